//! The table of PROFIdrive parameters, by parameter number (PNU).

use encoder_core::{Alarms, Geometry, Parameter, Scale, Warnings};

use super::format::DataType;
use super::{DRIVE_OBJECT, MAX_BLOCK, ONE_PARAMETER, bits};
use crate::catalog;
use crate::context::ServiceContext;
use crate::cyclic::{Faults, ProcessCondition};
use crate::encoder::layout::{FUNCTION_CONTROL_AT, Form, PARAMETER_CONTROL_AT};
use crate::encoder::parameters::*;

/// The year, and the day and month, of this version of the software.
const RELEASED: [u32; 2] = [2026, 2112];
/// A bit of the faults in PNU 65001, with the channel's alarm and the latched fault that set it.
struct FaultBit {
    alarm: Alarms,
    latched: Faults,
    bit: u8,
}

const FAULT_BITS: [FaultBit; 2] = [
    FaultBit { alarm: Alarms::POSITION, latched: Faults::POSITION, bit: 0 },
    FaultBit { alarm: Alarms::MEMORY, latched: Faults::MEMORY, bit: 5 },
];
/// The channel's warnings, each with its bit in the warnings of PNU 65001.
const WARNINGS: [(Warnings, u8); 3] = [
    (Warnings::OVERSPEED.union(Warnings::OUTPUT_BEHIND), 0),
    (Warnings::TEMPERATURE_HIGH, 1),
    (Warnings::WEAK_SIGNAL, 2),
];

