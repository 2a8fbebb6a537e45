//! The `[sensor]` section. Each kind of sensor has keys of its own.

use std::path::PathBuf;

use encoder_core::{
    Cadence, Geometry, MAX_MAGNETS, MICROSECOND_NS, MILLISECOND_NS, SECOND_NS, Shaft, Tolerance,
};
use encoder_drivers::sensor::{WordLayout, ssi, tdc7200};
use encoder_drivers::spi::SpiConfig;

use super::device::SensorDevice;
use super::own::OwnSensor;
use super::spi_config;
use crate::devices::simulation::{MAX_RPM, Scene, SimulationConfig};
use crate::platform::config::Keys;
use crate::platform::error::{Error, Result};

pub(crate) struct SensorConfig {
    /// The value of `sensor.kind`.
    pub(crate) kind: &'static str,
    pub(crate) device: SensorDevice,
    pub(crate) geometry: Geometry,
    /// The counts per second that the mechanics allow.
    pub(crate) top_speed: u64,
    pub(crate) tolerance: Tolerance,
    /// A hwmon input or a thermal zone.
    pub(crate) thermometer: Option<PathBuf>,
}

/// Reads the keys of one kind of sensor.
type ReadDevice = fn(&mut Keys) -> Result<(SensorDevice, Geometry)>;

const OWN: &str = "own";
const SIMULATED: &str = "simulated";
const KINDS: [(&str, ReadDevice); 6] = [
    (SIMULATED, simulated),
    ("simulated-linear", simulated_linear),
    ("biss-c", spi_config::biss_c),
    ("ssi", spi_config::ssi),
    ("as5047", spi_config::as5047),
    ("tdc7200", spi_config::tdc7200),
];

impl SensorConfig {
    pub(crate) fn read(
        keys: &mut Keys,
        own: Option<OwnSensor>,
        is_default_node: bool,
        sample_period_ns: u64,
    ) -> Result<Self> {
        let built_in = KINDS.map(|(name, read)| (name, Some(read)));
        let kinds: Vec<_> = own.iter().map(|_| (OWN, None)).chain(built_in).collect();
        let choices: Vec<_> = kinds.iter().map(|&(name, read)| (name, (name, read))).collect();
        let (kind, read_device) = keys.choice("sensor.kind", &choices)?.unwrap_or(kinds[0]);
        if is_default_node && kind == SIMULATED {
            keys.set_default("sensor.rpm", "60");
        }
        let (device, geometry) = match (read_device, own) {
            (None, Some(own @ OwnSensor { geometry, .. })) => (SensorDevice::Own(own), geometry),
            (read_device, _) => read_device.unwrap_or(simulated)(keys)?,
        };
        let is_simulated = matches!(device, SensorDevice::Simulated(_));
        let top_speed = match geometry {
            Geometry::Rotary(shaft) => {
                let max_rpm = keys.integer("sensor.max_rpm", 1..=MAX_RPM as u64)?.unwrap_or(12_000);
                (max_rpm * shaft.steps_per_revolution()).div_ceil(60)
            }
            Geometry::Linear { .. } => {
                keys.integer("sensor.max_speed_mm_per_s", 1..=1_000_000)?.unwrap_or(10_000) * 1_000
            }
        };
        let flight_ns = if let SensorDevice::Tdc7200(chip) = &device { chip.measurement_ns()? } else { 0 };
        let reading_ns = sample_period_ns + flight_ns;
        let cadence = Cadence::new(sample_period_ns, device.read_ns(), geometry, top_speed);
        if let Some(problem) = lost_turns(cadence, geometry) {
            return Err(keys.error("sensor.max_rpm", problem));
        }
        let is_checked = !is_simulated || keys.boolean("sensor.check_motion")?.unwrap_or(false);
        let shortest_ms = (2 * reading_ns).div_ceil(MILLISECOND_NS) + 1;
        let stale_after_ms = keys.integer("sensor.stale_after_ms", shortest_ms..=60_000)?;
        let tolerance = Tolerance {
            run_length: keys.integer("sensor.bad_readings", 1..=1_000)?.unwrap_or(3),
            stale_after_ns: stale_after_ms
                .map_or((50 * MILLISECOND_NS).max(20 * (cadence.interval_ns(None) + flight_ns)), |ms| {
                    ms * MILLISECOND_NS
                }),
            // Somewhat too fast is a warning. An unchecked simulation may be put anywhere at once.
            impossible_speed: is_checked.then_some(2 * top_speed),
        };
        let thermometer = if is_simulated { None } else { keys.path("sensor.thermometer")? };
        Ok(Self { kind, device, geometry, top_speed, tolerance, thermometer })
    }

