//! How TR's rotary encoders are delivered, on EtherNet/IP and CANopen alike.

use crate::{Amount, Geometry};

/// The steps per revolution, and the revolutions.
const MOST_DELIVERED: (i128, i128) = (4096, 4096);
/// The shortest measuring range.
pub const MIN_RANGE: i128 = 16;
/// The measuring range as delivered.
pub const DELIVERED_RANGE: Amount =
    Amount::OfSensor(|geometry| (delivered_steps(geometry) * delivered_revolutions(geometry)).max(MIN_RANGE));

/// The steps per revolution as delivered: 4096, or what a smaller sensor has.
pub fn delivered_steps(geometry: Geometry) -> i128 {
    let (steps, _revolutions) = geometry.steps_and_revolutions(MOST_DELIVERED);
    steps
}

/// The revolutions as delivered: 4096, or what a smaller sensor has.
pub fn delivered_revolutions(geometry: Geometry) -> i128 {
    let (_steps, revolutions) = geometry.steps_and_revolutions(MOST_DELIVERED);
    revolutions
}
