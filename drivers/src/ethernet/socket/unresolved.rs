//! Tracks the neighbours whose hardware address the kernel has lost, as it does when the link goes down.
//!
//! The kernel keeps the datagrams for such a neighbour for seconds, and sends them all once ARP is answered.
//! They cannot be recalled, so the kernel must not be given cyclic ones. It sends a netlink notification of
//! each loss as it happens, and the sending thread reads those just before each datagram: another thread
//! would tell it too late. Neither that nor the look-up of a route waits for the kernel's RTNL lock, and
//! nothing here allocates.

use std::io;
use std::net::Ipv4Addr;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use encoder_core::MILLISECOND_NS;
use encoder_wire::Cursor;
use nix::errno::Errno;
use nix::sys::socket::{MsgFlags, recv, send};
use rtnetlink::packet_route::link::LinkFlags;
use rtnetlink::sys::protocols::NETLINK_ROUTE;
use rtnetlink::sys::{Socket, SocketAddr};

use crate::ethernet::sys::rtnl::{NLMSG_ALIGNTO, RtnlSocket};
use crate::ethernet::sys::time::monotonic_ns;

/// The most lost neighbours that are tracked: as many as the kernel's table holds by default.
const MAX_LOST: usize = 1024;
/// The most notifications that one call reads.
const MAX_NOTIFICATIONS_PER_READ: usize = 256;
/// Notifications are read this often while nothing is sent, so that the socket has room for the one that
/// matters.
const READ_INTERVAL_NS: u64 = 50 * MILLISECOND_NS;
/// How often a lost neighbour is solicited. The kernel repeats its ARP requests as often.
const SOLICIT_INTERVAL: Duration = Duration::from_secs(1);
/// A neighbour that nothing is sent to for this long has no I/O connection, and is forgotten. The next
/// connection begins with TCP, which resolves the neighbour again.
const FORGET_AFTER: Duration = Duration::from_secs(30);

/// The neighbour states in which the kernel sends at once.
const NUD_VALID: u16 = libc::NUD_REACHABLE
    | libc::NUD_STALE
    | libc::NUD_DELAY
    | libc::NUD_PROBE
    | libc::NUD_PERMANENT
    | libc::NUD_NOARP;
/// The length of `struct nlmsghdr`.
const NLMSG_HEADER_LENGTH: usize = 16;
// Where the fields of `struct nlmsghdr` are.
const NLMSG_LEN: Range<usize> = 0..4;
const NLMSG_TYPE: Range<usize> = 4..6;
const NLMSG_FLAGS: Range<usize> = 6..8;
/// The length of the `struct ndmsg` or `struct rtmsg` that follows the header.
const BODY_LENGTH: usize = 12;
/// The length of `struct rtattr`, which holds an attribute's length and type.
const RTA_HEADER_LENGTH: usize = 4;
// Where the fields of `struct rtattr` are.
const RTA_LEN: Range<usize> = 0..2;
const RTA_TYPE: Range<usize> = 2..4;
/// The length of an attribute that holds an IPv4 address or an interface index.
const WORD_ATTRIBUTE_LENGTH: usize = RTA_HEADER_LENGTH + 4;
const MAX_MESSAGE_LENGTH: usize = 512;

/// A neighbour whose hardware address the kernel does not have.
pub(crate) struct LostNeighbour {
    address: Ipv4Addr,
    /// When the neighbour was lost, or a datagram was last meant for it.
    wanted_at: Instant,
    solicited_at: Option<Instant>,
}

impl LostNeighbour {
    /// Calls `send_probe` if it is time to have the kernel resolve the neighbour again. `send_probe` returns
    /// whether it could send.
    pub(crate) fn solicit(&mut self, send_probe: impl FnOnce() -> bool) {
        self.wanted_at = Instant::now();
        if self.solicited_at.is_none_or(|solicited_at| self.wanted_at - solicited_at >= SOLICIT_INTERVAL) {
            self.solicited_at = send_probe().then_some(self.wanted_at);
        }
    }
}

/// The lost neighbours of one interface.
pub(crate) struct UnresolvedNeighbours {
    port_index: u32,
    notifications: Socket,
    routes: Socket,
    /// This list never grows beyond its first capacity.
    lost: Vec<LostNeighbour>,
    read_due_ns: u64,
    has_missed_notifications: bool,
}

impl UnresolvedNeighbours {
    /// Starts to follow the interface's neighbours. Returns `None` for an interface without ARP.
    pub(crate) fn watch(port_index: u32) -> io::Result<Option<Self>> {
        if RtnlSocket::open()?
            .get_link(port_index)?
            .header
            .flags
            .intersects(LinkFlags::Noarp | LinkFlags::Loopback)
        {
            return Ok(None);
        }
        let mut notifications = Socket::new(NETLINK_ROUTE)?;
        let routes = Socket::new(NETLINK_ROUTE)?;
        notifications.bind(&SocketAddr::new(0, libc::RTMGRP_NEIGH as u32))?;
        routes.connect(&SocketAddr::new(0, 0))?;
        Ok(Some(Self {
            port_index,
            notifications,
            routes,
            lost: Vec::with_capacity(MAX_LOST),
            read_due_ns: 0,
            has_missed_notifications: false,
        }))
    }

    /// The neighbour that a datagram for the host `destination` would now wait for.
    pub(crate) fn on_way_to(&mut self, destination: Ipv4Addr) -> Option<&mut LostNeighbour> {
        self.read();
        if self.lost.is_empty() {
            return None;
        }
        let neighbour = self.router_for(destination).unwrap_or(destination);
        self.lost.iter_mut().find(|lost| lost.address == neighbour)
    }

