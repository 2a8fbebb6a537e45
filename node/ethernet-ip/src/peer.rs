//! Which TCP connection a request came over.

use std::net::Ipv4Addr;

/// The adapter's name for a TCP connection. No name is used twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub(crate) u64);

/// The two ends of a TCP connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TcpEndpoints {
    /// The node's address.
    pub local: Ipv4Addr,
    /// The network mask of the node's address.
    pub netmask: Ipv4Addr,
    /// The client's address.
    pub remote: Ipv4Addr,
}