/// What reading and changing a PNU do.
#[derive(Clone, Copy)]
pub(super) enum PnuAccess {
    /// A read-only value.
    Value(fn(&ServiceContext<'_, '_>) -> u32),
    /// A read-only array.
    Array(fn(&ServiceContext<'_, '_>) -> Vec<u32>),
    /// A parameter of the channel.
    Setting(&'static Parameter, Form),
    /// The bit fields in this byte of the profile's record.
    Bits(usize),
    /// PNU 971, which stores the parameters.
    Store,
    /// PNU 972, which restarts the device or activates the parameters.
    Reset,
}

pub(super) struct Pnu {
    pub(super) number: u16,
    pub(super) data_type: DataType,
    pub(super) access: PnuAccess,
}

const fn word(number: u16, access: PnuAccess) -> Pnu {
    Pnu { number, data_type: DataType::Unsigned16, access }
}

const fn double(number: u16, access: PnuAccess) -> Pnu {
    Pnu { number, data_type: DataType::Unsigned32, access }
}

/// The PNU that lists all the others.
const LIST: u16 = 980;
// In PNU 975: the type class of an encoder, and the sub-class bits of encoder classes 3 and 4.
const TYPE_CLASS_ENCODER: u32 = 5;
const ENCODER_CLASSES_3_AND_4: u32 = 0xC000;
// In PNU 965: the versions 3.1 and 4.2 of the encoder profile.
const VERSION_3_1: u32 = 31;
const VERSION_4_2: u32 = 42;

/// Every PNU that the device has, in rising order.
pub(super) static PARAMETERS: [Pnu; 18] = [
    word(922, PnuAccess::Value(telegram)),
    word(925, PnuAccess::Setting(&TOLERATED_FAILURES, Form::Unsigned(2))),
    word(964, PnuAccess::Array(device_identification)),
    word(965, PnuAccess::Value(profile_identification)),
    word(971, PnuAccess::Store),
    word(972, PnuAccess::Reset),
    // The longest block, one parameter in a request, and no promise on latency.
    word(974, PnuAccess::Array(|_| vec![MAX_BLOCK as u32, ONE_PARAMETER.into(), 0])),
    word(975, PnuAccess::Array(object_identification)),
    double(979, PnuAccess::Array(sensor_format)),
    word(
        LIST,
        PnuAccess::Array(|_| {
            PARAMETERS
                .iter()
                .filter(|pnu| pnu.number != LIST)
                .map(|pnu| pnu.number.into())
                .chain([0])
                .collect()
        }),
    ),
    Pnu {
        number: 60000,
        data_type: DataType::Float32,
        access: PnuAccess::Setting(&SPEED_REFERENCE, Form::Float),
    },
    word(60001, PnuAccess::Setting(&SPEED_UNIT, Form::Unsigned(2))),
    Pnu {
        number: 65000,
        data_type: DataType::Whole32,
        access: PnuAccess::Setting(&PRESET_VALUE, Form::Unsigned(4)),
    },
    double(65001, PnuAccess::Array(operating_status)),
    double(65004, PnuAccess::Bits(FUNCTION_CONTROL_AT)),
    word(65005, PnuAccess::Bits(PARAMETER_CONTROL_AT)),
    double(65006, PnuAccess::Setting(&STEPS_PER_REVOLUTION, Form::Unsigned(4))),
    double(65007, PnuAccess::Setting(&TOTAL_RANGE, Form::Unsigned(4))),
];

fn telegram(context: &ServiceContext<'_, '_>) -> u32 {
    context.state.plugged.last().map_or(0, |plugged| plugged.submodule.ident)
}

fn device_identification(context: &ServiceContext<'_, '_>) -> Vec<u32> {
    let identity = &context.state.station.identity;
    let (major, minor) = identity.revision;
    let version = u32::from(major) * 100 + u32::from(minor);
    [[identity.vendor_id.into(), identity.device_id.into(), version].as_slice(), &RELEASED].concat()
}

fn object_identification(context: &ServiceContext<'_, '_>) -> Vec<u32> {
    [device_identification(context), vec![TYPE_CLASS_ENCODER, ENCODER_CLASSES_3_AND_4, DRIVE_OBJECT.into()]]
        .concat()
}

fn profile_identification(context: &ServiceContext<'_, '_>) -> u32 {
    catalog::PROFILE_API
        | if is_v3_1_compatible(context.node.channel.active()) { VERSION_3_1 } else { VERSION_4_2 }
}

/// The scaling that is in force.
#[derive(Default)]
struct Resolution {
    /// The measuring units per revolution.
    steps: u64,
    /// The total measuring range.
    range: u64,
}

fn resolution(context: &ServiceContext<'_, '_>) -> Resolution {
    let channel = &context.node.channel;
    let values = channel.active();
    let Scale::Rotary(gear) = channel.calibration().settings().scale else { return Resolution::default() };
    let Geometry::Rotary(shaft) = channel.hardware().geometry else { return Resolution::default() };
    let is_scaled = values[&CLASS_4] == 1 && values[&SCALING] == 1;
    let steps = if is_scaled { values[&STEPS_PER_REVOLUTION] as u64 } else { shaft.steps_per_revolution() };
    Resolution { steps, range: gear.range() }
}

fn sensor_format(context: &ServiceContext<'_, '_>) -> Vec<u32> {
    const HEADER: u32 = 0x5112;
    const ABSOLUTE_ROTARY_AND_VALID: u32 = 0xC000_0002;
    const SUBINDEXES: usize = 31;
    let Resolution { steps, range } = resolution(context);
    let narrow = |value: u64| u32::try_from(value).unwrap_or(u32::MAX);
    let mut values =
        vec![HEADER, ABSOLUTE_ROTARY_AND_VALID, narrow(steps), 0, 0, narrow(range / steps.max(1))];
    values.resize(SUBINDEXES, 0);
    values
}

fn operating_status(context: &ServiceContext<'_, '_>) -> Vec<u32> {
    /// The header of PNU 65001: 18 subindexes follow, in version 1.2 of the structure.
    const HEADER: u32 = 0x0012_0102;
    const PROFILE_VERSION: u32 = 0x0402;
    fn word(bits: impl Iterator<Item = (bool, u8)>) -> u32 {
        bits.fold(0, |word, (is_set, bit)| word | u32::from(is_set) << bit)
    }
    let channel = &context.node.channel;
    let ProcessCondition { latched, is_parked, .. } = context.state.application.condition;
    let values = channel.active();
    let measurement = channel.measure();
    let offset = channel.calibration().offsets()[0] as u64;
    let Resolution { steps, range } = resolution(context);
    let is_supported = |warning| warning != Warnings::WEAK_SIGNAL || channel.hardware().weak_signal;
    let mut status = vec![
        HEADER,
        bits(FUNCTION_CONTROL_AT, values),
        word(FAULT_BITS.iter().map(|&FaultBit { alarm, latched: fault, bit }| {
            (!is_parked && (measurement.alarms.contains(alarm) || latched.contains(fault)), bit)
        })),
        word(FAULT_BITS.iter().map(|fault| (true, fault.bit))),
        word(WARNINGS.iter().map(|&(warning, bit)| (measurement.warnings.intersects(warning), bit))),
        word(WARNINGS.iter().map(|&(warning, bit)| (is_supported(warning), bit))),
        PROFILE_VERSION,
        context.node.operating_time,
        offset as u32,
        steps as u32,
        range as u32,
        values[&SPEED_UNIT] as u32,
        Form::Float.encode(values[&SPEED_REFERENCE]) as u32,
    ];
    status.extend([offset, steps, range].into_iter().flat_map(|wide| [(wide >> 32) as u32, wide as u32]));
    status
}
