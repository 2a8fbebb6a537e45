//! SSI: SCLK is the clock and MISO is the data.
//!
//! The data line is high at the first clock, then carries the word, then is low. If the clock
//! runs on, a sensor with a ring register repeats the word and the low bit.

use encoder_core::{Fault, Geometry, MICROSECOND_NS, Reading, Sensor, Shaft};

use super::serial::{BitReader, MODE, WordLayout};
use crate::device::{Error, check_range};
use crate::spi::{Spi, SpiConfig};

const MAX_CLOCK_HZ: u64 = 2_000_000;
const MAX_MONOFLOP_US: u64 = 1_000;
const MAX_FRAME_BYTES: usize = frame_bytes(WordLayout::MAX_BITS, true);

/// The pause between frames, in monoflop times. The monoflop is an analogue part with a wide tolerance.
const PAUSE_MONOFLOPS: u64 = 2;

/// How the position is coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Code {
    /// Plain binary.
    Binary,
    /// One reflected Gray code over the multi-turn and single-turn bits together.
    Gray,
}

/// How an SSI sensor is connected and what it sends.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SsiSensorConfig {
    /// The SPI device, with a clock of 10 kHz to 2 MHz. A clock period must be shorter than the monoflop
    /// time.
    pub spi: SpiConfig,
    /// Every bit that the sensor sends, status bits included.
    pub layout: WordLayout,
    /// How the position is coded.
    pub code: Code,
    /// The sensor's monoflop time: 1 to 1000.
    pub monoflop_us: u32,
    /// Clocks the word out twice and compares the copies. The sensor must have a ring register.
    pub double_read: bool,
}

/// A rotary sensor with an SSI interface.
#[derive(Debug)]
pub struct Ssi {
    spi: Spi,
    format: SsiFormat,
    shaft: Shaft,
    min_period_ns: u64,
}

impl SsiSensorConfig {
    /// Checks the configuration, and returns the shaft that the sensor measures. No device is touched.
    pub fn check(&self) -> Result<Shaft, Error> {
        let shaft = self.layout.shaft()?;
        self.spi.check_clock(MAX_CLOCK_HZ)?;
        let monoflops_us = 1_000_000 / u64::from(self.spi.clock_hz) + 1..=MAX_MONOFLOP_US;
        check_range("at this clock, the SSI monoflop time in µs", self.monoflop_us, monoflops_us)?;
        Ok(shaft)
    }

    /// The sensor's [`Sensor::min_period_ns`], without opening it.
    pub fn min_period_ns(&self) -> u64 {
        let pause_ns = PAUSE_MONOFLOPS * u64::from(self.monoflop_us) * MICROSECOND_NS;
        self.spi.duration_ns(&[frame_bytes(self.layout.bits(), self.double_read)]) + pause_ns
    }
}

impl Ssi {
    /// Opens the SPI device. The sensor itself need not answer yet.
    pub fn open(config: &SsiSensorConfig) -> Result<Self, Error> {
        let shaft = config.check()?;
        Ok(Self {
            spi: Spi::open(&config.spi, MODE)?,
            format: SsiFormat { layout: config.layout, code: config.code, double_read: config.double_read },
            shaft,
            min_period_ns: config.min_period_ns(),
        })
    }

    fn frame_bytes(&self) -> usize {
        frame_bytes(self.format.layout.bits(), self.format.double_read)
    }
}

impl Sensor for Ssi {
    fn geometry(&self) -> Geometry {
        Geometry::Rotary(self.shaft)
    }

    fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault> {
        let mut buffer = [0; MAX_FRAME_BYTES];
        let frame = buffer.get_mut(..self.frame_bytes()).ok_or(Fault::Transfer)?;
        self.spi.exchange([frame])?;
        Ok(Some(Reading::shaft(now_ns, self.format.decode(frame)?)))
    }

    fn min_period_ns(&self) -> u64 {
        self.min_period_ns
    }
}

/// The bytes that a frame takes: the idle bit, and each copy of the word with the low bit after it.
const fn frame_bytes(word_bits: usize, double_read: bool) -> usize {
    let copies = if double_read { 2 } else { 1 };
    (1 + copies * (word_bits + 1)).div_ceil(8)
}

