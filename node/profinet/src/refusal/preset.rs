//! Why a preset in the cyclic data is not made.

use core::fmt;

use encoder_core::Refusal as ChannelRefusal;
use encoder_core::outcome::Code;

use crate::cyclic::{GEAR_PRESET_REFUSED, xist2_error};

/// A preset that a controller has asked for through G1_STW, G1_XIST_PRESET_A or the gear module's preset
/// submodule, and that has not been made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PresetRefusal {
    /// The position that was asked for, or the shift of a relative preset.
    pub value: i64,
    /// Whether the preset was relative.
    pub is_relative: bool,
    /// Whether the preset came through the gear module, and not through a telegram of the profile.
    pub is_gear_module: bool,
    /// Why the preset has not been made.
    pub cause: PresetCause,
}

/// Why a cyclic preset has not been made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresetCause {
    /// The profile's class 4 functionality, which presets belong to, is switched off.
    Class4Disabled,
    /// The controller's parameters are not in force, so the value is meant in another scaling.
    ParameterError,
    /// The channel or the store has refused the preset.
    Channel(ChannelRefusal),
}

impl PresetRefusal {
    /// The gear module's preset status, or else the profile's G1_XIST2 error code for the cause. Zero stands
    /// for a cause without such a code: the controller then only sees that the preset is never acknowledged.
    pub fn code(&self) -> Code {
        if self.is_gear_module {
            return Code::U8(GEAR_PRESET_REFUSED);
        }
        Code::U16(match self.cause {
            PresetCause::ParameterError => xist2_error::PARAMETERS,
            PresetCause::Channel(ChannelRefusal::PresetRange(_)) => xist2_error::PRESET_RANGE,
            PresetCause::Channel(ChannelRefusal::NoPosition(_)) => xist2_error::POSITION,
            PresetCause::Channel(ChannelRefusal::NotStored) => xist2_error::MEMORY,
            PresetCause::Class4Disabled | PresetCause::Channel(_) => 0,
        })
    }
}

impl fmt::Display for PresetRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "it asked for a preset {} {}, but ",
            if self.is_relative { "by" } else { "to" },
            self.value
        )?;
        match self.cause {
            PresetCause::Class4Disabled => f.write_str("class 4 functionality is switched off"),
            PresetCause::ParameterError => f.write_str("its parameters are not in force"),
            PresetCause::Channel(refusal) => refusal.fmt(f),
        }
    }
}
