//! Records how late frames leave. In zero-copy that is known only some time after the call that sent them.

use std::collections::VecDeque;

use crate::ethernet::sys::time::monotonic_ns;

/// The most entries that the log holds: more frames than the ports of a link can have in flight.
const CAPACITY: usize = 512;

/// The lateness of timed frames that have left, oldest first. It never allocates once it is made.
pub(crate) struct LatenessLog {
    /// When the frame that is being sent was due, if it is timed. A transport that will see the frame leave
    /// later takes this value, and calls [`LatenessLog::record`] then.
    pub(crate) due_ns: Option<u64>,
    lateness_ns: VecDeque<u64>,
}

impl LatenessLog {
    pub(crate) fn new() -> Self {
        Self { due_ns: None, lateness_ns: VecDeque::with_capacity(CAPACITY) }
    }

    /// Records one frame. Both times are on the monotonic clock. Without `left_ns`, the frame counts as
    /// having left at this instant.
    pub(crate) fn record(&mut self, due_ns: u64, left_ns: Option<u64>) {
        if self.lateness_ns.len() < CAPACITY {
            self.lateness_ns.push_back(left_ns.unwrap_or_else(monotonic_ns).saturating_sub(due_ns));
        }
    }

    /// Ends an attempt to send, and passes `is_sent` on. A timed frame that was sent counts as having left at
    /// this instant, unless its transport has taken its due time.
    pub(crate) fn finish_send(&mut self, is_sent: bool) -> bool {
        if let Some(due_ns) = self.due_ns.take().filter(|_| is_sent) {
            self.record(due_ns, None);
        }
        is_sent
    }

    /// Removes the oldest entry, and returns its lateness in nanoseconds.
    pub(crate) fn take(&mut self) -> Option<u64> {
        self.lateness_ns.pop_front()
    }
}
