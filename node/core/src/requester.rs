//! Who asks for a change.

use alloc::string::String;

use crate::outcome::Peer;

/// Whom the logbook names for a change.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub enum Requester {
    /// The channel's bus, which has named no peer.
    #[default]
    Bus,
    /// This peer on the channel's bus.
    Peer(Peer),
    /// Someone at the node, in words, such as "the panel".
    Local(String),
}
