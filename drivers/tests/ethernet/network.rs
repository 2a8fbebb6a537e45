//! Two namespaces joined by a veth. They have no names, so they vanish with the test.

use std::fs::File;
use std::io::IoSliceMut;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::AsRawFd;
use std::process::{self, Command};
use std::thread;
use std::time::{Duration, Instant};

use encoder_drivers::ethernet::{CyclicLink, Error, Mac, Port, Route, Transport};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, setsockopt, sockopt};

pub(crate) const PATIENCE: Duration = Duration::from_secs(20);
pub(crate) const NODE: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 1), 2222);
pub(crate) const PEER: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 2), 2222);
pub(crate) const NODE_MAC: Mac = [2, 0, 0, 0, 0, 1];
pub(crate) const PEER_MAC: Mac = [2, 0, 0, 0, 0, 2];
pub(crate) const TO_PEER: Route =
    Route { source: NODE, destination: PEER, next_hop: Some(PEER_MAC), dscp: 47, ttl: 9 };

/// The calling thread, and what it starts, are on the node's side, with `node0`. The far end is `peer0`.
pub(crate) struct Network {
    peer: File,
}

impl Network {
    pub(crate) fn new() -> Self {
        Self::with_queues(1)
    }

    pub(crate) fn with_queues(queues: u32) -> Self {
        let enter_new = || {
            unshare(CloneFlags::CLONE_NEWNET).expect("these tests need root");
            File::open("/proc/thread-self/ns/net").unwrap()
        };
        let network = Self { peer: enter_new() };
        enter_new();
        let queues = format!("numrxqueues {queues} numtxqueues {queues}");
        let peer = format!("/proc/{}/fd/{}", process::id(), network.peer.as_raw_fd());
        run(&format!(
            "ip link add node0 address 02:00:00:00:00:01 {queues} type veth \
             peer name peer0 address 02:00:00:00:00:02 {queues} netns {peer}"
        ));
        run("ip address add 192.0.2.1/24 dev node0");
        run("ip link set lo up");
        run("ip link set node0 up");
        network.at_peer(|| {
            run("ip address add 192.0.2.2/24 dev peer0");
            run("ip link set peer0 up");
        });
        network.wait_for_link();
        network
    }

    pub(crate) fn at_peer<T: Send>(&self, action: impl FnOnce() -> T + Send) -> T {
        let entered = || {
            setns(&self.peer, CloneFlags::CLONE_NEWNET).unwrap();
            action()
        };
        thread::scope(|scope| scope.spawn(entered).join().unwrap())
    }

    pub(crate) fn wait_for_link(&self) {
        eventually(|| run("ip link show node0").contains("state UP"));
        self.at_peer(|| eventually(|| run("ip link show peer0").contains("state UP")));
    }

    pub(crate) fn peer_socket(&self, port: u16) -> UdpSocket {
        let socket = self.at_peer(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, port)).unwrap());
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        setsockopt(&socket, sockopt::IpRecvTos, &true).unwrap();
        setsockopt(&socket, sockopt::Ipv4RecvTtl, &true).unwrap();
        socket
    }
}

/// Runs a command that must succeed, in the calling thread's namespace.
pub(crate) fn run(command: &str) -> String {
    let mut words = command.split_whitespace();
    let output = Command::new(words.next().unwrap()).args(words).output().expect(command);
    assert!(output.status.success(), "{command}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    let give_up = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < give_up, "it never happened");
        thread::sleep(Duration::from_millis(1));
    }
}

pub(crate) fn open_on(port: &str, transport: Transport, udp_port: u16) -> Result<CyclicLink, Error> {
    CyclicLink::open(
        &Port::find(port)?,
        transport,
        Some(UdpSocket::bind((Ipv4Addr::UNSPECIFIED, udp_port)).unwrap()),
        None,
    )
}

pub(crate) fn open(transport: Transport) -> CyclicLink {
    open_on("node0", transport, NODE.port()).unwrap()
}

/// Waits for `count` datagrams, and returns any surplus too.
pub(crate) fn receive(link: &mut CyclicLink, count: usize) -> Vec<(Ipv4Addr, Vec<u8>)> {
    let mut received = Vec::new();
    eventually(|| {
        link.receive(usize::MAX, |arrival| {
            let encoder_drivers::ethernet::Arrival::Datagram(sender, payload) = arrival else {
                panic!("{arrival:?}")
            };
            received.push((sender, payload.to_vec()));
        });
        received.len() >= count
    });
    received
}

/// Asserts on the next datagram that the kernel accepts for `socket`.
#[track_caller]
pub(crate) fn expect(socket: &UdpSocket, route: &Route, payload: &[u8]) {
    let mut buffer = [0; 1500];
    let mut controls = vec![0; 128];
    let mut data = [IoSliceMut::new(&mut buffer)];
    let message =
        recvmsg::<SockaddrIn>(socket.as_raw_fd(), &mut data, Some(&mut controls), MsgFlags::empty()).unwrap();
    assert_eq!(message.address, Some(route.source.into()));
    let marks: Vec<_> = message.cmsgs().unwrap().collect();
    assert_eq!(
        marks,
        [ControlMessageOwned::Ipv4Ttl(route.ttl.into()), ControlMessageOwned::Ipv4Tos(route.dscp << 2)]
    );
    let length = message.bytes;
    assert_eq!(&buffer[..length], payload);
}

/// The UDP counters of a network stack: `InDatagrams` and `OutDatagrams` in `/proc/net/snmp`.
#[derive(Debug, PartialEq)]
pub(crate) struct KernelDatagrams {
    pub(crate) delivered: u64,
    pub(crate) sent: u64,
}

/// The UDP counters of the calling thread's namespace.
pub(crate) fn kernel_datagrams() -> KernelDatagrams {
    let table = std::fs::read_to_string("/proc/thread-self/net/snmp").unwrap();
    let row = table.lines().rfind(|line| line.starts_with("Udp:")).unwrap();
    let column = |index| row.split(' ').nth(index).unwrap().parse().unwrap();
    KernelDatagrams { delivered: column(1), sent: column(4) }
}
