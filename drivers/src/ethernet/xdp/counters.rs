//! What the cyclic thread counts for the supervisor.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// The totals of all the sockets of a port.
#[derive(Debug, Default)]
pub(super) struct SocketCounters {
    /// Frames taken from an RX ring.
    pub(super) received: AtomicU64,
    /// Frames put into a TX ring.
    pub(super) submitted: AtomicU64,
    /// Frames that have come back in a completion ring.
    pub(super) completed: AtomicU64,
    /// Times that busy polling did not get a frame to the driver, so that NAPI had to be woken.
    pub(super) wakeups: AtomicU64,
}

/// Adds one. No atomic addition is needed, since only the cyclic thread writes a counter.
pub(super) fn increment(counter: &AtomicU64) {
    counter.store(counter.load(Relaxed) + 1, Relaxed);
}
