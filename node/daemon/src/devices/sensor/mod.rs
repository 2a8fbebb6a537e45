//! The position sensor: its section of the configuration, and how it is opened.

mod config;
mod device;
mod own;
mod spi_config;

pub(crate) use config::SensorConfig;
pub(crate) use device::SensorDevice;
pub(crate) use own::OwnSensor;
