//! One moment of the encoder, from which input assemblies are filled.

use arrayvec::ArrayVec;
use encoder_core::{Alarms, Measurement};

use super::{AlarmsAndWarnings, DataType, Diagnosis, LiveValue, Member};

/// The most data in an assembly that a connection carries.
pub(crate) const MAX_DATA_SIZE: usize = 16;

pub(crate) type AssemblyData = ArrayVec<u8, MAX_DATA_SIZE>;

/// What the live values are made from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Snapshot {
    measurement: Measurement,
    pub(crate) words: AlarmsAndWarnings,
    preset_status: u8,
}

impl Snapshot {
    pub(crate) fn new(diagnosis: &Diagnosis, measurement: Measurement, preset_status: u8) -> Self {
        Self { measurement, words: diagnosis.words(&measurement), preset_status }
    }

    /// The value of `live`, for an attribute or an assembly member of `data_type`.
    pub(crate) fn value(&self, live: LiveValue, data_type: DataType) -> i128 {
        let Self { measurement, words, preset_status } = *self;
        let alarm = words.alarms != 0;
        let warning = words.warnings != 0;
        let side = measurement.work_area;
        match live {
            LiveValue::Position(magnet) => measurement.positions[magnet],
            LiveValue::Speed => measurement.speed.into(),
            LiveValue::WorkArea => {
                i128::from(side.above || side.below)
                    | i128::from(side.above) << 1
                    | i128::from(side.below) << 2
            }
            LiveValue::Temperature => i128::from(measurement.temperature.unwrap_or(0))
                .clamp(data_type.bounds().low, data_type.bounds().high),
            LiveValue::AlarmFlag => alarm.into(),
            LiveValue::WarningFlag => warning.into(),
            LiveValue::Flags => i128::from(alarm) | i128::from(warning) << 1,
            LiveValue::PresetStatus => preset_status.into(),
            LiveValue::NodeStatus => {
                i128::from(measurement.alarms.contains(Alarms::POSITION))
                    | i128::from(measurement.alarms.contains(Alarms::MEMORY)) << 1
                    | i128::from(!measurement.warnings.is_empty()) << 2
                    | i128::from(measurement.is_referenced) << 3
            }
        }
    }

    /// An input assembly's bytes. A field narrower than its value carries the low bits.
    pub(crate) fn input_data(&self, members: &[Member]) -> AssemblyData {
        // Each value is written as eight bytes, and the next one overwrites those that it does not need.
        let mut bytes = [0; MAX_DATA_SIZE + size_of::<u64>()];
        let mut length = 0;
        for &(live, data_type) in members {
            bytes[length..][..size_of::<u64>()]
                .copy_from_slice(&(self.value(live, data_type) as u64).to_le_bytes());
            length += data_type.size();
        }
        let mut data = AssemblyData::from(std::array::from_fn(|at| bytes[at]));
        data.truncate(length);
        data
    }
}
