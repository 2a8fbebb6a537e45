//! The `[sensor]` section. Each kind of sensor has keys of its own.

use std::path::PathBuf;

use encoder_core::{Geometry, MAX_MAGNETS, MILLISECOND_NS, SECOND_NS, Shaft, Tolerance};
use encoder_drivers::sensor::{as5047, biss_c, ssi, tdc7200};

use super::{Keys, spi_sensors};
use crate::error::Result;
use crate::own::Own;
use crate::simulation::{MAX_RPM, Scene};

pub(crate) enum Device {
    Simulated(Scene),
    Own(Own),
    BissC(biss_c::Config),
    Ssi(ssi::Config),
    As5047(as5047::Config),
    Tdc7200(tdc7200::Config),
}

pub(crate) struct Sensor {
    pub(crate) kind: &'static str,
    pub(crate) device: Device,
    pub(crate) geometry: Geometry,
    /// The counts per second that the mechanics allow.
    pub(crate) top_speed: u64,
    pub(crate) tolerance: Tolerance,
    /// A hwmon input or a thermal zone.
    pub(crate) thermometer: Option<PathBuf>,
}

type ReadDevice = fn(&mut Keys) -> Result<(Device, Geometry)>;

const OWN: &str = "own";
const KINDS: [(&str, ReadDevice); 6] = [
    ("simulated", simulated),
    ("simulated-linear", simulated_linear),
    ("biss-c", spi_sensors::biss_c),
    ("ssi", spi_sensors::ssi),
    ("as5047", spi_sensors::as5047),
    ("tdc7200", spi_sensors::tdc7200),
];

impl Sensor {
    pub(super) fn read(
        keys: &mut Keys,
        own: Option<Own>,
        is_default_node: bool,
        sample_period_ns: u64,
    ) -> Result<Self> {
        let built_in = KINDS.map(|(name, read)| (name, Some(read)));
        let kinds: Vec<_> =
            own.iter().map(|_| (OWN, None)).chain(built_in).map(|kind| (kind.0, kind)).collect();
        let (kind, read_device) = keys.choice("sensor.kind", &kinds)?.unwrap_or(kinds[0].1);
        if is_default_node && kind == KINDS[0].0 {
            keys.set_default("sensor.rpm", "60");
        }
        let (device, geometry) = match (read_device, own) {
            (None, Some(own @ Own { geometry, .. })) => (Device::Own(own), geometry),
            (read_device, _) => read_device.unwrap_or(simulated)(keys)?,
        };
        let is_simulated = matches!(device, Device::Simulated(_));
        let top_speed = match geometry {
            Geometry::Rotary(shaft) => {
                let max_rpm = keys.integer("sensor.max_rpm", 1..=MAX_RPM as u64)?.unwrap_or(12_000);
                (max_rpm * shaft.steps_per_revolution()).div_ceil(60)
            }
            Geometry::Linear { .. } => {
                keys.integer("sensor.max_speed_mm_per_s", 1..=1_000_000)?.unwrap_or(10_000) * 1_000
            }
        };
        let flight_ns = if let Device::Tdc7200(chip) = &device { chip.measurement_ns()? } else { 0 };
        let reading_ns = sample_period_ns + flight_ns;
        if let Geometry::Rotary(shaft) = geometry {
            check_turns_can_be_followed(keys, shaft, top_speed, reading_ns)?;
        }
        let shortest_ms = (2 * reading_ns).div_ceil(MILLISECOND_NS) + 1;
        let stale_after_ms = keys.integer("sensor.stale_after_ms", shortest_ms..=60_000)?;
        let tolerance = Tolerance {
            run_length: keys.integer("sensor.bad_readings", 1..=1_000)?.unwrap_or(3),
            stale_after_ns: stale_after_ms
                .map_or((50 * MILLISECOND_NS).max(20 * reading_ns), |ms| ms * MILLISECOND_NS),
            // Somewhat too fast is a warning. A simulated sensor may be put anywhere at once.
            impossible_speed: (!is_simulated).then_some(2 * top_speed),
        };
        let thermometer = if is_simulated { None } else { keys.path("sensor.thermometer")? };
        Ok(Self { kind, device, geometry, top_speed, tolerance, thermometer })
    }
}

fn check_turns_can_be_followed(keys: &Keys, shaft: Shaft, top_speed: u64, reading_ns: u64) -> Result<()> {
    let most_per_s = u128::from(shaft.sure_reach()) * u128::from(SECOND_NS) / u128::from(reading_ns);
    if u128::from(top_speed) <= most_per_s {
        return Ok(());
    }
    let rpm = most_per_s * 60 / u128::from(shaft.steps_per_revolution());
    let problem = format!(
        "must be {rpm} at most, or turns are lost between two samples; lower it, or shorten \
         realtime.sample_period_us"
    );
    Err(keys.error("sensor.max_rpm", problem))
}

fn simulated(keys: &mut Keys) -> Result<(Device, Geometry)> {
    let steps = keys.integer("sensor.steps_per_revolution", 2..=Shaft::MAX_FACTOR)?.unwrap_or(8192);
    let most_revolutions = Shaft::MAX_FACTOR.min(Shaft::MAX_RANGE / steps);
    let revolutions = keys.integer("sensor.revolutions", 1..=most_revolutions)?.unwrap_or(4096);
    let shaft =
        Shaft::new(steps, revolutions).ok_or_else(|| keys.error("sensor.revolutions", "is too large"))?;
    let count = keys.integer("sensor.count", 0..=shaft.range() - 1)?.unwrap_or(0);
    let rpm = keys.number("sensor.rpm", -MAX_RPM..=MAX_RPM)?.unwrap_or(0.0);
    Ok((Device::Simulated(Scene::shaft(shaft, count, rpm)), Geometry::Rotary(shaft)))
}

fn simulated_linear(keys: &mut Keys) -> Result<(Device, Geometry)> {
    let length_um = keys.integer("sensor.length_mm", 1..=100_000)?.unwrap_or(1_000) * 1_000;
    let magnets_um = keys.integers("sensor.magnets_um", 0..=u64::from(length_um))?;
    let magnets_um = magnets_um.unwrap_or_else(|| vec![u64::from(length_um) / 4]);
    let scene = Scene::rod(length_um, &magnets_um)
        .ok_or_else(|| keys.error("sensor.magnets_um", format!("must hold {MAX_MAGNETS} magnets at most")))?;
    Ok((Device::Simulated(scene), Geometry::Linear { length_um }))
}
