//! Finds the device that has an IP address, by DCP Identify.

use std::net::Ipv4Addr;

use encoder_drivers::ethernet::{FrameKind, FrameSocket, Mac};
use encoder_wire::Cursor;
use encoder_wire::ethernet::{Header, MIN_FRAME_LENGTH};

use super::frames::ETHER_TYPE;
use crate::error::{Doing, Result};
use crate::network::PeerLink;

const IDENTIFY_MULTICAST: Mac = [0x01, 0x0E, 0xCF, 0, 0, 0];
const IDENTIFY_RESPONSE_FRAME_ID: u16 = 0xFEFF;
const RESPONSES: FrameKind =
    FrameKind { ether_type: ETHER_TYPE, ids: (IDENTIFY_RESPONSE_FRAME_ID, IDENTIFY_RESPONSE_FRAME_ID) };
/// An Identify request: FrameID 0xFEFE, ServiceID 5, ServiceType 0, Xid 1, ResponseDelay 1 (none),
/// DCPDataLength 4, and the one block that selects all devices.
const IDENTIFY_ALL: [u8; 16] = [0xFE, 0xFE, 5, 0, 0, 0, 0, 1, 0, 1, 0, 4, 0xFF, 0xFF, 0, 0];
/// The length of a response's FrameID, ServiceID, ServiceType, Xid and reserved field.
const RESPONSE_HEADER_LENGTH: usize = 10;
/// The length of the BlockInfo that precedes each value in a response.
const BLOCK_INFO_LENGTH: usize = 2;

// The Option and Suboption of a block.
const IP_PARAMETER: u16 = 0x0102;
const DEVICE_ID: u16 = 0x0203;
const DEVICE_INSTANCE: u16 = 0x0207;

/// The numbers that end the UUID of a device's RPC object.
#[derive(Clone, Copy, Default)]
pub(super) struct DeviceIdentity {
    pub(super) instance: u16,
    pub(super) device_id: u16,
    pub(super) vendor_id: u16,
}

pub(super) struct DcpFinder {
    socket: FrameSocket,
    request: Vec<u8>,
    address: Ipv4Addr,
}

impl DcpFinder {
    pub(super) fn open(peer_link: &PeerLink) -> Result<Self> {
        let header =
            Header { destination: IDENTIFY_MULTICAST, source: peer_link.port.mac, ether_type: ETHER_TYPE };
        let mut request = [&header.to_bytes()[..], &IDENTIFY_ALL].concat();
        request.resize(MIN_FRAME_LENGTH, 0);
        let socket = FrameSocket::open(&peer_link.port, RESPONSES, None).doing("open a socket for DCP")?;
        Ok(Self { socket, request, address: peer_link.device })
    }

    /// The device's hardware address and identity. Until the device has answered, each call asks again.
    pub(super) fn poll(&mut self) -> Option<(Mac, DeviceIdentity)> {
        while let Some(frame) = self.socket.receive() {
            if let Some(found) = parse_identify_response(frame, self.address) {
                return Some(found);
            }
        }
        self.socket.send(&self.request);
        None
    }
}

fn parse_identify_response(frame: &[u8], address: Ipv4Addr) -> Option<(Mac, DeviceIdentity)> {
    let mut cursor = Cursor::new(frame);
    let header = Header::parse(&mut cursor).ok()?;
    let _ = cursor.array::<RESPONSE_HEADER_LENGTH>();
    let length = cursor.u16_be().ok()?;
    let mut blocks = Cursor::new(cursor.take(length.into()).ok()?);
    let mut identity = DeviceIdentity { instance: 1, ..DeviceIdentity::default() };
    let mut has_address = false;
    while let (Ok(option), Ok(length)) = (blocks.u16_be(), blocks.u16_be()) {
        let mut value = Cursor::new(blocks.take(length.into()).ok()?.get(BLOCK_INFO_LENGTH..)?);
        match option {
            IP_PARAMETER => has_address = value.array() == Ok(address.octets()),
            DEVICE_ID => {
                identity.vendor_id = value.u16_be().ok()?;
                identity.device_id = value.u16_be().ok()?;
            }
            DEVICE_INSTANCE => identity.instance = value.u16_be().ok()?,
            _ => {}
        }
        // The last block may lack its padding.
        let _ = blocks.take(usize::from(length % 2));
    }
    has_address.then_some((header.source, identity))
}
