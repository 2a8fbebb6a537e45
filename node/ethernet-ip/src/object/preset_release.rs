//! A magnet's preset release: a byte whose change sets or cancels that magnet's preset.

use encoder_core::{Change, Preset};

use crate::context::{RequestContext, ServiceStop};
use crate::map::PresetRelease;
use crate::status::GeneralStatus;

const IDLE: u8 = 0x00;
const SET_LAST: u8 = 0x01;
const INVALID: u8 = 0x80;
const SET_NEW: u8 = 0x81;
/// The two bits of the byte that have a meaning.
const DEFINED_BITS: u8 = SET_NEW;

pub(super) fn read(release: PresetRelease, context: &RequestContext<'_>) -> u8 {
    context.device().releases[release.magnet]
}

/// The byte changes only once its preset is stored, so a write that was refused can be repeated.
pub(super) fn write(
    release: PresetRelease,
    mut context: RequestContext<'_>,
    byte: u8,
) -> Result<(), ServiceStop> {
    let PresetRelease { magnet, value, last_value } = release;
    context.lock_shared_state()?;
    let values = context.channel().active();
    let new = values[value];
    let last = values[last_value];
    let before = read(release, &context);
    let record = [(last_value, new)];
    let mut preset = |preset, record| context.change(Change::Preset { magnet, preset, stored_with: record });
    match (before & DEFINED_BITS, byte & DEFINED_BITS) {
        (_, INVALID) => return Err(GeneralStatus::InvalidAttributeValue.into()),
        (IDLE, SET_NEW) => preset(Preset::Absolute(new), &record)?,
        (IDLE, SET_LAST) => preset(Preset::Absolute(last), &[])?,
        (SET_NEW, IDLE) => preset(Preset::Clear, &[])?,
        _ => {}
    }
    context.commit().releases[magnet] = byte;
    Ok(())
}
