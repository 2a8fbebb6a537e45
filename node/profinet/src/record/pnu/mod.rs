//! PROFIdrive's base mode parameter access: a request is written to a record, and its answer read back.

mod format;
mod table;

use core::task::{Poll, ready};

use encoder_core::{Change, Edit, MILLISECOND_NS, Refusal, Ticket};
use encoder_wire::{Cursor, Truncated};
use format::Type;
use table::{Access, PARAMETERS, Pnu};

use crate::block::Writer;
use crate::context::Context;
use crate::encoder::layout::{self, Field, Form};
use crate::encoder::parameters::{PRESET_VALUE, PROTECT_ALL, PROTECT_CONTROL, PROTECT_RESET};
use crate::status::{Error, Served, require};

pub(super) const RECORD: u16 = 0xB02E;
const MAX_BLOCK: usize = 240;
/// A restart waits this long, so that its confirmation can be read first.
const RESTART_DELAY_NS: u64 = 300 * MILLISECOND_NS;

const READ: u8 = 1;
const WRITE: u8 = 2;
const FAILED: u8 = 0x80;
const VALUE: u8 = 0x10;
const DESCRIPTION: u8 = 0x20;
const TEXT: u8 = 0x30;

/// PROFIdrive's error numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fault {
    UnknownParameter = 0x00,
    ReadOnly = 0x01,
    OutsideLimits = 0x02,
    WrongSubindex = 0x03,
    NoArray = 0x04,
    WrongType = 0x05,
    NoDescription = 0x09,
    NoPriority = 0x0B,
    NoText = 0x0F,
    WrongState = 0x11,
    ValueNotPermitted = 0x14,
    WrongAddress = 0x16,
    UnknownFormat = 0x17,
    WrongCount = 0x18,
    UnknownAxis = 0x19,
    UnknownService = 0x21,
    SeveralParameters = 0x23,
}

impl From<Truncated> for Fault {
    fn from(_: Truncated) -> Self {
        Self::WrongCount
    }
}

fn check(condition: bool, otherwise: Fault) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// Carries out a request and returns its answer. Only the relation in control `may_write`.
pub(super) fn serve(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    request: &[u8],
    may_write: bool,
) -> Served<Vec<u8>> {
    require(request.len() <= MAX_BLOCK, Error::WRONG_LENGTH)?;
    let mut cursor = Cursor::new(request);
    let (header @ [reference, service, axis, _], [attribute, elements]) = (cursor.array()?, cursor.array()?);
    let (number, subindex) = (cursor.u16_be()?, cursor.u16_be()?);
    let result = match find(header, attribute, number) {
        Err(fault) => Err(fault),
        Ok(pnu) if service == READ => read(context, pnu, subindex.into(), elements.into()),
        Ok(pnu) => match written_value(context, pnu, (subindex, elements), cursor, may_write) {
            Ok(value) => ready!(write(context, ticket, pnu, value)).map(|()| Vec::new()),
            Err(fault) => Err(fault),
        },
    };
    Poll::Ready(Ok(Writer::build(|w| match &result {
        Ok(values) => w.bytes(&[reference, service, axis, 1]).bytes(values),
        Err(fault) => w.bytes(&[reference, service | FAILED, axis, 1, format::ERROR, 1]).u16(*fault as u16),
    })))
}

fn find([_, service, axis, count]: [u8; 4], attribute: u8, number: u16) -> Result<&'static Pnu, Fault> {
    check(matches!(service, READ | WRITE), Fault::UnknownService)?;
    // The manual says 0, and PNU 975 calls the same object 1.
    check(axis <= 1, Fault::UnknownAxis)?;
    check(count == 1, if count == 0 { Fault::WrongAddress } else { Fault::SeveralParameters })?;
    let pnu = PARAMETERS.iter().find(|pnu| pnu.number == number).ok_or(Fault::UnknownParameter)?;
    match attribute {
        VALUE => Ok(pnu),
        DESCRIPTION => Err(Fault::NoDescription),
        TEXT => Err(Fault::NoText),
        _ => Err(Fault::WrongAddress),
    }
}

/// The bit fields in one byte of the profile's record, as a number.
fn bits(offset: usize, values: &encoder_core::Values) -> u32 {
    layout::PROFILE
        .bits_at(offset)
        .fold(0, |word, field| word | field.form.encode(values[field.parameter]) as u32)
}

fn read(context: &Context<'_, '_>, pnu: &Pnu, subindex: usize, elements: usize) -> Result<Vec<u8>, Fault> {
    let pending = context.node.channel.pending();
    let values = match pnu.access {
        Access::Value(read) => vec![read(context)],
        Access::Array(read) => read(context),
        Access::Setting(parameter, form) => {
            vec![u32::try_from(form.encode(pending[parameter])).unwrap_or(u32::MAX)]
        }
        Access::Bits(offset) => vec![bits(offset, pending)],
        Access::Store => vec![0],
        Access::Reset => vec![context.state.encoder.reset_state.into()],
    };
    let fault = if matches!(pnu.access, Access::Array(_)) { Fault::WrongSubindex } else { Fault::NoArray };
    let values = values.get(subindex..subindex + elements.max(1)).ok_or(fault)?;
    Ok(Writer::build(|w| match pnu.data_type {
        Type::Unsigned16 => {
            w.u8(format::WORD).u8(values.len() as u8).each(values, |w, &value| w.u16(value as u16))
        }
        _ => w.u8(format::DOUBLE_WORD).u8(values.len() as u8).each(values, |w, &value| w.u32(value)),
    }))
}

