//! Layer setting services, and the other sources of the address.

use encoder_canopen::{Address, BitRate, DeviceSetup, NmtState, StoredAddress, UNCONFIGURED};
use encoder_wire::can::Frame;

use crate::rig::*;
use crate::sdo::bytes;

fn lss(rig: &mut Rig, command: u8, rest: &[u8]) -> Vec<Frame> {
    rig.send(0x7E5, &bytes(command, rest))
}

fn answer(command: u8, rest: &[u8]) -> [Frame; 1] {
    [Frame::new(0x7E4, &bytes(command, rest))]
}

fn with(change: impl FnOnce(&mut DeviceSetup), stored: StoredAddress) -> Rig {
    let mut setup = setup();
    change(&mut setup);
    Rig::start(setup, None, stored, 0)
}

fn unconfigured() -> Rig {
    with(|setup| setup.address.node_id = UNCONFIGURED, StoredAddress::default())
}

fn is_configuring(rig: &mut Rig) -> bool {
    !lss(rig, 0x5E, &[]).is_empty()
}

fn scan(rig: &mut Rig, value: u32, bit: u8, part: u8, next: u8) -> bool {
    lss(rig, 0x51, &[&value.to_le_bytes()[..], &[bit, part, next]].concat()) == answer(0x4F, &[])
}

#[test]
fn selection_needs_the_whole_identity_in_order() {
    let select = |parts: &[(u8, u32)]| {
        let mut rig = Rig::new();
        let answers: Vec<_> = parts
            .iter()
            .flat_map(|&(part, value)| lss(&mut rig, 0x40 + part, &value.to_le_bytes()))
            .collect();
        assert_eq!(answers == answer(0x44, &[]), is_configuring(&mut rig));
        !answers.is_empty()
    };
    let whole = [0, 1, 2, 3].map(|part| (part, IDENTITY[usize::from(part)]));
    assert!(select(&whole));
    for part in 0..4 {
        let mut wrong = whole;
        let mut short = whole.to_vec();
        wrong[part].1 ^= 1;
        short.remove(part);
        assert!(!select(&wrong) && !select(&short));
    }
}

#[test]
fn identification_takes_ranges_with_their_ends() {
    let [vendor, product, revision, serial] = IDENTITY;
    let exact = [vendor, product, revision, revision, serial, serial];
    let mut rig = Rig::new();
    let mut identify = |values: [u32; 6]| -> Vec<_> {
        (0x46..)
            .zip(values)
            .flat_map(|(command, value)| lss(&mut rig, command, &value.to_le_bytes()))
            .collect()
    };
    assert_eq!(identify(exact), answer(0x4F, &[]));
    assert_eq!(identify([vendor, product, 0, u32::MAX, 0, u32::MAX]), answer(0x4F, &[]));
    for (step, by) in [1, 1, 1, -1, 1, -1].into_iter().enumerate() {
        let mut values = exact;
        values[step] = values[step].wrapping_add_signed(by);
        assert_eq!(identify(values), []);
    }
}

#[test]
fn fastscan_selects_only_when_the_serial_number_has_matched() {
    let mut rig = unconfigured();
    assert_eq!((rig.take(), rig.nmt(0x81)), (vec![], vec![]));
    assert!(scan(&mut rig, 0, 0x80, 0, 0));
    assert!(scan(&mut rig, IDENTITY[0], 0, 0, 1) && scan(&mut rig, IDENTITY[1], 0, 1, 0));
    assert!(
        !scan(&mut rig, IDENTITY[3], 0, 3, 0) && !scan(&mut rig, 0, 32, 0, 0) && !scan(&mut rig, 0, 31, 0, 4)
    );
    for part in 0..4 {
        let found = (0..32)
            .rev()
            .fold(0, |value, bit| value | u32::from(!scan(&mut rig, value, bit, part, part)) << bit);
        assert_eq!((found, is_configuring(&mut rig)), (IDENTITY[usize::from(part)], false));
        assert!(scan(&mut rig, found, 0, part, (part + 1) % 4));
    }
    assert_eq!(lss(&mut rig, 0x4C, &[]), answer(0x50, &[]));
    assert_eq!(lss(&mut rig, 0x11, &[12]), answer(0x11, &[0]));
    assert_eq!(lss(&mut rig, 0x04, &[0]), [Frame::new(0x70C, &[0])]);
    assert!(!scan(&mut rig, 0, 0x80, 0, 0) && lss(&mut rig, 0x4C, &[]).is_empty());
}

#[test]
fn a_node_id_counts_from_the_reset_and_lasts_only_if_it_was_stored() {
    for (is_stored, after_power_cycle) in [(false, 0x705), (true, 0x70C)] {
        let mut rig = Rig::new();
        assert_eq!(lss(&mut rig, 0x11, &[12]), []);
        lss(&mut rig, 0x04, &[1]);
        for (id, error) in [(12, 0), (0, 1), (128, 1)] {
            assert_eq!(lss(&mut rig, 0x11, &[id]), answer(0x11, &[error]));
        }
        rig.disk = if is_stored { Disk::Works } else { Disk::Fails };
        assert_eq!(lss(&mut rig, 0x17, &[]), answer(0x17, &[if is_stored { 0 } else { 2 }]));
        assert_eq!((lss(&mut rig, 0x5E, &[]), rig.read(0x2110, 0)), (answer(0x5E, &[5]).into(), Ok(12)));
        assert_eq!(lss(&mut rig, 0x04, &[0]), []);
        assert_eq!(rig.nmt(0x82), [Frame::new(0x70C, &[0])]);
        rig.power_cycle();
        assert_eq!(rig.take(), [Frame::new(after_power_cycle, &[0])]);
    }
}

