//! A whole UDP datagram in IPv4 in Ethernet.

use core::net::{Ipv4Addr, SocketAddrV4};

use crate::checksum::{self, INTACT};
use crate::ethernet::{self, Mac};
use crate::{Cursor, Truncated};

/// The length of an IPv4 header without options.
pub const IP_HEADER_LENGTH: usize = 20;
/// The length of the UDP header.
pub const HEADER_LENGTH: usize = 8;
/// The first byte of an IPv4 header without options: version 4, five words.
pub const IP_VERSION_AND_LENGTH: u8 = 0x45;
/// "More fragments" and the fragment offset: all zero in a whole datagram.
pub const IP_FRAGMENT_MASK: u16 = 0x3FFF;
/// UDP's number among the IP protocols.
pub const IP_PROTOCOL: u8 = 17;

/// Where the destination port is in the UDP header.
pub const DESTINATION_PORT_OFFSET: usize = 2;
/// Where the IPv4 header's type of service byte holds the DSCP. The bits below it are for ECN.
pub const DSCP_SHIFT: u32 = 2;

const IP_VERSION: u8 = 4;
// The first byte of an IPv4 header has the version, and below it the header's length (IHL) in words.
const IP_VERSION_SHIFT: u32 = 4;
const IP_IHL_MASK: u8 = 0x0F;
const IP_WORD_LENGTH: usize = 4;
const IP_DONT_FRAGMENT: u16 = 0x4000;
const NO_CHECKSUM: u16 = 0;

/// Why a frame was not accepted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParseError {
    /// A length does not fit the frame, or the headers that it must cover.
    Length,
    /// The frame carries something other than UDP in IPv4.
    NotUdp,
    /// The frame is one fragment of a larger datagram.
    Fragment,
    /// The IP header is damaged.
    IpChecksum,
    /// The datagram is damaged.
    UdpChecksum,
}

impl From<Truncated> for ParseError {
    fn from(_: Truncated) -> Self {
        Self::Length
    }
}

