//! How well the real-time threads keep time, counted in plain atomics.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use encoder_core::MICROSECOND_NS;
use serde::{Deserialize, Serialize};

/// The upper end of each bucket but the last, which has none.
const BOUNDS_US: [u64; 13] = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000];

/// From when a sample was due to the start of the sensor's read.
pub(crate) static SAMPLE_LATENESS: Histogram = Histogram::new();
/// From a slot to the departure of its first frame, as nearly as the port tells that.
pub(crate) static SEND_LATENESS: Histogram = Histogram::new();
/// The age of the newest good reading when that frame is handed to the port.
pub(crate) static SAMPLE_AGE: Histogram = Histogram::new();
/// When the newest good reading was taken, or 0 if there is none.
pub(crate) static LAST_TAKEN_NS: AtomicU64 = AtomicU64::new(0);

/// Counts times in buckets. Only one thread may record.
pub(crate) struct Histogram {
    counts: [AtomicU64; BOUNDS_US.len() + 1],
    sum_ns: AtomicU64,
    max_ns: AtomicU64,
}

impl Histogram {
    const fn new() -> Self {
        Self {
            counts: [const { AtomicU64::new(0) }; _],
            sum_ns: AtomicU64::new(0),
            max_ns: AtomicU64::new(0),
        }
    }

    pub(crate) fn record(&self, ns: u64) {
        let bucket = BOUNDS_US.iter().position(|&bound| ns <= bound * MICROSECOND_NS);
        let count = &self.counts[bucket.unwrap_or(BOUNDS_US.len())];
        count.store(count.load(Relaxed) + 1, Relaxed);
        self.sum_ns.store(self.sum_ns.load(Relaxed).saturating_add(ns), Relaxed);
        self.max_ns.store(self.max_ns.load(Relaxed).max(ns), Relaxed);
    }

    fn status(&self) -> HistogramStatus {
        HistogramStatus {
            counts: self.counts.iter().map(|count| count.load(Relaxed)).collect(),
            sum_ns: self.sum_ns.load(Relaxed),
            max_ns: self.max_ns.load(Relaxed),
        }
    }
}

/// One histogram, as `status` shows it.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct HistogramStatus {
    /// One count for each of [`TimingStatus::bounds_us`], and one for the times above the last.
    pub(crate) counts: Vec<u64>,
    pub(crate) sum_ns: u64,
    pub(crate) max_ns: u64,
}

/// All histograms, as `status` shows them.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TimingStatus {
    pub(crate) bounds_us: Vec<u64>,
    pub(crate) sample_lateness: HistogramStatus,
    pub(crate) send_lateness: HistogramStatus,
    pub(crate) sample_age: HistogramStatus,
}

impl TimingStatus {
    pub(crate) fn now() -> Self {
        Self {
            bounds_us: BOUNDS_US.into(),
            sample_lateness: SAMPLE_LATENESS.status(),
            send_lateness: SEND_LATENESS.status(),
            sample_age: SAMPLE_AGE.status(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_belongs_to_the_bucket_below_it() {
        let histogram = Histogram::new();
        [0, 1_000, 1_001, 10_000_000, 10_000_001].into_iter().for_each(|ns| histogram.record(ns));
        let counts = vec![2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1];
        assert_eq!(histogram.status(), HistogramStatus { counts, sum_ns: 20_002_002, max_ns: 10_000_001 });
    }
}
