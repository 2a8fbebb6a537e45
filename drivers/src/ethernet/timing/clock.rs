//! The clock that timestamps a port's frames, and how its time maps to the monotonic clock's.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use encoder_core::{MILLISECOND_NS, SECOND_NS};

use crate::ethernet::sys::check;
use crate::ethernet::sys::time::read;

/// How often two clocks are compared. The comparison that was disturbed least counts.
const TRIES: usize = 5;
/// A clock's rate is measured over at least this long, so that the comparisons' own error does not spoil it.
const RATE_SPAN_NS: i64 = 250 * MILLISECOND_NS as i64;
/// A larger relative difference in rate means that the clock has been set.
const MAX_DRIFT: f64 = 1e-3;

/// The low bits of a dynamic clock's id, which has the inverted descriptor above them.
const CLOCKFD: libc::clockid_t = 3;
const CLOCKFD_BITS: u32 = 3;

/// The time on some clock and on the monotonic clock, at one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct CrossTimestamp {
    pub(crate) clock_ns: i64,
    pub(crate) monotonic_ns: i64,
}

impl CrossTimestamp {
    /// How far the clock is ahead of the monotonic clock.
    pub(crate) fn lead_ns(self) -> i64 {
        self.clock_ns - self.monotonic_ns
    }
}

/// Takes readings of a reference clock, another clock and the reference again. From the quickest of them,
/// returns the other clock's time and the reference's time at that instant, in this order.
fn closest(readings: impl Iterator<Item = [i64; 3]>) -> Option<(i64, i64)> {
    let [before, other, after] = readings.min_by_key(|[before, _, after]| after - before)?;
    Some((other, before.midpoint(after)))
}

/// Reads `clock` and the monotonic clock at one instant.
pub(crate) fn compare(clock: libc::clockid_t) -> Option<CrossTimestamp> {
    let monotonic = || read(libc::CLOCK_MONOTONIC);
    let readings = (0..TRIES).filter_map(|_| Some([monotonic()?, read(clock)?, monotonic()?]));
    closest(readings).map(|(clock_ns, monotonic_ns)| CrossTimestamp { clock_ns, monotonic_ns })
}

/// The clock that timestamps a port's frames. The node never sets or steers this clock or the monotonic one:
/// it converts each timestamp by a fresh comparison of the two.
pub(crate) struct TimestampClock {
    /// The MAC's PTP hardware clock (PHC). Without one, the kernel timestamps by `CLOCK_REALTIME`.
    phc: Option<File>,
    rate: RateEstimate,
}

impl TimestampClock {
    /// Opens the PHC `/dev/ptpN` with this index, or with `None` stands for the kernel's software timestamps.
    pub(crate) fn open(index: Option<u32>) -> io::Result<Self> {
        let phc = index.map(|index| File::open(format!("/dev/ptp{index}"))).transpose()?;
        Ok(Self { phc, rate: RateEstimate::default() })
    }

    pub(crate) fn is_hardware(&self) -> bool {
        self.phc.is_some()
    }

    /// Reads this clock and the monotonic clock at one instant.
    pub(crate) fn compare(&self) -> Option<CrossTimestamp> {
        let Some(phc) = &self.phc else { return compare(libc::CLOCK_REALTIME) };
        // The kernel's FD_TO_CLOCKID.
        compare_in_driver(phc).or_else(|| compare(!phc.as_raw_fd() << CLOCKFD_BITS | CLOCKFD))
    }

    /// Converts a timestamp of the last second to the monotonic clock.
    pub(crate) fn monotonic_ns(&mut self, stamp_ns: i64) -> Option<u64> {
        let now = self.compare()?;
        self.rate.convert_stamp(stamp_ns, now)
    }

    /// A conversion for a thread that cannot afford to compare the clocks. It is good for a fraction of a
    /// second.
    pub(crate) fn map(&mut self) -> Option<ClockMap> {
        let now = self.compare()?;
        Some(self.rate.map(now))
    }
}

/// A clock and the monotonic clock at one instant, and how they drift apart from there.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClockMap {
    clock_ns: i64,
    monotonic_ns: i64,
    drift: f64,
}

impl ClockMap {
    /// Converts a timestamp to the monotonic clock. Returns `None` for one that is more than a second away,
    /// since that was taken on the other side of a step of its clock.
    pub(crate) fn monotonic_ns(self, stamp_ns: i64) -> Option<u64> {
        let since_ns =
            stamp_ns.checked_sub(self.clock_ns).filter(|since_ns| since_ns.unsigned_abs() < SECOND_NS)?;
        u64::try_from(self.monotonic_ns + since_ns + (since_ns as f64 * self.drift).round() as i64).ok()
    }

