//! Bi-colour LEDs, and their patterns as data.

use Colour::{Dark, Green, Red};
use encoder_core::MILLISECOND_NS;

use crate::device::Error;
use crate::gpio::{Pin, Signal};

/// What an LED shows at one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    /// Neither colour.
    Dark,
    /// Green alone.
    Green,
    /// Red alone.
    Red,
}

/// Colours that repeat.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pattern {
    name: &'static str,
    steps_ms: &'static [(Colour, u64)],
}

impl Pattern {
    /// Dark.
    pub const OFF: Self = Self::new("off", &[(Dark, 1000)]);
    /// Steady green.
    pub const GREEN: Self = Self::new("green", &[(Green, 1000)]);
    /// Steady red.
    pub const RED: Self = Self::new("red", &[(Red, 1000)]);
    /// Green, flashing once a second.
    pub const GREEN_1_HZ: Self = Self::new("green-1hz", &[(Green, 500), (Dark, 500)]);
    /// Red, flashing once a second.
    pub const RED_1_HZ: Self = Self::new("red-1hz", &[(Red, 500), (Dark, 500)]);
    /// Flashing green, fast.
    pub const GREEN_2_HZ: Self = Self::new("green-2hz", &[(Green, 250), (Dark, 250)]);
    pub(super) const ALTERNATING: Self = Self::new("alternating", &[(Green, 500), (Red, 500)]);

    /// A pattern whose steps are each a colour and its duration in milliseconds.
    pub const fn new(name: &'static str, steps_ms: &'static [(Colour, u64)]) -> Self {
        Self { name, steps_ms }
    }

    /// The pattern's name in the status.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// How long one round takes.
    pub fn period_ns(self) -> u64 {
        self.steps_ms.iter().map(|&(_, ms)| ms * MILLISECOND_NS).sum()
    }

    /// The colour this long after the start, and how long it stays.
    fn at(self, elapsed_ns: u64) -> (Colour, u64) {
        let mut left_ns = elapsed_ns % self.period_ns().max(1);
        for &(colour, ms) in self.steps_ms {
            match left_ns.checked_sub(ms * MILLISECOND_NS) {
                Some(rest_ns) => left_ns = rest_ns,
                None => return (colour, ms * MILLISECOND_NS - left_ns),
            }
        }
        (Dark, u64::MAX)
    }
}

/// What the two status LEDs show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lights {
    /// The state of the device.
    pub module: Pattern,
    /// The state of the device's bus.
    pub network: Pattern,
}

impl Lights {
    /// Each colour of each LED in turn. It is shown for one round at start.
    pub const SELF_TEST: Self = Self {
        module: Pattern::new("self-test", &[(Green, 250), (Red, 250), (Dark, 500)]),
        network: Pattern::new("self-test", &[(Dark, 500), (Green, 250), (Red, 250)]),
    };
}

/// An LED with one line for each colour. It goes dark when it is dropped.
#[derive(Debug)]
pub struct Led {
    green: Signal,
    red: Signal,
    pattern: Pattern,
    since_ns: u64,
}

impl Led {
    /// Requests the two lines. The LED starts dark.
    pub fn open(green: &Pin, red: &Pin) -> Result<Self, Error> {
        let green = Signal::open(green, false)?;
        let red = Signal::open(red, false)?;
        Ok(Self { green, red, pattern: Pattern::OFF, since_ns: 0 })
    }

    /// Shows `pattern`, from its start if it is new. Returns when to call again.
    pub fn show(&mut self, pattern: Pattern, now_ns: u64) -> u64 {
        if pattern != self.pattern {
            self.pattern = pattern;
            self.since_ns = now_ns;
        }
        let (colour, stays_ns) = pattern.at(now_ns.saturating_sub(self.since_ns));
        // Off before on, so that the colours never mix. A failed write is made again at the next call.
        let mut lines = [(&mut self.green, colour == Green), (&mut self.red, colour == Red)];
        lines.sort_unstable_by_key(|&(_, is_lit)| is_lit);
        for (line, is_lit) in lines {
            line.show(is_lit);
        }
        now_ns.saturating_add(stays_ns)
    }

    /// The pattern that the LED shows.
    pub fn pattern(&self) -> Pattern {
        self.pattern
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flashing_has_the_rates_of_the_manuals() {
        for (pattern, colour, hertz) in [
            (Pattern::GREEN_1_HZ, Green, 1),
            (Pattern::RED_1_HZ, Red, 1),
            (Pattern::GREEN_2_HZ, Green, 2),
            (Pattern::ALTERNATING, Red, 1),
        ] {
            let is_lit = Vec::from_iter((0..10_000).map(|ms| pattern.at(ms * MILLISECOND_NS).0 == colour));
            assert_eq!(is_lit.chunk_by(bool::eq).count(), 2 * 10 * hertz);
            assert_eq!(is_lit.iter().filter(|&&is_lit| is_lit).count(), 5_000);
        }
    }

    #[test]
    fn a_pattern_says_when_it_next_changes() {
        assert_eq!(Pattern::ALTERNATING.at(7_600 * MILLISECOND_NS), (Red, 400 * MILLISECOND_NS));
    }
}
