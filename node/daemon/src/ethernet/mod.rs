//! What the Ethernet buses share: the ports, their transport, and the cyclic, ring and xdp threads.

mod cyclic;
mod handover;
mod ring;
mod socket;
mod status;
mod xdp;

use std::net::UdpSocket;
use std::sync::Arc;

use cyclic::{Counters, CyclicThread};
pub(crate) use cyclic::{Engine, Slot};
use encoder_drivers::ethernet::{
    Bridge, CyclicLink, FrameKind, FrameSocket, Mac, Port, PriorityTags, Transport, XdpSettings,
};
use encoder_rt::{Decoy, Doorbell};
use encoder_wire::ring::Protocol;
use handover::Shared;
pub(crate) use handover::{ControlEnd, CyclicEnd};
pub(crate) use ring::Member;
use ring::{RingThread, Switch};
pub(crate) use socket::bind;
use xdp::XdpThread;

use crate::config::Config;
use crate::error::{Doing, Error, Result};
use crate::realtime::relay::{SamplerEnd, relay};
use crate::realtime::spin::{self, Spin};
use crate::realtime::{Role, Threads};
use crate::services::{PortKeeper, Services};

/// The ports, while the buses attach themselves to them.
pub(crate) struct Attachments {
    /// What holds the address and the station's MAC: the bridge, or the only port.
    pub(crate) interface: Port,
    /// The one or two physical ports.
    pub(crate) ports: Vec<Port>,
    keeper: PortKeeper,
    /// With two ports.
    switch: Option<Switch>,
    shared: Shared,
    engines: Vec<Box<dyn Engine>>,
    /// The socket of a bus whose cyclic data goes over UDP.
    pub(crate) datagrams: Option<UdpSocket>,
    /// The frames of a bus whose cyclic data does not.
    pub(crate) frames: Option<FrameKind>,
    /// A bus will send frames with launch times.
    pub(crate) has_launch_times: bool,
}

/// The ports, once their threads run.
pub(crate) struct Ethernet {
    interface: Port,
    ports: Vec<Port>,
    pub(crate) keeper: PortKeeper,
    ring: Option<RingThread>,
    xdp: Option<XdpThread>,
    _priority_tags: Option<PriorityTags>,
    pub(crate) transport: Transport,
    counters: Arc<Counters>,
}

impl Ethernet {
    /// Fails if a port can no longer be served as the configuration demands.
    pub(crate) fn check(&self) -> Result<()> {
        self.xdp.as_ref().map_or(Ok(()), XdpThread::check)
    }
}

impl Attachments {
    /// Ports that the node manages are brought up, and bridged if there are two.
    pub(crate) fn new(config: &Config, services: &Services, doorbell: &Arc<Doorbell>) -> Result<Self> {
        let shared =
            Shared { counters: Arc::default(), doorbell: Arc::clone(doorbell), thread: Default::default() };
        let (names, is_managed) = (&config.ethernet.ports, config.ethernet.is_managed());
        let ports = names.iter().map(|name| Port::find(name)).collect::<Result<Vec<_>, _>>()?;
        services.make_way(&ports, is_managed)?;
        let bridge = match <[Port; 2]>::try_from(ports.clone()) {
            Ok(pair) if is_managed => Some(Bridge::build(pair, config.ethernet.mac.unwrap_or(ports[0].mac))?),
            Ok(pair) => Some(Bridge::find(pair)?),
            Err(_) => None,
        };
        let interface = bridge.as_ref().map_or(&ports[0], |bridge| &bridge.interface).clone();
        let keeper = services.keep_ports(&interface, &ports, is_managed)?;
        Ok(Self {
            switch: bridge.map(|bridge| Switch::new(bridge, is_managed, keeper.clone())),
            interface,
            ports,
            keeper,
            shared,
            engines: Vec::new(),
            datagrams: None,
            frames: None,
            has_launch_times: false,
        })
    }

    pub(crate) fn keeper(&self) -> PortKeeper {
        self.keeper.clone()
    }

    /// For frames that belong to one physical port. They come and go even while it is blocked.
    pub(crate) fn port_socket(
        &self,
        index: usize,
        kind: FrameKind,
        group: Option<Mac>,
    ) -> Result<FrameSocket> {
        let open = if self.switch.is_some() { FrameSocket::open_tap } else { FrameSocket::open };
        Ok(open(&self.ports[index], kind, group)?)
    }

