//! Reading and writing the network objects.

use encoder_core::Recovered;
use encoder_enip::network::{NetworkSettings, PortAction};
use encoder_wire::{Abilities, IpSuite, LinkMode, PortState};

use crate::common::*;

pub(crate) const QOS: u8 = 0x48;
pub(crate) const TCP_IP: u8 = 0xF5;
pub(crate) const LINK: u8 = 0xF6;

/// Interface Configuration for 192.0.2.`host`/24.
pub(crate) fn interface(host: u8, gateway: [u8; 4], domain: &[u8]) -> Vec<u8> {
    [&[host, 2, 0, 192, 0, 255, 255, 255][..], &gateway, &[0; 8], &[domain.len() as u8, 0], domain].concat()
}

pub(crate) fn fast_ethernet() -> PortState {
    let abilities = Abilities {
        modes: [true, true, true, true, false, false],
        can_negotiate: true,
        ..Abilities::default()
    };
    PortState {
        is_up: true,
        speed_mbps: 100,
        is_full_duplex: true,
        is_negotiating: true,
        abilities,
        ..PortState::default()
    }
}

fn write(rig: &mut Rig, class: u8, attribute: u8, data: &[u8]) -> u8 {
    let client = rig.register();
    rig.ask(client, &set(class, 1, attribute, data)).status
}

fn read(rig: &mut Rig, class: u8, attribute: u8) -> Vec<u8> {
    let client = rig.register();
    rig.ask(client, &get(class, 1, attribute)).data
}

#[test]
fn bad_values_are_refused_and_change_nothing() {
    let mut rig = Rig::new().managed(None);
    rig.adapter.network_mut().set_port(fast_ethernet(), OWN_IP);
    let before = rig.adapter.network().settings.get().clone();
    let cases: &[(u8, u8, &[u8], u8)] = &[
        (TCP_IP, 1, &[1, 0, 0, 0], 0x0E),
        (TCP_IP, 3, &[3, 0, 0, 0], 0x20),
        (TCP_IP, 3, &[0x10, 0, 0, 0], 0x20),
        (TCP_IP, 3, &[2], 0x13),
        (TCP_IP, 5, &interface(0, [0; 4], b""), 0x09),
        (TCP_IP, 5, &interface(255, [0; 4], b""), 0x09),
        (TCP_IP, 5, &interface(3, [1, 0, 0, 10], b""), 0x09),
        (TCP_IP, 5, &interface(3, [0; 4], b"a\nb"), 0x09),
        (TCP_IP, 5, &interface(3, [0; 4], &[b'a'; 49]), 0x09),
        (TCP_IP, 5, &[0; 22], 0x09),
        (TCP_IP, 5, &interface(3, [0; 4], b"")[..21], 0x13),
        (TCP_IP, 6, b"\x03\0a b", 0x09),
        (TCP_IP, 6, b"\x02\0abc", 0x15),
        (TCP_IP, 7, &[0; 6], 0x14),
        (TCP_IP, 8, &[0], 0x09),
        (TCP_IP, 9, &[0, 0, 1, 0, 0, 0, 0, 239], 0x09),
        (TCP_IP, 9, &[1, 0, 0, 0, 0, 0, 0, 239], 0x09),
        (TCP_IP, 9, &[1, 0, 33, 0, 0, 0, 0, 239], 0x09),
        (TCP_IP, 9, &[1, 0, 2, 0, 255, 255, 255, 239], 0x09),
        (TCP_IP, 9, &[1, 0, 2, 0, 255, 255, 255, 255], 0x09),
        (TCP_IP, 9, &[1, 0, 1, 0, 1, 0, 0, 224], 0x09),
        (TCP_IP, 10, &[2], 0x09),
        (TCP_IP, 11, &[1; 35], 0x09),
        (TCP_IP, 13, &3601_u16.to_le_bytes(), 0x09),
        (LINK, 6, &[1, 0, 100, 0], 0x0C),
        (LINK, 6, &[3, 0, 0, 0], 0x0C),
        (LINK, 6, &[4, 0, 100, 0], 0x09),
        (LINK, 6, &[2, 0, 0xE8, 3], 0x09),
        (LINK, 9, &[2], 0x10),
        (QOS, 1, &[2], 0x09),
        (QOS, 2, &[1], 0x14),
        (QOS, 4, &[64], 0x09),
    ];
    for &(class, attribute, data, status) in cases {
        assert_eq!(write(&mut rig, class, attribute, data), status, "{class:#x}/{attribute} = {data:?}");
    }
    rig.run_for(SECOND);
    assert_eq!((rig.adapter.network().settings.get(), &rig.orders[..]), (&before, &[][..]));
}

#[test]
fn baumers_tables_for_the_switches() {
    let baumer = |switches| Rig::baumer(8192, 65536, Recovered::default()).managed(Some(switches));
    let mut rig = baumer(0x42);
    assert_eq!([1, 2, 3].map(|id| read(&mut rig, TCP_IP, id)), [[2, 0, 0, 0], [0xB5, 0, 0, 0], [0; 4]]);
    assert_eq!(read(&mut rig, TCP_IP, 5)[..8], [66, 1, 168, 192, 0, 255, 255, 255]);
    assert_eq!(write(&mut rig, TCP_IP, 3, &[2, 0, 0, 0]), 0x0C);
    assert_eq!(write(&mut rig, TCP_IP, 5, &interface(3, [0; 4], b"")), 0x0C);

    let mut rig = baumer(0);
    assert_eq!(read(&mut rig, TCP_IP, 1), [1, 0, 0, 0]);
    assert_eq!([3, 1, 0, 2].map(|method| write(&mut rig, TCP_IP, 3, &[method, 0, 0, 0])), [0x09, 0, 0, 0]);
    assert_eq!(write(&mut rig, TCP_IP, 5, &interface(3, [0; 4], b"")), 0x0C);
}

