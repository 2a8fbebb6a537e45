//! The node as the control thread holds it, and all that it does which is not cyclic.
//!
//! [`turn`] is the place to start reading: it has one turn of the control thread from top to bottom.

mod bus_channel;
mod config;
mod event_recorder;
pub(crate) mod events;
mod operating_hours;
mod parts;
mod start;
pub(crate) mod status;
mod stop;
mod turn;
pub(crate) mod words;

pub(crate) use bus_channel::BusChannel;
pub(crate) use config::NodeConfig;
pub(crate) use parts::{Node, RunningBus};
pub(crate) use turn::Clients;
#[cfg(test)]
pub(crate) use turn::TICK_NS;
