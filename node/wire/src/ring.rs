//! What a ring protocol and the node's two-port switch say to each other.
//!
//! The switch passes a protocol's frames from one port to the other by itself, also while a port is
//! blocked, and never twice. A protocol only listens, sends frames of its own, and says which port to block.

use crate::Mac;

/// One of the two ports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// Port 1.
    First,
    /// Port 2.
    Second,
}

impl Side {
    /// Both ports, in the order of their indices.
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    /// The port's index: 0 for port 1, and 1 for port 2.
    pub fn index(self) -> usize {
        self as usize
    }

    /// The port across the switch.
    pub fn other(self) -> Self {
        Self::BOTH[1 - self.index()]
    }
}

/// A change of a port's link. Both ports start as down.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// The carrier has gone.
    Down,
    /// The carrier has come. The port forwards as soon as no protocol blocks it.
    Up,
    /// The port was forwarding before the node started. The ring has not changed, and blocking the port
    /// would interrupt it for nothing.
    Inherited,
}

/// The frames that belong to a protocol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frames {
    /// The EtherType that follows any 802.1Q tag.
    pub ether_type: u16,
    /// A group that is only for the next neighbour, so that the switch must not pass it on.
    pub neighbour_group: Option<Mac>,
}

/// What a protocol can have the switch do. The switch does it after the protocol's call has returned, once
/// the ports are as [`Protocol::blocks`] wants them.
pub trait Switch {
    /// Sends a whole frame, also on a blocked port.
    fn send(&mut self, side: Side, frame: &[u8]);
    /// Flushes the forwarding database, which says on which side each station is.
    fn flush(&mut self);
    /// Says why the protocol does not act on the frame that it has just been given, for the debug log.
    fn note_drop(&mut self, _why: &'static str) {}
}

/// A ring node's state machine.
pub trait Protocol {
    /// The frames that belong to the protocol. The switch asks once.
    fn frames(&self) -> Frames;

    /// Reports a change of a port's link. [`Link::Down`] alternates with [`Link::Up`] or [`Link::Inherited`].
    fn set_link(&mut self, side: Side, link: Link, now_ns: u64, switch: &mut dyn Switch);

    /// Takes a frame of the protocol's EtherType, to any address, from a blocked port or not. The frame may
    /// have an 802.1Q tag.
    fn receive(&mut self, side: Side, frame: &[u8], now_ns: u64, switch: &mut dyn Switch);

    /// Runs the protocol's timers. The switch calls this after the frames that were waiting, and when the
    /// deadline has come. It may call early.
    fn poll(&mut self, now_ns: u64, switch: &mut dyn Switch);

    /// When [`Protocol::poll`] next has work.
    fn next_deadline_ns(&self) -> Option<u64>;

    /// Whether the protocol wants this port blocked. A port forwards only while it has a link and no protocol
    /// blocks it, unless a protocol [guards the ring](Self::guards_ring).
    fn blocks(&self, side: Side) -> bool;

    /// Whether the protocol's ring manager has taken charge since the links last changed. That manager blocks
    /// the ring, and a second block, by another protocol, would cut stations off.
    fn guards_ring(&self) -> bool;
}
