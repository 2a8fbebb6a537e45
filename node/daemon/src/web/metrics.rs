//! The status as Prometheus reads it.

use std::fmt::Write;
use std::sync::OnceLock;

use metrics::{counter, describe_counter, describe_gauge, gauge};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};
use serde_json::Value;

use crate::json::items;
use crate::words::{ALARMS, MEANINGS};

/// Each one's name, its place in the status, and what it counts.
const COUNTERS: [(&str, &str, &str); 10] = [
    ("encoder_frames_sent_total", "/ethernet/frames_sent", "Cyclic frames that were sent"),
    (
        "encoder_frames_not_sent_total",
        "/ethernet/frames_not_sent",
        "Cyclic frames that the port did not take",
    ),
    ("encoder_frames_received_total", "/ethernet/frames_received", "Cyclic frames that a connection took"),
    ("encoder_frames_ignored_total", "/ethernet/frames_ignored", "Cyclic frames that no connection took"),
    (
        "encoder_frames_through_kernel_total",
        "/ethernet/frames_through_kernel",
        "Cyclic frames that came through the kernel in spite of AF_XDP",
    ),
    ("encoder_skipped_slots_total", "/ethernet/skipped_slots", "Slots that passed without their frame"),
    ("encoder_sensor_errors_total", "/sensor/bad_readings", "Readings that were thrown away"),
    ("encoder_store_writes_total", "/store/writes", "State files that were written"),
    ("encoder_store_errors_total", "/store/failed_writes", "Writes of state files that failed"),
    ("encoder_realtime_allocations_total", "/realtime/allocations", "Allocations on real-time threads"),
];

const HISTOGRAMS: [(&str, &str); 3] = [
    ("sample_lateness", "From when a sample was due to the start of the sensor's read"),
    ("send_lateness", "From a slot to the departure of its first frame"),
    ("sample_age", "Age of the newest good reading when a slot's first frame is handed over"),
];

/// The recorder is made at the first scrape, because it takes a moment to calibrate its clock.
#[derive(Default)]
pub(super) struct Metrics(OnceLock<PrometheusRecorder>);

impl Metrics {
    pub(super) fn render(&self, status: &Value) -> String {
        let recorder = self.0.get_or_init(|| PrometheusBuilder::new().build_recorder());
        metrics::with_local_recorder(recorder, || record(status));
        let mut text = recorder.handle().render();
        HISTOGRAMS.into_iter().for_each(|(name, help)| text += &histogram(&status["timing"], name, help));
        text
    }
}

fn record(status: &Value) {
    for (name, place, help) in COUNTERS {
        if let Some(count) = status.pointer(place).and_then(Value::as_u64) {
            describe_counter!(name, help);
            counter!(name).absolute(count);
        }
    }
    describe_gauge!(
        "encoder_position",
        "The position in the channel's steps, or NaN while there is an alarm"
    );
    describe_gauge!("encoder_speed", "The speed in the channel's unit");
    describe_gauge!("encoder_connections", "Cyclic connections, or 1 while the CANopen node is operational");
    describe_gauge!("encoder_alarm", "1 while the alarm is in force");
    describe_gauge!("encoder_warning", "1 while the warning is in force");
    for (section, channel) in status["channels"].as_object().into_iter().flatten() {
        let bus = section.replace('_', "-");
        let position = channel["position"].as_f64().filter(|_| items(&channel["alarms"]).count() == 0);
        let connections = items(channel.get("connections").unwrap_or(&channel["controllers"])).count();
        gauge!("encoder_position", "bus" => bus.clone()).set(position.unwrap_or(f64::NAN));
        gauge!("encoder_speed", "bus" => bus.clone()).set(channel["speed"].as_f64().unwrap_or(f64::NAN));
        gauge!("encoder_connections", "bus" => bus.clone()).set(connections as f64);
        for (place, (flag, _)) in MEANINGS.into_iter().enumerate() {
            let (name, list) =
                if place < ALARMS { ("encoder_alarm", "alarms") } else { ("encoder_warning", "warnings") };
            let is_on = items(&channel[list]).any(|present| present == flag);
            gauge!(name, "bus" => bus.clone(), "kind" => flag).set(u8::from(is_on));
        }
    }
}

/// The crate's histograms keep each value until the next scrape, and cannot take counts that are in buckets
/// already. So these are written out here.
fn histogram(timing: &Value, field: &str, help: &str) -> String {
    let (name, mut count) = (format!("encoder_{field}_seconds"), 0);
    let mut text = format!("# HELP {name} {help}\n# TYPE {name} histogram\n");
    let bounds = items(&timing["bounds_us"]).filter_map(Value::as_f64).map(|us| (us / 1e6).to_string());
    for (bound, more) in bounds.chain(["+Inf".into()]).zip(items(&timing[field]["counts"])) {
        count += more.as_u64().unwrap_or(0);
        let _ = writeln!(text, "{name}_bucket{{le=\"{bound}\"}} {count}");
    }
    let sum = timing[field]["sum_ns"].as_f64().unwrap_or(0.0) / 1e9;
    text + &format!("{name}_sum {sum}\n{name}_count {count}\n\n")
}
