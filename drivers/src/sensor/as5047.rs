//! The ams AS5047D and AS5047P magnetic angle sensors.
//!
//! Every frame has 16 bits, and carries the answer to the command in the frame before.

use encoder_core::{Fault, Geometry, Reading, Sensor, Shaft};
use spidev::SpiModeFlags;

use crate::device::Error;
use crate::spi::{Spi, SpiConfig};

const MAX_CLOCK_HZ: u64 = 10_000_000;
const STEPS_PER_REVOLUTION: u64 = 1 << 14;

const PARITY: u16 = 1 << 15;
/// The R/W bit of a command frame, set for a read.
const READ: u16 = 1 << 14;
/// The EF bit of an answer, set after an error in an earlier command frame.
const ERROR_FLAG: u16 = 1 << 14;
const DATA: u16 = 0x3FFF;

// Register addresses.
const ERRFL: u16 = 0x0001;
const DIAAGC: u16 = 0x3FFC;
const ANGLECOM: u16 = 0x3FFF;

// The flags in DIAAGC.
const LF_OFFSET_LOOPS_FINISHED: u16 = 1 << 8;
const COF_CORDIC_OVERFLOW: u16 = 1 << 9;
const MAGH_FIELD_TOO_STRONG: u16 = 1 << 10;
const MAGL_FIELD_TOO_WEAK: u16 = 1 << 11;

/// The command frames of one reading. A line stuck low reads as angle 0 with good parity, so the diagnostics,
/// which are never 0 from a working chip, come before and after the angle. The last command fetches the
/// second diagnostics, and clears the error flag for the next reading.
const COMMANDS: [u16; 4] = [command(DIAAGC), command(ANGLECOM), command(DIAAGC), command(ERRFL)];
const FRAME_BYTES: [usize; COMMANDS.len()] = [size_of::<u16>(); COMMANDS.len()];

/// How an AS5047 is connected.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct As5047Config {
    /// The SPI device, with a clock of 10 kHz to 10 MHz.
    pub spi: SpiConfig,
}

/// An AS5047D or AS5047P: one turn of 16384 steps.
#[derive(Debug)]
pub struct As5047 {
    spi: Spi,
    shaft: Shaft,
}

impl As5047Config {
    /// Checks the configuration, and returns the shaft that the sensor measures. No device is touched.
    pub fn check(&self) -> Result<Shaft, Error> {
        self.spi.check_clock(MAX_CLOCK_HZ)?;
        Ok(Shaft::new(STEPS_PER_REVOLUTION, 1).expect("14 bits are within a shaft's limits"))
    }

    /// The sensor's [`Sensor::min_period_ns`], without opening it.
    pub fn min_period_ns(&self) -> u64 {
        self.spi.duration_ns(&FRAME_BYTES)
    }
}

impl As5047 {
    /// Opens the SPI device. The chip itself need not answer yet.
    pub fn open(config: &As5047Config) -> Result<Self, Error> {
        let shaft = config.check()?;
        let sensor = Self { spi: Spi::open(&config.spi, SpiModeFlags::SPI_MODE_1)?, shaft };
        // Setting the mode may move the clock line, which the chip would hold against the first
        // reading. If this transfer fails, so will that reading, and it is reported there.
        let _ = sensor.spi.exchange([&mut command(ERRFL).to_be_bytes()]);
        Ok(sensor)
    }
}

impl Sensor for As5047 {
    fn geometry(&self) -> Geometry {
        Geometry::Rotary(self.shaft)
    }

    fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault> {
        let mut frames = COMMANDS.map(u16::to_be_bytes);
        self.spi.exchange(frames.each_mut().map(|frame| frame.as_mut_slice()))?;
        let [_stale, before, angle, after] = frames.map(u16::from_be_bytes);
        Ok(Some(Reading::shaft(now_ns, decode(before, angle, after)?.into())))
    }

    fn min_period_ns(&self) -> u64 {
        self.spi.duration_ns(&FRAME_BYTES)
    }
}

const fn command(register: u16) -> u16 {
    let frame = READ | register;
    if has_even_parity(frame) { frame } else { frame | PARITY }
}

const fn has_even_parity(frame: u16) -> bool {
    frame.count_ones().is_multiple_of(2)
}

/// The angle, from its frame and the DIAAGC frames on either side.
pub(super) fn decode(before: u16, angle: u16, after: u16) -> Result<u16, Fault> {
    if [before, after].iter().any(|&frame| frame == 0 || frame == u16::MAX) {
        return Err(Fault::Line);
    }
    if ![before, angle, after].into_iter().all(has_even_parity) {
        return Err(Fault::Checksum);
    }
    // No other flag tells of a magnet that has fallen off, so this cannot be a mere warning.
    if (before | after) & MAGL_FIELD_TOO_WEAK != 0 {
        return Err(Fault::Magnet);
    }
    if (before | angle | after) & ERROR_FLAG != 0
        || (before | after) & (COF_CORDIC_OVERFLOW | MAGH_FIELD_TOO_STRONG) != 0
        || before & after & LF_OFFSET_LOOPS_FINISHED == 0
    {
        return Err(Fault::Device);
    }
    Ok(angle & DATA)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// DIAAGC's documented default: offset loops finished, gain in mid-range.
    const HEALTHY: u16 = 0x0180;

    #[test]
    fn commands_have_the_read_bit_and_even_parity() {
        assert_eq!(COMMANDS, [0xFFFC, 0xFFFF, 0xFFFC, 0x4001]);
    }

    #[test]
    fn the_angle_is_the_low_14_bits() {
        for (frame, angle) in [(0x0000, 0), (0x8001, 1), (0xA000, 8192), (0x3FFF, 16383)] {
            assert_eq!(decode(HEALTHY, frame, HEALTHY), Ok(angle));
        }
    }

    #[test]
    fn a_line_stuck_for_all_or_either_end_of_the_reading_is_no_angle() {
        for stuck in [0x0000, 0xFFFF] {
            assert_eq!(decode(stuck, stuck, stuck), Err(Fault::Line));
            assert_eq!(decode(stuck, stuck, HEALTHY), Err(Fault::Line));
            assert_eq!(decode(HEALTHY, stuck, stuck), Err(Fault::Line));
        }
    }

    #[test]
    fn any_flipped_bit_is_a_checksum_error() {
        for flip in (0..16).map(|bit| 1 << bit) {
            assert_eq!(decode(HEALTHY ^ flip, 0x8001, HEALTHY), Err(Fault::Checksum));
            assert_eq!(decode(HEALTHY, 0x8001 ^ flip, HEALTHY), Err(Fault::Checksum));
            assert_eq!(decode(HEALTHY, 0x8001, HEALTHY ^ flip), Err(Fault::Checksum));
        }
    }

    #[test]
    fn the_chip_s_own_flags_are_faults() {
        assert_eq!(decode(HEALTHY, 0x4001, HEALTHY), Err(Fault::Device));
        for (diagnostics, fault) in [
            (0x09FF, Fault::Magnet), // MAGL, at full gain
            (0x0500, Fault::Device), // MAGH, at no gain
            (0x8380, Fault::Device), // COF
            (0x8080, Fault::Device), // LF clear
            (0xC180, Fault::Device), // EF
        ] {
            assert_eq!(decode(diagnostics, 0x8001, HEALTHY), Err(fault), "{diagnostics:#06x}");
            assert_eq!(decode(HEALTHY, 0x8001, diagnostics), Err(fault), "{diagnostics:#06x}");
        }
    }
}