/// A datagram with the header fields that its sender chooses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The next hop.
    pub destination_mac: Mac,
    /// The previous hop.
    pub source_mac: Mac,
    /// The sender.
    pub source: SocketAddrV4,
    /// The receiver.
    pub destination: SocketAddrV4,
    /// The differentiated services code point, 0 to 63.
    pub dscp: u8,
    /// The time to live.
    pub ttl: u8,
    /// What the datagram carries.
    pub payload: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Checks the lengths and both checksums. A VLAN tag, IP options and padding are stepped over.
    pub fn parse(frame: &'a [u8]) -> Result<Self, ParseError> {
        let mut frame = Cursor::new(frame);
        let ethernet = ethernet::Header::parse(&mut frame)?;
        if ethernet.ether_type != ethernet::TYPE_IPV4 {
            return Err(ParseError::NotUdp);
        }

        let mut ip = frame;
        let [version_and_length, type_of_service] = ip.array()?;
        let total_length = ip.u16_be()?;
        let _identification = ip.u16_be()?;
        let fragment = ip.u16_be()?;
        let [ttl, protocol, _, _] = ip.array()?;
        let source = Ipv4Addr::from(ip.array::<4>()?);
        let destination = Ipv4Addr::from(ip.array::<4>()?);
        if version_and_length >> IP_VERSION_SHIFT != IP_VERSION {
            return Err(ParseError::NotUdp);
        }
        let header_length = usize::from(version_and_length & IP_IHL_MASK) * IP_WORD_LENGTH;
        if header_length < IP_HEADER_LENGTH {
            return Err(ParseError::Length);
        }
        let mut packet = Cursor::new(frame.take(total_length.into())?);
        if checksum::sum(&[packet.take(header_length)?]) != INTACT {
            return Err(ParseError::IpChecksum);
        }
        if protocol != IP_PROTOCOL {
            return Err(ParseError::NotUdp);
        }
        if fragment & IP_FRAGMENT_MASK != 0 {
            return Err(ParseError::Fragment);
        }

        let mut udp = packet;
        let source = SocketAddrV4::new(source, udp.u16_be()?);
        let destination = SocketAddrV4::new(destination, udp.u16_be()?);
        let length = udp.u16_be()?;
        let sent_checksum = udp.u16_be()?;
        let datagram = packet.take(length.into())?;
        let payload = datagram.get(HEADER_LENGTH..).ok_or(ParseError::Length)?;
        let pseudo = pseudo_header_sum(source, destination, length);
        // A sender that leaves the checksum to hardware puts in only the pseudo-header's sum, and
        // a virtual link delivers it so.
        let unchecked = sent_checksum == NO_CHECKSUM || sent_checksum == pseudo;
        if !unchecked && checksum::sum(&[&pseudo.to_be_bytes(), datagram]) != INTACT {
            return Err(ParseError::UdpChecksum);
        }

        let destination_mac = ethernet.destination;
        let source_mac = ethernet.source;
        Ok(Self {
            destination_mac,
            source_mac,
            source,
            destination,
            dscp: type_of_service >> DSCP_SHIFT,
            ttl,
            payload,
        })
    }

    /// Writes the frame, untagged and padded to the Ethernet minimum, to the start of `buffer` and
    /// returns that part. `None` if it does not fit there, or in an IP packet.
    pub fn emit<'b>(&self, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        self.emit_tagged(None, buffer)
    }

    /// Like [`emit`](Self::emit), with an 802.1Q tag if there is a `priority`.
    pub fn emit_tagged<'b>(&self, priority: Option<u8>, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        self.prepare(priority, buffer)?.complete(buffer, self.payload)
    }

    /// Writes all of the frame but its payload and its UDP checksum. It then serves for any payload of the
    /// same length.
    pub fn prepare(&self, priority: Option<u8>, buffer: &mut [u8]) -> Option<PreparedFrame> {
        let tag = priority.map(ethernet::priority_tag);
        let total_length = u16::try_from(IP_HEADER_LENGTH + HEADER_LENGTH + self.payload.len()).ok()?;
        let length = total_length - IP_HEADER_LENGTH as u16;
        // A switch that takes the tag off must still be left with a whole frame.
        let frame_length = tag.map_or(0, |tag| tag.len())
            + (ethernet::HEADER_LENGTH + usize::from(total_length)).max(ethernet::MIN_FRAME_LENGTH);
        let frame = buffer.get_mut(..frame_length)?;

        let ethernet = ethernet::Header {
            destination: self.destination_mac,
            source: self.source_mac,
            ether_type: ethernet::TYPE_IPV4,
        }
        .to_bytes();
        let (macs, ether_type) = ethernet.split_at(ethernet::TYPE_OFFSET);
        // A datagram that may not be fragmented needs no identification (RFC 6864).
        let ip = [
            [IP_VERSION_AND_LENGTH, self.dscp << DSCP_SHIFT],
            total_length.to_be_bytes(),
            [0, 0],
            IP_DONT_FRAGMENT.to_be_bytes(),
            [self.ttl, IP_PROTOCOL],
        ];
        let addresses = [self.source.ip().octets(), self.destination.ip().octets()];
        let ip_checksum = !checksum::sum(&[ip.as_flattened(), addresses.as_flattened()]);

        let udp = [self.source.port(), self.destination.port(), length].map(u16::to_be_bytes);
        let pseudo = pseudo_header_sum(self.source, self.destination, length);
        let header_sum = checksum::sum(&[&pseudo.to_be_bytes(), udp.as_flattened()]);

        let mut rest = frame;
        let mut put = |part: &[u8]| rest.split_off_mut(..part.len()).map(|room| room.copy_from_slice(part));
        put(macs)?;
        tag.map_or(Some(()), |tag| put(&tag))?;
        put(ether_type)?;
        put(ip.as_flattened())?;
        put(&ip_checksum.to_be_bytes())?;
        put(addresses.as_flattened())?;
        put(udp.as_flattened())?;
        rest.fill(0);
        let checksum_offset = frame_length - rest.len();
        Some(PreparedFrame { frame_length, checksum_offset, payload_length: self.payload.len(), header_sum })
    }
}

/// What [`Frame::prepare`] has written to a buffer.
#[derive(Debug, Clone, Copy)]
pub struct PreparedFrame {
    frame_length: usize,
    /// Where the UDP checksum stands. The payload follows it.
    checksum_offset: usize,
    payload_length: usize,
    /// The sum of the pseudo-header and the UDP header.
    header_sum: u16,
}

impl PreparedFrame {
    /// Puts `payload` and its checksum into the buffer, and returns the frame. `None` if the payload has
    /// another length than was prepared for.
    pub fn complete<'b>(&self, buffer: &'b mut [u8], payload: &[u8]) -> Option<&'b [u8]> {
        let frame = buffer.get_mut(..self.frame_length).filter(|_| payload.len() == self.payload_length)?;
        let (checksum, rest) = frame.get_mut(self.checksum_offset..)?.split_first_chunk_mut()?;
        *checksum = match !checksum::sum(&[&self.header_sum.to_be_bytes(), payload]) {
            NO_CHECKSUM => !NO_CHECKSUM,
            other => other,
        }
        .to_be_bytes();
        rest.get_mut(..payload.len())?.copy_from_slice(payload);
        Some(frame)
    }
}

fn pseudo_header_sum(source: SocketAddrV4, destination: SocketAddrV4, length: u16) -> u16 {
    checksum::sum(&[
        &source.ip().octets(),
        &destination.ip().octets(),
        &[0, IP_PROTOCOL],
        &length.to_be_bytes(),
    ])
}
