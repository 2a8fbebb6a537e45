//! The clock that stamps a port's frames, and how its time maps to the monotonic clock's.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use encoder_core::{MILLISECOND_NS, SECOND_NS};

use super::check;

/// Of so many comparisons of two clocks, the one that was disturbed least counts.
const TRIES: usize = 5;
/// The rate is taken over at least this long, so that the comparisons' own error does not spoil it.
const RATE_SPAN_NS: i64 = 250 * MILLISECOND_NS as i64;
/// A larger difference in rate is a clock that has been set.
const MAX_DRIFT: f64 = 1e-3;

pub(super) fn read(clock: libc::clockid_t) -> Option<i64> {
    let mut now = libc::timespec::default();
    // SAFETY: `now` is a valid timespec.
    check(unsafe { libc::clock_gettime(clock, &mut now) }).ok()?;
    Some(nanoseconds(&now))
}

#[allow(clippy::useless_conversion, reason = "the fields have 32 bits on some targets")]
pub(super) fn nanoseconds(time: &libc::timespec) -> i64 {
    i64::from(time.tv_sec) * SECOND_NS as i64 + i64::from(time.tv_nsec)
}

/// From readings of one clock, another and the first again: both at one instant, the other first.
fn closest(readings: impl Iterator<Item = [i64; 3]>) -> Option<(i64, i64)> {
    let [before, other, after] = readings.min_by_key(|[before, _, after]| after - before)?;
    Some((other, before.midpoint(after)))
}

/// `clock` and the monotonic clock at one instant.
pub(super) fn compare(clock: libc::clockid_t) -> Option<(i64, i64)> {
    let monotonic = || read(libc::CLOCK_MONOTONIC);
    closest((0..TRIES).filter_map(|_| Some([monotonic()?, read(clock)?, monotonic()?])))
}

/// Neither clock is ever set or steered: each stamp is carried over by a fresh comparison.
pub(super) struct StampClock {
    /// The MAC's own. Without it, the kernel stamps by the time of day.
    device: Option<File>,
    rate: Rate,
}

impl StampClock {
    /// `index` is that of a PTP hardware clock.
    pub(super) fn open(index: Option<u32>) -> io::Result<Self> {
        let device = index.map(|index| File::open(format!("/dev/ptp{index}"))).transpose()?;
        Ok(Self { device, rate: Rate::default() })
    }

    pub(super) fn is_hardware(&self) -> bool {
        self.device.is_some()
    }

    /// Its time and the monotonic time, now.
    pub(super) fn compare(&self) -> Option<(i64, i64)> {
        let Some(device) = &self.device else { return compare(libc::CLOCK_REALTIME) };
        // The kernel's FD_TO_CLOCKID.
        compare_in_driver(device).or_else(|| compare(!device.as_raw_fd() << 3 | 3))
    }

    pub(super) fn monotonic_ns(&mut self, stamp_ns: i64) -> Option<u64> {
        let now = self.compare()?;
        self.rate.carry_over(stamp_ns, now)
    }

    /// For a thread that cannot afford a comparison. It is good for a fraction of a second.
    pub(super) fn map(&mut self) -> Option<ClockMap> {
        let now = self.compare()?;
        Some(self.rate.map(now))
    }
}

/// A clock and the monotonic clock at one instant, and how they drift apart from there.
#[derive(Debug, Clone, Copy)]
pub(super) struct ClockMap {
    own_ns: i64,
    monotonic_ns: i64,
    drift: f64,
}

impl ClockMap {
    /// A stamp that is more than a second away was taken on the other side of a step of its clock.
    pub(super) fn monotonic_ns(self, stamp_ns: i64) -> Option<u64> {
        let since_ns =
            stamp_ns.checked_sub(self.own_ns).filter(|since_ns| since_ns.unsigned_abs() < SECOND_NS)?;
        u64::try_from(self.monotonic_ns + since_ns + (since_ns as f64 * self.drift).round() as i64).ok()
    }

