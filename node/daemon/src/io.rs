//! The reactor with its tokens, and the buffered streams and listeners that run on it.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_rt::reactor::{Backend, DiskStep, Event, Interest, Reactor};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::error::{Doing, Result};

/// How much one client can make the control thread do before the others get their turn.
const READ_SIZE: usize = 4096;
const ACCEPTS_PER_TURN: usize = 16;
/// A listener that fails, as when descriptors run out, is left alone this long rather than spun on.
const ACCEPT_PAUSE_NS: u64 = 100 * MILLISECOND_NS;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Token(u64);

/// The reactor's work on the disk.
pub(crate) trait Disk {
    fn token(&mut self) -> Token;
    fn run_disk(&mut self, token: Token, steps: Vec<DiskStep>);
    /// How this token's work ended, if it did in the last wait.
    fn disk_result(&self, token: Token) -> Option<&io::Result<()>>;
}

pub(crate) struct Io {
    reactor: Reactor,
    events: Vec<Event>,
    next_token: u64,
}

impl Io {
    pub(crate) fn new(backend: Option<Backend>) -> Result<Self> {
        let reactor = Reactor::new(backend)
            .doing("start the event loop; realtime.event_loop = \"poll\" needs no io_uring")?;
        Ok(Self { reactor, events: Vec::new(), next_token: 0 })
    }

    pub(crate) fn backend(&self) -> Backend {
        self.reactor.backend()
    }

    /// Watches a descriptor for input, until it is forgotten.
    pub(crate) fn watch(&mut self, source: impl AsFd) -> Result<Token> {
        let token = self.token();
        self.reactor.watch(token.0, source.as_fd(), Interest::Read).doing("watch a descriptor")?;
        Ok(token)
    }

    pub(crate) fn forget(&mut self, token: Token) {
        self.reactor.forget(token.0);
    }

    pub(crate) fn wait(&mut self, deadline_ns: u64) -> Result<()> {
        self.reactor.wait(Some(deadline_ns), &mut self.events).doing("wait for events")
    }

    /// A wait for when clients are no longer served: a descriptor that was ready is not watched again.
    pub(crate) fn wait_for_disk(&mut self, deadline_ns: u64) -> Result<()> {
        for event in &self.events {
            if let Event::Ready(token) = event {
                self.reactor.forget(*token);
            }
        }
        self.wait(deadline_ns)
    }

    pub(crate) fn is_ready(&self, token: Token) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Ready(ready) if *ready == token.0))
    }
}

impl Disk for Io {
    fn token(&mut self) -> Token {
        self.next_token += 1;
        Token(self.next_token)
    }

    fn run_disk(&mut self, token: Token, steps: Vec<DiskStep>) {
        self.reactor.run_disk(token.0, steps);
    }

    fn disk_result(&self, token: Token) -> Option<&io::Result<()>> {
        self.events.iter().find_map(|event| match event {
            Event::Disk(done, result) if *done == token.0 => Some(result),
            _ => None,
        })
    }
}

/// A non-blocking listening socket.
pub(crate) struct Listener<L> {
    pub(crate) socket: L,
    token: Token,
    paused_until_ns: Option<u64>,
}

impl<L: AsFd> Listener<L> {
    pub(crate) fn new(io: &mut Io, socket: L) -> Result<Self> {
        Ok(Self { token: io.watch(&socket)?, socket, paused_until_ns: None })
    }

    /// The clients that are waiting.
    pub(crate) fn accept<C>(
        &mut self,
        io: &mut Io,
        now_ns: u64,
        accept: impl Fn(&L) -> io::Result<C>,
    ) -> Vec<C> {
        if self.paused_until_ns.is_some_and(|until_ns| until_ns <= now_ns)
            && io.reactor.watch(self.token.0, self.socket.as_fd(), Interest::Read).is_ok()
        {
            self.paused_until_ns = None;
        }
        let mut clients = Vec::new();
        while io.is_ready(self.token) && clients.len() < ACCEPTS_PER_TURN {
            match accept(&self.socket) {
                Ok(client) => clients.push(client),
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::ConnectionAborted) =>
                {
                    break;
                }
                Err(error) => {
                    log::debug!("cannot accept a client: {error}");
                    io.forget(self.token);
                    self.paused_until_ns = Some(now_ns + ACCEPT_PAUSE_NS);
                    break;
                }
            }
        }
        clients
    }

    pub(crate) fn close(self, io: &mut Io) {
        io.forget(self.token);
    }
}

pub(crate) struct Unread {
    /// A read would not wait.
    pub(crate) has_input: bool,
    /// The client will send no more. Over TCP nothing tells whether it still listens.
    pub(crate) has_ended_input: bool,
    /// It neither sends nor listens.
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
    pub(crate) fn new(io: &mut Io, socket: S) -> Self {
        Self { socket, token: io.token(), output: Vec::new(), is_reading: false, has_ended: false }
    }

    /// What has arrived, if anything.
    pub(crate) fn read(&mut self, io: &Io) -> Vec<u8> {
        if !(self.is_reading && io.is_ready(self.token)) {
            return Vec::new();
        }
        let mut buffer = [0; READ_SIZE];
        match self.socket.read(&mut buffer) {
            Ok(length @ 1..) => return buffer[..length].to_vec(),
            Err(error) if is_passing(&error) => {}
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
    pub(crate) fn flush(&mut self, io: &mut Io, wants_input: bool) -> bool {
        if self.has_output() {
            match self.socket.write(&self.output) {
                Ok(written) => drop(self.output.drain(..written)),
                Err(error) => self.has_ended |= !is_passing(&error),
            }
        }
        self.is_reading = wants_input && !self.has_output();
        if self.is_reading || self.has_output() {
            let interest = if self.is_reading { Interest::Read } else { Interest::Write };
            self.has_ended |= io.reactor.watch(self.token.0, self.socket.as_fd(), interest).is_err();
        } else {
            io.forget(self.token);
        }
        !self.has_ended
    }

    /// Closes it, after one last try at what is left to write.
    pub(crate) fn close(mut self, io: &mut Io) {
        self.flush(io, false);
        io.forget(self.token);
    }
}

/// Tries again for a moment while an address is in use. The kernel frees a killed node's event loop, and
/// the sockets that it holds, only some time after the process has gone.
pub(crate) fn while_in_use<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
    let give_up_ns = encoder_rt::now_ns() + 2 * SECOND_NS;
    loop {
        match open() {
            Err(error) if error.kind() == ErrorKind::AddrInUse && encoder_rt::now_ns() < give_up_ns => {
                encoder_rt::sleep_until(encoder_rt::now_ns() + 5 * MILLISECOND_NS, 0);
            }
            result => return result,
        }
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
