//! Keeps the operating time in the node's own state file.

use encoder_core::OperatingTime;
use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::platform::event_loop::{Disk, EventLoop, Token};
use crate::platform::store::{Opened, RETRY_AFTER_NS, StateFile, StateFolder};

#[derive(Serialize, Deserialize)]
struct Stored {
    operating_seconds: u64,
}

pub(crate) struct OperatingHours {
    time: OperatingTime,
    is_faulty: bool,
    file: StateFile,
    disk: Token,
    is_writing: bool,
    /// When a write that has failed is tried again.
    retry_ns: Option<u64>,
}

impl OperatingHours {
    pub(crate) fn open(folder: &StateFolder, io: &mut EventLoop, now_ns: u64) -> Result<Self> {
        let Opened { file, content: stored, is_damaged: is_faulty } =
            StateFile::open::<Stored>(folder, "node")?;
        let time = OperatingTime::new(stored.map_or(0, |stored| stored.operating_seconds), now_ns);
        Ok(Self { time, is_faulty, file, disk: io.token(), is_writing: false, retry_ns: None })
    }

    /// The operating time as the buses report it.
    pub(crate) fn tenths_of_an_hour(&self, now_ns: u64) -> u32 {
        self.time.tenths_of_an_hour(now_ns)
    }

    pub(crate) fn seconds(&self, now_ns: u64) -> u64 {
        self.time.seconds(now_ns)
    }

    /// Whether the file was damaged or could not be written, and has not been written since.
    pub(crate) fn is_faulty(&self) -> bool {
        self.is_faulty
    }

    /// Takes note of a write that has ended, and starts the next when it is due.
    pub(crate) fn turn(&mut self, io: &mut EventLoop, now_ns: u64) {
        if let Some(result) = io.disk_result(self.disk) {
            self.is_faulty = !self.file.finish(result);
            self.is_writing = false;
            self.retry_ns = self.is_faulty.then_some(now_ns + RETRY_AFTER_NS);
        }
        if !self.is_writing
            && (self.time.take_due(now_ns).is_some()
                || self.retry_ns.is_some_and(|retry_ns| retry_ns <= now_ns))
        {
            let operating_seconds = self.time.seconds(now_ns);
            io.run_disk(self.disk, self.file.steps(&Stored { operating_seconds }));
            self.is_writing = true;
        }
    }
}
