//! Reading the kernel's clocks.

use encoder_core::SECOND_NS;

use super::check;

/// The time on `clock`, in nanoseconds.
pub(crate) fn read(clock: libc::clockid_t) -> Option<i64> {
    let mut now = libc::timespec::default();
    // SAFETY: `now` is a valid timespec.
    check(unsafe { libc::clock_gettime(clock, &mut now) }).ok()?;
    Some(nanoseconds(&now))
}

/// The time on the monotonic clock, which can always be read.
pub(crate) fn monotonic_ns() -> u64 {
    read(libc::CLOCK_MONOTONIC).unwrap_or_default().cast_unsigned()
}

#[allow(clippy::useless_conversion, reason = "the fields have 32 bits on some targets")]
pub(crate) fn nanoseconds(time: &libc::timespec) -> i64 {
    i64::from(time.tv_sec) * SECOND_NS as i64 + i64::from(time.tv_nsec)
}
