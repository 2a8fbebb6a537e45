//! The kernel sockets of EtherNet/IP.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{Ipv4Addr, TcpListener, UdpSocket};
use std::os::fd::{AsRawFd, BorrowedFd};

use encoder_drivers::ethernet::Port;
use encoder_enip::{Datagram, EXPLICIT_PORT, IO_PORT};
use encoder_wire::udp::DSCP_SHIFT;
use nix::libc::{in_addr, in_pktinfo};
use nix::sys::socket::{self, ControlMessage, ControlMessageOwned, MsgFlags, SockaddrIn, sockopt};
use socket2::{SockRef, Socket, Type};

use crate::platform::error::Result;
use crate::platform::ethernet::bind;

/// Any request that is answered over UDP is far shorter.
const MAX_DATAGRAM: usize = 1500;

/// Sets the DSCP, which is the upper six bits of IPv4's TOS byte.
fn mark(socket: &Socket, dscp: u8) -> io::Result<()> {
    socket.set_tos_v4(u32::from(dscp) << DSCP_SHIFT)
}

pub(super) fn mark_again(sockets: [BorrowedFd<'_>; 2], dscp: u8) {
    if let Err(error) = sockets.iter().try_for_each(|socket| mark(&SockRef::from(socket), dscp)) {
        log::error!("cannot set DSCP {dscp} for explicit messages: {error}");
    }
}

/// Opens the TCP listener for explicit messages. Accepted connections inherit its options.
pub(super) fn explicit_listener(port: &Port, dscp: u8) -> Result<TcpListener> {
    let prepare = |socket: &Socket| {
        socket.set_reuse_address(true).and(socket.set_tcp_nodelay(true)).and(mark(socket, dscp))
    };
    Ok(bind(port, Type::STREAM, EXPLICIT_PORT, prepare)?.into())
}

pub(super) fn discovery_socket(port: &Port, dscp: u8) -> Result<UdpSocket> {
    let prepare = |socket: &Socket| {
        mark(socket, dscp).and(Ok(socket::setsockopt(socket, sockopt::Ipv4PacketInfo, &true)?))
    };
    Ok(bind(port, Type::DGRAM, EXPLICIT_PORT, prepare)?.into())
}

/// Opens the UDP socket for class 1 data. On loopback the scanner is on this host, and may want the same port on another address.
pub(super) fn io_socket(port: &Port) -> Result<UdpSocket> {
    Ok(bind(port, Type::DGRAM, IO_PORT, |socket| socket.set_reuse_address(port.loopback))?.into())
}

/// The next datagram, and whether it was broadcast.
pub(super) fn receive(socket: &UdpSocket) -> Option<(Datagram, bool)> {
    let mut buffer = [0; MAX_DATAGRAM];
    let mut parts = [IoSliceMut::new(&mut buffer)];
    let mut control = nix::cmsg_space!(in_pktinfo);
    let message =
        socket::recvmsg::<SockaddrIn>(socket.as_raw_fd(), &mut parts, Some(&mut control), MsgFlags::empty())
            .ok()?;
    let info = message.cmsgs().ok()?.find_map(|control| match control {
        ControlMessageOwned::Ipv4PacketInfo(info) => Some(info),
        _ => None,
    })?;
    let length = message.bytes;
    let remote = message.address?.into();
    // The kernel gives the address in the header, and the node's own address that goes with it.
    let local = Ipv4Addr::from(info.ipi_spec_dst.s_addr.to_ne_bytes());
    let is_broadcast = info.ipi_addr.s_addr != info.ipi_spec_dst.s_addr;
    Some((Datagram { local, remote, bytes: buffer[..length].to_vec() }, is_broadcast))
}

pub(super) fn send(socket: &UdpSocket, datagram: &Datagram) {
    let from = in_addr { s_addr: u32::from_ne_bytes(datagram.local.octets()) };
    let info = in_pktinfo { ipi_ifindex: 0, ipi_spec_dst: from, ipi_addr: from };
    let parts = [IoSlice::new(&datagram.bytes)];
    let control = [ControlMessage::Ipv4PacketInfo(&info)];
    let to = SockaddrIn::from(datagram.remote);
    if let Err(error) = socket::sendmsg(socket.as_raw_fd(), &parts, &control, MsgFlags::empty(), Some(&to)) {
        log::debug!("cannot answer {}: {error}", datagram.remote);
    }
}
