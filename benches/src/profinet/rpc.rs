//! Connectionless DCE/RPC in little-endian order, one datagram to a call. The device may use either order.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};

use super::dcp::DeviceIdentity;
use crate::error::{Doing, Result};
use crate::network::{PeerLink, TIMEOUT};

const PORT: u16 = 34964;
const HEADER_SIZE: usize = 80;
/// Where the blocks begin: after the header, ArgsMaximum or PNIOStatus, ArgsLength, and the three counts of
/// an NDR array.
const BLOCKS_OFFSET: usize = HEADER_SIZE + 20;
const MAX_DATAGRAM: usize = 1472;

// Offsets in the header.
const PACKET_TYPE_OFFSET: usize = 1;
const FLAGS1_OFFSET: usize = 2;
const DATA_REPRESENTATION_OFFSET: usize = 4;
const INTERFACE_HINT_OFFSET: usize = 70;

const RPC_VERSION: u8 = 4;
const INTERFACE_VERSION: u32 = 1;
const NO_HINT: u16 = 0xFFFF;
const REQUEST: u8 = 0;
const RESPONSE: u8 = 2;
const IDEMPOTENT: u8 = 0x20;
const LITTLE_ENDIAN: u8 = 0x10;

/// The UUID of a device's object, without the instance, the device id and the vendor id that end it.
const DEVICE_OBJECT: u128 = 0xDEA0_0000_6C97_11D1_8271_0000_0000_0000;
const DEVICE_INTERFACE: u128 = 0xDEA00001_6C97_11D1_8271_00A02442DF7D;
/// The start of the activity UUID. The time ends it, so that a device does not take a new controller's calls
/// for the last one's.
const ACTIVITY: u128 = 0x0BE2C400_0000_1010_8000_000000000000;

#[derive(Clone, Copy)]
pub(super) enum Opnum {
    Connect = 0,
    Release = 1,
    Write = 3,
    Control = 4,
    ReadImplicit = 5,
}

pub(super) struct Rpc {
    socket: UdpSocket,
    device: Ipv4Addr,
    pub(super) identity: DeviceIdentity,
    activity: u128,
    sequence: u32,
}

/// A UUID in little-endian order. Only its first three fields are numbers that follow the byte order.
fn uuid(value: u128) -> [u8; 16] {
    let mut bytes = value.to_be_bytes();
    [0..4, 4..6, 6..8].into_iter().for_each(|field| bytes[field].reverse());
    bytes
}

/// Makes a packet of `blocks` and a header that is complete up to its opnum.
fn packet(header: &[u8], args_maximum_or_status: u32, blocks: &[u8]) -> Vec<u8> {
    let length = blocks.len() as u32;
    let is_little = header[DATA_REPRESENTATION_OFFSET] == LITTLE_ENDIAN;
    let sizes = [args_maximum_or_status, length, length.max(args_maximum_or_status), 0, length];
    let sizes = sizes.map(if is_little { u32::to_le_bytes } else { u32::to_be_bytes });
    let body_length = (BLOCKS_OFFSET - HEADER_SIZE + blocks.len()) as u16;
    // No hints, the length, fragment 0, and no authentication.
    let rest = [NO_HINT, NO_HINT, body_length, 0, 0].map(if is_little {
        u16::to_le_bytes
    } else {
        u16::to_be_bytes
    });
    [header, rest.as_flattened(), sizes.as_flattened(), blocks].concat()
}

impl Rpc {
    pub(super) fn open(peer_link: &PeerLink) -> Result<Self> {
        let socket = UdpSocket::bind((peer_link.address, PORT)).doing("bind the controller's port")?;
        socket.set_read_timeout(Some(TIMEOUT)).doing("set a timeout")?;
        let activity = ACTIVITY | u128::from(encoder_rt::now_ns() >> 16);
        Ok(Self {
            socket,
            device: peer_link.device,
            identity: DeviceIdentity::default(),
            activity,
            sequence: 0,
        })
    }

    fn receive(&self, kind: u8) -> Result<(Vec<u8>, SocketAddr)> {
        let mut packet = vec![0; MAX_DATAGRAM];
        let (length, from) = self.socket.recv_from(&mut packet).doing("hear from the device")?;
        packet.truncate(length);
        if length < BLOCKS_OFFSET || packet[PACKET_TYPE_OFFSET] != kind {
            return Err(format!("the device sent {packet:02x?}"));
        }
        Ok((packet, from))
    }

    /// Sends a request with these blocks, and returns the blocks of a successful response.
    pub(super) fn call(&mut self, operation: Opnum, blocks: &[u8]) -> Result<Vec<u8>> {
        let DeviceIdentity { instance, device_id, vendor_id } = self.identity;
        let object = DEVICE_OBJECT
            | [instance, device_id, vendor_id].iter().fold(0, |all, &id| all << 16 | u128::from(id));
        let header = [
            &[RPC_VERSION, REQUEST, IDEMPOTENT, 0, LITTLE_ENDIAN, 0, 0, 0][..],
            [object, DEVICE_INTERFACE, self.activity].map(uuid).as_flattened(),
            // The boot time, which is not known, and the interface's version.
            [0, INTERFACE_VERSION, self.sequence].map(u32::to_le_bytes).as_flattened(),
            &(operation as u16).to_le_bytes(),
        ]
        .concat();
        self.sequence += 1;
        // A call outside an AR is an activity of its own, so the calls after it get another activity UUID.
        if let Opnum::ReadImplicit = operation {
            self.activity ^= 1 << 96;
            self.sequence = 0;
        }
        let request = packet(&header, (MAX_DATAGRAM - BLOCKS_OFFSET) as u32, blocks);
        self.socket.send_to(&request, (self.device, PORT)).doing("send a request")?;
        let (response, _) = self.receive(RESPONSE)?;
        let mut status = response[HEADER_SIZE..][..4].to_vec();
        if response[DATA_REPRESENTATION_OFFSET] == LITTLE_ENDIAN {
            status.reverse();
        }
        if status != [0; 4] {
            return Err(format!("PNIO status {status:02x?}"));
        }
        Ok(response[BLOCKS_OFFSET..].to_vec())
    }

    /// Waits for the device's own call, and has `answer` turn its blocks into those of the response.
    pub(super) fn serve(&self, answer: impl FnOnce(&[u8]) -> Result<Vec<u8>>) -> Result<()> {
        let (mut request, from) = self.receive(REQUEST)?;
        let blocks = answer(&request[BLOCKS_OFFSET..])?;
        request[PACKET_TYPE_OFFSET] = RESPONSE;
        request[FLAGS1_OFFSET] = 0;
        let response = packet(&request[..INTERFACE_HINT_OFFSET], 0, &blocks);
        self.socket.send_to(&response, from).map(drop).doing("send a response")
    }
}
