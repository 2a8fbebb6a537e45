//! PrmEnd and Release.

use core::task::{Poll, ready};

use encoder_core::{Change, MILLISECOND_NS, Refusal, Ticket, Values};
use encoder_wire::{Cursor, Truncated};

use crate::ar::control::{DONE, PARAMETER_END, RELEASE, control_block};
use crate::ar::{Phase, Relations};
use crate::block::{Block, Uuid, Writer, kind};
use crate::context::Context;
use crate::status::{Abort, Error, Faulty, Served, field, require};

/// The relation that a control block names, and the block that confirms it.
fn check(
    relations: &mut Relations,
    arguments: &[u8],
    (kind, command, part): (u16, u16, Faulty),
) -> Result<(Uuid, Vec<u8>), Error> {
    let Block { kind: given, mut body, .. } =
        Block::parse(&mut Cursor::new(arguments)).map_err(|_| Error::ARGUMENTS_INVALID)?;
    part.check(given == kind, field::BLOCK_TYPE)?;
    let mut read = || -> Result<_, Truncated> {
        let (_, uuid, session_key, _) = (body.u16_be()?, body.array()?, body.u16_be()?, body.u16_be()?);
        Ok((Uuid::from_be_bytes(uuid), session_key, body.u16_be()?))
    };
    let (uuid, session_key, given) = read().map_err(|_| part.field(field::BLOCK_LENGTH))?;
    let terms = &relations.find(uuid).ok_or(Error::AR_UNKNOWN)?.terms;
    part.check(session_key == terms.session_key, 6)?;
    part.check(given == command, 8)?;
    Ok((uuid, Writer::build(|w| control_block(w, kind | kind::RESPONSE, terms, DONE))))
}

/// Puts the parameters in force. It is confirmed once they are stored.
pub(super) fn parameter_end(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    arguments: &[u8],
) -> Served<Vec<u8>> {
    let (relations, now_ns) = (&mut context.state.relations, context.node.now_ns);
    let (uuid, response) =
        check(relations, arguments, (kind::PARAMETER_END, PARAMETER_END, Faulty::ParameterEnd))?;
    let io = relations.io_of(uuid).ok_or(Error::STATE_CONFLICT)?;
    require(io.phase == Phase::Parameters, Error::STATE_CONFLICT)?;
    if io.input.is_class_3() && !context.state.irt.is_complete() {
        context.state.abort(Abort::NoPlan, context.actions);
        return Poll::Ready(Err(Error::abort(Abort::NoPlan)));
    }
    ready!(io.adjustments.commit(context.node.remanent));
    io.edits = io.early_writes.over(&io.edits);
    // Half a set of parameters would give a position that nobody asked for.
    if io.refused_records.is_empty() {
        let channel = &mut *context.node.channel;
        let mut outcome = ready!(channel.request(ticket, Change::Configure(&io.edits)));
        // A controller whose parameters are in force already can connect while the store is failing.
        let holds = |values: &Values| io.edits.iter().all(|&(parameter, value)| values[parameter] == value);
        if outcome == Err(Refusal::NotStored) && holds(channel.active()) && holds(channel.stored()) {
            outcome = Ok(());
        }
        if outcome.is_ok() && !io.early_writes.waiting().is_empty() {
            // The records have replaced these as pending values too.
            outcome = ready!(channel.request(ticket, Change::Edit(io.early_writes.waiting())));
        }
        match outcome {
            Ok(()) => io.edits.clear(),
            Err(_) => io.has_failed_to_store = true,
        }
    }
    context.state.encoder.start_over();
    io.relation.heard(now_ns);
    // A frame with good data must be on the wire before the controller hears that it is ready.
    let send_ns = now_ns + io.input.period_ns() + MILLISECOND_NS;
    let waits = io.input.is_class_3() && io.relation.terms.is_advanced();
    io.phase = if waits { Phase::Synchronising } else { io.ready_at(send_ns) };
    Poll::Ready(Ok(response))
}

pub(super) fn release(context: &mut Context<'_, '_>, arguments: &[u8]) -> Result<Vec<u8>, Error> {
    let state = &mut *context.state;
    let (uuid, response) = check(&mut state.relations, arguments, (kind::RELEASE, RELEASE, Faulty::Release))?;
    state.relations.supervisors.retain(|relation| relation.terms.uuid != uuid);
    if state.relations.io_of(uuid).is_some() {
        state.abort(Abort::Released, context.actions);
    }
    Ok(response)
}
