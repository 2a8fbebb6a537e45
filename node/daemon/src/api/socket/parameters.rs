//! A channel's parameters as people name and write them.

use encoder_core::{Allowed, Bounds, Channel, Edit, Effect, Parameter, Refusal, text};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::node::status::Measured;
use crate::node::words;
use crate::platform::error::{Error, Result, nearest};
use crate::platform::json::to_value;

/// What `get` shows of a channel.
#[derive(Serialize)]
struct ChannelValues {
    #[serde(flatten)]
    measured: Measured,
    alarms: Vec<String>,
    #[serde(flatten)]
    parameters: Map<String, Value>,
}

/// The parameters that people can set.
pub(super) fn settable(channel: &Channel) -> impl Iterator<Item = &'static Parameter> {
    channel.parameters().iter().copied().filter(|parameter| parameter.effect != Effect::Recorded)
}

pub(super) fn choices(parameter: &Parameter) -> &'static [(&'static str, i128)] {
    if let Allowed::Choice(choices) = parameter.allowed { choices } else { &[] }
}

fn unknown<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let advice = nearest(name, known)
        .map_or("`encoder-node get` lists them".into(), |near| format!("did you mean {near}?"));
    Error::Invalid(format!("there is no parameter {}; {advice}", name.escape_debug()))
}

/// [`words::value`], as it stands in a sentence.
pub(super) fn plain(parameter: &Parameter, value: i128) -> String {
    let shown = words::value(parameter, value);
    shown.as_str().map_or_else(|| shown.to_string(), str::to_owned)
}

/// The values in force, by their names.
pub(crate) fn values(channel: &Channel) -> Map<String, Value> {
    settable(channel)
        .map(|parameter| (parameter.name.to_owned(), words::value(parameter, channel.active()[parameter])))
        .collect()
}

/// The values in force, or the one with this name.
pub(super) fn get(channel: &Channel, name: Option<&str>) -> Result<Value> {
    let alarms = words::flags(channel.measure().alarms.iter_names());
    let all = to_value(&ChannelValues {
        measured: Measured::of(channel),
        alarms: alarms.clone(),
        parameters: values(channel),
    });
    let names = || all.as_object().into_iter().flat_map(Map::keys).map(String::as_str);
    match name {
        Some("position" | "position_2" | "position_3") if !alarms.is_empty() => {
            Err(Error::Failed(format!("there is no good position: {}", words::meaning(&alarms[0]))))
        }
        Some(name) => all.get(name).cloned().ok_or_else(|| unknown(name, names())),
        None => Ok(all),
    }
}

/// The parameter that a request wants to set.
pub(super) fn named(channel: &Channel, name: &str) -> Result<&'static Parameter> {
    settable(channel).find(|parameter| parameter.name == name).ok_or_else(|| match name {
        "position" | "offset" => {
            Error::Invalid(format!("{name} is not set directly; use `encoder-node preset`"))
        }
        _ => unknown(name, settable(channel).map(|parameter| parameter.name)),
    })
}

/// The value that people have written. Blanks count only in a text.
pub(super) fn parse(parameter: &Parameter, value: &Value) -> Option<i128> {
    if parameter.is_text {
        return text::pack(value.as_str()?.as_bytes());
    }
    let given = value.as_str().unwrap_or_default().trim().replace('_', "-");
    let choice = choices(parameter).iter().find(|(word, _)| given.eq_ignore_ascii_case(word));
    choice.map(|&(_, choice)| choice).or_else(|| integer(value))
}

/// Turns the names and values of a request into edits of the channel's parameters.
pub(crate) fn edits(channel: &Channel, values: &Map<String, Value>) -> Result<Vec<Edit>> {
    let edit = |(name, value): (&String, &Value)| {
        let parameter = named(channel, name)?;
        Ok((parameter, parse(parameter, value).ok_or_else(|| wrong_kind(parameter, value))?))
    };
    values.iter().map(edit).collect()
}

/// Refuses edits that put a low limit above its high one.
///
/// Only people are held to this. A bus writes one limit at a time, and may leave them crossed in a stored state or
/// an export.
pub(super) fn refuse_crossed_limits(channel: &Channel, edits: &[Edit]) -> Result<()> {
    let before = channel.active();
    let after = before.with(edits);
    let positions = channel.settings_with(edits).map_or(Bounds::NONE, |settings| settings.scale.positions());
    // A value that is outside its own range is left to the channel, which names that range.
    let geometry = channel.hardware().geometry;
    if !edits.iter().all(|&(parameter, value)| parameter.allows(value, geometry, positions)) {
        return Ok(());
    }
    let pairs = settable(channel).filter_map(|low| Some((low, low.high_limit?)));
    for (low, high) in pairs.filter(|&(low, high)| after[low] > after[high]) {
        for (limit, side, other) in [(low, "above", high), (high, "below", low)] {
            if after[limit] != before[limit] {
                let message = format!(
                    "{} cannot be {}: it must not lie {side} {}, which is {}; set both in one change",
                    limit.name, after[limit], other.name, after[other]
                );
                return Err(Error::InvalidParameter { parameter: limit.name, message });
            }
        }
    }
    Ok(())
}

/// A JSON number, or decimal or hexadecimal text with or without blanks around it.
pub(crate) fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Number(number) => number.as_i128(),
        Value::String(text) => match text.trim().to_lowercase().strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok().map(i128::from),
            None => text.trim().parse().ok(),
        },
        _ => None,
    }
}

fn wrong_kind(parameter: &Parameter, value: impl std::fmt::Display) -> Error {
    let words: Vec<_> = choices(parameter).iter().map(|&(word, _)| word).collect();
    let wanted = match parameter.allowed {
        Allowed::Choice(_) => format!("one of {}", words.join(", ")),
        _ if parameter.is_text => format!("up to {} printable ASCII characters", text::MAX_LENGTH),
        _ => "a whole number".into(),
    };
    let message = format!("{} cannot be {value}: it takes {wanted}", parameter.name);
    Error::InvalidParameter { parameter: parameter.name, message }
}

/// Words a channel's refusal for the socket's client.
pub(crate) fn explain(refusal: Refusal) -> Error {
    match refusal {
        Refusal::Value { parameter, value, .. } if !choices(parameter).is_empty() => {
            wrong_kind(parameter, value)
        }
        Refusal::NotStored => {
            Error::Failed(format!("{refusal}, so nothing has changed; the node's log has the cause"))
        }
        Refusal::NoPosition(_) | Refusal::Late => Error::Failed(refusal.to_string()),
        _ => match refusal.parameter() {
            Some(parameter) => {
                Error::InvalidParameter { parameter: parameter.name, message: refusal.to_string() }
            }
            None => Error::Invalid(refusal.to_string()),
        },
    }
}
