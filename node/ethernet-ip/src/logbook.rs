//! The diagnostic logbook: the latest changes of the alarms and warnings.

use encoder_core::{RateLimiter, SECOND_NS};

use crate::map::AlarmsAndWarnings;

/// With this many entries, the logbook still fits an unconnected message of any scanner.
const MAX_ENTRIES: usize = 32;
/// Writes come at this rate in the long run, so that a flickering warning cannot wear the flash out.
const WRITES: RateLimiter = RateLimiter::new(8, 360 * SECOND_NS);

/// The alarms and warnings from one moment on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LogEntry {
    /// The operating time at the change, in tenths of an hour.
    pub operating_time: u32,
    /// The Position Sensor's attribute Alarms.
    pub alarms: u16,
    /// The Position Sensor's attribute Warnings.
    pub warnings: u16,
}

/// The newest entries, and when to store them.
#[derive(Debug)]
pub struct Logbook {
    /// The entries, newest first.
    entries: Vec<LogEntry>,
    is_unstored: bool,
    writes: RateLimiter,
}

impl Default for Logbook {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl Logbook {
    /// A logbook that goes on from the stored `entries`, which are newest first.
    pub fn new(mut entries: Vec<LogEntry>) -> Self {
        entries.truncate(MAX_ENTRIES);
        Self { entries, is_unstored: false, writes: WRITES }
    }

    /// The entries, if they must now be stored. When `closing`, nothing is held back for the flash's sake.
    pub fn take_write(&mut self, now_ns: u64, closing: bool) -> Option<&[LogEntry]> {
        (self.is_unstored && (closing || self.writes.take(now_ns).is_ok())).then(|| {
            self.is_unstored = false;
            &self.entries[..]
        })
    }

    /// Notes that the last write did not succeed, so that a write is due again.
    pub fn fail_write(&mut self) {
        self.is_unstored = true;
    }

    pub(crate) fn note(
        &mut self,
        AlarmsAndWarnings { alarms, warnings }: AlarmsAndWarnings,
        operating_time: u32,
    ) {
        if self.entries.first().map_or((0, 0), |last| (last.alarms, last.warnings)) != (alarms, warnings) {
            self.entries.truncate(MAX_ENTRIES - 1);
            self.entries.insert(0, LogEntry { operating_time, alarms, warnings });
            self.is_unstored = true;
        }
    }

    /// The attribute's value: the count as a UDINT, then the entries.
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut bytes = (self.entries.len() as u32).to_le_bytes().to_vec();
        for entry in &self.entries {
            bytes.extend(entry.operating_time.to_le_bytes());
            bytes.extend([entry.alarms, entry.warnings].into_iter().flat_map(u16::to_le_bytes));
        }
        bytes
    }
}
