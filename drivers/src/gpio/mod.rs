//! GPIO lines, through the kernel's character device.

mod input;
mod output;

use std::error::Error as _;
use std::io;
use std::path::PathBuf;

use encoder_core::Fault;
use gpio_cdev::{Chip, Line, LineHandle, LineRequestFlags};
pub use input::Edge;
pub(crate) use input::{EdgeInput, Input};
pub(crate) use output::OutputGroup;
pub use output::Signal;

use crate::device::Error;

/// The name under which the kernel lists the lines that the node holds.
const CONSUMER: &str = "encoder-node";

const FIND_LINE: &str = "`gpioinfo` lists the chips and their lines; the kernel needs CONFIG_GPIO_CDEV_V1";

/// One line of a GPIO chip.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pin {
    /// The chip's device node, such as `/dev/gpiochip0`.
    pub chip: PathBuf,
    /// The line's offset on that chip.
    pub line: u32,
    /// The line is low when active.
    pub active_low: bool,
}

impl Pin {
    /// Whether the chip can be opened and has this line. The line itself is left alone.
    pub fn check(&self) -> Result<(), Error> {
        self.find().map(drop)
    }

    fn find(&self) -> Result<Line, Error> {
        let open_error = |error| self.open_error(&error);
        Chip::new(&self.chip).map_err(open_error)?.get_line(self.line).map_err(open_error)
    }

    fn flags(&self, mut flags: LineRequestFlags) -> LineRequestFlags {
        flags.set(LineRequestFlags::ACTIVE_LOW, self.active_low);
        flags
    }

    fn request(&self, flags: LineRequestFlags, active: bool) -> Result<LineHandle, Error> {
        let line = self.find()?;
        line.request(self.flags(flags), active.into(), CONSUMER)
            .map_err(|error| self.busy_error(&line).unwrap_or_else(|| self.open_error(&error)))
    }

    /// The error to give if something else has the line.
    fn busy_error(&self, line: &Line) -> Option<Error> {
        // `is_used` is also true of a free line that was last an output.
        line.info().ok().filter(|info| info.is_kernel()).map(|info| Error::Busy {
            what: format!("line {} of {}", self.line, self.chip.display()),
            holder: info.consumer().unwrap_or("the kernel").to_owned(),
        })
    }

    fn open_error(&self, error: &gpio_cdev::Error) -> Error {
        match error.source().and_then(|source| source.downcast_ref::<io::Error>()) {
            Some(error) => Error::opening(&self.chip, error, FIND_LINE),
            None => Error::unsuitable(&self.chip, format!("line {}: {error}", self.line), FIND_LINE),
        }
    }
}

/// A line that this process drives until it is dropped.
#[derive(Debug)]
pub(crate) struct Output(LineHandle);

impl Output {
    pub(crate) fn open(pin: &Pin, active: bool) -> Result<Self, Error> {
        pin.request(LineRequestFlags::OUTPUT, active).map(Self)
    }

    pub(crate) fn set(&self, active: bool) -> Result<(), Fault> {
        self.0.set_value(active.into()).map_err(|_| Fault::Transfer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_chip_is_told_from_a_wrong_one() {
        let folder = tempfile::tempdir().unwrap();
        let pin = Pin { chip: folder.path().join("gpiochip0"), line: 0, active_low: false };
        assert!(matches!(Output::open(&pin, false), Err(Error::Missing { .. })));

        std::fs::write(&pin.chip, "").unwrap();
        assert!(matches!(Output::open(&pin, false), Err(Error::Unsuitable { .. })));
    }
}
