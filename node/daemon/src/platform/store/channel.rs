//! The content of a channel's state file.

use std::collections::BTreeMap;
use std::fmt;

use encoder_core::{Geometry, MAX_MAGNETS, Record};
use serde::{Deserialize, Serialize};

use super::turning::StoredTurning;

/// What a count meant when the state was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StoredSensor {
    Rotary { steps_per_revolution: u64, revolutions: u64 },
    Linear { length_um: u32 },
}

impl From<Geometry> for StoredSensor {
    fn from(geometry: Geometry) -> Self {
        match geometry {
            Geometry::Rotary(shaft) => Self::Rotary {
                steps_per_revolution: shaft.steps_per_revolution(),
                revolutions: shaft.revolutions(),
            },
            Geometry::Linear { length_um } => Self::Linear { length_um },
        }
    }
}

impl fmt::Display for StoredSensor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rotary { steps_per_revolution, revolutions } => {
                write!(f, "a sensor of {steps_per_revolution} steps and {revolutions} revolutions")
            }
            Self::Linear { length_um } => write!(f, "a linear sensor of {} mm", length_um / 1_000),
        }
    }
}

/// What a channel's state belongs to. Under any other identity the same numbers would mean something else.
pub(crate) struct ChannelIdentity {
    /// The name of the channel's set of parameters, such as an object map's.
    pub(crate) profile: &'static str,
    pub(crate) geometry: Geometry,
    /// The sensor's kind, device and bit layout, as `SensorConfig::read_as` words them.
    pub(crate) read_as: String,
    /// The boot whose monotonic clock the stored times are on.
    pub(crate) boot_id: Option<String>,
}

/// Which zero points may have been lost. They differ only on a rod that has been preset in part.
#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Doubt {
    All(bool),
    Each([bool; MAX_MAGNETS]),
}

/// A [`Record`] with the identity that it belongs to. The fields' names are part of the file's format.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StoredChannel {
    profile: String,
    sensor: StoredSensor,
    /// A file without this field is taken to belong to the present sensor.
    #[serde(default)]
    read_as: Option<String>,
    offsets: [i128; MAX_MAGNETS],
    #[serde(default)]
    is_preset: bool,
    /// In a file without this field, each position with an offset counts as referenced.
    #[serde(default)]
    referenced: Option<[bool; MAX_MAGNETS]>,
    unwrapped: Option<i128>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    turning: Option<StoredTurning>,
    doubtful: Doubt,
    parameters: BTreeMap<String, i128>,
}

impl StoredChannel {
    pub(crate) fn new(identity: &ChannelIdentity, record: &Record, at_stop: bool) -> Self {
        let Record { parameters, offsets, is_preset, referenced, unwrapped, turning, doubtful, .. } =
            record.clone();
        Self {
            profile: identity.profile.to_owned(),
            sensor: identity.geometry.into(),
            read_as: Some(identity.read_as.clone()),
            turning: turning.map(|turning| StoredTurning::new(turning, identity.boot_id.clone(), at_stop)),
            offsets,
            is_preset,
            referenced: Some(referenced),
            unwrapped,
            doubtful: if doubtful == [doubtful[0]; MAX_MAGNETS] {
                Doubt::All(doubtful[0])
            } else {
                Doubt::Each(doubtful)
            },
            parameters,
        }
    }

    /// If the stored zero point was set with a sensor that was read in another way: how that sensor was read.
    pub(crate) fn foreign_zero_point(&self, identity: &ChannelIdentity) -> Option<&str> {
        let has_zero_point = self.is_preset || self.offsets != [0; MAX_MAGNETS] || self.unwrapped.is_some();
        self.read_as.as_deref().filter(|&read_as| has_zero_point && read_as != identity.read_as)
    }

    /// The record. An error describes the other profile or sensor that the record belongs to.
    pub(crate) fn into_record(self, identity: &ChannelIdentity) -> Result<Record, String> {
        if self.profile != identity.profile || self.sensor != identity.geometry.into() {
            return Err(format!("{} on {}", self.profile.escape_debug(), self.sensor));
        }
        let mut record = Record::default();
        record.parameters = self.parameters;
        record.offsets = self.offsets;
        record.is_preset = self.is_preset;
        record.referenced = self.referenced.unwrap_or(self.offsets.map(|offset| offset != 0));
        record.unwrapped = self.unwrapped;
        record.turning = self.turning.and_then(|turning| turning.in_boot(identity.boot_id.as_deref()));
        record.doubtful = match self.doubtful {
            Doubt::All(all) => [all; MAX_MAGNETS],
            Doubt::Each(each) => each,
        };
        Ok(record)
    }
}
