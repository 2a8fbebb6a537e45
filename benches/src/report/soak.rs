//! The results of a soak, as results.json holds them and as text.

use std::time::Duration;

use serde::Serialize;

use crate::soak::{Alarms, Soak, Totals, Worst};

/// A figure at its worst, and how long after the first frame that was.
#[derive(Clone, Copy, Serialize)]
struct Peak {
    us: f64,
    at_seconds: f64,
}

impl From<Worst> for Peak {
    fn from(Worst { value_ns, at_ns }: Worst) -> Self {
        Self { us: value_ns as f64 / 1e3, at_seconds: at_ns as f64 / 1e9 }
    }
}

#[derive(Clone, Copy, Serialize)]
struct ErrorPercentiles {
    median: f64,
    p99: f64,
    p99_99: f64,
}

#[derive(Serialize)]
struct FirstAlarm {
    at_seconds: f64,
    text: String,
}

/// A figure that cannot be known is `None`.
#[derive(Serialize)]
pub(super) struct SoakSummary {
    bus: &'static str,
    transport: Option<String>,
    cycle_us: f64,
    hardware_timestamps: bool,
    /// The time of day in UTC, by RFC 3339.
    started: String,
    /// The time from the first frame to the last.
    seconds: f64,
    interrupted: bool,
    frames: u64,
    skipped_slots: u64,
    error_us: Option<ErrorPercentiles>,
    worst_error: Option<Peak>,
    longest_gap: Option<Peak>,
    worst_age: Option<Peak>,
    cpu_percent: Option<f64>,
    resident_mb_at_start: Option<f64>,
    resident_mb_at_end: Option<f64>,
    frames_with_bad_data: u64,
    frames_with_alarm: Option<u64>,
    alarms: Option<u64>,
    first_alarm: Option<FirstAlarm>,
    connection_lost: Option<String>,
    /// Why the soak has failed. It has passed if there is no reason.
    pub(super) failures: Vec<String>,
}

impl SoakSummary {
    pub(super) fn new(soak: &Soak) -> Self {
        let totals = soak.tally.totals;
        let has_intervals = totals.frames >= 2;
        // A bucket stands for the greatest value that it could hold, which may never have come.
        let error_us = |quantile| {
            soak.tally.errors_ns.value_at_quantile(quantile).min(totals.worst_error.value_ns) as f64 / 1e3
        };
        let percentiles =
            ErrorPercentiles { median: error_us(0.5), p99: error_us(0.99), p99_99: error_us(0.9999) };
        let first_alarm = soak.alarms.as_ref().and_then(|alarms| alarms.first.clone());
        let usage = soak.usage.as_ref();
        Self {
            bus: soak.bus,
            transport: soak.transport.map(|transport| transport.to_string()),
            cycle_us: soak.cycle_ns as f64 / 1e3,
            hardware_timestamps: soak.has_hardware_stamps,
            started: humantime::format_rfc3339_millis(soak.started).to_string(),
            seconds: totals.span_ns as f64 / 1e9,
            interrupted: soak.was_interrupted,
            frames: totals.frames,
            skipped_slots: totals.skipped_slots,
            error_us: has_intervals.then_some(percentiles),
            worst_error: has_intervals.then(|| totals.worst_error.into()),
            longest_gap: has_intervals.then(|| totals.longest_gap.into()),
            worst_age: soak.worst_age.map(Peak::from),
            cpu_percent: usage.and_then(|usage| Some(usage.cpu? * 100.0)),
            resident_mb_at_start: usage.map(|usage| usage.resident_mb_at_start),
            resident_mb_at_end: usage.and_then(|usage| usage.resident_mb_at_end),
            frames_with_bad_data: totals.bad_frames,
            frames_with_alarm: soak.frames_carry_alarms.then_some(totals.alarm_frames),
            alarms: soak.alarms.as_ref().map(|alarms| alarms.count),
            first_alarm: first_alarm.map(|(at, text)| FirstAlarm { at_seconds: at.as_secs_f64(), text }),
            connection_lost: soak.loss.clone(),
            failures: failures(soak),
        }
    }

