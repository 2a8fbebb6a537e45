//! What is stored when, and what a slow or failing disk does.

use encoder_canopen::NmtState;
use encoder_core::{Change, Preset, Ticket};
use encoder_wire::can::Frame;

use crate::rig::*;

/// An entry of the communication, application and manufacturer's area: sub-index 2, 3 and 4 of 1010h.
const ENTRIES: [(u16, u8, u32); 3] = [(0x100D, 0, 7), (0x6402, 1, 7), (0x2011, 0, 7)];

fn entries(rig: &mut Rig) -> [u32; 3] {
    ENTRIES.map(|(index, sub, _)| rig.read(index, sub).unwrap())
}

#[test]
fn each_area_is_saved_and_restored_alone() {
    for (sub, saved) in [(1, [7, 7, 7]), (2, [7, 0, 0]), (3, [0, 7, 0]), (4, [0, 0, 7])] {
        let mut rig = Rig::new();
        rig.write(&ENTRIES);
        rig.write(&[(0x1010, sub, SAVE)]);
        rig.power_cycle();
        assert_eq!(entries(&mut rig), saved);

        rig.write(&ENTRIES);
        rig.write(&[(0x1010, 1, SAVE), (0x6003, 0, 99), (0x1011, sub, LOAD)]);
        assert_eq!((entries(&mut rig), rig.read(0x6004, 0)), ([7; 3], Ok(99)));
        rig.nmt(0x81);
        assert_eq!(entries(&mut rig), saved.map(|value| 7 - value));
        assert_eq!(rig.read(0x6004, 0), Ok(if saved[1] == 7 { 0 } else { 99 }));
    }
}

#[test]
fn reset_communication_leaves_the_other_areas() {
    let mut rig = Rig::new();
    rig.write(&ENTRIES);
    rig.nmt(0x82);
    assert_eq!(entries(&mut rig), [0, 7, 7]);
}

#[test]
fn a_preset_takes_its_scaling_into_the_store_and_nothing_else() {
    let mut rig = Rig::new();
    rig.move_to(4096);
    rig.write(&ENTRIES);
    rig.write(&[(0x6001, 0, 360), (0x6003, 0, 1000)]);
    rig.move_to(2 * 4096);
    rig.power_cycle();
    assert_eq!((rig.read(0x6004, 0), entries(&mut rig)), (Ok(1360), [0; 3]));
    // A master writes the same scaling at every start.
    rig.write(&[(0x6000, 0, 4), (0x6001, 0, 360), (0x6002, 0, 1 << 24)]);
    assert_eq!(rig.read(0x6004, 0), Ok(1360));
}

#[test]
fn a_preset_from_the_panel_stores_no_more_than_one_from_the_bus() {
    let mut rig = Rig::new();
    rig.write(&ENTRIES);
    rig.write(&[(0x6001, 0, 360)]);
    let preset = Change::Preset { magnet: 0, preset: Preset::Absolute(1000), stored_with: &[] };
    assert!(rig.channel.request(&mut Ticket::default(), preset).is_pending());
    rig.move_to(4096);
    rig.power_cycle();
    assert_eq!((rig.read(0x6004, 0), entries(&mut rig)), (Ok(1360), [0; 3]));
}

#[test]
fn the_cyclic_timer_is_stored_alone_and_only_through_6200h() {
    let mut rig = Rig::new();
    rig.write(&[(0x6003, 0, 5), (0x6001, 0, 360), (0x6200, 0, 20), (0x1800, 5, 30)]);
    assert_eq!(rig.read(0x6200, 0), Ok(30));
    rig.power_cycle();
    assert_eq!(
        [(0x1800, 5), (0x6001, 0), (0x6004, 0)].map(|(index, sub)| rig.read(index, sub)),
        [20, 4096, 5].map(Ok)
    );
}

#[test]
fn a_save_is_answered_when_it_is_stored_and_holds_nothing_up() {
    let mut rig = Rig::new();
    rig.write(&[(0x1017, 0, 1000), (0x1800, 5, 1500)]);
    rig.nmt(1);
    rig.disk = Disk::Hangs;
    assert!(rig.ask(sdo(0x23, 0x1010, 1, SAVE)).is_empty());
    rig.wait(2000 * MS);
    assert_eq!(rig.send(0x80, &[]).iter().map(Frame::id).collect::<Vec<_>>(), [0x705, 0x185, 0x705, 0x285]);
    rig.disk = Disk::Works;
    rig.poll();
    assert_eq!(rig.take(), [Frame::new(0x585, &sdo(0x60, 0x1010, 1, 0))]);
}

#[test]
fn a_reset_waits_for_the_write_before_it() {
    let mut rig = Rig::new();
    rig.write(&ENTRIES);
    rig.disk = Disk::Hangs;
    rig.ask(sdo(0x23, 0x1010, 1, SAVE));
    assert_eq!((rig.nmt(0x81), rig.state()), (vec![], NmtState::Initialising));
    rig.disk = Disk::Works;
    rig.poll();
    assert_eq!((rig.take(), entries(&mut rig)), (vec![Frame::new(0x705, &[0])], [7; 3]));
}

#[test]
fn a_failed_write_is_refused_changes_nothing_and_raises_the_alarm() {
    let mut rig = Rig::new();
    rig.write(&ENTRIES);
    rig.disk = Disk::Fails;
    for (index, sub, value) in
        [(0x6003, 0, 9), (0x6200, 0, 9), (0x1010, 1, SAVE), (0x1011, 1, LOAD), (0x2110, 0, 9)]
    {
        assert_eq!(rig.try_write(index, sub, value), Err(0x0606_0000), "{index:X}");
    }
    assert_eq!([0x6004, 0x6200, 0x2110].map(|index| rig.read(index, 0)), [0, 0, 5].map(Ok));
    assert_eq!(rig.take(), [Frame::new(0x85, &[0, 0x50, 1, 0, 0x10, 0, 0, 0])]);
}

#[test]
fn a_stored_cob_id_stays_and_a_predefined_one_follows_the_node_id() {
    let mut rig = Rig::new();
    rig.write(&[(0x1800, 1, 0x8000_0185), (0x1800, 1, 0x1AA), (0x1801, 1, 0x4000_0285), (0x1010, 1, SAVE)]);
    rig.write(&[(0x2110, 0, 12)]);
    rig.power_cycle();
    let ids = [(0x1800, 1), (0x1801, 1), (0x1014, 0)].map(|(index, sub)| rig.read(index, sub));
    assert_eq!(ids, [0x1AA, 0x4000_028C, 0x8C].map(Ok));
}
