//! BiSS C, point to point, sensor data only: SCLK is MA and MISO is SLO.
//!
//! SLO carries: idle high, acknowledge low, start, CDS, position, nE, nW, CRC, then low until the timeout.

use crc::{Algorithm, Crc};
use encoder_core::{Fault, Geometry, MICROSECOND_NS, Reading, Sensor, Shaft};

use super::serial::{BitReader, MODE, WordLayout};
use crate::device::{Error, check_range};
use crate::spi::{Spi, SpiConfig};

const MAX_CLOCK_HZ: u64 = 10_000_000;
const MAX_LATENCY_US: u64 = 80;
const MAX_TIMEOUT_US: u64 = 1_000;

/// Two clocks pass before the sensor can acknowledge; then the shortest acknowledge, start and CDS.
const HEADER_BITS: usize = 5;
const STATUS_BITS: usize = 2;
const CRC_BITS: usize = 6;
/// One more clock shows that the line has gone low for the timeout.
const STOP_BITS: usize = 1;
const FRAMING_BITS: usize = HEADER_BITS + STATUS_BITS + CRC_BITS + STOP_BITS;

const MAX_FRAME_BYTES: usize =
    (FRAMING_BITS + WordLayout::MAX_BITS + (MAX_LATENCY_US * MAX_CLOCK_HZ / 1_000_000) as usize).div_ceil(8);

/// The error bit nE, which is active low.
const NO_ERROR: u64 = 0b10;
/// The warning bit nW, which is active low.
const NO_WARNING: u64 = 0b01;

/// The CRC has the polynomial x⁶ + x + 1, and is sent inverted. It starts from zero, so zeros in front of the
/// data do not change it.
static CRC: Crc<u8> = Crc::<u8>::new(&Algorithm {
    width: CRC_BITS as u8,
    poly: 0x03,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0x3F,
    check: 0x2E,
    residue: 0x02,
});

/// How a BiSS C sensor is connected and what it sends.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BissCConfig {
    /// The SPI device, with a clock of 10 kHz to 10 MHz. A clock period must be shorter than the timeout.
    pub spi: SpiConfig,
    /// The position word, which the error and warning bits follow.
    pub layout: WordLayout,
    /// The most that the cable and the sensor's processing together delay the start bit: 0 to 80.
    pub max_latency_us: u32,
    /// The sensor's longest BiSS timeout: 1 to 1000.
    pub timeout_us: u32,
}

/// A rotary sensor with a BiSS C interface.
#[derive(Debug)]
pub struct BissC {
    spi: Spi,
    layout: WordLayout,
    shaft: Shaft,
    frame_bytes: usize,
    min_period_ns: u64,
}

impl BissCConfig {
    /// Checks the configuration, and returns the shaft that the sensor measures. No device is touched.
    pub fn check(&self) -> Result<Shaft, Error> {
        let shaft = self.layout.shaft()?;
        self.spi.check_clock(MAX_CLOCK_HZ)?;
        check_range("the BiSS latency in µs", self.max_latency_us, 0..=MAX_LATENCY_US)?;
        let clock_hz = u64::from(self.spi.clock_hz);
        let timeouts_us = 1_000_000 / clock_hz + 1..=MAX_TIMEOUT_US;
        check_range("at this clock, the BiSS timeout in µs", self.timeout_us, timeouts_us)?;
        Ok(shaft)
    }

    /// The sensor's [`Sensor::min_period_ns`], without opening it.
    pub fn min_period_ns(&self) -> u64 {
        self.spi.duration_ns(&[self.frame_bytes()]) + u64::from(self.timeout_us) * MICROSECOND_NS
    }

    fn frame_bytes(&self) -> usize {
        let latency_bits =
            (u64::from(self.max_latency_us) * u64::from(self.spi.clock_hz)).div_ceil(1_000_000);
        (FRAMING_BITS + self.layout.bits() + latency_bits as usize).div_ceil(8)
    }
}

impl BissC {
    /// Opens the SPI device. The sensor itself need not answer yet.
    pub fn open(config: &BissCConfig) -> Result<Self, Error> {
        let shaft = config.check()?;
        Ok(Self {
            spi: Spi::open(&config.spi, MODE)?,
            layout: config.layout,
            shaft,
            frame_bytes: config.frame_bytes(),
            min_period_ns: config.min_period_ns(),
        })
    }
}

impl Sensor for BissC {
    fn geometry(&self) -> Geometry {
        Geometry::Rotary(self.shaft)
    }

    fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault> {
        let mut buffer = [0; MAX_FRAME_BYTES];
        let frame = buffer.get_mut(..self.frame_bytes).ok_or(Fault::Transfer)?;
        self.spi.exchange([frame])?;
        decode(self.layout, frame, now_ns).map(Some)
    }

    fn min_period_ns(&self) -> u64 {
        self.min_period_ns
    }

    fn reports_weak_signal(&self) -> bool {
        true
    }
}

