//! The encoder's own records: its parameters, the acyclic preset, and the parameter channel.

use core::task::{Poll, ready};

use encoder_core::{Change, Preset, Refusal, Ticket};

use super::pnu;
use crate::ar::{Phase, overlay};
use crate::block::Uuid;
use crate::catalog::{self, Plugged};
use crate::context::Context;
use crate::encoder::layout::{self, Layout};
use crate::status::{Error, Served, require};

const PRESET_RECORD: u16 = 2;

/// The profile's record is taken at the telegram too, where some programs address it.
fn layout(plugged: Plugged, index: u16) -> Result<&'static Layout, Error> {
    let holder =
        if *plugged.module == catalog::PROFILE { &catalog::PROFILE.submodules[0] } else { plugged.submodule };
    holder.records.iter().copied().find(|layout| layout.index == index).ok_or(Error::INVALID_INDEX)
}

fn is_parameter_channel(plugged: Plugged, index: u16) -> bool {
    index == pnu::RECORD && *plugged.module == catalog::PROFILE
}

pub(super) fn read(
    context: &mut Context<'_, '_>,
    relation: Option<Uuid>,
    plugged: Plugged,
    index: u16,
) -> Result<Vec<u8>, Error> {
    if is_parameter_channel(plugged, index) {
        let relation = relation.and_then(|uuid| context.state.relations.find(uuid));
        return relation.and_then(|relation| relation.parameter_response.take()).ok_or(Error::WRONG_STATE);
    }
    Ok(layout(plugged, index)?.encode(context.node.channel.active()))
}

pub(super) fn write(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    (relation, is_in_control): (Uuid, bool),
    plugged: Plugged,
    index: u16,
    data: &[u8],
) -> Served<()> {
    if is_parameter_channel(plugged, index) {
        let response = ready!(pnu::serve(context, ticket, data, is_in_control));
        let relation = context.state.relations.find(relation).ok_or(Error::AR_UNKNOWN)?;
        relation.parameter_response = response.as_ref().ok().cloned();
        return Poll::Ready(response.map(drop));
    }
    let is_preset = index == PRESET_RECORD && *plugged.module == catalog::GEAR;
    let layout = if is_preset { None } else { Some(layout(plugged, index)?) };
    require(is_in_control, Error::ACCESS_DENIED)?;
    match layout {
        Some(layout) => configure(context, ticket, plugged, layout, data),
        None => preset(context, ticket, data),
    }
}

fn preset(context: &mut Context<'_, '_>, ticket: &mut Ticket, data: &[u8]) -> Served<()> {
    let value = u32::from_be_bytes(data.try_into().map_err(|_| Error::WRONG_LENGTH)?);
    // The scaling that the value is meant in must be in force.
    let is_ready = context
        .state
        .relations
        .io
        .as_ref()
        .is_none_or(|io| io.phase != Phase::Parameters && !io.has_parameter_error());
    require(
        is_ready && *catalog::selected_module(context.node.channel.active()) == catalog::GEAR,
        Error::WRONG_STATE,
    )?;
    let change = Change::Preset { magnet: 0, preset: Preset::Absolute(value.into()), record: &[] };
    let result = ready!(context.node.channel.request(ticket, change));
    context.state.encoder.has_range_error = matches!(result, Err(Refusal::PresetRange(_)));
    Poll::Ready(Ok(result?))
}

/// At start-up a record is only checked and collected. Later it takes effect at once, with any that
/// were collected and could not.
fn configure(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    plugged: Plugged,
    layout: &Layout,
    data: &[u8],
) -> Served<()> {
    let (channel, io) = (&mut *context.node.channel, context.state.relations.io.as_mut());
    let mut edits =
        io.as_ref().map_or_else(|| vec![catalog::select_module(plugged.module)], |io| io.edits.clone());
    let checked = layout::edits(layout, data, channel.stored()).and_then(|new| {
        overlay(&mut edits, &new);
        Ok(channel.check(Change::Configure(&edits))?)
    });
    let Some(io) = io else {
        checked?;
        return channel.request(ticket, Change::Configure(&edits)).map_err(Error::from);
    };
    let is_starting = io.phase == Phase::Parameters;
    if checked.is_err() && is_starting && !io.refused_records.contains(&layout.index) {
        io.refused_records.push(layout.index);
    }
    checked?;
    if is_starting || io.refused_records.iter().any(|&index| index != layout.index) {
        io.edits = edits;
    } else {
        ready!(channel.request(ticket, Change::Configure(&edits)))?;
        (io.edits, io.has_failed_to_store) = (Vec::new(), false);
    }
    io.refused_records.retain(|&index| index != layout.index);
    Poll::Ready(Ok(()))
}
