//! The kinds of sensor that the node can read.

use encoder_core::{Geometry, Sensor};
use encoder_drivers::sensor::{as5047, biss_c, ssi, tdc7200};
use encoder_drivers::spi::SpiConfig;

use super::own::OwnSensor;
use crate::devices::simulation::{Simulation, SimulationConfig};
use crate::platform::error::Result;

/// A sensor with its settings, before it is opened.
pub(crate) enum SensorDevice {
    Simulated(SimulationConfig),
    Own(OwnSensor),
    BissC(biss_c::BissCConfig),
    Ssi(ssi::SsiSensorConfig),
    As5047(as5047::As5047Config),
    Tdc7200(tdc7200::Tdc7200Config),
}

impl SensorDevice {
    /// Returns the sensor, and the means to move it if it is simulated.
    pub(crate) fn open(&self, geometry: Geometry) -> Result<(Box<dyn Sensor>, Option<Simulation>)> {
        Ok(match self {
            Self::Simulated(config) => {
                let (simulation, sensor) = Simulation::start(*config, geometry, encoder_rt::now_ns());
                (Box::new(sensor), Some(simulation))
            }
            Self::Own(own) => (own.open()?, None),
            Self::BissC(config) => (Box::new(biss_c::BissC::open(config)?), None),
            Self::Ssi(config) => (Box::new(ssi::Ssi::open(config)?), None),
            Self::As5047(config) => (Box::new(as5047::As5047::open(config)?), None),
            Self::Tdc7200(config) => (Box::new(tdc7200::Tdc7200::open(config)?), None),
        })
    }

    /// The SPI device that the sensor is on, if any.
    pub(crate) fn spi(&self) -> Option<&SpiConfig> {
        match self {
            Self::Simulated(_) | Self::Own(_) => None,
            Self::BissC(config) => Some(&config.spi),
            Self::Ssi(config) => Some(&config.spi),
            Self::As5047(config) => Some(&config.spi),
            Self::Tdc7200(config) => Some(&config.spi),
        }
    }

    /// What one read of a rotary sensor takes, as far as the configuration tells.
    pub(super) fn read_ns(&self) -> u64 {
        match self {
            Self::BissC(config) => config.min_period_ns(),
            Self::Ssi(config) => config.min_period_ns(),
            Self::As5047(config) => config.min_period_ns(),
            Self::Simulated(config) => config.read_ns,
            Self::Own(_) | Self::Tdc7200(_) => 0,
        }
    }
}
