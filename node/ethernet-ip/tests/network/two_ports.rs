//! The network objects and the address with two ports.

use std::net::Ipv4Addr;

use encoder_core::{Recovered, Retained};
use encoder_enip::dlr::{RingState, RingStatus};
use encoder_enip::network::{AddressProgress, Network, NetworkSetup, PortAction};
use encoder_wire::{LinkMode, PortState};

use crate::common::{Rig, get, set};
use crate::frames::*;
use crate::link::*;
use crate::objects::{LINK, TCP_IP, fast_ethernet};

const DLR: u8 = 0x47;

fn two_ports() -> NetworkSetup {
    NetworkSetup { second_label: Some("eth1".into()), ..owner() }
}

fn with_two_ports(mut rig: Rig) -> Rig {
    let mut settings = stored();
    settings.configuration = crate::common::OWN_IP.into();
    settings.startup.detects_conflicts = false;
    let mut network = Network::new(two_ports(), rig.map, Retained::new(settings, false));
    network.set_port(fast_ethernet(), crate::common::OWN_IP);
    network.set_links([fast_ethernet(); 2]);
    *rig.adapter.network_mut() = network;
    rig.poll();
    rig.orders.clear();
    rig
}

fn read(rig: &mut Rig, class: u8, instance: u8, attribute: u8) -> (u8, Vec<u8>) {
    let client = rig.register();
    let reply = rig.ask(client, &get(class, instance, attribute));
    (reply.status, reply.data)
}

#[test]
fn one_port_has_neither_a_second_link_nor_a_ring() {
    let mut rig = Rig::new();
    assert_eq!([read(&mut rig, LINK, 2, 1).0, read(&mut rig, DLR, 0, 1).0], [0x05; 2]);
}

#[test]
fn each_port_has_its_own_state_and_mode() {
    let mut rig = with_two_ports(Rig::new());
    rig.adapter.network_mut().set_links([fast_ethernet(), PortState { is_up: false, ..fast_ethernet() }]);
    assert_eq!([2, 3].map(|id| read(&mut rig, LINK, 0, id).1), [[2, 0]; 2]);
    assert_eq!([1, 2].map(|port| read(&mut rig, LINK, port, 1).1), [[100, 0, 0, 0], [0; 4]]);
    assert_eq!([1, 2].map(|port| read(&mut rig, LINK, port, 10).1), [b"\x04eth0", b"\x04eth1"]);
    assert_eq!(read(&mut rig, LINK, 3, 1).0, 0x05);
    let client = rig.register();
    assert_eq!(rig.ask(client, &set(LINK, 2, 6, &[2, 0, 10, 0])).status, 0);
    rig.run_for(SECOND);
    assert_eq!(
        rig.orders,
        [PortAction::SetLinkMode(1, Some(LinkMode { speed_mbps: 10, is_full_duplex: true }))]
    );
    assert_eq!([1, 2].map(|port| read(&mut rig, LINK, port, 6).1), [[1, 0, 0, 0], [2, 0, 10, 0]]);
}

#[test]
fn the_physical_link_path_is_each_manuals() {
    let mut tr = with_two_ports(Rig::new());
    let mut baumer = with_two_ports(Rig::baumer(8192, 65536, Recovered::default()));
    assert_eq!(read(&mut tr, TCP_IP, 1, 4).1, [2, 0, 0x20, 0xF6, 0x24, 1]);
    assert_eq!(read(&mut baumer, TCP_IP, 1, 4).1, [0, 0]);
}

#[test]
fn the_dlr_object_has_the_manuals_values() {
    let mut rig = with_two_ports(Rig::new());
    assert_eq!([read(&mut rig, DLR, 0, 1).1, read(&mut rig, DLR, 1, 12).1], [&[3, 0][..], &[0x82, 0, 0, 0]]);
    let supervisor = Some((Ipv4Addr::new(192, 0, 2, 1), OTHER));
    let known = [&[1, 2, 0, 192][..], &OTHER].concat();
    for (state, supervisor, expected) in [
        (RingState::Line, None, [vec![0], vec![0], vec![0; 10]]),
        (RingState::Loop, None, [vec![0], vec![2], vec![0; 10]]),
        (RingState::Fault, supervisor, [vec![1], vec![1], known.clone()]),
        (RingState::Normal, supervisor, [vec![1], vec![0], known.clone()]),
    ] {
        rig.adapter.network_mut().ring = RingStatus { state, supervisor };
        assert_eq!([1, 2, 10].map(|id| read(&mut rig, DLR, 1, id).1), expected);
    }
}

fn plug_second(link: &mut Link, is_up: bool, carrier_changes: u32) {
    link.network.set_links([link.port, PortState { is_up, carrier_changes, ..link.port }]);
    link.poll();
}

fn on_first_port() -> Link {
    let mut link = Link::start(two_ports(), "tr-rotary", Retained::new(stored(), false));
    plug_second(&mut link, false, 0);
    link.run_until(10 * SECOND);
    link.arps.clear();
    link
}

#[test]
fn a_second_link_brings_two_probes_and_its_loss_none() {
    let mut link = on_first_port();
    plug_second(&mut link, true, 1);
    link.run_for(SECOND);
    plug_second(&mut link, false, 2);
    link.run_for(60 * SECOND);
    let probe = arp(ARP_REQUEST, OWN, NOBODY, ADDRESS);
    assert_eq!(link.arps, [(10_200 * MS, probe.clone()), (10_400 * MS, probe)]);
    assert_eq!((link.ip, link.addresses.len()), (IP, 2));
}

#[test]
fn a_rival_behind_the_second_link_is_first_defended_against_and_that_link_ends_the_bar() {
    let mut link = on_first_port();
    plug_second(&mut link, true, 1);
    for progress in [AddressProgress::InUse, AddressProgress::Duplicate] {
        link.run_for(200 * MS);
        link.receive(&arp(ARP_REPLY, OTHER, ADDRESS, NOBODY));
        assert_eq!(link.network.progress(), progress);
    }
    plug_second(&mut link, true, 3);
    link.run_for(2 * SECOND);
    assert_eq!((link.network.progress(), link.ip), (AddressProgress::InUse, IP));
}
