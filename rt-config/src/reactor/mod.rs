//! The control thread's event loop: descriptors that are ready, and disk work that has finished.

mod disk;
mod poll;
mod uring;
mod uring_disk;

use std::os::fd::{AsRawFd, BorrowedFd};
use std::{fmt, io};

pub use disk::DiskStep;
use poll::Poller;
use uring::Uring;

/// The kernel interface behind a [`Reactor`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backend {
    /// io_uring, for readiness and for the disk. Needs Linux 5.15.
    IoUring,
    /// `poll(2)`, and one thread for the disk.
    Poll,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::IoUring => "io_uring",
            Self::Poll => "poll",
        })
    }
}

/// What a descriptor is watched for. Hang-ups and errors are reported with either.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    /// The descriptor can be read, or has a connection to accept.
    Read,
    /// The descriptor can be written.
    Write,
}

impl Interest {
    fn poll_events(self) -> libc::c_short {
        match self {
            Self::Read => libc::POLLIN,
            Self::Write => libc::POLLOUT,
        }
    }
}

/// What [`Reactor::wait`] reports, under the caller's token.
#[derive(Debug)]
pub enum Event {
    /// The descriptor was ready. It may no longer be, so it must be non-blocking.
    Ready(u64),
    /// The job has run to its end, or to its first failure.
    Disk(u64, io::Result<()>),
}

/// Waits for descriptors and disk jobs together.
///
/// Disk work runs only on the CPUs that the creating thread was allowed on. Dropping the reactor
/// waits for the jobs that it still has.
pub struct Reactor(BackendState);

enum BackendState {
    IoUring(Box<Uring>),
    Poll(Poller),
}

impl Reactor {
    /// A reactor on `backend`; with `None`, on io_uring if this kernel permits all that is needed.
    pub fn new(backend: Option<Backend>) -> io::Result<Self> {
        match backend {
            Some(Backend::IoUring) => Ok(Self(BackendState::IoUring(Box::new(Uring::new()?)))),
            Some(Backend::Poll) => Ok(Self(BackendState::Poll(Poller::new()?))),
            None => Self::new(Some(Backend::IoUring)).or_else(|_| Self::new(Some(Backend::Poll))),
        }
    }

    /// The backend in use.
    pub fn backend(&self) -> Backend {
        match self.0 {
            BackendState::IoUring(_) => Backend::IoUring,
            BackendState::Poll(_) => Backend::Poll,
        }
    }

    /// Reports `token` from every wait while `fd` is ready, until the token is forgotten or watched
    /// anew. Repeating a watch unchanged costs no system call.
    pub fn watch(&mut self, token: u64, fd: BorrowedFd<'_>, interest: Interest) -> io::Result<()> {
        match &mut self.0 {
            BackendState::IoUring(uring) => uring.watch(token, fd.as_raw_fd(), interest),
            BackendState::Poll(poller) => poller.watch(token, fd.as_raw_fd(), interest),
        }
        Ok(())
    }

    /// Ends a watch, if there is one. Call it before closing the descriptor.
    pub fn forget(&mut self, token: u64) {
        match &mut self.0 {
            BackendState::IoUring(uring) => uring.forget(token),
            BackendState::Poll(poller) => poller.forget(token),
        }
    }

    /// Starts running `steps` in order, and returns at once. One [`Event::Disk`] follows. Jobs
    /// make progress during [`wait`](Self::wait), in no particular order among themselves.
    pub fn run_disk(&mut self, token: u64, steps: Vec<DiskStep>) {
        match &mut self.0 {
            BackendState::IoUring(uring) => uring.run_disk(token, steps),
            BackendState::Poll(poller) => poller.run_disk(token, steps),
        }
    }

    /// Replaces the content of `events` with what has happened, waiting for something until the
    /// deadline. A signal may end the wait early, with no event.
    pub fn wait(&mut self, deadline_ns: Option<u64>, events: &mut Vec<Event>) -> io::Result<()> {
        events.clear();
        loop {
            let turn = match &mut self.0 {
                BackendState::IoUring(uring) => uring.turn(deadline_ns, events),
                BackendState::Poll(poller) => poller.turn(deadline_ns, events),
            };
            match turn {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
                other => other?,
            }
            if !events.is_empty() || deadline_ns.is_some_and(|deadline_ns| crate::now_ns() >= deadline_ns) {
                return Ok(());
            }
        }
    }
}
