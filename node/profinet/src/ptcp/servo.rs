//! Follows the master's time and rate. It steers no clock of the host's.
//!
//! The gains are those of a straight-line fit through all samples so far. They stop falling after
//! [`MEMORY`] samples, so that the line follows an oscillator that warms up.

use super::{MAX_DRIFT, MasterClock};

const MEMORY: u32 = 24;
/// So many samples in a row must lie within the window before the time is trusted.
const RUN_TO_LOCK: u32 = 8;
/// After this many samples in a row outside the window, the fitted line counts as wrong, and not the samples.
const RUN_TO_RESTART: u32 = 3;

#[derive(Debug)]
pub(super) struct Servo {
    window_ns: u64,
    interval_ns: u64,
    line: Option<MasterClock>,
    samples: u32,
    inside: u32,
    outside: u32,
    /// How far the last sample was from the line as it stood then. It is positive if the master was ahead.
    pub(super) error_ns: i64,
}

impl Servo {
    pub(super) fn new(window_ns: u64, interval_ns: u64) -> Self {
        Self { window_ns, interval_ns, line: None, samples: 0, inside: 0, outside: 0, error_ns: 0 }
    }

    pub(super) fn restart(&mut self) {
        *self = Self::new(self.window_ns, self.interval_ns);
    }

    /// The master's clock, while the servo is locked. One sample outside the window ends the lock, because
    /// the master may have jumped.
    pub(super) fn clock(&self) -> Option<MasterClock> {
        self.line.filter(|_| self.inside >= RUN_TO_LOCK)
    }

    pub(super) fn update(&mut self, local_ns: u64, master_ns: u64) {
        let Some(line) = self.line else {
            self.line = Some(MasterClock { local_ns, master_ns, drift: 0.0 });
            self.samples = 1;
            return;
        };
        let expected_ns = line.master_ns(local_ns);
        self.error_ns = master_ns.wrapping_sub(expected_ns) as i64;
        // Frames that were held up come in a bunch, and say little about the rate.
        let since_ns = local_ns.saturating_sub(line.local_ns).max(self.interval_ns) as f64;
        let excess_ns = self.error_ns.unsigned_abs().saturating_sub(self.window_ns);
        self.inside = if excess_ns == 0 { self.inside.saturating_add(1) } else { 0 };
        self.outside = if excess_ns == 0 { 0 } else { self.outside + 1 };

        // Until the rate is known, the error may be as large as the drift makes it.
        let is_learning = self.samples < RUN_TO_LOCK;
        if excess_ns == 0 || is_learning && excess_ns as f64 <= since_ns * MAX_DRIFT {
            self.samples = (self.samples + 1).min(MEMORY);
            let n = f64::from(self.samples);
            let error_ns = self.error_ns as f64;
            let time_gain = (4.0 * n - 2.0) / (n * (n + 1.0));
            let rate_gain = 6.0 / (n * (n + 1.0));
            self.line = Some(MasterClock {
                local_ns,
                master_ns: expected_ns.saturating_add_signed((time_gain * error_ns).round() as i64),
                drift: (line.drift + rate_gain * error_ns / since_ns).clamp(-MAX_DRIFT, MAX_DRIFT),
            });
        } else if is_learning || self.outside >= RUN_TO_RESTART {
            self.restart();
            self.update(local_ns, master_ns);
        }
    }
}
