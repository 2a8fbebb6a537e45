//! What has happened since the node started, for services and people.

use std::collections::VecDeque;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::buses::Bus;
use serde::Serialize;

/// So many of the newest events are kept.
const KEPT: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    Started,
    Alarm,
    AlarmEnded,
    Warning,
    WarningEnded,
    Connected,
    Disconnected,
    Parameters,
    Preset,
}

/// `encoder_client::Event` reads this, and explains its fields.
#[derive(Debug, Serialize)]
pub(crate) struct Event {
    number: u64,
    time_ms: u64,
    pub(super) kind: EventKind,
    bus: Option<Bus>,
    pub(super) text: String,
}

/// The events after a given one.
#[derive(Debug, Serialize)]
pub(crate) struct EventList<'a> {
    /// How many came before these, and are no longer kept.
    missed: u64,
    pub(super) events: Vec<&'a Event>,
}

#[derive(Debug, Default)]
pub(crate) struct Events(VecDeque<Event>);

impl Events {
    pub(crate) fn add(&mut self, kind: EventKind, bus: Option<Bus>, text: String) {
        let time_ms = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_millis() as u64);
        let number = self.newest() + 1;
        if self.0.len() == KEPT {
            self.0.pop_front();
        }
        self.0.push_back(Event { number, time_ms, kind, bus, text });
    }

    /// The number of the newest event, or 0 before the first.
    pub(crate) fn newest(&self) -> u64 {
        self.0.back().map_or(0, |event| event.number)
    }

    /// The events after the one with this number. A number that has not been reached is from before a restart, so it
    /// gets all.
    pub(crate) fn after(&self, number: u64) -> EventList<'_> {
        let number = if number > self.newest() { 0 } else { number };
        let events: Vec<_> = self.0.iter().filter(|event| event.number > number).collect();
        EventList { missed: self.newest() - number - events.len() as u64, events }
    }
}
