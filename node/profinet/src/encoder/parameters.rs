//! The channel's parameters, for the profile's module and for the gear module.

use encoder_core::Amount::{Fixed, OfSensor};
use encoder_core::Effect::{Immediate, Recorded};
use encoder_core::{Allowed, Direction, Geometry, Parameter, Values};

const MIN_STEPS: i128 = 16;
const MAX_U32: i128 = u32::MAX as i128;

fn sensor_steps(geometry: Geometry) -> i128 {
    let Geometry::Rotary(shaft) = geometry else { return MIN_STEPS };
    MIN_STEPS.max(shaft.steps_per_revolution().into())
}

const OFF_ON: &[(&str, i128)] = &[("off", 0), ("on", 1)];
const ON_OFF: &[(&str, i128)] = &[("on", 1), ("off", 0)];
/// Two of the profile's switches are on at zero.
const OFF_ON_INVERTED: &[(&str, i128)] = &[("off", 1), ("on", 0)];

pub(crate) static MODULE: Parameter = Parameter::choice("module", &[("profile", 0), ("gear", 1)]);
pub(crate) static DIRECTION: Parameter = Parameter::choice("direction", Direction::OF_SHAFT);

pub(crate) static CLASS_4: Parameter = Parameter::choice("class_4", ON_OFF);
pub(crate) static PRESET_AFFECTS_XIST1: Parameter =
    Parameter::choice("preset_affects_xist1", OFF_ON_INVERTED);
pub(crate) static SCALING: Parameter = Parameter::choice("scaling", OFF_ON);
pub(crate) static ALARM_CHANNEL: Parameter = Parameter::choice("alarm_channel", OFF_ON);
pub(crate) static COMPATIBILITY: Parameter = Parameter::choice("v3_compatibility", OFF_ON_INVERTED);
pub(crate) static STEPS_PER_REVOLUTION: Parameter = Parameter::new(
    "steps_per_revolution",
    Allowed::Range(MIN_STEPS, OfSensor(sensor_steps)),
    OfSensor(|geometry| sensor_steps(geometry).min(8192)),
);
pub(crate) static TOTAL_RANGE: Parameter =
    Parameter::number("total_range", MIN_STEPS, u64::MAX as i128, 1 << 27);
pub(crate) static TOLERATED_FAILURES: Parameter =
    Parameter::number("sign_of_life_tolerance", 0, 255, 1).with_effect(Immediate);
pub(crate) static SPEED_UNIT: Parameter = Parameter::choice(
    "speed_unit",
    &[
        ("rpm", 3),
        ("steps-per-s", 0),
        ("steps-per-100-ms", 1),
        ("steps-per-10-ms", 2),
        ("normalised", NORMALISED),
    ],
);
pub(crate) const NORMALISED: i128 = 4;
pub(crate) static SPEED_REFERENCE: Parameter = Parameter::new(
    "speed_reference_micro_rpm",
    Allowed::Range(1_000, Fixed(1_000_000_000_000)),
    Fixed(3_000_000_000),
);
pub(crate) static PRESET_VALUE: Parameter =
    Parameter::number("preset_value", 0, MAX_U32, 0).with_effect(Immediate);
pub(crate) static INITIALISATION: Parameter =
    Parameter::choice("initialise_from", &[("controller", 0), ("stored", 1)]);
pub(crate) static PROTECT_ALL: Parameter = Parameter::choice("write_protect", OFF_ON);
pub(crate) static PROTECT_CONTROL: Parameter = Parameter::choice("write_protect_control", OFF_ON);
pub(crate) static PROTECT_RESET: Parameter = Parameter::choice("write_protect_reset", OFF_ON);
/// The parameter control byte as the controller's record last had it.
pub(crate) static CONTROL_IN_RECORD: Parameter =
    Parameter::number("control_in_record", 0, 255, 0).with_effect(Recorded);

pub(crate) static GEAR_RANGE: Parameter = Parameter::number("gear_range", MIN_STEPS, MAX_U32, 1 << 24);
pub(crate) static GEAR_NUMERATOR: Parameter = Parameter::number("gear_numerator", 1, 256_000, 4096);
pub(crate) static GEAR_DENOMINATOR: Parameter = Parameter::number("gear_denominator", 1, 16_384, 1);
pub(crate) static GEAR_SPEED_UNIT: Parameter = Parameter::choice(
    "gear_speed_unit",
    &[("rpm", 1), ("rps", 0), ("rph", 2), ("steps-per-window", STEPS_PER_WINDOW)],
);
pub(crate) const STEPS_PER_WINDOW: i128 = 3;
pub(crate) static GEAR_SPEED_FACTOR: Parameter = Parameter::number("gear_speed_factor", 1, 1000, 1);
pub(crate) static GEAR_SPEED_WINDOW: Parameter = Parameter::number("gear_speed_window_ms", 1, 1000, 32);

/// Whether the channel runs on the gear module's parameters, and not on the profile's.
pub(crate) fn is_gear_module(values: &Values) -> bool {
    values[&MODULE] == 1
}

/// Whether compatibility with version 3.1 of the profile is on. That switch is on at zero.
pub(crate) fn is_v3_1_compatible(values: &Values) -> bool {
    values[&COMPATIBILITY] == 0
}
