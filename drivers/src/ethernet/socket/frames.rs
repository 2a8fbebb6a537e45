//! Whole frames of one kind, through AF_PACKET.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use encoder_wire::{ethernet, udp};

use super::packet::PacketSocket;
use crate::ethernet::{Error, FrameKind, MAX_FRAME_LENGTH, Mac, Port, Transport};

/// A non-blocking socket for the frames of one kind that are meant for this port.
pub struct FrameSocket {
    socket: PacketSocket,
    buffer: Box<[u8; MAX_FRAME_LENGTH]>,
}

impl FrameSocket {
    /// Opens a socket for the frames of `kind`. The port also accepts the multicast `group`, for as long as
    /// the socket lives.
    pub fn open(port: &Port, kind: FrameKind, group: Option<Mac>) -> Result<Self, Error> {
        Self::open_with(port, group, || PacketSocket::open_receiving(port.index, kind, 0))
    }

    /// Opens a tap on a port of a bridge, blocked or not. A tap gets the frames to any address, with their
    /// 802.1Q tags.
    pub fn open_tap(port: &Port, kind: FrameKind, group: Option<Mac>) -> Result<Self, Error> {
        Self::open_with(port, group, || PacketSocket::open_tap(port.index, kind))
    }

    /// Opens a socket for the datagrams to one UDP port, which the kernel would drop while the Ethernet port
    /// has no address. The socket also gets some other IPv4 frames, and none with IP options.
    pub fn open_udp(port: &Port, number: u16) -> Result<Self, Error> {
        const DESTINATION_PORT: usize = udp::IP_HEADER_LENGTH + udp::DESTINATION_PORT_OFFSET;
        let kind = FrameKind { ether_type: ethernet::TYPE_IPV4, ids: (number, number) };
        Self::open_with(port, None, || PacketSocket::open_receiving(port.index, kind, DESTINATION_PORT))
    }

    fn open_with(
        port: &Port,
        group: Option<Mac>,
        open: impl FnOnce() -> io::Result<PacketSocket>,
    ) -> Result<Self, Error> {
        port.require_ethernet(Transport::AfPacket)?;
        let socket = open()
            .and_then(|socket| {
                group.map_or(Ok(()), |group| socket.join(port.index, Some(group))).map(|()| socket)
            })
            .map_err(|cause| {
                Error::opening(Transport::AfPacket, &port.name, "open a packet socket", cause)
            })?;
        Ok(Self { socket, buffer: Box::new([0; MAX_FRAME_LENGTH]) })
    }

    /// Sends a frame of any kind. Returns false if the frame was dropped.
    pub fn send(&self, frame: &[u8]) -> bool {
        self.socket.send(frame)
    }

    /// The next frame, if one waits. Unless this is a tap, any priority tag has been taken off.
    pub fn receive(&mut self) -> Option<&[u8]> {
        let length = self.socket.receive(&mut *self.buffer)?;
        self.buffer.get(..length)
    }
}

impl AsFd for FrameSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