#[test]
fn a_write_is_answered_once_it_is_stored_and_a_failed_one_changes_nothing() {
    let mut rig = Rig::new().managed(None);
    let client = rig.register();
    let new = [interface(3, [1, 2, 0, 192], b"example.org"), vec![0]].concat();
    rig.store = None;
    for (is_stored, status, expected) in [(false, 0x19, interface(2, [0; 4], b"")), (true, 0, new.clone())] {
        rig.send(client, &set(TCP_IP, 1, 5, &new));
        rig.run_for(SECOND);
        assert_eq!((rig.reply(client), &rig.orders[..]), (None, &[][..]));
        rig.adapter.network_mut().settings.finish_write(is_stored);
        rig.poll();
        assert_eq!((rig.reply(client).unwrap().status, read(&mut rig, TCP_IP, 5)), (status, expected));
    }
}

#[test]
fn the_address_cannot_be_taken_from_under_a_connection() {
    let mut rig = Rig::new().managed(None);
    let client = rig.register();
    rig.open(client, &Open::input_only(1));
    assert_eq!(write(&mut rig, TCP_IP, 5, &interface(3, [0; 4], b"")), 0x10);
    assert_eq!(write(&mut rig, TCP_IP, 3, &[2, 0, 0, 0]), 0x10);
    assert_eq!(write(&mut rig, TCP_IP, 3, &[0; 4]), 0);
    assert_eq!(write(&mut rig, TCP_IP, 5, &interface(2, [0; 4], b"plant")), 0);
    rig.run_for(SECOND);
    assert_eq!((rig.io_count(), rig.orders.len()), (1, 0));
}

#[test]
fn a_forced_mode_follows_its_reply() {
    let mut rig = Rig::new().managed(None);
    rig.adapter.network_mut().set_port(fast_ethernet(), OWN_IP);
    assert_eq!([1, 2, 6].map(|id| read(&mut rig, LINK, id)), [[100, 0, 0, 0], [0x0F, 0, 0, 0], [1, 0, 0, 0]]);
    assert_eq!(read(&mut rig, LINK, 11), [0x0A, 0, 0, 0, 4, 10, 0, 0, 10, 0, 1, 100, 0, 0, 100, 0, 1]);
    assert_eq!((write(&mut rig, LINK, 6, &[0, 0, 10, 0]), rig.orders.len()), (0, 0));
    rig.run_for(SECOND);
    assert_eq!(
        rig.orders,
        [PortAction::SetLinkMode(0, Some(LinkMode { speed_mbps: 10, is_full_duplex: false }))]
    );
}

#[test]
fn gigabit_on_copper_cannot_be_forced() {
    let mut rig = Rig::new().managed(None);
    let mut port = fast_ethernet();
    port.abilities.modes.fill(true);
    rig.adapter.network_mut().set_port(port, OWN_IP);
    assert_eq!(write(&mut rig, LINK, 6, &[2, 0, 0xE8, 3]), 0x09);
    assert_eq!(read(&mut rig, LINK, 11)[4..], [4, 10, 0, 0, 10, 0, 1, 100, 0, 0, 100, 0, 1]);
}

#[test]
fn get_and_clear_loses_no_count_and_clears_only_its_own() {
    let mut rig = Rig::new();
    let client = rig.register();
    let mut port = PortState::default();
    port.received.octets = (1 << 32) + 5;
    port.media.checksum = 3;
    rig.adapter.network_mut().set_port(port, OWN_IP);
    assert_eq!(read(&mut rig, LINK, 12)[..8], [5, 0, 0, 0, 1, 0, 0, 0]);
    let clear = |attribute| [0x4C, 3, 0x20, LINK, 0x24, 1, 0x30, attribute];
    assert_eq!([1, 99].map(|id| rig.ask(client, &clear(id)).status), [0x08, 0x14]);
    let small = rig.open(client, &Open::class_3(1, 40));
    assert_eq!(rig.ask_connected(client, small, 1, &clear(4)).unwrap().status, 0x11);
    assert_eq!(rig.ask(client, &clear(4)).data, [&[5][..], &[0; 43]].concat());
    port.received.octets += 7;
    rig.adapter.network_mut().set_port(port, OWN_IP);
    assert_eq!((u32_at(&read(&mut rig, LINK, 4), 0), u32_at(&read(&mut rig, LINK, 5), 4)), (7, 3));
}

#[test]
fn only_the_identitys_reset_of_type_1_forgets_the_settings() {
    let mut rig = Rig::baumer(8192, 65536, Recovered::default()).managed(None);
    for (class, kind, is_default) in [(1, 0, false), (POSITION_SENSOR, 1, false), (1, 1, true)] {
        let client = rig.register();
        assert_eq!(rig.ask(client, &service(0x05, class, &[kind])).status, 0);
        assert_eq!(
            (*rig.adapter.network().settings.get() == NetworkSettings::default(), rig.orders.len()),
            (is_default, 0)
        );
    }
    rig.run_for(SECOND);
    assert_eq!(rig.orders, [PortAction::SetAddress { ip: IpSuite::NONE, lifetime_s: None }]);
}
