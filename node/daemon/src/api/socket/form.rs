//! The answer to `parameters`: all that a program needs in order to offer a channel's parameters as a form.

use encoder_core::{Allowed, Bounds, Channel, Edit, Parameter, text};
use serde::Serialize;
use serde_json::{Map, Number, Value};

use super::parameters::{choices, named, parse, settable};
use super::unused;
use crate::node::words;
use crate::platform::error::Result;
use crate::platform::json::number;

/// A parameter with its words, and the values that it takes.
#[derive(Serialize)]
pub(super) struct Field {
    name: &'static str,
    /// The value in force, whatever has been edited.
    value: Value,
    default: Value,
    #[serde(flatten)]
    takes: Takes,
    label: &'static str,
    help: &'static str,
    /// The title of its group. The fields of a group follow each other.
    group: &'static str,
    /// A sentence on why it does not count in this mode or on this hardware.
    no_effect: Option<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Takes {
    Choice {
        choices: Vec<&'static str>,
    },
    Text {
        max_length: usize,
    },
    Number {
        min: Number,
        max: Number,
        /// The number that a 0 stands for, such as 1 for tr-linear's `magnets`. A form shows this in place of a 0.
        #[serde(skip_serializing_if = "Option::is_none")]
        zero_means: Option<Number>,
    },
}

impl Takes {
    fn of(parameter: &Parameter, Bounds { low, high }: Bounds) -> Self {
        match parameter.allowed {
            Allowed::Choice(choices) => {
                Self::Choice { choices: choices.iter().map(|&(word, _)| word).collect() }
            }
            _ if parameter.is_text => Self::Text { max_length: text::MAX_LENGTH },
            _ => Self::Number {
                min: number(low),
                max: number(high),
                zero_means: parameter.zero_means.map(number),
            },
        }
    }
}

/// The fields in the order to show them, as they would be with the `unsaved` values.
pub(super) fn fields(channel: &Channel, unsaved: &Map<String, Value>) -> Result<Vec<Field>> {
    let geometry = channel.hardware().geometry;
    let edits = usable_edits(channel, unsaved)?;
    let values = channel.active().with(&edits);
    let settings = channel.settings_with(&edits).unwrap_or(*channel.calibration().settings());
    let field = |parameter: &'static Parameter| Field {
        name: parameter.name,
        value: words::value(parameter, channel.active()[parameter]),
        default: words::value(parameter, parameter.default.resolve(geometry)),
        takes: Takes::of(parameter, parameter.bounds(geometry, settings.scale.positions())),
        label: parameter.wording.label,
        help: parameter.wording.help,
        group: parameter.wording.group.title(),
        no_effect: unused::sentence(channel, parameter, &values),
    };
    let mut parameters: Vec<_> = settable(channel).collect();
    // A group's choices select its mode, so they come before its numbers.
    parameters.sort_by_key(|parameter| (parameter.wording.group, choices(parameter).is_empty()));
    Ok(parameters.into_iter().map(field).collect())
}

/// Someone is still typing, so a value that its parameter does not take is passed over.
fn usable_edits(channel: &Channel, unsaved: &Map<String, Value>) -> Result<Vec<Edit>> {
    let mut edits = Vec::new();
    for (name, value) in unsaved {
        let parameter = named(channel, name)?;
        let is_allowed = |&value: &i128| parameter.allows(value, channel.hardware().geometry, Bounds::NONE);
        edits.extend(parse(parameter, value).filter(is_allowed).map(|value| (parameter, value)));
    }
    Ok(edits)
}
