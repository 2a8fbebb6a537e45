//! The status as Prometheus reads it.

use std::fmt::Write;
use std::sync::OnceLock;

use metrics::{counter, describe_counter, describe_gauge, gauge};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};

use crate::node::status::{ChannelStatus, Status};
use crate::node::words::{ALARM_COUNT, MEANINGS};
use crate::realtime::histogram::HistogramStatus;

/// The recorder is made at the first scrape, because it takes a moment to calibrate its clock.
#[derive(Default)]
pub(super) struct Metrics(OnceLock<PrometheusRecorder>);

impl Metrics {
    pub(super) fn render(&self, status: &Status) -> String {
        let recorder = self.0.get_or_init(|| PrometheusBuilder::new().build_recorder());
        metrics::with_local_recorder(recorder, || record(status));
        let mut text = recorder.handle().render();
        let timing = &status.timing;
        let mut add = |name, counts, help| text += &histogram(name, counts, &timing.bounds_us, help);
        add(
            "sample_lateness",
            &timing.sample_lateness,
            "From when a sample was due to the start of the sensor's read",
        );
        add("send_lateness", &timing.send_lateness, "From a slot to the departure of its first frame");
        add(
            "sample_age",
            &timing.sample_age,
            "Age of the newest good reading when a slot's first frame is handed over",
        );
        text
    }
}

fn count(name: &'static str, total: u64, help: &'static str) {
    describe_counter!(name, help);
    counter!(name).absolute(total);
}

fn record(status: &Status) {
    if let Some(frames) = status.ethernet.as_ref().map(|ethernet| &ethernet.counts) {
        count("encoder_frames_sent_total", frames.frames_sent, "Cyclic frames that were sent");
        count(
            "encoder_frames_not_sent_total",
            frames.frames_not_sent,
            "Cyclic frames that the port did not take",
        );
        count(
            "encoder_frames_received_total",
            frames.frames_received,
            "Cyclic frames that a connection took",
        );
        count("encoder_frames_ignored_total", frames.frames_ignored, "Cyclic frames that no connection took");
        if let Some(total) = frames.frames_through_kernel {
            count(
                "encoder_frames_through_kernel_total",
                total,
                "Cyclic frames that came through the kernel in spite of AF_XDP",
            );
        }
        count("encoder_skipped_slots_total", frames.skipped_slots, "Slots that passed without their frame");
    }
    count("encoder_sensor_errors_total", status.sensor.bad_readings, "Readings that were thrown away");
    count("encoder_store_writes_total", status.store.writes, "State files that were written");
    count("encoder_logbook_writes_total", status.store.logbook_writes, "Writes of the logbook");
    count("encoder_store_errors_total", status.store.failed_writes, "Writes of state files that failed");
    count(
        "encoder_realtime_allocations_total",
        status.realtime.allocations,
        "Allocations on real-time threads",
    );
    count(
        "encoder_realtime_forced_rests_total",
        status.realtime.forced_rests,
        "Pauses of real-time threads whose work would have filled their core",
    );
    describe_gauge!(
        "encoder_position",
        "The position in the channel's steps, or NaN while there is an alarm"
    );
    describe_gauge!("encoder_speed", "The speed in the channel's unit");
    describe_gauge!("encoder_connections", "Cyclic connections, or 1 while the CANopen node is operational");
    describe_gauge!("encoder_alarm", "1 while the alarm is in force");
    describe_gauge!("encoder_warning", "1 while the warning is in force");
    describe_gauge!(
        "encoder_referenced",
        "1 from an absolute preset until that zero point is cleared or in doubt"
    );
    describe_counter!("encoder_refusals_total", "Requests that were refused, by the bus's code");
    describe_counter!("encoder_disconnections_total", "Connections that have ended, by the reason");
    status.channels().for_each(|(bus, channel)| record_channel(bus, channel));
}

fn record_channel(bus: String, channel: &ChannelStatus) {
    let position = channel.measured.position.as_ref().filter(|_| channel.alarms.is_empty());
    let connections = channel.bus.connection_count().unwrap_or(channel.controllers.len());
    gauge!("encoder_position", "bus" => bus.clone())
        .set(position.and_then(|at| at.as_f64()).unwrap_or(f64::NAN));
    gauge!("encoder_speed", "bus" => bus.clone()).set(channel.measured.speed);
    gauge!("encoder_connections", "bus" => bus.clone()).set(connections as f64);
    gauge!("encoder_referenced", "bus" => bus.clone()).set(u8::from(channel.referenced));
    for (code, &total) in &channel.peers.refusals {
        counter!("encoder_refusals_total", "bus" => bus.clone(), "code" => code.clone()).absolute(total);
    }
    for (reason, &total) in &channel.peers.disconnections {
        counter!("encoder_disconnections_total", "bus" => bus.clone(), "reason" => reason.clone())
            .absolute(total);
    }
    for (place, (flag, _)) in MEANINGS.into_iter().enumerate() {
        let (name, in_force) = match place < ALARM_COUNT {
            true => ("encoder_alarm", &channel.alarms),
            false => ("encoder_warning", &channel.warnings),
        };
        let is_on = in_force.iter().any(|present| present == flag);
        gauge!(name, "bus" => bus.clone(), "kind" => flag).set(u8::from(is_on));
    }
}

/// The crate's histograms keep each value until the next scrape, and cannot take counts that are in buckets
/// already. So these are written out here.
fn histogram(field: &str, buckets: &HistogramStatus, bounds_us: &[u64], help: &str) -> String {
    let name = format!("encoder_{field}_seconds");
    let mut count = 0;
    let mut text = format!("# HELP {name} {help}\n# TYPE {name} histogram\n");
    let bounds = bounds_us.iter().map(|&us| (us as f64 / 1e6).to_string());
    for (bound, more) in bounds.chain(["+Inf".into()]).zip(&buckets.counts) {
        count += more;
        let _ = writeln!(text, "{name}_bucket{{le=\"{bound}\"}} {count}");
    }
    let sum = buckets.sum_ns as f64 / 1e9;
    text + &format!("{name}_sum {sum}\n{name}_count {count}\n\n")
}
