//! Bad readings, speed, and rods.

mod common;

use common::*;
use encoder_core::*;

/// 100 counts in one sample period is the most that can happen.
const WARY: Tolerance =
    Tolerance { run_length: 3, stale_after_ns: 20_000_000, impossible_speed: Some(200_000) };

fn wary_shaft(count: u64) -> Rig {
    let mut rig = Rig::new(rotary(4096, 4096), WARY, Recovered::default());
    (0..3).for_each(|_| rig.turn_to(count));
    rig
}

fn seen(rig: &Rig) -> (i128, Option<Fault>) {
    (rig.position(), rig.channel.measure().fault)
}

#[test]
fn single_bad_readings_are_ridden_out_and_a_run_alarms_until_a_run_of_good_ones() {
    let mut rig = wary_shaft(1000);
    rig.feed(|_| Err(Fault::Checksum));
    rig.turn_to(900_000);
    assert_eq!(seen(&rig), (1000, None));
    rig.turn_to(1010);
    assert_eq!(seen(&rig), (1010, None));

    (0..3).for_each(|_| rig.feed(|_| Err(Fault::Line)));
    assert_eq!(seen(&rig), (1010, Some(Fault::Line)));
    assert_eq!(rig.channel.measure().alarms, Alarms::POSITION);
    assert_eq!(rig.preset(Preset::Absolute(0)), Err(Refusal::NoPosition(Fault::Line)));
    (0..2).for_each(|_| rig.turn_to(1020));
    assert_eq!(seen(&rig), (1010, Some(Fault::Line)));
    rig.turn_to(1020);
    assert_eq!(seen(&rig), (1020, None));
    assert_eq!(rig.tracker.update(Ok(None)).bad_readings(), 5);
}

#[test]
fn a_lasting_jump_is_believed_only_once_the_shaft_could_have_made_it() {
    let mut rig = wary_shaft(0);
    (0..49).for_each(|_| rig.turn_to(5000));
    assert_eq!(seen(&rig), (0, Some(Fault::Implausible)));
    (0..3).for_each(|_| rig.turn_to(5000));
    assert_eq!(seen(&rig), (5000, None));
}

#[test]
fn a_corrupt_first_reading_or_a_count_out_of_range_is_never_the_position() {
    let mut rig = Rig::new(rotary(4096, 4096), WARY, Recovered::default());
    for count in [1 << 24, 7_000_000, 50, 50] {
        rig.turn_to(count);
        assert_eq!(rig.channel.measure().alarms, Alarms::POSITION);
    }
    rig.turn_to(50);
    assert_eq!(seen(&rig), (50, None));
}

#[test]
fn a_sampler_that_stops_leaves_an_alarm_not_a_good_position() {
    let mut rig = wary_shaft(50);
    let observation = *rig.filter.update(rig.tracker.update(Ok(None)), rig.now_ns);
    let at = |age_ns| rig.channel.calibration().measure(&observation, rig.now_ns + age_ns);
    assert_eq!(at(20_000_000).fault, None);
    assert_eq!((at(20_000_001).positions[0], at(20_000_001).fault), (50, Some(Fault::Stale)));
}

#[test]
fn speed_runs_through_the_wrap_warns_and_saturates() {
    let mut hardware = rotary(4096, 4096);
    hardware.top_speed = 4096 * 100;
    let mut rig = Rig::new(hardware, TRUSTING, Recovered::default());
    rig.configure(&[(&RPM, 1)]);
    // 256 counts in 500 µs are 7500 rpm.
    (0..200).for_each(|sample: i64| rig.turn_to(((150 - sample) * 256).rem_euclid(1 << 24) as u64));
    let measurement = rig.channel.measure();
    assert_eq!((measurement.speed, measurement.warnings), (-7500, Warnings::OVERSPEED | Warnings::SPEED_LOW));
    rig.configure(&[(&RPM, 0), (&RANGE, 1 << 63)]);
    assert_eq!(rig.channel.measure().speed, i32::MIN);
}

#[test]
fn speed_spans_its_integration_time_however_rare_the_samples() {
    let mut rig = Rig::shaft(4096, 4096, 0);
    for count in [100, 200, 300, 400, 400, 400] {
        rig.now_ns += 25_000_000 - PERIOD_NS;
        rig.turn_to(count);
    }
    assert_eq!(rig.channel.measure().speed, 0);
}

#[test]
fn one_reading_does_not_end_the_alarm_of_a_stale_position() {
    let mut rig = wary_shaft(50);
    rig.now_ns += 30 * MILLISECOND_NS;
    for count in [4000, 50, 50] {
        rig.turn_to(count);
        assert_eq!(seen(&rig), (50, Some(Fault::Stale)));
    }
    rig.turn_to(50);
    assert_eq!(seen(&rig), (50, None));
}

