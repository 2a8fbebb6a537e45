//! How long a sample takes, learnt as it runs.

use encoder_core::MICROSECOND_NS;

/// Each new duration makes up one part in this many of the estimate.
const WEIGHT: u64 = 32;

/// A running mean of a duration, and of how far that strays from the mean.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Estimate {
    usual_ns: u64,
    deviation_ns: u64,
}

impl Estimate {
    /// Takes in one duration. A stall moves the estimate only a little.
    pub(super) fn learn(&mut self, took_ns: u64) {
        let took_ns = took_ns.min(2 * self.usual_ns + 2 * MICROSECOND_NS);
        let mix = |old_ns: u64, new_ns: u64| ((WEIGHT - 1) * old_ns + new_ns) / WEIGHT;
        self.deviation_ns = mix(self.deviation_ns, took_ns.abs_diff(self.usual_ns));
        self.usual_ns = mix(self.usual_ns, took_ns);
    }

    pub(super) fn usual_ns(&self) -> u64 {
        self.usual_ns
    }

    /// A time that a sample seldom exceeds.
    pub(super) fn enough_ns(&self) -> u64 {
        self.usual_ns + 4 * self.deviation_ns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_covers_the_scatter_but_not_a_stall() {
        let mut estimate = Estimate::default();
        (0..1000).for_each(|turn| estimate.learn(if turn % 2 == 0 { 38_000 } else { 42_000 }));
        assert!(estimate.usual_ns().abs_diff(40_000) < 200 && estimate.enough_ns().abs_diff(48_000) < 500);
        estimate.learn(1_000_000_000);
        assert!(estimate.enough_ns() < 56_000);
    }
}
