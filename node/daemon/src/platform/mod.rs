//! What the node uses of Linux: the event loop, the state folder, netlink, the Ethernet ports, firmware updates and
//! the log. Errors and the reading of configuration keys are here too, because every other room needs them.
//!
//! Nothing here knows a particular bus, or runs on a real-time thread.

mod bus_name;
pub(crate) mod config;
pub(crate) mod error;
pub(crate) mod ethernet;
pub(crate) mod event_loop;
pub(crate) mod input;
pub(crate) mod json;
pub(crate) mod logging;
pub(crate) mod mutex;
pub(crate) mod netlink;
pub(crate) mod store;
pub(crate) mod update;

pub(crate) use bus_name::BusName;
