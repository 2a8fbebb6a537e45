//! A shaft's parameters, and what they mean.

use encoder_core::Amount::{Fixed, OfSensor};
use encoder_core::Effect::Immediate;
use encoder_core::delivery::{DELIVERED_RANGE, MIN_RANGE, delivered_revolutions, delivered_steps};
use encoder_core::wording::{self, Group, Wording};
use encoder_core::{
    Allowed, Amount, Direction, Gear, Geometry, MILLISECOND_NS, Parameter, Profile, SECOND_NS, Scale,
    ScalingFigures, ScalingForm, Settings, SpeedUnit, Unused, Values,
};

use super::{common_parameters, common_settings};

// Values of 2005h, Speed unit.
const STEPS_PER_MS: i128 = 100;
const STEPS_PER_SECOND: i128 = 103;
const RPM: i128 = 200;
const RPS: i128 = 201;

const fn setting(name: &'static str, low: i128, high: Amount, default: Amount) -> Parameter {
    Parameter::new(name, Allowed::Range(low, high), default).with_effect(Immediate)
}

/// A total measuring range. The bus sets up to 2^32 steps. The command line goes further, for the 64-bit
/// position.
const fn range(name: &'static str) -> Parameter {
    setting(name, MIN_RANGE, Fixed(u64::MAX as i128), DELIVERED_RANGE)
}

const fn direction(name: &'static str) -> Parameter {
    Parameter::choice(name, Direction::OF_SHAFT).with_effect(Immediate)
}

pub(crate) static SCALING: Parameter = Parameter::choice("scaling", &[("standard", 0), ("gear", 1)])
    .with_effect(Immediate)
    .worded(wording::SCALING_MODE);
pub(crate) static DIRECTION: Parameter = direction("direction").worded(wording::SHAFT_DIRECTION);
pub(crate) static STEPS_PER_REVOLUTION: Parameter = setting(
    "steps_per_revolution",
    1,
    OfSensor(|geometry| {
        let (steps, _revolutions) = geometry.steps_and_revolutions((u32::MAX.into(), 1));
        steps
    }),
    OfSensor(delivered_steps),
)
.worded(wording::STEPS_PER_TURN);
pub(crate) static TOTAL_RANGE: Parameter = range("total_range").worded(wording::MEASURING_RANGE);
pub(crate) static GEAR_DIRECTION: Parameter = direction("gear_direction").worded(Wording::new(
    Group::Scaling,
    "Gear: counting direction",
    wording::SHAFT_DIRECTION.help,
));
pub(crate) static GEAR_RANGE: Parameter = range("gear_range").worded(wording::GEARED_RANGE);
pub(crate) static GEAR_NUMERATOR: Parameter =
    setting("gear_numerator", 1, Fixed(256_000), OfSensor(delivered_revolutions))
        .worded(wording::TURNS_NUMERATOR);
pub(crate) static GEAR_DENOMINATOR: Parameter =
    setting("gear_denominator", 1, Fixed(16_384), Fixed(1)).worded(wording::TURNS_DENOMINATOR);
pub(crate) static SPEED_FACTOR: Parameter =
    setting("speed_factor", 1, Fixed(1000), Fixed(1)).worded(wording::SPEED_MULTIPLIER);
pub(crate) static SPEED_UNIT: Parameter = Parameter::choice(
    "speed_unit",
    &[
        ("steps-per-ms", STEPS_PER_MS),
        ("steps-per-10ms", 101),
        ("steps-per-100ms", 102),
        ("steps-per-s", STEPS_PER_SECOND),
        ("rpm", RPM),
        ("rps", RPS),
        ("8-bit", 8),
        ("9-bit", 9),
        ("10-bit", 10),
        ("11-bit", 11),
        ("12-bit", 12),
        ("13-bit", 13),
        ("14-bit", 14),
        ("15-bit", 15),
        ("16-bit", 16),
        ("17-bit", 17),
        ("18-bit", 18),
    ],
)
.with_effect(Immediate)
.worded(Wording::new(
    Group::Speed,
    "Speed unit",
    "Steps of the position, or turns of the shaft, in this much time. A number of bits means steps in a \
     millisecond, at that resolution in a turn.",
));

