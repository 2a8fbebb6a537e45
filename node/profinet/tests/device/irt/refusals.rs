//! Connects, records and frames that must not be taken.

use super::plan::*;
use super::plant::*;
use crate::controller::*;
use crate::records::{ABSOLUTE, DEFAULTS, ERROR, gearing};
use crate::rig::{MS, Rig, START};

const NOT_SUPPORTED: Result<(), u32> = Err(0xDF80_A900);
const STATE_CONFLICT: Result<(), u32> = Err(0xDF80_B500);
const INVALID: Result<(), u32> = Err(0xDF80_B800);

fn connected(project: Project) -> Rig {
    let mut rig = Rig::new(Project { records: Vec::new(), ..project });
    rig.connect();
    rig
}

#[test]
fn a_connect_outside_the_offer_names_the_field() {
    let usual = latched(83, 1);
    for (project, field) in [
        (Project { send_clock: 4, ..usual.clone() }, 10),
        (Project { send_clock: 24, ..usual.clone() }, 10),
        (Project { reduction: 32, ..usual.clone() }, 11),
        (Project { reduction: 3, ..usual.clone() }, 11),
        (Project { offset_ns: 1_000_000, ..usual.clone() }, 14),
    ] {
        assert_eq!(Rig::new(usual.clone()).call(CONNECT, &project.connect()), Err(0xDB81_0200 | field));
    }
}

#[test]
fn only_a_plan_for_the_last_device_of_a_line_is_taken() {
    let mut rig = connected(latched(83, 1));
    let usual = IrData::new;
    let with = |frames: &[(u16, u8, u8)]| IrData { frames: [&usual().frames, frames].concat(), ..usual() };
    let on_port_2 = vec![(0x0111, 2, 0b001), (0x0110, 0, 0b100)];
    for (plan, status) in [
        (with(&[(0x0112, 1, 0b100)]), NOT_SUPPORTED),
        (IrData { frames: vec![(0x0111, 1, 0b101), (0x0110, 0, 0b010)], ..usual() }, NOT_SUPPORTED),
        (IrData { frames: vec![(0x0111, 1, 0b001), (0x0110, 0, 0b110)], ..usual() }, NOT_SUPPORTED),
        // With relative forwarding the others' frames are not listed, and only the periods show them.
        (IrData { red_ends_ns: vec![RED_END_NS; 2], ..usual() }, NOT_SUPPORTED),
        (IrData { properties: 5, ..usual() }, NOT_SUPPORTED),
        (IrData { properties: 9, ..usual() }, NOT_SUPPORTED),
        (with(&[(0x0112, 1, 0b001)]), INVALID),
        (IrData { uuid: PLAN + 1, ..usual() }, INVALID),
        (IrData { offset_ns: OFFSET_NS + 1, ..usual() }, INVALID),
        (IrData { red_ends_ns: vec![OFFSET_NS, 0], ..usual() }, INVALID),
        (IrData { red_ends_ns: vec![1_000_001, 0], ..usual() }, INVALID),
        (IrData { red_ends_ns: vec![RED_END_NS], ..usual() }, INVALID),
        (IrData { frames: on_port_2.clone(), ..usual() }, INVALID),
        (IrData { frames: on_port_2, red_ends_ns: vec![0, RED_END_NS], ..usual() }, Ok(())),
    ] {
        let record = plan.record(&rig.project);
        assert_eq!(rig.write(INTERFACE, IR_DATA, &record), status, "{record:02X?}");
        assert_eq!(rig.read(INTERFACE, IR_DATA), Ok(status.map_or(Vec::new(), |()| record)));
    }
    // Without its sync data it is of no use: "no irdata record yet".
    assert_eq!(rig.call(CONTROL, &rig.project.parameter_end()), Err(0xDD81_FD22));
    assert_eq!(rig.device.summary(rig.now_ns).controller, None);
}

