//! A bridge that an earlier run, with other ports or another `ethernet.manage`, has left on the configured
//! ports.
//!
//! The node's bridge outlasts its process, so that a restart does not break the line. A port in a bridge
//! gives nothing to the sockets that are bound to it, and one in link mode "dormant" is kept out of its
//! bridge until somebody releases it.

use std::io;

use rtnetlink::packet_route::link::{InfoKind, LinkAttribute, LinkInfo, LinkMessage, LinkMode, State};

use super::device::{OWN_BRIDGE_ALIAS, bridge_name_for, link_infos, link_message};
use crate::ethernet::sys::rtnl::RtnlSocket;
use crate::ethernet::{Error, Port};

/// As a link's master, this index takes the link out of its bridge.
const NO_MASTER: u32 = 0;

/// A bridge that does not suit the configured ports as it is.
#[derive(Debug, Clone)]
pub struct LeftoverBridge {
    bridge: String,
    /// The bridge's ports that are concerned.
    members: Vec<String>,
    kind: Mismatch,
}

/// How a bridge fails to suit the configured ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mismatch {
    /// The node's own bridge, which one managed port has no use for.
    Unneeded,
    /// The node's own bridge holds a port that is not one of the two managed ones.
    StrayPort,
    /// The node's own bridge holds the only configured port, which the node may not manage.
    OwnHoldsPort,
    /// A bridge of the host's holds the only configured port.
    HostHoldsPort,
    /// The node's own bridge has ports in link mode "dormant", which nobody will release.
    OwnUnreleased,
    /// A bridge of the host's has ports in link mode "dormant". The node will not release them, but the host
    /// may.
    HostUnreleased,
}

/// The attributes of a link that tell whether it belongs to the node or to the host.
#[derive(Default)]
struct LinkSummary {
    index: u32,
    name: String,
    master: Option<u32>,
    is_bridge: bool,
    has_own_alias: bool,
    is_dormant_mode: bool,
}

impl From<LinkMessage> for LinkSummary {
    fn from(message: LinkMessage) -> Self {
        let mut link = Self { index: message.header.index, ..Self::default() };
        for attribute in &message.attributes {
            match attribute {
                LinkAttribute::IfName(name) => link.name.clone_from(name),
                LinkAttribute::Controller(index) => link.master = Some(*index),
                LinkAttribute::IfAlias(alias) => link.has_own_alias = alias == OWN_BRIDGE_ALIAS,
                LinkAttribute::Mode(mode) => link.is_dormant_mode = *mode == LinkMode::Dormant,
                _ => {}
            }
        }
        link.is_bridge = link_infos(message).any(|info| info == LinkInfo::Kind(InfoKind::Bridge));
        link
    }
}

impl LeftoverBridge {
    /// Looks at the bridges of one or two `ports`, and changes nothing.
    pub fn find(ports: &[Port], is_managed: bool) -> Result<Option<Self>, Error> {
        if ports.iter().all(|port| port.loopback) {
            return Ok(None);
        }
        let links = RtnlSocket::open().and_then(|netlink| netlink.links()).map_err(Error::Interfaces)?;
        let links: Vec<LinkSummary> = links.into_iter().map(LinkSummary::from).collect();
        Ok(links.iter().filter(|link| link.is_bridge).find_map(|bridge| {
            let members: Vec<_> = links.iter().filter(|link| link.master == Some(bridge.index)).collect();
            Self::classify(bridge, members, ports, is_managed)
        }))
    }

    fn classify(
        bridge: &LinkSummary,
        mut members: Vec<&LinkSummary>,
        ports: &[Port],
        is_managed: bool,
    ) -> Option<Self> {
        let is_named = |link: &LinkSummary| ports.iter().any(|port| port.index == link.index);
        let named = members.iter().filter(|member| is_named(member)).count();
        // A bridge that an earlier version made has no alias. Any port that the host has put in a bridge
        // makes the bridge the host's.
        let is_own = (bridge.has_own_alias
            || members.iter().any(|member| bridge_name_for(&member.name) == bridge.name))
            && members.iter().all(|member| member.is_dormant_mode);
        // A port that was unplugged and has come back is no longer in its bridge, which keeps the address.
        let is_named_after = |port: &Port| bridge_name_for(&port.name) == bridge.name;
        let kind = match (ports, named) {
            ([port], _) if is_managed && is_own && (named == 1 || is_named_after(port)) => Mismatch::Unneeded,
            ([_], 1) if is_own => Mismatch::OwnHoldsPort,
            ([_], 1) => {
                members.retain(|member| is_named(member));
                Mismatch::HostHoldsPort
            }
            ([_, _], 1..) if is_managed => {
                members.retain(|member| is_own && !is_named(member));
                members.first().map(|_| Mismatch::StrayPort)?
            }
            _ if named == 2 || is_named(bridge) => {
                members.retain(|member| member.is_dormant_mode);
                members
                    .first()
                    .map(|_| if is_own { Mismatch::OwnUnreleased } else { Mismatch::HostUnreleased })?
            }
            _ => return None,
        };
        let members = members.into_iter().map(|member| member.name.clone()).collect();
        Some(Self { bridge: bridge.name.clone(), members, kind })
    }

