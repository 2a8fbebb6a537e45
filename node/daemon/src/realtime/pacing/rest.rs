//! How much rest the real-time threads owe their core.
//!
//! Linux keeps 50 ms of every second for ordinary work. If real-time threads leave less, it takes that time in one
//! piece, which ends every fast connection and makes the position stale. So they keep to 92 % by themselves.

use encoder_core::{MICROSECOND_NS, MILLISECOND_NS};

/// For so much work, the threads owe one part of rest.
const WORK_PER_REST: u64 = 11;
/// So much rest counts even without any work beside it.
const LONGEST_GAP_NS: u64 = 200 * MICROSECOND_NS;
/// From this debt on, and until it is paid, every wait has a sleep.
const SPIN_LIMIT_NS: u64 = MILLISECOND_NS;
/// From this debt on the threads pause in each turn, and let slots pass if they must.
const WORK_LIMIT_NS: u64 = 10 * MILLISECOND_NS;
/// Each such pause pays one part in so many of the debt beyond that limit.
const INSTALMENTS: u64 = 16;
/// A stall of a virtual machine counts as work, and must not be paid for at length.
const MOST_DEBT_NS: u64 = 4 * WORK_LIMIT_NS;

/// The rest that the threads have not yet taken for their work.
#[derive(Debug)]
pub(crate) struct RestDebt {
    debt_ns: u64,
    is_rested: bool,
    /// The arguments of the last [`RestDebt::note`].
    noted_ns: u64,
    busy_ns: u64,
}

impl RestDebt {
    pub(crate) fn new(now_ns: u64, busy_ns: u64) -> Self {
        Self { debt_ns: 0, is_rested: true, noted_ns: now_ns, busy_ns }
    }

    /// Takes the total CPU time of the core's real-time threads.
    pub(crate) fn note(&mut self, now_ns: u64, busy_ns: u64) {
        let elapsed_ns = now_ns - std::mem::replace(&mut self.noted_ns, now_ns);
        let used_ns = busy_ns - std::mem::replace(&mut self.busy_ns, busy_ns);
        // What a hypervisor takes looks like rest here, but not to the kernel. So one long gap pays only a little.
        let rested_ns = elapsed_ns.saturating_sub(used_ns).min(used_ns / 4 + LONGEST_GAP_NS);
        self.debt_ns = (self.debt_ns + used_ns / WORK_PER_REST).saturating_sub(rested_ns).min(MOST_DEBT_NS);
        self.is_rested = self.debt_ns == 0 || self.is_rested && self.debt_ns < SPIN_LIMIT_NS;
    }

    /// Whether a wait that is too short for a sleep may be spun from end to end.
    pub(crate) fn is_rested(&self) -> bool {
        self.is_rested
    }

    /// How long to pause in this turn, if sleeping in the waits has not been enough.
    pub(crate) fn forced_rest_ns(&self) -> Option<u64> {
        self.debt_ns.checked_sub(WORK_LIMIT_NS).map(|beyond_ns| beyond_ns / INSTALMENTS)
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::{MICROSECOND_NS as US, SECOND_NS};

    use super::*;

    /// The most CPU time in any whole second, for a thread that works for `turn_ns` and never waits.
    fn busiest_second_ns(turn_ns: u64) -> u64 {
        let mut debt = RestDebt::new(0, 0);
        let mut now_ns = 0;
        let mut busy_ns = 0;
        let mut seconds = [0; 6];
        while now_ns < 5 * SECOND_NS {
            seconds[(now_ns / SECOND_NS) as usize] += turn_ns;
            now_ns += turn_ns;
            busy_ns += turn_ns;
            debt.note(now_ns, busy_ns);
            now_ns += debt.forced_rest_ns().unwrap_or(0);
        }
        seconds.into_iter().max().unwrap()
    }

    /// The limit is the default of `sched_rt_runtime_us`, in the kernel's sched-rt-group.rst.
    #[test]
    fn work_without_end_stays_under_the_kernels_limit_and_gets_most_of_the_core() {
        for turn_ns in [5 * US, 30 * US, 1_000 * US, 10_000 * US] {
            let busy_ns = busiest_second_ns(turn_ns);
            assert!((890_000 * US..950_000 * US).contains(&busy_ns), "{turn_ns}: {busy_ns}");
        }
    }

    #[test]
    fn spinning_ends_long_before_a_pause_is_forced_and_begins_again_once_the_debt_is_paid() {
        let mut debt = RestDebt::new(0, 0);
        let mut note = |now_ms: u64, busy_ms: u64| {
            debt.note(now_ms * MILLISECOND_NS, busy_ms * MILLISECOND_NS);
            (debt.is_rested(), debt.forced_rest_ns())
        };
        assert_eq!(note(8, 8), (true, None));
        assert_eq!(note(20, 20), (false, None));
        // The host has stalled the machine.
        assert_eq!(note(80, 21), (false, None));
        assert_eq!(note(90, 26), (false, None));
        assert_eq!(note(110, 36), (true, None));
    }
}
