//! The sender's end of a bundle that is on its way to the disk.

use std::task::Poll;

use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::mpsc::{Receiver, Sender, channel};

use super::progress::{Progress, UpdateState};
use crate::platform::error::{Error, Result};

/// The node's memory is locked, so only this many pieces wait for the disk.
const QUEUE: usize = 16;

pub(super) fn too_large(max_bytes: u64) -> Error {
    Error::Invalid(format!("the bundle is larger than the limit of {max_bytes} bytes"))
}

/// A bundle that is being received. Dropping this discards what has come.
pub(crate) struct Upload {
    pieces: Sender<Vec<u8>>,
    progress: Progress,
    size: Option<u64>,
    max_bytes: u64,
    received: u64,
}

impl Upload {
    pub(super) fn new(size: Option<u64>, max_bytes: u64) -> (Self, Receiver<Vec<u8>>) {
        let (pieces, queue) = channel(QUEUE);
        let progress = Progress::default();
        progress.advance(UpdateState::Idle, UpdateState::Receiving, 0, "receiving the bundle");
        (Self { pieces, progress, size, max_bytes, received: 0 }, queue)
    }

    /// The update's record, which outlasts the upload.
    pub(crate) fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// Waits for room in the queue. An error ends the update.
    pub(crate) async fn write(&mut self, bytes: Vec<u8>) -> Result<()> {
        let received = self.admit(&bytes)?;
        self.pieces.send(bytes).await.map_err(|_| self.progress.error())?;
        self.count(received);
        Ok(())
    }

    /// As `write`, but takes nothing while the queue is full.
    pub(crate) fn try_write(&mut self, bytes: &[u8]) -> Poll<Result<()>> {
        let received = self.admit(bytes)?;
        match self.pieces.try_send(bytes.to_vec()) {
            Ok(()) => self.count(received),
            Err(TrySendError::Full(_)) => return Poll::Pending,
            Err(TrySendError::Closed(_)) => return Poll::Ready(Err(self.progress.error())),
        }
        Poll::Ready(Ok(()))
    }

    /// Hands the bundle to RAUC, unless it is shorter than announced.
    pub(crate) fn finish(self) {
        if self.size.is_none_or(|size| size == self.received) {
            self.progress.advance(
                UpdateState::Receiving,
                UpdateState::Installing,
                0,
                "handing the bundle to RAUC",
            );
        }
    }

    /// Checks that these bytes may follow, and returns the bundle's length with them.
    fn admit(&self, bytes: &[u8]) -> Result<u64> {
        let received = self.received + bytes.len() as u64;
        let error = match self.size {
            _ if self.progress.state() != UpdateState::Receiving => self.progress.error(),
            _ if received > self.max_bytes => too_large(self.max_bytes),
            Some(size) if received > size => {
                Error::Invalid(format!("the bundle is longer than the {size} bytes announced"))
            }
            _ => return Ok(received),
        };
        self.progress.fail(&error);
        Err(error)
    }

    fn count(&mut self, received: u64) {
        self.received = received;
        self.progress.receive(received, self.size);
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if self.progress.state() == UpdateState::Receiving {
            let message = format!("the transfer was cut off after {} bytes", self.received);
            self.progress.fail(&Error::Failed(message));
        }
    }
}
