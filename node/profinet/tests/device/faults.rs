//! Error codes, their acknowledgement, and the provider status in a fault.

use encoder_core::{Recovered, Shaft};

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

#[test]
fn a_position_error_lasts_until_its_cause_is_gone_and_it_is_acknowledged() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    rig.break_sensor(true);
    let words = rig.command(0);
    assert_eq!((words.shown(), words.zsw2 & FAULT, rig.get(65001, 2)), ((ERROR, 1), FAULT, 1));
    assert_eq!(rig.command(ACKNOWLEDGE).shown(), (ERROR | ACKNOWLEDGING, 1));

    rig.break_sensor(false);
    let words = rig.command(ACKNOWLEDGE);
    assert_eq!((words.shown(), words.zsw2 & FAULT, rig.get(65001, 2)), ((ERROR | ACKNOWLEDGING, 1), 0, 1));
    rig.command(0);
    assert_eq!(rig.exchange(0, ACKNOWLEDGE).shown(), (ERROR, 1), "G1_STW is blocked");
    rig.command(0);
    assert_eq!(rig.command(ACKNOWLEDGE).shown(), (ABSOLUTE | ACKNOWLEDGING, START));
    assert_eq!((rig.position(), rig.get(65001, 2)), (START, 0));
}

#[test]
fn a_stale_position_is_an_error_even_while_the_control_thread_stands_still() {
    let mut rig = Rig::telegram(83, DEFAULTS);
    rig.rpm = 1875.0;
    rig.cycles(40);
    let held = rig.position();
    rig.failure = Some(Ok(None));
    rig.is_stalled = true;
    rig.cycles(3);
    assert_eq!(rig.data(2)[2..], bytes![ERROR, held, 1_u32, 0_u32]);
}

#[test]
fn a_lost_zero_point_is_an_error_until_an_absolute_preset() {
    let damaged = Recovered { record: None, damaged: true };
    let mut rig =
        Rig::boot(Project::telegram(81, DEFAULTS.preset(5)), Shaft::new(8192, 4096).unwrap(), 9.0, damaged);
    rig.start_up();
    rig.power_cycle();
    assert_eq!(rig.command(ACKNOWLEDGE).shown(), (ERROR | ACKNOWLEDGING, 0x1001));
    assert_eq!(rig.get(65001, 2), 1 << 5);
    assert_eq!(rig.command(PRESET).shown(), (ERROR | PRESET, 0x1001));
    assert_eq!(rig.command(ACKNOWLEDGE).shown(), (ABSOLUTE | ACKNOWLEDGING, 5));
}

#[test]
fn telegrams_without_a_status_word_turn_bad_in_a_fault() {
    for number in [86, 87] {
        let mut rig = Rig::telegram(number, DEFAULTS);
        rig.break_sensor(true);
        assert_eq!(rig.iops(2), 0);
        rig.break_sensor(false);
        assert_eq!(rig.value(2), START);
        assert_eq!(Rig::telegram(number, DEFAULTS.scaled(1, 1)).iops(2), 0);
    }
}

#[test]
fn xist1_starts_at_the_absolute_position_when_the_sensor_comes_late() {
    let mut rig = Rig::telegram(87, DEFAULTS);
    rig.output(2, bytes![1_u32 << 31 | 50]);
    rig.break_sensor(true);
    rig.power_cycle();
    assert_eq!(rig.iops(2), 0);
    rig.travel += 3.0;
    rig.break_sensor(false);
    assert_eq!(rig.value(2), 53);
}
