//! Who is at the other end of a connection, for the logbook.

use std::os::unix::net::UnixStream;

use encoder_core::Requester;
use nix::sys::socket::getsockopt;
use nix::sys::socket::sockopt::PeerCredentials;

use crate::platform::input;

pub(super) struct Caller {
    /// The client is the node's own web server, which says for whom it asks.
    pub(super) is_own: bool,
    name: String,
}

impl Caller {
    pub(super) fn of(socket: &UnixStream) -> Self {
        let Ok(credentials) = getsockopt(socket, PeerCredentials) else {
            return Self { is_own: false, name: "a program on the control socket".into() };
        };
        // A sandbox may hide other users' processes.
        let program = std::fs::read_to_string(format!("/proc/{}/comm", credentials.pid()))
            .map_or("a program".into(), |name| input::quote(name.trim_end()));
        Self {
            is_own: u32::try_from(credentials.pid()) == Ok(std::process::id()),
            name: format!("{program} (user {}) on the control socket", credentials.uid()),
        }
    }

    /// `by` is the name that the request gives, if any.
    pub(super) fn requester(&self, by: Option<String>) -> Requester {
        Requester::Local(by.unwrap_or_else(|| self.name.clone()))
    }
}
