//! The link to what is measured: a port of this machine, or two network namespaces joined by a veth pair, or
//! by two for a ring. They have no names, so they vanish with the process, however it ends.

use std::fs::File;
use std::net::Ipv4Addr;
use std::os::fd::AsRawFd;
use std::process::{self, Command};
use std::thread;
use std::time::{Duration, Instant};

use encoder_drivers::ethernet::{Bridge, Mac, Port, Timestamping};
use encoder_wire::mac_text;
use nix::sched::{CloneFlags, setns, unshare};

use crate::error::{Doing, Result};

/// How long anything may take that should happen at once.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(10);
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);

/// One end of the link.
pub(crate) struct LinkEnd {
    pub(crate) port: &'static str,
    pub(crate) mac: Mac,
    pub(crate) address: Ipv4Addr,
}

pub(crate) const NODE: LinkEnd =
    LinkEnd { port: "node0", mac: [2, 0, 0, 0, 0, 1], address: Ipv4Addr::new(192, 0, 2, 1) };
pub(crate) const PEER: LinkEnd =
    LinkEnd { port: "peer0", mac: [2, 0, 0, 0, 0, 2], address: Ipv4Addr::new(192, 0, 2, 2) };

/// The peer's two ports in a ring.
pub(crate) const RING_PORTS: [&str; 2] = ["head1", "head2"];
/// The node's second port in a ring.
pub(crate) const SECOND_PORT: &str = "node1";

/// The link, as the peer sees it.
pub(crate) struct PeerLink {
    pub(crate) port: Port,
    pub(crate) address: Ipv4Addr,
    pub(crate) device: Ipv4Addr,
    pub(crate) has_hardware_stamps: bool,
}

impl PeerLink {
    /// The link on the peer's side of a [`Network`].
    pub(crate) fn inside() -> Result<Self> {
        let port = Port::find(PEER.port).doing("find the peer's port")?;
        Ok(Self { port, address: PEER.address, device: NODE.address, has_hardware_stamps: false })
    }

    /// The link through a real port of this machine. Its MAC is told to timestamp every frame if it can, and
    /// nothing else is changed.
    pub(crate) fn outside(name: &str, device: Ipv4Addr) -> Result<Self> {
        let port = Port::find(name).doing("find the port")?;
        let mut addresses = port.addresses().into_iter();
        let (address, _) = addresses.find(|&(address, mask)| address & mask == device & mask).ok_or(
            format!("{name} has no address in the subnet of {device}; add one with `ip address add`"),
        )?;
        let stamping = Timestamping::of_mac(name).map(|stamping| stamping.switch_on(name)).transpose();
        let has_hardware_stamps = stamping.doing("switch on the MAC's timestamps")?.is_some();
        Ok(Self { port, address, device, has_hardware_stamps })
    }
}

/// The two network namespaces, one for each end of the link.
pub(crate) struct Network {
    node: File,
    peer: File,
}

impl Network {
    /// Makes a network with one link, and leaves the calling thread on the peer's side.
    pub(crate) fn enter() -> Result<Self> {
        let network = Self::with_veth_pairs(&[(PEER.port, NODE.port)])?;
        PEER.bring_up(&NODE)?;
        network.at_node(|| NODE.wait_for_link())?;
        PEER.wait_for_link()?;
        Ok(network)
    }

    /// Like [`enter`](Self::enter), with two links. The peer's port is the bridge of its [`RING_PORTS`],
    /// which are still blocked.
    pub(crate) fn enter_ring() -> Result<(Self, Bridge)> {
        let network = Self::with_veth_pairs(&[(RING_PORTS[0], NODE.port), (RING_PORTS[1], SECOND_PORT)])?;
        ip(&format!("link add {} type bridge", PEER.port))?;
        ip(&format!("link set {} master {}", RING_PORTS[0], PEER.port))?;
        let [first, second] = RING_PORTS.map(|port| Port::find(port).doing("find the peer's ports"));
        let bridge = Bridge::build([first?, second?], PEER.mac).doing("build the peer's bridge")?;
        // Last, because the bridge forgets its neighbours when it is given its hardware address.
        PEER.bring_up(&NODE).map(|()| (network, bridge))
    }

    /// Makes both namespaces, and a veth pair for each of the peer's ports with the node's port beside it.
    fn with_veth_pairs(links: &[(&str, &str)]) -> Result<Self> {
        let network = Self { node: enter_new_namespace()?, peer: enter_new_namespace()? };
        let node_side = format!("/proc/{}/fd/{}", process::id(), network.node.as_raw_fd());
        for (near, far) in links {
            ip(&format!("link add {near} type veth peer name {far} netns {node_side}"))?;
        }
        network.at_node(|| NODE.bring_up(&PEER)).map(|()| network)
    }

    /// Runs `action` in the node's namespace. The sockets, threads and processes that it makes stay there.
    pub(crate) fn at_node<T>(&self, action: impl FnOnce() -> Result<T>) -> Result<T> {
        setns(&self.node, CloneFlags::CLONE_NEWNET).doing("enter the node's namespace")?;
        let outcome = action();
        setns(&self.peer, CloneFlags::CLONE_NEWNET).doing("return to the peer's namespace")?;
        outcome
    }
}

impl LinkEnd {
    fn bring_up(&self, other: &Self) -> Result<()> {
        let port = self.port;
        ip(&format!("link set {port} address {} up", mac_text(self.mac)))?;
        ip(&format!("address add {}/24 dev {port}", self.address))?;
        // A permanent entry keeps ARP out of the measurement.
        ip(&format!("neighbour add {} lladdr {} dev {port}", other.address, mac_text(other.mac))).map(drop)
    }

    fn wait_for_link(&self) -> Result<()> {
        let is_up = || Ok(ip(&format!("link show {}", self.port))?.contains("state UP"));
        wait_until(&format!("{} to come up", self.port), is_up)
    }
}

/// Polls `has_happened` until [`TIMEOUT`]. It looks less often as time goes on, but is never late by much
/// more than a twentieth of the wait.
pub(crate) fn wait_until(what: &str, mut has_happened: impl FnMut() -> Result<bool>) -> Result<()> {
    let started = Instant::now();
    while !has_happened()? {
        if started.elapsed() > TIMEOUT {
            return Err(format!("gave up waiting for {what}"));
        }
        thread::sleep(SHORTEST_PAUSE.max(started.elapsed() / 20));
    }
    Ok(())
}

fn enter_new_namespace() -> Result<File> {
    unshare(CloneFlags::CLONE_NEWNET).doing("make a network namespace, which needs root")?;
    File::open("/proc/thread-self/ns/net").doing("open the new namespace")
}

/// Runs `ip` in the calling thread's namespace, and returns what it printed.
pub(crate) fn ip(arguments: &str) -> Result<String> {
    let output = Command::new("ip").args(arguments.split(' ')).output().doing("run `ip`, from iproute2")?;
    if !output.status.success() {
        return Err(format!("`ip {arguments}` failed: {}", String::from_utf8_lossy(&output.stderr).trim()));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
