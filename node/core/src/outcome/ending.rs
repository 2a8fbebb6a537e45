//! Why a connection ends.

use alloc::format;
use alloc::string::String;

use super::{Milliseconds, Outcome, Peer};

/// In what way a connection has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CloseReason {
    /// The peer has closed it in order.
    Closed,
    /// The peer has been silent for longer than the connection allows.
    Timeout {
        /// The silence after which the connection was given up.
        silence_ns: u64,
    },
    /// The link or the node's address has gone.
    Link,
    /// The node has been reset, or has stopped.
    Reset,
    /// One side has given it up because of an error.
    Aborted,
}

impl CloseReason {
    /// The reason's word in events and metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Closed => "closed",
            Self::Timeout { .. } => "timeout",
            Self::Link => "link",
            Self::Reset => "reset",
            Self::Aborted => "aborted",
        }
    }
}

/// Why a connection ends.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ending {
    reason: CloseReason,
    cause: String,
}

impl Ending {
    /// `cause` is a clause that says who or what ends the connection.
    pub fn new(reason: CloseReason, cause: impl Into<String>) -> Self {
        Self { reason, cause: cause.into() }
    }

    /// The peer's `awaited` message, such as "heartbeat", has not come for `silence_ns`.
    pub fn timeout(awaited: &str, silence_ns: u64) -> Self {
        Self::new(
            CloseReason::Timeout { silence_ns },
            format!("no {awaited} came for {}", Milliseconds(silence_ns)),
        )
    }

    /// The node's program ends.
    pub fn node_stop() -> Self {
        Self::new(CloseReason::Reset, "the node was stopped")
    }

    /// The panel has reset the node to its delivered state.
    pub fn factory_reset() -> Self {
        Self::new(CloseReason::Reset, "the panel made a factory reset")
    }

    /// The panel has reset the node's name or address.
    pub fn network_reset() -> Self {
        Self::new(CloseReason::Reset, "the panel reset the network settings")
    }

    /// The outcome for a `connection` of `peer` that ends in this way.
    pub fn of<R>(&self, peer: Peer, connection: String) -> Outcome<R> {
        Outcome::Closed { peer, connection, reason: self.reason, cause: self.cause.clone() }
    }
}
