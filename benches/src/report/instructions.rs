//! The instruction counts, as results.json holds them and as a table.

use std::collections::BTreeMap;

use serde::Serialize;

use super::table::table;
use crate::instructions::Count;

/// How far the samples or the received frames for each sent frame may be from 1 without a remark.
const TOLERANCE: f64 = 0.03;

#[derive(Serialize)]
pub(super) struct InstructionsRow {
    bus: &'static str,
    transport: String,
    cycle_us: f64,
    frames: u64,
    instructions_per_frame: f64,
    /// Each thread's part of `instructions_per_frame`.
    threads: BTreeMap<String, f64>,
    samples_per_frame: f64,
    received_per_frame: f64,
    clock_reads_per_frame: f64,
}

impl InstructionsRow {
    pub(super) fn new(Count { bus, transport, cycle_ns, work, profiles }: &Count) -> Self {
        let per_frame = |count: u64| count as f64 / work.frames_sent as f64;
        Self {
            bus,
            transport: transport.to_string(),
            cycle_us: *cycle_ns as f64 / 1e3,
            frames: work.frames_sent,
            instructions_per_frame: per_frame(profiles.iter().map(|profile| profile.instructions).sum()),
            threads: profiles.iter().map(|one| (one.thread.clone(), per_frame(one.instructions))).collect(),
            samples_per_frame: per_frame(work.samples),
            received_per_frame: per_frame(work.frames_received),
            clock_reads_per_frame: per_frame(profiles.iter().map(|profile| profile.clock_reads).sum()),
        }
    }

    fn is_one_to_one(&self) -> bool {
        [self.samples_per_frame, self.received_per_frame].iter().all(|ratio| (ratio - 1.0).abs() <= TOLERANCE)
    }
}

pub(super) fn text(all: &[InstructionsRow]) -> String {
    let Some(first) = all.first() else { return String::new() };
    let heading = "transport|cycle µs|frames|instructions|by thread|samples|received|clock reads";
    let counts = table(heading, all, |row| {
        let threads: Vec<_> = row.threads.iter().map(|(name, count)| format!("{name} {count:.0}")).collect();
        Some(vec![
            row.transport.clone(),
            row.cycle_us.to_string(),
            row.frames.to_string(),
            format!("{:.0}", row.instructions_per_frame),
            threads.join(", "),
            format!("{:.3}", row.samples_per_frame),
            format!("{:.3}", row.received_per_frame),
            format!("{:.1}", row.clock_reads_per_frame),
        ])
    });
    let remark = match all.iter().all(InstructionsRow::is_one_to_one) {
        true => "",
        false => {
            "\nThis is not one sample and one received frame for each frame sent. If the node has not kept \
             up, give it a longer --cycle-us.\n"
        }
    };
    format!("{}, for each frame sent\n{counts}{remark}", first.bus)
}
