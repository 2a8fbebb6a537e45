//! Why a change is not made.

use crate::{Bounds, Conflict, Edit, Fault, Geometry, Parameter};

/// Why a change was not made. The channel is as it was.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A parameter does not take this value.
    #[error("{} cannot be {value}: it runs from {} to {}", parameter.name, allowed.low, allowed.high)]
    Value {
        /// The parameter.
        parameter: &'static Parameter,
        /// What it was given.
        value: i128,
        /// Its lowest and highest value.
        allowed: Bounds,
    },
    /// The values break a rule of the bus.
    #[error("{} {}", .0.parameter.name, .0.rule)]
    Conflict(Conflict),
    /// The work area's limits would cross.
    #[error("the work area's low limit must not lie above its high limit")]
    CrossedLimits,
    /// The values do not fit each other or the sensor.
    #[error("the parameters do not fit each other or the sensor")]
    Mismatch,
    /// A preset lies outside the measuring range.
    #[error("a preset must lie between {} and {}", .0.low, .0.high)]
    PresetRange(Bounds),
    /// A preset names a magnet that the channel does not have.
    #[error("the channel has no such magnet")]
    NoSuchMagnet,
    /// There is no good position to work from.
    #[error("there is no good position: {0}")]
    NoPosition(Fault),
    /// The request has lain unread while the machine moved, or until its sender may have given it up.
    #[error("the request has waited too long to belong to this position; send it again")]
    Late,
    /// The request has come over a bus, and no bus may change anything.
    #[error("the node is write-protected")]
    WriteProtected,
    /// The store failed.
    #[error("the state could not be stored")]
    NotStored,
}

impl Refusal {
    /// The parameter at fault, if it is one.
    pub fn parameter(self) -> Option<&'static Parameter> {
        match self {
            Self::Value { parameter, .. } | Self::Conflict(Conflict { parameter, .. }) => Some(parameter),
            _ => None,
        }
    }
}

pub(crate) fn check(edits: &[Edit], geometry: Geometry, positions: Bounds) -> Result<(), Refusal> {
    match edits.iter().find(|(parameter, value)| !parameter.allows(*value, geometry, positions)) {
        Some(&(parameter, value)) => {
            Err(Refusal::Value { parameter, value, allowed: parameter.bounds(geometry, positions) })
        }
        None => Ok(()),
    }
}
