//! Keeps the diagnostic logbook in a state file of its own.

use encoder_enip::{LogEntry, Logbook};
use serde::{Deserialize, Serialize};

use crate::platform::error::Result;
use crate::platform::event_loop::{Disk, EventLoop, Token};
use crate::platform::store::{Opened, StateFile, StateFolder};

#[derive(Serialize, Deserialize)]
#[serde(remote = "LogEntry")]
struct EntryFields {
    operating_time: u32,
    alarms: u16,
    warnings: u16,
}

#[derive(Serialize, Deserialize)]
struct Entry(#[serde(with = "EntryFields")] LogEntry);

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    entries: Vec<Entry>,
}

pub(super) struct LogbookFile {
    file: StateFile,
    disk: Token,
    is_writing: bool,
}

impl LogbookFile {
    /// Fills `logbook` from its file. Damage raises no alarm, because no position depends on the logbook.
    pub(super) fn open(folder: &StateFolder, io: &mut EventLoop, logbook: &mut Logbook) -> Result<Self> {
        let Opened { file, content: stored, .. } = StateFile::open::<Stored>(folder, "ethernet_ip_logbook")?;
        *logbook =
            Logbook::new(stored.unwrap_or_default().entries.into_iter().map(|entry| entry.0).collect());
        Ok(Self { file, disk: io.token(), is_writing: false })
    }

    pub(super) fn turn(&mut self, io: &mut EventLoop, logbook: &mut Logbook, now_ns: u64) {
        self.finish_write(io, logbook);
        self.start_write(io, logbook, now_ns, false);
    }

    /// Stores the entries that were held back. The event loop ends only when its writes have.
    pub(super) fn close(mut self, io: &mut EventLoop, logbook: &mut Logbook, now_ns: u64) {
        self.finish_write(io, logbook);
        self.start_write(io, logbook, now_ns, true);
    }

    fn start_write(&mut self, io: &mut EventLoop, logbook: &mut Logbook, now_ns: u64, closing: bool) {
        if !self.is_writing
            && let Some(entries) = logbook.take_write(now_ns, closing)
        {
            let entries = entries.iter().copied().map(Entry).collect();
            io.run_disk(self.disk, self.file.steps(&Stored { entries }));
            self.is_writing = true;
        }
    }

    fn finish_write(&mut self, io: &EventLoop, logbook: &mut Logbook) {
        if let Some(result) = io.disk_result(self.disk) {
            self.is_writing = false;
            if !self.file.finish(result) {
                logbook.fail_write();
            }
        }
    }
}
