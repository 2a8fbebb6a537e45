//! The gear module: its five submodules and records 2 to 8.

use encoder_core::outputs::{Incremental, Ssi, SsiCode, SsiData};
use encoder_core::{Bounds, Recovered, Shaft};

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

const INVALID_PARAMETER: u32 = 0xDF80_B800;
const WORKING: u8 = 0x40;

/// In the sensor's own resolution.
fn plain() -> Project {
    Project::gear(gearing(SENSOR_RANGE, 4096, 1))
}

/// One cycle of the preset submodule: its status, and the position.
fn preset(rig: &mut Rig, control: u8, value: u32) -> (u8, u32) {
    rig.output(3, bytes![control, value]);
    (rig.data(3)[0], u32_at(&rig.data(1), 0))
}

/// One cycle of the status submodule.
fn status(rig: &mut Rig, control: u8) -> u8 {
    rig.output(5, vec![control]);
    assert_eq!(rig.iops(5), GOOD);
    rig.data(5)[0]
}

#[test]
fn the_manuals_linear_axis() {
    let project = Project::gear(gearing(5_521_709, 4096, 1));
    let mut rig = Rig::boot(project, Shaft::new(4096, 4096).unwrap(), 607_682.0, Recovered::default());
    rig.start_up();
    assert_eq!(rig.value(1), 199_999);
}

#[test]
fn a_round_axis_runs_on_through_the_sensors_wrap_and_a_power_cut() {
    let mut rig = Rig::running(Project::gear(gearing(10_000, 75, 10)));
    rig.turn(-4000);
    let lap = 8192 * 75 / 10;
    rig.turn(lap - 1);
    assert_eq!(rig.value(1), 9999);
    rig.turn(1 + 600 * lap);
    assert_eq!(rig.value(1), 0);
    assert!(rig.channel.keep_turns(false));
    rig.poll();
    rig.travel += (lap / 4) as f64;
    rig.power_cycle();
    assert_eq!(rig.value(1), 2500);
}

#[test]
fn the_records_have_the_manuals_defaults_and_limits() {
    let mut rig = Rig::running(Project { records: Vec::new(), ..plain() });
    assert_eq!(
        (rig.read(1, 3), rig.read(2, 4)),
        (Ok(gearing(16_777_216, 4096, 1)), Ok(vec![1, 0, 1, 0, 32]))
    );
    let incremental = |phase: u8, pulses: u32, rest: [u8; 3]| bytes![0_u16, phase, pulses, rest, 0_u16];
    let refused = [
        (1, 3, gearing(15, 1, 1)),
        (1, 3, gearing(16, 0, 1)),
        (1, 3, gearing(16, 256_001, 1)),
        (1, 3, gearing(16, 1, 0)),
        (1, 3, gearing(16, 1, 16_385)),
        (2, 4, bytes![4_u8, 1_u16, 1_u16]),
        (2, 4, bytes![0_u8, 0_u16, 1_u16]),
        (2, 4, bytes![0_u8, 1001_u16, 1_u16]),
        (2, 4, bytes![0_u8, 1_u16, 0_u16]),
        (2, 4, bytes![0_u8, 1_u16, 1001_u16]),
        (4, 5, vec![0, 0, 3, 1, 0, 0, 1, 0]),
        (4, 5, vec![0, 0, 0, 64, 0, 0, 1, 0]),
        (4, 5, vec![0, 0, 0, 1, 0, 4, 1, 0]),
        (4, 5, vec![0, 0, 0, 1, 0, 0, 0, 0]),
        (4, 6, bytes![0_u16, 0_u64, 16_777_216_u64]),
        (4, 7, bytes![0_u16, 16_777_216_u64, 0_u64]),
        (4, 8, incremental(2, 4, [0; 3])),
        (4, 8, incremental(0, 3, [0; 3])),
        (4, 8, incremental(0, 36_001, [0; 3])),
        (4, 8, incremental(0, 4, [4, 0, 0])),
        (4, 8, incremental(0, 4, [0, 2, 0])),
        (4, 8, incremental(0, 4, [0, 0, 6])),
    ];
    for (subslot, index, data) in refused {
        assert_eq!(rig.write(subslot, index, &data), Err(INVALID_PARAMETER), "{index}: {data:?}");
    }
    assert_eq!([rig.write(1, 4, &[1, 0, 1, 0, 32]), rig.write(1, 0xB02E, &[1; 10])], [Err(0xDF80_B000); 2]);
    rig.cycles(1);
    assert_eq!(rig.value(1), START / 2);
    rig.write(1, 3, &gearing(u32::MAX, 256_000, 16_384)).unwrap();
    rig.cycles(1);
    // 4000 steps are a 32nd of 15.625 revolutions.
    assert_eq!(rig.value(1), u32::MAX / 32);
}

