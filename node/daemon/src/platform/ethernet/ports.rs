//! Opens the ports, lets the buses attach their sockets and ring protocols, and then starts the ports' threads.

use std::net::UdpSocket;

use encoder_drivers::ethernet::{
    Bridge, CyclicLink, FrameKind, FrameSocket, Mac, Port, PriorityTags, Transport, XdpSettings,
};
use encoder_wire::ring::Protocol;

use super::config::EthernetConfig;
use super::ring::{RingMember, RingThread, Switch};
use super::xdp::XdpThread;
use crate::platform::error::{Doing, Error, Result};
use crate::platform::netlink::{Netlink, PortManager};

/// The frames that the buses want the cyclic thread to send and receive.
#[derive(Default)]
pub(crate) struct CyclicTraffic {
    /// The socket of a bus whose cyclic data goes over UDP.
    pub(crate) datagrams: Option<UdpSocket>,
    /// The EtherType and the frame ids of a bus whose cyclic data goes straight into Ethernet frames.
    pub(crate) frames: Option<FrameKind>,
    /// A bus will send frames with launch times.
    pub(crate) has_launch_times: bool,
}

/// The ports, while the buses attach themselves to them.
pub(crate) struct EthernetPorts {
    /// The interface that holds the address and the station's MAC: the bridge, or the only port.
    pub(crate) interface: Port,
    /// The one or two physical ports.
    pub(crate) physical: Vec<Port>,
    pub(crate) manager: PortManager,
    /// `None` with one port.
    switch: Option<Switch>,
}

/// The ports, once their threads run.
pub(crate) struct RunningPorts {
    pub(super) interface: Port,
    pub(super) physical: Vec<Port>,
    pub(crate) manager: PortManager,
    pub(super) ring: Option<RingThread>,
    pub(super) xdp: Option<XdpThread>,
    _priority_tags: Option<PriorityTags>,
    pub(crate) transport: Transport,
}

impl RunningPorts {
    /// Fails if a port can no longer be served as the configuration demands.
    pub(crate) fn check(&self) -> Result<()> {
        self.xdp.as_ref().map_or(Ok(()), XdpThread::check)
    }
}

impl EthernetPorts {
    /// Ports that the node manages are brought up, and bridged if there are two.
    pub(crate) fn open(config: &EthernetConfig, netlink: &Netlink) -> Result<Self> {
        let is_managed = config.is_managed();
        let physical = config.ports.iter().map(|name| Port::find(name)).collect::<Result<Vec<_>, _>>()?;
        netlink.clear_leftover_bridges(&physical, is_managed)?;
        let bridge = match <[Port; 2]>::try_from(physical.clone()) {
            Ok(pair) if is_managed => Some(Bridge::build(pair, config.mac.unwrap_or(physical[0].mac))?),
            Ok(pair) => Some(Bridge::find(pair)?),
            Err(_) => None,
        };
        let interface = bridge.as_ref().map_or(&physical[0], |bridge| &bridge.interface).clone();
        let manager = netlink.manage_ports(&interface, &physical, is_managed)?;
        let switch = bridge.map(|bridge| Switch::new(bridge, is_managed, manager.clone()));
        Ok(Self { interface, physical, manager, switch })
    }

    /// Opens a socket for frames that belong to one physical port. They come and go even while it is blocked.
    pub(crate) fn port_socket(
        &self,
        index: usize,
        kind: FrameKind,
        group: Option<Mac>,
    ) -> Result<FrameSocket> {
        let open = if self.switch.is_some() { FrameSocket::open_tap } else { FrameSocket::open };
        Ok(open(&self.physical[index], kind, group)?)
    }

    /// Has the ring thread run `protocol`. With one port there is no ring, and this returns `None`.
    pub(crate) fn join_ring<P: Protocol + Send + 'static>(
        &mut self,
        protocol: P,
    ) -> Result<Option<RingMember<P>>> {
        self.switch.as_mut().map(|switch| switch.join(protocol)).transpose()
    }

    /// Starts the ports' threads. The link that this returns is for the cyclic thread.
    pub(crate) fn start(
        self,
        config: &EthernetConfig,
        traffic: &CyclicTraffic,
    ) -> Result<(RunningPorts, CyclicLink)> {
        let mut link = self.open_link(config, traffic)?;
        log::info!("cyclic frames go over {}", link.description());
        let supervisors = Some(link.take_xdp_supervisors()).filter(|supervisors| !supervisors.is_empty());
        let xdp = supervisors.map(XdpThread::start).transpose()?;
        let Self { interface, physical, manager, switch } = self;
        // A bridge's ports are promiscuous anyway.
        let _priority_tags = switch.is_none().then(|| admit_priority_tags(&interface)).flatten();
        let ring = switch.map(RingThread::start).transpose()?;
        let transport = link.transport();
        Ok((RunningPorts { interface, physical, manager, ring, xdp, _priority_tags, transport }, link))
    }

    /// Opens the transport that the configuration names, or else the best one that works.
    fn open_link(&self, config: &EthernetConfig, traffic: &CyclicTraffic) -> Result<CyclicLink> {
        let settings = XdpSettings { launch_times: traffic.has_launch_times, ..config.xdp };
        let open = |transport| {
            let socket =
                traffic.datagrams.as_ref().map(UdpSocket::try_clone).transpose().doing("share a socket")?;
            let bridged = self.switch.as_ref().map(Switch::forwarding);
            Ok(CyclicLink::open_with(&self.interface, bridged, transport, socket, traffic.frames, settings)?)
        };
        if let Some(transport) = config.transport.or(self.interface.loopback.then_some(Transport::Socket)) {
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
