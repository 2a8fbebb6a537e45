//! The parameters of the TR rotary map, and what they mean.

use encoder_core::Amount::OfSensor;
use encoder_core::Effect::{Immediate, Recorded};
use encoder_core::delivery::{DELIVERED_RANGE, MIN_RANGE, delivered_revolutions, delivered_steps};
use encoder_core::wording::{self, Group, Wording};
use encoder_core::{
    Allowed, Amount, Bounds, Edit, Gear, Geometry, Limits, MILLISECOND_NS, Parameter, SECOND_NS, Scale,
    ScalingFigures, ScalingForm, Settings, SpeedUnit, SpeedWindow, TemperatureUnit, Unused, Values,
};

use crate::map::rotary::{self, MAX_UDINT, REVOLUTIONS_PER_MINUTE, STEPS_PER_MILLISECOND, sensor_steps};

// CIP's engineering units (ENGUNIT).
const STEPS_PER_SECOND: i128 = 0x1F04;
const REVOLUTIONS_PER_SECOND: i128 = 0x1F0E;
const CELSIUS: i128 = 0x1200;
const FAHRENHEIT: i128 = 0x1201;
const STEPS: i128 = 0x1001;

const DINT: Bounds = Bounds { low: i32::MIN as i128, high: i32::MAX as i128 };
const INT: Bounds = Bounds { low: i16::MIN as i128, high: i16::MAX as i128 };

pub(super) static POSITION_UNIT: Parameter = Parameter::choice("position_unit", &[("steps", STEPS)])
    .worded(Wording::new(Group::Scaling, "Position unit", "The position is always given in steps."));
pub(super) static SCALING: Parameter =
    Parameter::choice("scaling", &[("standard", 0), ("gear", 1)]).worded(wording::SCALING_MODE);
pub(super) static STEPS_PER_REVOLUTION: Parameter = Parameter::new(
    "steps_per_revolution",
    Allowed::Range(1, OfSensor(sensor_steps)),
    OfSensor(delivered_steps),
)
.worded(wording::STEPS_PER_TURN);
pub(super) static TOTAL_RANGE: Parameter =
    Parameter::new("total_range", Allowed::Range(MIN_RANGE, Amount::Fixed(MAX_UDINT)), DELIVERED_RANGE)
        .worded(
            wording::MEASURING_RANGE
                .if_too_high("a longer range needs the gear, which `encoder-node scale` works out"),
        );
pub(super) static GEAR_RANGE: Parameter =
    Parameter::new("gear_range", Allowed::Range(MIN_RANGE, Amount::Fixed(u64::MAX as i128)), DELIVERED_RANGE)
        .worded(wording::GEARED_RANGE);
pub(super) static GEAR_NUMERATOR: Parameter = Parameter::new(
    "gear_numerator",
    Allowed::Range(1, Amount::Fixed(256_000)),
    OfSensor(delivered_revolutions),
)
.worded(wording::TURNS_NUMERATOR);
pub(super) static GEAR_DENOMINATOR: Parameter =
    Parameter::number("gear_denominator", 1, 16_384, 1).worded(wording::TURNS_DENOMINATOR);
pub(super) static PRESET: Parameter = Parameter::position("preset_value", 1000).with_effect(Recorded);
pub(super) static PRESET_64: Parameter = Parameter::position("preset_value_64", 0).with_effect(Recorded);
pub(super) static WORK_AREA_LOW: Parameter = Parameter::position("work_area_low", 0)
    .with_effect(Immediate)
    .below(&WORK_AREA_HIGH)
    .worded(wording::LOWEST_POSITION);
pub(super) static WORK_AREA_HIGH: Parameter =
    Parameter::position("work_area_high", 0).with_effect(Immediate).worded(wording::HIGHEST_POSITION);
pub(super) static SPEED_UNIT: Parameter = Parameter::choice(
    "speed_unit",
    &[
        ("rpm", REVOLUTIONS_PER_MINUTE),
        ("rps", REVOLUTIONS_PER_SECOND),
        ("steps-per-s", STEPS_PER_SECOND),
        ("steps-per-ms", STEPS_PER_MILLISECOND),
    ],
)
.worded(wording::UNIT_OF_SPEED);
pub(super) static SPEED_RESOLUTION: Parameter = Parameter::number("speed_resolution", 1, 1, 1).worded(
    Wording::new(Group::Speed, "Speed resolution", "The speed always counts in whole units.")
        .if_outside("for a finer speed choose another speed_unit"),
);
pub(super) static SPEED_WINDOW: Parameter =
    Parameter::number("speed_window_ms", 1, 1000, 32).worded(wording::SPEED_TIME);
pub(super) static SPEED_LOW: Parameter = Parameter::number("speed_low", DINT.low, DINT.high, DINT.low)
    .with_effect(Immediate)
    .below(&SPEED_HIGH)
    .worded(
        Wording::new(
            Group::Speed,
            "Speed, low limit",
            "A speed below this, in the speed unit, raises a warning. A speed backwards is negative.",
        )
        .if_outside("it is in the speed unit, so choose a coarser one"),
    );
pub(super) static SPEED_HIGH: Parameter =
    Parameter::number("speed_high", DINT.low, DINT.high, DINT.high).with_effect(Immediate).worded(
        Wording::new(
            Group::Speed,
            "Speed, high limit",
            "A speed above this, in the speed unit, raises a warning.",
        )
        .if_outside("it is in the speed unit, so choose a coarser one"),
    );
