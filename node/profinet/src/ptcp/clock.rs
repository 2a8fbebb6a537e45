//! The master's time as a function of the monotonic clock.

/// The master's time as a straight line through one instant, which is known on both clocks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MasterClock {
    pub(super) local_ns: u64,
    pub(super) master_ns: u64,
    /// What the master gains in each local nanosecond.
    pub(super) drift: f64,
}

impl MasterClock {
    /// The clock that serves without a master: the node's own time.
    pub(crate) const OWN: Self = Self { local_ns: 0, master_ns: 0, drift: 0.0 };

    pub(crate) fn master_ns(&self, local_ns: u64) -> u64 {
        let since_ns = local_ns.wrapping_sub(self.local_ns) as i64;
        self.master_ns.saturating_add_signed(since_ns + self.gained_ns(since_ns, 1.0))
    }

    pub(crate) fn local_ns(&self, master_ns: u64) -> u64 {
        let since_ns = master_ns.wrapping_sub(self.master_ns) as i64;
        self.local_ns.saturating_add_signed(since_ns - self.gained_ns(since_ns, 1.0 + self.drift))
    }

    /// What the master has gained in `since_ns`, counted on a clock that runs at `rate` times the local one.
    fn gained_ns(&self, since_ns: i64, rate: f64) -> i64 {
        if self.drift == 0.0 { 0 } else { (since_ns as f64 * self.drift / rate).round() as i64 }
    }
}
