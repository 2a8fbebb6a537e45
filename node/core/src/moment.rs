//! The instant at which a command arrived. A preset takes its count from there, however long the store takes.

use crate::{MILLISECOND_NS, Observation, Sample};

/// What has piled up in a socket or a ring during a stall has been read this long after it.
pub const BACKLOG_NS: u64 = 100 * MILLISECOND_NS;
/// A command that may have lain unread for longer than this no longer belongs to the present position.
pub const LONGEST_UNREAD_NS: u64 = 250 * MILLISECOND_NS;

/// What a [`Channel`](crate::Channel) saw when a command arrived.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Moment {
    pub(crate) observation: Observation,
    pub(crate) now_ns: u64,
    /// The command arrived at some earlier time, and where the machine stood then is not known.
    pub(crate) is_late: bool,
}

impl Moment {
    /// This moment, for a command that its sender may have given up. It is refused if it depends on the position.
    #[must_use]
    pub fn late(self) -> Self {
        Self { is_late: true, ..self }
    }

    /// The sample of that instant.
    pub fn sample(&self) -> &Sample {
        &self.observation.sample
    }
}

/// Knows whether the present position also holds for a command that has lain unread.
#[derive(Debug, Default)]
pub(crate) struct RestTracker {
    /// Where the sensor was last seen to have moved to, beyond its noise, and when.
    rest: Sample,
    moved_ns: u64,
    /// The start and the end of the last time in which no command was read.
    stall: Option<(u64, u64)>,
}

impl RestTracker {
    pub(crate) fn observe(&mut self, sample: &Sample, noise: u64, now_ns: u64) {
        let place = |sample: &Sample| {
            let [_, second, third] = sample.reading().map(|reading| reading.counts).unwrap_or_default();
            [sample.travel(), second.into(), third.into()]
        };
        let has_left =
            place(&self.rest).into_iter().zip(place(sample)).any(|(a, b)| a.abs_diff(b) > noise.into());
        if has_left || sample.unsure_gaps() != self.rest.unsure_gaps() {
            self.rest = *sample;
            self.moved_ns = now_ns;
        }
    }

    pub(crate) fn note_stall(&mut self, since_ns: u64, now_ns: u64) {
        self.stall = Some((self.earliest_ns(since_ns, since_ns), now_ns));
    }

    /// Whether a command that was read now, and has arrived no earlier than `since_ns`, is late.
    pub(crate) fn is_late(&self, since_ns: u64, sample: &Sample, now_ns: u64) -> bool {
        let earliest_ns = self.earliest_ns(since_ns, now_ns);
        let is_long_ago = |then_ns: u64| now_ns.saturating_sub(then_ns) > LONGEST_UNREAD_NS;
        let is_unseen = sample.reading().is_none_or(|reading| is_long_ago(reading.taken_ns));
        is_long_ago(earliest_ns) && (self.moved_ns > earliest_ns || is_unseen)
    }

    fn earliest_ns(&self, since_ns: u64, now_ns: u64) -> u64 {
        match self.stall {
            Some((began_ns, ended_ns)) if since_ns.min(now_ns) <= ended_ns + BACKLOG_NS => {
                since_ns.min(began_ns)
            }
            _ => since_ns,
        }
    }
}