#[test]
fn speed_comes_in_four_formats() {
    let speed = |direction: u8, format: u8, factor: u16, window_ms: u16, rpm: f64| {
        let mut project = plain().with(2, 4, bytes![format, factor, window_ms]);
        let (_, _, position_record) = &mut project.records[0];
        position_record[0] = direction;
        let mut rig = Rig::running(project);
        rig.rpm = rpm;
        rig.cycles(u32::from(window_ms) + 10);
        rig.value(2) as i32
    };
    assert_eq!(speed(0, 3, 1, 50, 4800.0), 32_768);
    assert_eq!(speed(0, 3, 7, 1000, 4800.0), 655_360);
    assert_eq!(speed(0, 0, 100, 32, 1875.0), 3125);
    assert_eq!(speed(1, 1, 10, 1, 1875.0), -18_750);
    assert_eq!(speed(0, 2, 1000, 32, 1875.0), 112_500_000);
    assert_eq!((speed(0, 2, 1000, 32, 37_500.0), speed(1, 2, 1000, 32, 37_500.0)), (i32::MAX, i32::MIN));
}

#[test]
fn the_cyclic_preset_is_confirmed_once_stored() {
    let mut rig = Rig::running(plain());
    rig.store = None;
    assert_eq!([preset(&mut rig, 1, 77), preset(&mut rig, 1, 77)], [(0, START); 2]);
    rig.store = Some(true);
    assert_eq!(
        [preset(&mut rig, 1, 77), preset(&mut rig, 1, 88), preset(&mut rig, 0, 88)],
        [(1, 77), (1, 77), (0, 77)]
    );
    preset(&mut rig, 1, 88);
    rig.is_stalled = true;
    assert_eq!([preset(&mut rig, 0, 99), preset(&mut rig, 1, 99)], [(0, 88); 2]);
    rig.is_stalled = false;
    assert_eq!(preset(&mut rig, 1, 99), (1, 99));
    rig.turn(1);
    rig.power_cycle();
    assert_eq!(preset(&mut rig, 1, 99), (0, 100));
}

#[test]
fn a_submodules_first_valid_output_is_no_edge() {
    let mut rig = Rig::new(plain());
    rig.outputs.remove(&3);
    rig.start_up();
    assert_eq!(preset(&mut rig, 1, 77), (0, START));
}

#[test]
fn a_refused_preset_gives_0x80() {
    let mut rig = Rig::running(plain());
    assert_eq!([preset(&mut rig, 1, SENSOR_RANGE), preset(&mut rig, 0, 0)], [(0x80, START), (0, START)]);
    assert_eq!([status(&mut rig, 0), status(&mut rig, 1)], [0x88 | WORKING, WORKING]);
    rig.store = Some(false);
    assert_eq!(preset(&mut rig, 1, 5), (0x80, START));
    assert_eq!((status(&mut rig, 0), rig.iops(1)), (0x82, 0));
}

#[test]
fn record_2_presets_acyclically() {
    let mut rig = Rig::new(plain());
    rig.connect();
    assert_eq!(rig.write(1, 2, &bytes![5_u32]), Err(0xDF80_B500), "the scaling is not in force yet");
    rig.reconnect();
    assert_eq!(rig.write(1, 2, &[0; 3]), Err(0xDF80_B100));
    assert_eq!(rig.write(1, 2, &bytes![SENSOR_RANGE]), Err(0xDF80_B700));
    assert_eq!(status(&mut rig, 0), 0x88 | WORKING);
    rig.store = None;
    rig.send(WRITE, &rig.project.write(1, 2, &bytes![SENSOR_RANGE - 1]));
    rig.cycles(3);
    assert_eq!((rig.answer(), rig.value(1)), (None, START));
    rig.store = Some(true);
    assert_eq!((status(&mut rig, 0), rig.value(1)), (WORKING, SENSOR_RANGE - 1));
    rig.answer().unwrap().unwrap();
    rig.power_cycle();
    assert_eq!(rig.value(1), SENSOR_RANGE - 1);
}

