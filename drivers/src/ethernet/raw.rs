//! Whole Ethernet frames, to and from a port, whatever they carry.

use super::departures::Departures;
use super::packet::PacketSocket;
use super::pair::Pair;
use super::xdp::XdpPort;
use super::{Error, FrameKind, Mac, Port, Transport};

/// The frames to take away from the kernel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Claim {
    /// The station's address.
    pub(super) mac: Mac,
    /// Whole IPv4 datagrams without options, to this UDP port.
    pub(super) udp_port: Option<u16>,
    pub(super) frames: Option<FrameKind>,
}

pub(super) enum RawPort {
    Xdp(XdpPort),
    Packet(PacketSocket),
    Pair(Box<Pair>),
}

impl RawPort {
    /// False if the frame was dropped. Then it is never sent.
    pub(super) fn send(&mut self, frame: &[u8], departures: &mut Departures) -> bool {
        match self {
            Self::Xdp(xdp) => xdp.send(frame, departures),
            Self::Packet(socket) => socket.send(frame),
            Self::Pair(pair) => pair.send(frame, departures),
        }
    }

    /// One physical port, counted from 0, unless it is blocked.
    pub(super) fn open_port(&mut self, index: usize) -> Option<&mut Self> {
        match self {
            Self::Pair(pair) => pair.open_port(index),
            only => Some(only),
        }
    }

    /// Those of the physical ports that have AF_XDP.
    pub(super) fn xdp_ports(&mut self) -> impl Iterator<Item = &mut XdpPort> {
        let ports = match self {
            Self::Pair(pair) => pair.ports(),
            only => std::slice::from_mut(only),
        };
        ports.iter_mut().filter_map(|port| if let Self::Xdp(xdp) = port { Some(xdp) } else { None })
    }

    /// Takes one claimed frame. False if there was none.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        match self {
            Self::Xdp(xdp) => xdp.receive_one(on_frame),
            Self::Packet(_) => false,
            Self::Pair(pair) => pair.receive_one(on_frame),
        }
    }

    /// The upkeep that sending leaves for later. Call it every cycle.
    pub(super) fn maintain(&mut self, departures: &mut Departures) {
        match self {
            Self::Xdp(xdp) => xdp.maintain(departures),
            Self::Packet(_) => {}
            Self::Pair(pair) => pair.maintain(departures),
        }
    }
}

pub(super) fn require_ethernet(port: &Port, transport: Transport) -> Result<(), Error> {
    let kind = if port.loopback {
        "the loopback interface"
    } else if port.mac == Mac::default() {
        "another kind of interface"
    } else {
        return Ok(());
    };
    Err(Error::NotEthernet { transport, port: port.name.clone(), kind })
}
