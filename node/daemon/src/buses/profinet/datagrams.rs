//! Receives and sends the UDP datagrams of RPC and SNMP.

use std::net::{SocketAddr, SocketAddrV4, UdpSocket};

/// The next datagram, and who sent it.
pub(super) fn receive<'a>(socket: &UdpSocket, buffer: &'a mut [u8]) -> Option<(SocketAddrV4, &'a [u8])> {
    let (length, SocketAddr::V4(from)) = socket.recv_from(buffer).ok()? else { return None };
    Some((from, &buffer[..length]))
}

pub(super) fn send(socket: &UdpSocket, to: SocketAddrV4, bytes: &[u8]) {
    if let Err(error) = socket.send_to(bytes, to) {
        log::debug!("cannot answer {to}: {error}");
    }
}
