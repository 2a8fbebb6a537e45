//! The frames of Device Level Ring (DLR). Every number is big-endian.

use std::net::Ipv4Addr;

use encoder_core::MICROSECOND_NS;
use encoder_wire::ethernet::{Header, MIN_FRAME_LENGTH, TAG_LENGTH, TYPE_VLAN, VLAN_ID_MASK};
use encoder_wire::ring::Side;
use encoder_wire::{Cursor, Mac, Truncated};

pub(super) const ETHER_TYPE: u16 = 0x80E1;
/// The multicast address of Neighbor_Check and Sign_On frames, which go from one node to the next.
pub(super) const NEIGHBOUR_GROUP: Mac = [0x01, 0x21, 0x6C, 0, 0, 0x02];
/// The multicast address of Learning_Update frames.
pub(super) const LEARNING_GROUP: Mac = [0x01, 0x21, 0x6C, 0, 0, 0x05];

const SUBTYPE_AND_VERSION: [u8; 2] = [2, 1];
/// Priority 7 in an 802.1Q tag.
const HIGHEST_PRIORITY: u16 = 7 << 13;

// The frame types.
const BEACON: u8 = 1;
const NEIGHBOR_CHECK_REQUEST: u8 = 2;
const NEIGHBOR_CHECK_RESPONSE: u8 = 3;
const LINK_OR_NEIGHBOR_STATUS: u8 = 4;
const LOCATE_FAULT: u8 = 5;
const SIGN_ON: u8 = 7;
const FLUSH_TABLES: u8 = 9;
const LEARNING_UPDATE: u8 = 10;

/// The value of a Beacon's Ring State for a whole ring.
const RING_NORMAL: u8 = 1;
/// The bit that makes a Link_Status frame a Neighbor_Status frame.
const STATUS_OF_NEIGHBOURS: u8 = 0x80;
// The limits of the Beacon Timeout that a supervisor's DLR object accepts.
const MIN_BEACON_TIMEOUT_US: u32 = 200;
const MAX_BEACON_TIMEOUT_US: u32 = 500_000;
const MAX_PAYLOAD_SIZE: usize = 1500;
/// The DLR header and the count of nodes, which come before the entries of a Sign_On frame.
const SIGN_ON_HEADER_SIZE: usize = 14;

/// A node's hardware and IP address in a sign-on frame.
pub(super) type SignOnEntry = [u8; 10];
/// How many nodes fit in one Sign_On frame.
pub(super) const MAX_ENTRIES: usize = (MAX_PAYLOAD_SIZE - SIGN_ON_HEADER_SIZE) / size_of::<SignOnEntry>();

#[derive(Debug, Clone, Copy)]
pub(super) struct Beacon {
    pub(super) is_normal: bool,
    pub(super) precedence: u8,
    pub(super) timeout_ns: u64,
}

/// The body of a received frame, as far as a ring node acts on it.
#[derive(Debug, Clone, Copy)]
pub(super) enum ReceivedFrame<'a> {
    Beacon(Beacon),
    NeighbourRequest,
    NeighbourResponse,
    LocateFault,
    SignOn(&'a [SignOnEntry]),
    FlushTables { wants_update: bool },
    LearningUpdate,
    Other,
}

/// The body of a frame that a ring node sends.
#[derive(Debug, Clone, Copy)]
pub(super) enum OutgoingFrame<'a> {
    NeighbourRequest,
    /// A Neighbor_Check_Response, with the request's source port.
    NeighbourResponse(u8),
    /// A Link_Status frame, which says which ports have a link.
    LinkStatus([bool; 2]),
    /// A Neighbor_Status frame, which says on which ports a neighbour answers.
    NeighbourStatus([bool; 2]),
    SignOn(&'a [SignOnEntry]),
    LearningUpdate,
}

/// The Ethernet addresses, the VLAN and the DLR header with which every frame begins.
#[derive(Debug, Clone, Copy)]
pub(super) struct DlrHeader {
    pub(super) destination: Mac,
    pub(super) source: Mac,
    pub(super) vlan: u16,
    /// The Source Port: 1 or 2, or 0 for either.
    pub(super) port: u8,
    pub(super) address: Ipv4Addr,
    pub(super) sequence: u32,
}

