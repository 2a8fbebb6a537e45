//! A channel's parameters as people name and write them.

use encoder_core::{Allowed, Bounds, Channel, Edit, Effect, Parameter, Refusal, text};
use serde::Serialize;
use serde_json::{Map, Number, Value};

use crate::node::status::Measured;
use crate::node::words;
use crate::platform::error::{Error, Result, nearest};
use crate::platform::json::{number, to_value};

/// A parameter with the values that it takes, for a program that offers them to people.
#[derive(Serialize)]
pub(super) struct ParameterDescription {
    name: &'static str,
    value: Value,
    default: Value,
    #[serde(flatten)]
    takes: Takes,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Takes {
    Choice { choices: Vec<&'static str> },
    Text { max_length: usize },
    Number { min: Number, max: Number },
}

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
fn settable(channel: &Channel) -> impl Iterator<Item = &'static Parameter> {
    channel.parameters().iter().copied().filter(|parameter| parameter.effect != Effect::Recorded)
}

fn choices(parameter: &Parameter) -> &'static [(&'static str, i128)] {
    if let Allowed::Choice(choices) = parameter.allowed { choices } else { &[] }
}

fn unknown<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let advice = nearest(name, known)
        .map_or("`encoder-node get` lists them".into(), |near| format!("did you mean {near}?"));
    Error::Invalid(format!("there is no parameter {}; {advice}", name.escape_debug()))
}

/// A value as people write it: a word, a text or a number.
pub(super) fn show(parameter: &Parameter, value: i128) -> Value {
    match choices(parameter).iter().find(|&&(_, choice)| choice == value) {
        Some(&(word, _)) => word.into(),
        None if parameter.is_text => String::from_utf8_lossy(&text::unpack(value)).into(),
        None => number(value).into(),
    }
}

/// The values in force, by their names.
pub(crate) fn values(channel: &Channel) -> Map<String, Value> {
    settable(channel)
        .map(|parameter| (parameter.name.to_owned(), show(parameter, channel.active()[parameter])))
        .collect()
}

pub(super) fn describe(channel: &Channel) -> Vec<ParameterDescription> {
    let geometry = channel.hardware().geometry;
    let positions = channel.calibration().settings().scale.positions();
    let describe = |parameter: &'static Parameter| ParameterDescription {
        name: parameter.name,
        value: show(parameter, channel.active()[parameter]),
        default: show(parameter, parameter.default.resolve(geometry)),
        takes: match parameter.allowed {
            Allowed::Choice(choices) => {
                Takes::Choice { choices: choices.iter().map(|&(word, _)| word).collect() }
            }
            _ if parameter.is_text => Takes::Text { max_length: text::MAX_LENGTH },
            _ => {
                let Bounds { low, high } = parameter.bounds(geometry, positions);
                Takes::Number { min: number(low), max: number(high) }
            }
        },
    };
    settable(channel).map(describe).collect()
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

/// Turns the names and values of a request into edits of the channel's parameters.
pub(crate) fn edits(channel: &Channel, values: &Map<String, Value>) -> Result<Vec<Edit>> {
    let edit = |(name, value): (&String, &Value)| {
        let Some(parameter) = settable(channel).find(|parameter| parameter.name == name) else {
            return Err(match name.as_str() {
                "position" | "offset" => {
                    Error::Invalid(format!("{name} is not set directly; use `encoder-node preset`"))
                }
                _ => unknown(name, settable(channel).map(|parameter| parameter.name)),
            });
        };
        let is_named =
            |word: &str| value.as_str().is_some_and(|text| text.replace('_', "-").eq_ignore_ascii_case(word));
        let named = choices(parameter).iter().find(|(word, _)| is_named(word)).map(|&(_, choice)| choice);
        let parsed = match parameter.is_text {
            true => value.as_str().and_then(|given| text::pack(given.as_bytes())),
            false => named.or_else(|| integer(value)),
        };
        Ok((parameter, parsed.ok_or_else(|| wrong_kind(parameter, value))?))
    };
    values.iter().map(edit).collect()
}

/// A JSON number, or decimal or hexadecimal text.
pub(crate) fn integer(value: &Value) -> Option<i128> {
    match value {
        Value::Number(number) => number.as_i128(),
        Value::String(text) => match text.to_lowercase().strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok().map(i128::from),
            None => text.parse().ok(),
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
    Error::Invalid(format!("{} cannot be {value}: it takes {wanted}", parameter.name))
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
        _ => Error::Invalid(refusal.to_string()),
    }
}
