//! Which of the parameters that a client has set have no effect at present, and why.

use encoder_core::{Channel, Edit, Parameter, Unused, outputs};
use serde::{Deserialize, Serialize};

use super::parameters::show;

/// The result of a `set` that has been stored, if some of its values have no effect.
#[derive(Serialize, Deserialize)]
pub(crate) struct SetResult {
    #[serde(default)]
    pub(crate) no_effect: Vec<NoEffect>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NoEffect {
    name: String,
    /// The parameter or the configuration key that leaves this one without effect.
    decided_by: String,
    /// The parameters that apply in its place.
    instead: Vec<String>,
    /// The same in a sentence.
    pub(crate) text: String,
}

/// `None` if every edit has an effect.
pub(super) fn report(channel: &Channel, edits: &[Edit]) -> Option<SetResult> {
    let note =
        |&(parameter, _): &Edit| for_hardware(channel, parameter).or_else(|| for_mode(channel, parameter));
    let no_effect: Vec<_> = edits.iter().filter_map(note).collect();
    (!no_effect.is_empty()).then_some(SetResult { no_effect })
}

fn note(parameter: &Parameter, decided_by: &str, instead: &[&str], reason: &str) -> NoEffect {
    let advice = match instead {
        [] => String::new(),
        [one] => format!("; {one} applies instead"),
        [others @ .., last] => format!("; {} and {last} apply instead", others.join(", ")),
    };
    let text = format!("{} is stored, but has no effect while {reason}{advice}", parameter.name);
    let instead = instead.iter().map(|&name| name.to_owned()).collect();
    NoEffect { name: parameter.name.into(), decided_by: decided_by.into(), instead, text }
}

fn for_mode(channel: &Channel, parameter: &Parameter) -> Option<NoEffect> {
    let Unused { switch, instead } = channel.unused(parameter)?;
    let instead: Vec<_> =
        instead.iter().filter(|other| channel.unused(other).is_none()).map(|other| other.name).collect();
    let mode = show(switch, channel.active()[switch]);
    let mode = mode.as_str().map_or_else(|| mode.to_string(), str::to_owned);
    Some(note(parameter, switch.name, &instead, &format!("{} is {mode}", switch.name)))
}

/// Every channel has the outputs' parameters, and the configuration says whether anything follows them.
/// `preset_input_1` is left out, since the button presets to it too.
fn for_hardware(channel: &Channel, parameter: &Parameter) -> Option<NoEffect> {
    use outputs::*;
    let has = channel.hardware();
    let needs =
        |is_there: bool, key, own: &[&Parameter]| (!is_there && own.contains(&parameter)).then_some(key);
    let key = needs(has.ssi, "outputs.ssi", &[&SSI_DATA, &SSI_CODE, &SSI_BITS, &SSI_MONOFLOP])
        .or(needs(
            has.incremental,
            "outputs.incremental",
            &[&PULSES, &PHASE, &LEVEL, &K0_CONDITION, &K0_LENGTH],
        ))
        .or(needs(has.limit_switches, "outputs.limit_switches", &[&LIMIT_SWITCH_LOW, &LIMIT_SWITCH_HIGH]))
        .or(needs(has.preset_inputs, "panel.preset_input_2", &[&PRESET_INPUT_2]))?;
    Some(note(parameter, key, &[], &format!("the configuration has no {key} for this channel")))
}
