//! RT_CLASS_3: its records, the port's settings, PTCP, the servo and the latch.
#![no_main]
#![allow(dead_code)]

#[path = "../../../node/profinet/tests/device/controller.rs"]
mod controller;
#[path = "../../../node/profinet/tests/device/irt/plan.rs"]
mod plan;
#[path = "../../../node/profinet/tests/device/irt/plant.rs"]
mod plant;
#[path = "../../../node/profinet/tests/device/records.rs"]
mod records;
#[path = "../../../node/profinet/tests/device/rig.rs"]
mod rig;
#[path = "../profinet/steps.rs"]
mod steps;

use controller::*;
use encoder_fuzz::{duration, take};
use plan::*;
use plant::*;
use rig::MS;
use steps::*;

const RUN: u8 = 12;
const STAMPED: u8 = 13;
const MASTER: u8 = 14;

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

fn run(input: &[u8]) {
    let (setup, script) = encoder_fuzz::read(input);
    let mut plant = if setup & 1 == 0 { Plant::running(latched(83, 1)) } else { Plant::new(latched(83, 1)) };
    plant.has_follow_ups = setup & 2 == 0;
    for (kind, bytes) in script {
        match kind & 0x0F {
            RUN => plant.run(duration(bytes, MS / 20)),
            STAMPED => {
                let stamp = plant.stamp(plant.rig.now_ns);
                plant.rig.device.receive_stamped(usize::from(kind >> 7), bytes, stamp);
            }
            MASTER => {
                let (epoch, rest) = take(bytes);
                plant.epoch_ns ^= u64::from_le_bytes(epoch) >> 2;
                plant.drift = f64::from(take::<1>(rest).0[0].cast_signed()) * 20e-6;
            }
            _ => {
                step(&mut plant.rig, kind, bytes);
                // After a pause, the neighbour does not make up for what it has missed.
                plant.sync_due_ns = plant.sync_due_ns.max(plant.rig.now_ns);
                plant.output_due_ns = plant.output_due_ns.max(plant.rig.now_ns);
            }
        }
    }
    plant.run(10 * MS);
    assert_restarts(plant.rig);
}

fn seeds() -> Vec<Vec<u8>> {
    let project = latched(83, 1);
    let run = (RUN, vec![250, 3]);
    let origin = entry(1, bytes![PLC_MAC, DOMAIN]);
    let asker = entry(6, PORT_MACS[0].into());
    let time = entry(2, bytes![0_u16, 1_700_000_005_u32, 0_u32]);
    let port = bytes![asker, entry(5, bytes![0_u16, 198_u32, 6_u32]), entry(7, bytes![0_u16, 5_u32])];
    let frames = [(0x0020, bytes![origin, time]), (0x0080, bytes![origin, time]), (0xFF20, origin)];
    let frames = frames.into_iter().chain([0xFF40, 0xFF41, 0xFF42, 0xFF43].map(|id| (id, port.clone())));
    let mut singles: Vec<_> = frames.map(|(id, entries)| (STAMPED, ptcp(id, 1, 0, 100, entries))).collect();
    singles.extend([(FRAME, Plant::new(project.clone()).neighbours_lldp()), (MASTER, vec![0, 0, 0, 1])]);
    // The port's settings, the interface's, MRP and fast start-up.
    let adjustments = [
        (PORT, 0x802F, block(0x0202, bytes![0_u32, PORT, block(0x020E, bytes![0_u16, 16_u16, 0_u16])])),
        (INTERFACE, 0x8071, block(0x0250, bytes![0_u16, 1_u32])),
        (
            INTERFACE,
            0x8052,
            block(
                0x0211,
                bytes![
                    0_u16,
                    u128::MAX,
                    1_u16,
                    [0, 0, 3],
                    *b"mrp",
                    block(0x0217, bytes![20_u16, 20_u16, 4_u16])
                ],
            ),
        ),
        (
            INTERFACE,
            0x8090,
            block(0x0608, bytes![0_u16, block(0x0600, bytes![0_u16, 1_u32, 30_u32, 3_u32, 0_u32])]),
        ),
    ];
    singles.extend(project.records.iter().chain(&adjustments).map(record));

    let mut seeds = vec![encoder_fuzz::write(1, start_up(&project).into_iter().chain([(RUN, vec![250, 7])]))];
    for single in singles {
        seeds.push(encoder_fuzz::write(0, [single.clone(), run.clone()]));
        let mut starting = start_up(&project);
        starting.insert(starting.len() - 1, single);
        seeds.push(encoder_fuzz::write(1, starting.into_iter().chain([run.clone()])));
    }
    seeds
}