    /// Converts a monotonic time, such as a launch time, to the timestamping clock.
    pub(crate) fn clock_ns(self, monotonic_ns: u64) -> i64 {
        let since_ns = monotonic_ns.cast_signed() - self.monotonic_ns;
        self.clock_ns + (since_ns as f64 / (1.0 + self.drift)).round() as i64
    }
}

/// Compares the PHC by `PTP_SYS_OFFSET_EXTENDED`. A driver that supports it reads `CLOCK_REALTIME` just
/// before and after its clock register, which keeps the system call's time out of the comparison.
fn compare_in_driver(phc: &File) -> Option<CrossTimestamp> {
    // SAFETY: it holds only integers.
    let mut request: libc::ptp_sys_offset_extended = unsafe { std::mem::zeroed() };
    request.n_samples = TRIES as _;
    // SAFETY: `request` is this command's structure.
    check(unsafe { libc::ioctl(phc.as_raw_fd(), libc::PTP_SYS_OFFSET_EXTENDED as _, &raw mut request) })
        .ok()?;
    let in_ns = |time: libc::ptp_clock_time| time.sec * SECOND_NS as i64 + i64::from(time.nsec);
    let (phc_ns, realtime_ns) = closest(request.ts[..TRIES].iter().map(|times| times.map(in_ns)))?;
    let realtime = compare(libc::CLOCK_REALTIME)?;
    Some(CrossTimestamp { clock_ns: phc_ns, monotonic_ns: realtime_ns - realtime.lead_ns() })
}

/// How fast a clock runs against the monotonic clock.
#[derive(Default)]
struct RateEstimate {
    /// The comparison at which the current span of measurement began.
    since: Option<CrossTimestamp>,
    /// What the monotonic clock gains in each of the other's nanoseconds.
    drift: f64,
}

impl RateEstimate {
    /// Converts a timestamp to the monotonic clock. Returns `None` for one from the future or older than a
    /// second, since that was taken before its clock was set.
    fn convert_stamp(&mut self, stamp_ns: i64, now: CrossTimestamp) -> Option<u64> {
        self.map(now).monotonic_ns(stamp_ns).filter(|_| stamp_ns <= now.clock_ns)
    }

    fn map(&mut self, now: CrossTimestamp) -> ClockMap {
        let CrossTimestamp { clock_ns, monotonic_ns } = now;
        let then = *self.since.get_or_insert(now);
        if monotonic_ns - then.monotonic_ns >= RATE_SPAN_NS {
            let drift = (monotonic_ns - then.monotonic_ns) as f64 / (clock_ns - then.clock_ns) as f64 - 1.0;
            self.since = Some(now);
            self.drift = if drift.abs() <= MAX_DRIFT { drift } else { self.drift };
        }
        ClockMap { clock_ns, monotonic_ns, drift: self.drift }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(clock_ns: i64, monotonic_ns: i64) -> CrossTimestamp {
        CrossTimestamp { clock_ns, monotonic_ns }
    }

    #[test]
    fn an_old_stamp_is_carried_over_at_the_clocks_rate_and_a_step_does_not_spoil_that() {
        // The MAC's clock is 100 ppm fast.
        let own = |monotonic_ns: i64| 7_000_000_000_000 + monotonic_ns + monotonic_ns / 10_000;
        let mut rate = RateEstimate::default();
        assert_eq!(
            rate.convert_stamp(own(1_000_000_000), at(own(1_000_000_000), 1_000_000_000)),
            Some(1_000_000_000)
        );
        assert_eq!(
            rate.convert_stamp(own(1_480_000_000), at(own(1_500_000_000), 1_500_000_000)),
            Some(1_480_000_000)
        );

        let set = |monotonic_ns| own(monotonic_ns) - 37_000_000_000;
        assert_eq!(rate.convert_stamp(own(1_990_000_000), at(set(2_000_000_000), 2_000_000_000)), None);
        assert_eq!(
            rate.convert_stamp(set(2_010_000_000), at(set(2_030_000_000), 2_030_000_000)),
            Some(2_010_000_000)
        );
    }

    #[test]
    fn a_launch_time_is_carried_over_to_a_fast_clock_and_its_stamp_back() {
        // The MAC's clock is 100 ppm fast, so it gains 10 µs in 100 ms.
        let mut rate = RateEstimate::default();
        rate.map(at(5_000_000_000, 1_000_000_000));
        let map = rate.map(at(6_000_100_000, 2_000_000_000));
        assert_eq!(map.clock_ns(2_100_000_000), 6_100_110_000);
        assert_eq!(map.monotonic_ns(6_100_110_000), Some(2_100_000_000));
    }

    #[test]
    fn the_comparison_that_was_interrupted_does_not_count() {
        assert_eq!(closest([[0, 900, 5000], [6000, 6950, 6100]].into_iter()), Some((6950, 6050)));
    }
}
