//! The path that cyclic frames take to and from an Ethernet port.
//!
//! [`CyclicLink`] deals in UDP datagrams and whole frames. Beneath it, `raw` moves frames and knows
//! nothing of IP, and `kernel` and `frames` are the ordinary sockets, for whatever cannot go raw.
//! With two ports, a [`Bridge`] forwards between them and `pair` picks the port for each cyclic frame.

mod assembler;
mod barrier;
mod bpf;
mod bridge;
mod departures;
mod driver;
mod error;
mod ethtool;
mod frames;
mod kernel;
mod launch;
mod leftover;
mod link;
mod manage;
mod neighbour;
mod netdev;
mod netlink;
mod packet;
mod pair;
mod pause;
mod port;
mod raw;
mod stamp_clock;
mod stamped;
mod tags;
mod tcp;
mod unresolved;
mod ways;
mod xdp;

use std::net::SocketAddrV4;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::{fmt, io};

pub use barrier::Barrier;
pub use bridge::{Bridge, Carrier};
pub use encoder_wire::Mac;
pub use error::Error;
pub use frames::{FrameKind, FrameSocket};
pub use launch::{LaunchQueue, Launcher};
pub use leftover::Leftover;
pub use link::{Arrival, CyclicLink};
pub use neighbour::next_hop;
pub use port::Port;
pub use stamped::{Stamped, StampedSocket, Stamping};
pub use tags::PriorityTags;
pub use tcp::is_stalled;
pub use ways::Ways;
pub use xdp::{LatenessFrom, XdpKeeper, XdpMode, XdpSettings, XdpStatus, XdpSupport, ZeroCopy};

/// How cyclic frames are moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    /// Sent and received past the kernel's network stack.
    AfXdp,
    /// Sent past the stack and its queues, received through it.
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

/// The result of a system call that returns -1 and sets `errno` when it fails.
fn check<T: Default + PartialOrd>(returned: T) -> io::Result<T> {
    if returned < T::default() { Err(io::Error::last_os_error()) } else { Ok(returned) }
}

fn set_option<T>(
    socket: BorrowedFd<'_>,
    level: libc::c_int,
    option: libc::c_int,
    value: &T,
) -> io::Result<()> {
    let (pointer, size) = (std::ptr::from_ref(value).cast(), size_of::<T>() as _);
    // SAFETY: the kernel only reads the value, and no further than its size.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), level, option, pointer, size) }).map(drop)
}

/// # Safety
///
/// Any bytes must be a valid `T`.
unsafe fn get_option<T>(socket: BorrowedFd<'_>, level: libc::c_int, option: libc::c_int) -> io::Result<T> {
    let mut value = std::mem::MaybeUninit::<T>::zeroed();
    let mut size = size_of::<T>() as libc::socklen_t;
    // SAFETY: the kernel writes no further than the size.
    check(unsafe {
        libc::getsockopt(socket.as_raw_fd(), level, option, value.as_mut_ptr().cast(), &mut size)
    })?;
    // SAFETY: the caller answers for it.
    Ok(unsafe { value.assume_init() })
}
