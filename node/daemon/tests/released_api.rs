//! Every item that release 0.1.0 exports, with its type. Removing or changing one stops this file from compiling.
//!
//! Add a later release's items, and never change or remove a line.
#![cfg(test)]
// The types are written out in full, because they are what is tested.
#![allow(clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::process::ExitCode;

use encoder_node::{Fault, Geometry, Reading, Sensor, Shaft};

/// Implements only what the release requires, so a further required method is noticed.
struct MinimalSensor;

impl Sensor for MinimalSensor {
    fn geometry(&self) -> Geometry {
        Geometry::Linear { length_um: 1_000_000_u32 }
    }

    fn read(&mut self, _now_ns: u64) -> Result<Option<Reading>, Fault> {
        Ok(None)
    }
}

#[test]
fn functions_keep_their_signatures() {
    let _: fn() -> ExitCode = encoder_node::main;
    fn _main_with_sensor<S: Sensor + 'static, E: Display>(
        geometry: Geometry,
        open: impl FnOnce() -> Result<S, E> + 'static,
    ) -> ExitCode {
        encoder_node::main_with_sensor::<S, E>(geometry, open)
    }

    let _: fn(u64, u64) -> Option<Shaft> = Shaft::new;
    let _: fn(Shaft) -> u64 = Shaft::steps_per_revolution;
    let _: fn(Shaft) -> u64 = Shaft::revolutions;
    let _: fn(Shaft) -> u64 = Shaft::range;
    let _: fn(Shaft) -> u64 = Shaft::sure_reach;
    let _: fn(Geometry, (i128, i128)) -> (i128, i128) = Geometry::steps_and_revolutions;
    let _: fn(u64, u64) -> Reading = Reading::shaft;
    let _: fn(u64, &[u64]) -> Result<Reading, Fault> = Reading::magnets;
}

#[test]
fn a_sensor_keeps_its_provided_methods() {
    let sensor: &dyn Sensor = &MinimalSensor;
    assert_eq!(sensor.min_period_ns(), 0_u64);
    assert!(!sensor.reports_weak_signal());
}

#[test]
fn constants_fields_and_variants_keep_their_types() {
    assert_eq!(Shaft::MAX_FACTOR, 1_u64 << 32);
    assert_eq!(Shaft::MAX_RANGE, 1_u64 << 62);
    let _: fn(Reading) -> (u64, [u64; 3], u8, bool) =
        |Reading { taken_ns, counts, found, weak_signal, .. }| (taken_ns, counts, found, weak_signal);
    // `Geometry` is exhaustive, so a further variant would break a user's `match` as it breaks this one.
    let _: fn(Geometry) -> Result<Shaft, u32> = |geometry| match geometry {
        Geometry::Rotary(shaft) => Ok(shaft),
        Geometry::Linear { length_um } => Err(length_um),
    };
    let _: [Fault; 7] = [
        Fault::Transfer,
        Fault::Checksum,
        Fault::Line,
        Fault::Device,
        Fault::Magnet,
        Fault::Implausible,
        Fault::Stale,
    ];
}

#[test]
fn types_keep_their_traits() {
    fn copied<T: Debug + Copy + Eq + Send + Sync>() {}
    fn error<T: std::error::Error + 'static>() {}
    fn sent<T: Send + ?Sized>() {}

    copied::<(Shaft, Geometry, Reading, Fault)>();
    error::<Fault>();
    sent::<dyn Sensor>();
}
