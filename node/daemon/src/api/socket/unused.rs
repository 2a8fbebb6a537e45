//! Which parameters have no effect in a mode or on this hardware, and why.

use encoder_core::outputs::{LEVEL, PRESET_INPUT_1, PRESET_INPUT_2};
use encoder_core::wording::Group;
use encoder_core::{Bounds, Channel, Edit, Parameter, Unused, Values};
use serde::{Deserialize, Serialize};

use super::parameters::plain;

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

/// Why a parameter has no effect.
struct Cause {
    decided_by: &'static str,
    instead: Vec<&'static Parameter>,
    condition: Condition,
}

enum Condition {
    /// A switch has this value.
    Mode(&'static Parameter, i128),
    /// The configuration lacks the key that decides.
    NotConfigured,
    NoThermometer,
}

impl Cause {
    fn find(channel: &Channel, parameter: &Parameter, values: &Values) -> Option<Self> {
        Self::in_hardware(channel, parameter).or_else(|| {
            let Unused { switch, instead } = channel.unused(parameter, values)?;
            let instead = instead.iter().copied().filter(|other| channel.unused(other, values).is_none());
            let condition = Condition::Mode(switch, values[switch]);
            Some(Self { decided_by: switch.name, instead: instead.collect(), condition })
        })
    }

    /// Every channel has the outputs' parameters, and the configuration says whether anything follows them.
    fn in_hardware(channel: &Channel, parameter: &Parameter) -> Option<Self> {
        let has = channel.hardware();
        let missing = |decided_by, condition| Some(Self { decided_by, instead: Vec::new(), condition });
        let key = match parameter.wording.group {
            Group::Temperature if !has.thermometer => {
                return missing("sensor.thermometer", Condition::NoThermometer);
            }
            Group::Ssi if !has.ssi => "outputs.ssi",
            Group::Incremental if !has.incremental => "outputs.incremental",
            Group::LimitSwitches if !has.limit_switches => "outputs.limit_switches",
            Group::Display if !has.display => "canopen.display",
            _ if *parameter == LEVEL && !has.level_select => "outputs.incremental.htl",
            _ if *parameter == PRESET_INPUT_1 && !has.preset_sources[0] => "panel.preset_input_1",
            _ if *parameter == PRESET_INPUT_2 && !has.preset_sources[1] => "panel.preset_input_2",
            _ => return None,
        };
        missing(key, Condition::NotConfigured)
    }

    /// What follows "no effect while", with each parameter called by `name`.
    fn clause(&self, name: impl Fn(&Parameter) -> String) -> String {
        let condition = match self.condition {
            Condition::Mode(switch, value) => format!("{} is {}", name(switch), plain(switch, value)),
            Condition::NotConfigured => {
                format!("the configuration has no {} for this channel", self.decided_by)
            }
            Condition::NoThermometer => format!("no {} has given a reading", self.decided_by),
        };
        match &self.instead.iter().map(|other| name(other)).collect::<Vec<_>>()[..] {
            [] => condition,
            [one] => format!("{condition}; {one} applies instead"),
            [others @ .., last] => format!("{condition}; {} and {last} apply instead", others.join(", ")),
        }
    }
}

/// What a `set` says about the edits that it has stored. `None` if every one has an effect.
pub(super) fn report(channel: &Channel, edits: &[Edit]) -> Option<SetResult> {
    let note = |&(parameter, _): &Edit| {
        let cause = Cause::find(channel, parameter, channel.active())?;
        let clause = cause.clause(|other| other.name.into());
        Some(NoEffect {
            name: parameter.name.into(),
            decided_by: cause.decided_by.into(),
            instead: cause.instead.iter().map(|other| other.name.into()).collect(),
            text: format!("{} is stored, but has no effect while {clause}", parameter.name),
        })
    };
    let no_effect: Vec<_> = edits.iter().filter_map(note).collect();
    (!no_effect.is_empty()).then_some(SetResult { no_effect })
}

/// For a form: why setting `parameter` among `values` would do nothing. `None` if it would do something.
pub(super) fn sentence(channel: &Channel, parameter: &Parameter, values: &Values) -> Option<String> {
    let Bounds { low, high } = parameter.bounds(channel.hardware().geometry, Bounds::NONE);
    if low == high {
        return Some(format!("It is always {}.", plain(parameter, low)));
    }
    let clause =
        Cause::find(channel, parameter, values)?.clause(|other| format!("\"{}\"", other.wording.label));
    Some(format!("It has no effect while {clause}."))
}
