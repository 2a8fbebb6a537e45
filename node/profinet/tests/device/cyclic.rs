//! The cyclic frames: timing, statuses and the watchdog.

use std::sync::mpsc;

use encoder_rt::{CountingAllocator, RealTime, realtime_allocations};

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const APDU_STATUS_AT: usize = 20 + DATA_LENGTH;

#[test]
fn frames_keep_the_send_clock_and_the_counter_steps_by_it() {
    for (send_clock, reduction, class) in
        [(4, 1, 2), (8, 1, 2), (16, 2, 1), (32, 8, 1), (32, 512, 2), (128, 512, 2)]
    {
        let mut rig =
            Rig::running(Project { send_clock, reduction, class, ..Project::telegram(81, DEFAULTS) });
        let header =
            bytes![PLC_MAC, DEVICE_MAC, 0x8100_u16, 0xC000_u16, 0x8892_u16, rig.project.input_frame_id()];
        for _ in 0..20 {
            let counter = u16_at(&rig.frame, APDU_STATUS_AT).wrapping_add(rig.project.ticks() as u16);
            rig.cycles(1);
            assert_eq!(
                (&rig.frame[..20], &rig.frame[APDU_STATUS_AT..]),
                (&header[..], &bytes![counter, RUN, 0_u8][..])
            );
        }
        let slots = rig.cyclic.pace().unwrap();
        let observation = rig.observe();
        assert_eq!(slots.period_ns(), rig.project.period_ns());
        assert_eq!(rig.cyclic.produce(&observation, slots.due_ns() - 1), None);
    }
}

#[test]
fn a_stall_skips_slots_without_a_burst() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    let late_ns = rig.cyclic.pace().unwrap().due_ns() + 10 * MS;
    let observation = rig.observe();
    let first = u16_at(rig.cyclic.produce(&observation, late_ns).unwrap(), APDU_STATUS_AT);
    assert_eq!(rig.cyclic.produce(&observation, late_ns), None);
    assert_eq!(rig.cyclic.skipped_slots(), 10);
    let second = u16_at(rig.cyclic.produce(&observation, late_ns + MS).unwrap(), APDU_STATUS_AT);
    assert_eq!(second.wrapping_sub(first), 11 * 32);
}

#[test]
fn data_is_bad_and_outputs_are_ignored_until_the_parameters_have_ended() {
    let mut rig = Rig::new(Project::telegram(87, DEFAULTS));
    rig.connect();
    rig.cycles(2);
    rig.output(2, bytes![1_u32 << 31]);
    assert_eq!(rig.frame[20..APDU_STATUS_AT], [0; DATA_LENGTH]);
    rig.call(CONTROL, &rig.project.parameter_end()).unwrap();
    rig.cycles(1);
    assert_eq!(rig.frame[20..APDU_STATUS_AT], bytes![GOOD, START, GOOD, GOOD, [0; DATA_LENGTH - 7]]);
    assert!(!rig.is_exchanging(), "good data comes before ApplicationReady");
}

#[test]
fn a_submodule_that_is_not_as_expected_stays_bad() {
    let mut project = Project::gear(gearing(SENSOR_RANGE, 4096, 1));
    project.submodules[1].inputs = 2;
    project.submodules[2].ident = 9;
    let mut rig = Rig::running(project);
    rig.output(3, bytes![1_u8, 0_u32]);
    assert_eq!((rig.value(1), rig.input(2), rig.input(3)), (START, (vec![0; 2], 0), (vec![0], 0)));
    let [_, statuses] = rig.project.places(true);
    assert_eq!(
        statuses.iter().map(|&(_, at)| rig.frame[20 + usize::from(at)]).collect::<Vec<_>>(),
        [0, GOOD]
    );
}

