//! The line's delay, the master's time, and the port's state. Codes are named as in Wireshark.

use encoder_profinet::Timestamp;

use super::plan::*;
use super::plant::*;
use crate::controller::*;
use crate::records::{ABSOLUTE, DEFAULTS, ERROR};
use crate::rig::{MS, Rig, START};

const PORT_DATA_CHANGE: u16 = 0x0E;
const SYNC_DATA_CHANGE: u16 = 0x0F;
const NO_SYNC_MESSAGE: u32 = 0x8003_8000;
const JITTER: u32 = 0x8003_8003;

fn telegram() -> Project {
    planned(Project::telegram(83, DEFAULTS))
}

/// How far from its plan the worst frame left, once each has been checked for its cycle counter.
fn worst_error_ns(plant: &Plant) -> u64 {
    let error = |(left_ns, frame): &(u64, Vec<u8>)| {
        let start_ns = (left_ns + MS / 2) / MS * MS;
        assert_eq!((start_ns / MS % 2, u16_at(frame, 56)), (1, (start_ns / 31_250) as u16));
        left_ns.abs_diff(start_ns + u64::from(OFFSET_NS))
    };
    plant.sent.iter().map(error).max().unwrap()
}

#[test]
fn frames_leave_within_a_microsecond_of_their_plan_under_drift_and_noise() {
    for (seed, drift, has_follow_ups) in
        [(1, 100e-6, true), (2, -100e-6, true), (3, 100e-6, false), (4, -100e-6, false)]
    {
        // Each stamp is up to 200 ns off, and the oscillator moves by 1 ppm in every 5 s.
        let mut plant =
            Plant { drift, warming: 0.2e-6, noise_ns: 200, has_follow_ups, ..Plant::new(telegram()) };
        plant.random.seed(seed);
        // With such noise, two ends' measurements of a cable differ by more than they may.
        plant.announces.cable_ns = 0;
        plant.start_up();
        assert!(worst_error_ns(&plant) < 1000);
        plant.run(30_000 * MS);
        println!("worst error: {} ns", worst_error_ns(&plant));
        assert!(plant.sent.len().abs_diff(15_000) <= 2, "{} frames", plant.sent.len());
        assert!(worst_error_ns(&plant) < 1000);
        assert_eq!(plant.rig.cyclic.skipped_slots(), 0);
    }
}

#[test]
fn red_frames_have_no_tag_and_go_to_the_address_that_the_plan_names() {
    for (properties, destination) in [(3, [1, 0x0E, 0xCF, 0, 1, 1]), (0, PLC_MAC)] {
        let plan = IrData { properties, ..IrData::new() }.record(&telegram());
        let plant = Plant::running(telegram().with(INTERFACE, IR_DATA, plan));
        assert_eq!(plant.rig.frame[..16], bytes![destination, DEVICE_MAC, 0x8892_u16, 0x0110_u16]);
        assert_eq!((plant.rig.frame.len(), plant.rig.words().shown()), (60, (ABSOLUTE, START)));
    }
}

#[test]
fn a_frame_that_would_miss_the_red_period_is_left_out() {
    let mut plant = Plant::running(telegram());
    for (late_ns, frames) in
        [(RED_END_NS - OFFSET_NS - 1000, 10), (RED_END_NS - OFFSET_NS + 1000, 0), (0, 10)]
    {
        plant.send_late_ns = late_ns.into();
        plant.run(20 * MS);
        assert_eq!(plant.sent.len(), frames);
    }
    assert_eq!(plant.rig.cyclic.skipped_slots(), 10);
}

#[test]
fn a_class_2_frame_keeps_its_phase_and_offset_on_the_nodes_own_clock() {
    let mut rig =
        Rig::new(Project { reduction: 4, phase: 3, offset_ns: 7000, ..Project::telegram(81, DEFAULTS) });
    rig.connect();
    let due_ns = rig.cyclic.pace().unwrap().due_ns();
    let observation = rig.observe();
    assert_eq!(due_ns % (4 * MS), 2 * MS + 7000);
    assert_eq!(u16_at(rig.cyclic.produce(&observation, due_ns).unwrap(), 60) % 128, 64);
}

