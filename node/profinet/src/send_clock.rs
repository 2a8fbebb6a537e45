//! The send clock: its unit, and the cycles that the device offers.

use std::ops::RangeInclusive;

/// The unit of the send clock and of the cycle counter.
pub(crate) const TICK_NS: u64 = 31_250;
/// The highest SendClockFactor, which gives 4 ms.
pub(crate) const MAX_SEND_CLOCK: u16 = 128;
pub(crate) const MAX_REDUCTION_RATIO: u16 = 512;

/// The SendClockFactors of RT_CLASS_3, which give 250 µs to 4 ms. Only the powers of two among them are
/// offered, because no others divide the range of the CycleCounter.
pub(crate) const RT_CLASS_3_SEND_CLOCKS: RangeInclusive<u16> = 8..=128;
/// The highest ReductionRatio of RT_CLASS_3. An IRT plan describes at most this many phases.
pub(crate) const MAX_RT_CLASS_3_REDUCTION_RATIO: u16 = 16;
