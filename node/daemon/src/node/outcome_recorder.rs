//! Turns what has become of one bus's requests and connections into events, lines of the log and counts.

use std::collections::BTreeMap;

use encoder_core::outcome::{BusRefusal, CloseReason, Code, Outcome, Peer};
use log::Level;
use serde::{Deserialize, Serialize};

use super::events::{Event, EventKind, Events};
use crate::buses::Bus;
use crate::buses::interface::BusOutcome;

/// What the status says of a bus's peers, since the node started.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PeerHistory {
    pub(crate) last_refusal: Option<Event>,
    pub(crate) last_disconnection: Option<Event>,
    /// How many requests have been refused with each code.
    pub(crate) refusals: BTreeMap<String, u64>,
    /// How many connections have ended for each reason.
    pub(crate) disconnections: BTreeMap<String, u64>,
}

pub(super) struct OutcomeRecorder {
    bus: Bus,
    pub(super) history: PeerHistory,
}

impl OutcomeRecorder {
    pub(super) fn new(bus: Bus) -> Self {
        Self { bus, history: PeerHistory::default() }
    }

    pub(super) fn record(&mut self, outcome: &BusOutcome, events: &mut Events) {
        let text = outcome.to_string();
        let event = |kind, peer: &Peer| Event {
            peer: Some(peer.to_string()),
            ..Event::new(kind, Some(self.bus), text.clone())
        };
        let (level, count) = match outcome {
            Outcome::Opened { peer, .. } => {
                (Level::Info, events.record(event(EventKind::Connected, peer)).count)
            }
            Outcome::Closed { peer, reason, .. } => {
                let name = reason.name();
                let recorded = events
                    .record(Event { reason: Some(name.into()), ..event(EventKind::Disconnected, peer) });
                *self.history.disconnections.entry(name.into()).or_default() += 1;
                self.history.last_disconnection = Some(recorded.clone());
                let is_orderly = matches!(reason, CloseReason::Closed | CloseReason::Reset);
                (if is_orderly { Level::Info } else { Level::Warn }, recorded.count)
            }
            Outcome::Refused { peer, refusal } => {
                let code = refusal.code();
                let refused = Event { code: Some(number_of(code)), ..event(EventKind::Refused, peer) };
                let peer = refused.peer.clone();
                let recorded = events.record(refused);
                *self.history.refusals.entry(code.to_string()).or_default() += 1;
                // In a flood the entry only counts, and the status still has this refusal's own words.
                let last =
                    Event { text: text.clone(), peer, code: Some(number_of(code)), ..recorded.clone() };
                self.history.last_refusal = Some(last);
                (Level::Warn, recorded.count)
            }
        };
        let section = self.bus.name().section();
        match count {
            1 => log::log!(level, "{section}: {text}"),
            _ if is_power_of_ten(count) => log::log!(level, "{section}: {text} ({count} times so far)"),
            _ => log::debug!("{section}: {text}"),
        }
    }
}

fn number_of(code: Code) -> u32 {
    match code {
        Code::U8(code) => code.into(),
        Code::U16(code) => code.into(),
        Code::U32(code) => code,
        Code::Absent => 0,
    }
}

fn is_power_of_ten(count: u64) -> bool {
    count.checked_ilog10().is_some_and(|exponent| 10_u64.pow(exponent) == count)
}
