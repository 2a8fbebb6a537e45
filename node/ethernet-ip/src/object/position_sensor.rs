//! The Position Sensor object, class 0x23. The object map says what each attribute is.

use encoder_core::outputs::K0_PULSES;
use encoder_core::{Allowed, Change, Edit, Geometry, Preset, Refusal};

use super::{AttributeValue, CipObject, CipRequest, Reset, preset_release, service};
use crate::context::{RequestContext, ServiceResult, ServiceStop};
use crate::device::CipDevice;
use crate::map::{Attribute, AttributeSource, DataType, ImmediateMode};
use crate::preset_handshake::PresetCommand;
use crate::refusal::{RefusalReason, expect_no_data, expect_range, expect_size, require};
use crate::status::GeneralStatus;

/// Direction Counting Toggle is the one attribute that every position sensor must have.
const MANDATORY: u32 = 12;

pub(super) struct PositionSensor;

fn find(device: &CipDevice, id: u32) -> Result<&'static Attribute, RefusalReason> {
    let found = device.map.attributes.iter().find(|attribute| u32::from(attribute.id) == id);
    found.ok_or(GeneralStatus::AttributeNotSupported.into())
}

/// Makes a change, or refuses it with the codes of the map's error table.
fn change(context: &mut RequestContext<'_>, change: Change<'_>) -> Result<(), ServiceStop> {
    let map = context.device().map;
    context.change_or(change, |mut refusal| {
        if let (Refusal::PresetRange(allowed), Change::Preset { stored_with: &[(parameter, value)], .. }) =
            (refusal, change)
        {
            refusal = Refusal::Value { parameter, value, allowed };
        }
        let vendor_error = map.vendor_errors.iter().find(|vendor_error| vendor_error.covers(refusal, &[]));
        let reason = vendor_error.and_then(|row| {
            let additional = map.attribute_of(row.parameter)?.id.into();
            Some(RefusalReason::Parameter { refusal, general: row.in_attribute, additional, offset: None })
        });
        reason.unwrap_or(RefusalReason::Change(refusal))
    })
}

/// The map's immediate mode, if that is switched on.
fn immediate_mode(context: &RequestContext<'_>) -> Option<ImmediateMode> {
    context.device().map.immediate_mode.filter(|mode| context.channel().active()[mode.switch] != 0)
}

/// Writes one parameter, and in the immediate mode also puts it in force and stores it.
fn write(context: &mut RequestContext<'_>, edit @ (written, _): Edit) -> Result<(), ServiceStop> {
    let Some(mode) =
        context.device().map.immediate_mode.filter(|mode| mode.switch == written).or(immediate_mode(context))
    else {
        return change(context, Change::Edit(&[edit]));
    };
    if edit == (mode.switch, 0) {
        return change(context, Change::Keep { edits: &[edit], zero_point: false });
    }
    // In the immediate mode nothing is pending or unsaved: the values in force are stored, and replace any
    // others.
    let active = context.channel().active();
    let given: Vec<Edit> = [edit].into_iter().chain((mode.companion)(edit, active)).collect();
    let settings = context.device().map.attributes.iter().filter_map(|attribute| match attribute.source {
        AttributeSource::Setting(parameter) if given.iter().all(|&(other, _)| other != parameter) => {
            Some((parameter, active[parameter]))
        }
        _ => None,
    });
    let edits: Vec<Edit> = given.iter().copied().chain(settings).collect();
    change(context, Change::Configure(&edits))
}

impl CipObject for PositionSensor {
    fn revision(&self) -> u16 {
        2
    }

    fn attributes(&self, device: &CipDevice) -> Vec<u32> {
        device.map.attributes.iter().map(|attribute| attribute.id.into()).collect()
    }

    fn optional_attributes(&self, device: &CipDevice) -> Option<Vec<u32>> {
        Some(self.attributes(device).into_iter().filter(|&id| id != MANDATORY).collect())
    }

