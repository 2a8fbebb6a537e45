//! Read and Write: finds the record that a request names, and frames the answer.

mod adjustments;
mod identification;
mod maintenance;
mod parameters;
mod pnu;
mod port;

use core::task::{Poll, ready};

use encoder_core::Ticket;
use encoder_wire::{Cursor, Truncated};

use crate::block::{Block, Uuid, Writer, kind};
use crate::catalog::{Address, Plugged};
use crate::context::Context;
use crate::state::State;
use crate::status::{Error, Faulty, Served, field, require, service};
use crate::{adjust, irt};

const HEADER_SIZE: usize = 64;
const MULTIPLE_WRITE: u16 = 0xE040;

/// The header of a read or a write.
#[derive(Debug, Clone, Copy, Default)]
struct Access {
    sequence: u16,
    relation: Uuid,
    address: Address,
    index: u16,
    length: usize,
    /// For an implicit read: the relation that it asks about, if any.
    target: Uuid,
}

impl Access {
    fn parse(cursor: &mut Cursor<'_>, kind: u16) -> Result<Self, Error> {
        let too_short = |Truncated| Faulty::Record.field(field::BLOCK_LENGTH);
        let block = Block::parse(cursor).map_err(too_short)?;
        Faulty::Record.check(block.kind == kind, field::BLOCK_TYPE)?;
        Faulty::Record.check(block.has_known_version(), field::BLOCK_VERSION)?;
        Self::parse_body(block.body).map_err(too_short)
    }

    fn parse_body(mut body: Cursor<'_>) -> Result<Self, Truncated> {
        let (sequence, relation) = (body.u16_be()?, Uuid::from_be_bytes(body.array()?));
        let address = Address { api: body.u32_be()?, slot: body.u16_be()?, subslot: body.u16_be()? };
        let (_padding, index, length) = (body.u16_be()?, body.u16_be()?, body.u32_be()? as usize);
        Ok(Self { sequence, relation, address, index, length, target: Uuid::from_be_bytes(body.array()?) })
    }

    /// Only a write's answer has a status of its own. In a read's, that place is padding.
    fn answer<'w>(&self, writer: &'w mut Writer, kind: u16, length: usize, status: u32) -> &'w mut Writer {
        writer.block(kind | kind::RESPONSE, |w| {
            w.u16(self.sequence)
                .bytes(&self.relation.to_be_bytes())
                .u32(self.address.api)
                .u16(self.address.slot);
            w.u16(self.address.subslot).u16(0).u16(self.index).u32(length as u32).u32(0).u32(status).zeros(16)
        })
    }
}

/// How a read or write ended, and its answer. A refusal has an answer too, unless a read's header was broken.
pub(crate) type Answer = (Result<(), Error>, Vec<u8>);

/// The submodule at this address.
fn locate(context: &Context<'_, '_>, address: Address) -> Result<Plugged, Error> {
    let plugged = &context.state.plugged;
    require(plugged.iter().any(|plugged| plugged.module.api == address.api), Error::INVALID_API)?;
    plugged.iter().copied().find(|plugged| plugged.address() == address).ok_or(Error::INVALID_SLOT)
}

/// Checks that the relation exists, and counts this call as its sign of life.
fn attend(context: &mut Context<'_, '_>, relation: Uuid) -> Result<(), Error> {
    context
        .state
        .relations
        .find(relation)
        .ok_or(Error::AR_UNKNOWN)
        .map(|relation| relation.heard(context.node.now_ns))
}

pub(crate) fn read(
    context: &mut Context<'_, '_>,
    arguments: &[u8],
    room: usize,
    is_implicit: bool,
) -> Answer {
    let access = match Access::parse(&mut Cursor::new(arguments), kind::READ_HEADER) {
        Ok(access) => access,
        Err(error) => return (Err(error), Vec::new()),
    };
    let attended = if is_implicit { Ok(()) } else { attend(context, access.relation) };
    let relation = (!is_implicit).then_some(access.relation);
    let result = attended.and_then(|()| {
        identification::read(context, &access, relation.unwrap_or(access.target)).unwrap_or_else(|| {
            let plugged = locate(context, access.address)?;
            maintenance::read(context, access.index)
                .or_else(|| port::read(context.state, plugged, access.index))
                .or_else(|| {
                    let exists = irt::records::exists(&context.state.station, plugged, access.index);
                    exists.then(|| context.state.irt.read(access.address, Some(access.index)))
                })
                .map_or_else(|| parameters::read(context, relation, plugged, access.index), Ok)
        })
    });
    let data = result.as_deref().unwrap_or_default();
    let data = &data[..data.len().min(access.length).min(room.saturating_sub(HEADER_SIZE))];
    let answer = Writer::build(|w| access.answer(w, kind::READ_HEADER, data.len(), 0).bytes(data));
    (result.map(drop), answer)
}

