//! What a run with other ports, or with other rights over them, has left on the ports of this one.
//!
//! The node's bridge outlasts its process, so that a restart does not break the line. A port in a bridge
//! gives nothing to the sockets that are bound to it, and one in link mode "dormant" is kept out of its
//! bridge until somebody releases it.

use std::io;

use rtnetlink::packet_route::link::{InfoKind, LinkAttribute, LinkInfo, LinkMessage, LinkMode, State};

use super::bridge::{MARK, details, name_for, setting};
use super::netlink::Netlink;
use super::{Error, Port};

/// A bridge that does not suit the configured ports as it is.
#[derive(Debug, Clone)]
pub struct Leftover {
    bridge: String,
    /// The bridge's ports that are concerned.
    members: Vec<String>,
    kind: Kind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The node's own, which one managed port has no use for.
    Unneeded,
    /// The node's own, with a port that the two managed ones do not include.
    StrayPort,
    /// The node's own, with the only port in it, and the node may not manage.
    OwnHoldsPort,
    /// The host's, with the only port in it.
    HostHoldsPort,
    /// The node's own, whose ports nobody will release.
    OwnUnreleased,
    /// The host's, whose ports the node will not release. The host may.
    HostUnreleased,
}

/// The part of a link's description that tells whose it is.
#[derive(Default)]
struct Link {
    index: u32,
    name: String,
    master: Option<u32>,
    is_bridge: bool,
    is_marked: bool,
    waits_for_release: bool,
}

impl From<LinkMessage> for Link {
    fn from(message: LinkMessage) -> Self {
        let mut link = Self { index: message.header.index, ..Self::default() };
        for attribute in &message.attributes {
            match attribute {
                LinkAttribute::IfName(name) => link.name.clone_from(name),
                LinkAttribute::Controller(index) => link.master = Some(*index),
                LinkAttribute::IfAlias(alias) => link.is_marked = alias == MARK,
                LinkAttribute::Mode(mode) => link.waits_for_release = *mode == LinkMode::Dormant,
                _ => {}
            }
        }
        link.is_bridge = details(message).any(|detail| detail == LinkInfo::Kind(InfoKind::Bridge));
        link
    }
}

impl Leftover {
    /// Looks at the bridges of one or two `ports`, and changes nothing.
    pub fn find(ports: &[Port], is_managed: bool) -> Result<Option<Self>, Error> {
        if ports.iter().all(|port| port.loopback) {
            return Ok(None);
        }
        let links = Netlink::open().and_then(|netlink| netlink.links()).map_err(Error::Interfaces)?;
        let links: Vec<Link> = links.into_iter().map(Link::from).collect();
        Ok(links.iter().filter(|link| link.is_bridge).find_map(|bridge| {
            let members: Vec<_> = links.iter().filter(|link| link.master == Some(bridge.index)).collect();
            Self::judge(bridge, members, ports, is_managed)
        }))
    }

    fn judge(bridge: &Link, mut members: Vec<&Link>, ports: &[Port], is_managed: bool) -> Option<Self> {
        let is_named = |link: &Link| ports.iter().any(|port| port.index == link.index);
        let named = members.iter().filter(|member| is_named(member)).count();
        // Earlier versions set no mark. Whatever the host has put in a bridge makes it the host's.
        let is_own = (bridge.is_marked || members.iter().any(|member| name_for(&member.name) == bridge.name))
            && members.iter().all(|member| member.waits_for_release);
        // A port that was unplugged and has come back is no longer in its bridge, which keeps the address.
        let is_deserted = |port: &Port| name_for(&port.name) == bridge.name;
        let kind = match (ports, named) {
            ([port], _) if is_managed && is_own && (named == 1 || is_deserted(port)) => Kind::Unneeded,
            ([_], 1) if is_own => Kind::OwnHoldsPort,
            ([_], 1) => {
                members.retain(|member| is_named(member));
                Kind::HostHoldsPort
            }
            ([_, _], 1..) if is_managed => {
                members.retain(|member| is_own && !is_named(member));
                members.first().map(|_| Kind::StrayPort)?
            }
            _ if named == 2 || is_named(bridge) => {
                members.retain(|member| member.waits_for_release);
                members.first().map(|_| if is_own { Kind::OwnUnreleased } else { Kind::HostUnreleased })?
            }
            _ => return None,
        };
        let members = members.into_iter().map(|member| member.name.clone()).collect();
        Some(Self { bridge: bridge.name.clone(), members, kind })
    }

