//! Requests that wait for the store: alone, in a packet, and against each other.

mod common;

use common::*;

fn relative_by_message(steps: u32) -> [Vec<u8>; 2] {
    [set(4, 120, 3, &preset_output(steps, 5)), set(4, 120, 3, &preset_output(0, 0))]
}

fn slow_store() -> (Rig, Client, Client) {
    let mut rig = Rig::new();
    rig.store = None;
    let first = rig.register();
    let second = rig.register();
    (rig, first, second)
}

#[test]
fn a_preset_is_answered_once_stored_and_holds_up_only_its_own_session() {
    let (mut rig, writer, reader) = slow_store();
    rig.send(writer, &preset(77));
    rig.send(writer, &get(POSITION_SENSOR, 1, 0x0A));
    rig.run_for(5 * SECOND);
    assert_eq!((rig.reply(writer), rig.adapter.wants_input(writer.id)), (None, false));
    assert_eq!(rig.ask(reader, &get(POSITION_SENSOR, 1, 0x0A)).data, START.to_le_bytes());
    rig.open(reader, &Open::input_only(1));

    rig.finish_write(true);
    assert_eq!(rig.reply(writer).unwrap().status, 0);
    assert_eq!(rig.reply(writer).unwrap().data, [77, 0, 0, 0]);
    assert!(rig.adapter.wants_input(writer.id));
}

#[test]
fn each_request_of_a_packet_runs_once_however_often_it_waits() {
    let position = get(POSITION_SENSOR, 1, 0x0A);
    let packet = multiple(
        &[
            relative_by_message(1000),
            [position.clone(), preset(7)],
            relative_by_message(30),
            [position.clone(), position],
        ]
        .concat(),
    );
    for request in [unconnected_send(&packet), packet] {
        let (mut rig, client, _) = slow_store();
        rig.send(client, &request);
        for _ in 0..3 {
            rig.poll();
            assert_eq!(rig.reply(client), None);
            rig.finish_write(true);
        }
        let replies = rig.reply(client).unwrap().embedded();
        assert!(replies.iter().all(|reply| reply.status == 0));
        assert_eq!([2, 6].map(|index| u32_at(&replies[index].data, 0)), [5000, 37]);
        assert!(!rig.channel.is_writing());
    }
}

#[test]
fn a_packet_says_which_of_its_presets_was_not_stored() {
    let (mut rig, client, _) = slow_store();
    rig.send(client, &multiple(&[preset(1), preset(2)]));
    rig.finish_write(true);
    rig.finish_write(false);
    let reply = rig.reply(client).unwrap();
    let statuses: Vec<u8> = reply.embedded().iter().map(|reply| reply.status).collect();
    assert_eq!((reply.status, statuses, rig.position()), (0x1E, vec![0, 0x19], 1));
}

#[test]
fn two_sessions_take_turns_and_each_gets_its_own_outcome() {
    let (mut rig, first, second) = slow_store();
    rig.send(first, &preset(1));
    rig.send(first, &preset(3));
    rig.run_for(MS);
    rig.send(second, &preset(2));
    rig.finish_write(false);
    assert_eq!((rig.reply(first).unwrap().status, rig.reply(second)), (0x19, None));
    rig.finish_write(true);
    assert_eq!((rig.reply(first), rig.reply(second).unwrap().status, rig.position()), (None, 0, 2));
    rig.finish_write(true);
    assert_eq!((rig.reply(first).unwrap().status, rig.position()), (0, 3));
}

#[test]
fn a_failed_store_gives_0x19_and_changes_nothing() {
    let requests = [
        preset(1),
        set(POSITION_SENSOR, 1, 0x68, &[0; 8]),
        set(POSITION_SENSOR, 1, 0x70, &[1]),
        service(0x16, POSITION_SENSOR, &[]),
        service(0x05, POSITION_SENSOR, &[]),
        service(0x05, 1, &[1]),
        set(4, 150, 3, &configuration(360)),
        Open::owner(1).with_data(&configuration(360)).request(),
    ];
    for request in requests {
        let mut rig = Rig::new();
        let client = rig.register();
        rig.ask(client, &multiple(&[preset(77), set(POSITION_SENSOR, 1, 0x0C, &[1])]));
        let values = |rig: &Rig| (rig.channel.active().clone(), rig.channel.pending().clone());
        let before = values(&rig);
        rig.store = Some(false);
        assert_eq!(rig.ask(client, &request).status, 0x19, "{request:02X?}");
        assert_eq!((rig.position(), values(&rig), rig.io_count(), rig.closed.len()), (77, before, 0, 0));
        assert_eq!(rig.ask(client, &get(POSITION_SENSOR, 1, 0x2C)).data, [0x00, 0x10], "the memory alarm");
    }
}

