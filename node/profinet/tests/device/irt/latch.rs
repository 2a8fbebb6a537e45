//! Isochronous mode: the latch at Ti, and both signs of life.

use super::plan::*;
use super::plant::Plant;
use crate::controller::*;
use crate::records::{ABSOLUTE, ACKNOWLEDGE, ERROR};
use crate::rig::{GOOD, MS, START};

const ISOCHRONOUS_MODE_PROBLEM: u16 = 0x10;
const INPUT_TIME_FAILURE: u32 = 0x8004_8001;

fn acknowledge(plant: &mut Plant) {
    for control in [ABSOLUTE | ACKNOWLEDGE, ABSOLUTE] {
        plant.control = control;
        plant.run(6 * MS);
    }
}

#[test]
fn each_frame_has_the_position_of_ti_before_its_cycle_and_the_next_sign_of_life() {
    let mut plant = Plant::running(latched(83, 1));
    // A step in each of the master's microseconds.
    let start_ns = plant.master_ns(plant.rig.now_ns);
    plant.rig.rpm = 60e6 / 8192.0 * (1.0 + plant.drift);
    plant.run(200 * MS);
    for pair in plant.sent[1..].windows(2) {
        let [(_, before), (left_ns, frame)] = pair else { unreachable!() };
        let latch_ns = left_ns / (2 * MS) * (2 * MS) - u64::from(INPUT_NS);
        // The data follows the parameter access's status.
        assert!(u32_at(frame, 25).abs_diff(START + ((latch_ns - start_ns) / 1000) as u32) <= 1);
        assert_eq!((u16_at(frame, 19), frame[17] >> 4), (ABSOLUTE, (before[17] >> 4) % 15 + 1));
    }
    assert_eq!(plant.sent.len(), 100);
}

#[test]
fn one_late_latch_is_an_error_until_it_is_acknowledged() {
    let mut plant = Plant::running(latched(83, 1));
    for (late_ns, shown) in [(9_000, (ABSOLUTE, START)), (11_000, (ERROR, 1)), (0, (ERROR, 1))] {
        plant.latch_late_ns = late_ns;
        plant.run(4 * MS);
        assert_eq!(plant.rig.words().shown(), shown);
    }
    assert_eq!(plant.watch(10), [(ISOCHRONOUS_MODE_PROBLEM, 1, true, INPUT_TIME_FAILURE)]);
    acknowledge(&mut plant);
    assert_eq!(plant.watch(10), [(ISOCHRONOUS_MODE_PROBLEM, 1, false, INPUT_TIME_FAILURE)]);
    assert_eq!(plant.rig.words().shown(), (ABSOLUTE, START));
}

#[test]
fn without_a_status_word_the_data_is_bad_while_latches_are_late() {
    let mut plant = Plant::running(latched(87, 1));
    for (late_ns, status) in [(0, GOOD), (11_000, 0), (0, GOOD)] {
        plant.latch_late_ns = late_ns;
        plant.run(4 * MS);
        assert_eq!(plant.rig.iops(2), status);
    }
}

#[test]
fn a_sampler_that_never_keeps_time_starts_up_with_the_error_and_no_good_position() {
    let mut plant = Plant { latch_late_ns: 50_000, ..Plant::new(latched(83, 1)) };
    plant.connect();
    plant.run(800 * MS);
    assert!(plant.rig.is_exchanging());
    assert!(plant.sent.iter().all(|(_, frame)| frame[33] != GOOD || u16_at(frame, 19) == ERROR));
    assert_eq!(plant.rig.words().shown(), (ERROR, 1));
}

#[test]
fn the_controllers_sign_of_life_must_count_in_each_of_its_cycles() {
    // From the program's cycle, and that in which it goes wrong, to how far it has counted.
    type Counts = fn(u64, u64) -> u64;
    let cases: [(Counts, bool); 5] = [
        (|now, _| now, false),
        (|now, at| now - u64::from(now >= at), false),
        (|now, at| now + 5 * u64::from(now == at), false),
        (|now, at| now.min(at), true),
        (|now, at| now + now.saturating_sub(at), true),
    ];
    for ((counts, is_lost), per_count) in cases.into_iter().flat_map(|case| [(case, 1), (case, 3)]) {
        let mut plant = Plant::running(latched(83, per_count));
        let per_count = u64::from(per_count);
        let at = plant.cycle / per_count + 20;
        plant.life = Box::new(move |cycle| (counts(cycle / per_count, at) % 15 + 1) as u16);
        plant.run(25 * per_count * 2 * MS);
        assert_eq!(plant.rig.words().shown(), if is_lost { (ERROR, 0x0F02) } else { (ABSOLUTE, START) });

        plant.life = Box::new(move |cycle| (cycle / per_count % 15 + 1) as u16);
        plant.run(20 * MS);
        acknowledge(&mut plant);
        assert_eq!(plant.rig.words().shown(), (ABSOLUTE, START));
    }
}
