//! PROFIdrive's base mode parameter access: a request is written to record 0xB02E, and its response read
//! back.

mod effects;
mod format;
mod table;

use effects::PnuEffects;
use encoder_core::{Change, Edit, MILLISECOND_NS, Refusal as ChannelRefusal};
use encoder_wire::Cursor;
use format::DataType;
use table::{PARAMETERS, Pnu, PnuAccess};

use crate::block::Writer;
use crate::context::{CallContext, ServiceContext, ServiceResult, ServiceStop, final_result};
use crate::encoder::layout::{self, Field, Form};
use crate::encoder::parameters::{PRESET_VALUE, PROTECT_ALL, PROTECT_CONTROL, PROTECT_RESET};
use crate::pnio_status::{PnioError, require};
use crate::refusal::{PnuDetail, PnuError, PnuRefusal};

/// The index of the record "base mode parameter access, local".
pub(super) const RECORD: u16 = 0xB02E;
/// The longest request or response, in bytes.
const MAX_BLOCK: usize = 240;
/// The shortest request: a header and one address.
const SHORTEST_BLOCK: usize = 10;
/// A restart waits this long, so that its confirmation can be read first.
const RESTART_DELAY_NS: u64 = 300 * MILLISECOND_NS;

// The request IDs. A response has its request's ID, with `NEGATIVE_RESPONSE` added if it has failed.
const REQUEST_PARAMETER: u8 = 1;
const CHANGE_PARAMETER: u8 = 2;
const NEGATIVE_RESPONSE: u8 = 0x80;

// The attributes of a parameter that a request can name.
const VALUE: u8 = 0x10;
const DESCRIPTION: u8 = 0x20;
const TEXT: u8 = 0x30;

/// The number of parameters in every request that is served, and in every response.
const ONE_PARAMETER: u8 = 1;
/// The number of the encoder's drive object. The manual addresses it as axis 0, and PNU 975 calls it object
/// 1.
const DRIVE_OBJECT: u8 = 1;

/// The header of a parameter request, and the address of its first parameter.
#[derive(Clone, Copy)]
struct ParameterRequest {
    reference: u8,
    request_id: u8,
    axis: u8,
    parameter_count: u8,
    attribute: u8,
    elements: u8,
    number: u16,
    subindex: u16,
}

/// A parameter response, the refusal that it reports if it is negative, and what its request leaves to do.
pub(super) struct ParameterResponse {
    pub(super) bytes: Vec<u8>,
    pub(super) refusal: Option<PnuRefusal>,
    pub(super) effects: PnuEffects,
}

/// An error number, and what is known beyond it.
struct Failure {
    error: PnuError,
    detail: Option<PnuDetail>,
}

fn refuse(error: PnuError, detail: PnuDetail) -> ServiceStop<Failure> {
    ServiceStop::Refuse(Failure { error, detail: Some(detail) })
}

impl From<PnuError> for ServiceStop<Failure> {
    fn from(error: PnuError) -> Self {
        Self::Refuse(Failure { error, detail: None })
    }
}

