//! When T→O frames leave: cyclic slots, stalls, and change of state.

mod common;

use common::*;

/// A rig whose connection has just sent its first frame.
fn started(open: &Open) -> Rig {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.open(client, open);
    while rig.frames.is_empty() {
        rig.run_for(US);
    }
    rig
}

fn times_us(rig: &Rig) -> Vec<u64> {
    rig.frames.iter().map(|(sent_ns, _)| (sent_ns - rig.frames[0].0) / US).collect()
}

/// With a heartbeat of 100 ms, and this network segment in front of its path.
fn change_of_state(inhibit: &[u8]) -> Open {
    let open = Open::input_only(1);
    Open { transport: 0x11, input_rpi_us: 100_000, path: [inhibit, &open.path].concat(), ..open }
}

#[test]
fn every_frame_leaves_at_the_interval_that_the_reply_promised() {
    for input_rpi_us in [125, 333, 500, 1000, 1001, 7919] {
        let mut rig = Rig::new();
        let client = rig.register();
        let reply = rig.ask(client, &Open { input_rpi_us, ..Open::input_only(1) }.request());
        assert_eq!(u32_at(&reply.data, 20), input_rpi_us);
        rig.run_for(3000 * u64::from(input_rpi_us) * US + 2 * MS);
        let slots: Vec<u64> = (0..3000).map(|slot| slot * u64::from(input_rpi_us)).collect();
        assert_eq!(times_us(&rig)[..3000], slots);
    }
}

#[test]
fn waking_late_every_time_does_not_add_up() {
    let mut rig = started(&Open::input_only(1));
    for _ in 0..1000 {
        rig.now_ns = rig.cyclic.next_due_ns().unwrap() + 400 * US;
        rig.run_for(0);
    }
    assert_eq!((times_us(&rig)[1000], rig.cyclic.skipped_slots()), (10_000_400, 0));
}

#[test]
fn a_stall_is_followed_by_one_frame_and_then_the_old_grid() {
    let mut rig = started(&Open::input_only(1));
    rig.now_ns += 53 * MS;
    rig.run_for(20 * MS);
    assert_eq!((times_us(&rig), rig.cyclic.skipped_slots()), (vec![0, 53_000, 60_000, 70_000], 4));
}

#[test]
fn other_connections_come_and_go_without_moving_a_slot() {
    let mut rig = started(&Open::input_only(1));
    let client = rig.register();
    for serial in 2..12 {
        let other = Open { input_rpi_us: 700, ..Open::input_only(serial) };
        rig.open(client, &other);
        rig.run_for(3300 * US);
        assert_eq!(rig.ask(client, &other.close()).status, 0);
    }
    rig.frames.retain(|(_, frame)| u32_at(frame.bytes(), 6) == 1);
    assert_eq!(times_us(&rig), [0, 10_000, 20_000, 30_000]);
}

#[test]
fn a_new_connection_falls_into_step_if_its_interval_allows_and_the_fastest_goes_first() {
    let mut rig = started(&Open::input_only(1));
    let client = rig.register();
    for (serial, input_rpi_us) in [(2, 10_000), (3, 2_000)] {
        rig.run_for(3300 * US);
        rig.open(client, &Open { input_rpi_us, ..Open::input_only(serial) });
    }
    rig.run_for(10 * MS);
    let ids = times_us(&rig).into_iter().zip(rig.frames.iter().map(|(_, frame)| u32_at(frame.bytes(), 6)));
    assert_eq!(Vec::from_iter(ids.take(5)), [(0, 1), (8_000, 3), (10_000, 3), (10_000, 1), (10_000, 2)]);
    assert!(rig.cyclic.is_in_step());

    rig.open(client, &Open { input_rpi_us: 3_000, ..Open::input_only(4) });
    assert!(!rig.cyclic.is_in_step());
}

#[test]
fn a_cyclic_frame_counts_both_sequences_through_the_wrap_of_the_short_one() {
    let mut rig = started(&Open { input_rpi_us: 125, ..Open::input_only(1) });
    rig.run_for(65_536 * 125 * US);
    let expected = [2, 0, 2, 0x80, 8, 0, 1, 0, 0, 0, 1, 0, 1, 0, 0xB1, 0, 6, 0, 1, 0, 0xA0, 0x0F, 0, 0];
    assert_eq!(rig.frames[65_536].1.bytes(), expected);
}

