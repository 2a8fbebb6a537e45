//! Ethernet ports, and the paths that cyclic and acyclic frames take through them.
//!
//! [`CyclicLink`] sends and receives the cyclic thread's UDP datagrams and whole frames over one of three
//! [`Transport`]s. With two ports, a [`Bridge`] forwards between them, and the link picks the port for each
//! cyclic frame.
//!
//! Each folder imports only from those below it in this table.
//!
//! | folder | what it holds |
//! |---|---|
//! | `cyclic` | [`CyclicLink`], and the raw ports beneath it |
//! | `xdp` | AF_XDP: the XDP program, the sockets and their UMEMs, and [`XdpSupervisor`] |
//! | `bridge` | the Linux [`Bridge`] of two ports, and which of them forward |
//! | `timing` | timestamps, launch times, the PTP hardware clock (PHC), and the lateness of sent frames |
//! | `socket` | AF_PACKET and UDP sockets |
//! | `port` | a network interface ([`Port`]): its link, addresses and neighbours, and its driver's quirks |
//! | `sys` | thin wrappers of `bpf(2)`, the ethtool ioctl, netlink and socket options |

mod bridge;
mod cyclic;
mod error;
mod port;
mod socket;
mod sys;
mod timing;
mod xdp;

use std::fmt;
use std::net::SocketAddrV4;

pub use bridge::{Bridge, Carrier, IngressFilter, LeftoverBridge, PortForwarding};
pub use cyclic::{Arrival, CyclicLink};
pub use encoder_wire::Mac;
pub use error::Error;
pub use port::{Port, next_hop};
pub use socket::{FrameSocket, PriorityTags, is_stalled};
pub use timing::{EtfQueue, TimestampedFrame, Timestamping, TimestampingSocket, TxTimeSocket};
pub use xdp::{LatenessFrom, XdpMode, XdpSettings, XdpStatus, XdpSupervisor, XdpSupport, ZeroCopy};

/// The length of the longest frame with an 802.1Q tag, without its frame check sequence.
const MAX_FRAME_LENGTH: usize = 1518;

/// How cyclic frames are moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    /// An AF_XDP socket: frames are sent and received past the kernel's network stack.
    AfXdp,
    /// An AF_PACKET socket: frames are sent past the stack and its qdiscs, and received through the stack.
    AfPacket,
    /// An ordinary UDP socket, which needs no privilege.
    Socket,
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::AfXdp => "af-xdp",
            Self::AfPacket => "af-packet",
            Self::Socket => "socket",
        })
    }
}

/// Where a datagram goes, and how it is marked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Route {
    /// One of this host's addresses, with the port of the link's socket.
    pub source: SocketAddrV4,
    /// A host or a multicast group.
    pub destination: SocketAddrV4,
    /// The hardware address to send to. `None` leaves the datagram to the kernel.
    pub next_hop: Option<Mac>,
    /// The differentiated services code point, 0 to 63.
    pub dscp: u8,
    /// The time to live, at least 1.
    pub ttl: u8,
}

/// Selects the frames of one EtherType whose payload starts with a 16-bit number in a range, such as
/// PROFINET's FrameID.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FrameKind {
    /// The EtherType that follows any 802.1Q tag.
    pub ether_type: u16,
    /// The first and the last number of the range. For a packet socket, the range may wrap through 0.
    pub ids: (u16, u16),
}
