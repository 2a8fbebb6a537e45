//! From arrival times to figures.

use std::f64::consts::TAU;

/// Values in ascending order.
#[derive(Debug)]
pub(crate) struct Distribution(Vec<f64>);

impl FromIterator<f64> for Distribution {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        Self(values)
    }
}

impl Distribution {
    /// The percentile by nearest rank, so always one of the values: 0 is the least and 100 the greatest. It
    /// is NaN if there are no values.
    pub(crate) fn percentile(&self, percent: f64) -> f64 {
        let rank = (self.0.len() * (percent * 10.0).round() as usize).div_ceil(1000);
        self.0.get(rank.saturating_sub(1)).copied().unwrap_or(f64::NAN)
    }

    pub(crate) fn median(&self) -> f64 {
        self.percentile(50.0)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied()
    }
}

/// How one sender kept time in one unbroken measurement.
#[derive(Debug)]
pub(crate) struct Timing {
    pub(crate) frames: usize,
    /// How far each interval between two frames is from the cycle, either way.
    pub(crate) errors_ns: Distribution,
    /// How long after its slot each frame came.
    pub(crate) lateness_ns: Distribution,
    /// The slots from the first frame to the last, less the frames.
    pub(crate) skipped_slots: usize,
    /// How far the sender's true period is from the cycle. It is positive if the sender is slow.
    pub(crate) drift_ppm: f64,
}

impl Timing {
    /// Returns `None` with fewer than two frames.
    pub(crate) fn new(arrivals_ns: &[i64], cycle_ns: u64) -> Option<Self> {
        let [first_ns, .., last_ns] = arrivals_ns else { return None };
        let frames = arrivals_ns.len();
        let cycle_ns = cycle_ns as f64;
        let period_ns = true_period_ns(arrivals_ns, cycle_ns);
        let slots = ((last_ns - first_ns) as f64 / period_ns).round() as usize + 1;
        Some(Self {
            frames,
            errors_ns: spans_ns(arrivals_ns, 1).map(|interval_ns| (interval_ns - cycle_ns).abs()).collect(),
            lateness_ns: lateness_ns(arrivals_ns, period_ns),
            skipped_slots: slots.saturating_sub(frames),
            drift_ppm: (period_ns - cycle_ns) * 1e6 / cycle_ns,
        })
    }

    /// The timing of several connections at once. The skipped slots are those of the worst connection.
    pub(crate) fn together(all: &[Self]) -> Self {
        Self {
            frames: all.iter().map(|one| one.frames).sum(),
            errors_ns: all.iter().flat_map(|one| one.errors_ns.values()).collect(),
            lateness_ns: all.iter().flat_map(|one| one.lateness_ns.values()).collect(),
            skipped_slots: all.iter().map(|one| one.skipped_slots).fold(0, usize::max),
            drift_ppm: all.iter().map(|one| one.drift_ppm).collect::<Distribution>().median(),
        }
    }
}

/// How long after its slot each frame came. The sender's clock is not known, so its slots are taken to be a
/// grid through its earliest frames. Each frame is for the slot after the one nearest to the frame before.
fn lateness_ns(arrivals_ns: &[i64], period_ns: f64) -> Distribution {
    let since_first = |at_ns: &i64| (at_ns - arrivals_ns[0]) as f64 / period_ns;
    let times: Vec<_> = arrivals_ns.iter().map(since_first).collect();
    // A phase wraps, so the usual one is the direction of their sum on a circle.
    let angles = times.iter().map(|time| (time * TAU).sin_cos());
    let (sine, cosine) =
        angles.fold((0.0, 0.0), |(sines, cosines), (sine, cosine)| (sines + sine, cosines + cosine));
    let usual = f64::atan2(sine, cosine) / TAU;
    let phases: Distribution = times.iter().map(|time| time - usual - (time - usual).round()).collect();
    // A frame that is nearly a whole slot late looks early. The median is safe from those, and the quickest
    // frames lie no further below it than twice the lower quartile does.
    let lowest = phases.median() - 2.0 * (phases.median() - phases.percentile(25.0));
    let origin = usual + phases.values().find(|&phase| phase >= lowest).unwrap_or(lowest);

    let late = |pair: &[f64]| {
        let before = pair[0] - origin;
        let time = pair[1] - origin;
        ((time - (before.round() + 1.0).min(time.round())).max(0.0) * period_ns).round()
    };
    times.windows(2).map(late).collect()
}

/// The time from each frame to the one `lag` frames later.
fn spans_ns(arrivals_ns: &[i64], lag: usize) -> impl Iterator<Item = f64> {
    arrivals_ns.iter().zip(&arrivals_ns[lag..]).map(|(early, late)| (late - early) as f64)
}