pub(super) fn port_number(side: Side) -> u8 {
    side.index() as u8 + 1
}

pub(super) fn parse(frame: &[u8]) -> Result<(DlrHeader, ReceivedFrame<'_>), Truncated> {
    let mut cursor = Cursor::new(frame);
    let mut tag = Cursor::new(frame.get(2 * size_of::<Mac>()..).ok_or(Truncated)?);
    let vlan = if tag.u16_be()? == TYPE_VLAN { tag.u16_be()? & VLAN_ID_MASK } else { 0 };
    let Header { destination, source, ether_type } = Header::parse(&mut cursor)?;
    let is_ring = cursor.array()? == SUBTYPE_AND_VERSION && ether_type == ETHER_TYPE;
    let kind = cursor.u8()?;
    let port = cursor.u8()?;
    let address = cursor.u32_be()?.into();
    let sequence = cursor.u32_be()?;
    let received = match kind {
        _ if !is_ring => ReceivedFrame::Other,
        BEACON => {
            let state = cursor.u8()?;
            let precedence = cursor.u8()?;
            let _interval_us = cursor.u32_be()?;
            let timeout_ns = u64::from(cursor.u32_be()?.clamp(MIN_BEACON_TIMEOUT_US, MAX_BEACON_TIMEOUT_US))
                * MICROSECOND_NS;
            ReceivedFrame::Beacon(Beacon { is_normal: state == RING_NORMAL, precedence, timeout_ns })
        }
        NEIGHBOR_CHECK_REQUEST => ReceivedFrame::NeighbourRequest,
        NEIGHBOR_CHECK_RESPONSE => ReceivedFrame::NeighbourResponse,
        LOCATE_FAULT => ReceivedFrame::LocateFault,
        SIGN_ON => {
            let count = usize::from(cursor.u16_be()?);
            ReceivedFrame::SignOn(cursor.take(count * size_of::<SignOnEntry>())?.as_chunks().0)
        }
        FLUSH_TABLES => ReceivedFrame::FlushTables { wants_update: cursor.u8()? != 0 },
        LEARNING_UPDATE => ReceivedFrame::LearningUpdate,
        _ => ReceivedFrame::Other,
    };
    Ok((DlrHeader { destination, source, vlan, port, address, sequence }, received))
}

pub(super) fn emit(header: DlrHeader, outgoing: OutgoingFrame<'_>) -> Vec<u8> {
    let bits = |[first, second]: [bool; 2]| u8::from(first) | u8::from(second) << 1;
    let (kind, body) = match outgoing {
        OutgoingFrame::NeighbourRequest => (NEIGHBOR_CHECK_REQUEST, Vec::new()),
        OutgoingFrame::NeighbourResponse(port) => (NEIGHBOR_CHECK_RESPONSE, vec![port]),
        OutgoingFrame::LinkStatus(are_up) => (LINK_OR_NEIGHBOR_STATUS, vec![bits(are_up)]),
        OutgoingFrame::NeighbourStatus(answer) => {
            (LINK_OR_NEIGHBOR_STATUS, vec![STATUS_OF_NEIGHBOURS | bits(answer)])
        }
        OutgoingFrame::SignOn(entries) => {
            (SIGN_ON, [&(entries.len() as u16).to_be_bytes(), entries.as_flattened()].concat())
        }
        OutgoingFrame::LearningUpdate => (LEARNING_UPDATE, Vec::new()),
    };
    let DlrHeader { destination, source, vlan, port, address, sequence } = header;
    let mut frame = [
        &Header { destination, source, ether_type: TYPE_VLAN }.to_bytes()[..],
        &(HIGHEST_PRIORITY | vlan).to_be_bytes(),
        &ETHER_TYPE.to_be_bytes(),
        &SUBTYPE_AND_VERSION,
        &[kind, port],
        &address.octets(),
        &sequence.to_be_bytes(),
        &body,
    ]
    .concat();
    // The padding keeps the frame long enough even if a switch takes the tag off.
    frame.resize(frame.len().max(MIN_FRAME_LENGTH + TAG_LENGTH), 0);
    frame
}