    /// Whether the node cannot serve, and may not put that right.
    pub fn is_in_the_way(&self) -> bool {
        matches!(self.kind, Kind::OwnHoldsPort | Kind::HostHoldsPort | Kind::OwnUnreleased)
    }

    /// Whether it is the node's to [clear](Self::clear).
    pub fn can_be_cleared(&self) -> bool {
        matches!(self.kind, Kind::Unneeded | Kind::StrayPort)
    }

    /// The name of the bridge, if clearing removes it together with its address.
    pub fn unneeded_bridge(&self) -> Option<&str> {
        (self.kind == Kind::Unneeded).then_some(&self.bridge)
    }

    /// What has been found.
    pub fn problem(&self) -> String {
        let (bridge, members) = (&self.bridge, self.members.join(" and "));
        match self.kind {
            Kind::Unneeded => format!("the bridge {bridge} is left from a run with two ports"),
            Kind::StrayPort => format!("the bridge {bridge} holds {members} from a run with other ports"),
            Kind::OwnHoldsPort => format!(
                "the bridge {bridge}, left from a run with two managed ports, takes every frame of {members}"
            ),
            Kind::HostHoldsPort => format!("{members} is in the bridge {bridge}, which takes all its frames"),
            Kind::OwnUnreleased | Kind::HostUnreleased => format!(
                "a run with two managed ports leaves link mode dormant, which is set on {members}, so a link \
                 that comes stays blocked in the bridge {bridge}"
            ),
        }
    }

    /// What a user can do about it.
    pub fn remedy(&self) -> String {
        let bridge = &self.bridge;
        let for_each = |settings: &str| {
            let commands = self.members.iter().map(|name| format!("`ip link set dev {name} {settings}`"));
            commands.collect::<Vec<_>>().join(" and ")
        };
        let release = for_each("mode default state up");
        match self.kind {
            Kind::Unneeded => "start the node, which removes it and moves its address to the port".into(),
            Kind::StrayPort => "start the node, which takes that out of the bridge".into(),
            Kind::OwnHoldsPort => format!(
                "set ethernet.manage, or run `ip link delete {bridge}`, {release}, and give the port its address"
            ),
            Kind::HostHoldsPort => {
                format!(
                    "name {bridge} or two of its ports in ethernet.ports, or run {}",
                    for_each("nomaster")
                )
            }
            Kind::OwnUnreleased | Kind::HostUnreleased => {
                format!("set ethernet.manage with both ports in ethernet.ports, or run {release}")
            }
        }
    }

    /// Makes ordinary ports of those that the node has no more use for. It needs `CAP_NET_ADMIN`.
    pub fn clear(&self) -> io::Result<()> {
        let (netlink, find) = (Netlink::open()?, |name: &str| Port::find(name).map_err(io::Error::other));
        // The ports leave the bridge before they are released, or a ring would become a loop.
        if let Some(bridge) = self.unneeded_bridge() {
            netlink.delete(find(bridge)?.index)?;
        }
        for name in self.members.iter().filter(|_| self.can_be_cleared()) {
            let port = find(name)?;
            netlink.change(setting(&port, LinkAttribute::Controller(0)))?;
            netlink.change(setting(&port, LinkAttribute::Mode(LinkMode::Default)))?;
            netlink.change(setting(&port, LinkAttribute::OperState(State::Up)))?;
        }
        Ok(())
    }
}
