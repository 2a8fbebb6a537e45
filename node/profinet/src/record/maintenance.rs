//! I&M0 to I&M4. The device has one set, which answers at every submodule.

use core::task::Poll;
use std::ops::RangeInclusive;

use encoder_core::{Geometry, Ticket};
use encoder_wire::Cursor;

use crate::block::{Block, Writer, kind};
use crate::catalog::PROFILE_API;
use crate::context::Context;
use crate::status::{Error, Served, require};

pub(super) const INDEXES: RangeInclusive<u16> = 0xAFF0..=0xAFF4;
/// Of I&M1 to I&M4: the function and location tags, the date, the comment and the signature.
const SIZES: [usize; 4] = [54, 16, 54, 54];
const SIGNATURE: usize = 3;
const VERSION: [u8; 2] = [1, 1];
/// Bits 1 to 4.
const SUPPORTED: u16 = 0x001E;

pub(super) fn read(context: &Context<'_, '_>, index: u16) -> Option<Vec<u8>> {
    let number = INDEXES.contains(&index).then(|| index - INDEXES.start())?;
    let identity = &context.state.station.identity;
    let is_multi_turn = matches!(context.node.channel.hardware().geometry, Geometry::Rotary(shaft) if shaft.revolutions() > 1);
    Some(Writer::build(|w| {
        w.block(kind::MAINTENANCE_0 + number, |w| match usize::from(number).checked_sub(1) {
            None => {
                w.u16(identity.vendor_id)
                    .visible(&identity.order_id, 20)
                    .visible(&identity.serial_number.to_string(), 16);
                w.u16(identity.hardware_revision)
                    .bytes(&[b'V', identity.revision.0, identity.revision.1, 0])
                    .u16(0);
                w.u16(PROFILE_API as u16).u16(is_multi_turn.into()).bytes(&VERSION).u16(SUPPORTED)
            }
            Some(place) => w.bytes(&filled(&context.node.remanent.get().maintenance[place], place)),
        })
    }))
}

/// A record that was never written is stored empty.
fn filled(stored: &[u8], place: usize) -> Vec<u8> {
    let mut content = stored.to_vec();
    content.resize(SIZES[place], if place == SIGNATURE { 0 } else { b' ' });
    content
}

pub(super) fn write(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    index: u16,
    data: &[u8],
) -> Served<()> {
    let number = index - INDEXES.start();
    let place = usize::from(number).checked_sub(1).ok_or(Error::ACCESS_DENIED)?;
    let mut cursor = Cursor::new(data);
    let block = Block::parse(&mut cursor)?;
    let content = block.body.rest();
    require(content.len() == SIZES[place] && cursor.rest().is_empty(), Error::WRONG_LENGTH)?;
    // Some tools fill with zeros where the standard has blanks.
    let is_text = content.iter().all(|&byte| matches!(byte, 0 | b' '..=b'~'));
    let is_right_kind = block.kind == kind::MAINTENANCE_0 + number && block.has_known_version();
    require(is_right_kind && (is_text || place == SIGNATURE), Error::INVALID_PARAMETER)?;
    let stored: Poll<_> = context.node.remanent.request(ticket, |remanent| {
        if filled(&remanent.maintenance[place], place) != content {
            remanent.maintenance[place] = content.to_vec();
        }
    });
    stored.map_err(Error::from)
}
