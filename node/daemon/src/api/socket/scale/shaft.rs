//! Finds the parameters that hold a shaft's mechanics exactly.

use encoder_core::{Edit, Gear, Parameter, Refusal, Scale, ScalingFigures, ScalingForm, Shaft};

use super::ratio::Ratio;
use super::solution::{Solution, Target};

/// A default range may differ by one part in this many from the sensor's, for the sake of a simpler fraction.
const DEFAULT_RANGE_SLACK: u64 = 100;
/// A range below one part in this many of the sensor's would wrap where nobody expects it, so the user must ask for it.
const SHORTEST_DEFAULT_RANGE: u64 = 8;

/// A rotary axis, in the unit of the user's choice.
#[derive(Debug, Clone)]
pub(super) struct Axis {
    pub(super) travel: Ratio,
    pub(super) turns: Ratio,
    pub(super) step: Ratio,
    /// `None` stands for the sensor's whole range.
    pub(super) range: Option<Ratio>,
}

impl Axis {
    pub(super) fn travel_per_turn(&self) -> Ratio {
        &self.travel / &self.turns
    }

    pub(super) fn steps_per_turn(&self) -> Ratio {
        &self.travel_per_turn() / &self.step
    }

    /// The range that was asked for, which may be no whole number of steps.
    pub(super) fn range_in_steps(&self, shaft: Shaft) -> Ratio {
        match &self.range {
            Some(range) => range / &self.step,
            None => &self.steps_per_turn() * &Ratio::whole(shaft.revolutions()),
        }
    }
}

