//! A channel's parameters as people name and write them.

use encoder_core::{Allowed, Bounds, Channel, Edit, Effect, Parameter, Refusal, text};
use serde_json::{Map, Value, json};

use crate::control::Lane;
use crate::error::{Error, Result, nearest};
use crate::json::number;
use crate::words;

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

pub(super) fn show(parameter: &Parameter, value: i128) -> Value {
    match choices(parameter).iter().find(|&&(_, choice)| choice == value) {
        Some(&(word, _)) => word.into(),
        None if parameter.is_text => String::from_utf8_lossy(&text::unpack(value)).into(),
        None => number(value),
    }
}

pub(crate) fn values(channel: &Channel) -> Map<String, Value> {
    settable(channel)
        .map(|parameter| (parameter.name.to_owned(), show(parameter, channel.active()[parameter])))
        .collect()
}

/// Each parameter with the values that it takes, for a program that offers them to people.
pub(super) fn describe(Lane { channel, .. }: &Lane) -> Value {
    let (geometry, positions) =
        (channel.hardware().geometry, channel.calibration().settings().scale.positions());
    let describe = |parameter: &'static Parameter| {
        let (value, default) = (channel.active()[parameter], parameter.default.resolve(geometry));
        let mut fields = json!({ "name": parameter.name, "value": show(parameter, value), "default": show(parameter, default) });
        match parameter.allowed {
            Allowed::Choice(choices) => fields["choices"] = choices.iter().map(|&(word, _)| word).collect(),
            _ if parameter.is_text => fields["max_length"] = text::MAX_LENGTH.into(),
            _ => {
                let Bounds { low, high } = parameter.bounds(geometry, positions);
                (fields["min"], fields["max"]) = (number(low), number(high));
            }
        }
        fields
    };
    settable(channel).map(describe).collect()
}

/// The values in force, or the one with this name.
pub(super) fn get(lane: &Lane, name: Option<&str>) -> Result<Value> {
    let mut all = lane.measured();
    let alarms = words::flags(lane.channel.measure().alarms.iter_names());
    all.insert("alarms".into(), alarms.clone().into());
    all.extend(values(&lane.channel));
    match name {
        Some("position" | "position_2" | "position_3") if !alarms.is_empty() => {
            Err(Error::Failed(format!("there is no good position: {}", words::meaning(&alarms[0]))))
        }
        Some(name) => all.get(name).cloned().ok_or_else(|| unknown(name, all.keys().map(String::as_str))),
        None => Ok(all.into()),
    }
}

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

pub(crate) fn explain(refusal: Refusal) -> Error {
    match refusal {
        Refusal::Value { parameter, value, .. } if !choices(parameter).is_empty() => {
            wrong_kind(parameter, value)
        }
        Refusal::NotStored => {
            Error::Failed(format!("{refusal}, so nothing has changed; the node's log has the cause"))
        }
        Refusal::NoPosition(_) => Error::Failed(refusal.to_string()),
        _ => Error::Invalid(refusal.to_string()),
    }
}
