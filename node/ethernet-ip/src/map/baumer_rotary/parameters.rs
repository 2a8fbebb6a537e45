//! The parameters of the Baumer rotary map, and what they mean.

use encoder_core::Amount::OfSensor;
use encoder_core::Effect::{Immediate, Recorded};
use encoder_core::outputs::PRESET_INPUT_1;
use encoder_core::wording::{self, Group, Wording};
use encoder_core::{
    Allowed, Amount, Conflict, Edit, Gear, Geometry, MILLISECOND_NS, Parameter, SECOND_NS, Scale,
    ScalingFigures, ScalingForm, Settings, SpeedUnit, SpeedWindow, Unused, Values,
};

use crate::map::rotary::{
    self, REVOLUTIONS_PER_MINUTE, STEPS_PER_MILLISECOND, sensor_revolutions, sensor_steps,
};

/// The largest measuring range, with which every position is a positive DINT too.
const MAX_RANGE: i128 = 1 << 31;

const SENSOR_STEPS: Amount = OfSensor(sensor_steps);
const SENSOR_RANGE: Amount =
    OfSensor(|geometry| (sensor_steps(geometry) * sensor_revolutions(geometry)).min(MAX_RANGE));
/// The highest gear numerator. Each of Baumer's three models has its own, and any other sensor gets the
/// highest of them.
const MAX_NUMERATOR: Amount =
    OfSensor(|geometry| match (sensor_steps(geometry), sensor_revolutions(geometry)) {
        (262_144, 8192) => 4096,
        (8192, 65_536) => 8192,
        _ => 16_384,
    });

pub(super) static SCALING: Parameter =
    Parameter::choice("scaling", &[("on", 1), ("off", 0)]).worded(Wording::new(
        Group::Scaling,
        "Scaling",
        "While this is off, the position has the sensor's own steps and range.",
    ));
pub(super) static STEPS_PER_REVOLUTION: Parameter =
    Parameter::new("steps_per_revolution", Allowed::Range(1, SENSOR_STEPS), SENSOR_STEPS)
        .worded(wording::STEPS_PER_TURN);
pub(super) static TOTAL_RANGE: Parameter =
    Parameter::new("total_range", Allowed::Range(2, SENSOR_RANGE), SENSOR_RANGE)
        .worded(wording::MEASURING_RANGE);
pub(super) static PRESET: Parameter = Parameter::position("preset_value", 0).with_effect(Recorded);
pub(super) static SPEED_UNIT: Parameter =
    Parameter::choice("speed_unit", &[("rpm", REVOLUTIONS_PER_MINUTE), ("steps", STEPS_PER_MILLISECOND)])
        .worded(Wording::new(
            Group::Speed,
            "Speed unit",
            "The speed is given in rpm, or in steps in the time that the speed resolution names.",
        ));
pub(super) static SPEED_RESOLUTION: Parameter = Parameter::choice(
    "speed_resolution",
    &[("whole-rpm", 1), ("per-10-ms", 10), ("per-100-ms", 100), ("per-1000-ms", 1000)],
)
.worded(Wording::new(
    Group::Speed,
    "Speed resolution",
    "With rpm this must be whole rpm. With steps it is the time in which they are counted.",
));
pub(super) static SPEED_INTERVAL: Parameter = Parameter::number("speed_interval_ms", 1, 255, 16).worded(
    Wording::new(Group::Speed, "Speed interval in ms", "The speed is renewed this often.")
        .if_outside("it is in milliseconds; for a steadier speed raise speed_filter"),
);
pub(super) static SPEED_FILTER: Parameter = Parameter::number("speed_filter", 1, 255, 5).worded(
    Wording::new(
        Group::Speed,
        "Speed filter in intervals",
        "The speed is the mean over this many intervals.",
    )
    .if_too_low("1 switches the filter off")
    .if_too_high("for a steadier speed raise speed_interval_ms"),
);
pub(super) static GEAR: Parameter = Parameter::choice("gear", &[("off", 0), ("on", 1)]).worded(Wording::new(
    Group::Scaling,
    "Gear",
    "While this is on, the measuring range spans numerator / denominator turns, whatever the steps per turn.",
));
pub(super) static GEAR_NUMERATOR: Parameter =
    Parameter::new("gear_numerator", Allowed::Range(1, MAX_NUMERATOR), MAX_NUMERATOR)
        .worded(wording::TURNS_NUMERATOR);
pub(super) static GEAR_DENOMINATOR: Parameter =
    Parameter::number("gear_denominator", 1, 65_535, 1).worded(wording::TURNS_DENOMINATOR);
pub(super) static WRITE_MODE: Parameter =
    Parameter::choice("write_mode", &[("on-apply", 0), ("immediate", 1)]).with_effect(Immediate).worded(
        Wording::new(
            Group::Controller,
            "When the PLC's writes count",
            "On apply, a written attribute waits for Apply_Attributes and Save. Immediate puts each in force \
             and stores it.",
        ),
    );

pub(super) static SCALING_FORMS: [ScalingForm; 2] = [
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 1), (&GEAR, 0)],
        direction: &rotary::DIRECTION,
        figures: ScalingFigures::Standard { steps: &STEPS_PER_REVOLUTION, range: &TOTAL_RANGE },
    },
    ScalingForm {
        module: None,
        switches: &[(&SCALING, 1), (&GEAR, 1)],
        direction: &rotary::DIRECTION,
        figures: ScalingFigures::Gear {
            range: &TOTAL_RANGE,
            numerator: &GEAR_NUMERATOR,
            denominator: &GEAR_DENOMINATOR,
        },
    },
];

