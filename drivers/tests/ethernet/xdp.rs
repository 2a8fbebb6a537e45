//! What is particular to AF_XDP.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, UdpSocket};
use std::process::{Command, Stdio};
use std::{env, thread};

use encoder_drivers::ethernet::{CyclicLink, Error, Port, Transport};

use crate::network::*;

fn has_program() -> bool {
    run("ip link show node0").contains("xdp")
}

#[test]
fn every_queue_is_covered() {
    let network = Network::with_queues(4);
    let mut link = open(Transport::AfXdp);
    assert_eq!(link.description(), "af-xdp on node0 (native, copy, 4 queues)");
    for port in 40_000..40_128 {
        network.peer_socket(port).send_to(b"spread", NODE).unwrap();
    }
    assert_eq!(receive(&mut link, 128).len(), 128);
    assert_eq!(kernel_datagrams().delivered, 0);
    let counters = run("ethtool --statistics node0");
    assert_eq!(
        counters.lines().filter(|line| line.contains("xdp_redirect") && !line.ends_with(": 0")).count(),
        4
    );
}

#[test]
fn a_driver_without_xdp_gets_generic_mode() {
    let network = Network::new();
    run("ip address flush dev node0");
    run("ip link add bridge0 address 02:00:00:00:00:01 up type bridge");
    run("ip link set node0 master bridge0");
    run("ip address add 192.0.2.1/24 dev bridge0");
    eventually(|| run("ip link show bridge0").contains("state UP"));
    let peer = network.peer_socket(PEER.port());
    let mut link = open_on("bridge0", Transport::AfXdp, NODE.port()).unwrap();
    assert_eq!(link.description(), "af-xdp on bridge0 (generic, copy, 1 queue)");
    assert!(link.send(&TO_PEER, b"out"));
    expect(&peer, &TO_PEER, b"out");
    peer.send_to(b"in", NODE).unwrap();
    assert_eq!(receive(&mut link, 1), [(*PEER.ip(), b"in".to_vec())]);
    assert_eq!(kernel_datagrams(), KernelDatagrams { delivered: 0, sent: 0 });
}

#[test]
fn a_socket_bound_to_one_address_hears_no_other() {
    let network = Network::new();
    run("ip address add 192.0.2.77/24 dev node0");
    let port = Port::find("node0").unwrap();
    let mut link = CyclicLink::open(&port, Transport::AfXdp, UdpSocket::bind(NODE).ok(), None).unwrap();
    let peer = network.peer_socket(PEER.port());
    peer.send_to(b"other", (Ipv4Addr::new(192, 0, 2, 77), NODE.port())).unwrap();
    eventually(|| run("ethtool --statistics node0").contains("xdp_redirect: 1"));
    peer.send_to(b"ours", NODE).unwrap();
    assert_eq!(receive(&mut link, 1), [(*PEER.ip(), b"ours".to_vec())]);
}

#[test]
fn reception_recovers_from_an_overrun() {
    let network = Network::new();
    let peer = network.peer_socket(PEER.port());
    let mut link = open(Transport::AfXdp);
    for _ in 0..2000 {
        peer.send_to(b"unread", NODE).unwrap();
    }
    eventually(|| {
        peer.send_to(b"later", NODE).unwrap();
        receive(&mut link, 1).iter().any(|(_, payload)| payload == b"later")
    });
}

#[test]
fn a_second_program_is_refused_until_the_first_has_gone() {
    let _network = Network::new();
    let first = open(Transport::AfXdp);
    let error = open_on("node0", Transport::AfXdp, 0).err().unwrap();
    assert!(matches!(error, Error::ProgramAttached { .. }), "{error}");
    drop(first);
    open_on("node0", Transport::AfXdp, 0).unwrap();
    eventually(|| !has_program());
}

/// The test starts itself again to be the process that is killed.
#[test]
fn a_killed_process_leaves_nothing_behind() {
    const CHILD: &str = "ENCODER_DRIVERS_HOLD_XDP";
    if env::var_os(CHILD).is_some() {
        let _link = open(Transport::AfXdp);
        println!("attached");
        return thread::sleep(PATIENCE);
    }
    let network = Network::new();
    let mut child = Command::new(env::current_exe().unwrap())
        .args(["--exact", "xdp::a_killed_process_leaves_nothing_behind", "--nocapture"])
        .env(CHILD, "1")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    assert!(
        BufReader::new(child.stdout.take().unwrap()).lines().any(|line| line.unwrap().ends_with("attached"))
    );
    assert!(has_program());
    child.kill().unwrap();
    assert_eq!(child.wait_with_output().unwrap().stderr, b"", "the C libraries print nothing");
    eventually(|| !has_program());

    let mut link = open(Transport::AfXdp);
    network.peer_socket(PEER.port()).send_to(b"again", NODE).unwrap();
    assert_eq!(receive(&mut link, 1), [(*PEER.ip(), b"again".to_vec())]);
}