fn check(condition: bool, otherwise: PnuError) -> Result<(), PnuError> {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// Carries out a parameter request. `may_write` says whether the AR that sent it is in control of the device.
/// The caller applies the response's effects once it has committed the context.
pub(super) fn serve(
    context: &mut CallContext<'_, '_>,
    data: &[u8],
    may_write: bool,
) -> ServiceResult<ParameterResponse> {
    require(
        (SHORTEST_BLOCK..=MAX_BLOCK).contains(&data.len()),
        PnioError::wrong_length(data.len(), SHORTEST_BLOCK..=MAX_BLOCK),
    )?;
    let mut cursor = Cursor::new(data);
    let [reference, request_id, axis, parameter_count, attribute, elements] = cursor.array()?;
    let number = cursor.u16_be()?;
    let subindex = cursor.u16_be()?;
    let request = ParameterRequest {
        reference,
        request_id,
        axis,
        parameter_count,
        attribute,
        elements,
        number,
        subindex,
    };
    let mut effects = PnuEffects::default();
    let result = final_result(execute(context, &mut effects, request, cursor, may_write))?;
    Ok(request.response(result, effects))
}

impl ParameterRequest {
    fn response(self, result: Result<Vec<u8>, Failure>, effects: PnuEffects) -> ParameterResponse {
        let header = |response_id| [self.reference, response_id, self.axis, ONE_PARAMETER];
        match result {
            Ok(values) => ParameterResponse {
                bytes: [&header(self.request_id), &values[..]].concat(),
                refusal: None,
                effects,
            },
            Err(Failure { error, detail }) => {
                let is_change = self.request_id == CHANGE_PARAMETER;
                let refusal = PnuRefusal { pnu: self.number, is_change, error, detail };
                let bytes = Writer::build(|w| {
                    // The error number travels as one value of the format "error".
                    w.bytes(&header(self.request_id | NEGATIVE_RESPONSE))
                        .u8(format::ERROR)
                        .u8(1)
                        .u16(refusal.error as u16)
                });
                ParameterResponse { bytes, refusal: Some(refusal), effects }
            }
        }
    }
}

/// Returns the values that follow the header of a positive response. `value` is the rest of the request.
fn execute(
    context: &mut CallContext<'_, '_>,
    effects: &mut PnuEffects,
    request: ParameterRequest,
    value: Cursor<'_>,
    may_write: bool,
) -> ServiceResult<Vec<u8>, Failure> {
    let pnu = find(request)?;
    if request.request_id == REQUEST_PARAMETER {
        return Ok(read(context, pnu, request.subindex.into(), request.elements.into())?);
    }
    let value = written_value(context, pnu, request, value, may_write)?;
    write(context, effects, pnu, value).map(|()| Vec::new())
}

fn find(request: ParameterRequest) -> Result<&'static Pnu, PnuError> {
    let ParameterRequest { request_id, axis, parameter_count, attribute, number, .. } = request;
    check(matches!(request_id, REQUEST_PARAMETER | CHANGE_PARAMETER), PnuError::UnknownService)?;
    check(axis <= DRIVE_OBJECT, PnuError::UnknownAxis)?;
    check(parameter_count != 0, PnuError::WrongAddress)?;
    check(parameter_count == ONE_PARAMETER, PnuError::SeveralParameters)?;
    let pnu = PARAMETERS.iter().find(|pnu| pnu.number == number).ok_or(PnuError::UnknownParameter)?;
    match attribute {
        VALUE => Ok(pnu),
        DESCRIPTION => Err(PnuError::NoDescription),
        TEXT => Err(PnuError::NoText),
        _ => Err(PnuError::WrongAddress),
    }
}

/// The bit fields in one byte of the profile's record, as a number.
fn bits(offset: usize, values: &encoder_core::Values) -> u32 {
    layout::PROFILE
        .bits_at(offset)
        .fold(0, |word, field| word | field.form.encode(values[field.parameter]) as u32)
}

fn read(
    context: &ServiceContext<'_, '_>,
    pnu: &Pnu,
    subindex: usize,
    elements: usize,
) -> Result<Vec<u8>, PnuError> {
    let pending = context.node.channel.pending();
    let values = match pnu.access {
        PnuAccess::Value(read) => vec![read(context)],
        PnuAccess::Array(read) => read(context),
        PnuAccess::Setting(parameter, form) => {
            vec![u32::try_from(form.encode(pending[parameter])).unwrap_or(u32::MAX)]
        }
        PnuAccess::Bits(offset) => vec![bits(offset, pending)],
        PnuAccess::Store => vec![0],
        PnuAccess::Reset => vec![context.state.application.reset_state.into()],
    };
    let error =
        if matches!(pnu.access, PnuAccess::Array(_)) { PnuError::WrongSubindex } else { PnuError::NoArray };
    let values = values.get(subindex..subindex + elements.max(1)).ok_or(error)?;
    Ok(Writer::build(|w| match pnu.data_type {
        DataType::Unsigned16 => {
            w.u8(format::WORD).u8(values.len() as u8).each(values, |w, &value| w.u16(value as u16))
        }
        _ => w.u8(format::DOUBLE_WORD).u8(values.len() as u8).each(values, |w, &value| w.u32(value)),
    }))
}

/// The value in a write request, if this parameter may be given one now.
fn written_value(
    context: &ServiceContext<'_, '_>,
    pnu: &Pnu,
    ParameterRequest { subindex, elements, .. }: ParameterRequest,
    cursor: Cursor<'_>,
    may_write: bool,
) -> ServiceResult<u32, Failure> {
    let guard = match pnu.access {
        PnuAccess::Value(_) | PnuAccess::Array(_) => return Err(PnuError::ReadOnly.into()),
        PnuAccess::Store | PnuAccess::Bits(layout::PARAMETER_CONTROL_AT) => &PROTECT_CONTROL,
        PnuAccess::Reset => &PROTECT_RESET,
        PnuAccess::Setting(..) | PnuAccess::Bits(_) => &PROTECT_ALL,
    };
    check(subindex == 0 && elements <= 1, PnuError::NoArray)?;
    check(may_write, PnuError::NoPriority)?;
    // During a start-up, the write protection in its own records counts, and not what the last start-up has
    // left.
    let coming = context.state.ars.awaiting_prm_end().map(|ioc_ar| ioc_ar.pnu_writes.over(&ioc_ar.edits));
    let coming = coming.into_iter().flatten().find(|&(parameter, _)| parameter == guard);
    let protection = coming.map_or(context.node.channel.active()[guard], |(_, value)| value);
    if protection != 0 {
        return Err(refuse(PnuError::ReadOnly, PnuDetail::ProtectedBy(guard)));
    }
    pnu.data_type.take(cursor).map_err(|error| match error {
        PnuError::WrongType => refuse(error, PnuDetail::DataType(pnu.data_type.name())),
        _ => error.into(),
    })
}