/// The value in a write request, if this parameter may be given one now.
fn written_value(
    context: &mut Context<'_, '_>,
    pnu: &Pnu,
    (subindex, elements): (u16, u8),
    cursor: Cursor<'_>,
    may_write: bool,
) -> Result<u32, Fault> {
    let guard = match pnu.access {
        Access::Value(_) | Access::Array(_) => return Err(Fault::ReadOnly),
        Access::Store | Access::Bits(layout::PARAMETER_CONTROL_AT) => &PROTECT_CONTROL,
        Access::Reset => &PROTECT_RESET,
        Access::Setting(..) | Access::Bits(_) => &PROTECT_ALL,
    };
    check(subindex == 0 && elements <= 1, Fault::NoArray)?;
    check(may_write, Fault::NoPriority)?;
    // During a start-up, the protection that it brings counts, and not what the last one left.
    let coming = context.state.relations.starting().map(|io| io.early_writes.over(&io.edits));
    let coming = coming.into_iter().flatten().find(|&(parameter, _)| parameter == guard);
    let protection = coming.map_or(context.node.channel.active()[guard], |(_, value)| value);
    check(protection == 0, Fault::ReadOnly)?;
    pnu.data_type.take(cursor)
}

fn write(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    pnu: &Pnu,
    value: u32,
) -> Poll<Result<(), Fault>> {
    const STORE: u32 = 1;
    const RESTART: u32 = 1;
    const PREPARE_RESTART: u32 = 2;
    const ACTIVATE: u32 = 100;
    const ILLEGAL_VALUE: u16 = 20;

    let edits: Vec<Edit>;
    let change = match (pnu.access, value) {
        (Access::Setting(parameter, form), _) => {
            edits = vec![(parameter, form.decode(value.into()).ok_or(Fault::ValueNotPermitted)?)];
            Change::Edit(&edits)
        }
        (Access::Bits(offset), _) => {
            let fields = layout::PROFILE.bits_at(offset);
            let decode =
                |&Field { parameter, form, .. }: &Field| (parameter, form.decode(value.into()).unwrap_or(0));
            edits = fields.clone().map(decode).collect();
            let known = fields.zip(&edits).fold(0, |word, (field, edit)| word | field.form.encode(edit.1));
            check(known == u64::from(value), Fault::ValueNotPermitted)?;
            Change::Edit(&edits)
        }
        (Access::Store, STORE) => Change::Store,
        (Access::Reset, ACTIVATE) => Change::Apply,
        (Access::Reset, RESTART) => Change::Restore,
        (Access::Store | Access::Reset, 0) | (Access::Reset, PREPARE_RESTART) => Change::Edit(&[]),
        (Access::Reset, _) => {
            context.state.encoder.reset_state = ILLEGAL_VALUE;
            return Poll::Ready(Err(Fault::ValueNotPermitted));
        }
        _ => return Poll::Ready(Err(Fault::ValueNotPermitted)),
    };
    if let Change::Restore = change {
        let encoder = &mut context.state.encoder;
        // The stored parameters come back with the restart, not under the running relation.
        (encoder.reset_state, encoder.restart_ns) = (0, Some(context.node.now_ns + RESTART_DELAY_NS));
        return Poll::Ready(Ok(()));
    }
    ready!(carry_out(context, ticket, change)).map_err(|refusal| match (refusal, pnu.access) {
        (Refusal::NotStored, _) => Fault::WrongState,
        (Refusal::WriteProtected, _) => Fault::ReadOnly,
        (_, Access::Setting(_, Form::Unsigned(_) | Form::Float)) => Fault::OutsideLimits,
        _ => Fault::ValueNotPermitted,
    })?;
    let encoder = &mut context.state.encoder;
    match pnu.access {
        Access::Reset => encoder.reset_state = if value == PREPARE_RESTART { value as u16 } else { 0 },
        Access::Setting(parameter, _) if parameter == &PRESET_VALUE => {
            encoder.has_range_error &=
                i128::from(value) > context.node.channel.calibration().settings().scale.positions().high;
        }
        _ => {}
    }
    Poll::Ready(Ok(()))
}

/// Among the start-up records, activating and storing are left to PrmEnd, which does both.
fn carry_out(
    context: &mut Context<'_, '_>,
    ticket: &mut Ticket,
    change: Change<'_>,
) -> Poll<Result<(), Refusal>> {
    let channel = &mut *context.node.channel;
    let Some(io) = context.state.relations.starting() else { return channel.request(ticket, change) };
    let mut writes = io.early_writes.clone();
    if let Change::Edit(edits) = change {
        ready!(channel.request(ticket, change))?;
        writes.note(edits);
    } else {
        writes.activate();
        channel.check(Change::Configure(&writes.over(&io.edits)))?;
    }
    io.early_writes = writes;
    Poll::Ready(Ok(()))
}
