//! Watches the controller's sign-of-life.
//!
//! Without isochronous mode the controller's program runs in a cycle of its own, and many send no sign of
//! life at all. So watching begins once the counter is seen to count, and learns how long one count takes.

/// A sign-of-life runs from 1 to this value, and then starts again at 1.
pub(super) const MAX_SIGN_OF_LIFE: u16 = 15;
/// Watching begins once the counter has shown this many values.
const COUNTS_TO_BEGIN: u8 = 3;

/// Watches the sign-of-life of a controller whose program is not in step with the cycle.
#[derive(Debug, Default)]
pub(super) struct SignOfLife {
    last: u8,
    counts: u8,
    /// The frames since the counter last moved.
    still_frames: u32,
    /// The most frames that one good count has taken.
    longest_frames: u32,
    is_lost: bool,
}

impl SignOfLife {
    pub(super) fn is_lost(&self) -> bool {
        self.is_lost
    }

    /// Takes the counter of one frame, or `None` if the controller's outputs are not valid.
    pub(super) fn observe(&mut self, counter: Option<u8>, tolerated: u8) {
        let Some(counter) = counter.filter(|_| tolerated > 0) else { return *self = Self::default() };
        self.still_frames = self.still_frames.saturating_add(1);
        if counter != 0 && counter != self.last {
            // The first value may have stood for any time before the program began to count.
            if self.counts > 1 && !self.is_lost {
                self.longest_frames = self.longest_frames.max(self.still_frames);
            }
            self.last = counter;
            self.counts = self.counts.saturating_add(1);
            self.still_frames = 0;
            self.is_lost = false;
        } else if self.counts >= COUNTS_TO_BEGIN {
            // Two cycles that are not in step stretch a count by up to its own length.
            let failures = self.still_frames / self.longest_frames.saturating_mul(2).max(1);
            self.is_lost = failures > tolerated.into();
        }
    }
}

/// How far an isochronous AR has moved on with one output frame.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct IsochronousStep {
    /// The cycles since the last frame.
    pub(super) elapsed_cycles: u32,
    /// The cycles that one count of the sign-of-life takes.
    pub(super) cycles_per_count: u32,
}

/// The value that the counter should have, and for how many cycles it has had that value.
#[derive(Debug, Clone, Copy)]
struct ExpectedCount {
    counter: u8,
    cycles: u32,
}

/// Watches the sign-of-life in isochronous mode, where the counter must move on by one in each of the
/// program's cycles.
#[derive(Debug, Default)]
pub(super) struct IsochronousSignOfLife {
    seen: u8,
    expected: Option<ExpectedCount>,
    failures: u16,
    is_lost: bool,
}

/// The value that is `counts` further than `counter`, or `None` if `counter` is 0, which is no sign-of-life.
fn after(counter: u8, counts: u32) -> Option<u8> {
    Some(((u32::from(counter.checked_sub(1)?) + counts) % u32::from(MAX_SIGN_OF_LIFE)) as u8 + 1)
}

impl IsochronousSignOfLife {
    pub(super) fn is_lost(&self) -> bool {
        self.is_lost
    }

    /// Takes the counter of one frame, or `None` if the controller's outputs are not valid.
    pub(super) fn observe(&mut self, counter: Option<u8>, tolerated: u8, step: IsochronousStep) {
        let IsochronousStep { elapsed_cycles: elapsed, cycles_per_count } = step;
        let Some(counter) = counter.filter(|_| tolerated > 0) else { return *self = Self::default() };
        let seen = std::mem::replace(&mut self.seen, counter);
        let Some(ExpectedCount { counter: expected, cycles }) = self.expected else {
            // A count between two cycles in a row shows where the program's cycle begins.
            if elapsed == 1 && after(seen, 1) == Some(counter) {
                *self = Self {
                    seen: counter,
                    expected: Some(ExpectedCount { counter, cycles: 0 }),
                    failures: 0,
                    is_lost: false,
                };
            }
            return;
        };
        let counts = (cycles + elapsed) / cycles_per_count;
        let cycles = (cycles + elapsed) % cycles_per_count;
        let mut expected = after(expected, counts);
        if counts > 0 {
            // A program that has slipped and counts on from there has failed once, not for ever.
            let is_right = [expected, after(seen, counts)].contains(&Some(counter));
            if is_right {
                expected = Some(counter);
                self.failures = 0;
            } else {
                self.failures += 1;
            }
        }
        self.is_lost = self.failures > tolerated.into();
        self.expected = expected.filter(|_| !self.is_lost).map(|counter| ExpectedCount { counter, cycles });
    }
}
