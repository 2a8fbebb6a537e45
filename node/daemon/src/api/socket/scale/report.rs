//! Says what a new scaling means for the machine, and what is left to do.

use encoder_core::{Channel, Gear, Shaft};

use super::ratio::Ratio;
use super::shaft::Axis;
use super::solution::{Solution, positions};
use crate::api::socket::parameters::plain;

/// The longest range whose positions are all positive in a signed number of 32 bits.
const LONGEST_DINT_RANGE: u64 = 1 << 31;

/// The steps, the range, and how far the shaft may turn without power.
pub(super) fn of_shaft(axis: &Axis, shaft: Shaft, gear: Gear) -> Vec<String> {
    let steps_per_turn = axis.steps_per_turn();
    let range = Ratio::whole(gear.range());
    let mut text = vec![format!(
        "One turn of the shaft is {steps_per_turn} steps of {}. The position wraps to 0 after {range} steps, which is a \
         travel of {} in {}.",
        axis.step,
        &range * &axis.step,
        turns(&(&range / &steps_per_turn))
    )];
    if range != axis.range_in_steps(shaft) {
        text.push(format!(
            "That is not the sensor's whole range of {}, which this channel cannot hold in whole steps of that size.",
            turns(&Ratio::whole(shaft.revolutions()))
        ));
    }
    let counts = shaft.steps_per_revolution();
    if steps_per_turn > Ratio::whole(counts) {
        let count = &axis.travel_per_turn() / &Ratio::whole(counts);
        text.push(format!(
            "The sensor has {counts} counts in a turn, so the position moves by {count} at a time."
        ));
    }
    if gear.range() > LONGEST_DINT_RANGE {
        text.push(
            "The range is longer than a signed 32-bit position holds, so mind the PLC's data type.".into(),
        );
    }
    text.push(if gear.is_endless() {
        let margin = Ratio::new(shaft.sure_reach(), counts);
        format!(
            "The axis is endless: the node counts and stores the turns. Without power the shaft may make up to {} either \
             way, which is a travel of {}.",
            turns(&margin),
            &margin * &axis.travel_per_turn()
        )
    } else {
        "The axis is not endless: the sensor alone gives the position, so the shaft may turn any distance without power."
            .into()
    });
    text
}

fn turns(count: &Ratio) -> String {
    format!("{count} turn{}", if count.to_u64() == Some(1) { "" } else { "s" })
}

/// What the change does to the channel's other values and to its zero point, and what a PLC must be given.
pub(super) fn consequences(channel: &Channel, solution: &Solution, is_dry_run: bool) -> Vec<String> {
    let is = if is_dry_run { "would be" } else { "is" };
    let active = channel.active();
    let mut text = Vec::new();
    if let Some((module, value)) = solution.form.module.filter(|&(module, value)| active[module] != value) {
        text.push(format!(
            "The {} module cannot hold this, so the controller's project must have the {} module.",
            plain(module, active[module]),
            plain(module, value)
        ));
    }
    for &(parameter, value) in &solution.moved {
        let old = active[parameter];
        text.push(format!("The new range leaves out {old}, so {} {is} set to {value}.", parameter.name));
    }
    if channel.keeps_zero_point_under(&solution.settings) {
        text.push(format!("The zero point {is} kept, since it belongs to this scaling."));
    } else {
        let geometry = channel.hardware().geometry;
        let in_use =
            positions(channel).filter(|&parameter| active[parameter] != parameter.default.resolve(geometry));
        let names: Vec<_> = in_use.map(|parameter| parameter.name).collect();
        if !names.is_empty() {
            text.push(format!("Check the values that were given in the old steps: {}.", names.join(", ")));
        }
        text.push(format!("The zero point {is} cleared, so a preset {is} due."));
    }
    text.push(
        "A PLC that sends its own parameters at each connection must be given these same values. Otherwise it replaces \
         them, and clears the zero point."
            .into(),
    );
    if is_dry_run {
        text.push("This is a dry run, which has changed nothing.".into());
    }
    text
}
