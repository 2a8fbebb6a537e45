//! Whole frames through the two ports of a bridge, as if they were one.

use std::sync::Arc;
use std::time::Instant;

use encoder_wire::Cursor;
use encoder_wire::ethernet::{HEADER_LENGTH, Header};
use encoder_wire::ring::Side;

use super::departures::Departures;
use super::packet::PacketSocket;
use super::raw::{Claim, RawPort};
use super::ways::{Peers, Ways};
use super::{Error, Port, Transport};

/// How many frames of each port are looked at in a cycle, only to see where they come from.
const GLANCES: usize = 32;

pub(super) struct Pair {
    ports: [RawPort; 2],
    /// Where frames arrive through the bridge, which does not say on which port.
    lookouts: Option<[PacketSocket; 2]>,
    ways: Arc<Ways>,
    peers: Peers,
    last_read: Side,
}

impl Pair {
    pub(super) fn open(
        [first, second]: &[Port; 2],
        ways: Arc<Ways>,
        transport: Transport,
        claim: Claim,
        mut open_port: impl FnMut(&Port) -> Result<RawPort, Error>,
    ) -> Result<Self, Error> {
        let lookout = |port: &Port| {
            PacketSocket::open_lookout(port.index, claim.mac)
                .map_err(|cause| Error::opening(transport, &port.name, "open a packet socket", cause))
        };
        Ok(Self {
            ports: [open_port(first)?, open_port(second)?],
            lookouts: match transport {
                Transport::AfXdp => None,
                _ => Some([lookout(first)?, lookout(second)?]),
            },
            ways,
            peers: Peers::default(),
            last_read: Side::First,
        })
    }

    pub(super) fn ports(&mut self) -> &mut [RawPort] {
        &mut self.ports
    }

    /// True if it has left by either port.
    pub(super) fn send(&mut self, frame: &[u8], departures: &mut Departures) -> bool {
        let Some(&destination) = frame.first_chunk() else { return false };
        let sides = self.peers.sides(&self.ways, destination, Instant::now());
        self.ports
            .iter_mut()
            .zip(sides)
            .fold(false, |sent, (port, is_way)| (is_way && port.send(frame, departures)) | sent)
    }

    pub(super) fn open_port(&mut self, index: usize) -> Option<&mut RawPort> {
        self.ports.get_mut(index).filter(|_| self.ways.is_open(Side::BOTH[index]))
    }

    /// A frame from a blocked port is taken, and not passed on.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        (0..self.ports.len()).any(|_| {
            self.last_read = self.last_read.other();
            let side = self.last_read;
            self.ports[side.index()].receive_one(&mut |frame| {
                if admit(&mut self.peers, &self.ways, side, frame) {
                    on_frame(frame);
                }
            })
        })
    }

    pub(super) fn maintain(&mut self, departures: &mut Departures) {
        self.ports.iter_mut().for_each(|port| port.maintain(departures));
        for (lookout, side) in self.lookouts.iter().flatten().zip(Side::BOTH) {
            let mut header = [0; HEADER_LENGTH];
            for _ in 0..GLANCES {
                let Some(length) = lookout.receive(&mut header) else { break };
                admit(&mut self.peers, &self.ways, side, &header[..length]);
            }
        }
    }
}

/// Whether the port forwards. If so, the frame's sender is on that side.
fn admit(peers: &mut Peers, ways: &Ways, side: Side, frame: &[u8]) -> bool {
    let is_open = ways.is_open(side);
    if let (true, Ok(header)) = (is_open, Header::parse(&mut Cursor::new(frame))) {
        peers.hear(ways, header.source, side, Instant::now());
    }
    is_open
}
