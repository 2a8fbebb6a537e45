//! The node's answers, laid out for a terminal.

use serde_json::{Map, Value};

use crate::json::items;
use crate::words;

/// A value on one line, without JSON's punctuation. Nothing in it can steer the terminal.
pub(super) fn plain(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::Null => Vec::new(),
        Value::Bool(is_so) => return if *is_so { "yes" } else { "no" }.into(),
        Value::String(text) => return text.replace(char::is_control, "\u{FFFD}"),
        Value::Number(number) => return number.to_string(),
        Value::Array(items) => items.iter().map(plain).collect(),
        Value::Object(fields) => {
            let given = fields.iter().filter(|(_, value)| !is_empty(value));
            given.map(|(name, value)| format!("{} {}", label(name), plain(value))).collect()
        }
    };
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}

pub(super) fn assignments(values: &Map<String, Value>) -> String {
    values.iter().map(|(name, value)| format!("{name} = {}\n", plain(value))).collect()
}

/// A line for each value that `set` has stored to no effect.
pub(super) fn unused(result: &Value) -> String {
    items(&result["no_effect"]).map(|note| format!("{}\n", plain(&note["text"]))).collect()
}

fn label(name: &str) -> String {
    name.replace('_', " ")
}

fn is_empty(value: &Value) -> bool {
    value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
}

fn fields(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// A line for each field that says something, but for those that have been shown already.
fn details(object: &Value, shown: &[&str], indent: usize) -> String {
    let line = |(name, value): (&String, &Value)| match value {
        Value::Object(inner) if inner.values().any(Value::is_object) => {
            format!("{:indent$}{}\n{}", "", label(name), details(value, &[], indent + 2))
        }
        Value::Array(list) if list.iter().any(Value::is_object) => {
            let name = label(name.trim_end_matches('s'));
            list.iter().map(|item| format!("{:indent$}{name}: {}\n", "", plain(item))).collect()
        }
        _ => format!("{:indent$}{}: {}\n", "", label(name), plain(value)),
    };
    fields(object)
        .filter(|(name, value)| !shown.contains(&name.as_str()) && !is_empty(value))
        .map(line)
        .collect()
}

/// Each alarm and warning of a channel.
pub(super) fn troubles(channel: &Value) -> impl Iterator<Item = String> {
    [("alarms", "ALARM"), ("warnings", "warning")].into_iter().flat_map(|(field, kind)| {
        items(&channel[field]).map(move |name| format!("{kind}: {}", words::meaning(&plain(name))))
    })
}

/// Each bus, as the command line names it, with its channel.
pub(super) fn channels(status: &Value) -> impl Iterator<Item = (String, &Value)> {
    fields(&status["channels"]).map(|(section, channel)| (section.replace('_', "-"), channel))
}

/// The bucket that holds the median, and the worst case.
fn timing(timing: &Value) -> String {
    let line = |(name, histogram): (&String, &Value)| {
        let counts: Vec<_> = items(&histogram["counts"]).filter_map(Value::as_u64).collect();
        let total = Some(counts.iter().sum::<u64>()).filter(|&total| total > 0)?;
        let median = (0..counts.len()).find(|&bucket| 2 * counts[..=bucket].iter().sum::<u64>() >= total)?;
        let usual =
            timing["bounds_us"].get(median).map_or(String::new(), |us| format!("half within {us} µs, "));
        Some(format!(
            "  {}: {usual}worst {} µs\n",
            label(name),
            histogram["max_ns"].as_u64()?.div_ceil(1_000)
        ))
    };
    fields(timing).filter_map(line).collect()
}

/// The channels first, since they are what people ask after.
pub(super) fn status(status: &Value) -> String {
    let (version, hours) = (plain(&status["version"]), plain(&status["operating_hours"]));
    let mut text = format!("encoder-node {version}, {hours} operating hours\n");
    for (bus, channel) in channels(status) {
        text += &format!("\n{bus}\n");
        text.extend(troubles(channel).map(|trouble| format!("  {trouble}\n")));
        text += &details(channel, &["alarms", "warnings"], 2);
    }
    let parts = fields(status)
        .filter(|(name, part)| part.is_object() && !["channels", "timing"].contains(&name.as_str()));
    text.extend(parts.map(|(name, part)| format!("\n{name}\n{}", details(part, &[], 2))));
    text + "\ntiming\n" + &timing(&status["timing"])
}