fn write(
    context: &mut CallContext<'_, '_>,
    effects: &mut PnuEffects,
    pnu: &Pnu,
    value: u32,
) -> ServiceResult<(), Failure> {
    /// The value of PNU 971 that stores the parameters.
    const STORE: u32 = 1;
    // The values of PNU 972.
    const RESTART: u32 = 1;
    const PREPARE_RESTART: u32 = 2;
    const ACTIVATE: u32 = 100;
    /// What PNU 972 reads after it has been given any other value.
    const ILLEGAL_VALUE: u16 = 20;

    let takes = |permitted| refuse(PnuError::ValueNotPermitted, PnuDetail::Value { value, permitted });
    let edits: Vec<Edit>;
    let change = match (pnu.access, value) {
        (PnuAccess::Setting(parameter, form), _) => {
            edits = vec![(parameter, form.decode(value.into()).ok_or(PnuError::ValueNotPermitted)?)];
            Change::Edit(&edits)
        }
        (PnuAccess::Bits(offset), _) => {
            let fields = layout::PROFILE.bits_at(offset);
            let decode =
                |&Field { parameter, form, .. }: &Field| (parameter, form.decode(value.into()).unwrap_or(0));
            edits = fields.clone().map(decode).collect();
            let known =
                fields.zip(&edits).fold(0, |word, (field, &(_, value))| word | field.form.encode(value));
            if known != u64::from(value) {
                return Err(takes("a value with its reserved bits at 0"));
            }
            Change::Edit(&edits)
        }
        (PnuAccess::Store, STORE) => Change::Store,
        (PnuAccess::Reset, ACTIVATE) => Change::Apply,
        (PnuAccess::Reset, RESTART) => Change::Restore,
        (PnuAccess::Store | PnuAccess::Reset, 0) | (PnuAccess::Reset, PREPARE_RESTART) => Change::Edit(&[]),
        (PnuAccess::Reset, _) => {
            effects.reset_state = Some(ILLEGAL_VALUE);
            return Err(takes("0, 1, 2 or 100"));
        }
        _ => return Err(takes("0 or 1")),
    };
    if let Change::Restore = change {
        // The stored parameters come back with the restart, not under the running AR.
        effects.reset_state = Some(0);
        effects.restart_ns = Some(context.node.now_ns + RESTART_DELAY_NS);
        return Ok(());
    }
    final_result(carry_out(context, effects, change))?.map_err(|refusal| {
        let error = match (refusal, pnu.access) {
            (ChannelRefusal::NotStored, _) => PnuError::WrongState,
            (ChannelRefusal::WriteProtected, _) => PnuError::ReadOnly,
            (_, PnuAccess::Setting(_, Form::Unsigned(_) | Form::Float)) => PnuError::OutsideLimits,
            _ => PnuError::ValueNotPermitted,
        };
        refuse(error, PnuDetail::Channel(refusal))
    })?;
    match pnu.access {
        PnuAccess::Reset => {
            effects.reset_state = Some(if value == PREPARE_RESTART { value as u16 } else { 0 })
        }
        PnuAccess::Setting(parameter, _) if parameter == &PRESET_VALUE => {
            effects.clears_range_error =
                i128::from(value) <= context.node.channel.calibration().settings().scale.positions().high;
        }
        _ => {}
    }
    Ok(())
}

/// Asks the channel for a change. During a start-up, activating and storing are left to PrmEnd, which does
/// both.
fn carry_out(
    context: &mut CallContext<'_, '_>,
    effects: &mut PnuEffects,
    change: Change<'_>,
) -> ServiceResult<(), ChannelRefusal> {
    let Some(ioc_ar) = context.state.ars.awaiting_prm_end() else {
        return context.change(change)?.map_err(ServiceStop::Refuse);
    };
    let mut writes = ioc_ar.pnu_writes.clone();
    if let Change::Edit(edits) = change {
        context.change(change)?.map_err(ServiceStop::Refuse)?;
        writes.note(edits);
    } else {
        writes.activate();
        let edits = writes.over(&ioc_ar.edits);
        context.node.channel.check(Change::Configure(&edits)).map_err(ServiceStop::Refuse)?;
    }
    effects.start_up_writes = Some(writes);
    Ok(())
}
