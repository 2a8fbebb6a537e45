//! Whole Ethernet frames to and from one physical port, whatever they carry.

use crate::ethernet::socket::PacketSocket;
use crate::ethernet::timing::LatenessLog;
use crate::ethernet::xdp::XdpPort;

/// One physical port, with the transport that moves its raw frames.
pub(super) enum RawPort {
    Xdp(XdpPort),
    /// A socket that only sends. Frames arrive through the kernel's stack.
    Packet(PacketSocket),
}

impl RawPort {
    /// Returns false if the frame was dropped. Such a frame is never sent later.
    pub(super) fn send(&mut self, frame: &[u8], lateness: &mut LatenessLog) -> bool {
        match self {
            Self::Xdp(xdp) => xdp.send(frame, lateness),
            Self::Packet(socket) => socket.send(frame),
        }
    }

    /// Passes on one frame that the XDP program has claimed. Returns false if there was none.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        match self {
            Self::Xdp(xdp) => xdp.receive_one(on_frame),
            Self::Packet(_) => false,
        }
    }

    /// Does the upkeep that sending leaves for later. Call it every cycle.
    pub(super) fn maintain(&mut self, lateness: &mut LatenessLog) {
        match self {
            Self::Xdp(xdp) => xdp.maintain(lateness),
            Self::Packet(_) => {}
        }
    }
}
