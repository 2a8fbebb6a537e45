//! The switches, the stored address, and the link mode.

use std::net::Ipv4Addr;

use encoder_core::Retained;
use encoder_enip::network::{AddressProgress, NetworkSettings, NetworkSetup};
use encoder_wire::{IpSuite, LinkMode};

use crate::frames::*;
use crate::link::*;

#[test]
fn the_switches_follow_each_manual() {
    let router = Ipv4Addr::new(192, 168, 1, 254);
    let dialled = |host, gateway| IpSuite { address: Ipv4Addr::new(192, 168, 1, host), gateway, ..IP };
    for (map, switches, expected) in [
        ("tr-rotary", 0x00, IP),
        ("tr-rotary", 0x42, dialled(66, router)),
        ("tr-rotary", 0xFE, dialled(254, NOBODY)),
        ("tr-rotary", 0xFF, IpSuite::NONE),
        ("tr-linear", 0x01, dialled(1, router)),
        ("tr-linear", 0xFF, IP),
        ("baumer-rotary", 0x00, IP),
        ("baumer-rotary", 0x42, dialled(66, NOBODY)),
        ("baumer-rotary", 0xFF, IpSuite::NONE),
    ] {
        let mut link = Link::start(
            NetworkSetup { switches: Some(switches), ..owner() },
            map,
            Retained::new(stored(), false),
        );
        link.run_until(SECOND);
        let asks_a_server = link.kinds() == [DISCOVER];
        assert_eq!((link.ip, asks_a_server), (expected, expected == IpSuite::NONE), "{map} at {switches:#x}");
    }
}

#[test]
fn a_port_that_is_not_the_nodes_is_left_alone() {
    let setup = NetworkSetup { owns_address: false, switches: Some(0x42), ..owner() };
    let forced_mode = Some(LinkMode::ALL[0]);
    let mut link = Link::start(
        setup,
        "tr-rotary",
        Retained::new(NetworkSettings { forced_modes: [forced_mode, None], ..stored() }, false),
    );
    assert_eq!(link.network.progress(), AddressProgress::Waiting);
    link.ip = IpSuite { address: SERVER, ..IP };
    link.receive(&arp(ARP_REPLY, OTHER, SERVER, NOBODY));
    link.run_for(600 * SECOND);
    assert_eq!((link.network.ip(), link.network.progress()), (link.ip, AddressProgress::InUse));
    assert_eq!((link.addresses.len(), link.modes.len(), link.arps.len(), link.messages.len()), (0, 0, 0, 0));
}

#[test]
fn a_new_address_leaves_time_for_the_reply_and_is_probed_first() {
    let mut link = Link::new(stored());
    let new = IpSuite { address: Ipv4Addr::new(192, 0, 2, 3), ..IP };
    link.run_until(10 * SECOND);
    link.change(|settings| settings.configuration.ip = new);
    link.run_for(299 * MS);
    assert_eq!(link.ip, IP);
    link.run_for(MS);
    assert_eq!(link.ip, IpSuite::NONE);
    link.run_for(SECOND);
    assert_eq!(link.ip, new);
}

#[test]
fn an_address_that_someone_removes_is_put_back() {
    let mut link = Link::new(stored());
    link.run_until(10 * SECOND);
    link.ip = IpSuite::NONE;
    link.poll();
    assert_eq!(link.ip, IP);
}

#[test]
fn a_stored_mode_is_forced_at_start_and_a_reset_returns_to_negotiation_and_dhcp() {
    let forced_mode = Some(LinkMode { speed_mbps: 100, is_full_duplex: true });
    let mut link = Link::new(NetworkSettings { forced_modes: [forced_mode, None], ..stored() });
    link.port.is_negotiating = false;
    link.port.abilities.can_negotiate = true;
    link.run_until(10 * SECOND);
    link.network.reset();
    link.poll();
    link.run_for(SECOND);
    assert_eq!(*link.network.settings.get(), NetworkSettings::default());
    assert_eq!((link.kinds(), link.ip, link.modes), (vec![DISCOVER], IpSuite::NONE, vec![forced_mode, None]));
}
