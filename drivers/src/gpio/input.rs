//! Lines that are read.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use encoder_core::SECOND_NS;
use gpio_cdev::{EventRequestFlags, EventType, LineEventHandle, LineHandle, LineRequestFlags};

use super::{CONSUMER, Pin};
use crate::device::Error;

/// The length of the kernel's queue of events for one line.
const MAX_EDGES: usize = 16;

/// A line whose level is read now and then. It needs no interrupt.
#[derive(Debug)]
pub(crate) struct Input(LineHandle);

impl Input {
    pub(crate) fn open(pin: &Pin) -> Result<Self, Error> {
        pin.request(LineRequestFlags::INPUT, false).map(Self)
    }

    pub(crate) fn is_active(&self) -> Option<bool> {
        self.0.get_value().ok().map(|value| value != 0)
    }
}

/// A change of an input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    /// The line's level after the change.
    pub active: bool,
    /// When the change came, on the monotonic clock.
    pub(crate) at_ns: u64,
}

/// A line whose changes the kernel records.
#[derive(Debug)]
pub(crate) struct EdgeInput(LineEventHandle);

impl EdgeInput {
    pub(crate) fn open(pin: &Pin) -> Result<Self, Error> {
        let line = pin.find()?;
        let events = line.events(pin.flags(LineRequestFlags::INPUT), EventRequestFlags::BOTH_EDGES, CONSUMER);
        events.map(Self).map_err(|error| {
            pin.busy_error(&line).unwrap_or_else(|| {
                let cause = format!("edges of line {}: {error}", pin.line);
                Error::unsuitable(&pin.chip, cause, "use a line that can raise an interrupt")
            })
        })
    }

    pub(crate) fn is_active(&self) -> Option<bool> {
        self.0.get_value().ok().map(|value| value != 0)
    }

    /// The edges that are waiting. The iterator ends even if the line never rests.
    pub(crate) fn take(&mut self) -> impl Iterator<Item = Edge> {
        let next = || {
            let event = self.wait(0).then(|| self.0.get_event())?.ok()?;
            Some(Edge { active: event.event_type() == EventType::RisingEdge, at_ns: event.timestamp() })
        };
        std::iter::from_fn(next).take(MAX_EDGES)
    }

    /// Sleeps until an edge is waiting, or for this long. Says whether one is.
    pub(crate) fn wait(&self, timeout_ns: u64) -> bool {
        let mut watched = libc::pollfd { fd: self.0.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        let timeout =
            libc::timespec { tv_sec: (timeout_ns / SECOND_NS) as _, tv_nsec: (timeout_ns % SECOND_NS) as _ };
        // SAFETY: both pointers are to valid structures, and the signal mask may be null.
        unsafe { libc::ppoll(&mut watched, 1, &timeout, std::ptr::null()) };
        if watched.revents & !libc::POLLIN != 0 {
            // The chip has gone. Returning at once would make a real-time caller spin.
            std::thread::sleep(std::time::Duration::from_nanos(timeout_ns));
        }
        watched.revents == libc::POLLIN
    }
}

impl AsFd for EdgeInput {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