fn resolution_fits(unit: i128, resolution: i128) -> bool {
    (unit == REVOLUTIONS_PER_MINUTE) == (resolution == 1)
}

/// The speed resolution that must be written along with a new speed unit. No resolution goes with both units,
/// so a new unit brings its lowest.
pub(super) fn companion((parameter, unit): Edit, values: &Values) -> Option<Edit> {
    let needs_one = *parameter == SPEED_UNIT && !resolution_fits(unit, values[&SPEED_RESOLUTION]);
    needs_one.then_some((&SPEED_RESOLUTION, if unit == REVOLUTIONS_PER_MINUTE { 1 } else { 10 }))
}

/// The first of Baumer's rules between parameters that `values` break.
pub(super) fn conflict(values: &Values, geometry: Geometry) -> Option<Conflict> {
    let range = values[&TOTAL_RANGE];
    let revolutions = sensor_revolutions(geometry);
    let is_geared = values[&GEAR] == 1;
    let highest = settings(values, geometry)?.scale.positions().high;
    let ungeared_range = values[&STEPS_PER_REVOLUTION] * revolutions;
    Some(if !is_geared && range > ungeared_range {
        Conflict {
            parameter: &TOTAL_RANGE,
            rule: "must not exceed steps_per_revolution times the sensor's revolutions",
            highest: ungeared_range.try_into().ok(),
            advice: "lower it with the steps or before them, or let `encoder-node scale` set both",
        }
    } else if is_geared && range * values[&GEAR_DENOMINATOR] * revolutions > values[&GEAR_NUMERATOR] << 32 {
        Conflict {
            parameter: &GEAR,
            rule: "must not give more than 2^32 steps over the sensor's revolutions",
            highest: None,
            advice: "lower total_range or raise gear_numerator, or let `encoder-node scale` set them",
        }
    } else if !resolution_fits(values[&SPEED_UNIT], values[&SPEED_RESOLUTION]) {
        Conflict {
            parameter: &SPEED_RESOLUTION,
            rule: "must be 1 with speed_unit rpm, and 10, 100 or 1000 with steps",
            highest: None,
            advice: "set both in one change",
        }
    } else if values[&PRESET_INPUT_1] > highest {
        Conflict {
            parameter: &PRESET_INPUT_1,
            rule: "must lie inside the measuring range",
            highest: highest.try_into().ok(),
            advice: "lower it with the range or before it",
        }
    } else {
        return None;
    })
}

pub(super) fn unused(parameter: &Parameter, values: &Values) -> Option<Unused> {
    static STEPS: [&Parameter; 1] = [&STEPS_PER_REVOLUTION];
    static RATIO: [&Parameter; 2] = [&GEAR_NUMERATOR, &GEAR_DENOMINATOR];
    let is_steps = STEPS.contains(&parameter);
    let is_ratio = RATIO.contains(&parameter);
    if values[&SCALING] == 0 {
        let is_scaling = is_steps || is_ratio || [&TOTAL_RANGE, &GEAR].contains(&parameter);
        is_scaling.then_some(Unused { switch: &SCALING, instead: &[] })
    } else if values[&GEAR] == 0 {
        is_ratio.then_some(Unused { switch: &GEAR, instead: &STEPS })
    } else {
        // A speed in steps uses the steps per revolution even with the gear.
        let is_unused = is_steps && values[&SPEED_UNIT] == REVOLUTIONS_PER_MINUTE;
        is_unused.then_some(Unused { switch: &GEAR, instead: &RATIO })
    }
}

/// The values have passed their parameters' checks, so the casts lose nothing.
pub(super) fn settings(values: &Values, geometry: Geometry) -> Option<Settings> {
    let Geometry::Rotary(shaft) = geometry else { return None };
    let value = |parameter: &Parameter| values[parameter] as u64;
    let (steps, range) = match value(&SCALING) {
        0 => (shaft.steps_per_revolution(), shaft.range()),
        _ => (value(&STEPS_PER_REVOLUTION), value(&TOTAL_RANGE)),
    };
    let gear = match (value(&SCALING), value(&GEAR)) {
        (1, 1) => Gear::new(shaft, range, value(&GEAR_NUMERATOR), value(&GEAR_DENOMINATOR)),
        _ => Gear::new(shaft, range, range, steps),
    };
    let mut settings = Settings::new(rotary::direction(values), Scale::Rotary(gear?));
    // Speed is the shaft's own, whatever the gear. Steps in an interval equal revolutions in `steps` such
    // intervals.
    let per_ns = match values[&SPEED_UNIT] {
        STEPS_PER_MILLISECOND => steps * value(&SPEED_RESOLUTION) * MILLISECOND_NS,
        _ => 60 * SECOND_NS,
    };
    settings.speed_unit = SpeedUnit::Revolutions { per_ns };
    settings.speed_window = SpeedWindow {
        interval_ns: value(&SPEED_INTERVAL) * MILLISECOND_NS,
        depth: value(&SPEED_FILTER) as u8,
    };
    Some(settings)
}