/// The median time per slot between frames that are half the run apart. A median ignores late frames,
/// and counting slots instead of frames ignores skipped ones.
///
/// To count the slots in a long span takes a good estimate of the period, so the lag doubles from one
/// frame and each estimate serves the next. A drift of many whole slots is thus not mistaken for none.
fn true_period_ns(arrivals_ns: &[i64], cycle_ns: f64) -> f64 {
    let half = arrivals_ns.len() / 2;
    (0..=half.ilog2()).rev().fold(cycle_ns, |period_ns, halvings| {
        let per_slot = |span_ns: f64| span_ns / (span_ns / period_ns).round().max(1.0);
        spans_ns(arrivals_ns, half >> halvings).map(per_slot).collect::<Distribution>().median()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A time of day in nanoseconds, which an `f64` cannot hold exactly.
    const EPOCH_NS: i64 = 1_800_000_000_000_000_001;

    fn run(times_ns: impl IntoIterator<Item = i64>, cycle_ns: u64) -> Timing {
        Timing::new(&Vec::from_iter(times_ns.into_iter().map(|time_ns| EPOCH_NS + time_ns)), cycle_ns)
            .unwrap()
    }

    #[test]
    fn percentiles_go_by_nearest_rank() {
        let five = Distribution::from_iter([40.0, 15.0, 50.0, 20.0, 35.0]);
        assert_eq!(
            [0.0, 40.0, 41.0, 50.0, 100.0].map(|p| five.percentile(p)),
            [15.0, 20.0, 35.0, 35.0, 50.0]
        );
        let many: Distribution = (1..=200).map(f64::from).collect();
        assert_eq!((many.median(), many.percentile(99.0), many.percentile(99.9)), (100.0, 198.0, 200.0));
        assert!(Distribution::from_iter([]).median().is_nan());
    }

    #[test]
    fn an_interval_may_err_either_way() {
        // The intervals are 1003, 997, 1000 and 990.
        let run = run([0, 1003, 2000, 3000, 3990], 1000);
        assert_eq!(Vec::from_iter(run.errors_ns.values()), [0.0, 3.0, 3.0, 10.0]);
        assert_eq!((run.frames, run.skipped_slots), (5, 0));
    }

    #[test]
    fn a_late_frame_skips_no_slot() {
        let run = run([0, 1000, 2000, 3900, 4000, 5000, 6000, 7000], 1000);
        assert_eq!((run.errors_ns.percentile(100.0), run.skipped_slots, run.drift_ppm), (900.0, 0, 0.0));
    }

    #[test]
    fn a_stall_skips_slots_and_is_no_drift() {
        // The frame of slot 3 leaves in slot 5, so 10 frames serve the 12 slots.
        let run = run([0, 1000, 2000, 5300, 6000, 7000, 8000, 9000, 10_000, 11_000], 1000);
        assert_eq!((run.errors_ns.percentile(100.0), run.skipped_slots, run.drift_ppm), (2300.0, 2, 0.0));
    }

    #[test]
    fn lateness_counts_from_the_slot_that_was_due_even_if_the_first_frame_is_late() {
        let times_ns =
            [400, 1000, 2000, 3020, 4000, 5900, 7000, 8000, 11_300, 12_000, 13_000, 14_000, 15_000];
        let lateness_ns = Vec::from_iter(run(times_ns, 1000).lateness_ns.values());
        assert_eq!(lateness_ns, [[0.0; 9].as_slice(), &[20.0, 900.0, 2300.0]].concat());
    }

    #[test]
    fn a_small_drift_shows_through_stalls() {
        // 2 ns in 1 ms is 2 ppm. Ten slots are skipped, and every tenth frame is 0.3 ms late.
        let slots = (0..1000).filter(|slot| !(400..410).contains(slot));
        let run = run(slots.map(|slot| slot * 1_000_002 + i64::from(slot % 10 == 0) * 300_000), 1_000_000);
        assert_eq!((run.skipped_slots, run.drift_ppm), (10, 2.0));
    }

    #[test]
    fn a_drift_of_whole_slots_is_measured_in_full() {
        // Over half the run, each of these is exactly 20 slots out.
        for (period_ns, drift_ppm) in [(1040, 40_000.0), (960, -40_000.0)] {
            let run = run((0..1000).map(|slot| slot * period_ns), 1000);
            assert_eq!((run.skipped_slots, run.drift_ppm), (0, drift_ppm));
        }
    }

    #[test]
    fn it_takes_two_frames() {
        assert!(Timing::new(&[], 1000).is_none() && Timing::new(&[5], 1000).is_none());
        assert_eq!(run([0, 1001], 1000).drift_ppm, 1000.0);
    }
}
