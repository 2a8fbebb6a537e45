//! An MRP manager's frames, with the times for a recovery within 200 ms.

use encoder_core::MILLISECOND_NS;
use encoder_wire::ethernet::MIN_FRAME_LENGTH;
use encoder_wire::ring::Side;

use super::manager::{RingMessage, RingProtocol};
use crate::network::PEER;
use crate::profinet::Controller;

const VERSION: [u8; 2] = [0, 1];
// The last bytes of the two multicast addresses.
const TEST_GROUP: u8 = 1;
const CONTROL_GROUP: u8 = 2;
// TLV types.
const MRP_COMMON: u8 = 1;
const MRP_TEST: u8 = 2;
const MRP_TOPOLOGY_CHANGE: u8 = 3;
const PRIORITY: [u8; 2] = [0x80, 0];
const DEFAULT_DOMAIN: [u8; 16] = [0xFF; 16];

pub(crate) struct Mrp;

/// A frame with one TLV of this type, and MRP_Common. The padding's first zeros are the MRP_End TLV.
fn frame(group: u8, tlv_type: u8, fields: &[u8], number: u32) -> Vec<u8> {
    let mut frame = [
        &Mrp::GROUP_PREFIX[..],
        &[0, 0, group],
        &PEER.mac,
        &Mrp::ETHER_TYPE.to_be_bytes(),
        &VERSION,
        &[tlv_type, (PRIORITY.len() + PEER.mac.len() + fields.len()) as u8],
        &PRIORITY,
        &PEER.mac,
        fields,
        &[MRP_COMMON, 2 + DEFAULT_DOMAIN.len() as u8],
        &(number as u16).to_be_bytes(),
        &DEFAULT_DOMAIN,
    ]
    .concat();
    frame.resize(MIN_FRAME_LENGTH, 0);
    frame
}

impl RingProtocol for Mrp {
    type Peer = Controller;
    const NAME: &str = "MRP";
    const LIMIT_MS: Option<u32> = Some(200);
    const ETHER_TYPE: u16 = 0x88E3;
    const GROUP_PREFIX: [u8; 3] = [0x01, 0x15, 0x4E];
    const INTERVAL_NS: u64 = 20 * MILLISECOND_NS;
    const MAX_MISSED_TESTS: u32 = 3;

    /// An MRP_Test frame. Its MRP_TimeStamp means something only to the manager, so it carries the number.
    fn test_frame(side: Side, is_closed: bool, number: u32) -> Vec<u8> {
        let role_state_and_transitions = [0, side.index() as u8, 0, is_closed.into(), 0, 0];
        frame(
            TEST_GROUP,
            MRP_TEST,
            &[&role_state_and_transitions[..], &number.to_be_bytes()].concat(),
            number,
        )
    }

    /// An MRP_TopologyChange frame whose MRP_Interval is zero, so that tables are flushed at once.
    fn topology_change_frame(number: u32) -> Option<Vec<u8>> {
        Some(frame(CONTROL_GROUP, MRP_TOPOLOGY_CHANGE, &[0, 0], number))
    }

    /// Only MRP_Test counts. A manager need not act on a client's MRP_LinkDown, and is slowest if it does
    /// not.
    fn parse(payload: &[u8]) -> Option<RingMessage> {
        const TIME_STAMP_OFFSET: usize = 18;
        let number = u32::from_be_bytes(*payload.get(TIME_STAMP_OFFSET..)?.first_chunk()?);
        (payload[VERSION.len()] == MRP_TEST).then_some(RingMessage::Test(number))
    }
}
