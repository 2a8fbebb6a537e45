//! SocketCAN: frames through a raw socket, and the controller's bit rate and state through rtnetlink.

mod interface;
mod socket;

pub use interface::{Controller, Interface};
pub use socket::{CanArrival, CanLink};
