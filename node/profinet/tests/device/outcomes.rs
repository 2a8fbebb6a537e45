//! The typed outcomes: ARs that open and close, and requests that are refused. The PNIOStatus codes are those
//! that Wireshark names, and the PNU error numbers and G1_XIST2 codes are the manual's.

use encoder_core::outcome::{BusRefusal, CloseReason, Code, Outcome, Peer};
use encoder_profinet::Refusal;

use crate::controller::*;
use crate::records::*;
use crate::rig::*;

const PEER: Peer = Peer::Ip(*PLC.ip());
const OPENED: Option<CloseReason> = None;

fn timed_out(silence_ms: u64) -> Option<CloseReason> {
    Some(CloseReason::Timeout { silence_ns: silence_ms * MS })
}

fn take(rig: &mut Rig) -> Vec<Outcome<Refusal>> {
    std::iter::from_fn(|| rig.device.next_outcome()).collect()
}

/// The reason of each AR that has ended, and `OPENED` for each that has begun.
fn outcomes(rig: &mut Rig) -> Vec<Option<CloseReason>> {
    let reason = |outcome| match outcome {
        Outcome::Opened { peer: PEER, .. } => OPENED,
        Outcome::Closed { peer: PEER, reason, .. } => Some(reason),
        other => panic!("no AR of the controller: {other:?}"),
    };
    take(rig).into_iter().map(reason).collect()
}

/// In data exchange, with the opening already taken.
fn running(project: Project) -> Rig {
    let mut rig = Rig::running(project);
    assert_eq!(outcomes(&mut rig), [OPENED]);
    rig
}

fn telegram() -> Project {
    Project::telegram(81, DEFAULTS)
}

/// The only outcome that is waiting must be a refusal with this code, and with these parts in its text.
#[track_caller]
fn assert_refused(rig: &mut Rig, code: Code, parts: &[&str]) {
    let outcomes = take(rig);
    let [Outcome::Refused { refusal, .. }] = &outcomes[..] else { panic!("{outcomes:?}") };
    let text = outcomes[0].to_string();
    assert!(refusal.code() == code && parts.iter().all(|part| text.contains(part)), "{text}");
}

fn codes(rig: &mut Rig) -> Vec<Code> {
    let code = |outcome| {
        if let Outcome::Refused { refusal, .. } = outcome { Some(Refusal::code(&refusal)) } else { None }
    };
    take(rig).into_iter().filter_map(code).collect()
}

fn dcp(service_id: u8, blocks: Vec<u8>) -> Vec<u8> {
    frame(0xFEFD, bytes![service_id, 0_u8, 1_u32, 0_u16, blocks.len() as u16, blocks])
}

#[test]
fn an_ar_closes_once_and_with_its_reason() {
    type Ending = fn(&mut Rig);
    let cases: [(Ending, Option<CloseReason>); 7] = [
        (|rig| drop(rig.call(RELEASE, &rig.project.release())), Some(CloseReason::Closed)),
        // A DataHoldFactor of 3, at a cycle of 1 ms.
        (|rig| rig.is_sending = false, timed_out(3)),
        (|rig| rig.device.stop(), Some(CloseReason::Reset)),
        (|rig| rig.device.end_ars(), Some(CloseReason::Reset)),
        (|rig| rig.set(972, 1_u16).unwrap(), Some(CloseReason::Reset)),
        (
            |rig| rig.receive_frame(&alarm_frame(4, 0xFFFE, 0xFFFE, bytes![0xCF81_FD05_u32])),
            Some(CloseReason::Aborted),
        ),
        // Nobody answers the alarm.
        (|rig| rig.break_sensor(true), Some(CloseReason::Aborted)),
    ];
    for (end, outcome) in cases {
        let mut rig = running(telegram());
        end(&mut rig);
        rig.cycles(1000);
        rig.device.end_ars();
        assert_eq!(outcomes(&mut rig), [outcome]);
    }
}

#[test]
fn an_ar_is_named_and_an_abort_says_by_whom() {
    let mut rig = Rig::running(telegram());
    rig.receive_frame(&alarm_frame(4, 0xFFFE, 0xFFFE, bytes![0xCF81_FD0D_u32]));
    let ar = format!(
        "The relation with the controller plc at {} for Parameter access, Standard telegram 81 at a cycle of 1 ms",
        PLC.ip()
    );
    let texts: Vec<_> = take(&mut rig).iter().map(Outcome::to_string).collect();
    assert_eq!(
        texts,
        [format!("{ar} has begun."), format!("{ar} has ended: the controller aborted it with 0xCF81FD0D.")]
    );
}