    /// Whether the bridge keeps the node from serving, and the node may not put that right.
    pub fn is_in_the_way(&self) -> bool {
        matches!(self.kind, Mismatch::OwnHoldsPort | Mismatch::HostHoldsPort | Mismatch::OwnUnreleased)
    }

    /// Whether the node may put the bridge right with [`clear`](Self::clear).
    pub fn can_be_cleared(&self) -> bool {
        matches!(self.kind, Mismatch::Unneeded | Mismatch::StrayPort)
    }

    /// The name of the bridge, if clearing removes it together with its address.
    pub fn unneeded_bridge(&self) -> Option<&str> {
        (self.kind == Mismatch::Unneeded).then_some(&self.bridge)
    }

    /// What has been found, as a sentence for the user.
    pub fn problem(&self) -> String {
        let bridge = &self.bridge;
        let members = self.members.join(" and ");
        match self.kind {
            Mismatch::Unneeded => format!("the bridge {bridge} is left from a run with two ports"),
            Mismatch::StrayPort => format!("the bridge {bridge} holds {members} from a run with other ports"),
            Mismatch::OwnHoldsPort => format!(
                "the bridge {bridge}, left from a run with two managed ports, takes every frame of {members}"
            ),
            Mismatch::HostHoldsPort => {
                format!("{members} is in the bridge {bridge}, which takes all its frames")
            }
            Mismatch::OwnUnreleased | Mismatch::HostUnreleased => format!(
                "a run with two managed ports leaves link mode dormant, which is set on {members}, so a link \
                 that comes stays blocked in the bridge {bridge}"
            ),
        }
    }

    /// What the user can do about the problem.
    pub fn remedy(&self) -> String {
        let bridge = &self.bridge;
        let for_each = |settings: &str| {
            let commands = self.members.iter().map(|name| format!("`ip link set dev {name} {settings}`"));
            commands.collect::<Vec<_>>().join(" and ")
        };
        let release = for_each("mode default state up");
        match self.kind {
            Mismatch::Unneeded => "start the node, which removes it and moves its address to the port".into(),
            Mismatch::StrayPort => "start the node, which takes that out of the bridge".into(),
            Mismatch::OwnHoldsPort => format!(
                "set ethernet.manage, or run `ip link delete {bridge}`, {release}, and give the port its address"
            ),
            Mismatch::HostHoldsPort => {
                format!(
                    "name {bridge} or two of its ports in ethernet.ports, or run {}",
                    for_each("nomaster")
                )
            }
            Mismatch::OwnUnreleased | Mismatch::HostUnreleased => {
                format!("set ethernet.manage with both ports in ethernet.ports, or run {release}")
            }
        }
    }

    /// Makes ordinary ports of those that the node has no more use for. This needs `CAP_NET_ADMIN`.
    pub fn clear(&self) -> io::Result<()> {
        let netlink = RtnlSocket::open()?;
        let find = |name: &str| Port::find(name).map_err(io::Error::other);
        // The ports leave the bridge before they are released, or a ring would become a loop.
        if let Some(bridge) = self.unneeded_bridge() {
            netlink.delete_link(find(bridge)?.index)?;
        }
        for name in self.members.iter().filter(|_| self.can_be_cleared()) {
            let port = find(name)?;
            netlink.change_link(link_message(&port, LinkAttribute::Controller(NO_MASTER)))?;
            netlink.change_link(link_message(&port, LinkAttribute::Mode(LinkMode::Default)))?;
            netlink.change_link(link_message(&port, LinkAttribute::OperState(State::Up)))?;
        }
        Ok(())
    }
}
