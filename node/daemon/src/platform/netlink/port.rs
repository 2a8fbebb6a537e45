//! Watches the Ethernet ports and the address, and changes them for the bus that owns them.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use arrayvec::ArrayVec;
use encoder_drivers::ethernet::Port;
use encoder_wire::{IpSuite, LinkMode, PortState};
use tokio::sync::{mpsc, oneshot, watch};

use super::replacement::ReplacementDetector;
use super::thread::Netlink;
use crate::platform::error::{Error, Result};

/// How old the port's state and counters can be.
const REFRESH: Duration = Duration::from_millis(250);
/// How soon the first link is noticed, which a fast start-up waits for.
const LOOK_FOR_LINK: Duration = Duration::from_millis(10);

/// A change to the interface or to a port.
#[derive(Debug, Clone, Copy)]
pub(crate) enum PortRequest {
    Address {
        ip: IpSuite,
        lifetime_s: Option<u32>,
    },
    LinkMode {
        /// The port's index among the physical ports.
        port: usize,
        /// `None` turns auto-negotiation on.
        forced: Option<LinkMode>,
    },
    /// Changes nothing, and has the ports' state read again at once.
    Refresh,
}

/// Says whether a request was granted, once the port's state shows the result.
pub(crate) type PortReply = oneshot::Receiver<bool>;

#[derive(Clone, PartialEq)]
struct Snapshot {
    interface: PortState,
    ip: IpSuite,
    ports: ArrayVec<PortState, 2>,
}

/// The state of the interface and its ports, kept fresh, and the means to change it. Each bus holds a copy.
#[derive(Clone)]
pub(crate) struct PortManager {
    requests: mpsc::UnboundedSender<(PortRequest, oneshot::Sender<bool>)>,
    state: watch::Receiver<Snapshot>,
    is_replaced: Arc<AtomicBool>,
}

impl PortManager {
    /// Requests are carried out in order, and a failure is logged.
    pub(crate) fn request(&self, request: PortRequest) -> PortReply {
        let (answer, outcome) = oneshot::channel();
        // The netlink thread lasts as long as the process.
        let _ = self.requests.send((request, answer));
        outcome
    }

    /// Waits until the request is carried out, so only the node's start may call it.
    pub(crate) fn request_and_wait(&self, request: PortRequest) -> Result<()> {
        match self.request(request).blocking_recv() {
            Ok(true) => Ok(()),
            _ => Err(Error::Failed(
                "ethernet.manage is set, but the port cannot be set up; grant cap_net_admin".into(),
            )),
        }
    }

    /// The state and the address of the interface that holds the address: the bridge, or the only port.
    pub(crate) fn state(&self) -> (PortState, IpSuite) {
        let snapshot = self.state.borrow();
        (snapshot.interface, snapshot.ip)
    }

    /// Whether an interface has gone and another is there in its place, which only a new start can use.
    pub(crate) fn is_replaced(&self) -> bool {
        self.is_replaced.load(Relaxed)
    }

    /// The state of each physical port.
    pub(crate) fn ports(&self) -> ArrayVec<PortState, 2> {
        self.state.borrow().ports.clone()
    }
}

/// The part of a [`PortManager`] that runs on the netlink thread.
struct PortTask {
    netlink: rtnetlink::Handle,
    interface: Port,
    ports: Vec<Port>,
}

