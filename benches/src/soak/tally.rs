//! Sums up any number of frames in constant memory.

use hdrhistogram::Histogram;

use crate::cyclic::age;
use crate::error::{Doing, Result};
use crate::peer::Quality;
use crate::record::Arrival;

/// The largest error that the histogram tells apart, an hour. The worst one is kept exactly.
const LARGEST_ERROR_NS: u64 = 3_600_000_000_000;
const SIGNIFICANT_DIGITS: u8 = 3;
/// After so many slots the grid is laid anew. A crystal that is 100 ppm off has moved by a tenth of one.
const SLOTS_PER_GRID: i64 = 1000;
/// An interval is steady if its error is within the cycle divided by this.
const STEADY_DIVISOR: u64 = 10;

/// The greatest value of a figure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Worst {
    pub(crate) value_ns: u64,
    /// When the frame that showed it came, counted from the first frame.
    pub(crate) at_ns: u64,
}

impl Worst {
    fn note(&mut self, value_ns: u64, at_ns: u64) {
        if value_ns > self.value_ns {
            *self = Self { value_ns, at_ns };
        }
    }
}

/// The figures that are small enough to pass to another thread with each frame.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    /// All frames, whatever they say of their data.
    pub(crate) frames: u64,
    pub(crate) bad_frames: u64,
    pub(crate) alarm_frames: u64,
    /// The slots from the first frame to the last, less the frames.
    pub(crate) skipped_slots: u64,
    pub(crate) worst_error: Worst,
    pub(crate) longest_gap: Worst,
    /// The time from the first frame to the last.
    pub(crate) span_ns: u64,
}

pub(crate) struct Tally {
    pub(crate) totals: Totals,
    /// How far each interval between two frames is from the cycle, either way.
    pub(crate) errors_ns: Histogram<u64>,
    cycle_ns: u64,
    first_ns: Option<i64>,
    grid: Grid,
    was_steady: bool,
    /// The good frame with the oldest position.
    oldest: Option<Arrival>,
}

/// A frame from which the sender's slots are counted on. Counting from the first frame alone would take the
/// drift between two crystals for skipped slots, and counting each interval would take late frames for them.
#[derive(Default)]
struct Grid {
    at_ns: u64,
    slot: i64,
}

impl Tally {
    pub(super) fn new(cycle_ns: u64) -> Result<Self> {
        Ok(Self {
            totals: Totals::default(),
            errors_ns: Histogram::new_with_max(LARGEST_ERROR_NS, SIGNIFICANT_DIGITS)
                .doing("make a histogram")?,
            cycle_ns,
            first_ns: None,
            grid: Grid::default(),
            was_steady: false,
            oldest: None,
        })
    }

    pub(super) fn note(&mut self, arrival: Arrival) {
        self.totals.frames += 1;
        match arrival.input.quality {
            Quality::Bad => self.totals.bad_frames += 1,
            Quality::Alarm => self.totals.alarm_frames += 1,
            Quality::Good if self.oldest.is_none_or(|oldest| age::is_older(arrival, oldest)) => {
                self.oldest = Some(arrival);
            }
            Quality::Good => {}
        }
        match self.first_ns {
            None => self.first_ns = Some(arrival.at_ns),
            Some(first_ns) => {
                self.note_time((arrival.at_ns - first_ns).max(self.totals.span_ns as i64) as u64)
            }
        }
    }

    fn note_time(&mut self, at_ns: u64) {
        let interval_ns = at_ns - std::mem::replace(&mut self.totals.span_ns, at_ns);
        let error_ns = interval_ns.abs_diff(self.cycle_ns);
        self.errors_ns.saturating_record(error_ns);
        self.totals.worst_error.note(error_ns, at_ns);
        self.totals.longest_gap.note(interval_ns, at_ns);

        let slots = ((at_ns - self.grid.at_ns + self.cycle_ns / 2) / self.cycle_ns) as i64;
        let slot = self.grid.slot + slots;
        self.totals.skipped_slots = (slot + 1 - self.totals.frames as i64).max(0) as u64;
        // A frame that ends two steady intervals in a row is on time.
        let is_steady = error_ns <= self.cycle_ns / STEADY_DIVISOR;
        if std::mem::replace(&mut self.was_steady, is_steady) && is_steady && slots >= SLOTS_PER_GRID {
            self.grid = Grid { at_ns, slot };
        }
    }

    /// The good frame with the oldest position, and when it came, counted from the first frame.
    pub(super) fn oldest(&self) -> Option<(Arrival, u64)> {
        let oldest = self.oldest?;
        Some((oldest, oldest.at_ns.abs_diff(self.first_ns?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::peer::CyclicInput;

    const START_NS: i64 = 5_000_000_000;

    fn tally(cycle_ns: u64, frames: impl IntoIterator<Item = (i64, u32, Quality)>) -> Tally {
        let mut tally = Tally::new(cycle_ns).unwrap();
        for (at_ns, position, quality) in frames {
            let input = CyclicInput { connection: 0, position, quality };
            tally.note(Arrival { at_ns: START_NS + at_ns, input });
        }
        tally
    }

    fn timed(cycle_ns: u64, times_ns: impl IntoIterator<Item = i64>) -> Tally {
        tally(cycle_ns, times_ns.into_iter().map(|at_ns| (at_ns, 0, Quality::Good)))
    }

    #[test]
    fn a_stall_skips_slots_and_a_late_frame_does_not() {
        // The frame of slot 2 is late. That of slot 5 leaves in slot 7, so 8 frames serve the 10 slots.
        let Tally { totals, errors_ns, .. } = timed(1000, [0, 1000, 2900, 3000, 4000, 7300, 8000, 9000]);
        assert_eq!((totals.frames, totals.skipped_slots, totals.span_ns), (8, 2, 9000));
        assert_eq!(totals.worst_error, Worst { value_ns: 2300, at_ns: 7300 });
        assert_eq!(totals.longest_gap, Worst { value_ns: 3300, at_ns: 7300 });
        // The errors are 0, 0, 0, 300, 900, 900 and 2300.
        assert_eq!((errors_ns.len(), errors_ns.value_at_quantile(0.5)), (7, 300));
    }

    #[test]
    fn the_drift_of_another_crystal_neither_adds_nor_hides_skipped_slots() {
        // 100 ppm over 200,000 slots is 20 slots. Seven are skipped, and every tenth frame is 0.7 ms late.
        for period_ns in [1_000_100, 999_900] {
            let slots = (0..200_000).filter(|slot| !(90_000..90_007).contains(slot));
            let times_ns = slots.map(|slot| slot * period_ns + i64::from(slot % 10 == 5) * 700_000);
            assert_eq!(timed(1_000_000, times_ns).totals.skipped_slots, 7);
        }
    }

    #[test]
    fn marked_frames_are_counted_and_tell_no_age() {
        // The shaft moves 4096 steps in a cycle. The third position is half a cycle old.
        let frames = [
            (0, 4096, Quality::Good),
            (1_000_000, 0, Quality::Alarm),
            (2_000_000, 3 * 4096 - 2048, Quality::Good),
            (3_000_000, 0, Quality::Bad),
            (4_000_000, 0, Quality::Bad),
            (5_000_000, 6 * 4096, Quality::Good),
        ];
        let tally = tally(1_000_000, frames);
        let Totals { frames, bad_frames, alarm_frames, skipped_slots, .. } = tally.totals;
        assert_eq!((frames, bad_frames, alarm_frames, skipped_slots), (6, 2, 1, 0));
        assert_eq!(tally.oldest().map(|(_, at_ns)| at_ns), Some(2_000_000));
    }
}
