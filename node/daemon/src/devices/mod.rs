//! The board's hardware: the position sensor or its simulation, the outputs, and the panel of buttons, switches and
//! LEDs. Each part reads its own section of the configuration. None knows a bus.

pub(crate) mod outputs;
pub(crate) mod panel;
pub(crate) mod sensor;
mod shaft_speed;
pub(crate) mod simulation;
mod wiring_keys;
