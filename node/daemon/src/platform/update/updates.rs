//! Admits one update at a time.

use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::config::UpdateConfig;
use super::history::{History, RestartStatus, UpdateNote};
use super::progress::{Progress, ProgressRecord};
use super::upload::{Upload, too_large};
use super::worker::{self, Job};
use crate::platform::error::{Error, Result};
use crate::platform::mutex::lock;

/// The latest update, as `status` shows it.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct UpdateStatus {
    #[serde(flatten)]
    progress: ProgressRecord,
    #[serde(flatten)]
    restart: RestartStatus,
    max_bytes: u64,
}

/// Takes one update at a time, from any source. No call waits for the disk or for RAUC.
#[derive(Clone)]
pub(crate) struct Updates {
    max_bytes: u64,
    jobs: SyncSender<Job>,
    latest: Arc<Mutex<Progress>>,
    history: History,
}

impl Updates {
    /// Call it on the control thread, whose cores and scheduling the commands inherit.
    pub(crate) fn start(settings: &UpdateConfig) -> Result<Self> {
        let history = History::default();
        let jobs = worker::start(settings, history.clone())?;
        Ok(Self { max_bytes: settings.max_bytes, jobs, latest: Arc::default(), history })
    }

    /// Refuses what `begin` would refuse, for a sender that cannot hear an answer while it sends.
    pub(crate) fn check(&self, size: u64, by: &str) -> Result<()> {
        self.admit(&lock(&self.latest), Some(size), by)
    }

    /// Begins an update. `size` is what the sender has announced, and `by` names the sender in the logbook.
    pub(crate) fn begin(&self, size: Option<u64>, by: &str) -> Result<Upload> {
        let mut latest = lock(&self.latest);
        self.admit(&latest, size, by)?;
        let (upload, pieces) = Upload::new(size, self.max_bytes);
        self.submit(Job::Install { progress: upload.progress(), pieces, by: by.to_owned() })?;
        *latest = upload.progress();
        Ok(upload)
    }

    /// Restarts the board into the installed update, a moment later. If that fails, the status says so.
    pub(crate) fn restart(&self, by: &str) -> Result<()> {
        let latest = lock(&self.latest);
        if latest.state().is_under_way() {
            return Err(under_way());
        }
        if !self.history.restart().awaits_restart {
            return Err(Error::Failed("no update has been installed, so there is nothing to start".into()));
        }
        self.submit(Job::Restart { progress: latest.clone(), by: by.to_owned() })
    }

    pub(crate) fn is_under_way(&self) -> bool {
        lock(&self.latest).state().is_under_way()
    }

    pub(crate) fn status(&self) -> UpdateStatus {
        // In this order, because the update thread settles what boots next before it ends an update.
        let progress = lock(&self.latest).record();
        UpdateStatus { progress, restart: self.history.restart(), max_bytes: self.max_bytes }
    }

    /// The oldest installation, refusal or restart that the logbook does not have yet.
    pub(crate) fn take_note(&self) -> Option<UpdateNote> {
        self.history.take_note()
    }

    fn admit(&self, latest: &Progress, size: Option<u64>, by: &str) -> Result<()> {
        let error = match size {
            Some(size) if size > self.max_bytes => too_large(self.max_bytes),
            _ if latest.state().is_under_way() => under_way(),
            _ => return Ok(()),
        };
        self.history.note(format!("a firmware bundle was refused: {error}"), by);
        Err(error)
    }

    fn submit(&self, job: Job) -> Result<()> {
        self.jobs.try_send(job).map_err(|_| Error::Failed("earlier requests are still being served".into()))
    }
}

fn under_way() -> Error {
    Error::Failed("another update is under way".into())
}
