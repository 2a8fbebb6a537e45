//! Declaring parameters. A bus's table points at these, so each range and default stands once.

use alloc::collections::BTreeMap;
use core::ops::Index;

use crate::wording::{POSITION_ADVICE, Wording};
use crate::{Bounds, Geometry, text};

/// A default or a limit.
#[derive(Debug, Clone, Copy)]
pub enum Amount {
    /// The same for every sensor.
    Fixed(i128),
    /// Worked out from the sensor.
    OfSensor(fn(Geometry) -> i128),
}

impl Amount {
    /// The figure for this sensor.
    pub fn resolve(self, geometry: Geometry) -> i128 {
        match self {
            Self::Fixed(value) => value,
            Self::OfSensor(derive) => derive(geometry),
        }
    }
}

/// The values that a parameter takes.
#[derive(Debug, Clone, Copy)]
pub enum Allowed {
    /// From the first to the second, both included.
    Range(i128, Amount),
    /// These values, each with the word that people use for it.
    Choice(&'static [(&'static str, i128)]),
    /// Any position in the measuring range at the time it is written.
    Position,
}

/// When a value written over a bus begins to count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// After [`Change::Apply`](crate::Change::Apply) or [`Change::Save`](crate::Change::Save).
    OnAccept,
    /// At once. It is stored by the next save.
    Immediate,
    /// It only keeps what a bus last wrote, such as a preset's value. It is no setting for people.
    Recorded,
}

/// One setting of a channel, in its bus's own encoding.
#[derive(Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name on the command line and in the stored state.
    pub name: &'static str,
    /// The values that it takes.
    pub allowed: Allowed,
    /// Its value as delivered.
    pub default: Amount,
    /// When a new value begins to count.
    pub effect: Effect,
    /// Its value is a short text, as [`text`] packs it.
    pub is_text: bool,
    /// What people are told about it. Each parameter that they can set has this.
    pub wording: Wording,
    /// If it is a low limit, the high limit that goes with it.
    pub high_limit: Option<&'static Parameter>,
    /// The value that a 0 stands for, where the bus gives 0 such a meaning.
    pub zero_means: Option<i128>,
}

impl Parameter {
    /// A parameter that takes effect on accept.
    pub const fn new(name: &'static str, allowed: Allowed, default: Amount) -> Self {
        Self {
            name,
            allowed,
            default,
            effect: Effect::OnAccept,
            is_text: false,
            wording: Wording::NONE,
            high_limit: None,
            zero_means: None,
        }
    }

    /// A number with fixed limits and default.
    pub const fn number(name: &'static str, low: i128, high: i128, default: i128) -> Self {
        Self::new(name, Allowed::Range(low, Amount::Fixed(high)), Amount::Fixed(default))
    }

    /// One of a few named values. The first is the default.
    pub const fn choice(name: &'static str, choices: &'static [(&'static str, i128)]) -> Self {
        Self::new(name, Allowed::Choice(choices), Amount::Fixed(choices[0].1))
    }

    /// A position.
    pub const fn position(name: &'static str, default: i128) -> Self {
        Self::new(name, Allowed::Position, Amount::Fixed(default))
    }

    /// A short text, empty as delivered.
    pub const fn text(name: &'static str) -> Self {
        Self { is_text: true, ..Self::number(name, 0, i128::MAX, 0) }
    }

    /// The same parameter with another effect.
    pub const fn with_effect(self, effect: Effect) -> Self {
        Self { effect, ..self }
    }

    /// The same parameter with its words for people.
    pub const fn worded(self, wording: Wording) -> Self {
        Self { wording, ..self }
    }

    /// The same parameter as the low limit that goes with `high_limit`.
    pub const fn below(self, high_limit: &'static Parameter) -> Self {
        Self { high_limit: Some(high_limit), ..self }
    }

    /// The same parameter, for which 0 stands for `value`.
    pub const fn with_zero_as(self, value: i128) -> Self {
        Self { zero_means: Some(value), ..self }
    }

    /// What `value` stands for: itself, unless it is a 0 with another meaning.
    pub fn meaning(&self, value: i128) -> i128 {
        self.zero_means.filter(|_| value == 0).unwrap_or(value)
    }

    /// Its lowest and highest value, given the positions that exist.
    pub fn bounds(&self, geometry: Geometry, positions: Bounds) -> Bounds {
        match self.allowed {
            Allowed::Range(low, high) => Bounds { low, high: high.resolve(geometry) },
            Allowed::Choice(choices) => {
                let values = || choices.iter().map(|&(_, value)| value);
                Bounds { low: values().min().unwrap_or(0), high: values().max().unwrap_or(0) }
            }
            Allowed::Position => positions,
        }
    }

    /// The way round its highest value, or else its lowest, as a clause that ends a refusal.
    pub fn advice(&self, is_too_high: bool) -> Option<&'static str> {
        match self.allowed {
            Allowed::Position => Some(POSITION_ADVICE),
            _ if is_too_high => self.wording.if_too_high,
            _ => self.wording.if_too_low,
        }
    }

    /// Whether it takes this value, given the positions that exist.
    pub fn allows(&self, value: i128, geometry: Geometry, positions: Bounds) -> bool {
        match self.allowed {
            Allowed::Choice(choices) => choices.iter().any(|&(_, choice)| choice == value),
            _ if self.is_text => text::pack(&text::unpack(value)) == Some(value),
            _ => {
                let Bounds { low, high } = self.bounds(geometry, positions);
                (low..=high).contains(&value)
            }
        }
    }
}

impl PartialEq for Parameter {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Parameter {}

/// Why a parameter has no effect in the present mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unused {
    /// The parameter whose value selects that mode.
    pub switch: &'static Parameter,
    /// The parameters that do its job in that mode, if any. They may be unused for a reason of their own.
    pub instead: &'static [&'static Parameter],
}

/// A new value for a parameter.
pub type Edit = (&'static Parameter, i128);

/// A value for every parameter of a channel. Indexing with another channel's parameter is a bug.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Values(BTreeMap<&'static str, i128>);

impl Values {
    /// Each parameter as delivered.
    pub fn defaults(parameters: &[&'static Parameter], geometry: Geometry) -> Self {
        Self(
            parameters
                .iter()
                .map(|parameter| (parameter.name, parameter.default.resolve(geometry)))
                .collect(),
        )
    }

    /// These values after the edits, which are not checked.
    pub fn with(&self, edits: &[Edit]) -> Self {
        let mut values = self.clone();
        values.0.extend(edits.iter().map(|&(parameter, value)| (parameter.name, value)));
        values
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&'static str, i128)> {
        self.0.iter().map(|(&name, &value)| (name, value))
    }
}

impl Index<&Parameter> for Values {
    type Output = i128;

    fn index(&self, parameter: &Parameter) -> &i128 {
        &self.0[parameter.name]
    }
}
