//! What holds for every transport.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddrV4, TcpListener, TcpStream, UdpSocket};
use std::sync::mpsc;

use encoder_drivers::ethernet::{Route, Transport};
use encoder_rt::{RealTime, realtime_allocations};
use encoder_wire::multicast_mac;

use crate::network::*;

macro_rules! on_every_transport {
    ($($scenario:ident),* $(,)?) => {
        #[cfg(feature = "af-xdp")]
        mod af_xdp {
            $(#[test] fn $scenario() { super::$scenario(super::Transport::AfXdp) })*
        }
        mod af_packet {
            $(#[test] fn $scenario() { super::$scenario(super::Transport::AfPacket) })*
        }
        mod socket {
            $(#[test] fn $scenario() { super::$scenario(super::Transport::Socket) })*
        }
    };
}

on_every_transport!(
    datagrams_reach_the_peer_as_marked,
    multicast_reaches_the_group,
    each_datagram_is_received_once,
    the_limit_is_kept,
    other_traffic_reaches_the_kernel,
    local_peers_are_served,
    sending_recovers_from_a_lost_link,
    the_real_time_path_does_not_allocate,
);

fn datagrams_reach_the_peer_as_marked(transport: Transport) {
    let network = Network::new();
    run("ip address add 192.0.2.77/24 dev node0");
    let peer = network.peer_socket(PEER.port());
    let mut link = open(transport);
    assert_eq!(link.transport(), transport);
    let source = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 77), NODE.port());
    // More than there are buffers, without a `receive` to recover them.
    for length in 0..=255 {
        let payload: Vec<u8> = (0..length).map(|index| index ^ length).collect();
        for route in
            [TO_PEER, Route { source, next_hop: None, dscp: length % 64, ttl: length.max(1), ..TO_PEER }]
        {
            assert!(link.send(&route, &payload));
            expect(&peer, &route, &payload);
        }
    }
    assert_eq!(kernel_datagrams().sent, if transport == Transport::Socket { 512 } else { 256 });
}

fn multicast_reaches_the_group(transport: Transport) {
    let network = Network::new();
    let group = Ipv4Addr::new(239, 192, 1, 32);
    let peer = network.peer_socket(PEER.port());
    peer.join_multicast_v4(&group, PEER.ip()).unwrap();
    let mut link = open(transport);
    for next_hop in [Some(multicast_mac(group)), None] {
        let route = Route { destination: SocketAddrV4::new(group, PEER.port()), next_hop, ..TO_PEER };
        assert!(link.send(&route, b"to all"));
        expect(&peer, &route, b"to all");
    }
}

fn each_datagram_is_received_once(transport: Transport) {
    let network = Network::new();
    let peer = network.peer_socket(PEER.port());
    let mut link = open(transport);
    for offload in ["on", "off"] {
        network.at_peer(|| run(&format!("ethtool --offload peer0 tx {offload}")));
        for number in 0..300u16 {
            peer.send_to(&number.to_be_bytes(), NODE).unwrap();
            assert_eq!(receive(&mut link, 1), [(*PEER.ip(), number.to_be_bytes().to_vec())]);
        }
    }
    assert_eq!(kernel_datagrams().delivered, if transport == Transport::AfXdp { 0 } else { 600 });

    // In fragments: one too long to take, which must not be passed on cut short, then one that fits.
    network.at_peer(|| run("ip link set peer0 mtu 576"));
    peer.send_to(&[1; 3000], NODE).unwrap();
    peer.send_to(&[2; 1000], NODE).unwrap();
    assert_eq!(receive(&mut link, 1), [(*PEER.ip(), vec![2; 1000])]);
}

fn the_limit_is_kept(transport: Transport) {
    let network = Network::new();
    let peer = network.peer_socket(PEER.port());
    let local = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut link = open(transport);
    for _ in 0..10 {
        peer.send_to(b"far", NODE).unwrap();
        local.send_to(b"near", (Ipv4Addr::LOCALHOST, NODE.port())).unwrap();
    }
    link.receive(0, |_| panic!("beyond the limit"));
    let mut total = 0;
    eventually(|| {
        let before = total;
        link.receive(3, |_| total += 1);
        assert!(total - before <= 3);
        total == 20
    });
}

fn other_traffic_reaches_the_kernel(transport: Transport) {
    let network = Network::new();
    let _link = open(transport);

    let listener = TcpListener::bind(NODE).unwrap();
    let mut client = network.at_peer(|| TcpStream::connect_timeout(&NODE.into(), PATIENCE).unwrap());
    client.write_all(b"stream").unwrap();
    drop(client);
    let mut received = String::new();
    listener.accept().unwrap().0.read_to_string(&mut received).unwrap();
    assert_eq!(received, "stream");

    let other = UdpSocket::bind((*NODE.ip(), 44818)).unwrap();
    other.set_read_timeout(Some(PATIENCE)).unwrap();
    network.peer_socket(PEER.port()).send_to(b"other", other.local_addr().unwrap()).unwrap();
    assert_eq!(other.recv(&mut [0; 16]).unwrap(), 5);
}

fn local_peers_are_served(transport: Transport) {
    let _network = Network::new();
    let mut link = open(transport);
    for address in [*NODE.ip(), Ipv4Addr::LOCALHOST] {
        let source = SocketAddrV4::new(address, NODE.port());
        let destination = SocketAddrV4::new(address, 3333);
        let local = UdpSocket::bind(destination).unwrap();
        local.set_read_timeout(Some(PATIENCE)).unwrap();
        assert!(link.send(&Route { source, destination, next_hop: None, ..TO_PEER }, b"out"));
        assert_eq!(local.recv_from(&mut [0; 16]).unwrap(), (3, source.into()));
        local.send_to(b"in", source).unwrap();
        assert_eq!(receive(&mut link, 1), [(address, b"in".to_vec())]);
    }
}

fn sending_recovers_from_a_lost_link(transport: Transport) {
    let network = Network::new();
    let peer = network.peer_socket(PEER.port());
    let mut link = open(transport);
    let set_link = |end, state| match end {
        "node0" => run(&format!("ip link set node0 {state}")),
        _ => network.at_peer(|| run(&format!("ip link set peer0 {state}"))),
    };
    for end in ["node0", "peer0", "node0", "peer0"] {
        set_link(end, "down");
        // The kernel's own socket would hold datagrams back while it asks for an unknown address.
        run("ip neighbour replace 192.0.2.2 lladdr 02:00:00:00:00:02 dev node0");
        for _ in 0..300 {
            let sent = link.send(&TO_PEER, b"stale");
            assert!(!sent || transport == Transport::Socket);
            link.receive(1, |_| {});
        }
        set_link(end, "up");
        network.wait_for_link();
        for number in 0..300u16 {
            assert!(link.send(&TO_PEER, &number.to_be_bytes()));
            expect(&peer, &TO_PEER, &number.to_be_bytes());
        }
        peer.send_to(b"back", NODE).unwrap();
        assert_eq!(receive(&mut link, 1), [(*PEER.ip(), b"back".to_vec())]);
    }
}

fn the_real_time_path_does_not_allocate(transport: Transport) {
    let network = Network::new();
    let peer = network.peer_socket(PEER.port());
    let mut link = open(transport);
    for link_is_up in [true, false] {
        let expected = if link_is_up { 20 } else { 0 };
        for _ in 0..expected {
            peer.send_to(b"in", NODE).unwrap();
        }
        let (hand_back, handed_back) = mpsc::sync_channel(1);
        // Keeps the channel alive, so that the thread does not free it.
        let _sender = hand_back.clone();
        let body = move || {
            let mut received = 0;
            for _ in 0..300 {
                link.send(&TO_PEER, b"raw");
                link.send(&Route { next_hop: None, ..TO_PEER }, b"kernel");
                link.receive(8, |_| received += 1);
            }
            eventually(|| {
                link.receive(8, |_| received += 1);
                received == expected
            });
            assert!(hand_back.try_send(link).is_ok());
        };
        encoder_rt::spawn("cyclic", RealTime::default(), body).unwrap().handle.join().unwrap();
        link = handed_back.recv().unwrap();
        assert_eq!(realtime_allocations(), 0);
        run("ip link set node0 down");
    }
    expect(&peer, &TO_PEER, b"raw");
}