/// A single-turn sensor of 4000 steps at 1500 rpm, which is 50 steps in a period. Returns the alarms after a gap.
fn spin_through_a_gap(rig: &mut Rig, gap_ms: u64) -> Alarms {
    for pause_ns in [0, gap_ms * MILLISECOND_NS] {
        rig.now_ns += pause_ns;
        (0..100).for_each(|_| rig.feed(|now_ns| Ok(Reading::shaft(now_ns, now_ns / 10_000 % 4000))));
    }
    rig.channel.measure().alarms
}

fn single_turn(revolutions: u64) -> Rig {
    let mut rig = Rig::new(rotary(4000, 1), WARY, Recovered::default());
    rig.gear(4000 * revolutions, revolutions, 1);
    rig
}

#[test]
fn turns_that_may_have_gone_unseen_alarm_through_restarts_until_a_preset() {
    // Half a turn takes 20 ms. The position is stale after as long.
    for gap_ms in [19, 25, 40, 1000] {
        let mut rig = single_turn(1000);
        assert_eq!(spin_through_a_gap(&mut rig, gap_ms), Alarms::MEMORY);
        rig.restart(0);
        assert_eq!(rig.channel.measure().alarms, Alarms::MEMORY);
        rig.preset(Preset::Absolute(0)).unwrap();
        rig.restart(0);
        assert_eq!(rig.channel.measure().alarms, Alarms::empty());
    }
}

#[test]
fn a_sensor_that_is_mended_with_the_power_off_does_not_hide_such_a_gap() {
    let mut rig = single_turn(1000);
    spin_through_a_gap(&mut rig, 0);
    (0..100).for_each(|_| rig.feed(|_| Err(Fault::Line)));
    rig.restart(0);
    assert_eq!(rig.channel.measure().alarms, Alarms::MEMORY);
}

#[test]
fn a_gap_raises_no_lasting_alarm_if_it_is_short_or_the_shaft_rests_or_no_turns_are_counted() {
    let mut rig = single_turn(1000);
    assert_eq!(spin_through_a_gap(&mut rig, 14), Alarms::empty());
    assert_eq!(rig.position(), (100 + 28 + 100) * 50);
    assert_eq!(spin_through_a_gap(&mut single_turn(1), 25), Alarms::empty());

    let mut rig = single_turn(1000);
    for pause_ns in [0, 3600 * SECOND_NS] {
        rig.now_ns += pause_ns;
        (0..100).for_each(|number| rig.turn_to(7 + number % 2));
    }
    assert_eq!((rig.position(), rig.channel.measure().alarms), (8, Alarms::empty()));
}

#[test]
fn the_first_frame_after_such_a_gap_has_the_alarm_without_the_control_thread() {
    let mut rig = single_turn(1000);
    spin_through_a_gap(&mut rig, 0);
    let now_ns = rig.now_ns + 19 * MILLISECOND_NS;
    let sample = rig.tracker.update(Ok(Some(Reading::shaft(now_ns, now_ns / 10_000 % 4000))));
    assert_eq!(
        rig.channel.calibration().measure(rig.filter.update(sample, now_ns), now_ns).alarms,
        Alarms::MEMORY
    );
}

#[test]
fn a_creep_counts_as_turning_and_noise_does_not() {
    let alarms_after_a_long_gap = |count: fn(u64) -> u64| {
        let mut rig = single_turn(1000);
        (0..4000).for_each(|number| rig.turn_to(count(number)));
        rig.now_ns += 600 * SECOND_NS;
        (0..10).for_each(|_| rig.turn_to(count(3999)));
        rig.channel.measure().alarms
    };
    // Ten counts a second use up the margin of 1500 counts in 150 s.
    assert_eq!(alarms_after_a_long_gap(|number| 7 + number / 200), Alarms::MEMORY);
    assert_eq!(alarms_after_a_long_gap(|number| 7 + number * 7 % 11 / 3), Alarms::empty());
    assert_eq!(alarms_after_a_long_gap(|number| 7 + number.min(3000)), Alarms::empty());
}

#[test]
fn a_preset_that_has_lain_unread_is_refused_only_if_the_shaft_has_left_its_noise() {
    for (moved, outcome) in [(3, Ok(())), (9, Err(Refusal::Late))] {
        let mut rig = wary_shaft(1000);
        let since_ns = rig.now_ns;
        let mut ticket = Ticket::default();
        (0..1000).for_each(|_| rig.turn_to(1000 + moved));
        ticket.date(rig.channel.moment_since(since_ns));
        let change = Change::Preset { magnet: 0, preset: Preset::Absolute(5), stored_with: &[] };
        let asked = rig.channel.request(&mut ticket, change);
        rig.flush();
        let done = if asked.is_ready() { asked } else { rig.channel.request(&mut ticket, change) };
        assert_eq!(done, core::task::Poll::Ready(outcome));
    }
}

