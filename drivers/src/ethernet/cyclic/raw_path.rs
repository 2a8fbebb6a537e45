//! Whole Ethernet frames through a link's only port, or through the two ports of its bridge.

use super::port_pair::PortPair;
use super::raw_port::RawPort;
use crate::ethernet::timing::LatenessLog;
use crate::ethernet::xdp::XdpPort;

/// The physical ports that carry a link's raw frames.
pub(super) enum RawPath {
    Single(RawPort),
    Bridged(Box<PortPair>),
}

impl RawPath {
    /// Returns false if the frame was dropped. Such a frame is never sent later.
    pub(super) fn send(&mut self, frame: &[u8], lateness: &mut LatenessLog) -> bool {
        match self {
            Self::Single(port) => port.send(frame, lateness),
            Self::Bridged(pair) => pair.send(frame, lateness),
        }
    }

    /// The physical port with this index, counted from 0, unless it is blocked.
    pub(super) fn forwarding_port(&mut self, index: usize) -> Option<&mut RawPort> {
        match self {
            Self::Single(port) => Some(port),
            Self::Bridged(pair) => pair.forwarding_port(index),
        }
    }

    /// The physical ports that have AF_XDP.
    pub(super) fn xdp_ports(&mut self) -> impl Iterator<Item = &mut XdpPort> {
        let ports = match self {
            Self::Single(port) => std::slice::from_mut(port),
            Self::Bridged(pair) => pair.ports(),
        };
        ports.iter_mut().filter_map(|port| if let RawPort::Xdp(xdp) = port { Some(xdp) } else { None })
    }

    /// Takes one frame that an XDP program has claimed. Returns false if there was none.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        match self {
            Self::Single(port) => port.receive_one(on_frame),
            Self::Bridged(pair) => pair.receive_one(on_frame),
        }
    }

    /// Does the upkeep that sending leaves for later. Call it every cycle.
    pub(super) fn maintain(&mut self, lateness: &mut LatenessLog) {
        match self {
            Self::Single(port) => port.maintain(lateness),
            Self::Bridged(pair) => pair.maintain(lateness),
        }
    }
}
