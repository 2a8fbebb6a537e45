//! Whole frames through AF_XDP: a filter on the port, and sockets on its receive queues.
//!
//! `nic` finds out what the driver has, `open` chooses the mode, `plan` decides on the sockets and their memory,
//! and `installation` sets them up in the order that drivers need. The cyclic thread then uses them through `port`.
//! An ordinary thread looks after them through `keeper`, and sets the port up anew when that is needed.

mod attachment;
mod counters;
mod demand;
mod filter;
mod installation;
mod keeper;
mod nic;
mod open;
mod plan;
mod port;
mod probation;
mod queues;
mod sending;
mod settings;
mod socket;
mod status;
mod steering;
mod support;
mod transmit;

pub use keeper::XdpKeeper;
pub(super) use port::XdpPort;
pub use settings::{XdpSettings, ZeroCopy};
pub use status::{LatenessFrom, XdpMode, XdpStatus};
pub use support::XdpSupport;
