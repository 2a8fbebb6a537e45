//! Why a command failed, in words that are ready to show.

use std::fmt::Display;
use std::process::ExitCode;

use serde::ser::{Serialize, SerializeMap, Serializer};

/// The failure of a command or a request. The control socket sends it to its client as JSON.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    /// What was asked for is wrong: a configuration, a name or a value.
    #[error("{0}")]
    Invalid(String),
    /// As [`Error::Invalid`], where one parameter of a channel or one figure of `scale` is at fault.
    #[error("{message}")]
    InvalidParameter { parameter: &'static str, message: String },
    /// What was asked for is valid, and could not be done.
    #[error("{0}")]
    Failed(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn exit_code(&self) -> ExitCode {
        ExitCode::from(if matches!(self, Self::Failed(_)) { 1 } else { 2 })
    }
}

impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("kind", if matches!(self, Self::Failed(_)) { "failed" } else { "invalid" })?;
        fields.serialize_entry("message", &self.to_string())?;
        if let Self::InvalidParameter { parameter, .. } = self {
            fields.serialize_entry("parameter", parameter)?;
        }
        fields.end()
    }
}

impl From<encoder_client::Error> for Error {
    fn from(error: encoder_client::Error) -> Self {
        match error {
            encoder_client::Error::Invalid(message) => Self::Invalid(message),
            other => Self::Failed(other.to_string()),
        }
    }
}

impl From<encoder_drivers::ethernet::Error> for Error {
    fn from(error: encoder_drivers::ethernet::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<encoder_drivers::device::Error> for Error {
    fn from(error: encoder_drivers::device::Error) -> Self {
        match error {
            encoder_drivers::device::Error::Setting(message) => Self::Invalid(message),
            other => Self::Failed(other.to_string()),
        }
    }
}

/// Gives an error of the system the action that has failed.
pub(crate) trait Doing<T> {
    /// Words a failure as "cannot `action`: cause".
    fn doing(self, action: impl Display) -> Result<T>;
}

impl<T, E: Display> Doing<T> for Result<T, E> {
    fn doing(self, action: impl Display) -> Result<T> {
        self.map_err(|cause| Error::Failed(format!("cannot {action}: {cause}")))
    }
}

/// The known name that `given` was most likely meant to be, if any is close.
pub(crate) fn nearest<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // No name is this long, and the comparison's cost grows with the length.
    const LONGEST: usize = 64;
    const LEAST_SIMILARITY: f64 = 0.6;
    let given = (given.len() <= LONGEST).then(|| given.to_lowercase())?;
    let scored = known.into_iter().map(|name| (strsim::normalized_damerau_levenshtein(&given, name), name));
    let close = scored.filter(|&(score, _)| score >= LEAST_SIMILARITY);
    close.max_by(|(one, _), (other, _)| one.total_cmp(other)).map(|(_, name)| name)
}
