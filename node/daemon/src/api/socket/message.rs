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
    /// Only a client that `may_sign` can give its request a signature.
    pub(crate) fn parse(text: &[u8], may_sign: bool) -> Result<(Self, Signature)> {
        let invalid = |error: serde_json::Error| Error::Invalid(format!("the request is not valid: {error}"));
        let mut fields: Map<String, Value> = serde_json::from_slice(text).map_err(invalid)?;
        if fields.remove("version") != Some(VERSION.into()) {
            return Err(Error::Invalid(format!("a request must have \"version\": {VERSION}")));
        }
        let mut take = |name| may_sign.then(|| fields.remove(name)).flatten();
        let signature = Signature {
            by: take("by").and_then(|by| by.as_str().map(str::to_owned)),
            deadline_ns: take("deadline_ns").and_then(|deadline| deadline.as_u64()),
        };
        Ok((serde_json::from_value(fields.into()).map_err(invalid)?, signature))
    }
}

/// The fields that the node's own web server adds to a request.
pub(crate) struct Signature {
    /// For whom it asks.
    pub(super) by: Option<String>,
    /// A change that has not begun by this time is refused.
    pub(super) deadline_ns: Option<u64>,
}

/// The refusal of a change whose deadline has passed.
pub(crate) fn too_late() -> Error {
    Error::Failed("the encoder could not start on it in time, so nothing has changed; try again".into())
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
