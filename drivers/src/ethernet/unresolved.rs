//! The neighbours whose hardware address the kernel has lost, as it does with the link.
//!
//! The kernel keeps the datagrams for such a neighbour for seconds, and sends them all once ARP is answered.
//! They cannot be recalled, so it must not be given them. It announces each loss as it happens, and the
//! sender reads that just before each datagram: another thread would tell it too late. Neither this nor the
//! look-up of a route waits for the kernel's lock on the network's configuration, and nothing allocates.

use std::io;
use std::net::Ipv4Addr;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::sys::socket::{MsgFlags, recv, send};
use rtnetlink::packet_route::link::LinkFlags;
use rtnetlink::sys::protocols::NETLINK_ROUTE;
use rtnetlink::sys::{Socket, SocketAddr};

use super::netlink::Netlink;

/// As many as the kernel's table has by default.
const MAX_LOST: usize = 1024;
/// The most announcements that one call reads.
const READS: usize = 256;
/// They are read this often while nothing is sent, so that the socket has room for the one that matters.
const READ_INTERVAL: Duration = Duration::from_millis(50);
/// The kernel repeats ARP requests as often.
const ASK_INTERVAL: Duration = Duration::from_secs(1);
/// A neighbour that nothing is sent to for so long has no connection. The next begins with TCP, which finds it.
const FORGET_AFTER: Duration = Duration::from_secs(30);

/// The states in which the kernel sends at once.
const USABLE: u16 = libc::NUD_REACHABLE
    | libc::NUD_STALE
    | libc::NUD_DELAY
    | libc::NUD_PROBE
    | libc::NUD_PERMANENT
    | libc::NUD_NOARP;
/// Of `struct nlmsghdr`, and of the `struct ndmsg` or `struct rtmsg` that follows it.
const HEADER_LENGTH: usize = 16;
const BODY_LENGTH: usize = 12;
const MAX_MESSAGE_LENGTH: usize = 512;

pub(super) struct Lost {
    address: Ipv4Addr,
    /// When it was lost, or last sent to.
    wanted_at: Instant,
    asked_at: Option<Instant>,
}

impl Lost {
    /// Calls `ask` if it is time to have the kernel look for the neighbour. That says whether it could.
    pub(super) fn look_for(&mut self, ask: impl FnOnce() -> bool) {
        self.wanted_at = Instant::now();
        if self.asked_at.is_none_or(|asked_at| self.wanted_at - asked_at >= ASK_INTERVAL) {
            self.asked_at = ask().then_some(self.wanted_at);
        }
    }
}

pub(super) struct Unresolved {
    port_index: u32,
    announcements: Socket,
    routes: Socket,
    /// It never grows beyond its first capacity.
    lost: Vec<Lost>,
    read_at: Instant,
    has_missed_some: bool,
}

impl Unresolved {
    /// `None` for an interface without ARP.
    pub(super) fn watch(port_index: u32) -> io::Result<Option<Self>> {
        if Netlink::open()?.get(port_index)?.header.flags.intersects(LinkFlags::Noarp | LinkFlags::Loopback) {
            return Ok(None);
        }
        let (mut announcements, routes) = (Socket::new(NETLINK_ROUTE)?, Socket::new(NETLINK_ROUTE)?);
        announcements.bind(&SocketAddr::new(0, libc::RTMGRP_NEIGH as u32))?;
        routes.connect(&SocketAddr::new(0, 0))?;
        Ok(Some(Self {
            port_index,
            announcements,
            routes,
            lost: Vec::with_capacity(MAX_LOST),
            read_at: Instant::now(),
            has_missed_some: false,
        }))
    }

    /// The neighbour that a datagram for the host `destination` would now wait for.
    pub(super) fn on_way_to(&mut self, destination: Ipv4Addr) -> Option<&mut Lost> {
        self.read();
        if self.lost.is_empty() {
            return None;
        }
        let neighbour = self.router_for(destination).unwrap_or(destination);
        self.lost.iter_mut().find(|lost| lost.address == neighbour)
    }

    /// Call it every cycle.
    pub(super) fn maintain(&mut self) {
        let now = Instant::now();
        if now - self.read_at >= READ_INTERVAL {
            self.read_at = now;
            self.read();
            self.lost.retain(|lost| now - lost.wanted_at < FORGET_AFTER);
        }
    }