#[test]
fn a_repeated_class_3_request_gets_the_same_reply_and_does_not_run_again() {
    let mut rig = Rig::new();
    let client = rig.register();
    let id = rig.open(client, &Open::class_3(1, 500));
    let request = multiple(&relative_by_message(1000));
    let replies = [u16::MAX, u16::MAX, 0].map(|sequence| rig.ask_connected(client, id, sequence, &request));
    assert!(replies[0].is_some() && replies[0] == replies[1]);
    assert_eq!(rig.position(), START + 2000);
}

#[test]
fn a_class_3_connection_does_not_time_out_while_it_waits_for_us() {
    let (mut rig, client, _) = slow_store();
    let id = rig.open(client, &Open { output_rpi_us: 10_000, ..Open::class_3(1, 500) });
    assert_eq!(rig.ask_connected(client, id, 1, &preset(77)), None);
    rig.run_for(SECOND);
    rig.finish_write(true);
    assert_eq!(rig.reply(client).unwrap().status, 0);
}

#[test]
fn equal_configuration_data_needs_no_store_and_leaves_written_values_alone() {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.ask(client, &set(POSITION_SENSOR, 1, 0x0C, &[1]));
    rig.store = Some(false);
    assert_eq!(rig.ask(client, &preset(77)).status, 0x19);
    rig.open(client, &Open::input_only(1).with_data(&configuration(4096)));
    rig.open(client, &Open::input_only(2).points(255, 1).with_data(&configuration(4096)));
    assert_eq!(rig.ask(client, &get(POSITION_SENSOR, 1, 0x0C)).data, [1]);
}

#[test]
fn of_two_owners_at_once_the_first_wins_and_the_second_changes_nothing() {
    let (mut rig, second, first) = slow_store();
    rig.send(first, &Open::owner(1).with_data(&configuration(2048)).request());
    rig.send(second, &Open::owner(2).with_data(&configuration(1024)).request());
    rig.finish_write(true);
    assert_eq!([first, second].map(|client| rig.reply(client).unwrap().codes()), [(0, 0), (1, 0x0106)]);
    assert_eq!((rig.position(), rig.channel.is_writing()), (START / 2, false));
}

#[test]
fn a_message_cannot_slip_other_scaling_under_a_connection_that_is_opening() {
    let (mut rig, tool, controller) = slow_store();
    rig.send(controller, &Open::owner(1).with_data(&configuration(2048)).request());
    rig.send(tool, &set(4, 150, 3, &configuration(1024)));
    rig.finish_write(true);
    assert_eq!((rig.position(), rig.channel.is_writing()), (START / 2, false));
    assert_eq!([controller, tool].map(|client| rig.reply(client).unwrap().status), [0, 0x0C]);
}

#[test]
fn a_preset_by_message_is_not_called_refused_because_an_owner_came_meanwhile() {
    let (mut rig, controller, tool) = slow_store();
    rig.send(tool, &set(4, 120, 3, &preset_output(77, 1)));
    rig.send(controller, &Open::owner(1).request());
    rig.finish_write(true);
    assert_eq!([tool, controller].map(|client| rig.reply(client).unwrap().status), [0, 0]);
    assert_eq!(rig.next_input(), (77, 0));
}

#[test]
fn a_request_that_is_abandoned_while_it_waits_blocks_nobody() {
    for by_disconnect in [true, false] {
        let (mut rig, leaving, staying) = slow_store();
        let carrier = Open::class_3(1, 500);
        let id = rig.open(leaving, &carrier);
        rig.ask_connected(leaving, id, 1, &Open::owner(2).with_data(&configuration(2048)).request());
        if by_disconnect {
            rig.adapter.disconnect(leaving.id);
        } else {
            assert_eq!(rig.ask(staying, &carrier.close()).status, 0);
        }
        rig.finish_write(true);
        rig.open(staying, &Open::owner(3));
        assert_eq!(rig.io_count(), 1);
    }
}
