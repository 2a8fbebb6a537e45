//! How one update stands. Each has a record of its own, so a late word about one cannot touch the next.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use crate::platform::error::Error;
use crate::platform::mutex::lock;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum UpdateState {
    #[default]
    Idle,
    Receiving,
    Installing,
    Installed,
    Failed,
}

impl UpdateState {
    pub(super) fn is_under_way(self) -> bool {
        matches!(self, Self::Receiving | Self::Installing)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ProgressRecord {
    state: UpdateState,
    received_bytes: u64,
    /// How much of the present state's work is done.
    percent: u8,
    message: String,
    /// What a failure means, where `message` has RAUC's own words.
    pub(super) reason: Option<String>,
}

/// One update's record, which its sender, the update thread and the status share.
#[derive(Clone, Default)]
pub(crate) struct Progress(Arc<Mutex<ProgressRecord>>);

impl Progress {
    pub(crate) fn state(&self) -> UpdateState {
        lock(&self.0).state
    }

    pub(super) fn record(&self) -> ProgressRecord {
        lock(&self.0).clone()
    }

    /// Why the update has failed.
    pub(super) fn error(&self) -> Error {
        Error::Failed(lock(&self.0).message.clone())
    }

    /// Does nothing unless the update is in the state `from`.
    pub(super) fn advance(&self, from: UpdateState, to: UpdateState, percent: u8, message: &str) {
        let mut record = lock(&self.0);
        if record.state == from {
            record.state = to;
            record.percent = percent;
            record.message = message.to_owned();
        }
    }

    pub(super) fn receive(&self, received_bytes: u64, size: Option<u64>) {
        let percent = size.and_then(|size| (received_bytes * 100).checked_div(size)).unwrap_or(0);
        let mut record = lock(&self.0);
        record.received_bytes = received_bytes;
        record.percent = percent as u8;
    }

    pub(super) fn explain(&self, reason: &str) {
        lock(&self.0).reason = Some(reason.to_owned());
    }

    /// Marks the update as failed, unless it has ended already.
    pub(super) fn fail(&self, error: &Error) {
        let mut record = lock(&self.0);
        if record.state.is_under_way() {
            record.state = UpdateState::Failed;
            record.message = error.to_string();
        }
    }
}
