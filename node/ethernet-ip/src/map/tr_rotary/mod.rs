//! The map of TR-Electronic's 582, 802 and 1102 rotary encoders.

mod parameters;

use encoder_core::outputs::{
    K0_CONDITION, K0_LENGTH, LEVEL, LIMIT_SWITCH_HIGH, LIMIT_SWITCH_LOW, PHASE, PRESET_INPUT_1,
    PRESET_INPUT_2, PULSES, SSI_BITS, SSI_CODE, SSI_MONOFLOP,
};
use encoder_core::{Alarms, Change, Parameter, Warnings};
use parameters::*;

use super::Content::{Input, PresetOutput};
use super::Kind::{Bool, Byte, Dint, EngUnit, Int, Udint, Uint, Ulint, Usint, UsintArray, Word};
use super::Live::{AlarmFlag, Flags, Position, PresetStatus, Speed, Temperature, WarningFlag, WorkArea};
use super::Source::{Live, Setting};
use super::diagnosis::{Cause, TR_NETWORK_LED, TR_SEVERITIES, alarm, warning};
use super::rotary::{DIRECTION, sensor, sensor_type};
use super::{
    Assembly, Attribute, Configuration, Content, Diagnosis, Field, Guard, Kind, Light, ObjectMap, Services,
    Severity, Sign, Source, assembly, attribute,
};

pub(super) static MAP: ObjectMap = ObjectMap {
    name: "tr-rotary",
    attributes: ATTRIBUTES,
    extra_parameters: &[&SPEED_WINDOW],
    assemblies: ASSEMBLIES,
    owner_points: &[100, 120, 121],
    input_only_points: &[254],
    listen_only_points: &[255],
    diagnosis: &DIAGNOSIS,
    has_consistency_value: false,
    services: Some(Services { reset_restarts: false, save: Change::Save }),
    immediate_mode: None,
    objections: &[],
    conflict: |_, _| None,
    unused,
    settings,
};

static DIAGNOSIS: Diagnosis = Diagnosis {
    symptoms: &[
        (Cause::Alarm(Alarms::POSITION), alarm(0)),
        (Cause::Alarm(Alarms::MEMORY), alarm(12)),
        (Cause::Warning(Warnings::OVERSPEED.union(Warnings::OUTPUT_BEHIND)), warning(0)),
        (Cause::Warning(Warnings::WEAK_SIGNAL), warning(1)),
        (Cause::Warning(Warnings::SPEED_LOW), warning(6)),
        (Cause::Warning(Warnings::SPEED_HIGH), warning(7)),
        (Cause::Warning(Warnings::WORK_AREA), warning(10)),
        (Cause::Warning(Warnings::TEMPERATURE_LOW), warning(13)),
        (Cause::Warning(Warnings::TEMPERATURE_HIGH), warning(14)),
    ],
    severities: TR_SEVERITIES,
    has_full_status: true,
    module_led: &[
        (Sign::Fault(Severity::MajorRecoverable), Light::Red),
        (Sign::RefusedPreset, Light::FlashingRed),
        (Sign::Pending, Light::FlashingGreen),
    ],
    network_led: TR_NETWORK_LED,
};

static ASSEMBLIES: &[Assembly] = &[
    assembly(1, Input(&[(Position(0), Dint)])),
    assembly(2, Input(&[(Position(0), Dint), (Flags, Byte)])),
    assembly(3, Input(&[(Position(0), Dint), (Speed, Dint)])),
    assembly(100, Input(&[])),
    assembly(101, Input(&[(Position(0), Ulint)])),
    assembly(102, Input(&[(Position(0), Ulint), (Flags, Byte)])),
    assembly(103, Input(&[(Position(0), Ulint), (Speed, Dint)])),
    assembly(110, Input(&[(Position(0), Dint), (PresetStatus, Byte)])),
    assembly(111, Input(&[(Position(0), Ulint), (PresetStatus, Byte)])),
    assembly(120, PresetOutput(Udint)),
    assembly(121, PresetOutput(Ulint)),
    assembly(
        150,
        Content::Configuration(Configuration {
            fields: CONFIGURATION,
            size: 32,
            is_left_blank,
            is_settable: true,
            guard: Guard::Controllers,
        }),
    ),
];

static CONFIGURATION: &[Field] = &[
    Field { parameter: &DIRECTION, kind: Bool },
    Field { parameter: &STEPS_PER_REVOLUTION, kind: Udint },
    Field { parameter: &TOTAL_RANGE, kind: Udint },
    Field { parameter: &SPEED_UNIT, kind: EngUnit },
    Field { parameter: &GEAR_RANGE, kind: Ulint },
    Field { parameter: &GEAR_NUMERATOR, kind: Udint },
    Field { parameter: &GEAR_DENOMINATOR, kind: Udint },
    Field { parameter: &SCALING, kind: Bool },
];

const fn narrowed(parameter: &'static Parameter, low: i128, high: i128, unit: i128) -> Source {
    Source::Narrowed { parameter, low, high, unit }
}