    fn read(&mut self) {
        let mut message = [0; MAX_MESSAGE_LENGTH];
        for _ in 0..READS {
            match recv(self.announcements.as_raw_fd(), &mut message, MsgFlags::MSG_DONTWAIT) {
                Ok(length) => _ = self.note(&message[..length]),
                Err(Errno::ENOBUFS) => self.has_missed_some = true,
                Err(_) => {
                    // A neighbour's return may have been missed, and it would then never be served again.
                    if std::mem::take(&mut self.has_missed_some) {
                        self.lost.clear();
                    }
                    return;
                }
            }
        }
    }

    /// `None` if the message is not about an IPv4 neighbour of this interface.
    fn note(&mut self, message: &[u8]) -> Option<()> {
        let &[family, _, _, _, a, b, c, d, low, high] = message.get(HEADER_LENGTH..)?.first_chunk()?;
        if family != libc::AF_INET as u8 || u32::from_ne_bytes([a, b, c, d]) != self.port_index {
            return None;
        }
        let address = address_in(message, libc::NDA_DST)?;
        let is_usable = match kind_of(message)? {
            libc::RTM_NEWNEIGH => u16::from_ne_bytes([low, high]) & USABLE != 0,
            libc::RTM_DELNEIGH => false,
            _ => return None,
        };
        self.lost.retain(|lost| lost.address != address);
        if !is_usable && self.lost.len() < MAX_LOST {
            self.lost.push(Lost { address, wanted_at: Instant::now(), asked_at: None });
        }
        Some(())
    }

    /// The kernel answers inside the call that asks.
    fn router_for(&self, destination: Ipv4Addr) -> Option<Ipv4Addr> {
        const LENGTH: usize = HEADER_LENGTH + BODY_LENGTH + 2 * 8;
        let mut request = [0; LENGTH];
        request[..4].copy_from_slice(&(LENGTH as u32).to_ne_bytes());
        request[4..6].copy_from_slice(&libc::RTM_GETROUTE.to_ne_bytes());
        request[6..8].copy_from_slice(&(libc::NLM_F_REQUEST as u16).to_ne_bytes());
        request[HEADER_LENGTH..][..2].copy_from_slice(&[libc::AF_INET as u8, Ipv4Addr::BITS as u8]);
        let given = [(libc::RTA_DST, destination.octets()), (libc::RTA_OIF, self.port_index.to_ne_bytes())];
        for (room, (kind, value)) in request[HEADER_LENGTH + BODY_LENGTH..].chunks_mut(8).zip(given) {
            room[..2].copy_from_slice(&8_u16.to_ne_bytes());
            room[2..4].copy_from_slice(&kind.to_ne_bytes());
            room[4..].copy_from_slice(&value);
        }
        send(self.routes.as_raw_fd(), &request, MsgFlags::MSG_DONTWAIT).ok()?;
        let mut answer = [0; MAX_MESSAGE_LENGTH];
        let length = recv(self.routes.as_raw_fd(), &mut answer, MsgFlags::MSG_DONTWAIT).ok()?;
        let route = Some(&answer[..length]).filter(|answer| kind_of(answer) == Some(libc::RTM_NEWROUTE))?;
        address_in(route, libc::RTA_GATEWAY)
    }
}

fn kind_of(message: &[u8]) -> Option<u16> {
    message.get(4..)?.first_chunk().copied().map(u16::from_ne_bytes)
}

/// The attribute of this kind. The netlink crates would allocate to find it.
fn address_in(message: &[u8], kind: u16) -> Option<Ipv4Addr> {
    let mut rest = message.get(HEADER_LENGTH + BODY_LENGTH..)?;
    loop {
        let &[a, b, c, d] = rest.first_chunk()?;
        let length = usize::from(u16::from_ne_bytes([a, b]));
        let value = rest.get(4..length)?;
        if u16::from_ne_bytes([c, d]) == kind {
            return <[u8; 4]>::try_from(value).ok().map(Ipv4Addr::from);
        }
        rest = rest.get(length.next_multiple_of(4)..)?;
    }
}
