//! Each real-time loop's heartbeat, and the control thread's watchdog on those.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use encoder_core::MILLISECOND_NS;

const CHECK_INTERVAL_NS: u64 = 100 * MILLISECOND_NS;
/// Checks are counted, not time, so that a pause of the whole process or machine is nobody's fault.
const CHECKS_UNTIL_STUCK: u32 = 30;

/// Counts one thread's turns. It has a cache line to itself, so that no other core's writes slow the count.
#[repr(align(64))]
#[derive(Default)]
pub(super) struct Heartbeat {
    /// The count is odd from the first turn on, however often it wraps. So 0 is a thread without a loop.
    count: AtomicU32,
}

impl Heartbeat {
    /// Only its own thread calls this, so it needs no atomic addition.
    pub(super) fn beat(&self) {
        self.count.store(self.count.load(Relaxed).wrapping_add(2) | 1, Relaxed);
    }
}

struct WatchedThread {
    thread: String,
    heartbeat: Arc<Heartbeat>,
    /// The heartbeat at the last check, and for how many checks it has been so.
    count: u32,
    still_checks: u32,
}

#[derive(Default)]
pub(super) struct Watchdog {
    watched: Vec<WatchedThread>,
    due_ns: u64,
}

impl Watchdog {
    pub(super) fn watch(&mut self, thread: &str) -> Arc<Heartbeat> {
        let heartbeat = Arc::default();
        self.watched.push(WatchedThread {
            thread: thread.into(),
            heartbeat: Arc::clone(&heartbeat),
            count: 0,
            still_checks: 0,
        });
        heartbeat
    }

    /// The name of a thread whose loop has stood still for three seconds.
    pub(super) fn find_stuck(&mut self, now_ns: u64) -> Option<&str> {
        if now_ns < self.due_ns {
            return None;
        }
        self.due_ns = now_ns + CHECK_INTERVAL_NS;
        for watched in &mut self.watched {
            let count = watched.heartbeat.count.load(Relaxed);
            watched.still_checks =
                if count != 0 && count == watched.count { watched.still_checks + 1 } else { 0 };
            watched.count = count;
        }
        self.watched
            .iter()
            .find(|watched| watched.still_checks >= CHECKS_UNTIL_STUCK)
            .map(|stuck| &*stuck.thread)
    }
}

#[cfg(test)]
mod tests {
    use encoder_core::SECOND_NS;

    use super::*;

    #[test]
    fn a_loop_that_stands_still_is_named_and_neither_a_pause_nor_a_thread_without_a_loop_is() {
        let mut watchdog = Watchdog::default();
        let [cyclic, sampler, _] = ["cyclic", "sampler", "ssi-loader"].map(|name| watchdog.watch(name));
        cyclic.beat();
        sampler.beat();
        assert_eq!(watchdog.find_stuck(0), None);
        assert_eq!(watchdog.find_stuck(3600 * SECOND_NS), None);

        sampler.beat();
        let stuck_after_ms = (1..10_000).find(|ms| {
            cyclic.beat();
            watchdog
                .find_stuck(3600 * SECOND_NS + ms * MILLISECOND_NS)
                .inspect(|&name| assert_eq!(name, "sampler"))
                .is_some()
        });
        assert_eq!(stuck_after_ms, Some(3100));
    }
}
