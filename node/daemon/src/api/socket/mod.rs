//! The control socket: one line of JSON in, one line out. `docs/reference/command-line.md` describes the messages.

mod caller;
mod commands;
mod form;
mod listen;
mod message;
pub(crate) mod parameters;
mod samples;
pub(crate) mod scale;
mod server;
pub(crate) mod transfer;
mod unused;
mod waiting;

pub(crate) use message::{Request, too_late};
pub(crate) use server::Server;
pub(crate) use unused::SetResult;
