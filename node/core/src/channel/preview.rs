//! What values would mean for a channel, asked without changing it.

use super::Channel;
use crate::refusal::check;
use crate::{Bounds, Edit, Parameter, Refusal, Settings, Unused, Values, outputs};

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
}