/// How to decode a sensor's frames.
#[derive(Debug)]
pub(super) struct SsiFormat {
    pub(super) layout: WordLayout,
    pub(super) code: Code,
    pub(super) double_read: bool,
}

impl SsiFormat {
    pub(super) fn decode(&self, frame: &[u8]) -> Result<u64, Fault> {
        let mut data = BitReader::new(frame);
        // Low here is a stuck line, or a monoflop that still runs and would repeat the old position.
        data.expect(true)?;
        let mut copy = || {
            let word = data.word(self.layout.bits())?;
            data.expect(false).map(|()| word)
        };
        let word = copy()?;
        if self.double_read && copy()? != word {
            return Err(Fault::Checksum);
        }
        let position = self.layout.position(word);
        Ok(match self.code {
            Code::Binary => position,
            Code::Gray => from_gray(position),
        })
    }
}

/// Decodes a Gray code. Each binary digit is the parity of the Gray digits from its place upwards.
fn from_gray(gray: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].iter().fold(gray, |value, shift| value ^ (value >> shift))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sensor::serial::pack;

    fn read(widths: [u8; 4], code: Code, double_read: bool, levels: &str) -> Result<u64, Fault> {
        let layout = WordLayout::of(widths);
        let frame = pack(levels);
        assert_eq!(frame.len(), frame_bytes(layout.bits(), double_read));
        SsiFormat { layout, code, double_read }.decode(&frame)
    }

    #[test]
    fn binary_is_turns_then_steps() {
        let levels = "1 000000000011 0000000000101 0";
        assert_eq!(read([0, 12, 13, 0], Code::Binary, false, levels), Ok(3 * 8192 + 5));
    }

    #[test]
    fn gray_runs_across_turns_and_steps_but_not_the_padding() {
        let reflected = "0000 0001 0011 0010 0110 0111 0101 0100 1100 1101 1111 1110 1010 1011 1001 1000";
        for (count, gray) in (0..).zip(reflected.split(' ')) {
            assert_eq!(read([1, 2, 2, 3], Code::Gray, false, &format!("1 1 {gray} 101 0")), Ok(count));
        }
    }

    #[test]
    fn the_last_gray_code_of_the_widest_word_is_a_lone_top_bit() {
        let word = format!("1 1{} 1", "0".repeat(61));
        assert_eq!(
            read([1, 30, 32, 1], Code::Gray, true, &format!("1 {word} 0 {word} 0")),
            Ok((1 << 62) - 1)
        );
    }

    #[test]
    fn a_stuck_line_is_told_from_the_first_and_last_position() {
        let single_turn = |levels| read([0, 0, 6, 0], Code::Binary, false, levels);
        assert_eq!(single_turn("1 000000 0"), Ok(0));
        assert_eq!(single_turn("0 000000 0"), Err(Fault::Line));
        assert_eq!(single_turn("1 111111 0"), Ok(63));
        assert_eq!(single_turn("1 111111 1"), Err(Fault::Line));
    }

    #[test]
    fn a_double_read_catches_any_flipped_bit() {
        let twice = |levels: &str| read([0, 0, 7, 0], Code::Binary, true, levels);
        let good = "11011001010110010";
        assert_eq!(twice(good), Ok(0b1011001));
        for bit in 0..good.len() {
            let mut levels = good.as_bytes().to_vec();
            levels[bit] ^= b'0' ^ b'1';
            let fault = if bit % 8 == 0 { Fault::Line } else { Fault::Checksum };
            assert_eq!(twice(str::from_utf8(&levels).unwrap()), Err(fault), "bit {bit}");
        }
    }

    #[test]
    fn impossible_settings_are_refused() {
        for (clock_hz, monoflop_us) in [(0, 20), (2_000_001, 20), (500_000, 0), (50_000, 20), (500_000, 1001)]
        {
            let spi = SpiConfig { device: "".into(), clock_hz };
            let layout = WordLayout::of([0, 12, 13, 0]);
            let config = SsiSensorConfig { spi, layout, code: Code::Gray, monoflop_us, double_read: false };
            assert!(matches!(Ssi::open(&config), Err(Error::Setting(_))), "{config:?}");
        }
    }
}