#[test]
fn a_controller_or_supervisor_that_makes_no_call_meets_its_activity_timeout() {
    for connect in [telegram().connect(), telegram().connect_as_supervisor()] {
        let mut rig = Rig::new(telegram());
        rig.call(CONNECT, &connect).unwrap();
        rig.now_ns += 60_000 * MS;
        rig.poll();
        assert_eq!(outcomes(&mut rig), [OPENED, timed_out(60_000)]);
    }
}

#[test]
fn a_restarted_controller_closes_its_old_ar_before_the_new_one_opens() {
    let mut rig = running(telegram());
    let mut connect = rig.project.connect();
    // The SessionKey follows the BlockHeader, the ARType and the ARUUID.
    connect[6 + 2 + 16] = 9;
    rig.call(CONNECT, &connect).unwrap();
    assert_eq!(outcomes(&mut rig), [Some(CloseReason::Aborted), OPENED]);
}

#[test]
fn a_refused_connect_says_why_and_opens_nothing() {
    let mut rig = running(telegram());
    assert_eq!(rig.call(CONNECT, &Project { send_clock: 2, ..telegram() }.connect()), Err(0xDB81_020A));
    let sentence = &[
        "SendClockFactor in the IOCRBlockReq is 2 (0.0625 ms), and the node takes 4 (0.125 ms) to 128 (4 ms)",
        "Set the send clock",
    ];
    assert_refused(&mut rig, Code::U32(0xDB81_020A), sentence);
    assert_eq!(rig.call(CONNECT, &Project { relation: 5, ..telegram() }.connect()), Err(0xDB81_4004));
    assert_refused(
        &mut rig,
        Code::U32(0xDB81_4004),
        &[&format!("asked to connect, but the controller at {} is connected", PLC.ip())],
    );
}

#[test]
fn a_module_difference_is_reported_once_although_application_ready_repeats_it() {
    let mut project = Project::gear(gearing(8192, 1, 1));
    project.submodules[1].inputs = 2;
    let mut rig = Rig::running(project);
    assert!(matches!(rig.device.next_outcome(), Some(Outcome::Opened { .. })));
    let sentence = &[
        "expects submodule 0x2 in slot 1, subslot 2 with 2 input and 0 output bytes, and the node's has 4 and 0",
    ];
    assert_refused(&mut rig, Code::U16(0x9000), sentence);
}

#[test]
fn a_refused_record_is_named_and_a_repeated_call_is_not_reported_again() {
    let mut rig = running(telegram());
    let write = call(0xBEEF, 0, WRITE, &rig.project.write(1, 0xBF00, &[0; 18]));
    for _ in 0..2 {
        rig.device.receive_rpc(PLC, &write, rig.now_ns);
        rig.poll();
        assert_eq!(rig.answer(), Some(Err(0xDF80_B100)));
    }
    let sentence = &[
        "record 0xBF00 of slot 1, subslot 1 in API 0x3D00, but it sent 18 bytes, and the record has 19 to 64",
    ];
    assert_refused(&mut rig, Code::U32(0xDF80_B100), sentence);
    assert_eq!(rig.read(1, 0x1234), Err(0xDE80_B000));
    assert_eq!(codes(&mut rig), [Code::U32(0xDE80_B000)]);
}

#[test]
fn a_multiple_write_that_waits_for_the_store_reports_each_record_once() {
    let mut rig = running(Project::gear(gearing(8192, 1, 1)));
    let records = bytes![rig.project.write(1, 0x1234, &[0; 4]), rig.project.write(1, 2, &bytes![5_u32])];
    rig.store = None;
    rig.send(WRITE, &rig.project.write(1, 0xE040, &records));
    rig.cycles(5);
    rig.store = Some(false);
    rig.cycles(1);
    assert_eq!(rig.answer(), Some(Err(0xDF80_B000)));
    assert_eq!(codes(&mut rig), [Code::U32(0xDF80_B000), Code::U32(0xDF80_A100)]);
}

#[test]
fn a_refused_pnu_has_profidrives_error_number() {
    let mut rig = running(telegram());
    assert_eq!(rig.get_elements(1, 0, 0), Err(0x00));
    assert_refused(&mut rig, Code::U16(0x00), &["asked to read PNU 1, but the node has no such parameter"]);
    assert_eq!(rig.set(925, 256_u16), Err(0x02));
    let sentence =
        &["asked to change PNU 925, but sign_of_life_tolerance cannot be 256: it runs from 0 to 255"];
    assert_refused(&mut rig, Code::U16(0x02), sentence);
}

