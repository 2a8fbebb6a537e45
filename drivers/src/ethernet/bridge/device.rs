//! Finds or builds the bridge, and blocks and releases its ports.
//!
//! A bridge without STP forwards on every port whose operational state is up. In link mode "dormant" the
//! kernel leaves that last step to user space. So a port whose carrier comes stays blocked until it is
//! released, whether or not a process is there to see it come.

use std::io;

use encoder_wire::ring::Side;
use rtnetlink::packet_route::link::{
    BridgePortState, BridgeStpState, InfoBridgePort, InfoKind, InfoPortData, LinkAttribute, LinkInfo,
    LinkMessage, LinkMode, State,
};
use rtnetlink::{LinkBridge, LinkBridgePort, LinkUnspec};

use crate::ethernet::sys::ethtool::InterfaceIoctl;
use crate::ethernet::sys::rtnl::RtnlSocket;
use crate::ethernet::{Error, Mac, Port, Transport};

/// The alias of a bridge that the node has made, and so may remove.
pub(super) const OWN_BRIDGE_ALIAS: &str = "made by encoder-node";

/// A port's link at this instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Carrier {
    /// Whether the port has a carrier.
    pub is_present: bool,
    /// Whether the bridge may use the port: its operational state is neither down nor dormant.
    pub is_released: bool,
}

/// A bridge and its two ports. Every call may wait for the kernel's RTNL lock.
pub struct Bridge {
    /// The bridge's own interface, which holds the station's address.
    pub interface: Port,
    /// The two ports, indexed by [`Side::index`].
    pub ports: [Port; 2],
    netlink: RtnlSocket,
    ioctl: InterfaceIoctl,
}

impl Bridge {
    /// The bridge that the host has put both ports in. Nothing is changed.
    pub fn find(ports: [Port; 2]) -> Result<Self, Error> {
        Self::open(ports, |netlink, ports| match masters(netlink, ports)? {
            [Some(first), Some(second)] if first == second => Ok(Some(first)),
            _ => Ok(None),
        })
    }

    /// Makes a bridge with the address `mac`, or takes over the one that a port is in. A port that is
    /// forwarding in it goes on doing so, and any other is blocked.
    pub fn build(ports: [Port; 2], mac: Mac) -> Result<Self, Error> {
        Self::open(ports, |netlink, ports| {
            let masters = masters(netlink, ports)?;
            let name = match masters.iter().flatten().next() {
                Some(name) => name.clone(),
                None => bridge_name_for(&ports[0].name),
            };
            // IGMP snooping would keep a neighbour's multicast from the side that a ring has just turned to.
            let plain = LinkBridge::new(&name).stp_state(BridgeStpState::Disabled).mcast_snooping(false);
            let is_new = Port::find(&name).is_err();
            netlink.create_link(plain.build())?;
            let bridge = Port::find(&name).map_err(io::Error::other)?;
            if is_new {
                netlink
                    .change_link(link_message(&bridge, LinkAttribute::IfAlias(OWN_BRIDGE_ALIAS.into())))?;
            }
            // An address that has been set stays, whichever ports come and go.
            if bridge.mac != mac || masters != [Some(name.clone()), Some(name.clone())] {
                netlink.change_link(LinkUnspec::new_with_index(bridge.index).address(mac.into()).build())?;
            }
            for (port, master) in ports.iter().zip(masters) {
                add_port(netlink, port, &bridge, master.as_ref() == Some(&name))?;
            }
            netlink.change_link(LinkUnspec::new_with_index(bridge.index).up().build())?;
            Ok(Some(name))
        })
    }

    fn open(
        ports: [Port; 2],
        prepare: impl FnOnce(&RtnlSocket, &[Port; 2]) -> io::Result<Option<String>>,
    ) -> Result<Self, Error> {
        let names = || ports.each_ref().map(|port| port.name.clone());
        if ports.iter().any(|port| port.require_ethernet(Transport::AfPacket).is_err()) {
            return Err(Error::NotBridgeable { ports: names() });
        }
        let explain = |cause| Error::Bridge { ports: names(), cause };
        let netlink = RtnlSocket::open().map_err(explain)?;
        let ioctl = InterfaceIoctl::open().map_err(explain)?;
        let name = prepare(&netlink, &ports).map_err(explain)?;
        let interface = Port::find(&name.ok_or_else(|| Error::NoBridge { ports: names() })?)?;
        Ok(Self { interface, ports, netlink, ioctl })
    }

