//! What values would mean for a channel, asked without changing it.

use super::Channel;
use crate::refusal::check;
use crate::{Bounds, Edit, Parameter, Refusal, ScalingForm, Settings, Unused, Values, outputs};

impl Channel {
    /// Why `parameter` has no effect among `values`, which must be in their ranges; `None` if it has one.
    pub fn unused(&self, parameter: &Parameter, values: &Values) -> Option<Unused> {
        self.profile.unused(parameter, values).or_else(|| outputs::unused(parameter, values))
    }

    /// The settings that the values in force would make with these edits. Positions among them are not checked.
    pub fn settings_with(&self, edits: &[Edit]) -> Result<Settings, Refusal> {
        check(edits, self.hardware.geometry, Bounds::NONE)?;
        self.settings(&self.active().with(edits))
    }

    /// The ways in which the parameters can express a scaling, the plainest first.
    pub fn scaling_forms(&self) -> &'static [ScalingForm] {
        self.profile.scaling_forms()
    }

    /// Whether a [`Configure`](super::Change::Configure) that leads to `settings` finds a zero point that belongs to
    /// them: the one in force, or the stored one.
    pub fn keeps_zero_point_under(&self, settings: &Settings) -> bool {
        [&self.state.active, &self.state.stored].iter().any(|set| set.settings.scales_like(settings))
    }
}
