//! What a failed service knows beyond its codes, and how that reads.

use core::fmt;
use core::net::Ipv4Addr;

use encoder_core::outcome::Milliseconds;
use encoder_core::{Parameter, Refusal as ChannelRefusal};

use crate::send_clock::TICK_NS;

/// The remedy for what no setting in a tool can cause.
pub(crate) const MALFORMED: &str =
    "Capture the request with Wireshark, and correct the software that sends it.";
pub(crate) const FROM_GSDML: &str = "Configure the device from the node's own GSDML.";

/// What to do about a broken rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Remedy {
    Text(&'static str),
    /// Correct the settings that the record is made from.
    CorrectRecord,
    /// Switch the feature off in the settings that the record is made from.
    SwitchOff,
}

/// What a number in a block stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FieldUnit {
    Count,
    /// An identifier, which is written in hexadecimal.
    Identifier,
    /// A time in units of 31.25 µs.
    Ticks,
}

/// A field of a block: the ErrorCode2 that blames it, the standard's name for it, and the remedy for a wrong value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockField {
    pub(super) number: u8,
    name: &'static str,
    unit: FieldUnit,
    pub(crate) remedy: &'static str,
}

/// A field that no setting in a tool decides.
pub(crate) const fn field(number: u8, name: &'static str) -> BlockField {
    BlockField { number, name, unit: FieldUnit::Count, remedy: MALFORMED }
}

impl BlockField {
    pub(crate) const fn with_remedy(self, remedy: &'static str) -> Self {
        Self { remedy, ..self }
    }

    pub(crate) const fn with_unit(self, unit: FieldUnit) -> Self {
        Self { unit, ..self }
    }

    fn show(self, value: u32) -> String {
        match self.unit {
            FieldUnit::Count => value.to_string(),
            FieldUnit::Identifier => format!("{value:#06X}"),
            FieldUnit::Ticks => format!("{value} ({})", Milliseconds(u64::from(value) * TICK_NS)),
        }
    }
}

/// Why a service has failed. It displays as a clause. A `block` is given by the standard's name for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum PnioCause {
    /// The request breaks the `rule` that this clause states.
    Rule { rule: &'static str, remedy: Remedy },
    /// A field of a block breaks a `rule`, which is the predicate of a sentence about the field.
    Field { block: &'static str, field: BlockField, rule: &'static str },
    /// A number in a block is `value`, and the device takes `low` to `high`.
    FieldRange { block: &'static str, field: BlockField, value: u32, low: u32, high: u32 },
    /// A record has `length` bytes, and may have `shortest` to `longest`.
    RecordLength { length: usize, shortest: usize, longest: usize },
    /// The field for `parameter` in a parameter record holds `raw`. It takes the `limits`, if it is a whole number.
    RecordValue { parameter: &'static Parameter, raw: u64, limits: Option<(u64, u64)> },
    /// The `controller` at this address has the one AR for cyclic data.
    OtherController { controller: Ipv4Addr },
    /// The data ends in the middle of a field.
    Truncated,
    /// The channel or the store has refused the change.
    Channel(ChannelRefusal),
    /// The channel or the store has refused a preset to `value`.
    Preset { value: u32, refusal: ChannelRefusal },
}

impl fmt::Display for PnioCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Rule { rule, .. } => f.write_str(rule),
            Self::Field { block, field, rule } => write!(f, "{} in the {block} {rule}", field.name),
            Self::FieldRange { block, field, value, low, high } => {
                let [value, low, high] = [value, low, high].map(|number| field.show(number));
                write!(f, "{} in the {block} is {value}, and the node takes {low} to {high}", field.name)
            }
            Self::RecordLength { length, shortest, longest } if shortest == longest => {
                write!(f, "it sent {length} bytes, and the record has {longest}")
            }
            Self::RecordLength { length, shortest, longest } => {
                write!(f, "it sent {length} bytes, and the record has {shortest} to {longest}")
            }
            Self::RecordValue { parameter, raw, limits: Some((low, high)) } => {
                write!(f, "the field for {} cannot be {raw}: it runs from {low} to {high}", parameter.name)
            }
            Self::RecordValue { parameter, raw, limits: None } => {
                write!(
                    f,
                    "the field for {} holds {raw:#X}, which is no number that it can take",
                    parameter.name
                )
            }
            Self::OtherController { controller } => {
                write!(f, "the controller at {controller} is connected, and the node serves only one")
            }
            Self::Truncated => f.write_str("its data is cut short"),
            Self::Channel(refusal) => refusal.fmt(f),
            Self::Preset { value, refusal } => write!(f, "the preset to {value} failed, because {refusal}"),
        }
    }
}
