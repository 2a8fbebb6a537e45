//! The netlink thread, for work that may wait on the kernel: interfaces, addresses, neighbours, and slow sysfs files.
//!
//! [`Netlink`] starts a task on that thread for each thing that must be watched. A task publishes what it finds,
//! and wakes the control thread when that has changed.

mod can;
mod leftover;
mod next_hops;
mod port;
mod replacement;
mod thermometer;
mod thread;

pub(crate) use can::{CanManager, CanReport};
pub(crate) use next_hops::NextHops;
pub(crate) use port::{PortManager, PortReply, PortRequest};
pub(crate) use thread::Netlink;
