//! Whole frames through AF_XDP: an XDP program (the filter) on the port, and sockets on its receive queues.
//!
//! Setting a port up, on an ordinary thread:
//! - `settings`, `request`: what is asked for, and the single steps towards it
//! - `support`, `nic`: what the kernel and the driver offer
//! - `mode`: chooses between zero-copy and copy mode
//! - `plan`: the size of each socket's UMEM and rings
//! - `tx_features`: timestamps, launch times and busy polling
//! - `filter`, `attachment`: the XDP program, its maps, and its link to the port
//! - `steering`: ntuple rules that put the cyclic frames on one queue
//! - `installation`: does all of that in the order that drivers need
//!
//! Using it, on the cyclic thread:
//! - `port`: the cyclic thread's end, and the mailbox through which it gets its sockets
//! - `queues`, `transmit`, `socket`: the sockets of a port, their sending half, and one socket
//!
//! Looking after it, on an ordinary thread:
//! - `supervisor`: sets the port up anew when that is needed
//! - `health`, `counters`: find out whether frames really move in zero-copy
//! - `status`: the port's mode and counters, for the user

mod attachment;
mod counters;
mod filter;
mod health;
mod installation;
mod mode;
mod nic;
mod plan;
mod port;
mod queues;
mod request;
mod settings;
mod socket;
mod status;
mod steering;
mod supervisor;
mod support;
mod transmit;
mod tx_features;

pub(crate) use filter::ClaimedFrames;
pub(crate) use port::XdpPort;
pub use settings::{XdpSettings, ZeroCopy};
pub use status::{LatenessFrom, XdpMode, XdpStatus};
pub use supervisor::XdpSupervisor;
pub use support::XdpSupport;
