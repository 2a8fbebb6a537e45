//! The Ethernet II header.

use core::fmt;
use core::net::Ipv4Addr;

use crate::{Cursor, Truncated};

/// A hardware address.
pub type Mac = [u8; 6];

/// Shows a hardware address in the form `02:00:00:12:34:56`.
pub fn mac_text([first, rest @ ..]: Mac) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        write!(f, "{first:02x}")?;
        rest.iter().try_for_each(|byte| write!(f, ":{byte:02x}"))
    })
}

/// The broadcast address, which every station receives.
pub const BROADCAST: Mac = [0xFF; 6];

/// Whether the I/G bit is set, as it is in a multicast address and in the broadcast address.
pub fn is_group_address([first, ..]: Mac) -> bool {
    const GROUP_BIT: u8 = 1;
    first & GROUP_BIT != 0
}

/// Where the source address is in a frame.
const SOURCE_OFFSET: usize = size_of::<Mac>();
/// Where the EtherType is in a frame without a tag, and where the tag is in a frame with one.
pub const TYPE_OFFSET: usize = 2 * size_of::<Mac>();
/// The length of a header without a tag.
pub const HEADER_LENGTH: usize = 14;
/// What an 802.1Q tag adds to the header.
pub const TAG_LENGTH: usize = 4;
/// The shortest frame that may be sent, without its frame check sequence.
pub const MIN_FRAME_LENGTH: usize = 60;

/// The EtherType of IPv4.
pub const TYPE_IPV4: u16 = 0x0800;
/// The EtherType of ARP.
pub const TYPE_ARP: u16 = 0x0806;
/// The EtherType that announces an 802.1Q tag.
pub const TYPE_VLAN: u16 = 0x8100;
/// The bits of a tag that hold the VLAN id. With id 0 the tag carries only a priority.
pub const VLAN_ID_MASK: u16 = 0x0FFF;
/// Where the tag control information holds the priority code point (PCP).
const PRIORITY_SHIFT: u32 = 13;
const PRIORITY_MASK: u8 = 0b111;

/// The 802.1Q tag of VLAN 0 with this priority, from 0 to 7. It goes between the addresses and the type.
pub(crate) fn priority_tag(priority: u8) -> [u8; TAG_LENGTH] {
    (u32::from(TYPE_VLAN) << u16::BITS | u32::from(priority & PRIORITY_MASK) << PRIORITY_SHIFT).to_be_bytes()
}

/// The hardware address of an IPv4 multicast group (RFC 1112).
pub fn multicast_mac(group: Ipv4Addr) -> Mac {
    let [_, b, c, d] = group.octets();
    [0x01, 0x00, 0x5E, b & 0x7F, c, d]
}

/// A frame's addresses and type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    /// The receiver.
    pub destination: Mac,
    /// The sender.
    pub source: Mac,
    /// The EtherType, which says what follows the header.
    pub ether_type: u16,
}

impl Header {
    /// Reads a header, stepping over one 802.1Q tag.
    pub fn parse(cursor: &mut Cursor<'_>) -> Result<Self, Truncated> {
        let destination = cursor.array()?;
        let source = cursor.array()?;
        let mut ether_type = cursor.u16_be()?;
        if ether_type == TYPE_VLAN {
            let _tag = cursor.u16_be()?;
            ether_type = cursor.u16_be()?;
        }
        Ok(Self { destination, source, ether_type })
    }

    /// The header, untagged.
    pub fn to_bytes(&self) -> [u8; HEADER_LENGTH] {
        let mut bytes = [0; HEADER_LENGTH];
        bytes[..SOURCE_OFFSET].copy_from_slice(&self.destination);
        bytes[SOURCE_OFFSET..TYPE_OFFSET].copy_from_slice(&self.source);
        bytes[TYPE_OFFSET..].copy_from_slice(&self.ether_type.to_be_bytes());
        bytes
    }
}
