//! `scale`: a channel's scaling from the mechanics, in exact fractions.
//!
//! Each bus declares the [forms](encoder_core::ScalingForm) in which its parameters can express a scaling. `shaft` and
//! `rod` look for values in those forms, and `solution` has the channel confirm that they mean what was asked for. If
//! there are none, `nearest` words the refusal.

mod nearest;
mod ratio;
mod report;
mod request;
mod rod;
mod shaft;
mod solution;
#[cfg(test)]
mod tests;

use encoder_core::{Channel, Direction, Edit, Geometry, Scale, Shaft};
pub(crate) use request::ScaleRequest;
use request::{Figures, blame};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use shaft::{Axis, Solver};
use solution::{Solution, Target};

use crate::node::words;
use crate::platform::error::Result;

/// The result of `scale`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ScaleResult {
    /// The parameters that are set, by their names.
    pub(crate) values: Map<String, Value>,
    endless: bool,
    /// Whole sentences for people.
    pub(crate) text: Vec<String>,
}

/// What a request would do to a channel as that is now.
#[derive(Debug)]
pub(crate) struct Plan {
    /// They are made in one change.
    pub(crate) edits: Vec<Edit>,
    pub(super) result: ScaleResult,
}

/// A controller's project decides PROFINET's module, so that stays as it is while the channel `is_controlled`.
pub(crate) fn plan(channel: &Channel, request: &ScaleRequest, is_controlled: bool) -> Result<Plan> {
    let figures = request.figures()?;
    let target = Target { channel, direction: Direction::chosen(request.reverse.into()) };
    let (solution, mut text) = match channel.hardware().geometry {
        Geometry::Rotary(shaft) => solve_shaft(target, shaft, figures, is_controlled)?,
        Geometry::Linear { length_um } => {
            let (solution, meaning) = rod::solve(target, length_um, &figures)?;
            (solution, vec![meaning])
        }
    };
    text.extend(report::consequences(channel, &solution, request.dry_run));
    let edits = [solution.scaling, solution.moved].concat();
    let values = edits
        .iter()
        .map(|&(parameter, value)| (parameter.name.into(), words::value(parameter, value)))
        .collect();
    Ok(Plan { edits, result: ScaleResult { values, endless: solution.settings.scale.is_endless(), text } })
}

fn solve_shaft(
    target: Target<'_>,
    shaft: Shaft,
    Figures { travel, turns, step, range }: Figures,
    is_controlled: bool,
) -> Result<(Solution, Vec<String>)> {
    let missing =
        || blame("travel", "a shaft needs --travel: how far the machine moves in one turn, or in --turns");
    let axis = Axis { travel: travel.ok_or_else(missing)?, turns, step, range };
    let solver = Solver::new(target, shaft, !is_controlled);
    let solution = solver.solve(&axis).ok_or_else(|| nearest::refusal(&solver, &axis))?;
    let text = match solution.settings.scale {
        Scale::Rotary(gear) => report::of_shaft(&axis, shaft, gear),
        Scale::Linear { .. } => Vec::new(),
    };
    Ok((solution, text))
}
