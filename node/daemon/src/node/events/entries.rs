//! The logbook's entries: how repeats are folded, and which entry makes room for a new one.
//!
//! Nothing that a peer does without end can push other events out:
//!
//! - A refusal that repeats raises the count of its first event. A flood of different refusals is counted in one event.
//! - A connection that comes and goes without end replaces its own last event. The new event has a new number, so a
//!   program that follows the events still sees each change.
//! - Refusals make room only for each other. Among the others, the topic with the most entries loses its oldest.

use encoder_core::SECOND_NS;
use serde::{Deserialize, Serialize};

use super::event::{Event, EventKind, Stamp, Topic};

const KEPT_REFUSALS: usize = 192;
const KEPT_OTHERS: usize = 256;
/// An event is recent, and takes in its repeats, until this long after the last of them.
const RECENT_NS: u64 = 600 * SECOND_NS;
/// A flood is over after a pause of this length.
const FLOOD_PAUSE_NS: u64 = 10 * SECOND_NS;
/// So many different recent refusals, of one peer with one code, are a flood.
const FLOOD_OF_A_CODE: usize = 16;
/// So many different recent refusals on one bus are a flood.
const FLOOD_OF_A_BUS: usize = 64;
/// So many equal recent events of a connection keep an entry each, before further ones replace the last.
const UNFOLDED_REPEATS: usize = 8;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    #[serde(flatten)]
    pub(super) event: Event,
    /// How many events between the entry before and this one are no longer kept. Numbers cannot tell, because they
    /// jump after a power cut.
    #[serde(default, skip_serializing_if = "is_zero")]
    dropped_before: u64,
    /// When it last happened. `None` for an event of an earlier run.
    #[serde(skip)]
    last_ns: Option<u64>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Entry {
    fn is_within(&self, span_ns: u64, now: Stamp) -> bool {
        self.last_ns.is_some_and(|last_ns| now.monotonic_ns.saturating_sub(last_ns) < span_ns)
    }

    fn repeats(&self, event: &Event) -> bool {
        (&self.event.kind, self.event.bus, &self.event.text) == (&event.kind, event.bus, &event.text)
    }
}

/// The events after a given one.
#[derive(Debug, Serialize)]
pub(crate) struct EventList<'a> {
    /// How many have come since that one, and are no longer kept.
    missed: u64,
    pub(crate) events: Vec<&'a Event>,
}

/// The oldest first.
#[derive(Debug)]
pub(super) struct Entries {
    pub(super) list: Vec<Entry>,
    pub(super) next_number: u64,
}

impl Entries {
    /// Records an event, and returns the entry that it has become or has been counted in.
    pub(super) fn record(&mut self, mut event: Event, now: Stamp) -> &Event {
        let mut replaced = None;
        match event.kind.topic() {
            Topic::Refusals => {
                if self.recent_repeats(&event, now).is_empty() {
                    event = self.flood_summary(&event, now).unwrap_or(event);
                }
                if let Some(&index) = self.recent_repeats(&event, now).last() {
                    let entry = &mut self.list[index];
                    entry.event.count += 1;
                    entry.event.last_time_ms = Some(now.time_ms);
                    entry.last_ns = Some(now.monotonic_ns);
                    return &entry.event;
                }
            }
            Topic::Connections => {
                let repeats = self.recent_repeats(&event, now);
                let is_flood =
                    |&last: &usize| repeats.len() >= UNFOLDED_REPEATS || self.list[last].event.count > 1;
                replaced = repeats.last().copied().filter(is_flood);
                event.count += replaced.map_or(0, |index| self.list[index].event.count);
            }
            _ => {}
        }
        event.number = self.next_number;
        event.time_ms = now.time_ms;
        event.operating_seconds = now.operating_seconds;
        self.next_number += 1;
        self.list.push(Entry { event, dropped_before: 0, last_ns: Some(now.monotonic_ns) });
        // Neither is the newest entry, so there is one after it.
        if let Some(index) = replaced.or_else(|| self.surplus()) {
            let dropped = self.list.remove(index).dropped_before.saturating_add(1);
            self.list[index].dropped_before = self.list[index].dropped_before.saturating_add(dropped);
        }
        &self.list[self.list.len() - 1].event
    }