#[test]
fn only_the_relations_next_valid_frame_is_taken() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    let old = rig.output_frame();
    let new = rig.output_frame();
    let end = new.len();
    // The destination, source, EtherType, frame id, valid bit and transfer status.
    for (at, flip) in [(5, 1), (11, 8), (13, 1), (15, 1), (end - 2, 4), (end - 1, 1)] {
        let mut foreign = new.clone();
        foreign[at] ^= flip;
        assert!(!rig.consume(&foreign), "byte {at}");
    }
    let tagged = bytes![&new[..12], 0x8100_u16, 0xC000_u16, &new[12..]];
    assert_eq!(
        [&new[..end - 1], &tagged, &new, &old].map(|frame| rig.consume(frame)),
        [false, true, false, false]
    );
}

#[test]
fn the_watchdog_ends_the_relation_after_the_data_hold_time() {
    for is_sending in [false, true] {
        let mut rig = Rig::telegram(81, DEFAULTS);
        rig.is_sending = is_sending;
        rig.data_status = RUN & !4;
        rig.cycles(2);
        assert!(rig.is_exchanging());
        rig.cycles(1);
        assert!(!rig.is_exchanging() && rig.frame.is_empty());
        let abort_alarm = rig.alarm_frames.pop_back().unwrap();
        assert_eq!((abort_alarm[6], u32_at(&abort_alarm, 14)), (0x14, 0xCF81_FD05));
        rig.is_sending = true;
        rig.data_status = RUN;
        rig.start_up();
        assert_eq!(rig.position(), START);
    }
}

#[test]
fn a_stopped_controller_keeps_its_relation_and_its_position() {
    let mut rig = Rig::telegram(81, DEFAULTS);
    rig.data_status = STOP;
    rig.cycles(100);
    let words = rig.command(PRESET);
    assert_eq!((rig.is_exchanging(), words.shown(), words.xist1), (true, (0, 0), START));
}

#[test]
fn the_engine_never_allocates() {
    let projects = [Project::telegram(84, DEFAULTS), Project::gear(gearing(10_000, 75, 10))];
    let runs = projects.map(|project| {
        let mut rig = Rig::running(project);
        let mut frames = Vec::new();
        for byte in [0, 0xFF, 0x34, 0x81, 0] {
            rig.outputs.values_mut().for_each(|output| output.fill(byte));
            frames.push(rig.output_frame());
        }
        (rig.device.plan(&rig.channel), rig.observe(), rig.now_ns, frames)
    });
    let (sender, receiver) = mpsc::sync_channel(1);
    let body = move || {
        let mut served = 0;
        for (plan, observation, start_ns, frames) in &runs {
            let mut cyclic = encoder_profinet::CyclicEngine::new(plan, *start_ns);
            for (frame, cycle) in frames.iter().zip(1..) {
                let now_ns = start_ns + cycle * MS;
                cyclic.adopt(plan, now_ns);
                let is_taken = cyclic.consume(frame, now_ns, |_| true).is_ok();
                served += u32::from(is_taken && cyclic.produce(observation, now_ns).is_some());
                cyclic.watch(now_ns, |_| true);
            }
        }
        let allocations = realtime_allocations();
        drop(std::hint::black_box(Box::new(1)));
        sender.send((served, allocations, realtime_allocations() > allocations)).unwrap();
    };
    encoder_rt::spawn("cyclic", RealTime::default(), body).unwrap().handle.join().unwrap();
    assert_eq!(receiver.recv(), Ok((10, 0, true)));
}

/// The cycle counters wrap every two seconds, and 32 bits of milliseconds after 49.7 days.
#[test]
fn a_relation_runs_through_the_wraps_of_its_counters_after_months() {
    for uptime_ms in [1 << 32, 1 << 34] {
        let mut rig = Rig::new(Project::telegram(87, DEFAULTS));
        rig.now_ns = (uptime_ms - 4096) * MS;
        rig.start_up();
        for step in 1..=8192 {
            let counter = u16_at(&rig.frame, APDU_STATUS_AT).wrapping_add(32);
            rig.turn(1);
            assert_eq!((rig.value(2), u16_at(&rig.frame, APDU_STATUS_AT)), (START + step, counter));
        }
        assert!(rig.is_exchanging() && rig.alarms().is_empty());
    }
}
