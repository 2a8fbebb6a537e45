//! Presets through G1_STW and G1_XIST_PRESET_A.

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

const TRIGGER: u32 = 1 << 31;

#[test]
fn an_absolute_preset_is_acknowledged_once_stored_and_with_its_position() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    rig.store = None;
    for _ in 0..5 {
        assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START));
    }
    rig.store = Some(true);
    let words = rig.command(PRESET);
    assert_eq!((words.shown(), words.xist1), ((ABSOLUTE | PRESET, 1000), START));
    rig.turn(7);
    assert_eq!(rig.words().shown(), (ABSOLUTE | PRESET, 1007));
    assert_eq!(rig.position(), 1007);
    rig.power_cycle();
    assert_eq!((rig.position(), rig.words().xist1), (1007, START + 7));
}

#[test]
fn an_edge_that_has_waited_through_a_stall_of_the_cyclic_thread_is_refused() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    rig.cyclic.note_stall(rig.now_ns);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START));
    rig.cycles(200);
    assert_eq!(rig.position(), START);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE | PRESET, 1000));
}

#[test]
fn a_relative_preset_shifts_once_for_each_edge() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    rig.command(RELATIVE);
    for _ in 0..3 {
        assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ABSOLUTE | PRESET, 5000));
    }
    assert_eq!((rig.position(), rig.get(65001, 8)), (5000, 1000));
    rig.set(65000, -5001_i32 as u32).unwrap();
    assert_eq!(rig.command(RELATIVE | PRESET).xist2, SENSOR_RANGE - 1);
}

#[test]
fn xist1_follows_presets_if_told_to() {
    let mut rig = Rig::telegram(81, DEFAULTS.flip(XIST1_UNAFFECTED).scaled(8192, 8192).preset(1000));
    rig.turn(8192);
    let words = rig.command(RELATIVE | PRESET);
    assert_eq!((words.xist1, words.xist2), (8192 + 5000, 5000));
    rig.command(0);
    let words = rig.command(PRESET);
    assert_eq!((words.xist1, words.xist2), (1000, 1000));
    rig.power_cycle();
    assert_eq!(rig.words().xist1, 1000);
}

#[test]
fn xist1_counts_on_from_the_preset_when_the_shaft_crosses_zero_during_the_write() {
    let mut rig = Rig::telegram(87, DEFAULTS);
    rig.store = None;
    rig.output(2, bytes![TRIGGER]);
    rig.turn(-1);
    rig.store = Some(true);
    rig.cycles(1);
    assert_eq!(rig.value(2), 0xFFFF_FFFF);
    rig.turn(1);
    assert_eq!(rig.value(2), 0);
}

#[test]
fn one_presets_acknowledgement_never_passes_for_the_next() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ABSOLUTE | PRESET, 5000));
    rig.is_stalled = true;
    rig.command(0);
    assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ABSOLUTE, 5000));
    rig.is_stalled = false;
    assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ABSOLUTE | PRESET, 6000));
}

#[test]
fn a_preset_waits_for_room_in_the_queue() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    rig.has_room_for_events = false;
    assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ABSOLUTE, START));
    rig.has_room_for_events = true;
    rig.cycles(3);
    assert_eq!(rig.words().shown(), (ABSOLUTE | PRESET, 5000));
}

#[test]
fn a_bit_that_rose_at_another_time_is_no_edge() {
    let mut rig = Rig::new(Project::telegram(81, DEFAULTS));
    rig.outputs.insert(2, bytes![0_u16, PRESET]);
    rig.start_up();
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "set from the start");
    rig.reconnect();
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "held through a reconnect");

    rig.data_status = STOP;
    rig.exchange(0, 0);
    rig.data_status = RUN;
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "held through a stop");
    rig.outputs.clear();
    rig.cycles(1);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "held through a bad IOPS");

    rig.command(0);
    rig.exchange(0, PRESET);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "raised without control by PLC");
    rig.command(0);
    rig.command(PARK | PRESET);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START), "raised while parked");
    rig.command(0);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE | PRESET, 0));
}

#[test]
fn a_value_outside_the_range_gives_0x1003_until_it_is_put_right() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(SENSOR_RANGE));
    assert_eq!(rig.command(PRESET).shown(), (ERROR, 0x1003));
    assert_eq!(rig.command(0).shown(), (ERROR, 0x1003));
    rig.set(65000, SENSOR_RANGE + 1).unwrap();
    assert_eq!(rig.command(0).shown(), (ERROR, 0x1003));
    rig.set(65000, SENSOR_RANGE - 1).unwrap();
    assert_eq!(rig.position(), START);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE | PRESET, SENSOR_RANGE - 1));

    rig.set(65000, SENSOR_RANGE).unwrap();
    rig.command(0);
    assert_eq!(rig.command(RELATIVE | PRESET).shown(), (ERROR, 0x1003));
    assert_eq!(rig.command(ACKNOWLEDGE).shown(), (ABSOLUTE | ACKNOWLEDGING, SENSOR_RANGE - 1));
}

#[test]
fn no_preset_is_made_without_a_position_or_a_store() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    rig.break_sensor(true);
    assert_eq!(rig.command(PRESET).shown(), (ERROR, 1));
    rig.break_sensor(false);
    assert_eq!(rig.command(PRESET | ACKNOWLEDGE).shown(), (ABSOLUTE | ACKNOWLEDGING, START));

    rig.command(0);
    rig.store = Some(false);
    assert_eq!(rig.command(PRESET).shown(), (ERROR, 0x1001));
    rig.store = Some(true);
    assert!(rig.channel.keep_turns(false));
    rig.cycles(1);
    assert_eq!(rig.command(PRESET | ACKNOWLEDGE).shown(), (ABSOLUTE | ACKNOWLEDGING, START));
}

#[test]
fn no_preset_is_made_while_the_controllers_scaling_is_not_in_force() {
    let mut rig = Rig::telegram(81, DEFAULTS.preset(1000));
    rig.command(PRESET);
    rig.turn(5);
    let good = std::mem::replace(&mut rig.project, Project::telegram(81, DEFAULTS.scaled(8193, 8193)));
    rig.reconnect();
    rig.command(0);
    assert_eq!(rig.command(PRESET).shown(), (ERROR, 0x1002));
    rig.project = good;
    rig.reconnect();
    assert_eq!(rig.position(), 1005);
}

#[test]
fn telegrams_86_and_87_take_the_value_with_its_trigger() {
    for number in [86, 87] {
        let mut rig = Rig::telegram(number, DEFAULTS);
        rig.output(2, bytes![123_u32]);
        assert_eq!(rig.value(2), START);
        rig.store = None;
        rig.output(2, bytes![TRIGGER | 123]);
        assert_eq!(rig.value(2), START);
        rig.store = Some(true);
        rig.output(2, bytes![TRIGGER | 456]);
        assert_eq!(rig.value(2), 123);
        rig.turn(2);
        rig.power_cycle();
        assert_eq!(rig.value(2), 125);
        rig.output(2, bytes![0_u32]);
        rig.output(2, bytes![TRIGGER | SENSOR_RANGE]);
        assert_eq!((rig.value(2), rig.device.summary(rig.now_ns).has_range_error), (125, true));
    }
}
