//! Finds a rod's step. A rod measures length itself, so the travel only says what unit the step is in.

use std::num::NonZeroU32;

use encoder_core::{Scale, ScalingFigures};

use super::ratio::Ratio;
use super::request::{Figures, arguments, blame};
use super::solution::{Solution, Target};
use crate::api::socket::parameters::explain;
use crate::platform::error::{Error, Result};

const NM_PER_UM: u64 = 1_000;
const NM_PER_MM: u64 = 1_000_000;

/// The change, and a sentence on what it means.
pub(super) fn solve(target: Target<'_>, length_um: u32, figures: &Figures) -> Result<(Solution, String)> {
    if figures.turns.to_u64() != Some(1) {
        return Err(blame("turns", "a rod does not turn; leave the turns out"));
    }
    if figures.range.is_some() {
        return Err(blame("range", "a rod's position does not wrap; leave the range out"));
    }
    let step_length = target.channel.scaling_forms().iter().find_map(|form| match form.figures {
        ScalingFigures::StepLength(parameter) => Some((form, parameter)),
        _ => None,
    });
    let (form, parameter) = step_length.ok_or(Error::Invalid("this channel has no step to set".into()))?;

    let stroke_nm = u64::from(length_um) * NM_PER_UM;
    let stroke_mm = Ratio::new(stroke_nm, NM_PER_MM);
    let travel = figures.travel.as_ref().unwrap_or(&stroke_mm);
    let wanted_nm = &(&figures.step / travel) * &Ratio::whole(stroke_nm);
    // With a shorter step, the far end of the stroke would lie beyond a signed position of 32 bits.
    let shortest = stroke_nm.div_ceil(i32::MAX as u64);
    let (low, longest) = target.limits(parameter);
    let shortest = shortest.max(low);
    let nm = wanted_nm.nearest_within(shortest, longest);
    let step_mm = Ratio::new(nm, NM_PER_MM);
    let premise = format!("the rod's whole stroke of {stroke_mm} mm is a travel of {travel}");
    if wanted_nm.to_u64() != Some(nm) {
        let in_mm =
            Figures { travel: Some(stroke_mm), turns: figures.turns.clone(), step: step_mm, range: None };
        let nearest = arguments(&in_mm, target.is_reversed()).unwrap_or_default();
        let message = format!(
            "{premise}, so a step of {} is {wanted_nm} nm, and this channel takes {shortest} to {longest} whole nm. \
             The nearest possibility, in mm, is `{nearest}`",
            figures.step
        );
        return Err(blame("step", message));
    }
    let resolution_nm = u32::try_from(nm).ok().and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MAX);
    let solution =
        target.solve(form, &[(parameter, nm.into())], Scale::Linear { resolution_nm }).map_err(explain)?;
    let meaning = format!("A step of {} is {step_mm} mm on the rod, since {premise}.", figures.step);
    Ok((solution, meaning))
}
