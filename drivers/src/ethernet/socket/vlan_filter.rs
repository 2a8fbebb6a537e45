//! Lets frames with a priority tag past a NIC's VLAN filter.
//!
//! Such a tag has VLAN id 0, and all of PROFINET's cyclic frames carry one. It is the 8021q module that
//! enters this id in the filter of each port, so without that module many NICs drop those frames.

use std::io;
use std::path::Path;

use super::packet::PacketSocket;
use crate::ethernet::port::{NicDriver, Port};
use crate::ethernet::sys::ethtool;

/// Keeps a port promiscuous, which also suspends its VLAN filter, until it is dropped or the process ends.
pub struct PriorityTags {
    _socket: PacketSocket,
}

impl PriorityTags {
    /// Whether the port, as it is, would drop priority-tagged frames.
    pub fn are_filtered(port: &Port) -> bool {
        !NicDriver::of(port).passes_priority_tags()
            && !Path::new("/proc/net/vlan").exists()
            && ethtool::has_feature(&port.name, "rx-vlan-filter").unwrap_or(false)
    }

    /// Makes the port take priority-tagged frames. This needs `CAP_NET_RAW`.
    pub fn admit(port: &Port) -> io::Result<Self> {
        let socket = PacketSocket::open_queueing(port.index)?;
        socket.set_promiscuous(port.index).map(|()| Self { _socket: socket })
    }
}
