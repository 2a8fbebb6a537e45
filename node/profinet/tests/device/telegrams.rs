//! The telegrams' layouts, control by PLC, parking, G1_XIST1 and the speed.

use encoder_core::{Recovered, Shaft};

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

#[test]
fn each_telegram_has_its_signals_in_order() {
    for number in [81, 82, 83, 84, 86, 87] {
        let mut rig = Rig::telegram(number, DEFAULTS);
        rig.outputs.insert(2, bytes![BY_PLC, ABSOLUTE]);
        rig.rpm = 1875.0;
        rig.cycles(50);
        let at = START + 50 * 256;
        let (data, status) = rig.input(2);
        let head = || bytes![data[0] & 0xF0 | 0x02, 0_u8, ABSOLUTE];
        let expected = match number {
            81 => bytes![head(), at, at],
            82 => bytes![head(), at, at, 1875_u16],
            83 => bytes![head(), at, at, 1875_u32],
            84 => bytes![head(), u64::from(at), at, 1875_u32],
            86 => bytes![at, 1875_u32],
            _ => bytes![at],
        };
        assert_eq!((&data, status), (&expected, GOOD), "telegram {number}");
        assert_eq!(rig.get(922, 0), number);
    }
}

#[test]
fn xist2_needs_control_by_plc_and_bit_13() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    for (stw2, g1_stw, shown) in
        [(0, ABSOLUTE, (0, 0)), (BY_PLC, 0, (0, 0)), (BY_PLC, ABSOLUTE, (ABSOLUTE, START))]
    {
        let words = rig.exchange(stw2, g1_stw);
        assert_eq!((words.shown(), words.xist1, words.zsw2 & 0x0FFF), (shown, START, CONTROL_REQUESTED));
    }
    assert_eq!(rig.exchange(0, PARK | ACKNOWLEDGE | PRESET).g1_zsw, 0);
    assert_eq!(rig.position(), START);
}

#[test]
fn reserved_bits_do_nothing() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    let words = rig.exchange(0x0FFF, ABSOLUTE | 0x07FF);
    assert_eq!((words.shown(), words.zsw2 & 0x0FFF), ((ABSOLUTE, START), CONTROL_REQUESTED));
    assert_eq!(rig.exchange(0x0BFF, ABSOLUTE).shown(), (0, 0));
}

#[test]
fn profile_3_1_neither_requests_nor_needs_control() {
    let mut rig = Rig::telegram(81, DEFAULTS.flip(NOT_V3));
    let words = rig.exchange(0, ABSOLUTE);
    assert_eq!((words.shown(), words.zsw2 & 0x0FFF), ((ABSOLUTE, START), 0));
    assert_eq!(rig.exchange(0, ABSOLUTE | PRESET).shown(), (ABSOLUTE | PRESET, 0));
    assert_eq!(rig.get(965, 0), 0x3D00 + 31);
}

#[test]
fn parking_stops_position_and_errors_but_not_the_sign_of_life() {
    let mut rig = Rig::telegram(83, DEFAULTS);
    let first = rig.command(PARK);
    rig.break_sensor(true);
    assert_eq!(rig.data(2)[2..], bytes![PARK, [0; 12]]);
    assert_eq!((rig.words().zsw2 >> 12, rig.words().zsw2 & FAULT), ((first.zsw2 >> 12) % 15 + 1, 0));
    assert_eq!(rig.alarms(), []);
    assert_eq!(rig.get(65001, 2), 0);
    assert_eq!((rig.command(0).shown(), rig.get(65001, 2)), ((ERROR, 1), 1));

    rig.command(PARK);
    rig.travel += 10.0;
    rig.break_sensor(false);
    let words = rig.command(0);
    assert_eq!((words.shown(), words.xist1), ((ABSOLUTE, START + 10), START + 10));
}

#[test]
fn xist1_wraps_only_at_32_bits() {
    let mut rig = Rig::telegram(81, DEFAULTS.scaled(4096, 4096));
    let mut turn = |steps: i64| {
        rig.turn(2 * steps);
        (rig.words().xist1, rig.position())
    };
    assert_eq!(turn(0), (2000, 2000));
    assert_eq!(turn(-2001), (0xFFFF_FFFF, 4095));
    assert_eq!(turn(1), (0, 0));
    assert_eq!(turn(10_000), (10_000, 1808));
    assert_eq!(turn(0xFFFF_FFFF - 10_000), (0xFFFF_FFFF, 4095));
    assert_eq!(turn(1), (0, 0));
    turn(5000);
    rig.power_cycle();
    assert_eq!(rig.words().xist1, 5000 - 4096);
}

#[test]
fn counter_clockwise_counts_down_and_needs_class_4() {
    let mut rig = Rig::telegram(81, DEFAULTS.flip(COUNTER_CLOCKWISE));
    rig.turn(5);
    assert_eq!((rig.words().xist1, rig.position()), (SENSOR_RANGE - 4005, SENSOR_RANGE - 4005));
    let mut rig = Rig::telegram(81, DEFAULTS.flip(COUNTER_CLOCKWISE | CLASS_4).scaled(360, 360));
    assert_eq!(rig.position(), START);
    assert_eq!(rig.command(PRESET).shown(), (ABSOLUTE, START));
}

#[test]
fn xist3_has_64_bits_and_xist2_the_low_32() {
    let shaft = Shaft::new(1 << 18, 1 << 16).unwrap();
    let count = (3 << 32) + 5_u64;
    let mut rig = Rig::boot(Project::telegram(84, DEFAULTS), shaft, count as f64, Recovered::default());
    rig.start_up();
    rig.output(2, bytes![BY_PLC, ABSOLUTE]);
    assert_eq!(rig.data(2)[4..16], bytes![count, 5_u32]);
}

/// NIST_A and NIST_B.
fn speeds(record: Profile, rpm: f64) -> (i16, i32) {
    let [short, long] = [82, 83].map(|number| {
        let mut rig = Rig::telegram(number, record);
        rig.rpm = rpm;
        rig.cycles(40);
        rig.data(2)
    });
    (u16_at(&short, 12) as i16, u32_at(&long, 12) as i32)
}

#[test]
fn speed_comes_in_every_unit_and_saturates() {
    let unit = |speed_unit| Profile { speed_unit, ..DEFAULTS };
    // 1875 rpm are 256 000 steps a second.
    assert_eq!(speeds(unit(0), 1875.0), (i16::MAX, 256_000));
    assert_eq!(speeds(unit(0), -1875.0), (i16::MIN, -256_000));
    assert_eq!(speeds(unit(1), 1875.0), (25_600, 25_600));
    assert_eq!(speeds(unit(2), -1875.0), (-2560, -2560));
    assert_eq!(speeds(unit(2).scaled(1024, 4096), 1875.0), (320, 320));
    assert_eq!(speeds(unit(3).scaled(1024, 4096), 1875.0), (1875, 1875));
    assert_eq!(speeds(unit(3).flip(COUNTER_CLOCKWISE), 1875.0), (-1875, -1875));
}

#[test]
fn normalised_speed_is_a_share_of_the_reference() {
    let record = Profile { speed_unit: 4, reference_rpm: 1875.0, ..DEFAULTS };
    assert_eq!(speeds(record, 0.0), (0, 0));
    assert_eq!(speeds(record, 1875.0), (0x4000, 0x4000_0000));
    assert_eq!(speeds(record, -937.5), (-0x2000, -0x2000_0000));
    assert_eq!(speeds(record, -3750.0), (i16::MIN, i32::MIN));
    assert_eq!(speeds(record, 7500.0), (i16::MAX, i32::MAX));
}
