//! A socket that the event loop watches for input.

use std::os::fd::AsFd;

use super::reactor::{EventLoop, Token};
use crate::platform::error::Result;

pub(crate) struct Watched<S> {
    pub(crate) socket: S,
    token: Token,
}

impl<S: AsFd> Watched<S> {
    pub(crate) fn new(io: &mut EventLoop, socket: S) -> Result<Self> {
        Ok(Self { token: io.watch(&socket)?, socket })
    }

    /// Whether the last wait has found input on the socket.
    pub(crate) fn is_ready(&self, io: &EventLoop) -> bool {
        io.is_ready(self.token)
    }

    pub(crate) fn close(self, io: &mut EventLoop) {
        io.forget(self.token);
    }
}
