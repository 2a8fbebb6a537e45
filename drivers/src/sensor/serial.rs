//! What SSI and BiSS C share: the clocking, and a position word sent most significant bit first.

use encoder_core::{Fault, Shaft};
use spidev::SpiModeFlags;

use crate::device::{Error, check_range};

/// The clock idles high and the sensor shifts on rising edges, so the master samples on falling ones.
pub(super) const MODE: SpiModeFlags = SpiModeFlags::SPI_MODE_2;

/// The fields of a position word, in the order they are sent. Together they have at most 64 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WordLayout {
    /// Bits before the position. Their value is ignored.
    pub leading_bits: u8,
    /// The bits that count revolutions: 0 to 32, and at most 62 together with `single_turn_bits`.
    pub multi_turn_bits: u8,
    /// The bits that count the steps within a revolution: 1 to 32.
    pub single_turn_bits: u8,
    /// Bits after the position. Their value is ignored.
    pub trailing_bits: u8,
}

impl WordLayout {
    pub(super) const MAX_BITS: usize = u64::BITS as usize;

    /// The shaft that this word describes, if it is a possible one.
    pub fn shaft(self) -> Result<Shaft, Error> {
        check_range(
            "the number of bits in the position word",
            self.bits() as u64,
            1..=Self::MAX_BITS as u64,
        )?;
        let size = |bits: u8| 1u64.checked_shl(bits.into());
        let sizes = size(self.single_turn_bits).zip(size(self.multi_turn_bits));
        sizes.and_then(|(steps, revolutions)| Shaft::new(steps, revolutions)).ok_or_else(|| {
            Error::Setting(format!(
                "{} single-turn and {} multi-turn bits: use 1 to 32 and 0 to 32, and at most 62 together",
                self.single_turn_bits, self.multi_turn_bits
            ))
        })
    }

    pub(super) fn bits(self) -> usize {
        [self.leading_bits, self.multi_turn_bits, self.single_turn_bits, self.trailing_bits]
            .map(usize::from)
            .iter()
            .sum()
    }

    /// The word without its padding. The layout must have passed [`WordLayout::shaft`].
    pub(super) fn position(self, word: u64) -> u64 {
        (word >> self.trailing_bits) & ((1 << (self.multi_turn_bits + self.single_turn_bits)) - 1)
    }
}

/// The levels of the data line at each clock. Reading past the last one is [`Fault::Line`].
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    next: usize,
}

impl<'a> BitReader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next: 0 }
    }

    pub(super) fn bit(&mut self) -> Result<bool, Fault> {
        let byte = self.bytes.get(self.next / 8).ok_or(Fault::Line)?;
        let high = byte & (0x80 >> (self.next % 8)) != 0;
        self.next += 1;
        Ok(high)
    }

    pub(super) fn word(&mut self, bits: usize) -> Result<u64, Fault> {
        (0..bits).try_fold(0, |word, _| Ok(word << 1 | u64::from(self.bit()?)))
    }

    pub(super) fn expect(&mut self, high: bool) -> Result<(), Fault> {
        if self.bit()? == high { Ok(()) } else { Err(Fault::Line) }
    }

    /// Skips to the first bit of this level, and takes it.
    pub(super) fn find(&mut self, high: bool) -> Result<(), Fault> {
        while self.bit()? != high {}
        Ok(())
    }
}

/// Packs a string of `0` and `1` into bytes, filled with zeros. Other characters are skipped.
#[cfg(test)]
pub(super) fn pack(levels: &str) -> Vec<u8> {
    let bits: Vec<u8> = levels.chars().filter_map(|level| level.to_digit(2)).map(|bit| bit as u8).collect();
    bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum()).collect()
}

#[cfg(test)]
impl WordLayout {
    pub(super) const fn of(
        [leading_bits, multi_turn_bits, single_turn_bits, trailing_bits]: [u8; 4],
    ) -> Self {
        Self { leading_bits, multi_turn_bits, single_turn_bits, trailing_bits }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_become_steps_and_revolutions() {
        assert_eq!(WordLayout::of([0, 12, 13, 0]).shaft().ok(), Shaft::new(8192, 4096));
        assert_eq!(WordLayout::of([31, 0, 1, 32]).shaft().ok(), Shaft::new(2, 1));
        assert_eq!(WordLayout::of([1, 30, 32, 1]).shaft().ok(), Shaft::new(1 << 32, 1 << 30));
    }

    #[test]
    fn impossible_widths_are_refused() {
        for widths in
            [[0; 4], [0, 12, 0, 0], [0, 0, 33, 0], [0, 0, 64, 0], [0, 31, 32, 0], [40, 12, 13, 0], [255; 4]]
        {
            assert!(matches!(WordLayout::of(widths).shaft(), Err(Error::Setting(_))), "{widths:?}");
        }
    }
}
