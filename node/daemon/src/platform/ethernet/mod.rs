//! The Ethernet ports that the Ethernet buses share: their bridge, their transport, and the ring and xdp threads.

mod config;
mod ports;
mod ring;
mod socket;
mod status;
mod xdp;

pub(crate) use config::{EthernetBus, EthernetConfig};
pub(crate) use ports::{CyclicTraffic, EthernetPorts, RunningPorts};
pub(crate) use ring::RingMember;
pub(crate) use socket::bind;
pub(crate) use status::{LinkStatus, PortsStatus};
