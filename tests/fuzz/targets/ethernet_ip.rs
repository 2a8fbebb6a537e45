//! Sessions, CIP requests, connections, output frames and discovery, with each object map.
#![no_main]

#[path = "../../../node/ethernet-ip/tests/common/mod.rs"]
mod common;

use std::net::SocketAddrV4;

use common::*;
use encoder_core::{Channel, Fault};
use encoder_enip::Datagram;
use encoder_fuzz::{duration, take};

const REQUEST: u8 = 0;
const STREAM: u8 = 1;
const CONNECTED: u8 = 2;
const OUTPUT: u8 = 3;
const IO_DATAGRAM: u8 = 4;
const DATAGRAM: u8 = 5;
const WAIT: u8 = 6;
const STORE: u8 = 7;
const MOVE: u8 = 8;

libfuzzer_sys::fuzz_target!(init: encoder_fuzz::sow(seeds()), |input: &[u8]| run(input));

fn run(input: &[u8]) {
    let (setup, steps) = encoder_fuzz::read(input);
    let mut rig = samples::rig(setup % 3);
    if setup / 3 % 2 == 1 {
        rig = rig.managed(None);
    }
    let mut clients = [rig.register(), rig.register()];
    let mut id = 0;
    for (count, (kind, bytes)) in (1..).zip(steps) {
        let client = &mut clients[usize::from(kind >> 7)];
        match kind & 0x0F {
            REQUEST => rig.send(*client, bytes),
            STREAM => rig.write(client.id, bytes),
            CONNECTED => rig.write(client.id, &connected(client.handle, id, count as u16, bytes)),
            OUTPUT => drop(rig.consume(&output_frame(id, count, kind & 0x10 == 0, bytes))),
            IO_DATAGRAM => drop(rig.consume(bytes)),
            DATAGRAM => {
                let remote = SocketAddrV4::new(PEER.remote, 50_000);
                let datagram = Datagram { local: PEER.local, remote, bytes: bytes.into() };
                rig.adapter.receive_datagram(&datagram, kind & 0x10 != 0, rig.now_ns);
            }
            WAIT => rig.run_for(duration(bytes, 10 * US)),
            STORE => rig.store = [Some(true), Some(false), None][usize::from(kind >> 4) % 3],
            MOVE => {
                rig.count = u32::from_le_bytes(take(bytes).0);
                rig.fault = (kind & 0x10 != 0).then_some(Fault::Line);
                rig.magnets_um = bytes.iter().take(3).map(|&byte| u64::from(byte) * 4000).collect();
            }
            _ => {
                rig.adapter.disconnect(client.id);
                *client = rig.register();
            }
        }
        rig.poll();
        for message in std::mem::take(&mut rig.sent).into_values().flatten() {
            assert_eq!(24 + usize::from(u16_at(&message, 2)), message.len());
            if let Some([0xD4 | 0xDB, 0, 0, 0, opened @ ..]) = message.get(40..) {
                id = u32::from_le_bytes(take(opened).0);
            }
        }
    }

    rig.store = Some(true);
    rig.poll();
    rig.adapter.power_cycle();
    rig.poll();
    let client = rig.register();
    assert_eq!(rig.ask(client, &get(1, 1, 2)).data, [0x22, 0]);
    assert_eq!(Channel::new(rig.map, *rig.channel.hardware(), rig.on_disk).err(), None);
}

fn seeds() -> Vec<Vec<u8>> {
    let wait = (WAIT, vec![200, 3]);
    let class_3 = (REQUEST, Open::class_3(77, 500).request());
    let mut scripts = vec![vec![
        (REQUEST, Open::owner(1).request()),
        (OUTPUT, preset_output(5, 0)),
        (OUTPUT, preset_output(5, 1)),
        (IO_DATAGRAM, output_frame(1, 9, true, &[])),
        (MOVE, vec![9, 9, 9]),
        (DATAGRAM | 0x10, encapsulate(LIST_IDENTITY, 0, &[])),
        (STREAM, unconnected(1, &get(1, 1, 7))),
        wait.clone(),
    ]];
    // TCP/IP Interface, Ethernet Link, QoS and Port.
    let network = [0xF5, 0xF6, 0x48, 0xF4]
        .into_iter()
        .flat_map(|class| [service(1, class, &[]), set(class, 1, 6, &[2, 0, 100, 0])]);
    let address = set(0xF5, 1, 5, &[&[9, 2, 0, 192, 0, 255, 255, 255][..], &[0; 14]].concat());
    for request in samples::requests().into_iter().chain(network).chain([address]) {
        scripts.push(vec![(REQUEST, request.clone()), (OUTPUT, Vec::new()), wait.clone()]);
        let slow = [(STORE | 0x20, Vec::new()), (CONNECTED, request.clone()), (REQUEST | 0x80, request)];
        scripts.push([&[class_3.clone()][..], &slow].concat());
    }
    let with = |setup| scripts.iter().map(move |script| encoder_fuzz::write(setup, script.clone()));
    (1..4).flat_map(with).collect()
}
