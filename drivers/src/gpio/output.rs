//! Lines that show a state.

use gpio_cdev::{LineRequestFlags, MultiLineHandle};

use super::{CONSUMER, Output, Pin};
use crate::device::Error;

/// An output that is written only when it changes, and returns to its safe level when it is dropped.
#[derive(Debug)]
pub struct Signal {
    line: Output,
    safe: bool,
    shown: Option<bool>,
}

impl Signal {
    /// Requests the line, which starts at its `safe` level.
    pub fn open(pin: &Pin, safe: bool) -> Result<Self, Error> {
        Ok(Self { line: Output::open(pin, safe)?, safe, shown: Some(safe) })
    }

    /// Sets the level. Returns false if the line could not be written; the next call then tries again.
    pub fn show(&mut self, active: bool) -> bool {
        if self.shown != Some(active) {
            self.shown = self.line.set(active).ok().map(|()| active);
        }
        self.shown.is_some()
    }
}

impl Drop for Signal {
    fn drop(&mut self) {
        self.show(self.safe);
    }
}

/// Outputs on one chip that change in one call.
#[derive(Debug)]
pub(crate) struct OutputGroup<const N: usize> {
    handle: MultiLineHandle,
    /// Each line's polarity. It is applied here, because the kernel takes only one polarity for a whole
    /// request.
    active_low: [bool; N],
}

impl<const N: usize> OutputGroup<N> {
    /// Requests the lines, which start inactive.
    pub(crate) fn open(pins: &[Pin; N]) -> Result<Self, Error> {
        let first = &pins[0];
        if pins.iter().any(|pin| pin.chip != first.chip) {
            return Err(Error::Setting("lines that change together must be on one GPIO chip".into()));
        }
        let lines = pins.iter().map(Pin::find).collect::<Result<Vec<_>, _>>()?;
        let active_low = pins.each_ref().map(|pin| pin.active_low);
        let group = lines[0].chip().get_lines(&pins.each_ref().map(|pin| pin.line));
        let handle = group
            .and_then(|group| group.request(LineRequestFlags::OUTPUT, &active_low.map(u8::from), CONSUMER))
            .map_err(|error| {
                let holder = pins.iter().zip(&lines).find_map(|(pin, line)| pin.busy_error(line));
                holder.unwrap_or_else(|| first.open_error(&error))
            })?;
        Ok(Self { handle, active_low })
    }

    /// Sets every line. Returns false if the lines could not be written.
    pub(crate) fn set(&self, active: [bool; N]) -> bool {
        let levels: [u8; N] = std::array::from_fn(|line| u8::from(active[line] != self.active_low[line]));
        self.handle.set_values(&levels).is_ok()
    }
}
