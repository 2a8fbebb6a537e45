//! The logbook: what has happened to the node, for people and for services. It outlasts restarts and power cuts.
//!
//! [`entries`] keeps it small, and [`file`] keeps its writes few. Nothing waits for it, and its loss raises no alarm.

mod entries;
mod event;
mod file;

use std::time::{SystemTime, UNIX_EPOCH};

use encoder_core::{OperatingTime, SECOND_NS};

use crate::buses::Bus;
use crate::platform::event_loop::Disk;
use crate::platform::input;
use crate::platform::store::StateFolder;
use entries::Entries;
pub(crate) use entries::EventList;
use event::Stamp;
pub(crate) use event::{Event, EventKind};
use file::{Found, LogbookFile, Urgency};

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// How long the events are kept from clients while the first write reserves their numbers.
const FIRST_WRITE_PATIENCE_NS: u64 = 2 * SECOND_NS;

pub(crate) struct Events {
    entries: Entries,
    file: LogbookFile,
    operating_time: OperatingTime,
    opened_ns: u64,
    now_ns: u64,
}

impl Events {
    /// Reads the logbook, and records this start. `stored_seconds` is the operating time that the node has stored.
    pub(crate) fn open(folder: &StateFolder, io: &mut impl Disk, stored_seconds: u64, now_ns: u64) -> Self {
        let (file, Found { entries, version, was_damaged }) = LogbookFile::open(folder, io, now_ns);
        let last = entries.list.last().map(|entry| &entry.event);
        let past = match last {
            _ if was_damaged => "; the logbook was damaged, so events may be missing",
            Some(last) if last.kind != EventKind::Stopped => {
                "; the run before it ended without a stop, as by a power cut"
            }
            _ => "",
        };
        // The operating time is stored every six minutes, and must not run backwards from one entry to the next.
        let seconds = stored_seconds.max(last.map_or(0, |last| last.operating_seconds));
        let operating_time = OperatingTime::new(seconds, now_ns);
        let mut events = Self { entries, file, operating_time, opened_ns: now_ns, now_ns };
        events.add(EventKind::Started, None, format!("encoder-node {VERSION} has started{past}"));
        if let Some(old) = version.filter(|old| old != VERSION) {
            let text = format!("the version has changed from {} to {VERSION}", input::quote(&old));
            events.add(EventKind::Update, None, text);
        }
        events
    }

    /// Sets the time of the events that follow, and takes note of a write that has ended.
    pub(crate) fn update(&mut self, io: &impl Disk, now_ns: u64) {
        self.now_ns = now_ns;
        self.file.finish_write(io);
    }

    pub(crate) fn add(&mut self, kind: EventKind, bus: Option<Bus>, text: String) {
        self.record(Event::new(kind, bus, text));
    }

    /// Returns the entry that `event` has become, or has been counted in.
    pub(crate) fn record(&mut self, mut event: Event) -> &Event {
        event.text = input::shorten(&event.text).into_owned();
        let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let now = Stamp {
            monotonic_ns: self.now_ns,
            time_ms: since_1970.as_millis() as u64,
            operating_seconds: self.operating_time.seconds(self.now_ns),
        };
        let recorded = self.entries.record(event, now);
        self.file.note(Urgency::of(recorded.kind.topic(), recorded.count));
        recorded
    }

    pub(crate) fn start_due_write(&mut self, io: &mut impl Disk) {
        self.file.start_due_write(io, &self.entries, self.now_ns);
    }

    /// Takes the place of [`Events::start_due_write`] after the last event. Returns false when there is nothing left
    /// to wait for.
    pub(crate) fn start_closing_write(&mut self, io: &mut impl Disk) -> bool {
        self.file.start_closing_write(io, &self.entries)
    }

    /// Whether clients may see the events. Before the first write, a power cut would give their numbers out again.
    pub(crate) fn is_ready(&self) -> bool {
        self.file.ended_writes > 0 || self.now_ns >= self.opened_ns + FIRST_WRITE_PATIENCE_NS
    }

    /// How often the logbook has been written in this run, with success or without.
    pub(crate) fn writes(&self) -> u64 {
        self.file.ended_writes
    }

    pub(crate) fn newest(&self) -> u64 {
        self.entries.newest()
    }

    pub(crate) fn after(&self, number: u64) -> EventList<'_> {
        self.entries.after(number)
    }
}
