//! What a bus tells its channel: which parameters it has, and what they mean.

use alloc::vec::Vec;
use core::fmt;

use crate::{Geometry, Parameter, ScalingForm, Settings, Unused, Values};

/// A value that is in range, and yet does not fit the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Conflict {
    /// The parameter that the bus blames.
    pub parameter: &'static Parameter,
    /// For people: what follows its name in a sentence.
    pub rule: &'static str,
    /// The highest value that the rule leaves it, if the rule sets one.
    pub highest: Option<u32>,
    /// For people: the way round the rule, as a clause.
    pub advice: &'static str,
}

impl fmt::Display for Conflict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", self.parameter.name, self.rule)?;
        if let Some(highest) = self.highest {
            write!(formatter, ", so it runs to {highest}")?;
        }
        write!(formatter, "; {}", self.advice)
    }
}

/// A bus's parameters and their meaning. The outputs' parameters are added to them.
pub trait Profile: Sync {
    /// The parameters, in the order in which people should see them.
    fn parameters(&self) -> Vec<&'static Parameter>;

    /// What these values mean for this sensor; `None` if the two do not fit together.
    fn settings(&self, values: &Values, geometry: Geometry) -> Option<Settings>;

    /// The parameters that give a zero point its meaning, and are stored with it. If none are named, a zero
    /// point under unsaved scaling takes every value in force into the store.
    fn scaling(&self) -> &'static [&'static Parameter] {
        &[]
    }

    /// The ways in which the parameters can express a scaling, the plainest first.
    fn scaling_forms(&self) -> &'static [ScalingForm] {
        &[]
    }

    /// The first of the bus's own rules that these values break.
    fn conflict(&self, _values: &Values, _geometry: Geometry) -> Option<Conflict> {
        None
    }

    /// Why `parameter` has no effect among these values; `None` if it has one.
    fn unused(&self, _parameter: &Parameter, _values: &Values) -> Option<Unused> {
        None
    }
}