/// Decodes the levels of SLO in one frame.
pub(super) fn decode(layout: WordLayout, frame: &[u8], taken_ns: u64) -> Result<Reading, Fault> {
    let mut slo = BitReader::new(frame);
    slo.expect(true)?; // idle: the last frame's timeout is over
    slo.find(false)?; // acknowledge, after the line delay
    slo.find(true)?; // start, after the processing time
    slo.expect(false)?; // CDS: zero, since we never ask for a register

    let word = slo.word(layout.bits())?;
    let status = slo.word(STATUS_BITS)?;
    let crc = slo.word(CRC_BITS)?;

    // Six bits of CRC pass one in 64 frames that were read from a false start bit. The rest of
    // such a frame shows here, where the line must stay low.
    slo.expect(false)?;
    if slo.find(true).is_ok() {
        return Err(Fault::Line);
    }

    let covered = u128::from(word) << STATUS_BITS | u128::from(status);
    if u64::from(CRC.checksum(&covered.to_be_bytes())) != crc {
        return Err(Fault::Checksum);
    }
    if status & NO_ERROR == 0 {
        return Err(Fault::Device);
    }
    let mut reading = Reading::shaft(taken_ns, layout.position(word));
    reading.weak_signal = status & NO_WARNING == 0;
    Ok(reading)
}

/// The CRCs here were computed by the Python package crccheck 1.3.1.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::sensor::serial::pack;

    const MULTI_TURN: WordLayout = WordLayout::of([0, 12, 13, 0]);
    const POSITION: &str = "101010111100 1001000110100";
    const COUNT: u64 = 0xABC * 8192 + 0x1234;

    fn read(layout: WordLayout, levels: &str) -> Result<(u64, bool), Fault> {
        decode(layout, &pack(levels), 0).map(|reading| (reading.counts[0], reading.weak_signal))
    }

    #[test]
    fn the_start_bit_is_found_after_any_delay_and_acknowledge() {
        for delay in 0..20 {
            for acknowledge in 1..20 {
                let header = "1".repeat(2 + delay) + &"0".repeat(acknowledge);
                assert_eq!(
                    read(MULTI_TURN, &format!("{header} 10 {POSITION} 11 100100 0")),
                    Ok((COUNT, false))
                );
            }
        }
    }

    #[test]
    fn words_of_any_width_are_decoded() {
        assert_eq!(read(WordLayout::of([0, 0, 1, 0]), "110 10 0 11 111010 0"), Ok((0, false)));
        let padded = "110 10 11 0101 10001101000101 1010 11 110111 0";
        assert_eq!(read(WordLayout::of([2, 4, 14, 4]), padded), Ok((5 * 16384 + 0x2345, false)));
        let widest = format!("110 10 00 {} 11 111100 0", "1".repeat(62));
        assert_eq!(read(WordLayout::of([2, 30, 32, 0]), &widest), Ok(((1 << 62) - 1, false)));
    }

    #[test]
    fn error_and_warning_are_active_low() {
        assert_eq!(read(MULTI_TURN, &format!("110 10 {POSITION} 10 100111 0")), Ok((COUNT, true)));
        assert_eq!(read(MULTI_TURN, &format!("110 10 {POSITION} 01 100010 0")), Err(Fault::Device));
    }

    #[test]
    fn any_flipped_bit_of_the_data_is_a_checksum_error() {
        for bit in 5..5 + 25 + 2 + 6 {
            let mut frame = pack(&format!("110 10 {POSITION} 11 100100 0"));
            frame[bit / 8] ^= 0x80 >> (bit % 8);
            assert_eq!(decode(MULTI_TURN, &frame, 0), Err(Fault::Checksum), "bit {bit}");
        }
    }

    #[test]
    fn broken_framing_is_a_line_fault() {
        for levels in [
            "0".repeat(64),
            "1".repeat(64),
            format!("11 {}", "0".repeat(62)),            // no start bit
            format!("000 10 {POSITION} 11 100100 0"),    // still in the last timeout
            format!("110 11 {POSITION} 11 100100 0"),    // CDS
            format!("110 10 {POSITION} 11 100100 1"),    // no timeout
            format!("110 10 {POSITION} 11 100100 0001"), // more data than the layout has
            format!("11000 10 {POSITION} 11 100100"),    // too late to show its end
        ] {
            assert_eq!(read(MULTI_TURN, &levels), Err(Fault::Line), "{levels}");
        }
    }

    #[test]
    fn impossible_settings_are_refused() {
        for (clock_hz, max_latency_us, timeout_us) in
            [(0, 0, 40), (10_000_001, 0, 40), (1_000_000, 81, 40), (1_000_000, 0, 0), (20_000, 0, 40)]
        {
            let spi = SpiConfig { device: "".into(), clock_hz };
            let config = BissCConfig { spi, layout: MULTI_TURN, max_latency_us, timeout_us };
            assert!(matches!(BissC::open(&config), Err(Error::Setting(_))), "{config:?}");
        }
    }
}
