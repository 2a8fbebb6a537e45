//! How far apart two samples may be, for the configuration's check and for the sampler alike.

use crate::{Geometry, SECOND_NS};

/// The times that bound the sampler's rhythm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cadence {
    /// The configured sample period.
    pub period_ns: u64,
    /// What one read of the sensor takes, with its pause.
    pub read_ns: u64,
    /// In this time a shaft at its top speed moves as far as is surely followed.
    pub sure_ns: u64,
}

impl Cadence {
    /// For a sensor whose mechanics allow `top_speed` counts per second.
    pub fn new(period_ns: u64, read_ns: u64, geometry: Geometry, top_speed: u64) -> Self {
        let sure_ns = match geometry {
            Geometry::Rotary(shaft) => {
                u128::from(shaft.sure_reach()) * u128::from(SECOND_NS) / u128::from(top_speed.max(1))
            }
            Geometry::Linear { .. } => u128::MAX,
        };
        Self { period_ns, read_ns, sure_ns: u64::try_from(sure_ns).unwrap_or(u64::MAX) }
    }

    /// The time between two samples: `in_step_ns` if a connection's pace asks for that and no turn can be lost by
    /// it, and otherwise the sampler's own.
    ///
    /// Finding a connection's phase may lengthen one interval by a quarter, and a read gets as much in reserve.
    pub fn interval_ns(&self, in_step_ns: Option<u64>) -> u64 {
        let own_ns = self.period_ns.max(self.read_ns * 5 / 4);
        in_step_ns.filter(|&in_step_ns| in_step_ns <= own_ns.max(self.sure_ns / 5 * 4)).unwrap_or(own_ns)
    }

    /// Whether every turn is followed at the top speed, at any pace.
    pub fn follows_turns(&self) -> bool {
        self.interval_ns(None) <= self.sure_ns
    }
}