    /// The sampler's cadence for a read that takes this long. It fails if turns could be lost between two samples,
    /// which for a program's own sensor shows only once that is open.
    pub(crate) fn cadence(&self, sample_period_ns: u64, read_ns: u64) -> Result<Cadence> {
        let cadence = Cadence::new(sample_period_ns, read_ns, self.geometry, self.top_speed);
        match lost_turns(cadence, self.geometry) {
            Some(problem) => Err(Error::Invalid(format!("sensor.max_rpm {problem}"))),
            None => Ok(cadence),
        }
    }

    /// All that decides which count a place on the machine gives, beyond the geometry. It is stored with each zero
    /// point and compared as text, so its wording must never change.
    pub(crate) fn read_as(&self) -> String {
        let on = |spi: &SpiConfig| format!("{} on {}", self.kind, spi.device.display());
        let bits = |layout: &WordLayout| {
            let WordLayout { leading_bits, multi_turn_bits, single_turn_bits, trailing_bits } = layout;
            format!("bits {leading_bits}/{multi_turn_bits}/{single_turn_bits}/{trailing_bits}")
        };
        match &self.device {
            SensorDevice::Simulated(_) | SensorDevice::Own(_) => self.kind.into(),
            SensorDevice::BissC(config) => format!("{}, {}", on(&config.spi), bits(&config.layout)),
            SensorDevice::Ssi(config) => {
                let code = if config.code == ssi::Code::Gray { "gray" } else { "binary" };
                format!("{}, {}, {code}", on(&config.spi), bits(&config.layout))
            }
            SensorDevice::As5047(config) => on(&config.spi),
            SensorDevice::Tdc7200(tdc7200::Tdc7200Config { spi, rod, reference_clock_hz, .. }) => format!(
                "{}, {} mm/s, offset {} um, clock {reference_clock_hz} Hz",
                on(spi),
                rod.velocity_mm_per_s,
                rod.zero_offset_um
            ),
        }
    }
}

/// What `sensor.max_rpm` must be, if turns would be lost between two samples.
fn lost_turns(cadence: Cadence, geometry: Geometry) -> Option<String> {
    let Geometry::Rotary(shaft) = geometry else { return None };
    let interval_ns = cadence.interval_ns(None);
    let most_per_s = u128::from(shaft.sure_reach()) * u128::from(SECOND_NS) / u128::from(interval_ns);
    let rpm = most_per_s * 60 / u128::from(shaft.steps_per_revolution());
    let remedy = match interval_ns > cadence.period_ns {
        true => {
            format!("read the sensor faster: a read takes {} µs", cadence.read_ns.div_ceil(MICROSECOND_NS))
        }
        false => "shorten realtime.sample_period_us".into(),
    };
    (!cadence.follows_turns()).then(|| {
        format!("must be {rpm} at most, or turns are lost between two samples; lower it, or {remedy}")
    })
}

fn simulated(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let steps = keys.integer("sensor.steps_per_revolution", 2..=Shaft::MAX_FACTOR)?.unwrap_or(8192);
    let most_revolutions = Shaft::MAX_FACTOR.min(Shaft::MAX_RANGE / steps);
    let revolutions = keys.integer("sensor.revolutions", 1..=most_revolutions)?.unwrap_or(4096);
    let shaft =
        Shaft::new(steps, revolutions).ok_or_else(|| keys.error("sensor.revolutions", "is too large"))?;
    let count = keys.integer("sensor.count", 0..=shaft.range() - 1)?.unwrap_or(0);
    let rpm = keys.number("sensor.rpm", -MAX_RPM..=MAX_RPM)?.unwrap_or(0.0);
    let since_ns = keys.boolean("sensor.turns_while_stopped")?.unwrap_or(false).then_some(0);
    Ok((simulation(keys, Scene::shaft(shaft, count, rpm, since_ns))?, Geometry::Rotary(shaft)))
}

fn simulated_linear(keys: &mut Keys) -> Result<(SensorDevice, Geometry)> {
    let length_um = keys.integer("sensor.length_mm", 1..=100_000)?.unwrap_or(1_000) * 1_000;
    let magnets_um = keys.integers("sensor.magnets_um", 0..=u64::from(length_um))?;
    let magnets_um = magnets_um.unwrap_or_else(|| vec![u64::from(length_um) / 4]);
    let scene = Scene::rod(length_um, &magnets_um)
        .ok_or_else(|| keys.error("sensor.magnets_um", format!("must hold {MAX_MAGNETS} magnets at most")))?;
    Ok((simulation(keys, scene)?, Geometry::Linear { length_um }))
}

fn simulation(keys: &mut Keys, scene: Scene) -> Result<SensorDevice> {
    let read_us = keys.integer("sensor.read_time_us", 0..=100_000_u64)?.unwrap_or(0);
    Ok(SensorDevice::Simulated(SimulationConfig { scene, read_ns: read_us * MICROSECOND_NS }))
}
