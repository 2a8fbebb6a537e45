//! The cyclic thread's way to the wire.
//!
//! - `link`: [`CyclicLink`], which deals in UDP datagrams and whole frames, and uses the kernel's ordinary
//!   sockets for whatever cannot go raw
//! - `raw_path`: raw frames through one port or through the two of a bridge, with no knowledge of IP
//! - `port_pair`: the two ports of a bridge, used as if they were one
//! - `peer_table`: on which of those two ports each peer was last heard
//! - `raw_port`: one physical port, through AF_XDP or AF_PACKET

mod datagram_buffer;
mod link;
mod peer_table;
mod port_pair;
mod raw_path;
mod raw_port;

pub use link::{Arrival, CyclicLink};
