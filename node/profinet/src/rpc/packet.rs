//! The packet header, in either byte order.

use encoder_wire::{Cursor, Truncated};

use crate::block::Uuid;

const VERSION: u8 = 4;
const VERSION_MASK: u8 = 0x0F;
const PACKET_TYPE_MASK: u8 = 0x1F;
/// The bit of the data representation that makes integers little-endian.
const LITTLE_ENDIAN: u8 = 0x10;
/// The value of the interface hint and the activity hint that gives none.
const NO_HINT: u16 = 0xFFFF;
pub(super) const HEADER_SIZE: usize = 80;
/// The longest body of one packet, so that the packet fits one Ethernet frame.
pub(crate) const FRAGMENT_SIZE: usize = 1384;

/// The bits of the header's first flags byte.
pub(crate) mod flag {
    pub(crate) const LAST_FRAGMENT: u8 = 0x02;
    pub(crate) const FRAGMENT: u8 = 0x04;
    pub(crate) const NO_FRAGMENT_ACK: u8 = 0x08;
    pub(crate) const IDEMPOTENT: u8 = 0x20;
}

/// The packet types, in the order of their numbers on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PacketType {
    Request,
    Ping,
    Response,
    Fault,
    Working,
    NoCall,
    Reject,
    Acknowledge,
    Cancel,
    FragmentAck,
    CancelAck,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    fn arrange<const N: usize>(self, mut big_endian: [u8; N]) -> [u8; N] {
        if self == Self::Little {
            big_endian.reverse();
        }
        big_endian
    }

    pub(crate) fn u16(self, value: u16) -> [u8; 2] {
        self.arrange(value.to_be_bytes())
    }

    pub(crate) fn u32(self, value: u32) -> [u8; 4] {
        self.arrange(value.to_be_bytes())
    }

    /// Converts a UUID between big-endian and this byte order. Only its first three fields are numbers.
    fn arrange_uuid(self, mut bytes: [u8; 16]) -> [u8; 16] {
        if self == Self::Little {
            [0..4, 4..6, 6..8].into_iter().for_each(|field| bytes[field].reverse());
        }
        bytes
    }

    pub(crate) fn uuid(self, value: Uuid) -> [u8; 16] {
        self.arrange_uuid(value.to_be_bytes())
    }
}

/// Reads numbers and UUIDs in a packet's byte order.
pub(crate) struct NdrReader<'a> {
    order: ByteOrder,
    pub(crate) cursor: Cursor<'a>,
}

impl<'a> NdrReader<'a> {
    pub(crate) fn new(order: ByteOrder, bytes: &'a [u8]) -> Self {
        Self { order, cursor: Cursor::new(bytes) }
    }

    pub(crate) fn u16(&mut self) -> Result<u16, Truncated> {
        Ok(u16::from_be_bytes(self.order.arrange(self.cursor.array()?)))
    }

    pub(crate) fn u32(&mut self) -> Result<u32, Truncated> {
        Ok(u32::from_be_bytes(self.order.arrange(self.cursor.array()?)))
    }

    pub(crate) fn uuid(&mut self) -> Result<Uuid, Truncated> {
        Ok(Uuid::from_be_bytes(self.order.arrange_uuid(self.cursor.array()?)))
    }
}

/// The header of a connectionless RPC packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RpcHeader {
    pub(crate) packet_type: PacketType,
    pub(crate) flags: u8,
    pub(crate) order: ByteOrder,
    /// Counts the sender's packets within a call, repeats included.
    pub(crate) serial: u16,
    pub(crate) object: Uuid,
    pub(crate) interface: Uuid,
    pub(crate) activity: Uuid,
    pub(crate) boot_time: u32,
    pub(crate) interface_version: u32,
    pub(crate) sequence: u32,
    pub(crate) opnum: u16,
    pub(crate) fragment: u16,
}

impl RpcHeader {
    /// Splits a packet into its header and its body.
    pub(crate) fn parse(bytes: &[u8]) -> Result<(Self, &[u8]), Truncated> {
        use PacketType::*;
        let mut cursor = Cursor::new(bytes);
        let [version, packet_type, flags, _, representation, _, _, serial_high] = cursor.array()?;
        let kinds = [
            Request,
            Ping,
            Response,
            Fault,
            Working,
            NoCall,
            Reject,
            Acknowledge,
            Cancel,
            FragmentAck,
            CancelAck,
        ];
        let packet_type = *kinds
            .get(usize::from(packet_type & PACKET_TYPE_MASK))
            .filter(|_| version & VERSION_MASK == VERSION)
            .ok_or(Truncated)?;
        let order = if representation & LITTLE_ENDIAN == 0 { ByteOrder::Big } else { ByteOrder::Little };
        let mut reader = NdrReader { order, cursor };
        let object = reader.uuid()?;
        let interface = reader.uuid()?;
        let activity = reader.uuid()?;
        let boot_time = reader.u32()?;
        let interface_version = reader.u32()?;
        let sequence = reader.u32()?;
        let opnum = reader.u16()?;
        let _hints = reader.u32()?;
        let length = reader.u16()?;
        let fragment = reader.u16()?;
        let [_authentication, serial_low] = reader.cursor.array()?;
        let serial = u16::from_be_bytes([serial_high, serial_low]);
        let header = Self {
            packet_type,
            flags,
            order,
            serial,
            object,
            interface,
            activity,
            boot_time,
            interface_version,
            sequence,
            opnum,
            fragment,
        };
        Ok((header, reader.cursor.take(length.into())?))
    }

    /// Fragment `number` of a message of any length. Each fragment but the last asks to be acknowledged.
    pub(crate) fn part(&self, message: &[u8], number: u16) -> Vec<u8> {
        let rest = message.get(usize::from(number) * FRAGMENT_SIZE..).unwrap_or_default();
        let flags = match (number, rest.len() > FRAGMENT_SIZE) {
            (_, true) => self.flags & flag::IDEMPOTENT | flag::FRAGMENT,
            (0, false) => self.flags,
            (_, false) => self.flags | flag::NO_FRAGMENT_ACK | flag::LAST_FRAGMENT | flag::FRAGMENT,
        };
        Self { flags, serial: number, fragment: number, ..*self }
            .packet(&rest[..rest.len().min(FRAGMENT_SIZE)])
    }

    pub(crate) fn packet(&self, body: &[u8]) -> Vec<u8> {
        let order = self.order;
        let [serial_high, serial_low] = self.serial.to_be_bytes();
        let representation = if order == ByteOrder::Little { LITTLE_ENDIAN } else { 0 };
        let uuids = [self.object, self.interface, self.activity].map(|uuid| order.uuid(uuid));
        let words = [self.boot_time, self.interface_version, self.sequence].map(|word| order.u32(word));
        let halves =
            [self.opnum, NO_HINT, NO_HINT, body.len() as u16, self.fragment].map(|half| order.u16(half));
        let start = [VERSION, self.packet_type as u8, self.flags, 0, representation, 0, 0, serial_high];
        [&start, uuids.as_flattened(), words.as_flattened(), halves.as_flattened(), &[0, serial_low], body]
            .concat()
    }
}