    fn recent_repeats(&self, event: &Event, now: Stamp) -> Vec<usize> {
        let is_repeat = |entry: &Entry| entry.is_within(RECENT_NS, now) && entry.repeats(event);
        (0..self.list.len()).filter(|&index| is_repeat(&self.list[index])).collect()
    }

    /// The event that stands for `refusal`, if that is part of a flood.
    fn flood_summary(&self, refusal: &Event, now: Stamp) -> Option<Event> {
        let advice = "They are only counted; the status has the last one, and the debug log has all.";
        let peer = refusal.peer.as_deref().unwrap_or("a peer");
        let of_code = Event {
            text: format!("{peer} has had many more requests refused with the same code. {advice}"),
            ..refusal.clone()
        };
        let of_bus = Event::new(
            EventKind::Refused,
            refusal.bus,
            format!("Many more requests have been refused. {advice}"),
        );
        let recent = self.list.iter().filter(|entry| {
            entry.event.kind == EventKind::Refused
                && entry.event.bus == refusal.bus
                && entry.is_within(RECENT_NS, now)
        });
        let alike = recent
            .clone()
            .filter(|entry| (&entry.event.peer, entry.event.code) == (&refusal.peer, refusal.code));
        let goes_on =
            |entry: &Entry, summary: &Event| entry.repeats(summary) && entry.is_within(FLOOD_PAUSE_NS, now);
        if alike.clone().any(|entry| goes_on(entry, &of_code)) {
            Some(of_code)
        } else if recent.clone().count() >= FLOOD_OF_A_BUS
            || recent.clone().any(|entry| goes_on(entry, &of_bus))
        {
            Some(of_bus)
        } else {
            (alike.count() >= FLOOD_OF_A_CODE).then_some(of_code)
        }
    }

    /// The entry that must go, if there are too many.
    fn surplus(&self) -> Option<usize> {
        let topics = || self.list.iter().map(|entry| entry.event.kind.topic());
        let size = |topic| topics().filter(|&other| other == topic).count();
        let refusals = size(Topic::Refusals);
        let crowded = if refusals > KEPT_REFUSALS {
            Topic::Refusals
        } else if self.list.len() - refusals > KEPT_OTHERS {
            Topic::APART_FROM_REFUSALS.into_iter().max_by_key(|&topic| size(topic))?
        } else {
            return None;
        };
        topics().position(|topic| topic == crowded)
    }

    /// The number of the newest event, or 0 before the first.
    pub(super) fn newest(&self) -> u64 {
        self.list.last().map_or(0, |entry| entry.event.number)
    }

