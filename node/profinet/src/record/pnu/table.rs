//! The parameter numbers.

use encoder_core::{Alarms, Geometry, Parameter, Scale, Warnings};

use super::format::Type;
use super::{MAX_BLOCK, bits};
use crate::catalog;
use crate::context::Context;
use crate::cyclic::{Condition, Faults};
use crate::encoder::layout::{FUNCTION_CONTROL_AT, Form, PARAMETER_CONTROL_AT};
use crate::encoder::parameters::*;

/// The year, and the day and month, of this version of the software.
const RELEASED: [u32; 2] = [2026, 2112];
const ERRORS: [(Alarms, Faults, u8); 2] =
    [(Alarms::POSITION, Faults::POSITION, 0), (Alarms::MEMORY, Faults::MEMORY, 5)];
const WARNINGS: [(Warnings, u8); 3] = [
    (Warnings::OVERSPEED.union(Warnings::OUTPUT_BEHIND), 0),
    (Warnings::TEMPERATURE_HIGH, 1),
    (Warnings::WEAK_SIGNAL, 2),
];

#[derive(Clone, Copy)]
pub(super) enum Access {
    Value(fn(&Context<'_, '_>) -> u32),
    Array(fn(&Context<'_, '_>) -> Vec<u32>),
    Setting(&'static Parameter, Form),
    /// The bit fields in this byte of the profile's record.
    Bits(usize),
    Store,
    Reset,
}

pub(super) struct Pnu {
    pub(super) number: u16,
    pub(super) data_type: Type,
    pub(super) access: Access,
}

const fn word(number: u16, access: Access) -> Pnu {
    Pnu { number, data_type: Type::Unsigned16, access }
}

const fn double(number: u16, access: Access) -> Pnu {
    Pnu { number, data_type: Type::Unsigned32, access }
}

const LIST: u16 = 980;

/// In rising order.
pub(super) static PARAMETERS: [Pnu; 18] = [
    word(922, Access::Value(telegram)),
    word(925, Access::Setting(&TOLERATED_FAILURES, Form::Unsigned(2))),
    word(964, Access::Array(device_identification)),
    word(965, Access::Value(profile_identification)),
    word(971, Access::Store),
    word(972, Access::Reset),
    // The longest block, one parameter in a request, and no promise on latency.
    word(974, Access::Array(|_| vec![MAX_BLOCK as u32, 1, 0])),
    // An encoder, of classes 3 and 4, that is object 1.
    word(975, Access::Array(|context| [device_identification(context), vec![5, 0xC000, 1]].concat())),
    double(979, Access::Array(sensor_format)),
    word(
        LIST,
        Access::Array(|_| {
            PARAMETERS
                .iter()
                .filter(|pnu| pnu.number != LIST)
                .map(|pnu| pnu.number.into())
                .chain([0])
                .collect()
        }),
    ),
    Pnu { number: 60000, data_type: Type::Float32, access: Access::Setting(&SPEED_REFERENCE, Form::Float) },
    word(60001, Access::Setting(&SPEED_UNIT, Form::Unsigned(2))),
    Pnu {
        number: 65000,
        data_type: Type::Whole32,
        access: Access::Setting(&PRESET_VALUE, Form::Unsigned(4)),
    },
    double(65001, Access::Array(operating_status)),
    double(65004, Access::Bits(FUNCTION_CONTROL_AT)),
    word(65005, Access::Bits(PARAMETER_CONTROL_AT)),
    double(65006, Access::Setting(&STEPS_PER_REVOLUTION, Form::Unsigned(4))),
    double(65007, Access::Setting(&TOTAL_RANGE, Form::Unsigned(4))),
];

fn telegram(context: &Context<'_, '_>) -> u32 {
    context.state.plugged.last().map_or(0, |plugged| plugged.submodule.ident)
}

fn device_identification(context: &Context<'_, '_>) -> Vec<u32> {
    let identity = &context.state.station.identity;
    let version = u32::from(identity.revision.0) * 100 + u32::from(identity.revision.1);
    [[identity.vendor_id.into(), identity.device_id.into(), version].as_slice(), &RELEASED].concat()
}

fn profile_identification(context: &Context<'_, '_>) -> u32 {
    catalog::PROFILE_API | if context.node.channel.active()[&COMPATIBILITY] == 0 { 31 } else { 42 }
}

/// The steps per revolution and the measuring range that are in force.
fn resolution(context: &Context<'_, '_>) -> (u64, u64) {
    let (channel, values) = (&context.node.channel, context.node.channel.active());
    let (Scale::Rotary(gear), Geometry::Rotary(shaft)) =
        (channel.calibration().settings().scale, channel.hardware().geometry)
    else {
        return (0, 0);
    };
    let is_scaled = values[&CLASS_4] == 1 && values[&SCALING] == 1;
    (
        if is_scaled { values[&STEPS_PER_REVOLUTION] as u64 } else { shaft.steps_per_revolution() },
        gear.range(),
    )
}

fn sensor_format(context: &Context<'_, '_>) -> Vec<u32> {
    const HEADER: u32 = 0x5112;
    const ABSOLUTE_ROTARY_AND_VALID: u32 = 0xC000_0002;
    const SUBINDEXES: usize = 31;
    let (steps, range) = resolution(context);
    let narrow = |value: u64| u32::try_from(value).unwrap_or(u32::MAX);
    let mut values =
        vec![HEADER, ABSOLUTE_ROTARY_AND_VALID, narrow(steps), 0, 0, narrow(range / steps.max(1))];
    values.resize(SUBINDEXES, 0);
    values
}

fn operating_status(context: &Context<'_, '_>) -> Vec<u32> {
    /// 18 subindexes after this one, in version 1.2 of the structure.
    const HEADER: u32 = 0x0012_0102;
    const PROFILE_VERSION: u32 = 0x0402;
    fn word(bits: impl Iterator<Item = (bool, u8)>) -> u32 {
        bits.fold(0, |word, (is_set, bit)| word | u32::from(is_set) << bit)
    }
    let (channel, Condition { latched, is_parked, .. }) =
        (&context.node.channel, context.state.encoder.condition);
    let (values, measurement) = (channel.active(), channel.measure());
    let (offset, (steps, range)) = (channel.calibration().offsets()[0] as u64, resolution(context));
    let is_supported = |warning| warning != Warnings::WEAK_SIGNAL || channel.hardware().weak_signal;
    let mut status = vec![
        HEADER,
        bits(FUNCTION_CONTROL_AT, values),
        word(ERRORS.iter().map(|&(alarm, fault, bit)| {
            (!is_parked && (measurement.alarms.contains(alarm) || latched.contains(fault)), bit)
        })),
        word(ERRORS.iter().map(|&(.., bit)| (true, bit))),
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