#[test]
fn the_line_is_measured_and_shown_although_the_neighbours_clock_runs_fast() {
    let mut plant = Plant::running(telegram());
    plant.run(5000 * MS);
    let delays: Vec<_> = plant.announced(1).chunks(4).map(|word| u32_at(word, 0)).collect();
    assert!(delays[..4] == [300, 198, 100, 6] && delays[4].abs_diff(CABLE_NS) <= 1, "{delays:?}");
    // PDPortDataReal has it after the neighbour's names.
    assert!(u64::from(u32_at(&plant.rig.read(PORT, 0x802A).unwrap(), 40)).abs_diff(LINE_NS) <= 1);
    let periods = bytes![1 << 31 | 1_000_000_u32, 1_u32 << 31, 0_u32, 1 << 31 | RED_END_NS];
    assert_eq!(plant.announced(6), bytes![PLC_MAC, DOMAIN, PLAN, periods]);
}

#[test]
fn either_port_answers_a_delay_request_and_follows_up_with_the_time_that_it_took() {
    let mut rig = Plant::new(telegram()).rig;
    let stamp = |port_ns| Timestamp { port_ns, monotonic_ns: 1 };
    for (port, mac) in PORT_MACS.into_iter().enumerate() {
        let answer = |rig: &mut Rig| {
            rig.poll();
            let mut sent = rig.on_ports.replace(Vec::new()).unwrap().into_iter();
            let (on, frame) = sent.find(|(_, frame)| u16_at(frame, 14) > 0xFF40).unwrap();
            assert_eq!((on, &frame[6..12]), (port, &mac[..]));
            frame
        };
        let asker = entry(6, NEAR_MAC.into());
        rig.device.receive_stamped(port, &ptcp(0xFF40, 28, 0, 0, asker.clone()), stamp(0x5_0000_1000));
        let response = answer(&mut rig);
        let entries =
            bytes![asker, entry(5, bytes![0_u16, 300_u32, 100_u32]), entry(7, bytes![0_u16, 0x1000_u32])];
        assert_eq!(response[12..], ptcp(0xFF41, 28, 0, 0, entries)[12..]);
        rig.device.finish_stamped(port, &response, stamp(0x5_0000_1000 + 81_234));
        assert_eq!(answer(&mut rig)[12..46], ptcp(0xFF42, 28, 0, 81_234, asker)[12..]);
    }
}

#[test]
fn nothing_is_sent_and_the_device_is_not_ready_until_the_port_runs() {
    for (is_legacy, early, all) in [(false, vec![], vec![0x0112]), (true, vec![0x0112], vec![0x0112, 0x0117])]
    {
        let mut plant = Plant { master: None, ..Plant::new(Project { is_legacy, ..telegram() }) };
        plant.announces.rt_class_3_state = 0;
        plant.connect();
        for state in [0, 2] {
            plant.run(1500 * MS);
            assert_eq!(
                (u16_at(plant.announced(2), 2), plant.sent.len(), &plant.rig.calls),
                (state, 0, &early)
            );
            assert!(!plant.rig.is_exchanging());
            plant.master = Some(PLC_MAC);
        }
        plant.announces.rt_class_3_state = 2;
        plant.run(100 * MS);
        assert_eq!((u16_at(plant.announced(2), 2), &plant.rig.calls), (4, &all));
        assert!(plant.rig.is_exchanging() && !plant.sent.is_empty());
    }
}

#[test]
fn a_start_up_that_never_gets_there_ends_with_its_reason() {
    // "not synchronized", and "wrong topology".
    for (master, port, status) in
        [(None, *b"port-002", 0xCF81_FD1D), (Some(PLC_MAC), *b"port-001", 0xCF81_FD1E)]
    {
        let mut plant = Plant { master, ..Plant::new(telegram()) };
        plant.announces.port_id = port;
        plant.connect();
        plant.run(60_010 * MS);
        assert_eq!(u32_at(plant.rig.alarm_frames.back().unwrap(), 14), status);
    }
}