static SCALING_PARAMETERS: [&Parameter; 8] = [
    &SCALING,
    &DIRECTION,
    &STEPS_PER_REVOLUTION,
    &TOTAL_RANGE,
    &GEAR_DIRECTION,
    &GEAR_RANGE,
    &GEAR_NUMERATOR,
    &GEAR_DENOMINATOR,
];

static SCALING_FORMS: [ScalingForm; 2] = [
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 0)],
        direction: &DIRECTION,
        figures: ScalingFigures::Standard { steps: &STEPS_PER_REVOLUTION, range: &TOTAL_RANGE },
    },
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 1)],
        direction: &GEAR_DIRECTION,
        figures: ScalingFigures::Gear {
            range: &GEAR_RANGE,
            numerator: &GEAR_NUMERATOR,
            denominator: &GEAR_DENOMINATOR,
        },
    },
];

/// Pairs of parameter groups that do the same job: the first under standard scaling, the second with the
/// gear.
static COUNTERPARTS: [[&[&Parameter]; 2]; 2] = [
    [&[&DIRECTION], &[&GEAR_DIRECTION]],
    [&[&STEPS_PER_REVOLUTION, &TOTAL_RANGE], &[&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR]],
];

pub(super) struct Rotary;

impl Profile for Rotary {
    fn parameters(&self) -> Vec<&'static Parameter> {
        [&SCALING_PARAMETERS[..], &[&SPEED_UNIT, &SPEED_FACTOR], &common_parameters()].concat()
    }

    fn scaling(&self) -> &'static [&'static Parameter] {
        &SCALING_PARAMETERS
    }

    fn scaling_forms(&self) -> &'static [ScalingForm] {
        &SCALING_FORMS
    }

    fn unused(&self, parameter: &Parameter, values: &Values) -> Option<Unused> {
        COUNTERPARTS.iter().find_map(|&[standard, gear]| {
            let (idle, instead) = if values[&SCALING] == 0 { (gear, standard) } else { (standard, gear) };
            idle.contains(&parameter).then_some(Unused { switch: &SCALING, instead })
        })
    }

    /// The values have passed their parameters' checks, so the casts lose nothing.
    fn settings(&self, values: &Values, geometry: Geometry) -> Option<Settings> {
        let Geometry::Rotary(shaft) = geometry else { return None };
        let (direction, ratio) = match values[&SCALING] {
            0 => (&DIRECTION, [&TOTAL_RANGE, &TOTAL_RANGE, &STEPS_PER_REVOLUTION]),
            _ => (&GEAR_DIRECTION, [&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR]),
        };
        let [range, numerator, denominator] = ratio.map(|parameter| values[parameter] as u64);
        let scale = Scale::Rotary(Gear::new(shaft, range, numerator, denominator)?);
        let mut settings = common_settings(values, direction, scale);
        settings.speed_unit = speed_unit(values[&SPEED_UNIT], values[&SPEED_FACTOR] as u64);
        Some(settings)
    }
}

/// The meaning of 2005h and 2007h. Multiplying the speed by `factor` is the same as counting over a longer
/// time.
fn speed_unit(unit: i128, factor: u64) -> SpeedUnit {
    match unit {
        STEPS_PER_MS..=STEPS_PER_SECOND => {
            SpeedUnit::Steps { per_ns: factor * MILLISECOND_NS * 10_u64.pow((unit - STEPS_PER_MS) as u32) }
        }
        RPM => SpeedUnit::Revolutions { per_ns: factor * 60 * SECOND_NS },
        RPS => SpeedUnit::Revolutions { per_ns: factor * SECOND_NS },
        bits => SpeedUnit::Revolutions { per_ns: (factor * MILLISECOND_NS) << bits },
    }
}
