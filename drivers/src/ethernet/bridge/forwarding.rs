//! Which of a bridge's two ports forward, shared between threads without a lock.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use encoder_wire::ring::Side;

/// Which ports forward. The thread that watches the ports writes it, and the cyclic thread reads it. At first
/// neither port forwards.
#[derive(Debug, Default)]
pub struct PortForwarding {
    is_forwarding: [AtomicBool; 2],
    flushes: AtomicU32,
}

impl PortForwarding {
    /// Whether the port forwards.
    pub fn is_forwarding(&self, side: Side) -> bool {
        self.is_forwarding[side.index()].load(Relaxed)
    }

    /// Says whether the port forwards. A change also does a [`flush`](Self::flush).
    pub fn set_forwarding(&self, side: Side, is_forwarding: bool) {
        if self.is_forwarding[side.index()].swap(is_forwarding, Relaxed) != is_forwarding {
            self.flush();
        }
    }

    /// Makes the cyclic thread forget on which side each peer was heard.
    pub fn flush(&self) {
        self.flushes.fetch_add(1, Relaxed);
    }

    /// How many flushes there have been. The count wraps.
    pub(crate) fn flush_count(&self) -> u32 {
        self.flushes.load(Relaxed)
    }
}
