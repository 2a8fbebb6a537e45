//! The map of Baumer's EAL580 and EAM580 rotary encoders.

mod errors;
mod parameters;

use encoder_core::Change;
use encoder_core::outputs::PRESET_INPUT_1;
use parameters::*;

use super::Content::Input;
use super::Kind::{Bool, Byte, Dint, EngUnit, Sint, Udint, Uint, Usint, UsintArray, Word};
use super::Live::{AlarmFlag, Flags, Position, Speed, Temperature, WarningFlag};
use super::Source::{Live, Setting};
use super::rotary::{DIRECTION, sensor, sensor_type};
use super::{
    Assembly, Attribute, Configuration, Content, Field, Guard, ImmediateMode, ObjectMap, Services, Source,
    assembly, attribute,
};

pub(super) static MAP: ObjectMap = ObjectMap {
    name: "baumer-rotary",
    attributes: ATTRIBUTES,
    extra_parameters: &[],
    assemblies: ASSEMBLIES,
    owner_points: &[],
    input_only_points: &[198, 254],
    listen_only_points: &[199, 255],
    diagnosis: &errors::DIAGNOSIS,
    has_consistency_value: true,
    // Only Apply_Attributes puts a value in force.
    services: Some(Services { reset_restarts: true, save: Change::Store }),
    immediate_mode: Some(ImmediateMode { switch: &WRITE_MODE, companion }),
    objections: errors::OBJECTIONS,
    conflict,
    unused,
    settings,
};

static ASSEMBLIES: &[Assembly] = &[
    assembly(1, Input(&[(Position(0), Udint)])),
    assembly(2, Input(&[(Position(0), Udint), (Flags, Byte)])),
    assembly(3, Input(&[(Position(0), Udint), (Speed, Dint)])),
    assembly(105, configuration(CONFIGURATION, 32)),
    assembly(107, configuration(&[], 0)),
    assembly(110, Input(&[(Position(0), Udint), (Speed, Dint), (Flags, Byte)])),
];

const fn configuration(fields: &'static [Field], size: usize) -> Content {
    let guard = Guard::AnyConnection;
    Content::Configuration(Configuration {
        fields,
        size,
        is_left_blank: |_, _| false,
        is_settable: false,
        guard,
    })
}

static CONFIGURATION: &[Field] = &[
    Field { parameter: &DIRECTION, kind: Bool },
    Field { parameter: &SCALING, kind: Bool },
    Field { parameter: &STEPS_PER_REVOLUTION, kind: Udint },
    Field { parameter: &TOTAL_RANGE, kind: Udint },
    Field { parameter: &SPEED_UNIT, kind: EngUnit },
    Field { parameter: &SPEED_RESOLUTION, kind: Udint },
    Field { parameter: &SPEED_INTERVAL, kind: Usint },
    Field { parameter: &SPEED_FILTER, kind: Usint },
    Field { parameter: &GEAR, kind: Uint },
    Field { parameter: &GEAR_NUMERATOR, kind: Udint },
    Field { parameter: &GEAR_DENOMINATOR, kind: Udint },
    Field { parameter: &PRESET_INPUT_1, kind: Udint },
];

static ATTRIBUTES: &[Attribute] = &[
    attribute(3, "Position Value Unsigned", Udint, Live(Position(0))),
    attribute(11, "Position Sensor Type", Uint, Source::Hardware(sensor_type)),
    attribute(12, "Direction Counting Toggle", Bool, Setting(&DIRECTION)),
    attribute(14, "Scaling Function Control", Bool, Setting(&SCALING)),
    attribute(16, "Measuring Units per Span", Udint, Setting(&STEPS_PER_REVOLUTION)),
    attribute(17, "Total Measuring Range", Udint, Setting(&TOTAL_RANGE)),
    attribute(19, "Preset Value", Dint, Source::Preset(&PRESET)),
    attribute(24, "Velocity Value", Dint, Live(Speed)),
    attribute(25, "Velocity Format", EngUnit, Setting(&SPEED_UNIT)),
    attribute(26, "Velocity Resolution", Udint, Setting(&SPEED_RESOLUTION)),
    attribute(42, "Physical Resolution Span", Udint, Source::Hardware(|h| sensor(h.geometry).0)),
    attribute(44, "Alarms", Word, Source::Alarms),
    attribute(45, "Supported Alarms", Word, Source::SupportedAlarms),
    attribute(46, "Alarm Flag", Bool, Live(AlarmFlag)),
    attribute(47, "Warnings", Word, Source::Warnings),
    attribute(48, "Supported Warnings", Word, Source::SupportedWarnings),
    attribute(49, "Warning Flag", Bool, Live(WarningFlag)),
    attribute(50, "Operating Time", Udint, Source::OperatingTime),
    attribute(51, "Offset Value", Dint, Source::Offset),
    attribute(100, "Velocity Sample Rate", Usint, Setting(&SPEED_INTERVAL)),
    attribute(101, "Velocity Filter", Usint, Setting(&SPEED_FILTER)),
    attribute(102, "Gear Factor Activation", Uint, Setting(&GEAR)),
    attribute(103, "Gear Factor Numerator", Udint, Setting(&GEAR_NUMERATOR)),
    attribute(104, "Gear Factor Denominator", Udint, Setting(&GEAR_DENOMINATOR)),
    attribute(105, "Diagnostic Logbook", UsintArray, Source::Logbook),
    attribute(106, "Device Temperature", Sint, Live(Temperature)),
    attribute(107, "Preset Request Value", Udint, Setting(&PRESET_INPUT_1)),
    attribute(108, "Raw Position Value", Udint, Source::Count),
    attribute(109, "Number of Spans", Udint, Source::Hardware(|h| sensor(h.geometry).1)),
    attribute(110, "Set Parameter Non-Volatile", Usint, Setting(&WRITE_MODE)),
];