#[test]
fn a_cyclic_preset_outside_the_range_is_reported_once_for_its_edge() {
    let mut rig = running(Project::telegram(81, DEFAULTS.scaled(360, 360).preset(360)));
    rig.command(PRESET);
    assert_eq!(rig.command(PRESET).xist2, 0x1003);
    let sentence = &["asked for a preset to 360 in its output data, but a preset must lie between 0 and 359"];
    assert_refused(&mut rig, Code::U16(0x1003), sentence);

    let mut rig = running(Project::gear(gearing(360, 1, 1)));
    rig.output(3, bytes![1_u8, 360_u32]);
    assert_refused(&mut rig, Code::U8(0x80), sentence);
}

#[test]
fn a_preset_bit_that_does_not_count_is_reported_with_its_cause() {
    const PARK: u16 = 1 << 14;
    let mut rig = running(telegram());
    rig.exchange(0, 0);
    rig.exchange(0, PRESET);
    assert_refused(&mut rig, Code::Absent, &["control by PLC", "bit 10 of STW2_ENC"]);
    rig.command(0);
    rig.command(PRESET | PARK);
    assert_refused(&mut rig, Code::Absent, &["parked", "bit 14 of G1_STW"]);
}

#[test]
fn a_k0_that_is_not_set_is_reported() {
    const SET_K0: u8 = 1 << 7;
    let mut rig = running(Project::gear(gearing(360, 1, 1)));
    rig.channel.write_protect();
    rig.output(3, bytes![0_u8, 7_u32]);
    rig.output(3, bytes![SET_K0, 7_u32]);
    assert_refused(&mut rig, Code::Absent, &["a K0 at pulse 7", "write-protected"]);
}

#[test]
fn a_start_up_whose_parameters_cannot_be_stored_is_reported() {
    let mut rig = Rig::new(Project::gear(gearing(360, 1, 1)));
    rig.store = Some(false);
    rig.start_up();
    assert!(matches!(rig.device.next_outcome(), Some(Outcome::Opened { .. })));
    assert_refused(&mut rig, Code::Absent, &["its parameters are not in force", "could not be stored"]);
}

#[test]
fn dcp_reports_each_failed_block_under_the_senders_mac_address() {
    let mut rig = running(telegram());
    let rename = dcp(4, bytes![[2, 2, 0, 6, 0, 1], *b"next"]);
    rig.receive_frame(&rename);
    rig.receive_frame(&rename);
    let sentence = &[r#"to set the station name "next" in place of "axis", but a controller is connected"#];
    assert_refused(&mut rig, Code::U8(6), sentence);
    rig.receive_frame(&dcp(3, vec![2, 2, 9, 1, 2, 99]));
    assert_eq!(codes(&mut rig), [Code::U8(1), Code::U8(2)]);
    rig.receive_frame(&dcp(9, Vec::new()));
    let refusal = Refusal::DcpService { service_id: 9 };
    assert_eq!(take(&mut rig), [Outcome::Refused { peer: Peer::Mac(PLC_MAC), refusal }]);
}

#[test]
fn write_protection_is_named_whichever_way_the_change_comes() {
    let mut rig = running(telegram());
    rig.channel.write_protect();
    rig.remanent.write_protect();
    rig.command(PRESET);
    rig.set(65000, 5_u32).unwrap_err();
    rig.write(1, 0xBF00, &Vec::from(DEFAULTS.scaled(16, 16))).unwrap_err();
    rig.receive_frame(&dcp(4, vec![5, 6, 0, 2, 0, 2]));
    let code = |outcome| match outcome {
        Outcome::Refused { refusal, .. } if Refusal::to_string(&refusal).contains("write-protected") => {
            refusal.code()
        }
        other => panic!("{other:?}"),
    };
    let codes: Vec<_> = take(&mut rig).into_iter().map(code).collect();
    assert_eq!(codes, [Code::Absent, Code::U16(0x01), Code::U32(0xDF80_B600), Code::U8(5)]);
}

#[test]
fn a_rejected_rpc_call_has_the_status_of_its_reject_packet() {
    let mut rig = running(telegram());
    rig.send(9, &[]);
    assert_eq!(u32_at(&rig.answers[0], 80), 0x1C01_0002);
    assert_refused(&mut rig, Code::U32(0x1C01_0002), &["called an RPC operation that the interface lacks"]);
}
