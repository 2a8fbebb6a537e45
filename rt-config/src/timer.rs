//! A timer that makes it cheap to cut a timed wait short.

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use crate::check;
use crate::clock::timespec;

/// A timer that is set just ahead of a thread's own, and that nobody waits for.
///
/// A thread that is woken early cancels its timer. If that was the core's next timer, the kernel first
/// programs the timer hardware again, which takes 10 µs in a virtual machine. With the decoy set a moment
/// earlier, that work falls to the next [`set`](Self::set). Nothing happens if the decoy expires.
#[derive(Debug)]
pub struct DecoyTimer(OwnedFd);

impl DecoyTimer {
    /// A timer that is not set.
    pub fn new() -> io::Result<Self> {
        // SAFETY: the call takes no pointer.
        let fd = check(unsafe { libc::timerfd_create(libc::CLOCK_MONOTONIC, libc::TFD_CLOEXEC) })?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { OwnedFd::from_raw_fd(fd) }))
    }

    /// Sets the timer just ahead of `deadline_ns`. Call this on the core that is going to wait until then.
    pub fn set(&self, deadline_ns: u64) {
        let time =
            libc::itimerspec { it_interval: timespec(0), it_value: timespec(deadline_ns.saturating_sub(1)) };
        // SAFETY: `time` is valid, and the old setting is not asked for. With those the call cannot fail.
        unsafe {
            libc::timerfd_settime(self.0.as_raw_fd(), libc::TFD_TIMER_ABSTIME, &time, std::ptr::null_mut())
        };
    }
}
