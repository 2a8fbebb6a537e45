//! The bits of one SSI frame.

use encoder_core::outputs::{Ssi, SsiCode, SsiData};
use encoder_core::{Measurement, Scale};

const SPEED_BITS: u32 = 16;
/// The length of the longest frame: 64 data bits and the low bit after them.
pub(super) const MAX_BYTES: usize = 9;

/// What the master is to read next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SsiFrame {
    /// The data bits, or `None` if there is no valid value to send.
    word: Option<u64>,
    bits: u32,
}

impl SsiFrame {
    /// The frame for a measurement. SSI has no status bits, so any alarm gives a frame that cannot pass for a
    /// position.
    pub fn new(settings: &Ssi, scale: Scale, measurement: &Measurement) -> Self {
        let bits = u32::from(settings.bits).clamp(1, u64::BITS);
        let position = |bits| position_field(measurement.positions[0], bits, settings.code, scale);
        let word = (measurement.alarms.is_empty() && Self::has_room(settings)).then(|| match settings.data {
            SsiData::Position => position(bits),
            SsiData::Speed => speed_field(measurement.speed, bits),
            SsiData::Both => {
                position(bits - SPEED_BITS) << SPEED_BITS | speed_field(measurement.speed, SPEED_BITS)
            }
        });
        Self { word, bits }
    }

    /// Whether the frame is long enough. It is not if the speed would leave no bit for the position.
    pub fn has_room(settings: &Ssi) -> bool {
        settings.data != SsiData::Both || u32::from(settings.bits) > SPEED_BITS
    }

    pub(super) fn is_good(self) -> bool {
        self.word.is_some()
    }

    /// The data from its highest bit, then at least one low bit. A frame that is not good is all ones.
    pub(super) fn bytes(self) -> impl Iterator<Item = u8> {
        let aligned = self.word.map_or(u128::MAX, |word| u128::from(word) << (u128::BITS - self.bits));
        aligned.to_be_bytes().into_iter().take(self.bits as usize / 8 + 1)
    }
}

fn low_bits(value: i128, bits: u32) -> u64 {
    value as u64 & (u64::MAX >> (u64::BITS - bits))
}

/// The position in `bits` bits of `code`. The bits are cut before they are coded, so that the master decodes
/// the position's low bits.
fn position_field(position: i128, bits: u32, code: SsiCode, scale: Scale) -> u64 {
    let excess = match (code, scale) {
        (SsiCode::CutGray, Scale::Rotary(gear)) if u128::from(gear.range()) <= 1 << bits => {
            let range = u128::from(gear.range());
            (range.next_power_of_two() - range) as i128 / 2
        }
        _ => 0,
    };
    let binary = low_bits(position + excess, bits);
    if code == SsiCode::Binary { binary } else { binary ^ binary >> 1 }
}

/// The speed in two's complement, saturated to the field or to 16 bits, whichever is shorter.
fn speed_field(speed: i32, bits: u32) -> u64 {
    let limit = 1 << (bits.min(SPEED_BITS) - 1);
    low_bits(speed.clamp(-limit, limit - 1).into(), bits)
}

#[cfg(test)]
mod tests {
    use encoder_core::{Alarms, Gear, Shaft};
    use proptest::prelude::*;

    use super::SsiCode::{Binary, CutGray, Gray};
    use super::SsiData::{Both, Position, Speed};
    use super::*;

    fn scale(range: u64) -> Scale {
        Scale::Rotary(Gear::new(Shaft::new(8192, 4096).unwrap(), range, 1, 1).unwrap())
    }

    fn frame((data, code, bits): (SsiData, SsiCode, u8), range: u64, position: i128, speed: i32) -> SsiFrame {
        let mut measurement = Measurement::default();
        measurement.positions[0] = position;
        measurement.speed = speed;
        SsiFrame::new(&Ssi { data, code, bits, monoflop_us: 20 }, scale(range), &measurement)
    }

    fn word(code: SsiCode, bits: u8, range: u64, position: u64) -> u64 {
        frame((Position, code, bits), range, position.into(), 0).word.unwrap()
    }

    fn bytes(frame: SsiFrame) -> Vec<u8> {
        frame.bytes().collect()
    }

    #[test]
    fn the_codes_match_the_published_tables() {
        let gray = [0, 1, 3, 2, 6, 7, 5, 4, 12, 13, 15, 14, 10, 11, 9, 8];
        assert_eq!(std::array::from_fn(|position| word(Gray, 4, 16, position as u64)), gray);
        // Cut to ten steps, it is the excess-3 Gray code of decimal encoders, in a field of any width.
        let excess_3 = [0b0010, 0b0110, 0b0111, 0b0101, 0b0100, 0b1100, 0b1101, 0b1111, 0b1110, 0b1010];
        for bits in [4, 13] {
            assert_eq!(std::array::from_fn(|position| word(CutGray, bits, 10, position as u64)), excess_3);
        }
    }

    #[test]
    fn the_data_comes_first_and_a_low_bit_always_follows() {
        assert_eq!(bytes(frame((Position, Binary, 1), 2, 1, 0)), [0x80]);
        assert_eq!(bytes(frame((Position, Binary, 12), 4096, 0xABC, 0)), [0xAB, 0xC0]);
        assert_eq!(bytes(frame((Position, Binary, 8), 4096, 0xABC, 0)), [0xBC, 0]);
        let widest = bytes(frame((Position, Binary, 64), 2, -1, 0));
        assert_eq!(widest, [0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0]);
    }

    #[test]
    fn speed_is_signed_and_saturates() {
        assert_eq!(bytes(frame((Both, Binary, 48), 1 << 32, 0x1234_5678, -2)), b"\x12\x34\x56\x78\xFF\xFE\0");
        for (bits, speed, expected) in [(16, 40_000, 0x7FFF), (8, -200, 0x80), (20, -40_000, 0xF_8000)] {
            assert_eq!(frame((Speed, Gray, bits), 2, 0, speed).word, Some(expected));
        }
    }

    #[test]
    fn an_alarm_or_a_lack_of_room_sets_every_bit() {
        assert_eq!(bytes(frame((Both, Binary, 16), 2, 1, 0)), [0xFF; 3]);
        for alarms in [Alarms::POSITION, Alarms::MEMORY] {
            let mut measurement = Measurement::default();
            measurement.alarms = alarms;
            let settings = Ssi { bits: 24, ..Ssi::default() };
            assert_eq!(bytes(SsiFrame::new(&settings, scale(2), &measurement)), [0xFF; 4]);
        }
    }

    proptest! {
        #[test]
        fn gray_decodes_to_the_low_bits(position: u64, bits in 1..=64_u8) {
            let gray = word(Gray, bits, u64::MAX, position);
            let decoded = (0..64_u32).fold(0_u64, |binary, shift| binary ^ gray >> shift);
            prop_assert_eq!(u128::from(decoded), u128::from(position) % (1 << bits));
        }

        #[test]
        fn cut_gray_changes_one_bit_a_step_even_at_the_wrap(half in 1..u64::MAX / 2, shift in 0..63_u32, at in any::<u64>()) {
            let range = 2 * (half >> shift).max(1);
            for from in [at % range, range - 1] {
                let changed = word(CutGray, 64, range, from) ^ word(CutGray, 64, range, (from + 1) % range);
                prop_assert_eq!(changed.count_ones(), 1);
            }
        }
    }
}
