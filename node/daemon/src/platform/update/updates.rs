//! Admits one update at a time.

use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::config::UpdateConfig;
use super::progress::{Progress, ProgressRecord, UpdateState};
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
    max_bytes: u64,
}

/// Takes one update at a time, from any source. No call waits for the disk or for RAUC.
#[derive(Clone)]
pub(crate) struct Updates {
    max_bytes: u64,
    jobs: SyncSender<Job>,
    latest: Arc<Mutex<Progress>>,
}

impl Updates {
    /// Call it on the control thread, whose cores and scheduling the commands inherit.
    pub(crate) fn start(settings: &UpdateConfig) -> Result<Self> {
        Ok(Self { max_bytes: settings.max_bytes, jobs: worker::start(settings)?, latest: Arc::default() })
    }

    /// Begins an update. `size` is what the sender has announced.
    pub(crate) fn begin(&self, size: Option<u64>) -> Result<Upload> {
        if size.is_some_and(|size| size > self.max_bytes) {
            return Err(too_large(self.max_bytes));
        }
        let mut latest = lock(&self.latest);
        if latest.state().is_under_way() {
            return Err(Error::Failed("another update is under way".into()));
        }
        let (upload, pieces) = Upload::new(size, self.max_bytes);
        self.submit(Job::Install(upload.progress(), pieces))?;
        *latest = upload.progress();
        Ok(upload)
    }

    /// Restarts the board into the installed update, a moment later. If that fails, the status says so.
    pub(crate) fn restart(&self) -> Result<()> {
        let latest = lock(&self.latest);
        if latest.state() != UpdateState::Installed {
            return Err(Error::Failed("no update has been installed, so there is nothing to start".into()));
        }
        self.submit(Job::Restart(latest.clone()))
    }

    pub(crate) fn is_under_way(&self) -> bool {
        lock(&self.latest).state().is_under_way()
    }

    pub(crate) fn status(&self) -> UpdateStatus {
        UpdateStatus { progress: lock(&self.latest).record(), max_bytes: self.max_bytes }
    }

    fn submit(&self, job: Job) -> Result<()> {
        self.jobs.try_send(job).map_err(|_| Error::Failed("earlier requests are still being served".into()))
    }
}
