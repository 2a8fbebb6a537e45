//! A network interface, and what can be read and set on it.
//!
//! - `interface`: [`Port`], found by its name
//! - `configuration`: a port's link state, counters, IPv4 address and default route
//! - `next_hop`: the hardware address for a destination, from the kernel's routes and neighbours
//! - `driver`: the quirks of particular NIC drivers
//! - `down`: a guard that holds a port down for a moment

mod configuration;
mod down;
mod driver;
mod interface;
mod next_hop;

pub(crate) use down::PortDown;
pub(crate) use driver::NicDriver;
pub use interface::Port;
pub use next_hop::next_hop;
