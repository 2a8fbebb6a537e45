//! From a form's figures to the whole change, checked against what the channel makes of it.

use encoder_core::wording::Group;
use encoder_core::{
    Allowed, Bounds, Channel, Direction, Edit, Parameter, Refusal, Scale, ScalingForm, Settings,
};

use crate::api::socket::parameters::settable;

/// A change that gives a channel the scaling that was asked for.
pub(super) struct Solution {
    pub(super) form: &'static ScalingForm,
    /// The form's switches, the direction and the figures.
    pub(super) scaling: Vec<Edit>,
    /// New values for the limits and preset values that the new range would leave outside.
    pub(super) moved: Vec<Edit>,
    /// What the channel makes of all these.
    pub(super) settings: Settings,
}

/// A channel that is to be scaled, and the direction in which it is to count.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub(super) channel: &'a Channel,
    pub(super) direction: Direction,
}

impl Target<'_> {
    pub(super) fn is_reversed(self) -> bool {
        self.direction == Direction::Reverse
    }

    /// The lowest and the highest value of one of a form's figures.
    pub(super) fn limits(self, parameter: &Parameter) -> (u64, u64) {
        let Bounds { low, high } = parameter.bounds(self.channel.hardware().geometry, Bounds::NONE);
        let positive = |limit: i128| limit.clamp(1, u64::MAX.into()) as u64;
        (positive(low), positive(high))
    }

    /// Whether the channel counts like this already.
    pub(super) fn has(self, scale: Scale) -> bool {
        let active = *self.channel.calibration().settings();
        (active.direction, active.scale) == (self.direction, scale)
    }

    /// Sets `form` to `figures`, which are meant to make `scale`. The channel's own rules and its own reading of the
    /// values have the last word.
    pub(super) fn solve(
        self,
        form: &'static ScalingForm,
        figures: &[Edit],
        scale: Scale,
    ) -> Result<Solution, Refusal> {
        let direction = (form.direction, self.is_reversed().into());
        let scaling: Vec<_> = form.selection().chain([direction]).chain(figures.iter().copied()).collect();
        let moved = if self.has(scale) { Vec::new() } else { self.moved_into(scale.positions()) };
        let settings = self.channel.settings_with(&[&scaling[..], &moved].concat())?;
        if (settings.direction, settings.scale) != (self.direction, scale) {
            return Err(Refusal::Mismatch);
        }
        Ok(Solution { form, scaling, moved, settings })
    }

    /// A limit goes to the nearest end of the range, where it acts most as it would have. No position is like a preset
    /// value, so that returns to its default.
    fn moved_into(self, Bounds { low, high }: Bounds) -> Vec<Edit> {
        let geometry = self.channel.hardware().geometry;
        let moved = |parameter: &'static Parameter| {
            let value = self.channel.active()[parameter];
            let inside = match parameter.wording.group {
                Group::Presets => parameter.default.resolve(geometry),
                _ => value.clamp(low, high),
            };
            (!(low..=high).contains(&value)).then_some((parameter, inside))
        };
        positions(self.channel).filter_map(moved).collect()
    }
}

/// The settings whose values are positions.
pub(super) fn positions(channel: &Channel) -> impl Iterator<Item = &'static Parameter> {
    settable(channel).filter(|parameter| matches!(parameter.allowed, Allowed::Position))
}
