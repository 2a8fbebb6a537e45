//! The monotonic clock, and waiting for an absolute deadline on it.

use std::time::Duration;

const NS_PER_SECOND: u64 = 1_000_000_000;

/// How long before a round time a slot is served, if it is free to move. The kernel's tick comes at round
/// times, and would delay every frame that it met. This lead also clears the tick at cycles of 250 and 125
/// µs.
pub const AHEAD_OF_TICK_NS: u64 = 145_000;

/// The time now.
pub fn now_ns() -> u64 {
    read(libc::CLOCK_MONOTONIC)
}

/// The CPU time that the calling thread has used. Unlike [`now_ns`], this is always a system call.
pub fn thread_cpu_ns() -> u64 {
    read(libc::CLOCK_THREAD_CPUTIME_ID)
}

fn read(clock: libc::clockid_t) -> u64 {
    let mut now = libc::timespec::default();
    // SAFETY: `now` is a valid timespec. With that and these clocks the call cannot fail.
    unsafe { libc::clock_gettime(clock, &mut now) };
    now.tv_sec as u64 * NS_PER_SECOND + now.tv_nsec as u64
}

/// Returns at `deadline_ns`, never before, with the time. The last `spin_ns` are spun, which hides the
/// scheduler's wake-up latency.
pub fn sleep_until(deadline_ns: u64, spin_ns: u64) -> u64 {
    let wake_ns = deadline_ns.saturating_sub(spin_ns);
    let mut time_ns = now_ns();
    if time_ns < wake_ns {
        sleep_to(wake_ns);
        time_ns = now_ns();
    }
    spin_until(time_ns, deadline_ns)
}

/// Sleeps until `wake_ns`, without reading the clock.
pub fn sleep_to(wake_ns: u64) {
    let wake = timespec(wake_ns);
    // SAFETY: `wake` is a valid timespec, and an absolute sleep reports no remainder.
    let sleep = || unsafe {
        libc::clock_nanosleep(libc::CLOCK_MONOTONIC, libc::TIMER_ABSTIME, &wake, std::ptr::null_mut())
    };
    while sleep() == libc::EINTR {}
}

/// Like [`sleep_until`], but [`Thread::unpark`](std::thread::Thread::unpark) ends the sleep (not
/// the spin) early. True if the deadline was reached; false if woken before it, perhaps for no
/// reason.
///
/// A wake-up that coincides with the end of the sleep is reported as true, so look for work after
/// either answer.
pub fn park_until(deadline_ns: u64, spin_ns: u64) -> bool {
    let wake_ns = deadline_ns.saturating_sub(spin_ns);
    let mut time_ns = now_ns();
    if time_ns < wake_ns {
        std::thread::park_timeout(Duration::from_nanos(wake_ns - time_ns));
        time_ns = now_ns();
    }
    time_ns >= wake_ns && spin_until(time_ns, deadline_ns) >= deadline_ns
}

/// Spins until `deadline_ns`, and returns the time. `time_ns` is the time that the caller has last read.
pub fn spin_until(mut time_ns: u64, deadline_ns: u64) -> u64 {
    while time_ns < deadline_ns {
        std::hint::spin_loop();
        time_ns = now_ns();
    }
    time_ns
}

pub(crate) fn timespec(time_ns: u64) -> libc::timespec {
    libc::timespec {
        // 68 years: the most that every target's `time_t` holds.
        tv_sec: (time_ns / NS_PER_SECOND).min(i32::MAX as u64) as _,
        tv_nsec: (time_ns % NS_PER_SECOND) as _,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sleep_never_ends_before_its_deadline() {
        for spin_ns in [0, 100_000, u64::MAX] {
            let deadline_ns = now_ns() + 2_000_000;
            sleep_until(deadline_ns, spin_ns);
            assert!(now_ns() >= deadline_ns);
        }
    }

    #[test]
    fn parking_reports_the_deadline_only_once_it_has_come() {
        let deadline_ns = now_ns() + 2_000_000;
        while !park_until(deadline_ns, 100_000) {}
        assert!(now_ns() >= deadline_ns);
    }

    #[test]
    fn unpark_ends_the_sleep() {
        let sleeper = std::thread::spawn(|| park_until(u64::MAX, 100_000));
        sleeper.thread().unpark();
        assert!(!sleeper.join().unwrap());
    }

    #[test]
    fn a_wake_up_during_the_spin_is_kept_for_the_next_sleep() {
        std::thread::current().unpark();
        assert!(park_until(now_ns() + 50_000, 100_000));
        assert!(!park_until(u64::MAX, 0));
    }
}
