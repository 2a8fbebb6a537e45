//! The figures of all rounds, as results.json holds them.

use serde::Serialize;

use crate::cyclic::{BusMeasurements, Run};
use crate::ring::{EventGaps, RingGaps};
use crate::rounds::{Row, Series};
use crate::statistics::Distribution;

/// One figure over the rounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(super) struct Spread {
    pub(super) median: f64,
    pub(super) lowest: f64,
    pub(super) highest: f64,
}

impl Spread {
    /// Returns `None` if there is no value.
    fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Distribution = values.into_iter().collect();
        let [median, lowest, highest] = [50.0, 0.0, 100.0].map(|percent| values.percentile(percent));
        (!median.is_nan()).then_some(Self { median, lowest, highest })
    }
}

/// Each percentile is the median of the rounds' own, and the maximum is that of them all.
#[derive(Debug, Clone, Copy, Serialize)]
pub(super) struct Percentiles {
    pub(super) median: f64,
    pub(super) p99: f64,
    pub(super) p99_9: f64,
    pub(super) max: f64,
}

impl Percentiles {
    fn in_us<R>(row: &Row<R>, times_ns: impl Fn(&R) -> Option<&Distribution>) -> Option<Self> {
        let of =
            |percent| Spread::of(row.good().filter_map(|run| Some(times_ns(run)?.percentile(percent) / 1e3)));
        let median = of(50.0)?.median;
        let p99 = of(99.0)?.median;
        let p99_9 = of(99.9)?.median;
        Some(Self { median, p99, p99_9, max: of(100.0)?.highest })
    }
}