impl Netlink {
    /// Starts to watch the ports. With one port, that is the `interface` too. If the node manages them, the
    /// interface is brought up first.
    pub(crate) fn manage_ports(
        &self,
        interface: &Port,
        ports: &[Port],
        is_managed: bool,
    ) -> Result<PortManager> {
        let task = PortTask { netlink: self.connect()?, interface: interface.clone(), ports: ports.into() };
        if is_managed {
            self.runtime.block_on(task.take_over()).map_err(|error| {
                Error::Failed(format!(
                    "ethernet.manage is set, but {} cannot be set up ({error}); grant cap_net_admin",
                    interface.name
                ))
            })?;
        }
        let first = self.runtime.block_on(task.read()).unwrap_or_else(|_| Snapshot {
            interface: PortState::default(),
            ip: IpSuite::NONE,
            ports: ports.iter().map(|_| PortState::default()).collect(),
        });
        let (publisher, state) = watch::channel(first);
        let (requests, mut inbox) = mpsc::unbounded_channel::<(PortRequest, oneshot::Sender<bool>)>();
        let doorbell = Arc::clone(&self.doorbell);
        self.runtime.spawn(async move {
            let mut read_at = Instant::now();
            loop {
                let wait = if publisher.borrow().interface.is_up { REFRESH } else { LOOK_FOR_LINK };
                let dealt_with = match tokio::time::timeout(wait, inbox.recv()).await {
                    Ok(Some((request, answer))) => Some((task.carry_out(request).await, answer)),
                    Ok(None) => return,
                    Err(_) if read_at.elapsed() < REFRESH && !task.interface.has_carrier() => continue,
                    Err(_elapsed) => None,
                };
                read_at = Instant::now();
                // A failure to read must not look like a lost address, which would end the connections.
                let now = task.read().await.unwrap_or_else(|_| publisher.borrow().clone());
                let is_news = without_counters(publisher.send_replace(now.clone())) != without_counters(now);
                let is_awaited =
                    dealt_with.is_some_and(|(is_granted, answer)| answer.send(is_granted).is_ok());
                if is_news || is_awaited {
                    doorbell.ring();
                }
            }
        });
        Ok(PortManager {
            requests,
            state,
            is_replaced: self.watch_for_replacement(ReplacementDetector::new(interface, ports, is_managed)),
        })
    }

    fn watch_for_replacement(&self, mut detector: ReplacementDetector) -> Arc<AtomicBool> {
        let is_replaced = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_replaced);
        self.runtime.spawn(async move {
            while !detector.look() {
                tokio::time::sleep(REFRESH).await;
            }
            flag.store(true, Relaxed);
        });
        is_replaced
    }
}

impl PortTask {
    /// An address is of no use on a bridge's port, so it moves to the bridge unless that has one.
    async fn take_over(&self) -> Result<(), rtnetlink::Error> {
        let Self { netlink, interface, ports } = self;
        interface.bring_up(netlink).await?;
        for port in ports.iter().filter(|&port| port != interface) {
            let ip = port.addressing(netlink).await?;
            if ip != IpSuite::NONE {
                port.set_addressing(netlink, IpSuite::NONE, None).await?;
                if interface.addressing(netlink).await? == IpSuite::NONE {
                    interface.set_addressing(netlink, ip, None).await?;
                }
            }
        }
        Ok(())
    }

    async fn read(&self) -> Result<Snapshot, rtnetlink::Error> {
        let interface = self.interface.state(&self.netlink).await;
        let mut ports = ArrayVec::new();
        for port in &self.ports {
            ports.push(if *port == self.interface { interface } else { port.state(&self.netlink).await });
        }
        Ok(Snapshot { interface, ip: self.interface.addressing(&self.netlink).await?, ports })
    }

    async fn carry_out(&self, request: PortRequest) -> bool {
        let Self { netlink, interface, ports } = self;
        match request {
            PortRequest::Address { ip, lifetime_s } => interface
                .set_addressing(netlink, ip, lifetime_s)
                .await
                .inspect_err(|error| log::error!("cannot set the address of {}: {error}", interface.name))
                .is_ok(),
            PortRequest::LinkMode { port, forced } => ports.get(port).is_some_and(|port| {
                port.set_link_mode(forced)
                    .inspect_err(|error| {
                        log::error!("cannot set the speed and duplex of {}: {error}", port.name)
                    })
                    .is_ok()
            }),
            PortRequest::Refresh => true,
        }
    }
}

/// Counters are read when someone asks for them, so they are no reason to wake the control thread.
fn without_counters(mut snapshot: Snapshot) -> Snapshot {
    for port in snapshot.ports.iter_mut().chain([&mut snapshot.interface]) {
        let (received, sent, received_multicast, received_unknown, media) = Default::default();
        *port = PortState { received, sent, received_multicast, received_unknown, media, ..*port };
    }
    snapshot
}
