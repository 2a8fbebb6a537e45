//! The logbook's state file, and how often it is written.
//!
//! A client may see an event that a power cut then takes away. So each write reserves numbers ahead, and the next
//! start goes on behind those. No number is given twice.

use encoder_core::{RateLimiter, SECOND_NS};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::entries::{Entries, Entry};
use super::event::Topic;
use crate::platform::event_loop::{Disk, Token};
use crate::platform::store::{Opened, StateFile, StateFolder};

const NAME: &str = "logbook";
const MINUTE_NS: u64 = 60 * SECOND_NS;
/// How many numbers a write reserves at first. It doubles each time that a flood uses half of them up.
const FIRST_RESERVE: u64 = 1000;
/// No logbook gets this far. A file with such figures is not ours, and sums of them could overflow.
const IMPLAUSIBLE: u64 = 1 << 53;

/// How soon something new must reach the disk. Each has a budget of its own, so that a flood of refusals cannot delay
/// the record of a preset.
#[derive(Clone, Copy)]
pub(super) enum Urgency {
    /// A start, a stop, an update or a change.
    Change,
    /// An alarm, a warning, a connection or a refusal.
    Incident,
    /// Only a count has risen.
    Repeat,
}

const BUDGETS: [RateLimiter; 3] = [
    RateLimiter::new(32, MINUTE_NS),
    RateLimiter::new(16, 6 * MINUTE_NS),
    RateLimiter::new(1, 60 * MINUTE_NS),
];

impl Urgency {
    pub(super) fn of(topic: Topic, count: u64) -> Self {
        match topic {
            _ if count > 1 => Self::Repeat,
            Topic::Runs | Topic::Updates | Topic::Parameters | Topic::Presets => Self::Change,
            Topic::Alarms | Topic::Warnings | Topic::Connections | Topic::Refusals => Self::Incident,
        }
    }
}

/// The file's content. The fields' names are part of its format.
#[derive(Serialize, Deserialize)]
struct Stored<E> {
    /// The version of the program that has written it.
    version: String,
    /// The next start goes on with this number.
    next_number: u64,
    events: E,
}

/// What the start has found.
pub(super) struct Found {
    pub(super) entries: Entries,
    /// The version of the program that ran last, if the logbook knows.
    pub(super) version: Option<String>,
    pub(super) was_damaged: bool,
}

pub(super) struct LogbookFile {
    file: StateFile,
    disk: Token,
    budgets: [RateLimiter; 3],
    /// For each [`Urgency`]: there is something that no write has taken yet.
    unwritten: [bool; 3],
    is_writing: bool,
    reserve: u64,
    /// The first number that the last write has not reserved. `None` before the first write of this run.
    reserved_until: Option<u64>,
    pub(super) ended_writes: u64,
}

impl LogbookFile {
    /// No content keeps the node from starting. What cannot be read is left out.
    pub(super) fn open(folder: &StateFolder, io: &mut impl Disk, now_ns: u64) -> (Self, Found) {
        let Opened { file, content, is_damaged } =
            StateFile::open_dispensable::<Stored<Vec<Value>>>(folder, NAME);
        let mut found = Found {
            entries: Entries { list: Vec::new(), next_number: 1 },
            version: None,
            was_damaged: is_damaged,
        };
        if let Some(stored) = content.filter(|stored| stored.next_number < IMPLAUSIBLE) {
            let list = stored.events.into_iter().filter_map(|entry| Entry::deserialize(entry).ok());
            found.entries.list = list.filter(|entry| entry.event.number < stored.next_number).collect();
            // The copy that is lost has reserved numbers of its own.
            found.entries.next_number =
                stored.next_number.max(1) + if is_damaged { 2 * FIRST_RESERVE } else { 0 };
            found.version = Some(stored.version);
        }
        let mut budgets = BUDGETS;
        budgets[Urgency::Repeat as usize].withhold_until(now_ns + 6 * MINUTE_NS);
        let opened = Self {
            file,
            disk: io.token(),
            budgets,
            unwritten: [false; 3],
            is_writing: false,
            reserve: FIRST_RESERVE,
            reserved_until: None,
            ended_writes: 0,
        };
        (opened, found)
    }

