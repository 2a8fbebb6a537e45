//! The Linux bridge that joins two ports.
//!
//! - `device`: [`Bridge`], which finds or builds the bridge, and blocks and releases its ports
//! - `leftover`: [`LeftoverBridge`], a bridge from an earlier run that does not suit the configured ports
//! - `forwarding`: [`PortForwarding`], which tells the cyclic thread which ports forward
//! - `ingress_filter`: [`IngressFilter`], which keeps link-local multicast frames out of the bridge

mod device;
mod forwarding;
mod ingress_filter;
mod leftover;

pub use device::{Bridge, Carrier};
pub use forwarding::PortForwarding;
pub use ingress_filter::IngressFilter;
pub use leftover::LeftoverBridge;