/// What every row has.
#[derive(Serialize)]
pub(super) struct RowHead {
    pub(super) bus: &'static str,
    pub(super) transport: String,
    pub(super) cycle_us: f64,
    pub(super) sender: String,
    /// The sender that the ratios are to.
    pub(super) against: Option<String>,
    /// Why some rounds have no figures.
    pub(super) failures: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct CyclicRow {
    #[serde(flatten)]
    pub(super) head: RowHead,
    pub(super) hardware_timestamps: bool,
    pub(super) frames: usize,
    pub(super) error_us: Option<Percentiles>,
    pub(super) lateness_us: Option<Percentiles>,
    pub(super) age_us: Option<Percentiles>,
    pub(super) skipped_slots: Option<Spread>,
    pub(super) drift_ppm: Option<Spread>,
    pub(super) cpu_percent: Option<Spread>,
    pub(super) resident_mb: Option<Spread>,
    pub(super) locked_mb: Option<Spread>,
    pub(super) start_ms: Option<Spread>,
    pub(super) median_error_ratio: Option<Spread>,
    pub(super) p99_error_ratio: Option<Spread>,
    pub(super) skipped_slots_ratio: Option<Spread>,
}

#[derive(Serialize)]
pub(super) struct AnswersRow {
    #[serde(flatten)]
    pub(super) head: RowHead,
    pub(super) frames: usize,
    pub(super) sync_to_pdo_us: Option<Percentiles>,
    pub(super) median_ratio: Option<Spread>,
}

#[derive(Serialize)]
pub(super) struct GapRow {
    pub(super) ring: &'static str,
    pub(super) bus: &'static str,
    pub(super) transport: String,
    pub(super) cycle_us: f64,
    pub(super) limit_ms: Option<u32>,
    pub(super) event: &'static str,
    pub(super) gap_ms: Option<Spread>,
}

fn rows<R>(all: &[Series<R>]) -> impl Iterator<Item = (&Series<R>, &Row<R>)> {
    all.iter().flat_map(|series| series.rows.iter().map(move |row| (series, row)))
}

fn head<R>(bus: &'static str, series: &Series<R>, row: &Row<R>) -> RowHead {
    RowHead {
        bus,
        transport: series.transport.clone(),
        cycle_us: series.cycle_ns as f64 / 1e3,
        sender: row.sender.clone(),
        against: row.against.map(|other| series.rows[other].sender.clone()),
        failures: row.rounds.iter().filter_map(|round| round.as_ref().err()).cloned().collect(),
    }
}

/// The ratio of a row's figure to that of the row it is compared with. Each ratio is taken within one round,
/// where the machine was most nearly the same for both.
fn ratio<R>(series: &Series<R>, row: &Row<R>, figure: impl Fn(&R) -> f64) -> Option<Spread> {
    let pairs = row.rounds.iter().zip(&series.rows[row.against?].rounds);
    Spread::of(
        pairs.filter_map(|(own, other)| Some(figure(own.as_ref().ok()?) / figure(other.as_ref().ok()?))),
    )
}

pub(super) fn cyclic(measured: &BusMeasurements) -> Vec<CyclicRow> {
    let summary = |(series, row): (&Series<Run>, &Row<Run>)| {
        let spread = |figure: fn(&Run) -> Option<f64>| Spread::of(row.good().filter_map(figure));
        // A timestamp has no finer unit, and no ratio may divide by zero.
        let error_ns = |percent| move |run: &Run| run.timing.errors_ns.percentile(percent).max(1.0);
        CyclicRow {
            head: head(measured.bus, series, row),
            hardware_timestamps: measured.has_hardware_stamps,
            frames: row.good().map(|run| run.timing.frames).sum(),
            error_us: Percentiles::in_us(row, |run| Some(&run.timing.errors_ns)),
            lateness_us: Percentiles::in_us(row, |run| Some(&run.timing.lateness_ns)),
            age_us: Percentiles::in_us(row, |run| run.ages_ns.as_ref()),
            skipped_slots: spread(|run| Some(run.timing.skipped_slots as f64)),
            drift_ppm: spread(|run| Some(run.timing.drift_ppm)),
            cpu_percent: spread(|run| Some(run.cpu? * 100.0)),
            resident_mb: spread(|run| Some(run.memory?.resident_mb)),
            locked_mb: spread(|run| Some(run.memory?.locked_mb)),
            start_ms: spread(|run| run.start_ms),
            median_error_ratio: ratio(series, row, error_ns(50.0)),
            p99_error_ratio: ratio(series, row, error_ns(99.0)),
            skipped_slots_ratio: ratio(series, row, |run| run.timing.skipped_slots.max(1) as f64),
        }
    };
    rows(&measured.series).map(summary).collect()
}

pub(super) fn answers(bus: &'static str, all: &[Series<Distribution>]) -> Vec<AnswersRow> {
    let summary = |(series, row): (&Series<Distribution>, &Row<Distribution>)| AnswersRow {
        head: head(bus, series, row),
        frames: row.good().map(|times_ns| times_ns.values().count()).sum(),
        sync_to_pdo_us: Percentiles::in_us(row, |times_ns| Some(times_ns)),
        median_ratio: ratio(series, row, Distribution::median),
    };
    rows(all).map(summary).collect()
}

pub(super) fn gaps(
    RingGaps { ring, bus, transport, cycle_ns, limit_ms, events }: RingGaps,
) -> impl Iterator<Item = GapRow> {
    events.into_iter().map(move |EventGaps { event, gaps_ns }| {
        let transport = transport.to_string();
        let cycle_us = cycle_ns as f64 / 1e3;
        let gap_ms = Spread::of(gaps_ns.into_iter().map(|gap_ns| gap_ns / 1e6));
        GapRow { ring, bus, transport, cycle_us, limit_ms, event, gap_ms }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_are_taken_round_by_round_and_a_failed_round_has_none() {
        let round =
            |ns: f64| Some(Distribution::from_iter([ns])).filter(|_| ns > 0.0).ok_or("lost".to_owned());
        let row = |name, against, times_ns: [f64; 4]| Row {
            rounds: times_ns.map(round).into(),
            ..Row::new(name, against)
        };
        // The ratios are 3, 0.5 and 2, while that of the medians is 1.5.
        let rows = vec![
            row("floor", None, [100.0, 400.0, 200.0, 900.0]),
            row("node", Some(0), [300.0, 200.0, 400.0, 0.0]),
        ];
        let summary = answers("", &[Series { transport: String::new(), cycle_ns: 62_500, rows }]);
        let AnswersRow { head, sync_to_pdo_us: times_us, median_ratio, .. } = &summary[1];
        assert_eq!(*median_ratio, Some(Spread { median: 2.0, lowest: 0.5, highest: 3.0 }));
        assert_eq!(times_us.map(|us| (us.median, us.max)), Some((0.3, 0.4)));
        assert_eq!((head.cycle_us, head.against.as_deref(), head.failures.len()), (62.5, Some("floor"), 1));
    }
}
