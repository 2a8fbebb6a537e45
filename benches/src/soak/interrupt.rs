//! Turns Ctrl-C and SIGTERM into a request to end the soak and report.

use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};

use crate::error::{Doing, Result};

pub(crate) struct Interrupt(SignalFd);

impl Interrupt {
    /// Call this before starting any thread. One that started earlier would still be ended by the signals.
    pub(crate) fn catch() -> Result<Self> {
        let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM]);
        let flags = SfdFlags::SFD_NONBLOCK | SfdFlags::SFD_CLOEXEC;
        let caught = signals.thread_block().and_then(|()| SignalFd::with_flags(&signals, flags));
        caught.map(Self).doing("catch signals")
    }

    pub(super) fn has_come(&self) -> bool {
        matches!(self.0.read_signal(), Ok(Some(_)))
    }
}
