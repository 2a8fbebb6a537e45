//! How a bus's parameters can express a scaling, so that one can be worked out from the mechanics.

use crate::{Edit, Parameter};

/// One of a bus's ways to express a scaling.
#[derive(Debug)]
pub struct ScalingForm {
    /// The module that it belongs to, where a controller's project chooses among several.
    pub module: Option<Edit>,
    /// The values of the mode switches that make it count.
    pub switches: &'static [Edit],
    /// The parameter that is 0 to count forward, and 1 to count in reverse.
    pub direction: &'static Parameter,
    /// The parameters that hold the ratio.
    pub figures: ScalingFigures,
}

/// The parameters that hold a scaling's ratio.
#[derive(Debug, Clone, Copy)]
pub enum ScalingFigures {
    /// A whole number of steps in each turn.
    Standard {
        /// The steps in a turn.
        steps: &'static Parameter,
        /// The measuring range in steps.
        range: &'static Parameter,
    },
    /// A measuring range over a fraction of turns.
    Gear {
        /// The measuring range in steps.
        range: &'static Parameter,
        /// The numerator of the turns that the range spans.
        numerator: &'static Parameter,
        /// Their denominator.
        denominator: &'static Parameter,
    },
    /// The length of a rod's step in nm.
    StepLength(&'static Parameter),
}

impl ScalingForm {
    /// The form of a rod, which has no switches.
    pub const fn of_rod(direction: &'static Parameter, step_length: &'static Parameter) -> Self {
        Self { module: None, switches: &[], direction, figures: ScalingFigures::StepLength(step_length) }
    }

    /// The edits that select it.
    pub fn selection(&self) -> impl Iterator<Item = Edit> {
        self.module.into_iter().chain(self.switches.iter().copied())
    }
}
