//! Keeps an endless channel's turns across a restart, and knows when they are in doubt.

use super::record::{Record, Turning};
use super::{Channel, PendingWrite};
use crate::{Geometry, SECOND_NS, Sample};

/// A shaft that needs longer than this to use up its margin counts as being at rest.
const AT_REST_NS: u64 = 3600 * SECOND_NS;
/// A write that has taken this long is not merely slow.
const OVERDUE_NS: u64 = SECOND_NS;

impl Turning {
    pub(super) fn of(sample: &Sample) -> Option<Self> {
        let sure_until_ns = sample.sure_until_ns()?;
        let sure_for_ns = sure_until_ns.saturating_sub(sample.reading()?.taken_ns);
        (sure_for_ns < AT_REST_NS).then_some(Self { sure_until_ns, sure_for_ns })
    }
}

impl Channel {
    /// Puts the zero point in doubt if it depends on turns that may have been missed.
    pub(super) fn judge_turns(&mut self) {
        let sample = &self.observation.sample;
        let state = &mut self.state;
        let counts_turns =
            state.active.settings.scale.is_endless() || state.stored.settings.scale.is_endless();
        // A gap that has not ended counts too: the power is often off by the time that the sensor is mended.
        let is_in_gap = sample.fault(self.now_ns).is_some() && sample.is_unsure(self.now_ns);
        let was_down_too_long = sample.first().is_some_and(|first| {
            self.turning_before_start.take().is_some_and(|turning| first.taken_ns > turning.sure_until_ns)
        });
        if counts_turns && (is_in_gap || was_down_too_long || self.unsure_gaps != sample.unsure_gaps()) {
            state.doubtful.fill(true);
        }
        self.unsure_gaps = sample.unsure_gaps();
    }

    /// Starts a write if the turns or a doubt about them need storing, or the last write failed; says whether
    /// it did. The turns need it after an eighth of the sensor's range, or when `closing`, after any move.
    pub fn keep_turns(&mut self, closing: bool) -> bool {
        if self.write.is_some() {
            return false;
        }
        if self.has_moved(if closing { Distance::Any } else { Distance::Eighth })
            || self.has_changed_speed(closing)
            || self.last_write_failed
            || self.state.doubtful != self.on_disk.doubtful
        {
            self.write = Some(PendingWrite::new(self.record(&self.state), None, self.now_ns));
        }
        self.write.is_some()
    }

    /// Whether a zero point in use may be lost, so that only a preset ends the memory alarm.
    pub fn is_doubtful(&self) -> bool {
        let in_use = self.state.active.settings.magnets.max(1);
        self.state.doubtful.iter().take(in_use.into()).any(|&is_doubtful| is_doubtful)
    }

    /// Whether the store fails while the turns need it, so that a restart might find the wrong ones.
    pub fn is_store_behind(&self) -> bool {
        let is_turning = self.on_disk.unwrapped.and(self.turning()).is_some();
        self.last_write_failed
            && (is_turning
                || self.has_moved(Distance::Eighth)
                || self.state.doubtful != self.on_disk.doubtful)
    }

    /// Whether a restart would find that the shaft was turning, and would judge its turns by the time since.
    pub fn is_stored_as_turning(&self) -> bool {
        self.on_disk.turning.is_some()
    }

    /// Whether a write hangs while the shaft uses up the margin of the turns that are stored.
    pub fn is_write_overdue(&self) -> bool {
        let hangs = |write: &PendingWrite| self.now_ns.saturating_sub(write.started_ns) >= OVERDUE_NS;
        self.write.as_ref().is_some_and(hangs) && self.has_moved(Distance::Quarter)
    }

    /// What to store of `state` now.
    pub(super) fn record(&self, state: &super::ChannelState) -> Record {
        let mut record = Record::of(state, &self.observation.sample);
        record.turning = record.unwrapped.and(self.turning());
        record
    }

    fn turning(&self) -> Option<Turning> {
        self.turning_before_start.or_else(|| Turning::of(&self.observation.sample))
    }

    /// Whether the stored speed would raise a false alarm after a restart, or when `closing`, miss a true one.
    fn has_changed_speed(&self, closing: bool) -> bool {
        let present = self.on_disk.unwrapped.and(self.turning());
        match (self.on_disk.turning, present) {
            (stored, present) if stored == present => false,
            (Some(stored), Some(_)) => closing || self.now_ns + stored.sure_for_ns / 2 > stored.sure_until_ns,
            (stored, _) => closing || stored.is_some(),
        }
    }

    fn has_moved(&self, enough: Distance) -> bool {
        let unwrapped = self.state.stored.unwrapped(&self.observation.sample);
        let (Geometry::Rotary(shaft), Some(unwrapped)) = (self.hardware.geometry, unwrapped) else {
            return false;
        };
        let counts = match enough {
            Distance::Any => 1,
            Distance::Eighth => shaft.range() / 8,
            Distance::Quarter => shaft.range() / 4,
        };
        self.on_disk.unwrapped.is_none_or(|stored| stored.abs_diff(unwrapped) >= u128::from(counts.max(1)))
    }
}

/// How far the shaft has moved from the turns that are stored, as a part of the sensor's range.
#[derive(Clone, Copy)]
enum Distance {
    Any,
    Eighth,
    Quarter,
}
