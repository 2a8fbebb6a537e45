//! The node's answers, laid out for a terminal.

use std::time::{Duration, UNIX_EPOCH};

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::api::socket::SetResult;
use crate::api::socket::scale::ScaleResult;
use crate::node::events::Event;
use crate::node::status::{ChannelStatus, Status};
use crate::node::words;
use crate::platform::error::{Doing, Result};
use crate::platform::json::to_value;
use crate::realtime::histogram::{HistogramStatus, TimingStatus};

/// A text in which nothing can steer the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}

/// A value on one line, without JSON's punctuation. Nothing in it can steer the terminal.
pub(super) fn plain(value: &Value) -> String {
    let parts: Vec<String> = match value {
        Value::Null => Vec::new(),
        Value::Bool(is_so) => return if *is_so { "yes" } else { "no" }.into(),
        Value::String(text) => return printable(text),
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

/// The parameters that `scale` has set, and then a line for each of its sentences.
pub(super) fn scaling(answer: &Value) -> Result<String> {
    let result = ScaleResult::deserialize(answer).doing("understand the node's answer")?;
    let sentences: String = result.text.iter().map(|text| format!("{}\n", printable(text))).collect();
    Ok(format!("{}\n{sentences}", assignments(&result.values)))
}

/// A line for each value that `set` has stored to no effect.
pub(super) fn unused(answer: &Value) -> Result<String> {
    let result = Option::<SetResult>::deserialize(answer).doing("understand the node's answer")?;
    let notes = result.into_iter().flat_map(|result| result.no_effect);
    Ok(notes.map(|note| format!("{}\n", printable(&note.text))).collect())
}

fn label(name: &str) -> String {
    name.replace('_', " ")
}

fn is_empty(value: &Value) -> bool {
    value.is_null()
        || value == ""
        || value.as_array().is_some_and(Vec::is_empty)
        || value.as_object().is_some_and(Map::is_empty)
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
pub(super) fn troubles(channel: &ChannelStatus) -> impl Iterator<Item = String> {
    [(&channel.alarms, "ALARM"), (&channel.warnings, "warning")].into_iter().flat_map(move |(names, kind)| {
        names.iter().map(move |name| {
            let problem = channel.problems.iter().find(|problem| problem.name == *name);
            format!("{kind}: {}", printable(problem.map_or(words::meaning(name), |problem| &problem.text)))
        })
    })
}

/// An event's text, with its repeats.
pub(super) fn event_text(event: &Event) -> String {
    let text = printable(&event.text);
    match (event.count, event.last_time_ms) {
        (0 | 1, _) => text,
        (count, None) => format!("{text} ({count} times)"),
        (count, Some(last_ms)) => format!("{text} ({count} times, last at {})", time(last_ms)),
    }
}

pub(super) fn time(since_1970_ms: u64) -> String {
    // The last second of the year 9999. A later time has no text.
    const LAST_TIME_MS: u64 = 253_402_300_799_000;
    humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_millis(since_1970_ms.min(LAST_TIME_MS)))
        .to_string()
}

/// For each histogram that has counted something: the bucket that holds the median, and the worst case.
fn timing(timing: &TimingStatus) -> String {
    let line = |(name, HistogramStatus { counts, max_ns, .. }): (&str, &HistogramStatus)| {
        let total = Some(counts.iter().sum::<u64>()).filter(|&total| total > 0)?;
        let median = (0..counts.len()).find(|&bucket| 2 * counts[..=bucket].iter().sum::<u64>() >= total)?;
        let usual = timing.bounds_us.get(median).map_or(String::new(), |us| format!("half within {us} µs, "));
        Some(format!("  {name}: {usual}worst {} µs\n", max_ns.div_ceil(1_000)))
    };
    let histograms = [
        ("sample lateness", &timing.sample_lateness),
        ("send lateness", &timing.send_lateness),
        ("sample age", &timing.sample_age),
    ];
    histograms.into_iter().filter_map(line).collect()
}

/// The channels come first, since they are what people ask after. The other parts are laid out field by field as they
/// have come, so that those of a newer node show too.
pub(super) fn status(answer: &Value) -> Result<String> {
    let status = Status::from_answer(answer)?;
    let hours = plain(&status.operating_hours.into());
    let mut text = format!("encoder-node {}, {hours} operating hours\n", printable(&status.version));
    for (bus, channel) in status.channels() {
        text += &format!("\n{bus}\n");
        text.extend(troubles(channel).map(|trouble| format!("  {trouble}\n")));
        let remedies = channel.problems.iter().map(|problem| printable(&problem.remedy));
        text.extend(remedies.map(|remedy| format!("  remedy: {remedy}\n")));
        let peers = &channel.peers;
        for (name, event) in
            [("last refusal", &peers.last_refusal), ("last disconnection", &peers.last_disconnection)]
        {
            text.extend(event.iter().map(|event| format!("  {name}: {}\n", event_text(event))));
        }
        let shown = ["alarms", "warnings", "problems", "last_refusal", "last_disconnection"];
        text += &details(&to_value(channel), &shown, 2);
    }
    let parts = fields(answer)
        .filter(|(name, part)| part.is_object() && !["channels", "timing"].contains(&name.as_str()));
    text.extend(parts.map(|(name, part)| format!("\n{name}\n{}", details(part, &[], 2))));
    Ok(text + "\ntiming\n" + &timing(&status.timing))
}
