//! Why a preset in the cyclic data is not made.

use core::fmt;

use encoder_core::Refusal as ChannelRefusal;
use encoder_core::outcome::{Code, remedy_of_change};

use crate::cyclic::{GEAR_PRESET_REFUSED, xist2_error};

/// A preset that a controller has asked for through G1_STW, G1_XIST_PRESET_A or the gear module's preset
/// submodule, and that has not been made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PresetRefusal {
    /// The position, the shift or the pulses that were asked for.
    pub value: i64,
    /// What the value is.
    pub kind: PresetKind,
    /// Whether the preset came through the gear module, and not through a telegram of the profile.
    pub is_gear_module: bool,
    /// Why the preset has not been made.
    pub cause: PresetCause,
}

/// What a cyclic preset sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PresetKind {
    /// The position.
    Absolute,
    /// The position, by a shift.
    Relative,
    /// The place of the incremental output's K0.
    K0,
}

/// Why a cyclic preset has not been made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresetCause {
    /// The profile's class 4 functionality, which presets belong to, is switched off.
    Class4Disabled,
    /// The controller's parameters are not in force, so the value is meant in another scaling.
    ParameterError,
    /// G1_STW does not count, because STW2_ENC lacks "control by PLC".
    NoControlByPlc,
    /// G1_STW parks the sensor.
    Parked,
    /// The channel or the store has refused the preset.
    Channel(ChannelRefusal),
}

impl PresetRefusal {
    /// The gear module's preset status, or else the profile's G1_XIST2 error code for the cause. Without a code, the
    /// controller only sees that the preset is never acknowledged.
    pub(super) fn code(&self) -> Code {
        match self.cause {
            _ if self.kind == PresetKind::K0 => Code::Absent,
            _ if self.is_gear_module => Code::U8(GEAR_PRESET_REFUSED),
            PresetCause::ParameterError => Code::U16(xist2_error::PARAMETERS),
            PresetCause::Channel(ChannelRefusal::PresetRange(_)) => Code::U16(xist2_error::PRESET_RANGE),
            PresetCause::Channel(ChannelRefusal::NoPosition(_)) => Code::U16(xist2_error::POSITION),
            PresetCause::Channel(ChannelRefusal::NotStored) => Code::U16(xist2_error::MEMORY),
            PresetCause::Class4Disabled
            | PresetCause::NoControlByPlc
            | PresetCause::Parked
            | PresetCause::Channel(_) => Code::Absent,
        }
    }

    pub(super) fn remedy(&self) -> String {
        match self.cause {
            PresetCause::Class4Disabled => {
                "Switch \"Class 4 functionality\" on in the module parameters.".into()
            }
            PresetCause::ParameterError => {
                "Mend what was refused in its start-up; an earlier event names it.".into()
            }
            PresetCause::NoControlByPlc => {
                "Set bit 10 of STW2_ENC, and then raise the preset bit again.".into()
            }
            PresetCause::Parked => "Clear bit 14 of G1_STW, and then raise the preset bit again.".into(),
            PresetCause::Channel(refusal) if self.is_gear_module => {
                remedy_of_change(refusal, "the value in the preset submodule's output data")
            }
            PresetCause::Channel(refusal) => remedy_of_change(
                refusal,
                "the preset value in the module parameters, in PNU 65000 or in G1_XIST_PRESET_A",
            ),
        }
    }
}

impl fmt::Display for PresetRefusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            PresetKind::Absolute => "a preset to",
            PresetKind::Relative => "a preset by",
            PresetKind::K0 => "a K0 at pulse",
        };
        write!(f, "asked for {what} {} in its output data, but ", self.value)?;
        match self.cause {
            PresetCause::Class4Disabled => f.write_str("class 4 functionality is switched off"),
            PresetCause::ParameterError => f.write_str("its parameters are not in force"),
            PresetCause::NoControlByPlc => f.write_str("\"control by PLC\" is not set"),
            PresetCause::Parked => f.write_str("it has parked the sensor"),
            PresetCause::Channel(refusal) => refusal.fmt(f),
        }
    }
}
