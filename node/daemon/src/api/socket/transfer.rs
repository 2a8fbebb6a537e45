//! A channel's parameters as a document, to set up the device that replaces this one.
//!
//! The zero point is not in it: that belongs to how this sensor sits on its shaft.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::parameters;
use crate::buses::Bus;
use crate::node::BusChannel;
use crate::platform::error::{Error, Result};
use crate::platform::input;
use crate::platform::store::StoredSensor;

const FORMAT: u64 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Document {
    format: u64,
    pub(super) bus: Bus,
    profile: String,
    sensor: StoredSensor,
    parameters: Map<String, Value>,
}

impl Document {
    pub(super) fn of(channel: &BusChannel) -> Self {
        Self {
            format: FORMAT,
            bus: channel.bus,
            profile: channel.profile_name.into(),
            sensor: channel.core.hardware().geometry.into(),
            parameters: parameters::values(&channel.core),
        }
    }

    pub(crate) fn parse(value: &Value) -> Result<Self> {
        match value["format"].as_u64() {
            Some(FORMAT) | None => Self::deserialize(value).map_err(|error| {
                Error::Invalid(format!("that is not what `encoder-node export` writes: {error}"))
            }),
            Some(other) => {
                Err(Error::Invalid(format!("the file has format {other}, and this version reads {FORMAT}")))
            }
        }
    }

    /// The values, if they are for this channel. The same numbers would mean something else with another profile or sensor.
    pub(super) fn values_for(&self, channel: &BusChannel) -> Result<&Map<String, Value>> {
        let own = Self::of(channel);
        if (&self.profile, self.sensor) != (&own.profile, own.sensor) {
            return Err(Error::Invalid(format!(
                "these parameters are for {} on {}, and this node has {} on {}",
                input::quote(&self.profile),
                self.sensor,
                own.profile,
                own.sensor
            )));
        }
        Ok(&self.parameters)
    }
}
