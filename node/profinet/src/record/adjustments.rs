//! Writes and reads the records that set something on the interface or a port.

use encoder_core::Refusal as ChannelRefusal;

use crate::adjust::{AdjustedSettings, Adjustment, PD_INTERFACE_ADJUST, STANDARD_NAMES};
use crate::block::{PADDING, Writer, block_type};
use crate::catalog::INTERFACE_SUBSLOT;
use crate::context::{CallContext, ServiceResult};
use crate::pnio_status::require;
use crate::state::DeviceState;

/// Inserts or replaces a record. The list is kept in order of address, so that the same records are equal
/// however they came.
fn put(records: &mut Vec<Adjustment>, new: Adjustment) {
    match records.binary_search_by_key(&(new.subslot, new.index), |old| (old.subslot, old.index)) {
        Ok(place) => records[place] = new,
        Err(place) => records.insert(place, new),
    }
}

/// Checks and takes an adjust record. Outside a start-up, the write is confirmed once the record is stored.
pub(super) fn write(mut context: CallContext<'_, '_>, new: Adjustment) -> ServiceResult<()> {
    let station = &context.state.station;
    AdjustedSettings::default().apply(&new, &station.ports, station.owns_address)?;
    // A start-up's records are stored later, when there is no way left to refuse one.
    let remanent = &context.node.remanent;
    require(
        !remanent.is_write_protected() || remanent.get().adjustments.contains(&new),
        ChannelRefusal::WriteProtected.into(),
    )?;
    if context.state.ars.awaiting_prm_end().is_none_or(|ioc_ar| ioc_ar.adjustments.records.is_none()) {
        return Ok(context.store(|stored| put(&mut stored.adjustments, new))??);
    }
    let starting = context.commit().state.ars.awaiting_prm_end_mut();
    if let Some(records) = starting.and_then(|ioc_ar| ioc_ar.adjustments.records.as_mut()) {
        put(records, new);
    }
    Ok(())
}

/// All that has been set on one submodule, or the one record with this `index`.
pub(super) fn read(state: &DeviceState, subslot: u16, index: Option<u16>) -> Vec<u8> {
    let draft = state.ars.ioc_ar.as_ref().and_then(|ioc_ar| ioc_ar.adjustments.records.as_ref());
    let is_wanted = |at: u16, number: u16| at == subslot && index.is_none_or(|index| index == number);
    let records: Vec<_> = draft
        .unwrap_or(&state.station.adjusted.records)
        .iter()
        .filter(|record| is_wanted(record.subslot, record.index))
        .collect();
    let is_default_mode = is_wanted(INTERFACE_SUBSLOT, PD_INTERFACE_ADJUST)
        && records.iter().all(|r| r.index != PD_INTERFACE_ADJUST);
    Writer::build(|w| {
        if is_default_mode {
            w.block(block_type::PD_INTERFACE_ADJUST, |w| w.zeros(PADDING).u32(STANDARD_NAMES));
        }
        w.each(records, |w, record| w.bytes(&record.data))
    })
}