#[test]
fn a_preset_after_a_stall_in_the_middle_of_a_turn_is_refused() {
    let mut rig = wary_shaft(1000);
    rig.channel.watch_clock(|| 3 * SECOND_NS);
    assert_eq!(rig.preset(Preset::Absolute(5)), Err(Refusal::Late));
}

#[test]
fn the_speed_is_never_taken_across_such_a_gap() {
    let mut rig =
        Rig::new(rotary(4000, 1), Tolerance { stale_after_ns: SECOND_NS, ..WARY }, Recovered::default());
    rig.configure(&[(&RANGE, 4000), (&NUMERATOR, 1), (&RPM, 1)]);
    spin_through_a_gap(&mut rig, 0);
    rig.now_ns += 28 * MILLISECOND_NS;
    for _ in 0..200 {
        rig.feed(|now_ns| Ok(Reading::shaft(now_ns, now_ns / 10_000 % 4000)));
        assert_eq!(rig.channel.measure().speed, 1500);
    }
}

#[test]
fn the_incremental_output_is_in_doubt_after_such_a_gap_until_k0_is_set() {
    let mut hardware = rotary(4000, 1);
    hardware.incremental = true;
    let mut rig = Rig::new(hardware, WARY, Recovered::default());
    rig.gear(4000, 1, 1);
    let is_in_doubt = |rig: &Rig| rig.channel.measure().warnings.contains(Warnings::OUTPUT_TURNS);
    spin_through_a_gap(&mut rig, 14);
    assert!(!is_in_doubt(&rig));
    spin_through_a_gap(&mut rig, 25);
    assert!(is_in_doubt(&rig));
    rig.change(Change::SetK0 { pulses: 0, store: true }).unwrap();
    assert!(!is_in_doubt(&rig));
}

fn rod(edits: &[Edit]) -> Rig {
    let hardware = Hardware::new(Geometry::Linear { length_um: 1_000_000 });
    let mut rig = Rig::new(hardware, Tolerance { run_length: 2, ..TRUSTING }, Recovered::default());
    rig.configure(edits);
    rig
}

fn place(rig: &mut Rig, times: usize, magnets_um: &[u64]) -> ([i128; 3], Option<Fault>) {
    (0..times).for_each(|_| rig.feed(|now_ns| Reading::magnets(now_ns, magnets_um)));
    (rig.channel.measure().positions, rig.channel.measure().fault)
}

#[test]
fn each_magnet_has_its_own_signed_preset() {
    let mut rig = rod(&[(&MAGNETS, 3), (&RESOLUTION, 5000)]);
    assert_eq!(place(&mut rig, 2, &[100_004, 500_000, 900_000]), ([20_000, 100_000, 180_000], None));
    rig.change(Change::Preset { magnet: 1, preset: Preset::Absolute(-10), stored_with: &[] }).unwrap();
    assert_eq!(place(&mut rig, 1, &[100_004, 499_995, 900_000]).0, [20_000, -11, 180_000]);
    rig.change(Change::Preset { magnet: 1, preset: Preset::Clear, stored_with: &[] }).unwrap();
    assert_eq!(rig.channel.measure().positions[1], 99_999);
    rig.configure(&[(&REVERSE, 1)]);
    assert_eq!(rig.channel.measure().positions, [179_999, 100_001, 20_000]);
}

#[test]
fn a_lost_magnet_never_lets_another_take_its_place() {
    let mut rig = rod(&[(&MAGNETS, 2)]);
    place(&mut rig, 2, &[100, 900]);
    assert_eq!(place(&mut rig, 1, &[900]), ([100, 900, 0], None));
    for _ in 0..10 {
        assert_eq!(place(&mut rig, 1, &[900]), ([100, 900, 0], Some(Fault::Magnet)));
    }
    assert_eq!(place(&mut rig, 4, &[200, 900]), ([200, 900, 0], None));
}

#[test]
fn a_rod_averages_its_last_readings() {
    let mut rig = rod(&[(&AVERAGING, 4), (&RESOLUTION, 250)]);
    place(&mut rig, 300, &[1000]);
    let steps: Vec<i128> = (0..5).map(|_| place(&mut rig, 1, &[1001]).0[0]).collect();
    assert_eq!(steps, [4001, 4002, 4003, 4004, 4004]);
}
