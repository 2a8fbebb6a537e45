//! Whole frames through the two ports of a bridge, as if they were one.

use std::sync::Arc;
use std::time::Instant;

use encoder_wire::Cursor;
use encoder_wire::ethernet::{HEADER_LENGTH, Header};
use encoder_wire::ring::Side;

use super::peer_table::PeerTable;
use super::raw_port::RawPort;
use crate::ethernet::socket::PacketSocket;
use crate::ethernet::timing::LatenessLog;
use crate::ethernet::{Error, Mac, Port, PortForwarding, Transport};

/// How many frames of each port's tap are read in a cycle, only to learn where their senders are.
const MAX_TAPPED_FRAMES: usize = 32;

/// The two ports of a bridge. A frame leaves by the port on which its receiver was last heard, or else by
/// every port that forwards.
pub(super) struct PortPair {
    ports: [RawPort; 2],
    /// Without AF_XDP, frames arrive through the bridge, which does not say on which port. These taps do.
    taps: Option<[PacketSocket; 2]>,
    forwarding: Arc<PortForwarding>,
    peers: PeerTable,
    last_read: Side,
}

impl PortPair {
    pub(super) fn open(
        [first, second]: &[Port; 2],
        forwarding: Arc<PortForwarding>,
        transport: Transport,
        station: Mac,
        mut open_port: impl FnMut(&Port) -> Result<RawPort, Error>,
    ) -> Result<Self, Error> {
        let tap = |port: &Port| {
            PacketSocket::open_station_tap(port.index, station)
                .map_err(|cause| Error::opening(transport, &port.name, "open a packet socket", cause))
        };
        Ok(Self {
            ports: [open_port(first)?, open_port(second)?],
            taps: match transport {
                Transport::AfXdp => None,
                _ => Some([tap(first)?, tap(second)?]),
            },
            forwarding,
            peers: PeerTable::default(),
            last_read: Side::First,
        })
    }

    pub(super) fn ports(&mut self) -> &mut [RawPort] {
        &mut self.ports
    }

    /// Returns true if the frame has left by either port.
    pub(super) fn send(&mut self, frame: &[u8], lateness: &mut LatenessLog) -> bool {
        let Some(&destination) = frame.first_chunk() else { return false };
        let egress_sides = self.peers.egress_sides(&self.forwarding, destination, Instant::now());
        self.ports
            .iter_mut()
            .zip(egress_sides)
            .fold(false, |sent, (port, is_egress)| (is_egress && port.send(frame, lateness)) | sent)
    }

    /// The port with this index, unless it is blocked.
    pub(super) fn forwarding_port(&mut self, index: usize) -> Option<&mut RawPort> {
        self.ports.get_mut(index).filter(|_| self.forwarding.is_forwarding(Side::BOTH[index]))
    }

    /// Takes one frame, from each port in turn. A frame from a blocked port is taken, and not passed on.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        (0..self.ports.len()).any(|_| {
            self.last_read = self.last_read.other();
            let side = self.last_read;
            self.ports[side.index()].receive_one(&mut |frame| {
                if learn_sender(&mut self.peers, &self.forwarding, side, frame) {
                    on_frame(frame);
                }
            })
        })
    }

    pub(super) fn maintain(&mut self, lateness: &mut LatenessLog) {
        self.ports.iter_mut().for_each(|port| port.maintain(lateness));
        for (tap, side) in self.taps.iter().flatten().zip(Side::BOTH) {
            let mut header = [0; HEADER_LENGTH];
            for _ in 0..MAX_TAPPED_FRAMES {
                let Some(length) = tap.receive(&mut header) else { break };
                learn_sender(&mut self.peers, &self.forwarding, side, &header[..length]);
            }
        }
    }
}

/// Returns whether the port on `side` forwards. If it does, the frame's sender is learnt as being on that
/// side.
fn learn_sender(peers: &mut PeerTable, forwarding: &PortForwarding, side: Side, frame: &[u8]) -> bool {
    let is_forwarding = forwarding.is_forwarding(side);
    if let (true, Ok(header)) = (is_forwarding, Header::parse(&mut Cursor::new(frame))) {
        peers.learn(forwarding, header.source, side, Instant::now());
    }
    is_forwarding
}
