//! How fast a shaft turns, as far as it takes to judge a gap in the readings. Noise at rest is no motion, and a
//! creep of any slowness is.

use crate::MILLISECOND_NS;

/// The speed is taken over at least this long.
const WINDOW_NS: u64 = 10 * MILLISECOND_NS;
/// A shaft that has stayed within the noise for so many times as long as it last took to leave it has stopped.
const STOPPED: u64 = 4;

/// The travel at one time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    pub(crate) time_ns: u64,
    pub(crate) travel: i128,
}

#[derive(Debug)]
pub(crate) struct MotionEstimate {
    noise: u64,
    /// The last two marks, the older first. A new one is set when a window has passed and the shaft has left the noise around the last.
    marks: [Mark; 2],
}

impl MotionEstimate {
    pub(crate) fn new(noise: u64, first: Mark) -> Self {
        Self { noise, marks: [first; 2] }
    }

    /// Takes in the newest travel. Returns the nanoseconds that the shaft takes for each count, or `None` at rest.
    pub(crate) fn update(&mut self, now: Mark) -> Option<f64> {
        let since = |then: Mark| {
            (
                now.time_ns.saturating_sub(then.time_ns),
                u64::try_from(now.travel.abs_diff(then.travel)).unwrap_or(u64::MAX),
            )
        };
        let (still_ns, moved) = since(self.marks[1]);
        let last_ns = self.marks[1].time_ns.saturating_sub(self.marks[0].time_ns);
        if still_ns >= WINDOW_NS && moved > self.noise {
            self.marks = [self.marks[1], now];
        } else if still_ns >= WINDOW_NS.max(last_ns.saturating_mul(STOPPED)) {
            return None;
        }
        // The first window is too short to tell noise from motion, and takes it for motion.
        let (elapsed_ns, moved) = since(self.marks[0]);
        let least = if elapsed_ns < WINDOW_NS { 1 } else { self.noise };
        // One count is quantisation.
        (moved > least).then(|| elapsed_ns as f64 / (moved - 1) as f64)
    }
}
