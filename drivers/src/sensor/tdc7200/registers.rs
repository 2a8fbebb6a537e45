//! The TDC7200's SPI frames, and the times of flight in its result registers.

use std::ops::RangeInclusive;

use encoder_core::{Fault, MAX_MAGNETS, MICROSECOND_NS, SECOND_NS};

use crate::device::{Error, check_range};

const REFERENCE_CLOCKS_HZ: RangeInclusive<u64> = 1_000_000..=16_000_000;
const SECOND_PS: u64 = 1_000_000_000_000;

// The command byte is these flags and an address.
const AUTO_INCREMENT: u8 = 0x80;
const WRITE: u8 = 0x40;

const CONFIG1: u8 = 0x00;
const CONFIG2: u8 = 0x01;
const INT_STATUS: u8 = 0x02;
const TIME1: u8 = 0x10;
/// The number of control registers: CONFIG1 to CLOCK_CNTR_STOP_MASK_L, of 8 bits each.
const CONTROL_REGISTERS: usize = 10;
/// The number of result registers: TIME1, then CLOCK_COUNTn and TIMEn+1 for five stops, then CALIBRATION1 and
/// 2, of 24 bits each.
const RESULT_REGISTERS: usize = 13;
/// The bits of a result register below its even parity bit.
const RESULT_VALUE: u32 = (1 << 23) - 1;

// CONFIG1. The zeros select rising edges for TRIGG, START and STOP.
const FORCE_CAL: u8 = 1 << 7;
const PARITY_EN: u8 = 1 << 6;
const MEAS_MODE_2: u8 = 1 << 1;
const START_MEAS: u8 = 1 << 0;
/// Without FORCE_CAL, a measurement that ends at the rod's end would have no calibration.
const MODE: u8 = FORCE_CAL | PARITY_EN | MEAS_MODE_2;

// CONFIG2. The zeros select no averaging.
const CALIBRATION2_PERIODS_10: u8 = 0b01 << 6;
const CALIBRATION2_PERIODS: u64 = 10;
const STOPS: usize = MAX_MAGNETS + 1;
const NUM_STOP: u8 = STOPS as u8 - 1;

// INT_STATUS, whose bits are cleared by writing ones, and INT_MASK.
const NEW_MEAS_INT: u8 = 1 << 0;
const COARSE_CNTR_OVF_INT: u8 = 1 << 1;
const CLOCK_CNTR_OVF_INT: u8 = 1 << 2;
const INTERRUPTS: u8 = NEW_MEAS_INT | COARSE_CNTR_OVF_INT | CLOCK_CNTR_OVF_INT;
const ALL_STATUS: u8 = 0x1F;

/// The clock counter starts up to a period after START, and a STOP is counted up to a period late.
const OVERFLOW_MARGIN_CLOCKS: u64 = 2;
/// The clock periods that both calibrations take, with a period to spare for each.
const CALIBRATION_CLOCKS: u64 = 1 + CALIBRATION2_PERIODS + 2;

/// The ring oscillator's step is 55 ps as a rule. Outside this range the reference clock is not the
/// configured one, and every position would be scaled by the same factor.
const PLAUSIBLE_STEP_PS: RangeInclusive<u64> = 40..=80;

pub(super) const START: [u8; 2] = [WRITE | CONFIG1, MODE | START_MEAS];
pub(super) const READ_STATUS: [u8; 2] = read(INT_STATUS);
pub(super) const READ_CONTROL: [u8; 1 + CONTROL_REGISTERS] = read(AUTO_INCREMENT | CONFIG1);
pub(super) const READ_RESULTS: [u8; 1 + 3 * RESULT_REGISTERS] = read(AUTO_INCREMENT | TIME1);

/// The lengths of the frames that start a measurement, and of those that fetch it.
pub(super) const START_BYTES: [usize; 3] = [CONTROL_REGISTERS, READ_STATUS.len(), START.len()];
pub(super) const COLLECT_BYTES: [usize; 2] = [READ_CONTROL.len(), READ_RESULTS.len()];

const fn read<const N: usize>(command: u8) -> [u8; N] {
    let mut frame = [0; N];
    frame[0] = command;
    frame
}

