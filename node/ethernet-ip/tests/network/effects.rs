//! What the settings and the address do to sessions, connections and the LED.

use std::net::Ipv4Addr;

use encoder_enip::{Light, TcpEndpoints};
use encoder_wire::IpSuite;

use crate::common::*;
use crate::frames::{ARP_REPLY, NOBODY, OTHER, arp};
use crate::objects::*;

fn reset(rig: &mut Rig, client: Client) -> Client {
    assert_eq!(rig.ask(client, &service(0x05, 1, &[0])).status, 0);
    rig.register()
}

#[test]
fn multicast_and_qos_settings_wait_for_a_reset() {
    let mut rig = Rig::new();
    let mut client = rig.register();
    for request in [
        set(TCP_IP, 1, 8, &[9]),
        set(TCP_IP, 1, 9, &[1, 0, 1, 0, 7, 0, 1, 239]),
        set(QOS, 1, 1, &[1]),
        set(QOS, 1, 5, &[40]),
        set(QOS, 1, 8, &[8]),
    ] {
        assert_eq!(rig.ask(client, &request).status, 0);
    }
    let multicast = |serial| Open { multicast: true, ..Open::input_only(serial) };
    for (status, far, expected) in [
        (0x11, (1, 0x0813), ([239, 192, 1, 32], 1, 47, None, 27)),
        (0x01, (0, 0), ([239, 1, 0, 7], 9, 40, Some(5), 8)),
    ] {
        assert_eq!(rig.ask(client, &get(TCP_IP, 1, 1)).data, [status, 0, 0, 0]);
        rig.open(client, &multicast(1));
        rig.run_for(10 * MS);
        let sent = rig.frames.pop().unwrap().1.destination;
        let explicit = rig.adapter.network().explicit_dscp();
        assert_eq!((sent.to.ip().octets(), sent.ttl, sent.dscp, sent.tag_priority, explicit), expected);
        let remote = rig.register_from(TcpEndpoints { remote: Ipv4Addr::new(198, 51, 100, 1), ..PEER });
        assert_eq!(rig.ask(remote, &multicast(2).request()).codes(), far);
        client = reset(&mut rig, client);
    }
    rig.open(client, &multicast(1));
    let second_group = Open { input_size: 10, ..multicast(2).points(254, 3) };
    assert_eq!(rig.ask(client, &second_group.request()).codes(), (1, 0x0113));
}

#[test]
fn the_inactivity_timeout_applies_at_once_and_zero_is_none() {
    for (timeout_s, silence_s, is_closed) in [(5_u16, 4, false), (5, 5, true), (0, 86_400, false)] {
        let mut rig = Rig::new();
        let idle = rig.register();
        let client = rig.register();
        assert_eq!(rig.ask(client, &set(TCP_IP, 1, 13, &timeout_s.to_le_bytes())).status, 0);
        rig.run_for(silence_s * SECOND);
        assert_eq!(rig.closed.contains(&idle.id), is_closed);
    }
}

#[test]
fn no_frame_leaves_from_an_address_that_the_host_has_replaced() {
    let mut rig = Rig::new();
    let client = rig.register();
    rig.open(client, &Open::input_only(1));
    rig.adapter
        .network_mut()
        .set_port(fast_ethernet(), IpSuite { address: Ipv4Addr::new(192, 0, 2, 3), ..OWN_IP });
    rig.poll();
    rig.run_for(SECOND);
    assert_eq!((rig.frames.len(), rig.closed), (0, vec![client.id]));
}

#[test]
fn a_lost_address_ends_its_connections_and_the_led_shows_it() {
    let mut rig = Rig::new().managed(None);
    rig.adapter.network_mut().set_port(fast_ethernet(), OWN_IP);
    let client = rig.register();
    assert_eq!(rig.ask(client, &set(TCP_IP, 1, 10, &[1])).status, 0);
    let client = reset(&mut rig, client);
    rig.open(client, &Open::input_only(1));
    rig.run_for(5 * SECOND);
    let led = |rig: &Rig| rig.adapter.lights(&rig.channel, rig.adapter.network().address_state()).network;
    let claim = arp(ARP_REPLY, OTHER, PEER.local, NOBODY);

    rig.adapter.network_mut().receive_frame(&claim, rig.now_ns);
    assert_eq!(rig.ask(client, &get(TCP_IP, 1, 1)).data, [0x41, 0, 0, 0]);
    assert_eq!(rig.ask(client, &get(TCP_IP, 1, 11)).data, [&[2][..], &OTHER, &claim[14..42]].concat());
    assert_eq!(rig.ask(client, &set(TCP_IP, 1, 11, &[0; 35])).status, 0);
    assert_eq!((rig.adapter.network().last_conflict(), led(&rig)), (None, Light::Green));

    rig.adapter.network_mut().receive_frame(&claim, rig.now_ns);
    rig.poll();
    assert_eq!((rig.io_count(), rig.closed.last(), led(&rig)), (0, Some(&client.id), Light::Red));

    rig.adapter.network_mut().reset();
    rig.poll();
    rig.run_for(SECOND);
    assert_eq!((rig.adapter.network().last_conflict(), led(&rig)), (None, Light::Off));
}
