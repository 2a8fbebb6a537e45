//! A DLR supervisor's frames, with the default times.

use encoder_core::MICROSECOND_NS;
use encoder_wire::ethernet::{MIN_FRAME_LENGTH, TAG_LENGTH};
use encoder_wire::ring::Side;

use super::manager::{RingMessage, RingProtocol};
use crate::ethernet_ip::Scanner;
use crate::network::PEER;

const BEACON_INTERVAL_US: u32 = 400;
const BEACON_TIMEOUT_US: u32 = 1960;
const PRIORITY_TAG: [u8; 4] = [0x81, 0, 0xE0, 0];
/// The end of the multicast address of beacons.
const BEACON_GROUP_SUFFIX: [u8; 3] = [0, 0, 1];
const SUBTYPE_AND_VERSION: [u8; 2] = [2, 1];
// Frame types.
const BEACON: u8 = 1;
const LINK_STATUS: u8 = 4;
// Ring states.
const RING_NORMAL: u8 = 1;
const RING_FAULT: u8 = 2;

pub(crate) struct Dlr;

impl RingProtocol for Dlr {
    type Peer = Scanner;
    const NAME: &str = "DLR";
    const LIMIT_MS: Option<u32> = None;
    const ETHER_TYPE: u16 = 0x80E1;
    const GROUP_PREFIX: [u8; 3] = [0x01, 0x21, 0x6C];
    const INTERVAL_NS: u64 = BEACON_INTERVAL_US as u64 * MICROSECOND_NS;
    const MAX_MISSED_TESTS: u32 = BEACON_TIMEOUT_US.div_ceil(BEACON_INTERVAL_US);

    fn test_frame(side: Side, is_closed: bool, number: u32) -> Vec<u8> {
        let state = if is_closed { RING_NORMAL } else { RING_FAULT };
        let precedence = 0;
        let mut frame = [
            &Self::GROUP_PREFIX[..],
            &BEACON_GROUP_SUFFIX,
            &PEER.mac,
            &PRIORITY_TAG,
            &Self::ETHER_TYPE.to_be_bytes(),
            &SUBTYPE_AND_VERSION,
            &[BEACON, side.index() as u8 + 1],
            &PEER.address.octets(),
            &number.to_be_bytes(),
            &[state, precedence],
            &BEACON_INTERVAL_US.to_be_bytes(),
            &BEACON_TIMEOUT_US.to_be_bytes(),
        ]
        .concat();
        frame.resize(MIN_FRAME_LENGTH + TAG_LENGTH, 0);
        frame
    }

    fn topology_change_frame(_: u32) -> Option<Vec<u8>> {
        None
    }

    fn parse(payload: &[u8]) -> Option<RingMessage> {
        match *payload.as_chunks().0 {
            [[_, _, BEACON, _], _source_address, number, ..] => {
                Some(RingMessage::Test(u32::from_be_bytes(number)))
            }
            [[_, _, LINK_STATUS, _], ..] => Some(RingMessage::LinkDown),
            _ => None,
        }
    }
}
