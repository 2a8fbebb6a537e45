//! Datagrams through the kernel's UDP stack.
//!
//! The socket is shared with its other handles, so nothing here changes its options or flags: each
//! call carries its own.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::AsRawFd;

use encoder_wire::udp::DSCP_SHIFT;
use libc::{c_int, cmsghdr, in_addr, in_pktinfo, sockaddr_in};

use super::unresolved::UnresolvedNeighbours;
use crate::ethernet::Route;
use crate::ethernet::sys::check;

/// An Ethernet MTU. A longer datagram is dropped.
const MAX_DATAGRAM_LENGTH: usize = 1500;
/// The port of the discard service: whatever comes to it is thrown away.
const DISCARD_PORT: u16 = 9;

/// Sends and receives cyclic datagrams on a UDP socket, without blocking or allocating.
pub(crate) struct KernelUdpSocket {
    socket: UdpSocket,
    port_index: u32,
    /// The interface's lost neighbours, or `None` if it has no ARP.
    unresolved: Option<UnresolvedNeighbours>,
    buffer: Box<[u8; MAX_DATAGRAM_LENGTH]>,
}

/// One control message of the IP level.
#[repr(C)]
struct IpControlMessage<T> {
    /// Aligns and pads the message as `CMSG_SPACE` does, whatever the C library's header is made of.
    _align: [usize; 0],
    header: cmsghdr,
    value: T,
}

impl<T> IpControlMessage<T> {
    fn new(kind: c_int, value: T) -> Self {
        // SAFETY: the header holds only integers; under musl some of them are private padding.
        let mut header: cmsghdr = unsafe { std::mem::zeroed() };
        header.cmsg_len = (size_of::<cmsghdr>() + size_of::<T>()) as _;
        header.cmsg_level = libc::IPPROTO_IP;
        header.cmsg_type = kind;
        Self { _align: [], header, value }
    }
}

/// The control messages that give each datagram its source address, type of service and time to live.
#[repr(C)]
struct SendControlMessages {
    pktinfo: IpControlMessage<in_pktinfo>,
    tos: IpControlMessage<c_int>,
    ttl: IpControlMessage<c_int>,
}

impl KernelUdpSocket {
    pub(crate) fn new(socket: UdpSocket, port_index: u32) -> io::Result<Self> {
        let unresolved = UnresolvedNeighbours::watch(port_index)?;
        Ok(Self { socket, port_index, unresolved, buffer: Box::new([0; MAX_DATAGRAM_LENGTH]) })
    }

    /// Returns false if the datagram was dropped, as it is if it would have to wait for ARP. An empty
    /// datagram then waits in its place, because the kernel resolves a neighbour only when it has something
    /// to send there.
    pub(crate) fn send(&mut self, route: &Route, payload: &[u8]) -> bool {
        let host = *route.destination.ip();
        let unresolved = self.unresolved.as_mut().filter(|_| !host.is_multicast());
        let Some(neighbour) = unresolved.and_then(|unresolved| unresolved.on_way_to(host)) else {
            return send_datagram(&self.socket, self.port_index, route, payload);
        };
        let to_discard_port = Route { destination: SocketAddrV4::new(host, DISCARD_PORT), ..*route };
        neighbour.solicit(|| send_datagram(&self.socket, self.port_index, &to_discard_port, &[]));
        false
    }

    /// Keeps up with the kernel's neighbour table. Call it every cycle.
    pub(crate) fn maintain(&mut self) {
        self.unresolved.iter_mut().for_each(UnresolvedNeighbours::maintain);
    }

    /// Passes one waiting datagram to `on_datagram`, with its sender. Returns false if there was none.
    pub(crate) fn receive_one(&mut self, on_datagram: impl FnOnce(Ipv4Addr, &[u8])) -> bool {
        let mut sender = socket_address(Ipv4Addr::UNSPECIFIED, 0);
        let mut sender_length = size_of_val(&sender) as libc::socklen_t;
        // SAFETY: the buffer and the address are writable for the lengths given.
        let received = check(unsafe {
            libc::recvfrom(
                self.socket.as_raw_fd(),
                self.buffer.as_mut_ptr().cast(),
                self.buffer.len(),
                libc::MSG_DONTWAIT | libc::MSG_TRUNC,
                (&raw mut sender).cast(),
                &mut sender_length,
            )
        });
        let Ok(length) = received else { return false };
        // MSG_TRUNC gives the true length, so a datagram that was cut short is not passed on.
        if let Some(payload) = self.buffer.get(..length as usize) {
            on_datagram(sender.sin_addr.s_addr.to_ne_bytes().into(), payload);
        }
        true
    }
}

fn send_datagram(socket: &UdpSocket, port_index: u32, route: &Route, payload: &[u8]) -> bool {
    // Unicast follows the routing table, since the peer may be local or behind another port.
    let interface = if route.destination.ip().is_multicast() { port_index } else { 0 };
    let pktinfo = in_pktinfo {
        ipi_ifindex: interface as _,
        ipi_spec_dst: to_in_addr(*route.source.ip()),
        ipi_addr: to_in_addr(Ipv4Addr::UNSPECIFIED),
    };
    let mut controls = SendControlMessages {
        pktinfo: IpControlMessage::new(libc::IP_PKTINFO, pktinfo),
        tos: IpControlMessage::new(libc::IP_TOS, c_int::from(route.dscp << DSCP_SHIFT)),
        ttl: IpControlMessage::new(libc::IP_TTL, c_int::from(route.ttl)),
    };
    let mut destination = socket_address(*route.destination.ip(), route.destination.port());
    let mut data = libc::iovec { iov_base: payload.as_ptr().cast_mut().cast(), iov_len: payload.len() };

    // SAFETY: the structure holds only integers and raw pointers, for which zero is valid.
    let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
    message.msg_name = (&raw mut destination).cast();
    message.msg_namelen = size_of_val(&destination) as _;
    message.msg_iov = &raw mut data;
    message.msg_iovlen = 1;
    message.msg_control = (&raw mut controls).cast();
    message.msg_controllen = size_of_val(&controls) as _;
    // SAFETY: each pointer in `message` is to live memory of the stated length, which is only read.
    unsafe { libc::sendmsg(socket.as_raw_fd(), &message, libc::MSG_DONTWAIT) >= 0 }
}

fn to_in_addr(address: Ipv4Addr) -> in_addr {
    in_addr { s_addr: u32::from_ne_bytes(address.octets()) }
}

fn socket_address(address: Ipv4Addr, port: u16) -> sockaddr_in {
    sockaddr_in {
        sin_family: libc::AF_INET as _,
        sin_port: port.to_be(),
        sin_addr: to_in_addr(address),
        sin_zero: [0; 8],
    }
}
