//! One ring protocol, between the ring thread that runs it and the bus that it belongs to.

use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Arc, Mutex};

use encoder_drivers::ethernet::{Bridge, FrameKind, FrameSocket, IngressFilter, Mac, PortForwarding};
use encoder_wire::Cursor;
use encoder_wire::ethernet::{Header, mac_text};
use encoder_wire::ring::{self, Frames, Link, Protocol, Side};

use super::relayed::RelayedFrames;
use crate::platform::error::Result;
use crate::platform::mutex::lock;

/// So many frames are taken from each port in one turn. The kernel drops what a flood adds to that.
const FRAMES_PER_TURN: usize = 64;

/// A bus's access to its ring protocol. Neither thread makes a system call while it holds the lock.
pub(crate) struct RingMember<P>(Arc<Mutex<P>>);

impl<P> RingMember<P> {
    /// The ring thread acts on a change at its next tick.
    pub(crate) fn with<T>(&self, visit: impl FnOnce(&mut P) -> T) -> T {
        visit(&mut lock(&self.0))
    }
}

/// What the protocol has asked for while it was locked.
#[derive(Default)]
struct Outbox {
    frames: Vec<(Side, Vec<u8>)>,
    must_flush: bool,
    /// Why the protocol did not act on the latest frame.
    drop_reason: Option<&'static str>,
}

impl ring::Switch for Outbox {
    fn send(&mut self, side: Side, frame: &[u8]) {
        self.frames.push((side, frame.into()));
    }

    fn flush(&mut self) {
        self.must_flush = true;
    }

    fn note_drop(&mut self, why: &'static str) {
        self.drop_reason = Some(why);
    }
}

/// Runs one ring protocol on the ring thread.
pub(super) struct ProtocolRunner {
    protocol: Arc<Mutex<dyn Protocol + Send>>,
    taps: [FrameSocket; 2],
    relayed: RelayedFrames,
    outbox: Outbox,
    /// The station's address, and the ports'.
    own: [Mac; 3],
    neighbour_group: Option<Mac>,
    /// These keep the frames of `neighbour_group` out of the bridge. Without them the bridge passes such frames
    /// on, and the node must not answer them.
    ingress_filters: Vec<IngressFilter>,
}

impl ProtocolRunner {
    pub(super) fn open<P: Protocol + Send + 'static>(
        bridge: &Bridge,
        protocol: P,
    ) -> Result<(Self, RingMember<P>)> {
        let Frames { ether_type, neighbour_group } = protocol.frames();
        let [first, second] = &bridge.ports;
        let tap = |port| FrameSocket::open_tap(port, FrameKind { ether_type, ids: (0, u16::MAX) }, None);
        let taps = [tap(first)?, tap(second)?];
        let raise = |group: Mac| [first, second].map(|port| IngressFilter::attach(port, &group));
        let ingress_filters: Result<_, _> = neighbour_group.into_iter().flat_map(raise).collect();
        let ingress_filters = ingress_filters.unwrap_or_else(|error| {
            log::warn!(
                "the node takes no part in a ring's sign-on and neighbour check ({error}); that needs Linux \
                 6.6, cap_bpf and cap_net_admin"
            );
            Vec::new()
        });
        let protocol = Arc::new(Mutex::new(protocol));
        let own = [bridge.interface.mac, first.mac, second.mac];
        let member = RingMember(Arc::clone(&protocol));
        let (relayed, outbox) = Default::default();
        Ok((Self { protocol, taps, relayed, outbox, own, neighbour_group, ingress_filters }, member))
    }

    pub(super) fn set_link(&mut self, side: Side, link: Link, now_ns: u64) {
        lock(&self.protocol).set_link(side, link, now_ns, &mut self.outbox);
    }

    /// Hands over the frames that wait, and then the time, so that a late turn is not taken for silence.
    /// Returns whether no frame is left waiting.
    pub(super) fn serve(&mut self, must_relay: bool, now_ns: u64) -> bool {
        let is_drained = (0..FRAMES_PER_TURN)
            .any(|_| Side::BOTH.map(|side| self.take(side, must_relay, now_ns)) == [false; 2]);
        lock(&self.protocol).poll(now_ns, &mut self.outbox);
        is_drained
    }

    /// Takes one frame from the port on this side. Returns false if none was waiting.
    fn take(&mut self, side: Side, must_relay: bool, now_ns: u64) -> bool {
        let [first, second] = &mut self.taps;
        let (tap, across) = if side == Side::First { (first, second) } else { (second, first) };
        let Some(frame) = tap.receive() else { return false };
        let Ok(Header { destination, source, .. }) = Header::parse(&mut Cursor::new(frame)) else {
            return true;
        };
        let is_for_neighbour = Some(destination) == self.neighbour_group;
        let ends_here = is_for_neighbour || self.own.contains(&destination) || self.own.contains(&source);
        if must_relay && !ends_here && self.relayed.admit(side, frame, now_ns) {
            across.send(frame);
        }
        if !is_for_neighbour || !self.ingress_filters.is_empty() {
            lock(&self.protocol).receive(side, frame, now_ns, &mut self.outbox);
        } else {
            self.outbox.drop_reason = Some("the node takes no part in the sign-on and the neighbour check");
        }
        if let Some(why) = self.outbox.drop_reason.take() {
            log::debug!(
                "ring: dropped a frame from {} on port {}: {why}",
                mac_text(source),
                side.index() + 1
            );
        }
        true
    }

    pub(super) fn carry_out(&mut self, forwarding: &PortForwarding) {
        if std::mem::take(&mut self.outbox.must_flush) {
            forwarding.flush();
        }
        for (side, frame) in self.outbox.frames.drain(..) {
            // With the link down a frame is lost, as it would be on the wire.
            self.taps[side.index()].send(&frame);
        }
    }

    pub(super) fn blocks(&self, side: Side) -> bool {
        lock(&self.protocol).blocks(side)
    }

    pub(super) fn guards_ring(&self) -> bool {
        lock(&self.protocol).guards_ring()
    }

    pub(super) fn next_deadline_ns(&self) -> Option<u64> {
        lock(&self.protocol).next_deadline_ns()
    }

    pub(super) fn taps(&self) -> [BorrowedFd<'_>; 2] {
        self.taps.each_ref().map(AsFd::as_fd)
    }
}