    pub(super) fn note(&mut self, urgency: Urgency) {
        self.unwritten[urgency as usize] = true;
    }

    /// Takes note of a write that has ended. One that has failed is tried again, within the budget for incidents.
    pub(super) fn finish_write(&mut self, io: &impl Disk) {
        if let Some(result) = io.disk_result(self.disk) {
            self.is_writing = false;
            self.ended_writes += 1;
            if !self.file.finish_uncounted(result) {
                self.note(Urgency::Incident);
            }
        }
    }

    pub(super) fn start_due_write(&mut self, io: &mut impl Disk, entries: &Entries, now_ns: u64) {
        if self.is_writing {
            return;
        }
        if self.reserved_until.is_some_and(|until| entries.next_number + self.reserve / 2 > until) {
            self.reserve *= 2;
        } else {
            let mut budgets = self.budgets.iter_mut().zip(self.unwritten);
            if !budgets.any(|(budget, is_unwritten)| is_unwritten && budget.take(now_ns).is_ok()) {
                return;
            }
        }
        self.start_write(io, entries, entries.next_number + self.reserve);
    }

    /// Writes what is left while the node stops, and gives the reserved numbers back. Returns false when there is
    /// nothing left to wait for.
    pub(super) fn start_closing_write(&mut self, io: &mut impl Disk, entries: &Entries) -> bool {
        if !self.is_writing && self.reserved_until != Some(entries.next_number) {
            self.start_write(io, entries, entries.next_number);
        }
        self.is_writing
    }

    fn start_write(&mut self, io: &mut impl Disk, entries: &Entries, next_number: u64) {
        let stored = Stored { version: env!("CARGO_PKG_VERSION").into(), next_number, events: &entries.list };
        io.run_disk(self.disk, self.file.steps(&stored));
        self.reserved_until = Some(next_number);
        self.unwritten = [false; 3];
        self.is_writing = true;
    }
}

#[cfg(test)]
mod tests {
    use encoder_rt::reactor::DiskStep;

    use super::super::event::{Event, EventKind, Stamp};
    use super::*;

    /// A disk on which each write has worked by the next turn.
    #[derive(Default)]
    struct CountingDisk {
        writes: u64,
        is_done: bool,
    }

    impl Disk for CountingDisk {
        fn token(&mut self) -> Token {
            Token::default()
        }

        fn run_disk(&mut self, _: Token, _: Vec<DiskStep>) {
            self.writes += 1;
            self.is_done = true;
        }

        fn disk_result(&self, _: Token) -> Option<&std::io::Result<()>> {
            static WORKED: std::io::Result<()> = Ok(());
            self.is_done.then_some(&WORKED)
        }
    }

    /// The writes in a day in which each second has this event.
    fn writes_in_a_day(event: impl Fn(u64) -> Event) -> u64 {
        let temporary = tempfile::tempdir().unwrap();
        let mut disk = CountingDisk::default();
        let (mut file, Found { mut entries, .. }) =
            LogbookFile::open(&StateFolder::open(temporary.path()).unwrap(), &mut disk, 0);
        for second in 0..86_400 {
            let now = Stamp { monotonic_ns: second * SECOND_NS, time_ms: 0, operating_seconds: second };
            file.finish_write(&disk);
            disk.is_done = false;
            let recorded = entries.record(event(second), now);
            file.note(Urgency::of(recorded.kind.topic(), recorded.count));
            file.start_due_write(&mut disk, &entries, now.monotonic_ns);
            assert!(file.reserved_until.is_some_and(|until| until > entries.newest()));
        }
        disk.writes
    }

    #[test]
    fn no_flood_wears_the_flash() {
        let event = |kind, text: u64| Event::new(kind, None, text.to_string());
        assert_eq!(writes_in_a_day(|_| event(EventKind::Refused, 0)), 1 + 24);
        assert!(writes_in_a_day(|second| event(EventKind::Refused, second)) <= 17 + 24);
        assert!(writes_in_a_day(|_| event(EventKind::Connected, 0)) <= 8 + 24 + 8);
        assert!(writes_in_a_day(|second| event(EventKind::Preset, second)) <= 32 + 24 * 60);
    }
}
