//! Waking one thread from another that must not wait.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd};

use crate::check;

/// An eventfd that is readable from a [`ring`](Self::ring) until the next [`clear`](Self::clear).
#[derive(Debug)]
pub struct Doorbell(File);

impl Doorbell {
    /// A doorbell that has not been rung.
    pub fn new() -> io::Result<Self> {
        // SAFETY: the call takes no pointer.
        let fd = check(unsafe { libc::eventfd(0, libc::EFD_NONBLOCK | libc::EFD_CLOEXEC) })?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { File::from_raw_fd(fd) }))
    }

    /// Makes the descriptor readable. This never blocks or allocates.
    pub fn ring(&self) {
        // This fails only when the counter is full, and then it is readable already.
        let _ = (&self.0).write(&1u64.to_ne_bytes());
    }

    /// Makes the descriptor unreadable again. Clear first and look for the work afterwards, or a ring in
    /// between is lost.
    pub fn clear(&self) {
        // This fails only when the counter is zero already.
        let _ = (&self.0).read(&mut [0; size_of::<u64>()]);
    }
}

impl AsFd for Doorbell {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