pub(super) static TEMPERATURE_UNIT: Parameter =
    Parameter::choice("temperature_unit", &[("celsius", CELSIUS), ("fahrenheit", FAHRENHEIT)]).worded(
        Wording::new(
            Group::Temperature,
            "Temperature unit",
            "The unit of the temperature and of its limits. A change does not convert the limits.",
        ),
    );
pub(super) static TEMPERATURE_LOW: Parameter = Parameter::number("temperature_low", INT.low, INT.high, -20)
    .with_effect(Immediate)
    .below(&TEMPERATURE_HIGH)
    .worded(
        Wording::new(
            Group::Temperature,
            "Temperature, low limit",
            "A temperature below this, in the temperature unit, raises a warning.",
        )
        .if_outside("it is in whole degrees"),
    );
pub(super) static TEMPERATURE_HIGH: Parameter =
    Parameter::number("temperature_high", INT.low, INT.high, 85).with_effect(Immediate).worded(
        Wording::new(
            Group::Temperature,
            "Temperature, high limit",
            "A temperature above this, in the temperature unit, raises a warning.",
        )
        .if_outside("it is in whole degrees"),
    );
pub(super) static SPARE_1: Parameter =
    Parameter::number("vendor_parameter_1", 0, MAX_UDINT, 0).with_effect(Recorded).worded(Wording::new(
        Group::Controller,
        "Vendor parameter 1",
        "The node keeps this value, and gives it no meaning.",
    ));
pub(super) static SPARE_2: Parameter =
    Parameter::number("vendor_parameter_2", 0, MAX_UDINT, 0).with_effect(Recorded).worded(Wording::new(
        Group::Controller,
        "Vendor parameter 2",
        "The node keeps this value, and gives it no meaning.",
    ));

pub(super) static SCALING_FORMS: [ScalingForm; 2] = [
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 0)],
        direction: &rotary::DIRECTION,
        figures: ScalingFigures::Standard { steps: &STEPS_PER_REVOLUTION, range: &TOTAL_RANGE },
    },
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 1)],
        direction: &rotary::DIRECTION,
        figures: ScalingFigures::Gear {
            range: &GEAR_RANGE,
            numerator: &GEAR_NUMERATOR,
            denominator: &GEAR_DENOMINATOR,
        },
    },
];

static OF_STANDARD: [&Parameter; 2] = [&STEPS_PER_REVOLUTION, &TOTAL_RANGE];
static OF_GEAR: [&Parameter; 3] = [&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR];

/// Whether a zero for `parameter` in configuration data means "leave it as it is". People fill in nothing, or
/// only the scaling that they select.
pub(super) fn is_left_blank(parameter: &Parameter, values: &[Edit]) -> bool {
    if values.iter().all(|&(_, value)| value == 0) {
        true
    } else if values.contains(&(&SCALING, 1)) {
        OF_STANDARD.contains(&parameter)
    } else {
        OF_GEAR.contains(&parameter)
    }
}

pub(super) fn unused(parameter: &Parameter, values: &Values) -> Option<Unused> {
    let standard = &OF_STANDARD[..];
    let gear = &OF_GEAR[..];
    let (idle, instead) = if values[&SCALING] == 0 { (gear, standard) } else { (standard, gear) };
    idle.contains(&parameter).then_some(Unused { switch: &SCALING, instead })
}

/// The values have passed their parameters' checks, so the casts lose nothing.
pub(super) fn settings(values: &Values, geometry: Geometry) -> Option<Settings> {
    let Geometry::Rotary(shaft) = geometry else { return None };
    let [range, numerator, denominator] = match values[&SCALING] {
        0 => [&TOTAL_RANGE, &TOTAL_RANGE, &STEPS_PER_REVOLUTION],
        _ => [&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR],
    }
    .map(|parameter| values[parameter] as u64);
    let mut settings = Settings::new(
        rotary::direction(values),
        Scale::Rotary(Gear::new(shaft, range, numerator, denominator)?),
    );
    settings.speed_unit = match values[&SPEED_UNIT] {
        STEPS_PER_SECOND => SpeedUnit::Steps { per_ns: SECOND_NS },
        STEPS_PER_MILLISECOND => SpeedUnit::Steps { per_ns: MILLISECOND_NS },
        REVOLUTIONS_PER_SECOND => SpeedUnit::Revolutions { per_ns: SECOND_NS },
        _ => SpeedUnit::Revolutions { per_ns: 60 * SECOND_NS },
    };
    settings.speed_window = SpeedWindow::sliding(values[&SPEED_WINDOW] as u16);
    if values[&TEMPERATURE_UNIT] == FAHRENHEIT {
        settings.temperature_unit = TemperatureUnit::Fahrenheit;
    }
    let bounds = |low: &Parameter, high: &Parameter| Bounds { low: values[low], high: values[high] };
    settings.limits = Limits {
        work_area: bounds(&WORK_AREA_LOW, &WORK_AREA_HIGH),
        speed: bounds(&SPEED_LOW, &SPEED_HIGH),
        temperature: bounds(&TEMPERATURE_LOW, &TEMPERATURE_HIGH),
    };
    Some(settings)
}
