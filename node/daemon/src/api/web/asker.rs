//! Who asks for a change, and until when they want it.
//!
//! A request can lie in a socket's buffer for any time, and the node cannot see for how long. So the page reads the
//! node's clock with each status, and gives each change a deadline by that clock.

use std::net::IpAddr;

use encoder_core::MILLISECOND_NS;
use encoder_rt::now_ns;
use hyper::HeaderMap;

use crate::api::socket::too_late;
use crate::platform::error::{Error, Result};

/// The header that has the deadline, in the milliseconds of [`clock_ms`].
const DEADLINE: &str = "encoder-deadline";

pub(super) fn clock_ms() -> u64 {
    now_ns() / MILLISECOND_NS
}

pub(super) struct Asker {
    /// As the logbook has it.
    pub(super) name: String,
    /// The change must have begun by then.
    pub(super) deadline_ns: Option<u64>,
}

impl Asker {
    /// Fails if the deadline has passed already.
    pub(super) fn of(client: IpAddr, headers: &HeaderMap) -> Result<Self> {
        let deadline_ns = headers.get(DEADLINE).map(|header| {
            let milliseconds = header.to_str().ok().and_then(|text| text.parse::<u64>().ok());
            milliseconds
                .and_then(|milliseconds| milliseconds.checked_mul(MILLISECOND_NS))
                .ok_or_else(|| Error::Invalid(format!("{DEADLINE} must be a number of milliseconds")))
        });
        match deadline_ns.transpose()? {
            Some(deadline_ns) if now_ns() > deadline_ns => Err(too_late()),
            deadline_ns => Ok(Self { name: format!("the page at {client}"), deadline_ns }),
        }
    }
}
