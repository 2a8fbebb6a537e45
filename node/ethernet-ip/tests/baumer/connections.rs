//! Class 1 connections and their configuration data.

use crate::common::*;
use crate::encoder::*;

#[test]
fn every_input_is_produced_for_every_heartbeat() {
    let position = &START.to_le_bytes()[..];
    let speed = &[0; 4][..];
    let inputs = [
        (1, vec![position]),
        (2, vec![position, &[0]]),
        (3, vec![position, speed]),
        (110, vec![position, speed, &[0]]),
    ];
    for (input, parts) in inputs {
        let mut encoder = Encoder::new(ST13_MT16);
        let data = parts.concat();
        let open = |point: u8| connection(point.into(), [107, point, input], data.len() as u16).request();
        assert_eq!([199, 255].map(|point| encoder.ask(&open(point)).codes()), [(0x01, 0x0119); 2]);
        assert_eq!([198, 254, 199, 255].map(|point| encoder.ask(&open(point)).status), [0; 4]);
        assert_eq!(encoder.ask(&open(100)).codes(), (0x01, 0x012A));
        encoder.rig.run_for(10 * MS);
        let frames: Vec<_> = encoder.rig.frames.iter().map(|(_, frame)| &frame.bytes()[20..]).collect();
        assert_eq!(frames, [&data; 4]);
    }
}

#[test]
fn configuration_data_is_in_force_and_stored_with_the_reply() {
    let changes = [
        (DIRECTION, 1),
        (SCALING, 0),
        (STEPS, 360),
        (RANGE, 3600),
        (FORMAT, PER_MS),
        (RESOLUTION, 100),
        (SAMPLE_RATE, 255),
        (FILTER, 254),
        (GEAR, 1),
        (NUMERATOR, 4096),
        (DENOMINATOR, 65_535),
        (PRESET_REQUEST, 3599),
    ];
    for model in MODELS {
        let mut encoder = Encoder::new(model);
        assert_eq!(encoder.configure(1, &changes).status, 0);
        for mut encoder in [encoder.after_power_cut(), encoder] {
            assert_eq!(changes.map(|(attribute, _)| (attribute, encoder.get(attribute))), changes);
            assert_eq!(encoder.in_force(), model.configuration(&changes));
        }
    }
}

#[test]
fn equal_data_keeps_the_preset_and_is_stored_only_if_it_was_not() {
    let mut encoder = Encoder::new(ST13_MT16);
    encoder.set(&[(PRESET, 77)]);
    encoder.apply(&[(FILTER, 9)]);
    assert_eq!([1, 2].map(|serial| encoder.configure(serial, &[(FILTER, 9)]).status), [0, 0]);
    assert_eq!(encoder.rig.writes, 2);
    assert_eq!([POSITION, FILTER].map(|attribute| encoder.after_power_cut().get(attribute)), [77, 9]);
}

#[test]
fn a_second_connection_may_not_change_a_parameter() {
    let with_data = connection(1, [105, 198, 1], 4).with_data(&ST13_MT16.configuration(&[]));
    for first in [with_data, connection(1, [107, 198, 3], 8)] {
        let mut encoder = Encoder::new(ST13_MT16);
        encoder.rig.open(encoder.client, &first);
        for change in [(DIRECTION, 1), (FILTER, 6), (PRESET_REQUEST, 1)] {
            let reply = encoder.configure(2, &[change]);
            assert_eq!((reply.status, reply.extended), (0x0C, vec![0]));
        }
        assert_eq!((encoder.rig.io_count(), encoder.rig.writes), (1, 0));

        let harmless =
            [connection(3, [107, 254, 2], 5), connection(4, [105, 198, 1], 4).with_data(&encoder.in_force())];
        for open in harmless.iter().chain([&first]) {
            encoder.ask(&open.request());
            assert_eq!(encoder.ask(&open.close()).status, 0);
        }
        assert_eq!(encoder.configure(2, &[(DIRECTION, 1)]).status, 0);
    }
}

#[test]
fn data_of_the_wrong_size_is_refused_with_the_right_one() {
    let mut encoder = Encoder::new(ST13_MT16);
    for (instance, size, words) in [(105, 30, 16), (105, 34, 16), (107, 32, 0)] {
        let open = connection(1, [instance, 198, 1], 4).with_data(&vec![1; size]);
        assert_eq!(encoder.ask(&open.request()).extended, [0x0126, words]);
    }
    assert_eq!([105, 107].map(|instance| encoder.read(4, instance, (4, 2))), [32, 0]);
}
