//! The requests and replies of the control socket.

use super::scale::ScaleRequest;
use crate::api::password::PasswordHash;
use crate::buses::Bus;
use crate::devices::simulation::Move;
use crate::platform::error::{Error, Result};
use encoder_client::node::VERSION;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// A request. On the wire it also has the field `version`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Request {
    Status,
    Get {
        bus: Option<Bus>,
        name: Option<String>,
    },
    Set {
        bus: Option<Bus>,
        values: Map<String, Value>,
        #[serde(default)]
        unless_controlled: bool,
    },
    Scale(ScaleRequest),
    Parameters {
        bus: Option<Bus>,
        /// Edits that have not been saved. The answer is for them, and nothing is changed.
        #[serde(default)]
        values: Map<String, Value>,
    },
    Export {
        bus: Option<Bus>,
    },
    Import {
        document: Value,
        /// The document is refused if it is for another bus.
        bus: Option<Bus>,
        #[serde(default)]
        unless_controlled: bool,
    },
    Events {
        #[serde(default)]
        after: u64,
        #[serde(default)]
        wait: bool,
    },
    Preset {
        bus: Option<Bus>,
        value: Value,
        #[serde(default)]
        relative: bool,
        magnet: Option<usize>,
    },
    SetK0 {
        bus: Option<Bus>,
        #[serde(default)]
        pulses: u32,
    },
    Sim(Move),
    Password {
        hash: Option<PasswordHash>,
    },
}

impl Request {
    /// Returns the request, and its field `by`. Only a client that `may_sign` can have that.
    pub(crate) fn parse(text: &[u8], may_sign: bool) -> Result<(Self, Option<String>)> {
        let invalid = |error: serde_json::Error| Error::Invalid(format!("the request is not valid: {error}"));
        let mut fields: Map<String, Value> = serde_json::from_slice(text).map_err(invalid)?;
        if fields.remove("version") != Some(VERSION.into()) {
            return Err(Error::Invalid(format!("a request must have \"version\": {VERSION}")));
        }
        let by =
            may_sign.then(|| fields.remove("by")).flatten().and_then(|by| by.as_str().map(str::to_owned));
        Ok((serde_json::from_value(fields.into()).map_err(invalid)?, by))
    }
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Reply {
    Result(Value),
    Error(Error),
}

/// One message with its line end.
pub(super) fn line(message: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(message).expect("messages are plain data with text keys");
    bytes.push(b'\n');
    bytes
}
