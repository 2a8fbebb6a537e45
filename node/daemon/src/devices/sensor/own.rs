//! The sensor of a program that runs the node as a library.

use std::cell::Cell;
use std::fmt::Display;

use encoder_core::{Geometry, Sensor};

use crate::platform::error::{Doing, Error, Result};

type Opener = Box<dyn FnOnce() -> Result<Box<dyn Sensor>>>;

/// An OEM's sensor, which is opened only when the node runs.
pub(crate) struct OwnSensor {
    pub(crate) geometry: Geometry,
    opener: Cell<Option<Opener>>,
}

impl OwnSensor {
    pub(crate) fn new<S: Sensor + 'static, E: Display>(
        geometry: Geometry,
        open: impl FnOnce() -> Result<S, E> + 'static,
    ) -> Self {
        let opener = move || open().map(|sensor| Box::new(sensor) as _).doing("open the sensor");
        Self { geometry, opener: Cell::new(Some(Box::new(opener))) }
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Sensor>> {
        let sensor = self.opener.take().expect("a process runs one node")()?;
        let found = sensor.geometry();
        let declared = self.geometry;
        if found != declared {
            return Err(Error::Failed(format!(
                "the sensor is {found:?}, and the program declares {declared:?}"
            )));
        }
        Ok(sensor)
    }
}
