//! Waits for descriptors, the disk and a deadline, and tells by tokens what has happened.

use std::io;
use std::os::fd::AsFd;

use encoder_rt::reactor::{Backend, DiskStep, Event, Interest, Reactor};

use crate::platform::error::{Doing, Result};

/// Names a watched descriptor, or one owner's work on the disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Token(u64);

/// Work on the disk that no thread waits for. The search for wrong positions puts a model of a disk in its place.
pub(crate) trait Disk {
    /// Makes a token that nobody else has.
    fn token(&mut self) -> Token;
    /// Starts the steps. They run in order, and end at the first that fails.
    fn run_disk(&mut self, token: Token, steps: Vec<DiskStep>);
    /// How this token's steps have ended, if they did so during the last wait.
    fn disk_result(&self, token: Token) -> Option<&io::Result<()>>;
}

/// The control thread's event loop, on io_uring or poll.
pub(crate) struct EventLoop {
    reactor: Reactor,
    /// What has happened during the last wait.
    events: Vec<Event>,
    next_token: u64,
}

impl EventLoop {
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
        self.watch_as(token, source, Interest::Read).doing("watch a descriptor")?;
        Ok(token)
    }

    /// Watches a descriptor under a token that it already has.
    pub(super) fn watch_as(&mut self, token: Token, source: impl AsFd, interest: Interest) -> io::Result<()> {
        self.reactor.watch(token.0, source.as_fd(), interest)
    }

    pub(crate) fn forget(&mut self, token: Token) {
        self.reactor.forget(token.0);
    }

    pub(crate) fn wait(&mut self, deadline_ns: u64) -> Result<()> {
        self.reactor.wait(Some(deadline_ns), &mut self.events).doing("wait for events")
    }

    /// Waits while the node stops. Nobody reads a descriptor then, so one that is ready is not watched again.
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

impl Disk for EventLoop {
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
