//! What a person touches and sees: contacts, the button, address switches and status LEDs.

mod button;
mod contact;
mod led;
mod reset_sequence;

pub use button::{Button, ButtonKind, ButtonRequest};
pub use contact::Contact;
pub use led::{Colour, Led, Lights, Pattern};
pub use reset_sequence::ResetSequence;

use crate::device::Error;
use crate::gpio::{Input, Pin};

/// Switches that make up a binary number.
#[derive(Debug)]
pub struct Switches(Vec<Input>);

impl Switches {
    /// Requests at most 32 lines, the lowest bit first.
    pub fn open(pins: &[Pin]) -> Result<Self, Error> {
        pins.iter().map(Input::open).collect::<Result<_, _>>().map(Self)
    }

    /// The number that is set now. `None` if a line cannot be read.
    pub fn read(&self) -> Option<u32> {
        self.0.iter().rev().try_fold(0, |number, line| Some(number << 1 | u32::from(line.is_active()?)))
    }
}