#[test]
fn the_rate_changes_between_two_silent_delays() {
    let mut rig = Rig::new();
    rig.write(&[(0x1017, 0, 7)]);
    lss(&mut rig, 0x04, &[1]);
    for (table, index, error) in [(0, 4, 0), (0, 9, 1), (1, 2, 1)] {
        assert_eq!(lss(&mut rig, 0x13, &[table, index]), answer(0x13, &[error]));
    }
    lss(&mut rig, 0x15, &[100, 0]);
    rig.wait(100 * MS - 1);
    assert_eq!(rig.device.take_rate_change(), None);
    rig.wait(1);
    assert_eq!((rig.device.take_rate_change(), rig.take()), (BitRate::new(125_000), vec![]));
    rig.device.finish_rate_change(true);
    assert_eq!(rig.times_us(0x705, 104 * MS), [100_000, 103_000]);
    // It is not stored, and the master would lose the node if this took it back.
    assert_eq!((rig.nmt(0x81).len(), rig.device.take_rate_change()), (1, None));
}

#[test]
fn a_rate_written_by_sdo_is_set_at_reset_node_before_the_boot_up() {
    let mut rig = Rig::new();
    rig.write(&[(0x2111, 0, 0)]);
    assert_eq!((rig.nmt(0x82).len(), rig.device.take_rate_change()), (1, None));
    assert_eq!((rig.nmt(0x81), rig.device.take_rate_change()), (vec![], BitRate::new(1_000_000)));
    rig.device.finish_rate_change(true);
    rig.poll();
    assert_eq!(rig.take(), [Frame::new(0x705, &[0])]);
}

#[test]
fn a_rate_that_cannot_be_set_is_not_stored() {
    let mut rig = with(|setup| setup.can_change_rate = false, StoredAddress::default());
    lss(&mut rig, 0x04, &[1]);
    assert_eq!(lss(&mut rig, 0x13, &[0, 4]), answer(0x13, &[1]));
    assert_eq!((rig.try_write(0x2111, 0, 4), rig.try_write(0x2111, 0, 3)), (Err(0x0800_0021), Ok(())));

    // Masters store before the activation, or after it.
    for stores_first in [false, true] {
        let mut rig = Rig::new();
        let store = [(0x17, &[][..])];
        for &(command, rest) in
            [(0x04, &[1][..]), (0x13, &[0, 8])].iter().chain(store.iter().filter(|_| stores_first))
        {
            lss(&mut rig, command, rest);
        }
        lss(&mut rig, 0x15, &[]);
        assert_eq!(rig.device.take_rate_change(), BitRate::new(10_000));
        rig.device.finish_rate_change(false);
        rig.poll();
        if !stores_first {
            lss(&mut rig, 0x17, &[]);
        }
        assert_eq!(rig.address.get().bit_rate, BitRate::new(250_000));
    }
}

#[test]
fn switches_follow_the_pin_assignment_and_outrank_the_master() {
    let rates_kbit = [20, 10, 125, 50, 500, 250, 1000, 800];
    for (position, kbit) in (0_u32..).zip(rates_kbit) {
        let set = |switches: u32| {
            Address::from_switches(position << 7 | switches).map(|it| (it.node_id, it.bit_rate.get()))
        };
        assert_eq!(
            [0, 2, 126, 127].map(set),
            [Some((1, kbit * 1000)), Some((3, kbit * 1000)), Some((127, kbit * 1000)), None]
        );
    }
    let mut rig = with(
        |setup| setup.is_address_fixed = true,
        StoredAddress { node_id: Some(9), bit_rate: BitRate::new(10_000) },
    );
    assert_eq!(rig.take(), [Frame::new(0x705, &[0])]);
    lss(&mut rig, 0x04, &[1]);
    assert_eq!((is_configuring(&mut rig), rig.try_write(0x2110, 0, 9)), (false, Err(0x0800_0021)));
    assert_eq!((rig.nmt(0x81).len(), rig.device.take_rate_change()), (1, None));
}

#[test]
fn a_forgotten_address_gives_way_to_the_configured_one() {
    let mut rig = with(|_| {}, StoredAddress { node_id: Some(9), bit_rate: BitRate::new(10_000) });
    assert_eq!(rig.take(), [Frame::new(0x709, &[0])]);
    rig.device.forget_address();
    rig.poll();
    assert_eq!(
        (rig.device.take_rate_change(), *rig.address.get()),
        (BitRate::new(250_000), StoredAddress::default())
    );
    rig.device.finish_rate_change(true);
    rig.poll();
    assert_eq!((rig.take(), rig.state()), (vec![Frame::new(0x705, &[0])], NmtState::PreOperational));
}
