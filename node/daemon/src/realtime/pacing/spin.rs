//! How much of a wait is spun, to hide the scheduler's wake-up latency.

use encoder_core::MICROSECOND_NS;

/// Where an adapting margin starts. It is also the most that one thread spins ahead of another on its core.
pub(super) const USUAL_SPIN_NS: u64 = 100 * MICROSECOND_NS;
const LONGEST_SPIN_NS: u64 = 500 * MICROSECOND_NS;
/// A sleep that is shorter than this may save nothing, and only make the thread late.
const SHORT_WAIT_NS: u64 = 50 * MICROSECOND_NS;
/// So much of a short wait is spun even when the core is owed rest. A thread that is behind then catches up.
const LEAST_SPIN_NS: u64 = 8 * MICROSECOND_NS;
/// The latest of so many wake-ups is, as often as not, beyond their 99th percentile.
const BLOCK_LENGTH: u32 = 64;
/// The median is taken of so many blocks, so that two stalls of the host count for nothing.
const BLOCKS: usize = 5;
/// Each wake-up that is on time takes one part in this many off the margin for the worst.
const FADING: u64 = 2048;

/// A wait in two parts: the thread sleeps until `wake_ns`, and then spins until `deadline_ns`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Wait {
    /// When the wait begins.
    start_ns: u64,
    pub(crate) wake_ns: u64,
    pub(crate) deadline_ns: u64,
}

impl Wait {
    pub(crate) fn has_sleep(self) -> bool {
        self.start_ns < self.wake_ns
    }
}

/// What it costs to miss a deadline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Deadline {
    /// A frame is a little late. The margin covers 99 of 100 wake-ups.
    #[default]
    Soft,
    /// A frame or a latch is lost, as in IRT. The margin covers the latest wake-up of the last seconds.
    Hard,
}

/// The most that the thread which sends spins, of the time that a cycle leaves free.
pub(super) fn most_spin_ns(free_ns: u64, is_rested: bool) -> u64 {
    match is_rested {
        true => SHORT_WAIT_NS.max(free_ns / 2),
        false => LEAST_SPIN_NS.max(free_ns / 4),
    }
}

/// How long before a deadline a thread wakes. It is what the configuration names, or else it adapts to the host.
#[derive(Debug)]
pub(super) struct SpinMargin {
    soft_ns: u64,
    hard_ns: u64,
    adapts: bool,
    /// The latest wake-up of the block that is being filled, and how many wake-ups that block has.
    latest_ns: u64,
    wake_ups: u32,
    /// The latest wake-up of each of the last blocks, the newest first. `None` until one is full.
    blocks_ns: Option<[u64; BLOCKS]>,
}

impl SpinMargin {
    pub(super) fn new(named_ns: Option<u64>) -> Self {
        let margin_ns = named_ns.unwrap_or(USUAL_SPIN_NS);
        Self {
            soft_ns: margin_ns,
            hard_ns: margin_ns,
            adapts: named_ns.is_none(),
            latest_ns: 0,
            wake_ups: 0,
            blocks_ns: None,
        }
    }

    pub(super) fn margin_ns(&self, deadline: Deadline) -> u64 {
        match deadline {
            Deadline::Soft => self.soft_ns,
            Deadline::Hard => self.hard_ns,
        }
    }

    /// The wait from `start_ns` to `deadline_ns`, of which `most_spin_ns` at most are spun.
    pub(super) fn wait(&self, start_ns: u64, deadline_ns: u64, kind: Deadline, most_spin_ns: u64) -> Wait {
        let spin_ns = self.margin_ns(kind).min(most_spin_ns);
        Wait { start_ns, wake_ns: deadline_ns.saturating_sub(spin_ns), deadline_ns }
    }

    /// Learns from the time at which the sleep of `wait` has really ended.
    pub(super) fn note_wake_up(&mut self, wait: Wait, woke_ns: u64) {
        if !(self.adapts && wait.has_sleep()) {
            return;
        }
        let late_ns = woke_ns.saturating_sub(wait.wake_ns).min(LONGEST_SPIN_NS);
        let faded_ns = self.hard_ns - self.hard_ns.div_ceil(FADING);
        self.hard_ns = faded_ns.max(late_ns + late_ns / 2).min(LONGEST_SPIN_NS);
        self.latest_ns = self.latest_ns.max(late_ns);
        self.wake_ups += 1;
        if self.wake_ups == BLOCK_LENGTH {
            self.end_block();
        }
    }

    fn end_block(&mut self) {
        let latest_ns = std::mem::take(&mut self.latest_ns);
        self.wake_ups = 0;
        let blocks_ns = self.blocks_ns.get_or_insert([latest_ns.min(USUAL_SPIN_NS); BLOCKS]);
        blocks_ns.rotate_right(1);
        blocks_ns[0] = latest_ns;
        let mut sorted_ns = *blocks_ns;
        sorted_ns.sort_unstable();
        self.soft_ns = sorted_ns[BLOCKS / 2];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wake(spin: &mut SpinMargin, late_ns: u64, times: usize) -> [u64; 2] {
        for _ in 0..times {
            let wait = spin.wait(0, 2_000_000, Deadline::Soft, u64::MAX);
            spin.note_wake_up(wait, wait.wake_ns + late_ns);
        }
        [Deadline::Soft, Deadline::Hard].map(|kind| spin.margin_ns(kind))
    }

    #[test]
    fn a_stall_moves_only_the_margin_for_hard_deadlines_and_a_slower_host_moves_both() {
        let spin = &mut SpinMargin::new(None);
        assert_eq!(wake(spin, 10_000, 10_000), [10_000, 15_000]);
        assert_eq!(wake(spin, 3_000_000, 1), [10_000, 500_000]);
        let [soft_ns, hard_ns] = wake(spin, 10_000, 100);
        assert!(soft_ns == 10_000 && hard_ns > 450_000);
        assert_eq!(wake(spin, 200_000, 10_000), [200_000, 300_000]);
    }

    #[test]
    fn about_one_wake_up_in_a_hundred_is_later_than_the_margin() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut spin = SpinMargin::new(None);
        let late = (0..100_000).filter(|_| {
            let late_ns = random.u64(..80_000);
            late_ns > wake(&mut spin, late_ns, 1)[0]
        });
        assert!((500..1500).contains(&late.count()));
    }

    #[test]
    fn a_named_margin_stays() {
        for named_ns in [0, 700_000] {
            let spin = &mut SpinMargin::new(Some(named_ns));
            assert_eq!(wake(spin, 200_000, 1000), [named_ns; 2]);
            assert_eq!(spin.wait(0, 2_000_000, Deadline::Soft, u64::MAX).wake_ns, 2_000_000 - named_ns);
        }
    }
}
