//! The tr-linear map. Numbers, layouts and limits are those of the manual's chapters 6 to 9.
#![allow(clippy::unwrap_used)]

mod common;

use common::*;
use encoder_core::Recovered;

const DIRECTION: u8 = 0x0C;
const RESOLUTION: u8 = 0x10;
const PRESET: u8 = 0x67;
const RELEASE: u8 = 0x6A;
const FILTER: u8 = 0x6D;
const MAGNETS: u8 = 0x6E;
const ACCEPT: u8 = 0x70;

struct Rod {
    rig: Rig,
    client: Client,
}

impl Rod {
    /// Told to expect as many magnets as it has.
    fn new(magnets_um: &[u64]) -> Self {
        let mut rod = Self::start(magnets_um, Recovered::default());
        rod.set(MAGNETS, &[magnets_um.len() as u8]);
        rod.place(magnets_um);
        rod
    }

    fn start(magnets_um: &[u64], on_disk: Recovered) -> Self {
        let mut rig = Rig::rod(magnets_um, on_disk);
        Self { client: rig.register(), rig }
    }

    fn after_power_cut(&self) -> Self {
        Self::start(&self.rig.magnets_um, self.rig.on_disk.clone())
    }

    /// Exactly one new reading.
    fn place(&mut self, magnets_um: &[u64]) {
        self.rig.magnets_um = magnets_um.to_vec();
        self.rig.now_ns += 500 * US;
        self.rig.poll();
    }

    fn ask(&mut self, request: &[u8]) -> Reply {
        self.rig.ask(self.client, request)
    }

    fn get(&mut self, attribute: u8) -> Vec<u8> {
        self.ask(&get(POSITION_SENSOR, 1, attribute)).data
    }

    fn try_set(&mut self, attribute: u8, data: &[u8]) -> u8 {
        self.ask(&set(POSITION_SENSOR, 1, attribute, data)).status
    }

    #[track_caller]
    fn set(&mut self, attribute: u8, data: &[u8]) {
        assert_eq!(self.try_set(attribute, data), 0);
    }

    fn preset(&mut self, magnet: u8, value: i32) {
        self.set(PRESET + magnet, &value.to_le_bytes());
        self.set(RELEASE + magnet, &[0x81]);
    }

    /// Assembly 103: the status, then three positions.
    fn inputs(&mut self) -> [i32; 4] {
        let data = self.ask(&get(4, 103, 3)).data;
        [0, 4, 8, 12].map(|at| u32_at(&data, at) as i32)
    }
}