    pub(super) fn text(&self) -> String {
        let known = |figure: Option<String>| figure.unwrap_or_else(|| "not known".into());
        let peak = |peak: Option<Peak>| {
            known(peak.map(|Peak { us, at_seconds }| format!("{us:.1} µs, at {}", clock(at_seconds))))
        };
        let megabytes = |mb: Option<f64>| known(mb.map(|mb| format!("{mb:.2} MB")));
        let errors = self.error_us.map(|ErrorPercentiles { median, p99, p99_99 }| {
            format!("median {median:.2} µs, p99 {p99:.1} µs, p99.99 {p99_99:.1} µs")
        });
        let first_alarm =
            self.first_alarm.as_ref().map_or(String::new(), |FirstAlarm { at_seconds, text }| {
                format!(", the first at {}: {text}", clock(*at_seconds))
            });
        let early = if self.interrupted { ", ended by a signal" } else { "" };
        let not_carried = "this connection's frames do not tell";
        let lines = [
            ("time", format!("{} from {}{early}", clock(self.seconds), self.started)),
            ("frames", self.frames.to_string()),
            ("skipped slots", self.skipped_slots.to_string()),
            ("interval error", known(errors)),
            ("worst interval error", peak(self.worst_error)),
            ("longest gap", peak(self.longest_gap)),
            ("worst sample age", peak(self.worst_age)),
            ("CPU", known(self.cpu_percent.map(|percent| format!("{percent:.1} %")))),
            ("resident at the start", megabytes(self.resident_mb_at_start)),
            ("resident at the end", megabytes(self.resident_mb_at_end)),
            ("frames with bad data", self.frames_with_bad_data.to_string()),
            (
                "frames with an alarm",
                self.frames_with_alarm.map_or(not_carried.into(), |count| count.to_string()),
            ),
            ("alarms of the node", known(self.alarms.map(|count| format!("{count}{first_alarm}")))),
            ("connection", self.connection_lost.as_ref().map_or("held".into(), |how| format!("lost: {how}"))),
        ];
        let width = lines.iter().map(|(name, _)| name.len()).fold(0, usize::max);
        let lines: String = lines.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect();
        let over = self.transport.as_ref().map(|transport| format!(" over {transport}")).unwrap_or_default();
        let timestamps = if self.hardware_timestamps { "the MAC's" } else { "the kernel's" };
        format!("{}{over}, {} µs, by {timestamps} timestamps\n\n{lines}", self.bus, self.cycle_us)
    }
}

fn failures(soak: &Soak) -> Vec<String> {
    let Totals { frames, bad_frames, alarm_frames, .. } = soak.tally.totals;
    let alarms = soak.alarms.as_ref();
    let reasons = [
        (soak.loss.is_some(), "the connection was lost"),
        (alarm_frames > 0 || alarms.is_some_and(|alarms| alarms.count > 0), "an alarm was raised"),
        (bad_frames > 0, "data was marked bad"),
        (
            alarms.is_some_and(|alarms| alarms.missed_events > 0),
            "the node had more events than it keeps, so alarms may have been missed",
        ),
        (frames < 2, "fewer than two frames came"),
    ];
    reasons.into_iter().filter(|&(applies, _)| applies).map(|(_, reason)| reason.into()).collect()
}

/// The line that shows how a soak is going.
pub(crate) fn progress(totals: Totals, alarms: Option<&Alarms>) -> String {
    let alarms = alarms.map(|alarms| format!(", {} alarms", alarms.count)).unwrap_or_default();
    format!(
        "{}  {} frames, {} skipped slots, worst error {:.1} µs, {} frames with bad data or an alarm{alarms}",
        clock(totals.span_ns as f64 / 1e9),
        totals.frames,
        totals.skipped_slots,
        Peak::from(totals.worst_error).us,
        totals.bad_frames + totals.alarm_frames,
    )
}

/// Hours, minutes and seconds, to the millisecond.
fn clock(seconds: f64) -> String {
    let time = Duration::from_millis((seconds * 1e3).round() as u64);
    let whole = time.as_secs();
    format!("{}:{:02}:{:02}.{:03}", whole / 3600, whole / 60 % 60, whole % 60, time.subsec_millis())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_rounded_before_it_is_split() {
        assert_eq!([59.9996, 93_784.05].map(clock), ["0:01:00.000", "26:03:04.050"]);
    }
}