#[test]
fn sync_data_and_isochronous_mode_must_fit_the_relation_and_the_board() {
    let mut rig = connected(latched(83, 1));
    for (subslot, index, record, status) in [
        (INTERFACE, SYNC_DATA, sync_data(32, 1000, 2), NOT_SUPPORTED),
        (INTERFACE, SYNC_DATA, sync_data(32, 1000, 0x0101), NOT_SUPPORTED),
        (INTERFACE, SYNC_DATA, sync_data(16, 1000, 1), INVALID),
        (INTERFACE, SYNC_DATA, sync_data(32, 0, 1), INVALID),
        (INTERFACE, SYNC_DATA, sync_data(32, 1000, 1)[..40].to_vec(), Err(0xDF80_B100)),
        (INTERFACE, SYNC_DATA, sync_data(32, 1000, 1), Ok(())),
        (INTERFACE, 0x8020, block(0x022A, bytes![0_u16]), Ok(())),
        (2, ISOCHRONOUS, isochronous(0, 64, INPUT_NS), INVALID),
        (2, ISOCHRONOUS, isochronous(15, 64, INPUT_NS), INVALID),
        (2, ISOCHRONOUS, isochronous(1, 32, INPUT_NS), INVALID),
        (2, ISOCHRONOUS, isochronous(1, 64, 124_999), INVALID),
        (2, ISOCHRONOUS, isochronous(1, 64, 1_000_000 - OFFSET_NS), INVALID),
        (2, ISOCHRONOUS, isochronous(14, 64, 125_000), Ok(())),
    ] {
        assert_eq!(rig.write(subslot, index, &record), status, "{record:02X?}");
        assert_eq!(rig.read(subslot, index), Ok(status.map_or(Vec::new(), |()| record)));
    }

    let mut rig = connected(planned(Project::gear(gearing(8192, 1, 1))));
    let statuses = [(1, INPUT_NS), (2, INPUT_NS + 1), (2, INPUT_NS), (3, INPUT_NS)]
        .map(|(subslot, input_ns)| rig.write(subslot, ISOCHRONOUS, &isochronous(1, 64, input_ns)));
    assert_eq!(statuses, [Ok(()), INVALID, Ok(()), Err(0xDF80_B000)]);
}

#[test]
fn a_controller_whose_isochronous_mode_was_refused_gets_no_position() {
    let mut rig =
        Rig::new(Project::telegram(83, DEFAULTS).with(2, ISOCHRONOUS, isochronous(1, 32, INPUT_NS)));
    assert_eq!(rig.start_up(), [Ok(()), NOT_SUPPORTED]);
    assert_eq!(rig.command(0).shown(), (ERROR, 0x1002));
}

#[test]
fn the_timing_cannot_be_changed_in_operation() {
    let mut plant = Plant::running(latched(83, 1));
    for (subslot, index, record) in
        latched(83, 1).records.into_iter().skip(1).filter(|&(subslot, ..)| subslot != PORT)
    {
        assert_eq!(plant.rig.write(subslot, index, &record), STATE_CONFLICT);
    }
    plant.run(10 * MS);
    assert_eq!((plant.sent.len(), plant.rig.words().shown()), (5, (ABSOLUTE, START)));
}

/// Cut at every length, and with each byte at its extremes.
fn damaged(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..bytes.len()).flat_map(|at| {
        let with = |value: u8| bytes![&bytes[..at], value, &bytes[at + 1..]];
        [bytes[..at].to_vec(), with(0), with(0x7F), with(0xFF)]
    })
}

#[test]
fn no_damaged_record_or_frame_keeps_the_next_start_up_from_working() {
    let mut plant = Plant::new(latched(83, 1));
    plant.rig.connect();
    for (subslot, index, record) in latched(83, 1).records.into_iter().skip(1) {
        for record in damaged(&record) {
            let _ = plant.rig.write(subslot, index, &record);
        }
        plant.rig.write(subslot, index, &record).unwrap();
    }
    plant.run(1000 * MS);
    let all = bytes![
        entry(1, bytes![PLC_MAC, DOMAIN]),
        entry(2, vec![1; 10]),
        entry(5, vec![1; 10]),
        entry(6, PORT_MACS[0].into())
    ];
    let frames =
        [0x0020, 0xFF20, 0x0080, 0xFF40, 0xFF41, 0xFF42, 0xFF43].map(|id| ptcp(id, 1, 1, 1, all.clone()));
    for frame in frames.iter().chain([&plant.neighbours_lldp()]).flat_map(|frame| damaged(frame)) {
        let mut frame = frame;
        let stamp = plant.stamp(plant.rig.now_ns);
        // Or all but the first would be dropped as repeats.
        frame.get_mut(29).into_iter().for_each(|sequence| *sequence = plant.random.u8(..12));
        plant.rig.device.receive_stamped(0, &frame, stamp);
        plant.rig.receive_frame(&frame);
        plant.run(MS / 2);
    }
    plant.rig.call(RELEASE, &plant.rig.project.release()).unwrap();
    plant.run(20_000 * MS);
    plant.start_up();
    assert_eq!(plant.rig.words().shown(), (ABSOLUTE, START));
}