fn dints(values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// With configuration instance 1 and no data, as in the manual's own set-up.
fn connection(serial: u16, output: u8, output_size: u16, input: u8, input_bytes: usize) -> Open {
    let path = vec![0x20, 4, 0x24, 1, 0x2C, output, 0x2C, input];
    Open { output_size, input_size: 2 + input_bytes as u16, path, ..Open::input_only(serial) }
}

#[test]
fn every_attribute_has_its_size_default_and_access() {
    let list = [vec![0x02, 0x03, 0x0B, 0x0C, 0x10], (0x64..=0x70).collect()].concat();
    let mut rod = Rod::start(&[250_000], Recovered::default());
    for id in 1..=0xFF {
        let (value, write_status) = match id {
            0x02 => (list.clone(), 0x0E),
            0x03 | 0x64 => (dints(&[250_000]), 0x0E),
            0x0B => (vec![0x0A, 0], 0x0E),
            0x65 | 0x66 | 0x6F => (vec![0; 4], 0x0E),
            0x10 | 0x67..=0x69 => (vec![0; 4], 0),
            0x0C | 0x6A..=0x6E | 0x70 => (vec![0], 0),
            _ => (vec![], 0x14),
        };
        assert_eq!((rod.get(id), rod.try_set(id, &value)), (value, write_status), "{id:#x}");
    }
    for code in [0x05, 0x0D, 0x15, 0x16] {
        assert_eq!(rod.ask(&service(code, POSITION_SENSOR, &[])).status, 0x08, "{code:#x}");
    }
    assert_eq!(rod.rig.writes, 0);
}

#[test]
fn values_are_taken_up_to_their_limits_and_no_further() {
    let mut rod = Rod::new(&[250_000]);
    let limits = [
        (DIRECTION, vec![1], vec![2], 0x09),
        (RESOLUTION, dints(&[10_000_000]), dints(&[10_000_001]), 0x09),
        (PRESET, dints(&[-2_147_483_647]), dints(&[i32::MIN]), 0x09),
        (PRESET + 2, dints(&[2_147_483_647]), vec![1, 0], 0x13),
        (RELEASE, vec![0x7E], vec![0x81, 0], 0x15),
        (FILTER, vec![255], vec![], 0x13),
        (MAGNETS, vec![255], vec![1, 0], 0x15),
    ];
    for (attribute, good, bad, status) in limits {
        rod.set(attribute, &good);
        assert_eq!((rod.try_set(attribute, &bad), rod.get(attribute)), (status, good), "{attribute:#x}");
    }
    assert_eq!(rod.inputs()[0], 1, "no rod has 255 magnets");
}

#[test]
fn every_assembly_is_produced_for_every_kind_of_connection() {
    let assemblies: [(u8, &[i32]); 5] = [
        (1, &[11]),
        (100, &[]),
        (101, &[0, 11]),
        (102, &[0, 11, 500_000]),
        (103, &[0, 11, 500_000, 1_000_000]),
    ];
    for (instance, values) in assemblies {
        let mut rod = Rod::new(&[11, 500_000, 1_000_000]);
        let data = dints(values);
        assert_eq!(rod.ask(&get(4, instance, 3)).data, data);
        assert_eq!(rod.ask(&get(4, instance, 4)).data, [data.len() as u8, 0]);
        for (serial, (point, size)) in (1..).zip([(100, 6), (100, 2), (254, 2), (255, 2)]) {
            rod.rig.open(rod.client, &connection(serial, point, size, instance, data.len()));
        }
        rod.rig.run_for(10 * MS);
        let frames: Vec<_> = rod.rig.frames.iter().map(|(_, frame)| &frame.bytes()[20..]).collect();
        assert_eq!(frames, [&data[..]; 4], "{instance}");
    }
}

#[test]
fn a_second_owner_and_configuration_data_are_refused() {
    let mut rod = Rod::new(&[11]);
    rod.rig.open(rod.client, &connection(1, 100, 6, 101, 8).with_data(&[]));
    for (open, code) in [
        (connection(2, 100, 6, 101, 8), 0x0106),
        (connection(3, 255, 2, 102, 12), 0x0119),
        (connection(4, 254, 2, 101, 8).with_data(&[1, 0]), 0x0129),
    ] {
        assert_eq!(rod.ask(&open.request()).codes(), (1, code));
    }
}

#[test]
fn resolution_and_direction_count_at_once() {
    let mut rod = Rod::new(&[250_004, 600_000]);
    for (resolution_nm, direction, first, second) in [
        (5_000, 0, 50_000, 120_000),
        (5_000, 1, 149_999, 80_000),
        (0, 1, 749_996, 400_000),
        (1, 0, 250_004_000, 600_000_000),
        (10_000_000, 0, 25, 60),
    ] {
        rod.set(RESOLUTION, &dints(&[resolution_nm]));
        rod.set(DIRECTION, &[direction]);
        assert_eq!(rod.inputs(), [0, first, second, 0]);
        assert_eq!([0x03, 0x64, 0x65].map(|id| rod.get(id)), [first, first, second].map(|p| dints(&[p])));
    }
}

#[test]
fn only_accept_makes_parameters_last() {
    let mut rod = Rod::new(&[250_000, 600_000]);
    rod.set(RESOLUTION, &dints(&[5_000]));
    rod.set(DIRECTION, &[1]);
    rod.set(FILTER, &[4]);
    rod.set(PRESET + 1, &dints(&[-9]));
    rod.set(ACCEPT, &[0]);
    assert_eq!((rod.rig.writes, rod.after_power_cut().inputs()), (0, [1, 0, 0, 0]));

    rod.set(ACCEPT, &[1]);
    rod.set(ACCEPT, &[255]);
    let mut again = rod.after_power_cut();
    assert_eq!((rod.rig.writes, again.inputs()), (1, [0, 150_000, 80_000, 0]));
    assert_eq!([FILTER, PRESET + 1].map(|id| again.get(id)), [vec![4], dints(&[-9])]);
}

#[test]
fn the_filter_averages_that_many_readings() {
    for (depth, readings) in [(0, 1), (1, 1), (2, 2), (4, 4), (8, 8)] {
        let mut rod = Rod::new(&[1_000, 9_000]);
        rod.set(FILTER, &[depth]);
        (0..8).for_each(|_| rod.place(&[1_000, 9_000]));
        for moved in 1..=8 {
            rod.place(&[1_800, 8_200]);
            let shown = 800 * moved.min(readings) / readings;
            assert_eq!(rod.inputs(), [0, 1_000 + shown, 9_000 - shown, 0], "{depth}");
        }
    }
}

#[test]
fn a_wrong_number_of_magnets_sets_the_status_and_holds_the_positions() {
    let mut rod = Rod::new(&[100, 200]);
    for wrong in [&[][..], &[200], &[50, 100, 200]] {
        rod.place(wrong);
        rod.place(wrong);
        assert_eq!((rod.inputs(), rod.get(0x6F)), ([1, 100, 200, 0], dints(&[1])), "{wrong:?}");
        assert_eq!(rod.try_set(RELEASE, &[0x81]), 0x10);
    }
    rod.place(&[101, 201]);
    rod.place(&[101, 201]);
    assert_eq!((rod.inputs(), rod.get(0x6F), rod.get(RELEASE)), ([0, 101, 201, 0], dints(&[0]), vec![0]));
}

#[test]
fn the_release_follows_its_function_table() {
    for magnet in 0..3 {
        let mut rod = Rod::new(&[1_000, 2_000, 3_000]);
        let mut expected = [0, 1_000, 2_000, 3_000];
        let own = expected[1 + usize::from(magnet)];
        // The preset value written, the release byte, its status, and the position afterwards.
        for (value, byte, status, position) in [
            (-70, 0x80, 0x09, own),
            (-70, 0x81, 0, -70),
            (55, 0x81, 0, -70),
            (55, 0x80, 0x09, -70),
            (55, 0x00, 0, own),
            (55, 0x01, 0, -70),
            (55, 0x81, 0, -70),
            (55, 0x01, 0, -70),
            (55, 0x00, 0, -70),
            (55, 0x81, 0, 55),
            (55, 0x00, 0, own),
            (66, 0x01, 0, 55),
        ] {
            rod.set(PRESET + magnet, &dints(&[value]));
            expected[1 + usize::from(magnet)] = position;
            assert_eq!(
                (rod.try_set(RELEASE + magnet, &[byte]), rod.inputs()),
                (status, expected),
                "{byte:#x}"
            );
            assert_eq!(rod.get(RELEASE + magnet) == [byte], status == 0);
        }
    }
}

#[test]
fn a_preset_lasts_with_its_scaling_and_the_release_starts_at_zero() {
    let mut rod = Rod::new(&[250_000]);
    rod.set(RESOLUTION, &dints(&[5_000]));
    rod.preset(0, -100);
    rod.place(&[251_000]);
    let mut rod = rod.after_power_cut();
    assert_eq!((rod.get(RELEASE), rod.inputs()), (vec![0], [0, 100, 0, 0]));
    rod.set(RELEASE, &[0x00]);
    rod.set(RESOLUTION, &dints(&[5_000]));
    assert_eq!(rod.inputs()[1], 100);
    rod.set(RELEASE, &[0x01]);
    assert_eq!((rod.inputs()[1], rod.get(0x03)), (-100, vec![0x9C, 0xFF, 0xFF, 0xFF]));
    rod.set(RESOLUTION, &dints(&[10_000]));
    assert_eq!(rod.inputs()[1], 25_100);
}

#[test]
fn a_reset_forgets_the_release_and_what_was_not_accepted() {
    let mut rod = Rod::new(&[250_000]);
    rod.preset(0, 7);
    rod.set(DIRECTION, &[1]);
    for (kind, position) in [(0, 7), (1, 250_000)] {
        assert_eq!(rod.ask(&service(0x05, 1, &[kind])).status, 0);
        rod.client = rod.rig.register();
        assert_eq!((rod.get(RELEASE), rod.inputs()), (vec![0], [0, position, 0, 0]));
    }
}

#[test]
fn a_magnet_that_is_not_in_use_takes_no_preset() {
    let mut rod = Rod::new(&[250_000]);
    assert_eq!((rod.try_set(RELEASE + 1, &[0x81]), rod.inputs()), (0x0C, [0, 250_000, 0, 0]));
}

#[test]
fn a_release_that_was_not_stored_changes_nothing_and_can_be_repeated() {
    let mut rod = Rod::new(&[250_000]);
    rod.set(PRESET, &dints(&[7]));
    rod.rig.store = Some(false);
    assert_eq!(rod.try_set(RELEASE, &[0x81]), 0x19);
    assert_eq!((rod.get(RELEASE), rod.inputs()), (vec![0], [1, 250_000, 0, 0]));
    rod.rig.store = Some(true);
    rod.set(RELEASE, &[0x81]);
    assert_eq!(rod.inputs(), [0, 7, 0, 0]);
}

#[test]
fn releases_from_two_sessions_take_turns() {
    let mut rod = Rod::new(&[250_000]);
    let other = rod.rig.register();
    rod.rig.store = None;
    rod.rig.send(rod.client, &set(POSITION_SENSOR, 1, RELEASE, &[0x81]));
    rod.rig.send(other, &set(POSITION_SENSOR, 1, RELEASE, &[0x00]));
    for (client, position) in [(rod.client, 0), (other, 250_000)] {
        assert_eq!(rod.rig.reply(client), None);
        rod.rig.finish_write(true);
        assert_eq!((rod.rig.reply(client).unwrap().status, rod.rig.position()), (0, position));
    }
}

#[test]
fn a_lost_zero_point_shows_in_the_status_until_a_preset() {
    let mut rod = Rod::start(&[250_000], Recovered { record: None, damaged: true });
    rod.set(ACCEPT, &[1]);
    assert_eq!(rod.inputs(), [1, 250_000, 0, 0]);
    rod.preset(0, 7);
    assert_eq!(rod.inputs(), [0, 7, 0, 0]);
}

#[test]
fn the_assembly_class_lists_the_size_as_optional() {
    let mut rod = Rod::new(&[5]);
    assert_eq!([4, 7].map(|id| rod.ask(&get(4, 0, id)).data), [vec![1, 0, 4, 0], vec![4, 0]]);
}