#[test]
fn a_standing_shaft_sends_only_heartbeats_which_repeat_the_sequence_count() {
    let mut rig = started(&change_of_state(&[]));
    rig.run_for(350 * MS);
    assert_eq!(times_us(&rig), [0, 100_000, 200_000, 300_000]);
    let counts =
        |(_, frame): &(u64, encoder_enip::IoFrame)| (u32_at(frame.bytes(), 10), u16_at(frame.bytes(), 18));
    assert_eq!(rig.frames.iter().map(counts).collect::<Vec<_>>(), [(1, 1), (2, 1), (3, 1), (4, 1)]);
}

#[test]
fn a_change_leaves_at_once_and_restarts_the_heartbeat() {
    let mut rig = started(&change_of_state(&[0x43, 10]));
    rig.run_for(40 * MS - 1);
    rig.count += 1;
    rig.run_for(150 * MS);
    assert_eq!(times_us(&rig), [0, 40_000, 140_000]);
    assert_eq!(u32_at(rig.frames[1].1.bytes(), 20), START + 1);
}

#[test]
fn a_turning_shaft_sends_once_in_each_inhibit_time() {
    let microseconds = [&[0x51, 2][..], &1500_u32.to_le_bytes()].concat();
    // With no segment, the inhibit time is a quarter of the RPI.
    for (segment, inhibit_us) in [(&[0x43, 10][..], 10_000), (&microseconds, 1500), (&[], 25_000)] {
        let mut rig = started(&change_of_state(segment));
        for _ in 0..1000 {
            rig.count += 1;
            rig.run_for(100 * US);
        }
        assert_eq!(times_us(&rig)[..4], [0, inhibit_us, 2 * inhibit_us, 3 * inhibit_us]);
    }
}

#[test]
fn a_stall_brings_no_second_heartbeat_and_no_frame_inside_the_inhibit_time() {
    let mut rig = started(&change_of_state(&[0x43, 10]));
    rig.now_ns += 300 * MS;
    rig.run_for(MS);
    rig.count += 1;
    rig.run_for(50 * MS);
    assert_eq!(times_us(&rig), [0, 300_000, 310_000]);
}

#[test]
fn an_inhibit_time_above_the_rpi_is_refused() {
    let mut rig = Rig::new();
    let client = rig.register();
    assert_eq!(rig.ask(client, &change_of_state(&[0x43, 101]).request()).codes(), (1, 0x011B));
}

#[test]
fn a_multicast_is_shared_only_among_scanners_on_the_same_address() {
    let mut rig = Rig::new();
    let local = [198, 51, 100, 9].into();
    let remote = [198, 51, 100, 1].into();
    for (serial, peer) in [(1, PEER), (2, encoder_enip::TcpEndpoints { local, remote, ..PEER }), (3, PEER)] {
        let client = rig.register_from(peer);
        rig.open(client, &Open { multicast: true, ..Open::input_only(serial) });
    }
    rig.run_for(10 * MS);
    assert_eq!(rig.frames.iter().map(|(_, f)| f.destination.from).collect::<Vec<_>>(), [PEER.local, local]);
}

/// 32 bits of milliseconds end after 49.7 days. The scanner's sequence numbers wrap on the way too.
#[test]
fn a_connection_runs_for_two_months() {
    const STEP_S: u32 = 10;
    let mut rig = Rig::new();
    let rpi_us = STEP_S * 1_000_000;
    let client = rig.register();
    let id = rig.open(client, &Open { input_rpi_us: rpi_us, output_rpi_us: rpi_us, ..Open::input_only(1) });
    for step in 1..=60 * 86_400 / STEP_S {
        rig.now_ns = rig.cyclic.next_due_ns().unwrap();
        rig.count = step.wrapping_mul(1_000_003) % (1 << 24);
        rig.run_for(0);
        assert!(rig.consume(&output_frame(id, (u32::MAX - 1000).wrapping_add(step), true, &[])));
        let frame = rig.frames.pop().unwrap().1;
        assert_eq!((u32_at(frame.bytes(), 10), u32_at(frame.bytes(), 20)), (step, rig.count));
    }
    assert_eq!((rig.io_count(), rig.cyclic.skipped_slots()), (1, 0));
}
