//! The SSI, incremental and limit-switch outputs. Each runs on a real-time thread of its own, and follows one channel.

mod config;
mod incremental;
mod running;
mod signals;
mod ssi;

pub(crate) use config::{BackEnd, OutputsConfig};
pub(crate) use running::{Outputs, OutputsStatus};