    fn get(&self, context: &RequestContext<'_>, _instance: u32, id: u32) -> AttributeValue {
        let device = context.device();
        let channel = context.channel();
        let attribute = find(device, id)?;
        let map = device.map;
        let pending = channel.pending();
        let snapshot = context.snapshot();
        let value = match attribute.source {
            AttributeSource::AttributeList => {
                return Ok(map.attributes.iter().map(|attribute| attribute.id).collect());
            }
            AttributeSource::Text(text) => return Ok(string(text)),
            AttributeSource::Logbook => return Ok(device.logbook.encode()),
            AttributeSource::AttributeCount => map.attributes.len() as i128,
            AttributeSource::Constant(value) => value,
            AttributeSource::Hardware(derive) => derive(channel.hardware()),
            AttributeSource::LiveValue(live) => snapshot.value(live, attribute.data_type),
            AttributeSource::Alarms => snapshot.words.alarms.into(),
            AttributeSource::SupportedAlarms => map.diagnosis.supported(channel.hardware()).alarms.into(),
            AttributeSource::Warnings => snapshot.words.warnings.into(),
            AttributeSource::SupportedWarnings => map.diagnosis.supported(channel.hardware()).warnings.into(),
            AttributeSource::Count => {
                channel.sample().reading().map_or(0, |reading| reading.counts[0].into())
            }
            AttributeSource::OperatingTime => context.operating_time.into(),
            AttributeSource::Offset => channel.calibration().offsets()[0],
            AttributeSource::Setting(parameter) | AttributeSource::Preset(parameter) => pending[parameter],
            AttributeSource::Narrowed { parameter, unit, .. } => (pending[parameter] + unit - 1) / unit,
            AttributeSource::Packed(low, shift, high) => pending[low] | pending[high] << shift,
            AttributeSource::PresetRelease(release) => preset_release::read(release, context).into(),
            AttributeSource::Accept => 0,
            AttributeSource::SetK0 => pending[&K0_PULSES],
            AttributeSource::PresetValue => device.handshake.output().value(attribute.data_type).into(),
            AttributeSource::PresetControl => device.handshake.output().control.into(),
        };
        Ok(attribute.data_type.encode(value))
    }

    fn set(
        &self,
        mut context: RequestContext<'_>,
        _instance: u32,
        id: u32,
        data: &[u8],
    ) -> Result<(), ServiceStop> {
        let Attribute { data_type, source, .. } = *find(context.device(), id)?;
        require(source.is_settable(), GeneralStatus::AttributeNotSettable)?;
        expect_size(data, data_type.size())?;
        // A shaft's position above 2^31 reads as a negative DINT, and is written back the same way.
        let is_shaft = matches!(context.channel().hardware().geometry, Geometry::Rotary(_));
        let value = match source {
            AttributeSource::Setting(parameter) | AttributeSource::Preset(parameter)
                if is_shaft && matches!(parameter.allowed, Allowed::Position) =>
            {
                DataType::Ulint.decode(data)
            }
            _ => data_type.decode(data),
        };
        match source {
            AttributeSource::Setting(parameter) => write(&mut context, (parameter, value)),
            AttributeSource::Narrowed { parameter, low, high, unit } => {
                expect_range(value, low..=high)?;
                write(&mut context, (parameter, value * unit))
            }
            AttributeSource::Packed(low, shift, high) => change(
                &mut context,
                Change::Edit(&[(low, value & ((1 << shift) - 1)), (high, value >> shift)]),
            ),
            AttributeSource::Preset(parameter) => {
                let preset = Preset::Absolute(value);
                let record = &[(parameter, value)];
                change(&mut context, Change::Preset { magnet: 0, preset, stored_with: record })
            }
            AttributeSource::PresetRelease(release) => preset_release::write(release, context, value as u8),
            AttributeSource::Accept if value == 0 => Ok(()),
            AttributeSource::Accept => change(&mut context, Change::Save),
            AttributeSource::SetK0 => change(&mut context, Change::SetK0 { pulses: value, store: false }),
            AttributeSource::PresetValue => {
                context.set_output(|output| output.with_value(data_type, value as u64))
            }
            AttributeSource::PresetControl => {
                context.set_output(|output| PresetCommand { control: value as u8, ..output })
            }
            _ => Err(GeneralStatus::AttributeNotSettable.into()),
        }
    }

    fn serve(&self, mut context: RequestContext<'_>, request: &CipRequest<'_>) -> ServiceResult {
        let services = context.device().map.services.ok_or(GeneralStatus::ServiceNotSupported)?;
        let wanted = match request.service {
            service::RESET => {
                let reset = Reset::parse(request.data)?;
                if services.reset_restarts {
                    return reset.restart(&mut context);
                }
                return change(&mut context, Change::FactoryReset).map(|()| Vec::new());
            }
            service::APPLY_ATTRIBUTES => Change::Apply,
            service::RESTORE => Change::Restore,
            service::SAVE => services.save,
            _ => return Err(GeneralStatus::ServiceNotSupported.into()),
        };
        expect_no_data(request.data)?;
        require(immediate_mode(&context).is_none(), RefusalReason::ImmediateMode)?;
        change(&mut context, wanted).map(|()| Vec::new())
    }
}

/// A CIP STRING: a 16-bit length, then the characters.
fn string(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
}