    pub(super) fn own_ns(self, monotonic_ns: u64) -> i64 {
        let since_ns = monotonic_ns.cast_signed() - self.monotonic_ns;
        self.own_ns + (since_ns as f64 / (1.0 + self.drift)).round() as i64
    }
}

/// A driver that can reads the time of day right around its register, which leaves the system call out.
fn compare_in_driver(device: &File) -> Option<(i64, i64)> {
    // SAFETY: it holds only integers.
    let mut request: libc::ptp_sys_offset_extended = unsafe { std::mem::zeroed() };
    request.n_samples = TRIES as _;
    // SAFETY: `request` is this command's structure.
    check(unsafe { libc::ioctl(device.as_raw_fd(), libc::PTP_SYS_OFFSET_EXTENDED as _, &raw mut request) })
        .ok()?;
    let in_ns = |time: libc::ptp_clock_time| time.sec * SECOND_NS as i64 + i64::from(time.nsec);
    let (device_ns, then_ns) = closest(request.ts[..TRIES].iter().map(|times| times.map(in_ns)))?;
    let (day_ns, monotonic_ns) = compare(libc::CLOCK_REALTIME)?;
    Some((device_ns, monotonic_ns - (day_ns - then_ns)))
}

#[derive(Default)]
struct Rate {
    since: Option<(i64, i64)>,
    /// What the monotonic clock gains in each of the other's nanoseconds.
    drift: f64,
}

impl Rate {
    /// A stamp from the future, or one older than a second, was taken before its clock was set.
    fn carry_over(&mut self, stamp_ns: i64, now @ (own_ns, _): (i64, i64)) -> Option<u64> {
        self.map(now).monotonic_ns(stamp_ns).filter(|_| stamp_ns <= own_ns)
    }

    fn map(&mut self, now @ (own_ns, monotonic_ns): (i64, i64)) -> ClockMap {
        let (own_then_ns, then_ns) = *self.since.get_or_insert(now);
        if monotonic_ns - then_ns >= RATE_SPAN_NS {
            let drift = (monotonic_ns - then_ns) as f64 / (own_ns - own_then_ns) as f64 - 1.0;
            (self.since, self.drift) = (Some(now), if drift.abs() <= MAX_DRIFT { drift } else { self.drift });
        }
        ClockMap { own_ns, monotonic_ns, drift: self.drift }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_old_stamp_is_carried_over_at_the_clocks_rate_and_a_step_does_not_spoil_that() {
        // The MAC's clock is 100 ppm fast.
        let own = |monotonic_ns: i64| 7_000_000_000_000 + monotonic_ns + monotonic_ns / 10_000;
        let mut rate = Rate::default();
        assert_eq!(
            rate.carry_over(own(1_000_000_000), (own(1_000_000_000), 1_000_000_000)),
            Some(1_000_000_000)
        );
        assert_eq!(
            rate.carry_over(own(1_480_000_000), (own(1_500_000_000), 1_500_000_000)),
            Some(1_480_000_000)
        );

        let set = |monotonic_ns| own(monotonic_ns) - 37_000_000_000;
        assert_eq!(rate.carry_over(own(1_990_000_000), (set(2_000_000_000), 2_000_000_000)), None);
        assert_eq!(
            rate.carry_over(set(2_010_000_000), (set(2_030_000_000), 2_030_000_000)),
            Some(2_010_000_000)
        );
    }

    #[test]
    fn a_launch_time_is_carried_over_to_a_fast_clock_and_its_stamp_back() {
        // The MAC's clock is 100 ppm fast, so it gains 10 µs in 100 ms.
        let mut rate = Rate::default();
        rate.map((5_000_000_000, 1_000_000_000));
        let map = rate.map((6_000_100_000, 2_000_000_000));
        assert_eq!(map.own_ns(2_100_000_000), 6_100_110_000);
        assert_eq!(map.monotonic_ns(6_100_110_000), Some(2_100_000_000));
    }

    #[test]
    fn the_comparison_that_was_interrupted_does_not_count() {
        assert_eq!(closest([[0, 900, 5000], [6000, 6950, 6100]].into_iter()), Some((6950, 6050)));
    }
}
