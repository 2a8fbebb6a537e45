//! Sensor counts to position and speed: scaling, presets, limits and faults.
//!
//! One [`Tracker`] follows the sensor. Each bus has a [`Channel`], which owns that bus's parameters and
//! zero point, and a [`Filter`], which runs beside the tracker. A channel's [`Calibration`] turns an
//! [`Observation`] into a [`Measurement`] on any thread. Only `Channel` and its parameters allocate.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod alarms;
mod allowance;
mod cadence;
mod calibration;
mod channel;
pub mod delivery;
mod filter;
mod gear;
mod limits;
mod moment;
mod operating_time;
pub mod outputs;
mod pace;
mod parameter;
mod profile;
mod refusal;
mod retained;
mod schedule;
mod sensor;
mod settings;
mod speed;
pub mod text;
mod tracker;

pub use alarms::{Alarms, Warnings};
pub use allowance::Allowance;
pub use cadence::Cadence;
pub use calibration::{Calibration, Conditions, Hardware, Measurement};
pub use channel::{Change, Channel, Preset, Record, Recovered, Turning};
pub use filter::{Filter, FilterSettings, Observation};
pub use gear::Gear;
pub use limits::{Bounds, Limits, Side};
pub use moment::{BACKLOG_NS, LONGEST_UNREAD_NS, Moment};
pub use operating_time::OperatingTime;
pub use parameter::{Allowed, Amount, Edit, Effect, Parameter, Unused, Values};
pub use profile::{Conflict, Profile};
pub use refusal::Refusal;
pub use retained::{Retained, Ticket};
pub use schedule::Schedule;
pub use sensor::{Fault, Geometry, MAX_MAGNETS, Reading, Sensor, Shaft};
pub use settings::{Direction, Scale, Settings, TemperatureUnit};
pub use speed::{SpeedUnit, SpeedWindow};
pub use tracker::{Sample, Tolerance, Tracker};

/// Nanoseconds in a microsecond.
pub const MICROSECOND_NS: u64 = 1_000;
/// Nanoseconds in a millisecond.
pub const MILLISECOND_NS: u64 = 1_000_000;
/// Nanoseconds in a second.
pub const SECOND_NS: u64 = 1_000_000_000;