#[test]
fn a_silent_master_stops_the_frames_and_is_reported() {
    let mut plant = Plant::running(telegram());
    plant.master = None;
    assert_eq!(plant.watch(200), [(SYNC_DATA_CHANGE, INTERFACE, true, NO_SYNC_MESSAGE)]);
    assert_eq!((plant.sent.len(), u16_at(plant.announced(2), 2)), (0, 0));
    plant.master = Some(PLC_MAC);
    let alarms =
        plant.watch(600).into_iter().map(|(_, _, appears, code)| (appears, code)).collect::<Vec<_>>();
    assert_eq!(alarms, [(true, JITTER), (false, NO_SYNC_MESSAGE), (false, JITTER)]);
    assert!(worst_error_ns(&plant) < 1000);
}

#[test]
fn the_engine_stops_by_itself_when_the_control_thread_has_stalled() {
    let mut plant = Plant::running(latched(83, 1));
    plant.rig.is_stalled = true;
    plant.run(400 * MS);
    assert!((75..=90).contains(&plant.sent.len()), "{}", plant.sent.len());
    plant.rig.is_stalled = false;
    plant.run(40 * MS);
    assert_eq!(plant.rig.words().shown(), (ERROR, 1));
}

#[test]
fn a_master_that_jumps_is_followed_and_the_position_is_disowned() {
    for jump_ns in [1500, -3_600_000_000_000, 3_600_000_777_000] {
        let mut plant = Plant::running(latched(83, 1));
        plant.epoch_ns = plant.epoch_ns.wrapping_add_signed(jump_ns);
        assert_eq!(plant.watch(50), [(SYNC_DATA_CHANGE, INTERFACE, true, JITTER)]);
        assert!(plant.sent.is_empty());
        assert!(plant.watch(600).contains(&(SYNC_DATA_CHANGE, INTERFACE, false, JITTER)));
        assert!(worst_error_ns(&plant) < 1000);
        assert_eq!(plant.rig.words().shown(), (ERROR, 1));
    }
}

#[test]
fn a_second_master_takes_over_without_a_gap() {
    let mut plant = Plant::running(latched(83, 1));
    plant.master = Some(NEAR_MAC);
    plant.announces.master = NEAR_MAC;
    plant.watch(300);
    assert_eq!((&plant.announced(6)[..6], plant.rig.words().shown()), (&NEAR_MAC[..], (ABSOLUTE, START)));
    assert_eq!(plant.rig.cyclic.skipped_slots(), 0);
}

#[test]
fn a_neighbour_that_is_not_as_planned_is_reported() {
    type Change = fn(&mut Plant);
    let cases: [(Change, u32, bool); 5] = [
        (|plant| plant.announces.port_id = *b"port-001", 0x8001_8001, false),
        (|plant| plant.announces.ir_data_uuid = PLAN + 1, 0x8001_8002, false),
        (|plant| plant.announces.cable_ns = CABLE_NS + 60, 0x8001_8007, false),
        (|plant| plant.announces.master = NEAR_MAC, 0x8001_8008, true),
        (|plant| plant.rig.write(PORT, PORT_CHECK, &port_check(700)).unwrap(), 0x8000_8002, false),
    ];
    for (change, code, still_sends) in cases {
        let mut plant = Plant::running(telegram());
        let usual = plant.announces;
        change(&mut plant);
        assert_eq!(
            (plant.watch(60), !plant.sent.is_empty()),
            (vec![(PORT_DATA_CHANGE, PORT, true, code)], still_sends)
        );
        plant.announces = usual;
        // With the highest bit, the limit is for the cable alone.
        plant.rig.write(PORT, PORT_CHECK, &port_check(1 << 31 | 500)).unwrap();
        assert_eq!((plant.watch(60), plant.sent.len()), (vec![(PORT_DATA_CHANGE, PORT, false, code)], 5));
    }
}