    /// Reads the notifications that have piled up, and forgets idle neighbours. Call it every cycle.
    pub(crate) fn maintain(&mut self) {
        let now_ns = monotonic_ns();
        if now_ns >= self.read_due_ns {
            self.read_due_ns = now_ns + READ_INTERVAL_NS;
            self.read();
            self.lost.retain(|lost| lost.wanted_at.elapsed() < FORGET_AFTER);
        }
    }

    fn read(&mut self) {
        let mut message = [0; MAX_MESSAGE_LENGTH];
        for _ in 0..MAX_NOTIFICATIONS_PER_READ {
            match recv(self.notifications.as_raw_fd(), &mut message, MsgFlags::MSG_DONTWAIT) {
                Ok(length) => _ = self.apply_notification(&message[..length]),
                Err(Errno::ENOBUFS) => self.has_missed_notifications = true,
                Err(_) => {
                    // A neighbour's return may have been missed, and it would then never be served again.
                    if std::mem::take(&mut self.has_missed_notifications) {
                        self.lost.clear();
                    }
                    return;
                }
            }
        }
    }

    /// Updates the list from one notification. Returns `None` if that is not about an IPv4 neighbour of this
    /// interface.
    fn apply_notification(&mut self, message: &[u8]) -> Option<()> {
        // The start of `struct ndmsg`.
        let mut ndmsg = Cursor::new(message.get(NLMSG_HEADER_LENGTH..)?);
        let [family, _, _, _] = ndmsg.array().ok()?;
        let ifindex = u32::from_ne_bytes(ndmsg.array().ok()?);
        let state = u16::from_ne_bytes(ndmsg.array().ok()?);
        if family != libc::AF_INET as u8 || ifindex != self.port_index {
            return None;
        }
        let address = address_attribute(message, libc::NDA_DST)?;
        let is_usable = match message_type(message)? {
            libc::RTM_NEWNEIGH => state & NUD_VALID != 0,
            libc::RTM_DELNEIGH => false,
            _ => return None,
        };
        self.lost.retain(|lost| lost.address != address);
        if !is_usable && self.lost.len() < MAX_LOST {
            self.lost.push(LostNeighbour { address, wanted_at: Instant::now(), solicited_at: None });
        }
        Some(())
    }

    /// The gateway of the route to `destination`, if it has one. The kernel answers inside the call that
    /// asks.
    fn router_for(&self, destination: Ipv4Addr) -> Option<Ipv4Addr> {
        const LENGTH: usize = NLMSG_HEADER_LENGTH + BODY_LENGTH + 2 * WORD_ATTRIBUTE_LENGTH;
        let mut request = [0; LENGTH];
        request[NLMSG_LEN].copy_from_slice(&(LENGTH as u32).to_ne_bytes());
        request[NLMSG_TYPE].copy_from_slice(&libc::RTM_GETROUTE.to_ne_bytes());
        request[NLMSG_FLAGS].copy_from_slice(&(libc::NLM_F_REQUEST as u16).to_ne_bytes());
        // `rtm_family` and `rtm_dst_len`.
        request[NLMSG_HEADER_LENGTH..][..2].copy_from_slice(&[libc::AF_INET as u8, Ipv4Addr::BITS as u8]);
        let given = [(libc::RTA_DST, destination.octets()), (libc::RTA_OIF, self.port_index.to_ne_bytes())];
        for (room, (kind, value)) in
            request[NLMSG_HEADER_LENGTH + BODY_LENGTH..].chunks_mut(WORD_ATTRIBUTE_LENGTH).zip(given)
        {
            room[RTA_LEN].copy_from_slice(&(WORD_ATTRIBUTE_LENGTH as u16).to_ne_bytes());
            room[RTA_TYPE].copy_from_slice(&kind.to_ne_bytes());
            room[RTA_HEADER_LENGTH..].copy_from_slice(&value);
        }
        send(self.routes.as_raw_fd(), &request, MsgFlags::MSG_DONTWAIT).ok()?;
        let mut answer = [0; MAX_MESSAGE_LENGTH];
        let length = recv(self.routes.as_raw_fd(), &mut answer, MsgFlags::MSG_DONTWAIT).ok()?;
        let route =
            Some(&answer[..length]).filter(|answer| message_type(answer) == Some(libc::RTM_NEWROUTE))?;
        address_attribute(route, libc::RTA_GATEWAY)
    }
}

fn message_type(message: &[u8]) -> Option<u16> {
    message.get(NLMSG_TYPE)?.first_chunk().copied().map(u16::from_ne_bytes)
}

/// The IPv4 address in the message's attribute of this type. The netlink crates would allocate to find it.
fn address_attribute(message: &[u8], kind: u16) -> Option<Ipv4Addr> {
    let mut rest = message.get(NLMSG_HEADER_LENGTH + BODY_LENGTH..)?;
    loop {
        let mut rtattr = Cursor::new(rest);
        let length = usize::from(u16::from_ne_bytes(rtattr.array().ok()?));
        let rta_type = u16::from_ne_bytes(rtattr.array().ok()?);
        let value = rest.get(RTA_HEADER_LENGTH..length)?;
        if rta_type == kind {
            return <[u8; 4]>::try_from(value).ok().map(Ipv4Addr::from);
        }
        rest = rest.get(length.next_multiple_of(NLMSG_ALIGNTO)..)?;
    }
}
