//! Program download, in front of the node's updates. A stopped program is only ready for a download: the
//! node goes on measuring.

use std::task::Poll;

use encoder_canopen::{ProgramCommand, ProgramState, ProgramStatus, UpdateFailed, Updater};

use crate::platform::error::Error;
use crate::platform::update::{Progress, UpdateState, Updates, Upload};

/// The sender of a bundle, in the logbook.
const MASTER: &str = "the CANopen master";

pub(super) struct ProgramDownload {
    updates: Updates,
    state: ProgramState,
    upload: Option<Upload>,
    /// The master's last download, until it resets, clears or starts the program.
    download: Option<Progress>,
}

impl ProgramDownload {
    pub(super) fn new(updates: Updates) -> Self {
        Self { updates, state: ProgramState::Started, upload: None, download: None }
    }

    fn download_is(&self, state: UpdateState) -> bool {
        self.download.as_ref().is_some_and(|download| download.state() == state)
    }
}

/// Logs the reason, which an SDO abort code has no room for.
fn refuse(error: Error) -> UpdateFailed {
    log::warn!("canopen: program download: {error}");
    UpdateFailed
}

impl Updater for ProgramDownload {
    fn status(&self) -> ProgramStatus {
        // In this order, so that an installation that fails meanwhile never reads as done and valid.
        let is_busy = self.updates.is_under_way();
        let is_valid = self.state != ProgramState::Cleared && !self.download_is(UpdateState::Failed);
        ProgramStatus { state: self.state, is_busy, is_valid, ..ProgramStatus::RUNNING }
    }

    fn control(&mut self, command: ProgramCommand) -> Result<(), UpdateFailed> {
        let state = match command {
            ProgramCommand::Stop if self.state != ProgramState::Started => return Ok(()),
            ProgramCommand::Stop | ProgramCommand::Reset => ProgramState::Stopped,
            ProgramCommand::Clear => ProgramState::Cleared,
            // Or a master that does not read 1F57h would take a refused bundle for a running one.
            ProgramCommand::Start if !self.status().is_valid => return Err(UpdateFailed),
            ProgramCommand::Start => {
                if self.download_is(UpdateState::Installed) {
                    self.updates.restart(MASTER).map_err(refuse)?;
                }
                ProgramState::Started
            }
        };
        // An installed program outlasts a reset, and is still to be started.
        if command != ProgramCommand::Reset || !self.download_is(UpdateState::Installed) {
            self.download = None;
        }
        self.state = state;
        Ok(())
    }

    fn begin(&mut self, size: Option<usize>) -> Result<(), UpdateFailed> {
        let upload = self.updates.begin(size.map(|size| size as u64), MASTER).map_err(refuse)?;
        self.state = ProgramState::Stopped;
        self.download = Some(upload.progress());
        self.upload = Some(upload);
        Ok(())
    }

    /// The control thread's tick brings the device back while the queue is full.
    fn write(&mut self, bytes: &[u8]) -> Poll<Result<(), UpdateFailed>> {
        self.upload.as_mut().ok_or(UpdateFailed)?.try_write(bytes).map_err(|_| UpdateFailed)
    }

    fn end(&mut self, is_whole: bool) {
        if let Some(upload) = self.upload.take().filter(|_| is_whole) {
            upload.finish();
        }
    }
}
