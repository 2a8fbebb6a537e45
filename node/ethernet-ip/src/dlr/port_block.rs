//! Keeps a port blocked whose link may have closed a ring.
//!
//! DLR itself lets such a port forward, and leaves it to the supervisor to end the loop within a beacon.
//! This node keeps the port blocked until the supervisor has acted. Where there is no supervisor, the node
//! sends probes, and keeps the port blocked for as long as they come back.

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_wire::ring::Side;

/// How long a port stays blocked after its link has come, and after the last sign of a closed ring.
const QUIET_NS: u64 = 50 * MILLISECOND_NS;
const PROBE_INTERVAL_NS: u64 = 10 * MILLISECOND_NS;
/// A supervisor that has seen a closed ring for this long has blocked its port, whatever it says.
const MAX_BLOCK_NS: u64 = 2 * SECOND_NS;

#[derive(Debug, Clone, Copy)]
pub(super) struct PortBlock {
    pub(super) side: Side,
    /// A probe has come back.
    pub(super) has_seen_loop: bool,
    since_ns: u64,
    until_ns: u64,
    probe_ns: u64,
}

impl PortBlock {
    /// Blocks the port on `side`. `timeout_ns` is the Beacon Timeout, or zero without a supervisor.
    pub(super) fn new(side: Side, timeout_ns: u64, now_ns: u64) -> Self {
        let until_ns = now_ns + timeout_ns.max(QUIET_NS);
        Self { side, has_seen_loop: false, since_ns: now_ns, until_ns, probe_ns: now_ns }
    }

    pub(super) fn note_beacons_on_both_sides(&mut self, timeout_ns: u64, now_ns: u64) {
        if std::mem::take(&mut self.has_seen_loop) {
            self.since_ns = now_ns;
        }
        self.until_ns = (now_ns + timeout_ns.max(QUIET_NS)).min(self.since_ns + MAX_BLOCK_NS);
    }

    pub(super) fn note_own_probe(&mut self, now_ns: u64) {
        self.has_seen_loop = true;
        self.until_ns = now_ns + QUIET_NS;
    }

    /// Whether the port may forward. Call [`PortBlock::take_probe`] first, which may prolong the block.
    pub(super) fn is_over(&self, now_ns: u64) -> bool {
        now_ns >= self.until_ns
    }

    /// Whether a probe is due. If so, the probe counts as sent.
    pub(super) fn take_probe(&mut self, now_ns: u64) -> bool {
        let Some(late_ns) = now_ns.checked_sub(self.probe_ns) else { return false };
        // Time in which the node was held up, and so sent and relayed nothing, shows nothing of the ring.
        if late_ns > PROBE_INTERVAL_NS {
            self.until_ns = self.until_ns.max(now_ns + QUIET_NS / 2);
        }
        self.probe_ns = now_ns + PROBE_INTERVAL_NS;
        true
    }

    pub(super) fn next_deadline_ns(&self) -> u64 {
        self.probe_ns.min(self.until_ns)
    }
}
