//! How old each frame's position was when it arrived. The simulated shaft turns evenly, so a position tells
//! when it was sampled.

use std::path::Path;

use encoder_client::{Bus, Samples};
use encoder_core::SECOND_NS;

use crate::error::{Doing, Result};
use crate::node::{RPM, SOCKET, STEPS};
use crate::peer::Quality;
use crate::record::Arrival;
use crate::statistics::Distribution;

const REVOLUTION_NS: i64 = 60 * SECOND_NS as i64 / RPM as i64;
/// The time after which the multi-turn position repeats.
const LAP_NS: i64 = REVOLUTION_NS * STEPS as i64;

/// The age of each arrival's position. Call this after the measurement, because a reader of the samples gives
/// the node more to do.
pub(crate) fn ages_ns(bus: Bus, arrivals: &[Arrival]) -> Result<Distribution> {
    let sample = Samples::open(Some(Path::new(SOCKET))).doing("open the samples")?.latest();
    let position = sample.channel(bus).ok_or("the node has no channel for the bus")?.positions()[0];
    let reference = KnownSample { taken_ns: sample.taken_ns as i64, position: position as i64 };
    Ok(arrivals
        .iter()
        .filter(|arrival| arrival.input.quality == Quality::Good)
        .map(|arrival| age_ns(reference, arrival.at_ns, arrival.input.position) as f64)
        .collect())
}

/// Whether the position of `one` was older when it arrived than that of `other`. This needs no sample.
pub(crate) fn is_older(one: Arrival, other: Arrival) -> bool {
    let as_if_fresh = KnownSample { taken_ns: other.at_ns, position: other.input.position.into() };
    age_ns(as_if_fresh, one.at_ns, one.input.position) > 0
}

/// Whether the shaft still turns as the benchmark has set it, with these `KEY=VALUE` settings on top.
pub(crate) fn is_told_by_position(settings: &[String]) -> bool {
    let keys = ["sensor.kind", "sensor.rpm", "sensor.steps_per_revolution", "sensor.revolutions"];
    !settings.iter().filter_map(|setting| setting.split_once('=')).any(|(key, _)| keys.contains(&key.trim()))
}

/// A position whose time of sampling is known.
#[derive(Clone, Copy)]
struct KnownSample {
    taken_ns: i64,
    position: i64,
}

fn age_ns(reference: KnownSample, arrived_ns: i64, position: u32) -> i64 {
    let taken_ns =
        reference.taken_ns + (i64::from(position) - reference.position) * REVOLUTION_NS / i64::from(STEPS);
    (arrived_ns - taken_ns + LAP_NS / 2).rem_euclid(LAP_NS) - LAP_NS / 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_age_holds_across_the_wrap_and_many_laps() {
        // A revolution takes 1 ms, and a lap 4096 ms. At 100 s the shaft is half a revolution past zero.
        let reference = KnownSample { taken_ns: 100_000_000_000, position: 2048 };
        assert_eq!(age_ns(reference, 100_001_015_000, 2048 + 4096), 15_000);
        assert_eq!(age_ns(reference, 99_999_007_000, (1 << 24) - 2048), 7_000);
        assert_eq!(age_ns(reference, 100_000_009_000 - 5 * 4_096_000_000, 2048), 9_000);
    }
}
