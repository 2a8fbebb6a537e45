//! What a bus's parameters mean, in terms that every bus shares.

use crate::outputs::Outputs;
use crate::{Bounds, FilterSettings, Gear, Limits, SECOND_NS, SpeedUnit, SpeedWindow};

/// Which way the position rises.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// With the sensor's count: clockwise, or towards the rod's end.
    Forward,
    /// Against the sensor's count.
    Reverse,
}

impl Direction {
    /// A parameter's choices for a shaft.
    pub const OF_SHAFT: &[(&str, i128)] = &[("clockwise", 0), ("counter-clockwise", 1)];
    /// A parameter's choices for a rod.
    pub const OF_ROD: &[(&str, i128)] = &[("rising", 0), ("falling", 1)];

    /// The direction that a value of [`Self::OF_SHAFT`] or [`Self::OF_ROD`] means.
    pub fn chosen(value: i128) -> Self {
        if value == 0 { Self::Forward } else { Self::Reverse }
    }
}

/// How counts become steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// The position wraps at the gear's range.
    Rotary(Gear),
    /// The position is signed and does not wrap.
    Linear {
        /// The length of one step.
        resolution_nm: core::num::NonZeroU32,
    },
}

impl Scale {
    /// Whether the position depends on how often the sensor has wrapped.
    pub fn is_endless(&self) -> bool {
        matches!(self, Self::Rotary(gear) if gear.is_endless())
    }

    /// The positions that a preset or a limit may name.
    pub fn positions(&self) -> Bounds {
        match self {
            Self::Rotary(gear) => Bounds { low: 0, high: i128::from(gear.range()) - 1 },
            Self::Linear { .. } => Bounds { low: -i128::from(i32::MAX), high: i128::from(i32::MAX) },
        }
    }
}

/// The unit of the temperature and of its limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TemperatureUnit {
    /// °C.
    Celsius,
    /// °F.
    Fahrenheit,
}

impl TemperatureUnit {
    /// To the nearest degree.
    pub(crate) fn degrees(self, millicelsius: i32) -> i16 {
        let millidegrees = match self {
            Self::Celsius => i64::from(millicelsius),
            Self::Fahrenheit => i64::from(millicelsius) * 9 / 5 + 32_000,
        };
        (millidegrees + 500).div_euclid(1_000).clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}

/// Everything that decides a channel's measurements, but for its zero point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Which way position and speed count.
    pub direction: Direction,
    /// How counts become steps.
    pub scale: Scale,
    /// How many magnets belong on a rod.
    pub magnets: u8,
    /// How many of a rod's readings are averaged.
    pub averaging: u8,
    /// What a speed of 1 means.
    pub speed_unit: SpeedUnit,
    /// Over what time speed is measured.
    pub speed_window: SpeedWindow,
    /// The unit of the temperature.
    pub temperature_unit: TemperatureUnit,
    /// When warnings are raised.
    pub limits: Limits,
    /// For the outputs, if they follow this channel. The channel fills it in.
    pub outputs: Outputs,
}

impl Settings {
    /// Settings with no limits, one magnet, and speed in steps per second over 32 ms.
    pub fn new(direction: Direction, scale: Scale) -> Self {
        Self {
            direction,
            scale,
            magnets: 1,
            averaging: 1,
            speed_unit: SpeedUnit::Steps { per_ns: SECOND_NS },
            speed_window: SpeedWindow::sliding(32),
            temperature_unit: TemperatureUnit::Celsius,
            limits: Limits { work_area: Bounds::default(), speed: Bounds::NONE, temperature: Bounds::NONE },
            outputs: Outputs::default(),
        }
    }

    /// The part that the channel's [`Filter`](crate::Filter) needs.
    pub fn filter(&self) -> FilterSettings {
        let is_rod = matches!(self.scale, Scale::Linear { .. });
        FilterSettings { speed: self.speed_window, rod: is_rod.then_some((self.magnets, self.averaging)) }
    }

    /// Whether a zero point set under `other` means the same under these.
    pub(crate) fn scales_like(&self, other: &Self) -> bool {
        (self.direction, self.scale) == (other.direction, other.scale)
    }
}
