//! How much of a wait is spun, to hide the scheduler's wake-up latency.

use encoder_core::MICROSECOND_NS;

/// Where an adapting margin starts. It is also the most that one thread spins ahead of another on its core.
pub(super) const USUAL_SPIN_NS: u64 = 100 * MICROSECOND_NS;
const LONGEST_SPIN_NS: u64 = 500 * MICROSECOND_NS;
/// Each wake-up that is on time takes one part in this many off the margin.
const FADING: u64 = 2048;

/// A wait in two parts: the thread sleeps until `wake_ns`, and then spins until `deadline_ns`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Wait {
    /// When the wait begins.
    start_ns: u64,
    pub(crate) wake_ns: u64,
    pub(crate) deadline_ns: u64,
}

/// How long before a deadline a thread wakes. It is what the configuration names, or else it adapts to cover the
/// latest wake-ups of the last seconds.
#[derive(Debug)]
pub(super) struct SpinMargin {
    margin_ns: u64,
    adapts: bool,
}

impl SpinMargin {
    pub(super) fn new(named_ns: Option<u64>) -> Self {
        Self { margin_ns: named_ns.unwrap_or(USUAL_SPIN_NS), adapts: named_ns.is_none() }
    }

    pub(super) fn margin_ns(&self) -> u64 {
        self.margin_ns
    }

    /// The wait from `start_ns` to `deadline_ns`, of which `most_spin_ns` at most are spun.
    pub(super) fn wait(&self, start_ns: u64, deadline_ns: u64, most_spin_ns: u64) -> Wait {
        Wait { start_ns, wake_ns: deadline_ns.saturating_sub(self.margin_ns.min(most_spin_ns)), deadline_ns }
    }

    /// Learns from the time at which the sleep of `wait` has really ended.
    pub(super) fn note_wake_up(&mut self, wait: Wait, woke_ns: u64) {
        if self.adapts {
            // A wait that was too short for a sleep says nothing about waking up.
            let late_ns = if wait.start_ns < wait.wake_ns { woke_ns - wait.wake_ns } else { 0 };
            let faded_ns = self.margin_ns - self.margin_ns.div_ceil(FADING);
            self.margin_ns = faded_ns.max(late_ns + late_ns / 2).min(LONGEST_SPIN_NS);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn margin_after(spin: &mut SpinMargin, late_ns: u64, times: usize) -> u64 {
        for _ in 0..times {
            let wait = spin.wait(0, 2_000_000, u64::MAX);
            spin.note_wake_up(wait, wait.wake_ns + late_ns);
        }
        spin.margin_ns()
    }

    #[test]
    fn the_margin_rises_at_once_and_sinks_to_what_wake_ups_need() {
        let spin = &mut SpinMargin::new(None);
        assert_eq!([margin_after(spin, 200_000, 1), margin_after(spin, 3_000_000, 1)], [300_000, 500_000]);
        assert!(margin_after(spin, 10_000, 100) > 450_000);
        assert_eq!(margin_after(spin, 10_000, 10_000), 15_000);
    }

    #[test]
    fn a_named_margin_stays() {
        for named_ns in [0, 700_000] {
            let spin = &mut SpinMargin::new(Some(named_ns));
            assert_eq!(margin_after(spin, 200_000, 10), named_ns);
            assert_eq!(spin.wait(0, 2_000_000, u64::MAX).wake_ns, 2_000_000 - named_ns);
        }
    }
}
