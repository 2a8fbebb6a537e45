//! O→T frames and the preset handshake that they carry.
#![allow(clippy::unwrap_used)]

mod common;

use common::*;

const ABSOLUTE: u8 = 0x01;
const RELATIVE: u8 = 0x05;

fn owned() -> (Rig, Client, u32) {
    let mut rig = Rig::new();
    let client = rig.register();
    let id = rig.open(client, &Open::owner(1));
    (rig, client, id)
}

fn run(id: u32, sequence: u32, value: u32, control: u8) -> Vec<u8> {
    output_frame(id, sequence, true, &preset_output(value, control))
}

#[test]
fn repeated_and_overtaken_frames_make_no_second_edge() {
    for first in [1, 0x7FFF_FFFF, u32::MAX - 1, u32::MAX] {
        let (mut rig, _, id) = owned();
        let frame = |step: u32, control| run(id, first.wrapping_add(step), 1000, control);
        assert!(rig.consume(&frame(0, 0)) && rig.consume(&frame(2, RELATIVE)));
        assert!(!rig.consume(&frame(1, 0)) && !rig.consume(&frame(2, RELATIVE)));
        assert!(rig.consume(&frame(3, RELATIVE)));
        assert_eq!((rig.next_input(), rig.writes), ((5000, 1), 1));
    }
}

#[test]
fn an_edge_that_has_waited_through_a_stall_of_the_cyclic_thread_is_refused() {
    let (mut rig, _, id) = owned();
    rig.consume(&run(id, 1, 1000, 0));
    rig.cyclic.note_stall(rig.now_ns);
    rig.consume(&run(id, 2, 1000, ABSOLUTE));
    assert_eq!(rig.next_input(), (START, 0x80));
    rig.run_for(200 * MS);
    rig.consume(&run(id, 3, 1000, 0));
    rig.consume(&run(id, 4, 1000, ABSOLUTE));
    assert_eq!(rig.next_input(), (1000, 1));
}

#[test]
fn a_repeated_frame_does_not_feed_the_watchdog() {
    let (mut rig, _, id) = owned();
    for _ in 0..4 {
        assert_eq!(rig.io_count(), 1);
        rig.consume(&run(id, 7, 0, 0));
        rig.run_for(10 * SECOND);
    }
    assert_eq!(rig.io_count(), 0);
}

#[test]
fn a_frame_from_another_host_for_another_id_or_of_another_size_is_ignored() {
    let (mut rig, _, id) = owned();
    rig.consume(&run(id, 1, 9, 0));
    let from_a_stranger =
        rig.cyclic.consume([192, 0, 2, 77].into(), &run(id, 2, 9, ABSOLUTE), rig.now_ns, |_| true);
    assert_eq!(from_a_stranger, Err(encoder_core::outcome::FrameDrop::NoConnection));
    assert!(!rig.consume(&run(id + 1, 2, 9, ABSOLUTE)));
    for size in [0, 1, 4, 6, 9] {
        assert!(!rig.consume(&output_frame(id, 2, true, &vec![1; size])), "{size}");
    }
    assert_eq!(rig.next_input(), (START, 0));
}

#[test]
fn idle_data_is_ignored_and_a_bit_set_from_the_start_is_no_edge() {
    let (mut rig, _, id) = owned();
    rig.consume(&output_frame(id, 1, false, &preset_output(9, 0)));
    rig.consume(&output_frame(id, 2, false, &preset_output(9, ABSOLUTE)));
    rig.consume(&run(id, 3, 9, ABSOLUTE));
    assert_eq!(rig.next_input(), (START, 0));
    rig.consume(&run(id, 4, 9, 0));
    rig.consume(&run(id, 5, 9, ABSOLUTE));
    assert_eq!(rig.next_input(), (9, 1));
}

#[test]
fn the_new_position_and_its_acknowledgement_come_together_once_stored() {
    for (stored, outcome) in [(true, (77, 0x01)), (false, (START, 0x80))] {
        let (mut rig, _, id) = owned();
        rig.store = None;
        rig.consume(&run(id, 1, 77, 0));
        rig.consume(&run(id, 2, 77, ABSOLUTE));
        assert_eq!(rig.next_input(), (START, 0));
        rig.finish_write(stored);
        assert_eq!(rig.next_input(), outcome);
        rig.consume(&run(id, 3, 77, 0));
        assert_eq!(rig.next_input(), (outcome.0, 0));
    }
}

#[test]
fn an_edge_that_found_the_queue_full_is_reported_with_the_next_frame() {
    let (mut rig, _, id) = owned();
    rig.consume(&run(id, 1, 1000, 0));
    assert!(rig.cyclic.consume(PEER.remote, &run(id, 2, 1000, RELATIVE), rig.now_ns, |_| false).is_ok());
    rig.consume(&run(id, 3, 1000, RELATIVE));
    assert_eq!(rig.next_input(), (5000, 1));
}

#[test]
fn a_controller_that_toggles_faster_than_the_store_fills_no_memory() {
    let (mut rig, _, id) = owned();
    rig.store = None;
    for sequence in 0..10_000 {
        rig.consume(&run(id, sequence, sequence, (sequence % 2) as u8));
    }
    rig.store = Some(true);
    rig.poll();
    assert!((1..100).contains(&rig.writes), "{} writes", rig.writes);
    assert_eq!(rig.io_count(), 1);
}

#[test]
fn a_new_owner_never_sees_the_acknowledgement_of_the_last_one() {
    let (mut rig, client, id) = owned();
    rig.store = None;
    rig.consume(&run(id, 1, 77, 0));
    rig.consume(&run(id, 2, 77, ABSOLUTE));
    assert_eq!(rig.ask(client, &Open::owner(1).close()).status, 0);
    rig.send(client, &Open::owner(2).request());
    rig.finish_write(true);
    let id = u32_at(&rig.reply(client).unwrap().data, 0);
    assert_eq!(rig.next_input(), (77, 0));
    rig.consume(&run(id, 1, 500, ABSOLUTE));
    assert_eq!(rig.next_input(), (77, 0), "500 was never set");
}
