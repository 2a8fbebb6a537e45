//! A timer that one thread can set and another wait for.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, FromRawFd};

use crate::clock::timespec;
use crate::{Doorbell, check};

/// A one-shot timerfd on the monotonic clock. No method allocates.
#[derive(Debug)]
pub struct Timer(File);

impl Timer {
    /// A timer that is not set.
    pub fn new() -> io::Result<Self> {
        // SAFETY: the call takes no pointer.
        let fd = check(unsafe { libc::timerfd_create(libc::CLOCK_MONOTONIC, libc::TFD_CLOEXEC) })?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { File::from_raw_fd(fd) }))
    }

    /// Sets the timer to expire at `deadline_ns`, and forgets an earlier deadline or expiry. The interrupt
    /// comes to the caller's core.
    pub fn set(&self, deadline_ns: u64) {
        // A time of zero would stop the timer.
        let time = libc::itimerspec { it_interval: timespec(0), it_value: timespec(deadline_ns.max(1)) };
        // SAFETY: `time` is valid, and the old setting is not asked for. With those the call cannot fail.
        unsafe {
            libc::timerfd_settime(self.0.as_raw_fd(), libc::TFD_TIMER_ABSTIME, &time, std::ptr::null_mut())
        };
    }

    /// Sleeps until the timer expires. It must have been set since the last call.
    pub fn wait(&self) {
        // A signal is the only error that this read can have.
        while (&self.0).read(&mut [0; size_of::<u64>()]).is_err() {}
    }

    /// Sleeps until the timer has expired or `doorbell` has been rung, and clears the doorbell. Returns false
    /// if neither has happened within `most_ms`, or before a signal.
    pub fn wait_or(&self, doorbell: &Doorbell, most_ms: u16) -> bool {
        let mut requests = [self.0.as_fd(), doorbell.as_fd()].map(|fd| libc::pollfd {
            fd: fd.as_raw_fd(),
            events: libc::POLLIN,
            revents: 0,
        });
        // SAFETY: the pointer is to as many requests as the call is told.
        let ready = unsafe { libc::poll(requests.as_mut_ptr(), requests.len() as _, most_ms.into()) };
        let [_, bell] = requests;
        if bell.revents != 0 {
            doorbell.clear();
        }
        ready > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::now_ns;

    const AN_HOUR_NS: u64 = 3_600_000_000_000;

    #[test]
    fn a_wait_never_ends_before_the_deadline() {
        let timer = Timer::new().unwrap();
        for deadline_ns in [now_ns() + 2_000_000, 0] {
            timer.set(deadline_ns);
            timer.wait();
            assert!(now_ns() >= deadline_ns);
        }
    }

    #[test]
    fn a_new_deadline_undoes_an_expiry_and_a_ring_ends_one_wait() {
        let timer = Timer::new().unwrap();
        let doorbell = Doorbell::new().unwrap();
        timer.set(0);
        assert!(timer.wait_or(&doorbell, u16::MAX));
        timer.set(now_ns() + AN_HOUR_NS);
        assert!(!timer.wait_or(&doorbell, 1));
        doorbell.ring();
        assert!(timer.wait_or(&doorbell, u16::MAX));
        assert!(!timer.wait_or(&doorbell, 1));
    }
}
