//! Valid exchanges, damaged at random. Nothing may panic, hang, go unexplained or go unanswered afterwards.
#![allow(clippy::unwrap_used)]

mod common;
#[path = "../../core/tests/common/explained.rs"]
mod explained;

use std::net::SocketAddrV4;

use common::samples::{self, rig};
use common::*;
use encoder_core::outcome::Code;
use encoder_enip::Datagram;
use explained::explained_codes;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

#[derive(Debug, Clone)]
enum Damage {
    Overwrite(Index, u8),
    Insert(Index, u8),
    Remove(Index),
    Truncate(Index),
}

fn damages(least: usize) -> impl Strategy<Value = Vec<Damage>> {
    let byte = || prop_oneof![any::<u8>(), select(&[0, 1, 2, 0x7F, 0x80, 0xFF])];
    let damage = prop_oneof![
        6 => (any::<Index>(), byte()).prop_map(|(at, byte)| Damage::Overwrite(at, byte)),
        1 => (any::<Index>(), byte()).prop_map(|(at, byte)| Damage::Insert(at, byte)),
        1 => any::<Index>().prop_map(Damage::Remove),
        1 => any::<Index>().prop_map(Damage::Truncate),
    ];
    vec(damage, least..4)
}

/// At least one byte is left.
fn damaged(mut bytes: Vec<u8>, damages: &[Damage]) -> Vec<u8> {
    for damage in damages {
        let length = bytes.len();
        match *damage {
            Damage::Overwrite(at, byte) => bytes[at.index(length)] = byte,
            Damage::Insert(at, byte) => bytes.insert(at.index(length), byte),
            Damage::Remove(at) if length > 1 => drop(bytes.remove(at.index(length))),
            Damage::Remove(_) => {}
            Damage::Truncate(at) => bytes.truncate(1 + at.index(length)),
        }
    }
    bytes
}

fn requests() -> impl Strategy<Value = Vec<u8>> {
    select(samples::requests())
}

/// The errors in a reply: its own, or those of the requests in a Multiple Service Packet.
fn errors_in(reply: &Reply) -> Vec<Code> {
    match reply.codes() {
        (0x00, _) => Vec::new(),
        (0x01, extended) => vec![Code::U16(extended)],
        (0x1E, _) => reply.embedded().iter().flat_map(errors_in).collect(),
        (general, _) => vec![Code::U8(general)],
    }
}

fn errors_in_message(message: Vec<u8>) -> Vec<Code> {
    match (u32_at(&message, 8), u16_at(&message, 0)) {
        (0, SEND_RR_DATA) => errors_in(&Reply::of(&message)),
        (0, _) => Vec::new(),
        (status, _) => vec![Code::U32(status)],
    }
}