/// Searches some of a channel's forms.
pub(super) struct Solver<'a> {
    pub(super) target: Target<'a>,
    pub(super) shaft: Shaft,
    /// The forms that may be used, by module. The module in force comes first.
    pub(super) modules: Vec<Vec<&'static ScalingForm>>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(target: Target<'a>, shaft: Shaft, may_change_module: bool) -> Self {
        let active = target.channel.active();
        let is_plugged =
            |form: &&ScalingForm| form.module.is_none_or(|(module, value)| active[module] == value);
        let (plugged, others) = target.channel.scaling_forms().iter().partition(is_plugged);
        let modules = if may_change_module { vec![plugged, others] } else { vec![plugged] };
        Self { target, shaft, modules }
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = &'static ScalingForm> {
        self.modules.iter().flatten().copied()
    }

    /// `None` if no form holds the axis exactly.
    pub(super) fn solve(&self, axis: &Axis) -> Option<Solution> {
        let steps_per_turn = axis.steps_per_turn();
        let range = axis.range_in_steps(self.shaft);
        let in_module = |forms: &Vec<_>| match axis.range {
            Some(_) => self.hold(forms, &steps_per_turn, range.to_u64()?),
            None => self.hold_sensors_range(forms, &steps_per_turn, &range),
        };
        let solution = self.modules.iter().find_map(in_module)?;
        Some(self.as_in_force(solution.settings.scale).unwrap_or(solution))
    }

    /// The values in force, if they make this scaling already. A PLC's project may hold them, so they are not
    /// exchanged for others that mean the same.
    fn as_in_force(&self, scale: Scale) -> Option<Solution> {
        let active = self.target.channel.active();
        let form =
            self.forms().find(|form| form.selection().all(|(switch, value)| active[switch] == value))?;
        let figures: Vec<_> = parameters(form).into_iter().map(|figure| (figure, active[figure])).collect();
        self.target.has(scale).then(|| self.target.solve(form, &figures, scale).ok())?
    }

    fn hold(&self, forms: &[&'static ScalingForm], steps_per_turn: &Ratio, range: u64) -> Option<Solution> {
        forms.iter().find_map(|form| self.try_form(form, steps_per_turn, range)?.ok())
    }

    /// What the channel says to this scaling in `form`. `None` if the form cannot even express it.
    pub(super) fn try_form(
        &self,
        form: &'static ScalingForm,
        steps_per_turn: &Ratio,
        range: u64,
    ) -> Option<Result<Solution, Refusal>> {
        let (numerator, denominator) = (&Ratio::whole(range) / steps_per_turn).terms()?;
        let values = match form.figures {
            ScalingFigures::Standard { .. } => vec![steps_per_turn.to_u64()?, range],
            _ => vec![range, numerator, denominator],
        };
        let figures: Vec<Edit> =
            parameters(form).into_iter().zip(values.into_iter().map(i128::from)).collect();
        let gear = Gear::new(self.shaft, range, numerator, denominator)?;
        Some(self.target.solve(form, &figures, Scale::Rotary(gear)))
    }

    /// Without a range from the user the steps per turn must be exact, and the range is as like the sensor's as it can be.
    fn hold_sensors_range(
        &self,
        forms: &[&'static ScalingForm],
        steps_per_turn: &Ratio,
        sensors: &Ratio,
    ) -> Option<Solution> {
        let wanted = sensors.nearest_within(0, u64::MAX);
        let nearest = self.nearest_range(forms, steps_per_turn, wanted, wanted / DEFAULT_RANGE_SLACK)?;
        // The range is longer than the sensor's only in order to end on a whole step, and then by half at most.
        let longest = if sensors.is_whole() { wanted } else { wanted.saturating_add(wanted / 2) };
        if !(wanted / SHORTEST_DEFAULT_RANGE..=longest).contains(&nearest) {
            return None;
        }
        // A half or a quarter of the sensor's range is not endless, which is worth up to half of the length.
        let halved = |&range: &u64| range.is_multiple_of(2).then_some(range / 2);
        std::iter::successors(sensors.to_u64(), halved)
            .take_while(|&range| range >= nearest / 2)
            .chain([nearest])
            .find_map(|range| self.hold(forms, steps_per_turn, range))
    }

    /// Of the ranges that `forms` hold with exactly these steps per turn, the one that is nearest to `wanted`. Among those
    /// within `slack` of it, the one whose turns have the lowest denominator is taken.
    pub(super) fn nearest_range(
        &self,
        forms: &[&'static ScalingForm],
        steps_per_turn: &Ratio,
        wanted: u64,
        slack: u64,
    ) -> Option<u64> {
        let distance = |range: &u64| range.abs_diff(wanted).saturating_sub(slack);
        let in_form = |&form: &&'static ScalingForm| {
            let range = match form.figures {
                ScalingFigures::Standard { range, .. } => {
                    let (low, high) = self.target.limits(range);
                    wanted.min(high).max(low)
                }
                ScalingFigures::Gear { range, numerator, denominator } => self
                    .geared_ranges([range, numerator, denominator], steps_per_turn, wanted)?
                    .min_by_key(distance)?,
                ScalingFigures::StepLength(_) => return None,
            };
            self.hold(&[form], steps_per_turn, range).map(|_| range)
        };
        forms.iter().filter_map(in_form).min_by_key(distance)
    }

    /// For each denominator that the gear can have, from the lowest, the range that is nearest to `wanted`.
    ///
    /// With `steps` in `turns`, a range of `count * steps / denominator` spans `count * turns / denominator` turns. So the
    /// denominator must divide the steps.
    fn geared_ranges(
        &self,
        figures: [&Parameter; 3],
        steps_per_turn: &Ratio,
        wanted: u64,
    ) -> Option<impl Iterator<Item = u64>> {
        let [(shortest, longest), (_, max_numerator), (_, max_denominator)] = figures
            .map(|figure| self.target.limits(figure))
            .map(|(low, high)| (u128::from(low), u128::from(high)));
        let (steps, turns): (u128, u128) = steps_per_turn.terms()?;
        if turns > max_numerator || steps / max_denominator > longest {
            return None;
        }
        let denominators =
            (1..=max_denominator.min(steps)).filter(move |&divisor| steps.is_multiple_of(divisor));
        Some(denominators.filter_map(move |denominator| {
            let unit = steps / denominator;
            let fewest = shortest.div_ceil(unit);
            let most = (longest / unit).min(max_numerator / turns);
            let count =
                (fewest <= most).then(|| ((u128::from(wanted) + unit / 2) / unit).clamp(fewest, most))?;
            u64::try_from(count * unit).ok()
        }))
    }
}

/// The parameters that hold a form's figures.
fn parameters(form: &ScalingForm) -> Vec<&'static Parameter> {
    match form.figures {
        ScalingFigures::Standard { steps, range } => vec![steps, range],
        ScalingFigures::Gear { range, numerator, denominator } => vec![range, numerator, denominator],
        ScalingFigures::StepLength(length) => vec![length],
    }
}
