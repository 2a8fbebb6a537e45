//! The simulated sensor. Its reading is a function of the time alone, so it never drifts.

use clap::{Args, ValueEnum};
use encoder_core::{Fault, Geometry, MAX_MAGNETS, Reading, Sensor, Shaft};
use encoder_rt::{Reader, Writer, cell, sleep_until};
use serde::{Deserialize, Serialize};

use super::shaft_speed::Speed;
use crate::platform::error::{Error, Result};

pub(crate) const MAX_RPM: f64 = 100_000.0;
const START_MILLICELSIUS: i32 = 25_000;
const CELSIUS: std::ops::RangeInclusive<f64> = -273.0..=1_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum InjectedFault {
    /// Every reading fails
    Position,
    /// The sensor works
    None,
}

/// A change to the simulation. What it leaves out stays as it is.
#[derive(Debug, Clone, Args, Serialize, Deserialize)]
#[group(required = true, multiple = true)]
#[serde(deny_unknown_fields)]
pub(crate) struct Move {
    /// Turn the shaft to this count, by the shorter way round
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Keep it turning at this speed; negative is counter-clockwise
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub(crate) rpm: Option<f64>,
    /// Put a linear sensor's magnets here
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', num_args = 0..)]
    magnets_um: Option<Vec<u64>>,
    /// In °C
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    pub(crate) temperature: Option<f64>,
    /// Break the sensor, or mend it
    #[arg(long, ignore_case = true)]
    fault: Option<InjectedFault>,
}

impl Move {
    /// Whether the measured speed needs time to settle afterwards.
    pub(crate) fn disturbs_speed(&self) -> bool {
        self.count.is_some() || self.rpm.is_some() || self.magnets_um.is_some() || self.fault.is_some()
    }
}

/// How a simulation starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SimulationConfig {
    pub(crate) scene: Scene,
    /// How long one read of the sensor takes.
    pub(crate) read_ns: u64,
}

/// What the sensor would see.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Scene {
    /// The shaft was at `count` at `since_ns`, or else when the simulation started.
    Shaft {
        shaft: Shaft,
        count: u64,
        since_ns: Option<u64>,
        speed: Speed,
    },
    Rod {
        length_um: u32,
        magnets_um: [u64; MAX_MAGNETS],
        placed: usize,
    },
}

impl Scene {
    pub(crate) fn shaft(shaft: Shaft, count: u64, rpm: f64, since_ns: Option<u64>) -> Self {
        Self::Shaft { shaft, count, since_ns, speed: Speed::new(shaft, rpm) }
    }

    /// A rod with magnets at these places. `None` with too many of them.
    pub(crate) fn rod(length_um: u32, placed_um: &[u64]) -> Option<Self> {
        let mut magnets_um = [0; MAX_MAGNETS];
        let used = magnets_um.get_mut(..placed_um.len())?;
        used.copy_from_slice(placed_um);
        used.sort_unstable();
        Some(Self::Rod { length_um, magnets_um, placed: placed_um.len() })
    }

    fn reading(&self, now_ns: u64) -> Result<Reading, Fault> {
        match *self {
            Self::Shaft { shaft, count, since_ns, speed } => {
                let elapsed_ns = now_ns.wrapping_sub(since_ns.unwrap_or(0)) as i64;
                let count = count + speed.moved(shaft, elapsed_ns);
                Ok(Reading::shaft(now_ns, count.checked_sub(shaft.range()).unwrap_or(count)))
            }
            Self::Rod { length_um, magnets_um, placed } => {
                let is_on_rod = magnets_um.iter().all(|&um| um <= length_um.into());
                Reading::magnets(now_ns, if is_on_rod { &magnets_um[..placed] } else { &[] })
            }
        }
    }