#[test]
fn the_status_keeps_a_position_error_until_it_is_acknowledged() {
    let mut rig = Rig::running(plain());
    assert_eq!(status(&mut rig, 0), WORKING);
    rig.break_sensor(true);
    assert_eq!([1, 2, 3].map(|subslot| rig.iops(subslot)), [0, 0, GOOD]);
    assert_eq!(status(&mut rig, 1), 0x81);
    rig.break_sensor(false);
    assert_eq!(
        [1, 0xFE, 1].map(|control| status(&mut rig, control)),
        [0x81 | WORKING, 0x81 | WORKING, WORKING]
    );
    assert_eq!(rig.value(1), START);
}

#[test]
fn one_refused_record_keeps_all_out_of_force_and_the_position_bad() {
    let mut rig = Rig::new(Project::gear(gearing(4096, 1, 1)).with(2, 4, vec![9, 0, 1, 0, 1]));
    assert_eq!((rig.start_up(), rig.writes), (vec![Ok(()), Err(INVALID_PARAMETER)], 0));
    assert_eq!((status(&mut rig, 1), rig.iops(1), preset(&mut rig, 1, 5).0), (0x84, 0, 0x80));
    rig.write(2, 4, &[1, 0, 1, 0, 1]).unwrap();
    assert_eq!((status(&mut rig, 0), rig.value(1)), (WORKING, START / 2));
}

#[test]
fn records_5_to_8_reach_the_outputs_and_k0_is_kept() {
    let project = plain()
        .with(4, 5, vec![0, 0, 2, 48, 0, 3, 3, 0])
        .with(4, 6, bytes![0_u16, 10_u64, 20_u64])
        .with(4, 7, bytes![0_u16, 30_u64, 40_u64])
        .with(4, 8, bytes![0_u16, 1_u8, 360_u32, [1, 1, 4], 0_u16]);
    let mut rig = Rig::running(project.clone());
    for (subslot, index, data) in project.records {
        assert_eq!(rig.read(subslot, index), Ok(data));
    }
    rig.turn(8192);
    assert_eq!(preset(&mut rig, 0x80, 90), (0, 8192 + START));
    rig.turn(1);
    preset(&mut rig, 0, 0);
    assert_eq!(preset(&mut rig, 0x80, 361).0, 0, "more than a revolution is ignored");
    rig.power_cycle();

    let outputs = rig.channel.calibration().settings().outputs;
    assert_eq!(outputs.ssi, Ssi { data: SsiData::Both, code: SsiCode::CutGray, bits: 48, monoflop_us: 500 });
    assert_eq!(outputs.limit_switches, Bounds { low: 10, high: 20 });
    assert_eq!(rig.channel.active()[&encoder_core::outputs::PRESET_INPUT_2], 40);
    let incremental = Incremental {
        pulses: 360,
        k1_lags: true,
        htl: true,
        k0_levels: (false, true),
        k0_quarters: 8,
        k0_count: START.into(),
        k0_pulses: 90,
    };
    assert_eq!(outputs.incremental, incremental);
}

#[test]
fn record_7_is_taken_with_the_lowest_word_first_too() {
    let mut rig = Rig::running(plain());
    let as_in_the_manual = bytes![0_u16, 0x5678_u16, 0x0034_u16, 0_u32, 40_u16, 0_u16, 0_u32];
    assert_eq!(rig.write(4, 7, &as_in_the_manual), Ok(()));
    assert_eq!(rig.read(4, 7), Ok(bytes![0_u16, 0x0034_5678_u64, 40_u64]));
    assert_eq!(rig.write(4, 7, &bytes![0_u16, 1_u32, 1_u32, 0_u64]), Err(INVALID_PARAMETER));
}
