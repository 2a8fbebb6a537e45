//! What the cyclic thread counts for the keeper.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Of all the sockets of a port.
#[derive(Debug, Default)]
pub(super) struct SocketCounters {
    pub(super) received: AtomicU64,
    pub(super) submitted: AtomicU64,
    pub(super) completed: AtomicU64,
    pub(super) wakeups: AtomicU64,
}

/// Only the cyclic thread writes a counter.
pub(super) fn count(counter: &AtomicU64) {
    counter.store(counter.load(Relaxed) + 1, Relaxed);
}
