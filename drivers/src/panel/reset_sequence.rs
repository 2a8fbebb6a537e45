//! The sequence on the rotary switches that resets the network settings: 00 for 3 s, 52 for 3 s, and back to
//! 00.

use encoder_core::SECOND_NS;

const REST: u32 = 0x00;
const KEY: u32 = 0x52;
const HOLD_NS: u64 = 3 * SECOND_NS;
/// Another number that stays for this long was meant, and ends the sequence. The switches pass other numbers
/// briefly on the way.
const GIVE_UP_NS: u64 = 10 * SECOND_NS;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
enum Stage {
    #[default]
    Idle,
    HeldRest,
    HeldKey,
}

/// How far the sequence has been dialled. Readings and the time go in.
#[derive(Debug, Default)]
pub struct ResetSequence {
    stage: Stage,
    /// The number on the switches, and since when.
    shown: Option<(u32, u64)>,
}

impl ResetSequence {
    /// Takes in a reading of the switches. Returns true if it completes the sequence.
    pub fn note(&mut self, number: u32, now_ns: u64) -> bool {
        let since_ns =
            self.shown.filter(|&(shown, _)| shown == number).map_or(now_ns, |(_, since_ns)| since_ns);
        self.shown = Some((number, since_ns));
        let is_complete = self.stage == Stage::HeldKey && number == REST;
        self.stage = match (self.stage, number, now_ns - since_ns) {
            _ if is_complete => Stage::Idle,
            (_, REST, HOLD_NS..) => Stage::HeldRest,
            (Stage::HeldRest | Stage::HeldKey, KEY, HOLD_NS..) => Stage::HeldKey,
            (_, _, GIVE_UP_NS..) => Stage::Idle,
            (stage, ..) => stage,
        };
        is_complete
    }

    /// Whether only the return to 00 is missing.
    pub fn is_armed(&self) -> bool {
        self.stage == Stage::HeldKey
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Holds each number for so many seconds, with a reading every second. Counts the completions.
    fn dial(steps: &[(u32, usize)]) -> usize {
        let mut reset_sequence = ResetSequence::default();
        let readings = steps.iter().flat_map(|&(number, seconds)| std::iter::repeat_n(number, seconds + 1));
        (0..)
            .zip(readings)
            .filter(|&(second, number)| reset_sequence.note(number, second * SECOND_NS))
            .count()
    }

    #[test]
    fn it_completes_once_whatever_the_switches_pass_on_the_way() {
        assert_eq!(dial(&[(0x00, 3), (0x52, 3), (0x00, 20)]), 1);
        assert_eq!(dial(&[(0x00, 3), (0x30, 0), (0x50, 2), (0x52, 60), (0x02, 2), (0x00, 0)]), 1);
    }

    #[test]
    fn a_short_hold_or_a_number_that_stays_does_nothing() {
        assert_eq!(dial(&[(0x00, 2), (0x52, 3), (0x00, 3)]), 0);
        assert_eq!(dial(&[(0x00, 3), (0x52, 2), (0x00, 3)]), 0);
        assert_eq!(dial(&[(0x52, 60), (0x00, 3)]), 0);
        assert_eq!(dial(&[(0x00, 3), (0x50, 10), (0x52, 3), (0x00, 3)]), 0);
        assert_eq!(dial(&[(0x00, 3), (0x52, 3), (0x53, 10), (0x00, 3)]), 0);
    }
}