static ATTRIBUTES: &[Attribute] = &[
    attribute(0x01, "Number of Attributes", Usint, Source::AttributeCount),
    attribute(0x02, "Attribute List", UsintArray, Source::AttributeList),
    attribute(0x0A, "Position Value Signed", Dint, Live(Position(0))),
    attribute(0x0B, "Position Sensor Type", Uint, Source::Hardware(sensor_type)),
    attribute(0x0C, "Direction Counting Toggle", Bool, Setting(&DIRECTION)),
    attribute(0x0F, "Position Format", EngUnit, Setting(&POSITION_UNIT)),
    attribute(0x10, "Measuring Units per Span", Udint, Setting(&STEPS_PER_REVOLUTION)),
    attribute(0x11, "Total Measuring Range in Measuring Units", Udint, Setting(&TOTAL_RANGE)),
    attribute(0x12, "Position Measuring Increment", Udint, Source::Constant(1)),
    attribute(0x13, "Preset Value", Dint, Source::Preset(&PRESET)),
    attribute(0x15, "Position State Register", Byte, Live(WorkArea)),
    attribute(0x16, "Position Low Limit", Dint, Setting(&WORK_AREA_LOW)),
    attribute(0x17, "Position High Limit", Dint, Setting(&WORK_AREA_HIGH)),
    attribute(0x18, "Velocity Value", Dint, Live(Speed)),
    attribute(0x19, "Velocity Format", EngUnit, Setting(&SPEED_UNIT)),
    attribute(0x1A, "Velocity Resolution", Udint, Setting(&SPEED_RESOLUTION)),
    attribute(0x1B, "Minimum Velocity Setpoint", Dint, Setting(&SPEED_LOW)),
    attribute(0x1C, "Maximum Velocity Setpoint", Dint, Setting(&SPEED_HIGH)),
    attribute(0x2A, "Physical Resolution Span", Udint, Source::Hardware(|h| sensor(h.geometry).0)),
    attribute(0x2B, "Number of Spans", Uint, Source::Hardware(|h| sensor(h.geometry).1.min(u16::MAX.into()))),
    attribute(0x2C, "Alarms", Word, Source::Alarms),
    attribute(0x2D, "Supported Alarms", Word, Source::SupportedAlarms),
    attribute(0x2E, "Alarm Flag", Bool, Live(AlarmFlag)),
    attribute(0x2F, "Warnings", Word, Source::Warnings),
    attribute(0x30, "Supported Warnings", Word, Source::SupportedWarnings),
    attribute(0x31, "Warning Flag", Bool, Live(WarningFlag)),
    attribute(0x32, "Operating Time", Udint, Source::OperatingTime),
    attribute(0x33, "Offset Value", Dint, Source::Offset),
    attribute(0x64, "Position Value Extended", Ulint, Live(Position(0))),
    attribute(0x65, "Total Measuring Range", Ulint, Setting(&GEAR_RANGE)),
    attribute(0x66, "Revolutions Numerator", Udint, Setting(&GEAR_NUMERATOR)),
    attribute(0x67, "Revolutions Denominator", Udint, Setting(&GEAR_DENOMINATOR)),
    attribute(0x68, "Preset Value Extended", Ulint, Source::Preset(&PRESET_64)),
    attribute(0x69, "TR Parameters in Use", Bool, Setting(&SCALING)),
    attribute(0x6A, "Temperature Value", Int, Live(Temperature)),
    attribute(0x6B, "Temperature Value Format", EngUnit, Setting(&TEMPERATURE_UNIT)),
    attribute(0x6C, "Temperature Low Limit", Int, Setting(&TEMPERATURE_LOW)),
    attribute(0x6D, "Temperature High Limit", Int, Setting(&TEMPERATURE_HIGH)),
    attribute(0x6E, "Vendor Parameter 1", Udint, Setting(&SPARE_1)),
    attribute(0x6F, "Vendor Parameter 2", Udint, Setting(&SPARE_2)),
    attribute(0x70, "Accept Parameter", Usint, Source::Accept),
    attribute(0x71, "Firmware Number", Kind::String, Source::Text("encoder-node")),
    attribute(0x72, "Firmware Version", Kind::String, Source::Text(env!("CARGO_PKG_VERSION"))),
    attribute(0xC8, "Preset Inputs Available", Bool, Source::Hardware(|h| h.preset_inputs.into())),
    attribute(0xC9, "Preset Input 1", Ulint, Setting(&PRESET_INPUT_1)),
    attribute(0xCA, "Preset Input 2", Ulint, Setting(&PRESET_INPUT_2)),
    attribute(0xCD, "Process Data Preset Available", Bool, Source::Constant(1)),
    attribute(0xCE, "Process Data Preset Value 32", Udint, Source::PresetValue),
    attribute(0xCF, "Process Data Preset Value 64", Ulint, Source::PresetValue),
    attribute(0xD0, "Process Data Preset Control", Byte, Source::PresetControl),
    attribute(0xD1, "Process Data Preset Status", Byte, Live(PresetStatus)),
    attribute(0xD2, "Limit Outputs Available", Bool, Source::Hardware(|h| h.limit_switches.into())),
    attribute(0xD3, "Limit Output Low", Ulint, Setting(&LIMIT_SWITCH_LOW)),
    attribute(0xD4, "Limit Output High", Ulint, Setting(&LIMIT_SWITCH_HIGH)),
    attribute(0xD7, "SSI Available", Bool, Source::Hardware(|h| h.ssi.into())),
    attribute(0xD8, "SSI Code", Byte, Setting(&SSI_CODE)),
    attribute(0xD9, "SSI Data Length", Byte, narrowed(&SSI_BITS, 1, 63, 1)),
    attribute(0xDA, "SSI Mono Time", Byte, narrowed(&SSI_MONOFLOP, 1, 65, 1000)),
    attribute(0xDC, "Incremental Available", Bool, Source::Hardware(|h| h.incremental.into())),
    attribute(0xDD, "Incremental Phase and Level", Byte, Source::Packed(&PHASE, 1, &LEVEL)),
    attribute(0xDE, "Incremental Pulses per Revolution", Udint, narrowed(&PULSES, 4, 36_000, 1)),
    attribute(
        0xDF,
        "Incremental K0 Condition and Length",
        Byte,
        Source::Packed(&K0_CONDITION, 4, &K0_LENGTH),
    ),
    attribute(0xE0, "Incremental K0 Preset", Udint, Source::SetK0),
];