    /// The link of one port, asked of its driver, because the kernel holds its own notifications back for up
    /// to a second. A port that has gone has no carrier.
    pub fn carrier(&self, side: Side) -> Carrier {
        let name = &self.ports[side.index()].name;
        let is_released = self.ioctl.is_running(name).unwrap_or(false);
        Carrier { is_released, is_present: self.ioctl.has_carrier(name).unwrap_or(is_released) }
    }

    /// Lets a port with a carrier forward, or blocks it. Only for a bridge from [`Bridge::build`].
    pub fn release(&self, side: Side, is_released: bool) -> io::Result<()> {
        let state = if is_released { State::Up } else { State::Dormant };
        self.netlink.change_link(link_message(&self.ports[side.index()], LinkAttribute::OperState(state)))
    }

    /// Whether something else, such as the host's spanning tree, keeps a port from forwarding.
    pub fn is_held_by_host(&self, side: Side) -> bool {
        use BridgePortState::{Blocking, Learning, Listening};
        self.port_settings(side)
            .iter()
            .any(|setting| matches!(setting, InfoBridgePort::State(Blocking | Listening | Learning)))
    }

    /// Whether the bridge learns addresses into its forwarding database (FDB), which a ring that changes
    /// would leave wrong.
    pub fn is_learning(&self) -> bool {
        Side::BOTH.into_iter().any(|side| self.port_settings(side).contains(&InfoBridgePort::Learning(true)))
    }

    fn port_settings(&self, side: Side) -> Vec<InfoBridgePort> {
        let link = self.netlink.get_link(self.ports[side.index()].index).unwrap_or_default();
        let settings = link_infos(link).find_map(|info| match info {
            LinkInfo::PortData(InfoPortData::BridgePort(settings)) => Some(settings),
            _ => None,
        });
        settings.unwrap_or_default()
    }
}

/// The name of the node's bridge for a port: `br-` and the port's name, or as much of its end as fits. The
/// port's index would not do, since a port that comes back has another.
pub(super) fn bridge_name_for(name: &str) -> String {
    const ROOM: usize = libc::IFNAMSIZ - "br-\0".len();
    format!("br-{}", &name[name.ceil_char_boundary(name.len().saturating_sub(ROOM))..])
}

/// A request that sets one attribute of a link.
pub(super) fn link_message(port: &Port, attribute: LinkAttribute) -> LinkMessage {
    LinkUnspec::new_with_index(port.index).append_extra_attribute(attribute).build()
}

/// The contents of a link's `IFLA_LINKINFO`.
pub(super) fn link_infos(link: LinkMessage) -> impl Iterator<Item = LinkInfo> {
    link.attributes.into_iter().flat_map(|attribute| match attribute {
        LinkAttribute::LinkInfo(link_infos) => link_infos,
        _ => Vec::new(),
    })
}

/// The name of the bridge that each port is in.
fn masters(netlink: &RtnlSocket, ports: &[Port; 2]) -> io::Result<[Option<String>; 2]> {
    let master = |port: &Port| -> io::Result<_> {
        let index =
            netlink.get_link(port.index)?.attributes.into_iter().find_map(|attribute| match attribute {
                LinkAttribute::Controller(index) => Some(index),
                _ => None,
            });
        let Some(master) = index.map(|index| netlink.get_link(index)).transpose()? else { return Ok(None) };
        let name = master.attributes.iter().find_map(|attribute| match attribute {
            LinkAttribute::IfName(name) => Some(name.clone()),
            _ => None,
        });
        Ok(name.filter(|_| link_infos(master).any(|info| info == LinkInfo::Kind(InfoKind::Bridge))))
    };
    Ok([master(&ports[0])?, master(&ports[1])?])
}

/// Makes `port` a port of `bridge` in link mode "dormant", without learning. Each step is a request of its
/// own, because the kernel applies the attributes of one request in an order of its own.
fn add_port(netlink: &RtnlSocket, port: &Port, bridge: &Port, is_member: bool) -> io::Result<()> {
    netlink.change_link(link_message(port, LinkAttribute::Mode(LinkMode::Dormant)))?;
    netlink.change_link(LinkUnspec::new_with_index(port.index).up().build())?;
    if !is_member {
        netlink.change_link(link_message(port, LinkAttribute::OperState(State::Dormant)))?;
        netlink.change_link(link_message(port, LinkAttribute::Controller(bridge.index)))?;
    }
    // With two ports a frame has only one way on. An FDB could only be wrong: after a ring has changed while
    // the node was not running, or when a DLR supervisor's beacons come from both sides.
    netlink.change_link(LinkBridgePort::new(port.index).learning(false).fdb_flush().build())
}
