//! Which of the parameters that a client has set have no effect at present, and why.

use encoder_core::{Channel, Edit, Parameter, Unused, outputs};
use serde_json::{Map, Value, json};

use super::parameters::{edits, show};
use crate::error::Result;

/// The result of a `set` that has been stored. It is null if every value has an effect.
pub(super) fn report(channel: &Channel, values: &Map<String, Value>) -> Result<Value> {
    let note =
        |&(parameter, _): &Edit| for_hardware(channel, parameter).or_else(|| for_mode(channel, parameter));
    let notes: Vec<_> = edits(channel, values)?.iter().filter_map(note).collect();
    Ok(if notes.is_empty() { Value::Null } else { json!({ "no_effect": notes }) })
}

fn note(parameter: &Parameter, decided_by: &str, instead: &[&str], reason: &str) -> Value {
    let advice = match instead {
        [] => String::new(),
        [one] => format!("; {one} applies instead"),
        [others @ .., last] => format!("; {} and {last} apply instead", others.join(", ")),
    };
    let text = format!("{} is stored, but has no effect while {reason}{advice}", parameter.name);
    json!({ "name": parameter.name, "decided_by": decided_by, "instead": instead, "text": text })
}

fn for_mode(channel: &Channel, parameter: &Parameter) -> Option<Value> {
    let Unused { switch, instead } = channel.unused(parameter)?;
    let instead: Vec<_> =
        instead.iter().filter(|other| channel.unused(other).is_none()).map(|other| other.name).collect();
    let mode = show(switch, channel.active()[switch]);
    let mode = mode.as_str().map_or_else(|| mode.to_string(), str::to_owned);
    Some(note(parameter, switch.name, &instead, &format!("{} is {mode}", switch.name)))
}

/// Every channel has the outputs' parameters, and the configuration says whether anything follows them.
/// `preset_input_1` is left out, since the button presets to it too.
fn for_hardware(channel: &Channel, parameter: &Parameter) -> Option<Value> {
    use outputs::*;
    let has = channel.hardware();
    let parts: [(bool, &str, &[&Parameter]); 4] = [
        (has.ssi, "outputs.ssi", &[&SSI_DATA, &SSI_CODE, &SSI_BITS, &SSI_MONOFLOP]),
        (has.incremental, "outputs.incremental", &[&PULSES, &PHASE, &LEVEL, &K0_CONDITION, &K0_LENGTH]),
        (has.limit_switches, "outputs.limit_switches", &[&LIMIT_SWITCH_LOW, &LIMIT_SWITCH_HIGH]),
        (has.preset_inputs, "panel.preset_input_2", &[&PRESET_INPUT_2]),
    ];
    let (_, key, _) = parts.into_iter().find(|(is_there, _, own)| !is_there && own.contains(&parameter))?;
    Some(note(parameter, key, &[], &format!("the configuration has no {key} for this channel")))
}