/// The adapter still serves a newcomer, and everything that it sent is a whole message.
fn assert_healthy(rig: &mut Rig) {
    rig.store = Some(true);
    rig.poll();
    rig.run_for(12 * MS);
    let client = rig.register();
    assert_eq!(rig.ask(client, &get(1, 1, 2)).data, [0x22, 0]);
    let path = vec![0x20, 4, 0x2C, 254, 0x2C, 1];
    rig.open(client, &Open { input_rpi_us: 2_000_000, path, ..Open::input_only(0xABCD) });
    let datagrams = rig.datagrams.iter().map(|(_, datagram)| &datagram.bytes);
    for message in rig.sent.values().flatten().chain(datagrams) {
        assert_eq!(24 + usize::from(u16_at(message, 2)), message.len());
    }
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(44818), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_request_gets_one_reply_and_if_refused_changes_nothing(
        map in 0..3_usize,
        script in vec((requests(), damages(0)), 1..12),
    ) {
        let mut rig = rig(map);
        let mut client = rig.register();
        for (request, damages) in script {
            let state = |rig: &Rig| {
                (rig.adapter.plan(&rig.channel), rig.channel.pending().clone(), rig.writes, rig.closed.len())
            };
            let before = state(&rig);
            let reply = rig.ask(client, &damaged(request, &damages));
            prop_assert_eq!(rig.reply(client), None);
            // 0x1E is a packet of which some requests may have run.
            prop_assert!(matches!(reply.status, 0 | 0x1E) || state(&rig) == before, "{reply:02X?}");
            if rig.closed.contains(&client.id) {
                client = rig.register();
            }
        }
        assert_healthy(&mut rig);
    }

    #[test]
    fn each_error_on_the_wire_has_one_refusal_with_its_code_and_a_remedy(
        map in 0..3_usize,
        is_protected in proptest::bool::weighted(0.2),
        script in vec((requests(), damages(0), 0..4_u8, any::<bool>()), 1..12),
    ) {
        let mut rig = rig(map);
        if is_protected {
            rig.channel.write_protect();
        }
        for (request, damages, layer, is_stored) in script {
            rig.store = Some(is_stored);
            let Client { id, handle } = rig.register();
            let message = match layer {
                0 => damaged(unconnected(handle, &request), &damages),
                _ => unconnected(handle, &damaged(request, &damages)),
            };
            rig.write(id, &message);
            let on_the_wire: Vec<_> = std::iter::from_fn(|| rig.read(id)).flat_map(errors_in_message).collect();
            let mut reported = explained_codes(|| rig.adapter.next_outcome());
            // A preset by an output assembly has its error in the input data, and not in the reply.
            reported.retain(|&code| code != Code::U8(0x80));
            prop_assert_eq!(reported, on_the_wire);
        }
    }

    #[test]
    fn damaged_messages_from_two_sessions_race_a_slow_store(
        map in 0..3_usize,
        script in vec((requests(), damages(0), 0..2_usize, any::<bool>(), any::<Option<bool>>()), 1..8),
    ) {
        let mut rig = rig(map);
        let clients = [rig.register(), rig.register()];
        let ids = [0, 1].map(|n| rig.open(clients[n], &Open::class_3(90 + n as u16, 40 + 400 * n as u16)));
        for (sequence, (request, damages, who, is_connected, store)) in (0..).zip(script) {
            let Client { id, handle } = clients[who];
            let message =
                if is_connected { connected(handle, ids[who], sequence, &request) } else { unconnected(handle, &request) };
            rig.store = store;
            rig.write(id, &damaged(message, &damages));
        }
        assert_healthy(&mut rig);
    }

    #[test]
    fn damaged_datagrams_never_move_the_position(script in vec((damages(1), any::<bool>()), 1..8)) {
        let mut rig = Rig::new();
        let client = rig.register();
        // With no output assembly, not even a frame that is still valid may preset.
        let id = rig.open(client, &Open::input_only(1));
        for (sequence, (damages, is_broadcast)) in (0..).zip(script) {
            rig.consume(&damaged(output_frame(id, sequence, true, &preset_output(9, sequence as u8)), &damages));
            rig.consume(&damaged(output_frame(id, sequence, true, &[]), &damages));
            let bytes = damaged(encapsulate(LIST_IDENTITY, 0, &[]), &damages);
            let datagram = Datagram { local: PEER.local, remote: SocketAddrV4::new(PEER.remote, 50_000), bytes };
            rig.adapter.receive_datagram(&datagram, is_broadcast, rig.now_ns);
        }
        assert_healthy(&mut rig);
        prop_assert_eq!((rig.position(), rig.writes), (START, 0));
    }

    #[test]
    fn damaged_output_frames_leave_the_position_in_range(script in vec((damages(0), 0..8_u8), 1..12)) {
        let mut rig = Rig::new();
        let client = rig.register();
        let id = rig.open(client, &Open::owner(1));
        for (sequence, (damages, control)) in (0..).zip(script) {
            rig.consume(&damaged(output_frame(id, sequence, true, &preset_output(0xFF_FFFF, control)), &damages));
            let (position, status) = rig.next_input();
            prop_assert!(position < 1 << 24 && [0, 1, 0x80].contains(&status));
        }
    }
}
