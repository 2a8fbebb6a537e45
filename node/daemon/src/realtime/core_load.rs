//! Makes the real-time threads of a core leave it the rest that [`RestDebt`] asks for.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use encoder_core::MILLISECOND_NS;
use encoder_rt::{sleep_until, thread_cpu_ns};

use super::pacing::RestDebt;

/// How often a thread reads its CPU time.
const CHECK_INTERVAL_NS: u64 = 2 * MILLISECOND_NS;

/// What the real-time threads of one core count together.
#[derive(Default)]
pub(super) struct CoreLoad {
    busy_ns: AtomicU64,
    /// How often one of them has had to pause, because their work alone would have filled the core.
    pub(super) forced_rests: AtomicU64,
}

/// One thread's part in the load of its core.
pub(super) struct ThreadLoad {
    core: Arc<CoreLoad>,
    debt: RestDebt,
    /// The CPU time that this thread has added to the core's.
    counted_ns: u64,
    check_due_ns: u64,
}

impl ThreadLoad {
    pub(super) fn new(core: Arc<CoreLoad>, now_ns: u64) -> Self {
        let debt = RestDebt::new(now_ns, core.busy_ns.load(Relaxed));
        Self { core, debt, counted_ns: 0, check_due_ns: now_ns }
    }

    /// Call it on the thread itself, once in each turn. It sleeps if the core is overloaded.
    pub(super) fn rest(&mut self, now_ns: u64) {
        if now_ns >= self.check_due_ns {
            self.check_due_ns = now_ns + CHECK_INTERVAL_NS;
            let used_ns = thread_cpu_ns() - self.counted_ns;
            self.counted_ns += used_ns;
            self.debt.note(now_ns, self.core.busy_ns.fetch_add(used_ns, Relaxed) + used_ns);
        }
        if let Some(rest_ns) = self.debt.forced_rest_ns() {
            self.core.forced_rests.fetch_add(1, Relaxed);
            sleep_until(now_ns + rest_ns, 0);
        }
    }

    /// See [`RestDebt::is_rested`].
    pub(super) fn is_rested(&self) -> bool {
        self.debt.is_rested()
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::SECOND_NS;

    use super::*;

    #[test]
    fn a_thread_rests_for_the_work_of_the_others_on_its_core() {
        let core = Arc::new(CoreLoad::default());
        let mut load = ThreadLoad::new(Arc::clone(&core), 0);
        let mut turn = |now_ns, others_ns| {
            core.busy_ns.fetch_add(others_ns, Relaxed);
            load.rest(now_ns);
            (load.is_rested(), core.forced_rests.load(Relaxed))
        };
        assert_eq!(turn(SECOND_NS, SECOND_NS / 2), (true, 0));
        assert_eq!(turn(2 * SECOND_NS, SECOND_NS), (false, 1));
    }
}
