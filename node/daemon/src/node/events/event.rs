//! One entry of the logbook. Programs rely on these names, and they are part of the stored logbook's format.

use serde::{Deserialize, Serialize};

use crate::buses::Bus;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    Started,
    Stopped,
    Update,
    Alarm,
    AlarmEnded,
    Warning,
    WarningEnded,
    Connected,
    Disconnected,
    Refused,
    Parameters,
    Preset,
    /// A kind that a newer version has written.
    #[serde(untagged)]
    Other(String),
}

/// Kinds that share their room in the logbook.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Topic {
    Runs,
    Updates,
    Alarms,
    Warnings,
    Connections,
    Refusals,
    Parameters,
    Presets,
}

impl Topic {
    pub(super) const APART_FROM_REFUSALS: [Self; 7] = [
        Self::Runs,
        Self::Updates,
        Self::Parameters,
        Self::Presets,
        Self::Alarms,
        Self::Warnings,
        Self::Connections,
    ];
}

impl EventKind {
    pub(super) fn topic(&self) -> Topic {
        match self {
            Self::Started | Self::Stopped | Self::Other(_) => Topic::Runs,
            Self::Update => Topic::Updates,
            Self::Alarm | Self::AlarmEnded => Topic::Alarms,
            Self::Warning | Self::WarningEnded => Topic::Warnings,
            Self::Connected | Self::Disconnected => Topic::Connections,
            Self::Refused => Topic::Refusals,
            Self::Parameters => Topic::Parameters,
            Self::Preset => Topic::Presets,
        }
    }
}

/// When something has happened, by each of the node's clocks.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stamp {
    pub(super) monotonic_ns: u64,
    /// Since 1970, by a clock that may never have been set.
    pub(super) time_ms: u64,
    pub(super) operating_seconds: u64,
}

/// `encoder_client::Event` reads this, and explains its fields.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Event {
    pub(crate) number: u64,
    pub(crate) time_ms: u64,
    #[serde(default)]
    pub(crate) operating_seconds: u64,
    pub(crate) kind: EventKind,
    pub(crate) bus: Option<Bus>,
    pub(crate) text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) peer: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) code: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) by: Option<String>,
    #[serde(default)]
    pub(crate) count: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) last_time_ms: Option<u64>,
}

impl Event {
    /// An event that the logbook has yet to give its number and its times.
    pub(crate) fn new(kind: EventKind, bus: Option<Bus>, text: String) -> Self {
        Self {
            number: 0,
            time_ms: 0,
            operating_seconds: 0,
            kind,
            bus,
            text,
            peer: None,
            code: None,
            reason: None,
            by: None,
            count: 1,
            last_time_ms: None,
        }
    }
}
