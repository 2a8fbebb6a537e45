//! What outlasts a single update: whether new firmware waits for a restart, and what the logbook has yet to hear.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use crate::platform::mutex::lock;

/// The control thread takes the notes in each turn, so this many pile up only while it stands still.
const MAX_NOTES: usize = 32;

/// An entry for the logbook.
pub(crate) struct UpdateNote {
    pub(crate) text: String,
    /// Who has sent the bundle, or asked for the restart.
    pub(crate) by: String,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct RestartStatus {
    /// Firmware that this run has installed boots next, whatever has become of later bundles.
    pub(super) awaits_restart: bool,
    pub(super) restarting: bool,
    /// Why the last restart has failed.
    pub(super) restart_failure: Option<String>,
}

/// The senders, the update thread and the control thread share it.
#[derive(Clone, Default)]
pub(super) struct History {
    restart: Arc<Mutex<RestartStatus>>,
    notes: Arc<Mutex<VecDeque<UpdateNote>>>,
}

impl History {
    pub(super) fn restart(&self) -> RestartStatus {
        lock(&self.restart).clone()
    }

    pub(super) fn change_restart(&self, change: impl FnOnce(&mut RestartStatus)) {
        change(&mut lock(&self.restart));
    }

    pub(super) fn note(&self, text: String, by: &str) {
        let mut notes = lock(&self.notes);
        if notes.len() < MAX_NOTES {
            notes.push_back(UpdateNote { text, by: by.to_owned() });
        }
    }

    pub(super) fn take_note(&self) -> Option<UpdateNote> {
        lock(&self.notes).pop_front()
    }
}
