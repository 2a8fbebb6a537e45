//! Why a change is not made.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::wording::POSITION_ADVICE;
use crate::{Allowed, Bounds, Conflict, Edit, Fault, Geometry, Parameter};

/// Why a change was not made. The channel is as it was. The text names the limit, and the way round it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A parameter does not take this value.
    #[error("{} cannot be {value}: {}", parameter.name, limit(parameter, *value, *allowed))]
    Value {
        /// The parameter.
        parameter: &'static Parameter,
        /// What it was given.
        value: i128,
        /// Its lowest and highest value.
        allowed: Bounds,
    },
    /// The values break a rule of the bus.
    #[error("{0}")]
    Conflict(Conflict),
    /// The work area's limits would cross.
    #[error("the work area's low limit must not lie above its high limit; move the other limit first")]
    CrossedLimits,
    /// The parameters are those of a shaft and the sensor is a rod, or the other way round.
    #[error(
        "the parameters are for a shaft and the sensor is a rod, or the other way round; see sensor.kind"
    )]
    Mismatch,
    /// A stored zero point cannot belong to the scaling that is stored with it.
    #[error("the stored zero point lies outside the stored measuring range")]
    StoredZeroPoint,
    /// A preset lies outside the measuring range.
    #[error("a preset must lie between {} and {}; {}", .0.low, .0.high, POSITION_ADVICE)]
    PresetRange(Bounds),
    /// A preset names a magnet that the channel does not have.
    #[error(
        "the channel has no such magnet; a shaft has one position, and a rod as many as its parameter \
         magnets says"
    )]
    NoSuchMagnet,
    /// There is no good position to work from.
    #[error("there is no good position: {0}")]
    NoPosition(Fault),
    /// The request has lain unread while the machine moved, or until its sender may have given it up.
    #[error("the request has waited too long to belong to this position; send it again")]
    Late,
    /// The request has come over a bus, and no bus may change anything.
    #[error(
        "the node is write-protected; use its command line, or set node.write_protect = false and restart it"
    )]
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

/// What `parameter` takes instead of `value`, and what to do about that.
fn limit(parameter: &Parameter, value: i128, allowed: Bounds) -> String {
    if let Allowed::Choice(choices) = parameter.allowed {
        let choices: Vec<_> = choices.iter().map(|(word, value)| format!("{value} ({word})")).collect();
        return format!("it takes {}", choices.join(", "));
    }
    if parameter.is_text {
        return format!("it takes up to {} printable ASCII characters", crate::text::MAX_LENGTH);
    }
    let advice = parameter.advice(value > allowed.high).map(|advice| format!("; {advice}"));
    format!("it runs from {} to {}{}", allowed.low, allowed.high, advice.unwrap_or_default())
}

pub(crate) fn check(edits: &[Edit], geometry: Geometry, positions: Bounds) -> Result<(), Refusal> {
    match edits.iter().find(|(parameter, value)| !parameter.allows(*value, geometry, positions)) {
        Some(&(parameter, value)) => {
            Err(Refusal::Value { parameter, value, allowed: parameter.bounds(geometry, positions) })
        }
        None => Ok(()),
    }
}
