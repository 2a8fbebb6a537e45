//! The floor: a loop that does nothing but sleep, spin and send.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use encoder_core::Schedule;
use encoder_rt::{AHEAD_OF_TICK_NS, now_ns, sleep_until};
use nix::time::ClockId;

use crate::error::{Doing, Result};
use crate::threads::{self, SENDER_PRIORITY};

/// Runs `measure` while the loop calls `send`. Also returns the share of a core that the loop took.
pub(super) fn beside<T>(
    cpu: usize,
    cycle_ns: u64,
    mut send: impl FnMut() + Send + 'static,
    measure: impl FnOnce() -> Result<T>,
) -> Result<(T, f64)> {
    let is_over = Arc::new(AtomicBool::new(false));
    let (answer, outcome) = mpsc::channel();
    let must_end = Arc::clone(&is_over);
    let started = Instant::now();
    // A long spin hides more late wake-ups, but much more than this and the kernel throttles the thread.
    let spin_ns = cycle_ns / 2;
    let thread = threads::spawn("floor", cpu, SENDER_PRIORITY, move || {
        let round_ns = (now_ns() + AHEAD_OF_TICK_NS).next_multiple_of(cycle_ns);
        let mut schedule = Schedule::new(round_ns - AHEAD_OF_TICK_NS, cycle_ns);
        while !must_end.load(Ordering::Relaxed) {
            sleep_until(schedule.due_ns(), spin_ns);
            send();
            schedule.advance(now_ns());
        }
        let used = ClockId::CLOCK_THREAD_CPUTIME_ID.now().map(Duration::from);
        let _ = answer.send(used.map(|used| used.div_duration_f64(started.elapsed())));
    })?;
    let measured = measure();
    is_over.store(true, Ordering::Relaxed);
    // A panic aborts the process, so there is no error to see here.
    let _ = thread.join();
    Ok((measured?, outcome.recv().doing("hear from the floor")?.doing("read the floor's CPU time")?))
}
