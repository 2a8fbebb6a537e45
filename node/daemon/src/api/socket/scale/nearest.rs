//! Refuses a shaft's mechanics that the channel cannot hold exactly, with the reason and the nearest that it can.

use encoder_core::{Refusal, ScalingFigures, ScalingForm};

use super::ratio::{MAX_DIGITS, Ratio};
use super::request::{Figures, arguments, blame};
use super::shaft::{Axis, Solver};
use crate::api::socket::parameters::plain;
use crate::platform::error::Error;

/// A ratio that is off by more than one part in this many describes another machine, and is not offered.
const RATIO_TOLERANCE: u16 = 1000;

pub(super) fn refusal(solver: &Solver<'_>, axis: &Axis) -> Error {
    let offer = |other: Axis| offer(solver, axis, other);
    let mut offers: Vec<_> = [with_same_range(solver, axis), with_same_ratio(solver, axis)]
        .into_iter()
        .flatten()
        .filter_map(offer)
        .collect();
    if offers.is_empty() && axis.range.is_some() {
        offers.extend(with_same_range(solver, &Axis { range: None, ..axis.clone() }).and_then(offer));
    }
    if offers.is_empty() {
        let with_step = |step| with_same_ratio(solver, &Axis { step, ..axis.clone() });
        offers.extend(steps_around(&axis.step).into_iter().find_map(with_step).and_then(offer));
    }
    let way_round = match &offers[..] {
        [] => "Nothing near these figures fits, so check that all are in one unit".into(),
        [only] => format!("The nearest possibility is {only}"),
        [first, second, ..] => format!("The nearest possibility is {first}. Another is {second}"),
    };
    match &axis.range {
        Some(range) if !axis.range_in_steps(solver.shaft).is_whole() => {
            let step = &axis.step;
            blame("range", format!("a range of {range} is no whole number of steps of {step}. {way_round}"))
        }
        _ => Error::Invalid(format!("{}. {way_round}", reason(solver, axis))),
    }
}

/// What the axis needs, and what the channel takes.
fn reason(solver: &Solver<'_>, axis: &Axis) -> String {
    let steps_per_turn = axis.steps_per_turn();
    let range = axis.range_in_steps(solver.shaft);
    let turns = &range / &steps_per_turn;
    let turns = match turns.terms::<u128>() {
        Some((numerator, denominator @ 2..)) => format!("{numerator}/{denominator}"),
        _ => turns.to_string(),
    };
    let limits: Vec<_> = solver.forms().filter_map(|form| limits(solver, form)).collect();
    let mut reason = format!(
        "this channel cannot hold that exactly: it makes {steps_per_turn} steps in a turn, and a range of {range} steps \
         in {turns} turns. The channel takes {}",
        limits.join("; or ")
    );
    let tried_range = if axis.range.is_some() { &range } else { &steps_per_turn }.nearest_within(1, u64::MAX);
    let broken_rule =
        solver.forms().find_map(|form| match solver.try_form(form, &steps_per_turn, tried_range)? {
            Err(Refusal::Conflict(conflict)) => Some(conflict),
            _ => None,
        });
    if let Some(conflict) = broken_rule {
        reason += &format!(", and {} {}", conflict.parameter.name, conflict.rule);
    }
    let in_any_module = Solver::new(solver.target, solver.shaft, true).solve(axis);
    if let Some((module, value)) = in_any_module.and_then(|solution| solution.form.module) {
        reason += &format!(
            ". The {} module holds it, but the connected controller's project has the other one",
            plain(module, value)
        );
    }
    reason
}

fn limits(solver: &Solver<'_>, form: &ScalingForm) -> Option<String> {
    let span = |parameter| {
        let (low, high) = solver.target.limits(parameter);
        format!("{low} to {high}")
    };
    let most = |parameter| solver.target.limits(parameter).1;
    match form.figures {
        ScalingFigures::Standard { steps, .. } => Some(format!("{} whole steps in a turn", span(steps))),
        ScalingFigures::Gear { range, numerator, denominator } => Some(format!(
            "a range of {} steps in a fraction of turns with terms up to {}/{}",
            span(range),
            most(numerator),
            most(denominator)
        )),
        ScalingFigures::StepLength(_) => None,
    }
}

