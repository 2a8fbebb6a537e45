//! The frames that concern a client: its own MRP_LinkDown and MRP_LinkUp, and the manager's
//! MRP_TopologyChange.

use encoder_wire::ethernet::Header;
use encoder_wire::{Cursor, Mac};

use super::{DomainUuid, VERSION};
use crate::block::{PADDING, Writer};
use crate::ethernet::frame;

pub(super) const ETHER_TYPE: u16 = 0x88E3;
const CONTROL_GROUP: Mac = [0x01, 0x15, 0x4E, 0x00, 0x00, 0x02];

// The TLV types.
const END: u8 = 0;
const COMMON: u8 = 1;
const TEST: u8 = 2;
const TOPOLOGY_CHANGE: u8 = 3;
const LINK_DOWN: u8 = 4;
const LINK_UP: u8 = 5;
/// The MRP_PortRole in a report. The port whose link has changed is always the secondary one by then.
const SECONDARY: u16 = 1;

/// An MRP_LinkDown or MRP_LinkUp frame.
pub(super) struct LinkChange {
    pub(super) station: Mac,
    pub(super) is_up: bool,
    /// MRP_Interval: the time until the last repeat.
    pub(super) remaining_ms: u16,
    /// MRP_Blocked: a blocked port of this client still passes the manager's frames.
    pub(super) can_block: bool,
    pub(super) sequence: u16,
    pub(super) domain: DomainUuid,
}

impl LinkChange {
    pub(super) fn emit(&self, port: Mac) -> Vec<u8> {
        let change = Writer::build(|w| {
            // The padding makes the TLV end on a multiple of four, counted from the start of the frame.
            w.bytes(&self.station)
                .u16(SECONDARY)
                .u16(self.remaining_ms)
                .u16(self.can_block.into())
                .zeros(PADDING)
        });
        let common = Writer::build(|w| w.u16(self.sequence).bytes(&self.domain));
        let payload = Writer::build(|w| {
            w.u16(VERSION).u8(if self.is_up { LINK_UP } else { LINK_DOWN }).short_text(&change);
            w.u8(COMMON).short_text(&common).u8(END).u8(0)
        });
        frame(port, CONTROL_GROUP, None, ETHER_TYPE, &payload)
    }
}

/// Whether this is an MRP_Test, MRP_LinkDown or MRP_LinkUp frame, which only passes through a client.
pub(super) fn is_for_manager(frame: &[u8]) -> bool {
    let first_type = tlvs(frame).and_then(|mut cursor| cursor.u8().ok());
    matches!(first_type, Some(TEST | LINK_DOWN | LINK_UP))
}

/// What follows MRP_Version, in an MRP frame of the version that the client knows.
fn tlvs(frame: &[u8]) -> Option<Cursor<'_>> {
    let mut cursor = Cursor::new(frame);
    Header::parse(&mut cursor).ok().filter(|header| header.ether_type == ETHER_TYPE)?;
    cursor.u16_be().ok().filter(|&version| version == VERSION)?;
    Some(cursor)
}

pub(super) struct TopologyChange {
    /// MRP_Interval: the time until the ring has its new shape.
    pub(super) remaining_ms: u16,
    pub(super) domain: DomainUuid,
}

impl TopologyChange {
    /// Reads an MRP_TopologyChange frame. Returns `None` for any other frame.
    pub(super) fn parse(frame: &[u8]) -> Option<Self> {
        let mut cursor = tlvs(frame)?;
        let mut entry = |wanted| {
            let [_, length] = cursor.array().ok().filter(|&[kind, _]| kind == wanted)?;
            cursor.take(length.into()).ok().map(Cursor::new)
        };
        let mut change = entry(TOPOLOGY_CHANGE)?;
        let mut common = entry(COMMON)?;
        let _priority = change.u16_be().ok()?;
        let _manager = change.take(size_of::<Mac>()).ok()?;
        let _sequence = common.u16_be().ok()?;
        Some(Self { remaining_ms: change.u16_be().ok()?, domain: common.array().ok()? })
    }
}
