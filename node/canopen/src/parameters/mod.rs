//! The channel's parameters. The dictionary's settings are all among them, so that a save is one write.

pub(crate) mod communication;
pub(crate) mod display;
pub(crate) mod linear;
pub(crate) mod rotary;

use encoder_core::Effect::{Immediate, Recorded};
use encoder_core::wording::{self, Group, Wording};
use encoder_core::{
    Bounds, Direction, Geometry, Limits, Parameter, Profile, Scale, Settings, SpeedWindow, Values,
};

pub(crate) static SPEED_WINDOW: Parameter =
    Parameter::number("speed_window_ms", 0, 1000, 16).with_effect(Immediate).worded(wording::SPEED_TIME);
pub(crate) static WORK_AREA_LOW: Parameter = Parameter::position("work_area_low", 0)
    .with_effect(Immediate)
    .below(&WORK_AREA_HIGH)
    .worded(wording::LOWEST_POSITION);
pub(crate) static WORK_AREA_HIGH: Parameter =
    Parameter::position("work_area_high", 0).with_effect(Immediate).worded(wording::HIGHEST_POSITION);
pub(crate) static PRESET: Parameter = Parameter::position("preset_value", 0).with_effect(Recorded);
/// The defaults are the operating range of TR's encoder, in °C.
static TEMPERATURE_LOW: Parameter = Parameter::number("temperature_low", -273, 1000, -20)
    .with_effect(Immediate)
    .below(&TEMPERATURE_HIGH)
    .worded(
        Wording::new(
            Group::Temperature,
            "Temperature, low limit",
            "A temperature below this many degrees Celsius raises a warning.",
        )
        .if_outside("it is in whole degrees Celsius"),
    );
static TEMPERATURE_HIGH: Parameter =
    Parameter::number("temperature_high", -273, 1000, 75).with_effect(Immediate).worded(
        Wording::new(
            Group::Temperature,
            "Temperature, high limit",
            "A temperature above this many degrees Celsius raises a warning.",
        )
        .if_outside("it is in whole degrees Celsius"),
    );

/// The name and the parameters of the channel for this sensor.
pub fn profile(geometry: Geometry) -> (&'static str, &'static dyn Profile) {
    match geometry {
        Geometry::Rotary(_) => ("canopen-rotary", &rotary::Rotary),
        Geometry::Linear { .. } => ("canopen-linear", &linear::Linear),
    }
}

fn common_parameters() -> Vec<&'static Parameter> {
    let own = [&SPEED_WINDOW, &WORK_AREA_LOW, &WORK_AREA_HIGH, &TEMPERATURE_LOW, &TEMPERATURE_HIGH, &PRESET];
    own.into_iter().chain(display::parameters()).chain(communication::parameters()).collect()
}

fn common_settings(values: &Values, direction: &Parameter, scale: Scale) -> Settings {
    let direction = Direction::chosen(values[direction]);
    let bounds = |low: &Parameter, high: &Parameter| Bounds { low: values[low], high: values[high] };
    let mut settings = Settings::new(direction, scale);
    settings.speed_window = SpeedWindow::sliding(values[&SPEED_WINDOW] as u16);
    settings.limits = Limits {
        work_area: bounds(&WORK_AREA_LOW, &WORK_AREA_HIGH),
        speed: Bounds::NONE,
        temperature: bounds(&TEMPERATURE_LOW, &TEMPERATURE_HIGH),
    };
    settings
}
