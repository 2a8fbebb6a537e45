//! How late frames leave. In zero-copy that is known only some time after the call that sent them.

use std::collections::VecDeque;

use super::stamp_clock;

/// More than the ports of a link can have under way.
const CAPACITY: usize = 512;

pub(super) struct Departures {
    /// When the frame that is being sent was due, if it is timed. Whoever will see it leave takes this.
    pub(super) due_ns: Option<u64>,
    lateness_ns: VecDeque<u64>,
}

impl Departures {
    pub(super) fn new() -> Self {
        Self { due_ns: None, lateness_ns: VecDeque::with_capacity(CAPACITY) }
    }

    /// Both times are on the monotonic clock. Without `left_ns`, the frame counts as having left just now.
    pub(super) fn record(&mut self, due_ns: u64, left_ns: Option<u64>) {
        let left_ns = left_ns.or_else(|| stamp_clock::read(libc::CLOCK_MONOTONIC).map(i64::cast_unsigned));
        if let Some(left_ns) = left_ns.filter(|_| self.lateness_ns.len() < CAPACITY) {
            self.lateness_ns.push_back(left_ns.saturating_sub(due_ns));
        }
    }

    /// Ends a call that has sent a frame or failed to.
    pub(super) fn end_call(&mut self, is_sent: bool) -> bool {
        if let Some(due_ns) = self.due_ns.take().filter(|_| is_sent) {
            self.record(due_ns, None);
        }
        is_sent
    }

    pub(super) fn take(&mut self) -> Option<u64> {
        self.lateness_ns.pop_front()
    }
}
