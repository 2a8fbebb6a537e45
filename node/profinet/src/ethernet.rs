//! Builds Ethernet frames, and tells group addresses from others.

use encoder_wire::Mac;
use encoder_wire::ethernet::{MIN_FRAME_LENGTH, TYPE_VLAN};

use crate::block::Writer;

/// A whole frame, with a VLAN tag if `tag` is given, and padded to Ethernet's minimum length.
pub(crate) fn frame(from: Mac, to: Mac, tag: Option<u16>, ether_type: u16, payload: &[u8]) -> Vec<u8> {
    let mut frame = Writer::build(|w| {
        w.bytes(&to).bytes(&from).each(tag, |w, tag| w.u16(TYPE_VLAN).u16(tag)).u16(ether_type).bytes(payload)
    });
    frame.resize(frame.len().max(MIN_FRAME_LENGTH), 0);
    frame
}

/// Whether `mac` is a multicast or broadcast address.
pub(crate) fn is_multicast(mac: Mac) -> bool {
    const GROUP_BIT: u8 = 1;
    mac[0] & GROUP_BIT != 0
}
