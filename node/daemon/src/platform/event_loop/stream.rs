//! A client's connection on the event loop.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;

use encoder_rt::reactor::Interest;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::reactor::{Disk, EventLoop, Token};

/// How much one client can make the control thread do before the others get their turn.
const READ_SIZE: usize = 4096;

/// What waits in a stream that is not being read.
pub(crate) struct Unread {
    /// A read would not wait.
    pub(crate) has_input: bool,
    /// The client will send no more. Over TCP nothing tells whether it still listens.
    pub(crate) has_ended_input: bool,
    /// The client neither sends nor listens.
    pub(crate) has_hung_up: bool,
}

/// A client's non-blocking stream. It is not read while output waits, so that output stays bounded.
pub(crate) struct Stream<S> {
    socket: S,
    token: Token,
    output: Vec<u8>,
    is_reading: bool,
    has_ended: bool,
}

impl<S: Read + Write + AsFd> Stream<S> {
    pub(crate) fn new(io: &mut EventLoop, socket: S) -> Self {
        Self { socket, token: io.token(), output: Vec::new(), is_reading: false, has_ended: false }
    }

    /// Reads the bytes that have arrived, if any.
    pub(crate) fn read(&mut self, io: &EventLoop) -> Vec<u8> {
        if !(self.is_reading && io.is_ready(self.token)) {
            return Vec::new();
        }
        let mut buffer = [0; READ_SIZE];
        match self.socket.read(&mut buffer) {
            Ok(length @ 1..) => return buffer[..length].to_vec(),
            Err(error) if is_transient(&error) => {}
            Ok(0) | Err(_) => self.has_ended = true,
        }
        Vec::new()
    }

    /// Looks into a stream that is not being read.
    pub(crate) fn unread(&self) -> Unread {
        // nix has no name for POLLRDHUP, and gives no events at all if one of them is unknown to it.
        let end_of_input = PollFlags::from_bits_retain(nix::libc::POLLRDHUP);
        let shows = |events| {
            let mut request = [PollFd::new(self.socket.as_fd(), events)];
            poll(&mut request, PollTimeout::ZERO).is_ok_and(|ready| ready > 0)
        };
        let has_input = shows(PollFlags::POLLIN);
        let has_ended_input = has_input && shows(end_of_input);
        Unread { has_input, has_ended_input, has_hung_up: has_ended_input && shows(PollFlags::empty()) }
    }

    pub(crate) fn send(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
    }

    pub(crate) fn socket(&self) -> &S {
        &self.socket
    }

    /// How many bytes wait to be written.
    pub(crate) fn backlog(&self) -> usize {
        self.output.len()
    }

    pub(crate) fn has_output(&self) -> bool {
        !self.output.is_empty()
    }

    /// Writes what it can and arranges the next wake-up. False means that the client has gone.
    pub(crate) fn flush(&mut self, io: &mut EventLoop, wants_input: bool) -> bool {
        if self.has_output() {
            match self.socket.write(&self.output) {
                Ok(written) => drop(self.output.drain(..written)),
                Err(error) => self.has_ended |= !is_transient(&error),
            }
        }
        self.is_reading = wants_input && !self.has_output();
        if self.is_reading || self.has_output() {
            let interest = if self.is_reading { Interest::Read } else { Interest::Write };
            self.has_ended |= io.watch_as(self.token, &self.socket, interest).is_err();
        } else {
            io.forget(self.token);
        }
        !self.has_ended
    }

    /// Closes the stream, after one last try at what is left to write.
    pub(crate) fn close(mut self, io: &mut EventLoop) {
        self.flush(io, false);
        io.forget(self.token);
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
