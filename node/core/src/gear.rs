//! Exact rotary scaling.

use crate::Shaft;

/// A measuring range of `range` steps that spans `numerator / denominator` revolutions of the shaft.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Gear {
    shaft: Shaft,
    range: u64,
    // In lowest terms, so that equal ratios compare equal.
    numerator: u64,
    denominator: u64,
}

impl Gear {
    /// `None` if any figure is zero. For `m` steps per revolution, the ratio is `range / m`.
    pub fn new(shaft: Shaft, range: u64, numerator: u64, denominator: u64) -> Option<Self> {
        if range == 0 || numerator == 0 || denominator == 0 {
            return None;
        }
        let common = greatest_common_divisor(numerator, denominator);
        Some(Self { shaft, range, numerator: numerator / common, denominator: denominator / common })
    }

    /// The sensor that it scales.
    pub(crate) fn shaft(&self) -> Shaft {
        self.shaft
    }

    /// The position runs from 0 to one less than this.
    pub fn range(&self) -> u64 {
        self.range
    }

    /// Whether the position depends on how often the sensor's own count has wrapped.
    pub fn is_endless(&self) -> bool {
        !self.shaft.revolutions().is_multiple_of(self.numerator)
    }

    /// `floor(count * range * denominator / (steps per revolution * numerator)) mod range`.
    pub fn position(&self, count: i128) -> u64 {
        let (period, _, within) = self.split(count);
        let (_, phase) = multiply_divide(within, self.denominator, period);
        multiply_divide(phase, self.range, period).0
    }

    /// The same position before it is cut to the range, modulo 2^64.
    pub fn unbounded_position(&self, count: i128) -> u64 {
        let (period, periods, within) = self.split(count);
        let (laps_within, phase) = multiply_divide(within, self.denominator, period);
        let laps = periods.wrapping_mul(self.denominator).wrapping_add(laps_within);
        laps.wrapping_mul(self.range).wrapping_add(multiply_divide(phase, self.range, period).0)
    }

    /// The counts after which the position has run through its range a whole number of times, how many such
    /// periods `count` holds (modulo 2^64), and the rest. A division of 128 bits is slow, and seldom needed.
    fn split(&self, count: i128) -> (u128, u64, u128) {
        let period = u128::from(self.shaft.steps_per_revolution()) * u128::from(self.numerator);
        match (i64::try_from(count), i64::try_from(period)) {
            (Ok(count), Ok(short)) => {
                (period, count.div_euclid(short) as u64, count.rem_euclid(short) as u128)
            }
            _ => (period, count.div_euclid(period as i128) as u64, count.rem_euclid(period as i128) as u128),
        }
    }

    pub(crate) fn steps_per_count(&self) -> f64 {
        self.range as f64 * self.denominator as f64
            / (self.shaft.steps_per_revolution() as f64 * self.numerator as f64)
    }
}

/// The largest number that divides both.
pub fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The quotient and remainder of `a * b / divisor`, for `a < divisor < 2^96`.
fn multiply_divide(a: u128, b: u64, divisor: u128) -> (u64, u128) {
    if let Ok(divisor) = u64::try_from(divisor)
        && let Some(product) = (a as u64).checked_mul(b)
    {
        return (product / divisor, u128::from(product % divisor));
    }
    // The product can need 160 bits. Taking `b` in halves keeps every term inside 128.
    let split = |value: u128| (value / divisor, value % divisor);
    let (high, carried) = split(a * u128::from(b >> 32));
    let (middle, left) = split(carried << 32);
    let (low, right) = split(a * u128::from(b as u32));
    let (carry, remainder) = split(left + right);
    (((high << 32) + middle + low + carry) as u64, remainder)
}