/// The arguments for `other`, and how it differs from what was `asked`.
fn offer(solver: &Solver<'_>, asked: &Axis, other: Axis) -> Option<String> {
    let deviation = other.travel_per_turn().deviation_from(&asked.travel_per_turn());
    let difference = if deviation.to_u64() != Some(0) {
        let one_in = (&Ratio::whole(1_u8) / &deviation).nearest_within(1, u64::MAX);
        format!("whose ratio is off by 1 in {one_in}, which adds up as the shaft turns")
    } else if other.range == asked.range {
        "with another step".into()
    } else {
        let others = if other.step == asked.step { "another range" } else { "another step and range" };
        format!("with the exact ratio and {others}")
    };
    let Axis { travel, turns, step, range } = other;
    let figures = Figures { travel: Some(travel), turns, step, range };
    Some(format!("`{}`, {difference}", arguments(&figures, solver.target.is_reversed())?))
}

/// The same machine and step, with the nearest range that holds.
fn with_same_ratio(solver: &Solver<'_>, axis: &Axis) -> Option<Axis> {
    let forms: Vec<_> = solver.forms().collect();
    let wanted = axis.range_in_steps(solver.shaft).nearest_within(0, u64::MAX);
    let range = solver.nearest_range(&forms, &axis.steps_per_turn(), wanted, 0)?;
    Some(Axis { range: Some(&Ratio::whole(range) * &axis.step), ..axis.clone() })
}

/// The same range, with the nearest step at which the ratio or one very near to it holds.
fn with_same_range(solver: &Solver<'_>, axis: &Axis) -> Option<Axis> {
    steps_around(&axis.step).into_iter().find_map(|step| {
        let axis = Axis { step, ..axis.clone() };
        if solver.solve(&axis).is_some() { Some(axis) } else { with_near_ratio(solver, &axis) }
    })
}

/// `step`, and then the round steps of 1, 2 and 5 times a power of ten, the nearest first.
fn steps_around(step: &Ratio) -> Vec<Ratio> {
    let places = MAX_DIGITS / 2;
    let finest = Ratio::new(1_u8, 10_u128.pow(places as u32));
    let powers = std::iter::successors(Some(finest), |power| Some(power * &Ratio::whole(10_u8)));
    let round =
        powers.take(2 * places).flat_map(|power| [1_u8, 2, 5].map(|digit| &power * &Ratio::whole(digit)));
    let mut steps: Vec<_> = round.filter(|round| round != step).chain([step.clone()]).collect();
    steps.sort_by_cached_key(|other| (other / step).max(step / other));
    steps
}

fn with_near_ratio(solver: &Solver<'_>, axis: &Axis) -> Option<Axis> {
    let exact = axis.steps_per_turn();
    let wanted_range = axis.range_in_steps(solver.shaft);
    let near = |form: &ScalingForm| match form.figures {
        ScalingFigures::Standard { .. } => Some(Ratio::whole(exact.nearest_within(1, u64::MAX))),
        ScalingFigures::Gear { range, numerator, denominator } => {
            let [(shortest, longest), (_, max_numerator), (_, max_denominator)] =
                [range, numerator, denominator].map(|figure| solver.target.limits(figure));
            let range = Ratio::whole(wanted_range.nearest_within(shortest, longest));
            Some(&range / &(&range / &exact).nearest_fraction(max_numerator, max_denominator)?)
        }
        ScalingFigures::StepLength(_) => None,
    };
    let mut ratios: Vec<_> = solver.forms().filter_map(near).collect();
    ratios.retain(|ratio| ratio.deviation_from(&exact) <= Ratio::new(1_u8, RATIO_TOLERANCE));
    ratios.sort_by_cached_key(|ratio| ratio.deviation_from(&exact));
    ratios.iter().map(|ratio| with_steps_per_turn(axis, ratio)).find(|axis| solver.solve(axis).is_some())
}

/// Only the travel or only the turns change, if a decimal can express that. Otherwise the turns become a whole number.
fn with_steps_per_turn(axis: &Axis, steps_per_turn: &Ratio) -> Axis {
    let per_turn = steps_per_turn * &axis.step;
    let turns = [axis.turns.clone(), &axis.travel / &per_turn]
        .into_iter()
        .find(|turns| turns.decimal().and((turns * &per_turn).decimal()).is_some())
        .unwrap_or_else(|| steps_per_turn.denominator());
    Axis { travel: &turns * &per_turn, turns, ..axis.clone() }
}
