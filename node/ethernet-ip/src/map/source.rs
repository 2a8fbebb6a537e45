//! Where the values of attributes come from.

use encoder_core::{Hardware, Parameter};

/// A value that follows the measurement, and can be part of an input assembly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LiveValue {
    /// The position of the magnet with this index. A shaft has only index 0.
    Position(usize),
    Speed,
    /// The Position State Register: bit 0 for outside the work area, bit 1 for above it, bit 2 for below it.
    WorkArea,
    Temperature,
    AlarmFlag,
    WarningFlag,
    /// The alarm flag in bit 0, and the warning flag in bit 1.
    Flags,
    PresetStatus,
    /// Bit 0 for the position alarm, bit 1 for the memory alarm, bit 2 for any warning, and bit 3 for referenced.
    NodeStatus,
}

impl LiveValue {
    pub(crate) fn name(self) -> String {
        match self {
            Self::Position(0) => "position".into(),
            Self::Position(magnet) => format!("position {}", magnet + 1),
            Self::AlarmFlag | Self::NodeStatus => "status".into(),
            Self::PresetStatus => "preset status".into(),
            other => format!("{other:?}").to_lowercase(),
        }
    }
}

/// Which magnet a preset release byte is for, and where its presets are kept.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PresetRelease {
    /// The magnet's index, from 0.
    pub(crate) magnet: usize,
    /// The preset value as last written.
    pub(crate) value: &'static Parameter,
    /// The preset value that was last put to use.
    pub(crate) last_value: &'static Parameter,
}

/// What an attribute reads, and what writing it does.
#[derive(Debug, Clone, Copy)]
pub(crate) enum AttributeSource {
    AttributeCount,
    AttributeList,
    Constant(i128),
    Text(&'static str),
    Hardware(fn(&Hardware) -> i128),
    LiveValue(LiveValue),
    Alarms,
    SupportedAlarms,
    Warnings,
    SupportedWarnings,
    OperatingTime,
    Offset,
    /// The sensor's own count, without scaling.
    Count,
    Logbook,
    /// A parameter, as it is.
    Setting(&'static Parameter),
    /// A parameter of which this encoder offers less, counted in multiples of `unit`.
    Narrowed {
        parameter: &'static Parameter,
        low: i128,
        high: i128,
        unit: i128,
    },
    /// The first parameter in the low bits, and the second from the given bit up.
    Packed(&'static Parameter, u8, &'static Parameter),
    /// Writing presets the position. The parameter keeps what was written.
    Preset(&'static Parameter),
    /// A preset release byte, whose change sets or cancels a magnet's preset.
    PresetRelease(PresetRelease),
    /// TR's Accept Parameter: writing anything but zero puts the parameters in force and saves them.
    Accept,
    /// Writing sets the incremental output's zero pulse, K0.
    SetK0,
    /// The value of the preset by process data.
    PresetValue,
    /// The control byte of the preset by process data.
    PresetControl,
}

impl AttributeSource {
    pub(crate) fn is_settable(self) -> bool {
        let is_action = matches!(
            self,
            Self::PresetRelease(_) | Self::Accept | Self::SetK0 | Self::PresetValue | Self::PresetControl
        );
        is_action || !self.parameters().is_empty()
    }

    pub(crate) fn parameters(self) -> Vec<&'static Parameter> {
        match self {
            Self::Setting(parameter) | Self::Preset(parameter) | Self::Narrowed { parameter, .. } => {
                vec![parameter]
            }
            Self::Packed(low, _, high) => vec![low, high],
            _ => Vec::new(),
        }
    }
}
