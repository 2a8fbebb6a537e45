//! What the adapter reports of the scanners' requests. The codes are those of CIP's general and extended
//! status.

mod common;

use common::*;
use encoder_core::outcome::{BusRefusal, CloseReason, Code, Outcome, Peer};
use encoder_enip::Refusal;
use encoder_wire::{IpSuite, PortState};

const SCANNER: Peer = Peer::Ip(PEER.remote);
const OPENED: Option<CloseReason> = None;

fn take(rig: &mut Rig) -> Vec<Outcome<Refusal>> {
    std::iter::from_fn(|| rig.adapter.next_outcome()).collect()
}

/// The reason of each connection that has ended, and `OPENED` for each that has begun.
fn outcomes(rig: &mut Rig) -> Vec<Option<CloseReason>> {
    let reason = |outcome| match outcome {
        Outcome::Opened { peer: SCANNER, .. } => OPENED,
        Outcome::Closed { peer: SCANNER, reason, .. } => Some(reason),
        other => panic!("no connection of the scanner: {other:?}"),
    };
    take(rig).into_iter().map(reason).collect()
}

fn texts(rig: &mut Rig) -> Vec<String> {
    take(rig).iter().map(Outcome::to_string).collect()
}

/// The code and the text of each outcome, all of which must be refusals of the scanner.
#[track_caller]
fn refusals(rig: &mut Rig) -> Vec<(Code, String)> {
    let describe = |outcome: Outcome<Refusal>| match &outcome {
        Outcome::Refused { peer: SCANNER, refusal } => (refusal.code(), outcome.to_string()),
        other => panic!("no refusal: {other:?}"),
    };
    take(rig).into_iter().map(describe).collect()
}

/// The only outcome that is waiting must be a refusal with this code, and with these parts in its text.
#[track_caller]
fn assert_refused(rig: &mut Rig, code: Code, parts: &[&str]) {
    let refusals = refusals(rig);
    let [(actual, text)] = &refusals[..] else { panic!("not one refusal: {refusals:?}") };
    assert!(*actual == code && parts.iter().all(|part| text.contains(part)), "{text}");
}

fn codes(rig: &mut Rig) -> Vec<Code> {
    refusals(rig).into_iter().map(|(code, _)| code).collect()
}

#[test]
fn a_forward_close_ends_its_connection_and_the_listener_that_depends_on_it() {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.open(client, &Open::input_only(1));
    rig.open(client, &Open::input_only(2).points(255, 1));
    assert_eq!(outcomes(&mut rig), [OPENED, OPENED]);
    rig.ask(client, &Open::input_only(1).close());
    rig.run_for(100 * SECOND);
    assert_eq!(outcomes(&mut rig), [Some(CloseReason::Closed), Some(CloseReason::Aborted)]);
}

#[test]
fn each_of_a_scanners_connections_is_named_as_it_begins_and_ends() {
    let mut rig = Rig::new();
    let client = rig.register();
    let id = rig.open(client, &Open { input_rpi_us: 2500, output_rpi_us: 10_000, ..Open::input_only(1) });
    rig.open(client, &Open::class_3(2, 500));
    rig.consume(&output_frame(id, 1, true, &[]));
    rig.run_for(SECOND);
    rig.adapter.stop();
    let io = "The input-only connection from 192.0.2.1 to assembly 1 at an RPI of 2.5 ms";
    let explicit = "The class 3 connection from 192.0.2.1 for explicit messages";
    let expected = [
        format!("{io} has begun."),
        format!("{explicit} has begun."),
        format!("{io} has ended: no O->T frame came for 40 ms."),
        format!("{explicit} has ended: the node was stopped."),
    ];
    assert_eq!(texts(&mut rig), expected);
}

#[test]
fn a_class_3_connection_ends_once_and_with_its_reason() {
    type End = fn(&mut Rig, Client);
    let cases: [(End, CloseReason); 5] = [
        (|rig, client| drop(rig.ask(client, &Open::class_3(2, 500).close())), CloseReason::Closed),
        (|rig, client| drop(rig.ask(client, &service(0x05, 1, &[0]))), CloseReason::Reset),
        (|rig, client| rig.adapter.disconnect(client.id), CloseReason::Aborted),
        (|rig, _| rig.adapter.power_cycle(), CloseReason::Reset),
        // Four times the RPI of 10 s.
        (|_, _| {}, CloseReason::Timeout { silence_ns: 40 * SECOND }),
    ];
    for (end, reason) in cases {
        let mut rig = Rig::new();
        let client = rig.register();
        rig.open(client, &Open::class_3(2, 500));
        end(&mut rig, client);
        rig.run_for(200 * SECOND);
        rig.adapter.stop();
        assert_eq!(outcomes(&mut rig), [OPENED, Some(reason)]);
    }
}