    /// Has the ring thread run `protocol`. `None` with one port.
    pub(crate) fn join_ring<P: Protocol + Send + 'static>(
        &mut self,
        protocol: P,
    ) -> Result<Option<Member<P>>> {
        self.switch.as_mut().map(|switch| switch.join(protocol)).transpose()
    }

    /// Adds the engine that `build` makes around its end of a hand-over, and returns the other end.
    pub(crate) fn attach<Orders: Clone + Send, Event, E: Engine + 'static>(
        &mut self,
        first: Orders,
        build: impl FnOnce(&Orders, CyclicEnd<Orders, Event>) -> E,
    ) -> ControlEnd<Orders, Event> {
        let (control, cyclic) = self.shared.connect(first.clone());
        self.engines.push(Box::new(build(&first, cyclic)));
        control
    }

    /// Also returns what the sampler keeps step by.
    pub(crate) fn start(self, config: &Config, threads: &mut Threads) -> Result<(Ethernet, SamplerEnd)> {
        let settings = XdpSettings { launch_times: self.has_launch_times, ..config.ethernet.xdp };
        let mut link = self.open_link(config.ethernet.transport, settings)?;
        log::info!("cyclic frames go over {}", link.description());
        let keepers = Some(link.take_keepers()).filter(|keepers| !keepers.is_empty());
        let xdp = keepers.map(XdpThread::start).transpose()?;
        let (transport, counters, (relay, mut sampler_end)) =
            (link.transport(), self.shared.counters, relay());
        let named_ns = config.realtime.spin_ns;
        let cyclic = CyclicThread {
            link,
            engines: self.engines,
            relay,
            counters: Arc::clone(&counters),
            decoy: Decoy::new().doing("create a timer")?,
            batch_ns: 0,
            received_ns: encoder_rt::now_ns(),
            spin: Spin::new(named_ns),
            most_spin_ns: named_ns.unwrap_or(if threads.share_a_core() { spin::USUAL_NS } else { u64::MAX }),
        };
        let thread = threads.spawn("cyclic", Role::Cyclic, move |running| cyclic.run(running))?;
        sampler_end.cyclic = Some(self.shared.thread.get_or_init(|| thread).clone());
        let Self { interface, ports, keeper, switch, .. } = self;
        // A bridge's ports are promiscuous anyway.
        let _priority_tags = switch.is_none().then(|| admit_priority_tags(&interface)).flatten();
        let ring = switch.map(RingThread::start).transpose()?;
        Ok((
            Ethernet { interface, ports, keeper, ring, xdp, _priority_tags, transport, counters },
            sampler_end,
        ))
    }

    /// The transport that is named, or else the best one that works.
    fn open_link(&self, named: Option<Transport>, settings: XdpSettings) -> Result<CyclicLink> {
        let open = |transport| {
            let socket =
                self.datagrams.as_ref().map(UdpSocket::try_clone).transpose().doing("share a socket")?;
            let bridged = self.switch.as_ref().map(Switch::ways);
            Ok(CyclicLink::open_with(&self.interface, bridged, transport, socket, self.frames, settings)?)
        };
        if let Some(transport) = named.or(self.interface.loopback.then_some(Transport::Socket)) {
            return open(transport);
        }
        open(Transport::AfXdp).or_else(|reason: Error| {
            let link =
                open(Transport::AfPacket).or_else(|error| open(Transport::Socket).map_err(|_| error))?;
            log::warn!("falling back to transport {}: {reason}", link.transport());
            Ok(link)
        })
    }
}

fn admit_priority_tags(port: &Port) -> Option<PriorityTags> {
    let filter =
        format!("{}'s VLAN filter drops frames with a priority tag while 8021q is not loaded", port.name);
    let admitted = PriorityTags::are_filtered(port).then(|| PriorityTags::admit(port))?;
    match &admitted {
        Ok(_) => log::info!("{filter}, so the port is promiscuous while the node runs"),
        Err(error) => log::warn!("{filter}, and cannot be suspended ({error}); `modprobe 8021q`"),
    }
    admitted.ok()
}
