//! The kernel's ordinary sockets, as the node uses them on a port.
//!
//! - `packet`: an AF_PACKET socket with a classic BPF filter
//! - `frames`: [`FrameSocket`], the public socket for whole frames of one kind
//! - `udp`: cyclic datagrams through the kernel's UDP stack
//! - `unresolved`: the neighbours that a datagram would have to wait for
//! - `vlan_filter`: [`PriorityTags`], which lets priority-tagged frames past a NIC's VLAN filter
//! - `tcp`: whether a TCP connection is stalled

mod frames;
mod packet;
mod tcp;
mod udp;
mod unresolved;
mod vlan_filter;

pub use frames::FrameSocket;
pub(crate) use packet::PacketSocket;
pub use tcp::is_stalled;
pub(crate) use udp::KernelUdpSocket;
pub use vlan_filter::PriorityTags;
