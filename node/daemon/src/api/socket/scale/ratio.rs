//! Exact fractions of any size that are not negative, and their decimal texts.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Div, Mul};

use num_bigint::BigUint;
use num_integer::Integer;

/// The most digits in a figure. It bounds the time that the arithmetic takes.
pub(super) const MAX_DIGITS: usize = 40;
/// The significant digits of a figure that is rounded for people.
const ROUNDED_DIGITS: usize = 6;

/// A fraction in its lowest terms.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Ratio {
    numerator: BigUint,
    denominator: BigUint,
}

fn power_of_ten(exponent: usize) -> BigUint {
    BigUint::from(10_u8).pow(exponent as u32)
}

impl Ratio {
    /// The denominator must not be zero.
    pub(super) fn new(numerator: impl Into<BigUint>, denominator: impl Into<BigUint>) -> Self {
        let numerator = numerator.into();
        let denominator = denominator.into();
        let common = numerator.gcd(&denominator);
        Self { numerator: numerator / &common, denominator: denominator / common }
    }

    pub(super) fn whole(value: impl Into<BigUint>) -> Self {
        Self::new(value, 1_u8)
    }

    /// Reads digits with at most one decimal point. `None` for anything else, and for zero.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        let digits = [whole, decimals].concat();
        if digits.len() > MAX_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let numerator = digits.parse::<BigUint>().ok().filter(|numerator| *numerator != BigUint::ZERO)?;
        Some(Self::new(numerator, power_of_ten(decimals.len())))
    }

    /// The numerator and the denominator, if both fit the type.
    pub(super) fn terms<T: for<'a> TryFrom<&'a BigUint>>(&self) -> Option<(T, T)> {
        Some((T::try_from(&self.numerator).ok()?, T::try_from(&self.denominator).ok()?))
    }

    pub(super) fn denominator(&self) -> Self {
        Self::whole(self.denominator.clone())
    }

    pub(super) fn is_whole(&self) -> bool {
        self.denominator == BigUint::from(1_u8)
    }

    /// Its value, if that is a whole number of 64 bits.
    pub(super) fn to_u64(&self) -> Option<u64> {
        self.terms().filter(|&(_, denominator)| denominator == 1).map(|(numerator, _)| numerator)
    }

    /// The nearest whole number from `low` to `high`.
    pub(super) fn nearest_within(&self, low: u64, high: u64) -> u64 {
        let rounded = (&self.numerator * 2_u8 + &self.denominator) / (&self.denominator * 2_u8);
        u64::try_from(rounded).unwrap_or(u64::MAX).min(high).max(low)
    }

    /// How far it lies from `other`, as a share of `other`.
    pub(super) fn deviation_from(&self, other: &Self) -> Self {
        let Self { numerator, denominator } = self / other;
        let difference =
            if numerator > denominator { &numerator - &denominator } else { &denominator - &numerator };
        Self::new(difference, denominator)
    }

    /// The nearest fraction whose terms lie between 1 and these limits.
    pub(super) fn nearest_fraction(&self, max_numerator: u64, max_denominator: u64) -> Option<Self> {
        // The last two convergents of the continued fraction, each as its numerator and its denominator.
        let mut older = [0_u64, 1];
        let mut newer = [1_u64, 0];
        let mut dividend = self.numerator.clone();
        let mut divisor = self.denominator.clone();
        while divisor != BigUint::ZERO {
            let (term, remainder) = dividend.div_rem(&divisor);
            let room =
                |side: usize, most: u64| (most - older[side]).checked_div(newer[side]).unwrap_or(u64::MAX);
            let room = room(0, max_numerator).min(room(1, max_denominator));
            let whole_term = u64::try_from(term).ok().filter(|&term| term <= room);
            let next = [0, 1].map(|side| whole_term.unwrap_or(room) * newer[side] + older[side]);
            older = std::mem::replace(&mut newer, next);
            if whole_term.is_none() {
                break;
            }
            dividend = std::mem::replace(&mut divisor, remainder);
        }
        let candidates = [older, newer].into_iter().filter(|terms| !terms.contains(&0));
        candidates
            .map(|[numerator, denominator]| Self::new(numerator, denominator))
            .min_by_key(|candidate| candidate.deviation_from(self))
    }

    /// Its exact decimal text, if it has one that [`Ratio::parse`] would take.
    pub(super) fn decimal(&self) -> Option<String> {
        let places =
            (0..MAX_DIGITS).find(|&places| power_of_ten(places).is_multiple_of(&self.denominator))?;
        let digits = self.digits(places);
        (digits.len() <= MAX_DIGITS).then(|| with_point(&digits, places))
    }

    /// Its digits as far as this many decimal places, cut off there.
    fn digits(&self, places: usize) -> String {
        (&self.numerator * power_of_ten(places) / &self.denominator).to_string()
    }
}

fn with_point(digits: &str, places: usize) -> String {
    let padded = format!("{digits:0>width$}", width = places + 1);
    let (whole, decimals) = padded.split_at(padded.len() - places);
    match decimals.trim_end_matches('0') {
        "" => whole.into(),
        decimals => format!("{whole}.{decimals}"),
    }
}

/// The exact decimal, or else "about" and the first digits.
impl fmt::Display for Ratio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(exact) = self.decimal() {
            return formatter.write_str(&exact);
        }
        let has_enough = |&places: &usize| self.digits(places).len() >= ROUNDED_DIGITS;
        let places = (0..MAX_DIGITS).find(has_enough).unwrap_or(MAX_DIGITS);
        write!(formatter, "about {}", with_point(&self.digits(places), places))
    }
}

impl Mul for &Ratio {
    type Output = Ratio;

    fn mul(self, other: Self) -> Ratio {
        Ratio::new(&self.numerator * &other.numerator, &self.denominator * &other.denominator)
    }
}

/// The divisor must not be zero.
impl Div for &Ratio {
    type Output = Ratio;

    fn div(self, other: Self) -> Ratio {
        Ratio::new(&self.numerator * &other.denominator, &self.denominator * &other.numerator)
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