/// What a write keeps while it waits for the store.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    pub(crate) ticket: Ticket,
    /// When the write arrived, for all of its records.
    moment: Option<encoder_core::Moment>,
    /// The outcomes of the records that are done, so that none is written twice.
    done: Vec<Result<(), Error>>,
}

pub(crate) fn write(
    context: &mut Context<'_, '_>,
    progress: &mut Progress,
    arguments: &[u8],
) -> Poll<Answer> {
    let mut cursor = Cursor::new(arguments);
    let outer = match Access::parse(&mut cursor, kind::WRITE_HEADER) {
        Ok(access) => access,
        Err(error) => return Poll::Ready((Err(error), blank_write_answer(error))),
    };
    let status = |result: &Result<(), Error>| result.err().map_or(0, |error| error.status(service::WRITE));
    let records = attend(context, outer.relation).and_then(|()| records(outer, cursor));
    for (access, data) in records.iter().flatten().skip(progress.done.len()) {
        progress.ticket.date(*progress.moment.get_or_insert_with(|| context.node.channel.moment()));
        let result = ready!(write_one(context, &mut progress.ticket, outer.relation, access, data));
        progress.ticket = Ticket::default();
        progress.done.push(result);
    }
    let result =
        records.as_ref().map_err(|&error| error).and_then(|_| progress.done.iter().copied().collect());
    let inner = records.iter().flatten().zip(&progress.done).filter(|_| outer.index == MULTIPLE_WRITE);
    let inner = Writer::build(|w| {
        w.each(inner, |w, ((access, _), done)| {
            access.answer(w, kind::WRITE_HEADER, access.length, status(done))
        })
    });
    let length = if outer.index == MULTIPLE_WRITE { inner.len() } else { outer.length };
    Poll::Ready((
        result,
        Writer::build(|w| outer.answer(w, kind::WRITE_HEADER, length, status(&result)).bytes(&inner)),
    ))
}

/// For a write whose own header cannot be read. Decoders expect a header in every answer to a write.
pub(crate) fn blank_write_answer(error: Error) -> Vec<u8> {
    Writer::build(|w| Access::default().answer(w, kind::WRITE_HEADER, 0, error.status(service::WRITE)))
}

/// The one record of a write, or all of a multiple write. A broken one writes none.
fn records(outer: Access, mut cursor: Cursor<'_>) -> Result<Vec<(Access, &[u8])>, Error> {
    let data = cursor.take(outer.length)?;
    if outer.index != MULTIPLE_WRITE {
        return Ok(vec![(outer, data)]);
    }
    let (mut cursor, mut records) = (Cursor::new(data), Vec::new());
    while !cursor.rest().is_empty() {
        let access = Access::parse(&mut cursor, kind::WRITE_HEADER)?;
        records.push((access, cursor.take(access.length)?));
        cursor.take((access.length.next_multiple_of(4) - access.length).min(cursor.rest().len()))?;
    }
    Ok(records)
}

fn write_one(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    relation: Uuid,
    access: &Access,
    data: &[u8],
) -> Served<()> {
    if access.index == adjust::RELATION_RECORD {
        require(context.state.relations.io_of(relation).is_some(), Error::ACCESS_DENIED)?;
        return Poll::Ready(adjust::check_relation_record(data));
    }
    let plugged = locate(context, access.address)?;
    // A controller has a say over what it connected to. A supervisor has it while there is no controller.
    let is_in_control = match &context.state.relations.io {
        Some(io) if io.relation.terms.uuid == relation => {
            require(io.owns(access.address), Error::INVALID_SLOT).map(|()| true)?
        }
        io => io.is_none(),
    };
    if maintenance::INDEXES.contains(&access.index) {
        maintenance::write(context, ticket, access.index, data)
    } else if port::is_writable(plugged, access.index) {
        require(is_in_control, Error::ACCESS_DENIED)?;
        port::write(context, ticket, plugged, access.index, data)
    } else if irt::records::exists(&context.state.station, plugged, access.index) {
        require(is_in_control, Error::ACCESS_DENIED)?;
        let State { irt, relations, station, .. } = &mut *context.state;
        Poll::Ready(irt::records::write(irt, relations, station, access.address, access.index, data))
    } else {
        parameters::write(context, ticket, (relation, is_in_control), plugged, access.index, data)
    }
}