#[test]
fn a_timeout_carries_the_silence_that_was_allowed() {
    for (sends_a_frame, silence_ns) in [(false, 10 * SECOND), (true, 40 * MS)] {
        let mut rig = Rig::new();
        let client = rig.register();
        let id = rig.open(client, &Open { output_rpi_us: 10_000, ..Open::input_only(1) });
        if sends_a_frame {
            rig.consume(&output_frame(id, 1, true, &[]));
        }
        rig.run_for(silence_ns - 1);
        assert_eq!(outcomes(&mut rig), [OPENED]);
        rig.run_for(SECOND);
        assert_eq!(outcomes(&mut rig), [Some(CloseReason::Timeout { silence_ns })]);
    }
}

#[test]
fn a_reset_and_a_lost_address_close_every_connection_for_that_reason() {
    for reason in [CloseReason::Reset, CloseReason::Link] {
        let mut rig = Rig::new();
        let client = rig.register();
        rig.open(client, &Open::input_only(1));
        rig.open(client, &Open::input_only(2).points(255, 1));
        if reason == CloseReason::Reset {
            rig.ask(client, &service(0x05, 1, &[0]));
        } else {
            rig.adapter.network_mut().set_port(PortState::default(), IpSuite::NONE);
            rig.poll();
        }
        rig.run_for(100 * SECOND);
        assert_eq!(outcomes(&mut rig), [OPENED, OPENED, Some(reason), Some(reason)]);
    }
}

#[test]
fn a_refused_forward_open_says_what_was_asked_and_what_the_node_has() {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.open(client, &Open::owner(9));
    outcomes(&mut rig);
    let plain = Open::input_only(1);
    let mut keyed = plain.clone();
    keyed.path.splice(..0, [0x34, 4, 8, 0, 0x22, 0, 1, 0, 1, 1]);
    for (open, extended, finding, remedy) in [
        (
            plain.clone().points(254, 3),
            0x0128,
            "asked for 4 bytes of assembly 3, which has 8",
            "Set the input size to 2 DINTs.",
        ),
        (
            plain.clone().points(254, 2),
            0x0128,
            "asked for 4 bytes of assembly 2, which has 5",
            "Set the input size to 5 SINTs.",
        ),
        (
            Open { output_size: 10, ..Open::owner(1) },
            0x0127,
            "asked to send 4 bytes to assembly 120, which has 5",
            "Set the output size to 5 SINTs.",
        ),
        (
            Open { output_size: 10, ..plain.clone() },
            0x0127,
            "asked to send 4 bytes to assembly 254, which has 0",
            "Set the output size to 0.",
        ),
        (
            plain.clone().points(254, 77),
            0x012B,
            "asked for input assembly 77, which the node does not have",
            "Set the input assembly to one of 1, 2, 3, 101, 102, 103, 110, 111, 130.",
        ),
        (
            Open { input_rpi_us: 100, ..plain.clone() },
            0x0111,
            "asked for an RPI of 0.1 ms (100 µs) T->O, and the node's shortest is 0.125 ms (125 µs)",
            "Set the RPI to 0.125 ms or more",
        ),
        (
            keyed,
            0x0114,
            "sent an electronic key with vendor id 8 (0x0008), and the node has 9 (0x0009)",
            "Add the module from the node's EDS",
        ),
        (
            Open::owner(1),
            0x0106,
            "asked to be the exclusive owner, which 192.0.2.1 is already",
            "Choose an input-only",
        ),
        (
            plain.with_data(&[0; 4]),
            0x0126,
            "sent 4 bytes for configuration assembly 150, which has 32",
            "Set the configuration size to 32 bytes",
        ),
    ] {
        assert_eq!(rig.ask(client, &open.request()).codes(), (0x01, extended));
        assert_refused(
            &mut rig,
            Code::U16(extended),
            &[&format!("192.0.2.1 {finding} ({extended:#06X}). {remedy}")],
        );
    }
}

