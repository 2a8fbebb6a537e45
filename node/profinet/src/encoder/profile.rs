//! What the parameters mean: the scaling, direction and speed unit that the channel runs on.

use encoder_core::{
    Bounds, Direction, Gear, Geometry, MILLISECOND_NS, Parameter, Profile, SECOND_NS, Scale, ScalingFigures,
    ScalingForm, Settings, SpeedUnit, SpeedWindow, Unused, Values,
};

use super::parameters::*;

/// A temperature above this raises the profile's warning. The profile has no parameter for the limit.
const HIGHEST_CELSIUS: i128 = 85;

static SCALING_FORMS: [ScalingForm; 2] = [
    ScalingForm {
        module: Some((&MODULE, 0)),
        switches: &[(&CLASS_4, 1), (&SCALING, 1)],
        direction: &DIRECTION,
        figures: ScalingFigures::Standard { steps: &STEPS_PER_REVOLUTION, range: &TOTAL_RANGE },
    },
    ScalingForm {
        module: Some((&MODULE, 1)),
        switches: &[],
        direction: &DIRECTION,
        figures: ScalingFigures::Gear {
            range: &GEAR_RANGE,
            numerator: &GEAR_NUMERATOR,
            denominator: &GEAR_DENOMINATOR,
        },
    },
];

/// The parameters of a PROFINET channel. They need a rotary sensor.
#[derive(Debug, Clone, Copy)]
pub struct Parameters;

impl Profile for Parameters {
    fn parameters(&self) -> Vec<&'static Parameter> {
        let of_records =
            super::layout::ALL.iter().flat_map(|layout| layout.fields).map(|field| field.parameter);
        let mut parameters = vec![&MODULE, &CONTROL_IN_RECORD];
        for parameter in of_records {
            if !parameters.contains(&parameter) {
                parameters.push(parameter);
            }
        }
        parameters
    }

    fn scaling_forms(&self) -> &'static [ScalingForm] {
        &SCALING_FORMS
    }

    fn unused(&self, parameter: &Parameter, values: &Values) -> Option<Unused> {
        super::unused::find(parameter, values)
    }

    /// The values have passed their parameters' checks, so the casts lose nothing.
    fn settings(&self, values: &Values, geometry: Geometry) -> Option<Settings> {
        let Geometry::Rotary(shaft) = geometry else { return None };
        let value = |parameter: &Parameter| values[parameter] as u64;
        let is_gear = is_gear_module(values);
        let is_class_4 = value(&CLASS_4) == 1;
        let gear = if is_gear {
            Gear::new(shaft, value(&GEAR_RANGE), value(&GEAR_NUMERATOR), value(&GEAR_DENOMINATOR))
        } else if is_class_4 && value(&SCALING) == 1 {
            Gear::new(shaft, value(&TOTAL_RANGE), value(&TOTAL_RANGE), value(&STEPS_PER_REVOLUTION))
        } else {
            Gear::new(shaft, shaft.range(), shaft.revolutions(), 1)
        };
        let is_reversed = value(&DIRECTION) == 1 && (is_gear || is_class_4);
        let mut settings = Settings::new(
            if is_reversed { Direction::Reverse } else { Direction::Forward },
            Scale::Rotary(gear?),
        );
        settings.limits.temperature = Bounds { high: HIGHEST_CELSIUS, ..Bounds::NONE };

        let revolutions = |seconds: u64| SpeedUnit::Revolutions { per_ns: seconds * SECOND_NS };
        let steps = |ms: u64| SpeedUnit::Steps { per_ns: ms * MILLISECOND_NS };
        if is_gear {
            let factor = value(&GEAR_SPEED_FACTOR);
            let window_ms = value(&GEAR_SPEED_WINDOW);
            settings.speed_window = SpeedWindow::sliding(window_ms as u16);
            let units =
                [revolutions(factor), revolutions(60 * factor), revolutions(3600 * factor), steps(window_ms)];
            settings.speed_unit = units[value(&GEAR_SPEED_UNIT) as usize];
        } else {
            let normalised = SpeedUnit::OfReference { micro_rpm: value(&SPEED_REFERENCE) };
            settings.speed_unit = [steps(1000), steps(100), steps(10), revolutions(60), normalised]
                [value(&SPEED_UNIT) as usize];
        }
        Some(settings)
    }
}
