//! The speed of the simulated shaft, kept exactly, so that it never drifts.

use encoder_core::{SECOND_NS, Shaft, greatest_common_divisor};

const MICRO: f64 = 1e6;
/// At one millionth of a revolution a minute, a revolution takes so long.
const SLOWEST_TURN_NS: u64 = 60 * SECOND_NS * MICRO as u64;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Speed {
    micro_rpm: i64,
    /// The same as counts in so many nanoseconds, in lowest terms. `None` if that needs more than 64 bits.
    counts_in_ns: Option<(i64, i64)>,
}

impl Speed {
    pub(super) fn new(shaft: Shaft, rpm: f64) -> Self {
        let micro_rpm = (rpm * MICRO).round() as i64;
        let mut time_ns = SLOWEST_TURN_NS;
        let [turns, steps] = [micro_rpm.unsigned_abs(), shaft.steps_per_revolution()].map(|factor| {
            let common = greatest_common_divisor(factor, time_ns);
            time_ns /= common;
            (factor / common) as i64
        });
        let counts = turns.checked_mul(steps * micro_rpm.signum());
        Self { micro_rpm, counts_in_ns: counts.map(|counts| (counts, time_ns as i64)) }
    }

    pub(super) fn is_zero(self) -> bool {
        self.micro_rpm == 0
    }

    /// How far the count has gone forward in this time, modulo its range. Round speeds need no division of 128 bits,
    /// which would take longer than a real sensor's driver does.
    pub(super) fn moved(self, shaft: Shaft, elapsed_ns: i64) -> u64 {
        let quick =
            self.counts_in_ns.and_then(|(counts, ns)| Some(elapsed_ns.checked_mul(counts)?.div_euclid(ns)));
        match quick {
            Some(moved) => moved.rem_euclid(shaft.range() as i64) as u64,
            None => self.moved_far(shaft, elapsed_ns),
        }
    }

    #[cold]
    fn moved_far(self, shaft: Shaft, elapsed_ns: i64) -> u64 {
        let steps = i128::from(shaft.steps_per_revolution());
        let per_turn = i128::from(SLOWEST_TURN_NS);
        let turned = i128::from(elapsed_ns) * i128::from(self.micro_rpm);
        // Whole turns apart from the rest, or years at full speed would overflow.
        let moved = turned.div_euclid(per_turn) * steps + turned.rem_euclid(per_turn) * steps / per_turn;
        moved.rem_euclid(shaft.range().into()) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_of_reckoning_give_the_exact_count() {
        let shaft = Shaft::new(8192, 4096).unwrap();
        let second_ns = SECOND_NS as i64;
        // 90 rpm are 1.5 revolutions a second. Half a count back is a whole count before zero.
        let cases = [
            (90.0, second_ns, 12_288),
            (-90.0, second_ns, shaft.range() - 12_288),
            (-60.0, 61_035, shaft.range() - 1),
            (0.0, second_ns, 0),
            // 100 days are 144,000 minutes: 14,399,999,999.856 revolutions, of which 14,400,000,000 are whole ranges.
            (99_999.999_999, 8_640_000 * second_ns, shaft.range() - 1180),
        ];
        for (rpm, elapsed_ns, count) in cases {
            let speed = Speed::new(shaft, rpm);
            assert_eq!(
                [speed.moved(shaft, elapsed_ns), speed.moved_far(shaft, elapsed_ns)],
                [count; 2],
                "{rpm}"
            );
        }
    }
}