/// Checks the answer to [`READ_STATUS`] after [`MeasurementWindow::write`].
pub(super) fn check_cleared([_, status]: [u8; 2]) -> Result<(), Fault> {
    if status & INTERRUPTS == 0 { Ok(()) } else { Err(Fault::Line) }
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum MeasurementProgress {
    Running,
    Ended,
}

/// The times from START to each STOP, in rising order.
#[derive(Debug, Default)]
pub(super) struct Echoes {
    flights_ps: [u64; STOPS],
    heard: usize,
}

impl Echoes {
    pub(super) fn flights_ps(&self) -> &[u64] {
        self.flights_ps.get(..self.heard).unwrap_or_default()
    }
}

/// When the chip listens for echoes, in periods of its reference clock after START.
#[derive(Debug)]
pub(super) struct MeasurementWindow {
    clock_hz: u64,
    stop_mask: u16,
    overflow: u16,
}

impl MeasurementWindow {
    /// Listens from `from_ns` after START until `until_ns`.
    pub(super) fn new(clock_hz: u32, from_ns: u64, until_ns: u64) -> Result<Self, Error> {
        check_range("the reference clock in Hz", clock_hz, REFERENCE_CLOCKS_HZ)?;
        let clock_hz = u64::from(clock_hz);
        let clocks = |ns: u64| ns.saturating_mul(clock_hz) / SECOND_NS;
        let counts =
            (u16::try_from(clocks(from_ns)), u16::try_from(clocks(until_ns) + OVERFLOW_MARGIN_CLOCKS));
        let (Ok(stop_mask), Ok(overflow)) = counts else {
            return Err(Error::Setting(format!(
                "the rod's time of flight is {} µs, but the TDC7200 counts only {} µs: use a slower reference clock",
                until_ns / MICROSECOND_NS,
                u64::from(u16::MAX) * 1_000_000 / clock_hz
            )));
        };
        Ok(Self { clock_hz, stop_mask, overflow })
    }

    /// The longest that a measurement takes.
    pub(super) fn duration_ns(&self) -> u64 {
        ((u64::from(self.overflow) + CALIBRATION_CLOCKS) * SECOND_NS).div_ceil(self.clock_hz)
    }

    /// The frame that writes every control register after CONFIG1, and clears the status.
    pub(super) fn write(&self) -> [u8; CONTROL_REGISTERS] {
        let [coarse_high, coarse_low] = u16::MAX.to_be_bytes();
        let [overflow_high, overflow_low] = self.overflow.to_be_bytes();
        let [mask_high, mask_low] = self.stop_mask.to_be_bytes();
        [
            AUTO_INCREMENT | WRITE | CONFIG2,
            CALIBRATION2_PERIODS_10 | NUM_STOP,
            ALL_STATUS,
            INTERRUPTS,
            coarse_high,
            coarse_low,
            overflow_high,
            overflow_low,
            mask_high,
            mask_low,
        ]
    }

    /// Decodes the answer to [`READ_CONTROL`]. A stuck line or a chip that was reset shows other
    /// settings than those written.
    pub(super) fn progress(&self, control: [u8; READ_CONTROL.len()]) -> Result<MeasurementProgress, Fault> {
        let [_, config1, config2, status, limits @ ..] = control;
        let [_, written_config2, _, written_limits @ ..] = self.write();
        if config1 & !START_MEAS != MODE || config2 != written_config2 || limits != written_limits {
            Err(Fault::Line)
        } else if status & COARSE_CNTR_OVF_INT != 0 {
            // The ring oscillator runs only to the next edge of the reference clock, so there is none.
            Err(Fault::Device)
        } else if status & INTERRUPTS == 0 {
            Ok(MeasurementProgress::Running)
        } else {
            Ok(MeasurementProgress::Ended)
        }
    }

    /// Decodes the answer to [`READ_RESULTS`].
    pub(super) fn echoes(&self, results: &[u8; READ_RESULTS.len()]) -> Result<Echoes, Fault> {
        let [time1, stops @ .., calibration1, calibration2] = values(results)?;
        // Zeros have good parity. These come last, so they show a line that went low on the way.
        if calibration1 == 0 || calibration2 == 0 {
            return Err(Fault::Line);
        }

        // The ring oscillator makes `steps` steps in `span_ps`.
        let steps = calibration2.saturating_sub(calibration1);
        let span_ps = (CALIBRATION2_PERIODS - 1) * SECOND_PS / self.clock_hz;
        if !span_ps.checked_div(steps).is_some_and(|step_ps| PLAUSIBLE_STEP_PS.contains(&step_ps)) {
            return Err(Fault::Device);
        }
        // From an edge to the next clock is about one period at the most.
        let fraction_ps = |time: u64| match time {
            0 => Err(Fault::Line),
            _ if time > 2 * calibration1 => Err(Fault::Device),
            _ => Ok(time * span_ps / steps),
        };

        // A start sets the results to zero, and those of a stop that never came stay so.
        let mut echoes = Echoes::default();
        let mut last_count = 0;
        let stops = stops.as_chunks().0.iter().zip(&mut echoes.flights_ps).enumerate();
        for (index, (&[count, time], flight_ps)) in stops.filter(|(_, ([count, _], _))| *count != 0) {
            if index != echoes.heard || count <= last_count || count > u16::MAX.into() {
                return Err(Fault::Device);
            }
            *flight_ps =
                (count * SECOND_PS / self.clock_hz + fraction_ps(time1)?).saturating_sub(fraction_ps(time)?);
            echoes.heard += 1;
            last_count = count;
        }
        Ok(echoes)
    }
}

fn values([_, results @ ..]: &[u8; READ_RESULTS.len()]) -> Result<[u64; RESULT_REGISTERS], Fault> {
    let mut values = [0; RESULT_REGISTERS];
    for (value, &[high, middle, low]) in values.iter_mut().zip(results.as_chunks().0) {
        let register = u32::from_be_bytes([0, high, middle, low]);
        if !register.count_ones().is_multiple_of(2) {
            return Err(Fault::Checksum);
        }
        *value = (register & RESULT_VALUE).into();
    }
    Ok(values)
}

#[cfg(test)]
mod tests;
