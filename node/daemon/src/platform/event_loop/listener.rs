//! A listening socket on the event loop.

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_rt::reactor::Interest;

use super::reactor::{EventLoop, Token};
use crate::platform::error::Result;

/// A flood of new clients must leave the others their turn.
const ACCEPTS_PER_TURN: usize = 16;
/// A listener that fails, as when descriptors run out, is left alone this long rather than spun on.
const ACCEPT_PAUSE_NS: u64 = 100 * MILLISECOND_NS;

/// A non-blocking listening socket.
pub(crate) struct Listener<L> {
    pub(crate) socket: L,
    token: Token,
    paused_until_ns: Option<u64>,
}

impl<L: AsFd> Listener<L> {
    pub(crate) fn new(io: &mut EventLoop, socket: L) -> Result<Self> {
        Ok(Self { token: io.watch(&socket)?, socket, paused_until_ns: None })
    }

    /// Accepts the clients that are waiting.
    pub(crate) fn accept<C>(
        &mut self,
        io: &mut EventLoop,
        now_ns: u64,
        accept: impl Fn(&L) -> io::Result<C>,
    ) -> Vec<C> {
        if self.paused_until_ns.is_some_and(|until_ns| until_ns <= now_ns)
            && io.watch_as(self.token, &self.socket, Interest::Read).is_ok()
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

    pub(crate) fn close(self, io: &mut EventLoop) {
        io.forget(self.token);
    }
}

/// Calls `open` again for up to two seconds while its address is in use. The kernel frees a killed node's event loop, and
/// the sockets that it holds, only some time after the process has gone.
pub(crate) fn retry_while_in_use<T>(open: impl Fn() -> io::Result<T>) -> io::Result<T> {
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
