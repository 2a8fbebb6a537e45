//! The operating-hours counter.

use crate::SECOND_NS;

/// The buses count in tenths of an hour, and flash is written no more often than that.
const TENTH_OF_AN_HOUR_S: u64 = 360;

/// How long the node has run, over all its starts.
#[derive(Debug, Clone, Copy)]
pub struct OperatingTime {
    earlier_s: u64,
    started_ns: u64,
    written_s: u64,
}

impl OperatingTime {
    /// Counts on from what was stored.
    pub fn new(stored_s: u64, now_ns: u64) -> Self {
        Self { earlier_s: stored_s, started_ns: now_ns, written_s: stored_s }
    }

    /// The count as it is stored.
    pub fn seconds(&self, now_ns: u64) -> u64 {
        self.earlier_s.saturating_add(now_ns.saturating_sub(self.started_ns) / SECOND_NS)
    }

    /// The count as the buses report it.
    pub fn tenths_of_an_hour(&self, now_ns: u64) -> u32 {
        u32::try_from(self.seconds(now_ns) / TENTH_OF_AN_HOUR_S).unwrap_or(u32::MAX)
    }

    /// The seconds to store, once every six minutes.
    pub fn take_due(&mut self, now_ns: u64) -> Option<u64> {
        let seconds = self.seconds(now_ns);
        (seconds - self.written_s >= TENTH_OF_AN_HOUR_S).then(|| {
            self.written_s = seconds;
            seconds
        })
    }
}
