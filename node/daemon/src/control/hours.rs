//! Keeps the operating time in the node's own state file.

use encoder_core::OperatingTime;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::io::{Disk, Io, Token};
use crate::store::{Folder, RETRY_AFTER_NS, StateFile};

#[derive(Serialize, Deserialize)]
struct Stored {
    operating_seconds: u64,
}

pub(crate) struct Hours {
    pub(crate) time: OperatingTime,
    /// The file was damaged or could not be written, and has not been written since.
    pub(crate) is_faulty: bool,
    file: StateFile,
    disk: Token,
    is_writing: bool,
    /// When a write that has failed is tried again.
    retry_ns: Option<u64>,
}

impl Hours {
    pub(crate) fn open(folder: &Folder, io: &mut Io, now_ns: u64) -> Result<Self> {
        let (file, stored, is_faulty) = StateFile::open::<Stored>(folder, "node")?;
        let time = OperatingTime::new(stored.map_or(0, |stored| stored.operating_seconds), now_ns);
        Ok(Self { time, is_faulty, file, disk: io.token(), is_writing: false, retry_ns: None })
    }

    pub(crate) fn turn(&mut self, io: &mut Io, now_ns: u64) {
        if let Some(result) = io.disk_result(self.disk) {
            (self.is_faulty, self.is_writing) = (!self.file.finish(result), false);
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
