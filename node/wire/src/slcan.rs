//! The lines of the slcan protocol, as serial CAN adapters speak it.

use core::fmt;

use crate::can::{Frame, MAX_DATA_LENGTH, MAX_ID};

/// The carriage return that ends a line. Alone, it confirms a command.
pub const END: u8 = b'\r';
/// The BEL character, with which an adapter refuses a command.
pub const REFUSAL: u8 = 0x07;
/// The length of the line of an extended frame with eight bytes. No line that is understood is longer.
pub const MAX_LINE: usize = 26;

const MAX_EXTENDED_ID: u32 = 0x1FFF_FFFF;

// The number of hexadecimal digits in a line's fields.
const STANDARD_ID_DIGITS: usize = 3;
const EXTENDED_ID_DIGITS: usize = 8;
/// The command `s` has the two bit timing registers BTR0 and BTR1.
const BIT_TIMING_DIGITS: usize = 4;

/// One line from a client, without its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Line {
    /// `O`: joins the bus.
    Open,
    /// `L`: joins the bus, but only to listen.
    Listen,
    /// `C`: leaves the bus.
    Close,
    /// `S` or `s`: sets the bit timing.
    Timing,
    /// `V`: asks for the adapter's version.
    Version,
    /// `F`: asks for the adapter's error flags.
    Flags,
    /// `t` or `r`: sends a data or remote frame with an 11-bit identifier.
    Frame(Frame),
    /// `T` or `R`: sends a frame with a 29-bit identifier.
    Extended,
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| Some(value << 4 | char::from(digit).to_digit(16)?))
}

/// Parses what follows a frame's command letter. Returns the whole identifier, and a frame with its low 11
/// bits.
fn frame(text: &[u8], id_digits: usize, is_remote: bool) -> Option<(u32, Frame)> {
    let (id, rest) = text.split_at_checked(id_digits)?;
    let (length, digits) = rest.split_at_checked(1)?;
    let id = hex(id)?;
    let length = hex(length).filter(|&length| length <= MAX_DATA_LENGTH as u32)? as usize;
    if is_remote {
        return digits.is_empty().then(|| (id, Frame::remote(id as u16, length as u8)));
    }
    let mut data = [0; MAX_DATA_LENGTH];
    for (byte, pair) in data.iter_mut().zip(digits.chunks(2)) {
        *byte = hex(pair)? as u8;
    }
    (digits.len() == 2 * length).then(|| (id, Frame::new(id as u16, &data[..length])))
}

impl Line {
    /// Parses a line. Returns `None` if it is malformed or unknown.
    pub fn parse(line: &[u8]) -> Option<Self> {
        match line {
            b"O" => Some(Self::Open),
            b"L" => Some(Self::Listen),
            b"C" => Some(Self::Close),
            b"V" => Some(Self::Version),
            b"F" => Some(Self::Flags),
            [b'S', b'0'..=b'9'] => Some(Self::Timing),
            [b's', registers @ ..] if registers.len() == BIT_TIMING_DIGITS => {
                hex(registers).map(|_| Self::Timing)
            }
            [kind @ (b't' | b'r'), text @ ..] => {
                let (id, frame) = frame(text, STANDARD_ID_DIGITS, *kind == b'r')?;
                (id <= MAX_ID.into()).then_some(Self::Frame(frame))
            }
            [kind @ (b'T' | b'R'), text @ ..] => {
                let (id, _) = frame(text, EXTENDED_ID_DIGITS, *kind == b'R')?;
                (id <= MAX_EXTENDED_ID).then_some(Self::Extended)
            }
            _ => None,
        }
    }
}

/// Shows a frame as its line, with the end.
#[derive(Debug, Clone, Copy)]
pub struct Text<'a>(pub &'a Frame);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.0.is_remote() { 'r' } else { 't' };
        write!(f, "{kind}{:03X}{}", self.0.id(), self.0.length())?;
        self.0.data().iter().try_for_each(|byte| write!(f, "{byte:02X}"))?;
        write!(f, "{}", char::from(END))
    }
}
