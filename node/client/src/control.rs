//! The client's end of the control socket.

use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::error::{Error, Result, cannot};
use crate::{Bus, place};

/// The version of the control socket's messages.
pub const VERSION: u64 = 1;

/// Something that has happened to the node.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// They rise, and go on across restarts. After a power cut they jump.
    pub number: u64,
    /// By the board's clock: milliseconds since 1970.
    pub time_ms: u64,
    /// How long the node had run by then, over all its starts.
    #[serde(default)]
    pub operating_seconds: u64,
    /// Such as `alarm` or `preset`. Later versions add kinds.
    pub kind: String,
    /// Whose channel it concerns, if one.
    pub bus: Option<Bus>,
    /// For people.
    pub text: String,
    /// The controller that has connected, has gone or was refused.
    pub peer: Option<String>,
    /// The bus's error code, in a `refused` event.
    pub code: Option<u32>,
    /// In a `disconnected` event: `closed`, `timeout`, `link`, `reset` or `aborted`.
    pub reason: Option<String>,
    /// Who has made the change, in a `preset` or `parameters` event.
    pub by: Option<String>,
    /// How often it has happened, since repeats are folded into one event. An older node gives 0.
    #[serde(default)]
    pub count: u64,
}

/// The events after a given one.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct Events {
    /// How many have come since that one, and are no longer kept.
    pub missed: u64,
    /// The oldest first.
    pub events: Vec<Event>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Reply {
    Result(Value),
    Error { kind: String, message: String },
}

/// A connection to the control socket. Each call waits for the node's answer.
///
/// `bus` may be `None` where the node has only one.
#[derive(Debug)]
pub struct Control(BufReader<UnixStream>);

/// Shutting the socket down from another thread withdraws a preset that still waits for the store.
impl AsFd for Control {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.get_ref().as_fd()
    }
}

impl Control {
    /// Without a `socket`, this user's own node is tried, and then the system's.
    pub fn connect(socket: Option<&Path>) -> Result<Self> {
        place::connect(socket, Path::to_owned).map(|stream| Self(BufReader::new(stream)))
    }

    /// What `encoder-node status --json` prints.
    pub fn status(&mut self) -> Result<Value> {
        self.request(json!({ "command": "status" }))
    }

    /// A parameter's value in force, or `position`, `offset` or `speed`. A position fails during an alarm.
    pub fn get(&mut self, bus: Option<Bus>, name: &str) -> Result<Value> {
        self.request(json!({ "command": "get", "bus": bus, "name": name }))
    }

    /// Changes parameters, all or none, and returns once they are stored. A new scaling clears the preset.
    pub fn set<'a>(
        &mut self,
        bus: Option<Bus>,
        values: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<()> {
        let values: Map<_, _> = values.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        self.request(json!({ "command": "set", "bus": bus, "values": values })).map(drop)
    }

    /// Makes the position jump to `value`, and returns once the new zero point is stored.
    pub fn preset(&mut self, bus: Option<Bus>, value: i128) -> Result<()> {
        self.request(json!({ "command": "preset", "bus": bus, "value": value.to_string() })).map(drop)
    }

    /// The events after the one with this number; 0 for all. If there are none it waits, ten seconds at most.
    pub fn events(&mut self, after: u64) -> Result<Events> {
        let result = self.request(json!({ "command": "events", "after": after, "wait": true }))?;
        serde_json::from_value(result).map_err(cannot("understand the node's answer"))
    }

    /// Any request of the socket: an object with a `command`. Returns its result.
    pub fn request(&mut self, request: Value) -> Result<Value> {
        let Value::Object(mut fields) = request else {
            return Err(Error::Invalid("a request must be a JSON object".into()));
        };
        fields.entry("version").or_insert(VERSION.into());
        match self.exchange(&format!("{}\n", Value::Object(fields))) {
            Ok(Reply::Result(value)) => Ok(value),
            Ok(Reply::Error { kind, message }) if kind == "invalid" => Err(Error::Invalid(message)),
            Ok(Reply::Error { message, .. }) => Err(Error::Failed(message)),
            Err(error) => {
                // A late answer must not be taken for that to the next request.
                let _ = self.0.get_ref().shutdown(Shutdown::Both);
                let _ = std::io::copy(&mut self.0, &mut std::io::sink());
                Err(error)
            }
        }
    }

    fn exchange(&mut self, line: &str) -> Result<Reply> {
        // A node that refuses the client says why and hangs up, so its answer counts even if this fails.
        let sent = Quiet(self.0.get_ref()).write_all(line.as_bytes());
        let mut answer = String::new();
        if self.0.read_line(&mut answer).map_err(cannot("get an answer from the node"))? == 0 {
            sent.map_err(cannot("reach the node"))?;
            return Err(Error::Connection("the node stopped before it answered".into()));
        }
        serde_json::from_str(&answer).map_err(cannot("understand the node's answer"))
    }
}

/// Writes without SIGPIPE, which would end a C program when the node stops.
struct Quiet<'a>(&'a UnixStream);

impl Write for Quiet<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        use nix::sys::socket::{MsgFlags, send};
        Ok(send(std::os::fd::AsRawFd::as_raw_fd(self.0), bytes, MsgFlags::MSG_NOSIGNAL)?)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