    /// The scene once `movement` has been made at this time.
    fn after(self, movement: &Move, now_ns: u64) -> Result<Self> {
        let invalid = |message: String| Err(Error::Invalid(message));
        match (self, movement) {
            (_, Move { count: None, rpm: None, magnets_um: None, .. }) => Ok(self),
            (Self::Shaft { shaft, speed, .. }, Move { count, rpm, magnets_um: None, .. }) => {
                if count.is_some_and(|count| count >= shaft.range()) {
                    return invalid(format!("the count must be from 0 to {}", shaft.range() - 1));
                }
                if rpm.is_some_and(|rpm| rpm.abs() > MAX_RPM) {
                    return invalid(format!("the speed must be from -{MAX_RPM} to {MAX_RPM} rpm"));
                }
                let count =
                    count.unwrap_or_else(|| self.reading(now_ns).map_or(0, |reading| reading.counts[0]));
                Ok(Self::Shaft {
                    shaft,
                    count,
                    since_ns: Some(now_ns),
                    speed: rpm.map_or(speed, |rpm| Speed::new(shaft, rpm)),
                })
            }
            (
                Self::Rod { length_um, .. },
                Move { count: None, rpm: None, magnets_um: Some(placed_um), .. },
            ) => Self::rod(length_um, placed_um)
                .map_or_else(|| invalid(format!("there are {MAX_MAGNETS} magnets at most")), Ok),
            (Self::Shaft { .. }, _) => invalid("the sensor is a shaft: move it with --count or --rpm".into()),
            (Self::Rod { .. }, _) => invalid("the sensor is linear: move it with --magnets-um".into()),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct World {
    scene: Scene,
    is_broken: bool,
}

impl World {
    fn reading(&self, now_ns: u64) -> Result<Reading, Fault> {
        if self.is_broken { Err(Fault::Device) } else { self.scene.reading(now_ns) }
    }
}

/// The sampler's end of the simulation.
pub(crate) struct SimulatedSensor {
    geometry: Geometry,
    world: Reader<World>,
    read_ns: u64,
}

impl Sensor for SimulatedSensor {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    /// Like a BiSS sensor behind an SPI controller with an interrupt, it latches at the start, and the thread sleeps
    /// until the transfer has ended.
    fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault> {
        let reading = self.world.read().reading(now_ns);
        if self.read_ns > 0 {
            sleep_until(now_ns + self.read_ns, 0);
        }
        reading.map(Some)
    }

    fn min_period_ns(&self) -> u64 {
        self.read_ns
    }
}

/// The control thread's end of the simulation.
pub(crate) struct Simulation {
    world: World,
    writer: Writer<World>,
    pub(crate) millicelsius: i32,
}

impl Simulation {
    pub(crate) fn start(
        config: SimulationConfig,
        geometry: Geometry,
        now_ns: u64,
    ) -> (Self, SimulatedSensor) {
        let SimulationConfig { mut scene, read_ns } = config;
        if let Scene::Shaft { since_ns, .. } = &mut scene {
            since_ns.get_or_insert(now_ns);
        }
        let world = World { scene, is_broken: false };
        let (writer, reader) = cell(&world);
        (
            Self { world, writer, millicelsius: START_MILLICELSIUS },
            SimulatedSensor { geometry, world: reader, read_ns },
        )
    }

    /// Makes the whole move, or none of it.
    pub(crate) fn apply(&mut self, movement: &Move, now_ns: u64) -> Result<()> {
        if movement.temperature.is_some_and(|celsius| !CELSIUS.contains(&celsius)) {
            let (low, high) = CELSIUS.into_inner();
            return Err(Error::Invalid(format!("the temperature must be from {low} to {high} °C")));
        }
        self.world.scene = self.world.scene.after(movement, now_ns)?;
        self.world.is_broken =
            movement.fault.map_or(self.world.is_broken, |fault| fault == InjectedFault::Position);
        self.millicelsius =
            movement.temperature.map_or(self.millicelsius, |celsius| (celsius * 1e3).round() as i32);
        self.writer.write(self.world);
        Ok(())
    }

    /// Whether the sensor is a shaft that stands still.
    pub(crate) fn is_at_rest(&self) -> bool {
        matches!(self.world.scene, Scene::Shaft { speed, .. } if speed.is_zero())
    }

    /// Whether the sensor now gives readings, rather than faults.
    pub(crate) fn is_readable(&self) -> bool {
        self.world.reading(0).is_ok()
    }
}