    /// The events after the one with this number. A number that has not been reached is from a logbook that has been
    /// lost, so it gets all.
    pub(super) fn after(&self, number: u64) -> EventList<'_> {
        let number = if number > self.newest() { 0 } else { number };
        let newer = self.list.iter().filter(|entry| entry.event.number > number);
        let missed = |entry: &Entry| entry.dropped_before.min(entry.event.number - number - 1);
        EventList {
            missed: newer.clone().map(missed).fold(0, u64::saturating_add),
            events: newer.map(|entry| &entry.event).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::buses::Bus;

    struct Book {
        entries: Entries,
        seconds: u64,
    }

    impl Book {
        fn new() -> Self {
            Self { entries: Entries { list: Vec::new(), next_number: 1 }, seconds: 0 }
        }

        fn record(&mut self, event: Event) {
            let seconds = self.seconds;
            let now = Stamp {
                monotonic_ns: seconds * SECOND_NS,
                time_ms: seconds * 1000,
                operating_seconds: seconds,
            };
            self.entries.record(event, now);
        }

        fn add(&mut self, kind: EventKind, text: impl ToString) {
            self.record(Event::new(kind, Some(Bus::Canopen), text.to_string()));
        }

        fn refuse(&mut self, peer: impl ToString, code: u32, text: impl ToString) {
            let event = Event::new(EventKind::Refused, Some(Bus::Canopen), text.to_string());
            self.record(Event { peer: Some(peer.to_string()), code: Some(code), ..event });
        }

        fn counts(&self, kind: EventKind) -> Vec<u64> {
            let all = self.entries.after(0).events;
            all.into_iter().filter(|event| event.kind == kind).map(|event| event.count).collect()
        }
    }

    #[test]
    fn retries_are_one_event_until_they_pause_for_ten_minutes() {
        let mut book = Book::new();
        for seconds in (0..86_400).step_by(2) {
            book.seconds = seconds;
            book.refuse("plc", 1, "size");
            book.refuse("plc", 2, "key");
        }
        book.seconds += 600;
        book.refuse("plc", 1, "size");
        assert_eq!(book.counts(EventKind::Refused), [43_200, 43_200, 1]);
        assert_eq!(book.entries.after(0).events[0].last_time_ms, Some(86_398_000));
    }

    #[test]
    fn a_flood_of_different_refusals_takes_a_few_entries_however_long_it_lasts() {
        let mut book = Book::new();
        for seconds in 0..20_000 {
            book.seconds = seconds;
            book.refuse("scanner", 1, seconds);
        }
        book.refuse("plc", 1, "size");
        assert_eq!(book.counts(EventKind::Refused), [&[1; 16][..], &[20_000 - 16, 1]].concat());

        let mut book = Book::new();
        for seconds in 0..20_000 {
            book.seconds = seconds;
            book.refuse(seconds, 1, seconds);
        }
        assert_eq!(book.counts(EventKind::Refused), [&[1; 64][..], &[20_000 - 64]].concat());
    }

    #[test]
    fn refusals_make_room_only_for_each_other() {
        let mut book = Book::new();
        (0..256).for_each(|number| book.add(EventKind::Preset, number));
        for hour in 0..1000 {
            book.seconds = hour * 3600;
            book.refuse("plc", 1, "size");
        }
        assert_eq!(book.counts(EventKind::Preset).len(), 256);
        assert_eq!(book.counts(EventKind::Refused).len(), 192);
        assert_eq!(book.entries.after(0).missed, 1000 - 192);
    }

    #[test]
    fn a_connection_that_comes_and_goes_is_counted_and_a_follower_sees_each_change() {
        let mut book = Book::new();
        for seconds in 0..5000 {
            book.seconds = seconds;
            for kind in [EventKind::Connected, EventKind::Disconnected] {
                let seen = book.entries.newest();
                book.add(kind.clone(), "plc");
                let news = book.entries.after(seen);
                assert_eq!((news.missed, news.events.len(), &news.events[0].kind), (0, 1, &kind));
            }
        }
        assert_eq!(book.counts(EventKind::Connected), [1, 1, 1, 1, 1, 1, 1, 4993]);
    }

    #[test]
    fn a_preset_in_each_machine_cycle_leaves_the_rarer_events() {
        let mut book = Book::new();
        (0..100).for_each(|number| book.add(EventKind::Parameters, number));
        (0..1000).for_each(|number| book.add(EventKind::Preset, number));
        assert_eq!(book.counts(EventKind::Parameters).len(), 100);
        assert_eq!(book.counts(EventKind::Preset).len(), 156);
        let missed = [0, 100, 500, 944].map(|after| book.entries.after(after).missed);
        assert_eq!(missed, [844, 844, 444, 0]);
    }

    #[test]
    fn a_jump_of_the_numbers_is_no_missed_event() {
        let mut book = Book::new();
        book.add(EventKind::Started, "");
        book.entries.next_number = 1001;
        book.add(EventKind::Started, "");
        let news = book.entries.after(1);
        assert_eq!((news.missed, news.events[0].number), (0, 1001));
    }
}