#[test]
fn refused_configuration_data_names_its_parameter_and_its_place() {
    let mut rig = Rig::new();
    let client = rig.register();
    assert_eq!(rig.ask(client, &Open::owner(1).with_data(&configuration(5000)).request()).status, 0x09);
    assert_refused(
        &mut rig,
        Code::U8(0x09),
        &["steps_per_revolution cannot be 5000", "4096", "at byte 1 of the module's configuration data"],
    );
}

#[test]
fn write_protection_is_named_for_a_preset_by_message_and_by_process_data() {
    let mut rig = Rig::new();
    rig.channel.write_protect();
    let client = rig.register();
    assert_eq!(rig.ask(client, &preset(77)).status, 0x0F);
    assert_refused(
        &mut rig,
        Code::U8(0x0F),
        &["Set_Attribute_Single to class 0x23, instance 1, attribute 19 (0x13)", "write-protected"],
    );

    let id = rig.open(client, &Open::owner(1));
    outcomes(&mut rig);
    for (sequence, control) in [(1, 0), (2, 1), (3, 1)] {
        rig.consume(&output_frame(id, sequence, true, &preset_output(77, control)));
    }
    assert_eq!(rig.next_input(), (START, 0x80));
    assert_refused(&mut rig, Code::U8(0x80), &["a preset of 77 by process data", "write-protected"]);
}

#[test]
fn a_tcp_connection_past_the_limit_is_a_refusal_without_a_code() {
    let mut rig = Rig::new();
    let accepted = std::iter::from_fn(|| rig.adapter.connect(PEER, 0)).take(1000).count();
    assert_refused(&mut rig, Code::Absent, &[&format!("all {accepted} are in use. Let each client")]);
}

#[test]
fn a_packet_that_waits_reports_each_refusal_once() {
    let mut rig = Rig::new();
    rig.store = None;
    let client = rig.register();
    let bad_path = vec![0x0E, 1, 0xE0, 0];
    rig.send(client, &unconnected_send(&multiple(&[get(1, 1, 99), bad_path, preset(1), preset(2)])));
    rig.poll();
    rig.finish_write(true);
    rig.poll();
    rig.finish_write(false);
    let statuses: Vec<u8> = rig.reply(client).unwrap().embedded().iter().map(|reply| reply.status).collect();
    assert_eq!(statuses, [0x14, 0x04, 0, 0x19]);
    assert_eq!(codes(&mut rig), [0x14, 0x04, 0x19].map(Code::U8));
}

#[test]
fn a_forward_open_that_waits_and_a_repeated_class_3_request_are_reported_once() {
    let mut rig = Rig::new();
    rig.store = None;
    let client = rig.register();
    rig.send(client, &Open::owner(1).with_data(&configuration(2048)).request());
    rig.poll();
    assert_eq!(outcomes(&mut rig), []);
    rig.finish_write(true);
    assert_eq!(rig.reply(client).unwrap().status, 0);
    assert_eq!(outcomes(&mut rig), [OPENED]);

    let id = rig.open(client, &Open::class_3(2, 500));
    assert_eq!(outcomes(&mut rig), [OPENED]);
    for _ in 0..2 {
        assert_eq!(rig.ask_connected(client, id, 1, &get(0x99, 1, 1)).unwrap().status, 0x05);
    }
    assert_eq!(codes(&mut rig), [Code::U8(0x05)]);
}

#[test]
fn an_encapsulation_error_is_reported_with_the_status_in_its_header() {
    let mut rig = Rig::new();
    let id = rig.connect();
    for (message, status) in [
        (unconnected(7, &get(1, 1, 1)), 0x64),
        (encapsulate(REGISTER_SESSION, 0, &[2, 0, 0, 0]), 0x69),
        (encapsulate(LIST_IDENTITY, 0, &[0]), 0x65),
        (encapsulate(0x99, 0, &[]), 0x01),
    ] {
        rig.write(id, &message);
        assert_eq!(u32_at(&rig.read(id).unwrap(), 8), status);
        assert_eq!(codes(&mut rig), [Code::U32(status)]);
    }
}
