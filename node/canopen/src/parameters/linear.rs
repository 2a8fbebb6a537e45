//! A rod's parameters, and what they mean.

use std::num::NonZeroU32;

use encoder_core::Effect::{Immediate, Recorded};
use encoder_core::wording::{self, Group, Wording};
use encoder_core::{
    Direction, Geometry, MAX_MAGNETS, Parameter, Profile, Scale, ScalingForm, Settings, SpeedUnit, Values,
};

use super::{PRESET, common_parameters, common_settings};

/// Every rod counts in µm.
pub(crate) const SENSOR_STEP_NM: i128 = 1_000;
/// The profile counts a speed step in hundredths of a millimetre a second.
const SPEED_STEP_NM_PER_S: u64 = 10_000;

pub(crate) static DIRECTION: Parameter =
    Parameter::choice("direction", Direction::OF_ROD).with_effect(Immediate).worded(wording::ROD_DIRECTION);
pub(crate) static RESOLUTION: Parameter = Parameter::number("resolution_nm", 1, 10_000_000, SENSOR_STEP_NM)
    .with_effect(Immediate)
    .worded(wording::STEP_LENGTH);
pub(crate) static SPEED_STEP: Parameter =
    Parameter::number("speed_step", 1, 100_000, 100).with_effect(Immediate).worded(
        Wording::new(
            Group::Speed,
            "Speed step in 0.01 mm/s",
            "The speed counts in steps of this size. 100 gives mm/s.",
        )
        .if_outside("it counts hundredths of a mm/s, so 100 gives mm/s"),
    );
pub(crate) static MAGNETS: Parameter = Parameter::number("magnets", 1, MAX_MAGNETS as i128, 1)
    .with_effect(Immediate)
    .worded(wording::MAGNET_COUNT);
static PRESET_2: Parameter = Parameter::position("preset_value_2", 0).with_effect(Recorded);
static PRESET_3: Parameter = Parameter::position("preset_value_3", 0).with_effect(Recorded);
pub(crate) static PRESETS: [&Parameter; MAX_MAGNETS] = [&PRESET, &PRESET_2, &PRESET_3];

static SCALING_PARAMETERS: [&Parameter; 2] = [&DIRECTION, &RESOLUTION];
static SCALING_FORMS: [ScalingForm; 1] = [ScalingForm::of_rod(&DIRECTION, &RESOLUTION)];

pub(super) struct Linear;

impl Profile for Linear {
    fn parameters(&self) -> Vec<&'static Parameter> {
        [&SCALING_PARAMETERS[..], &[&MAGNETS, &SPEED_STEP, &PRESET_2, &PRESET_3], &common_parameters()]
            .concat()
    }

    fn scaling(&self) -> &'static [&'static Parameter] {
        &SCALING_PARAMETERS
    }

    fn scaling_forms(&self) -> &'static [ScalingForm] {
        &SCALING_FORMS
    }

    /// The values have passed their parameters' checks, so the casts lose nothing.
    fn settings(&self, values: &Values, geometry: Geometry) -> Option<Settings> {
        let Geometry::Linear { .. } = geometry else { return None };
        let resolution_nm = NonZeroU32::new(values[&RESOLUTION] as u32)?;
        let mut settings = common_settings(values, &DIRECTION, Scale::Linear { resolution_nm });
        settings.magnets = values[&MAGNETS] as u8;
        settings.speed_unit =
            SpeedUnit::Length { nm_per_s: values[&SPEED_STEP] as u64 * SPEED_STEP_NM_PER_S };
        Some(settings)
    }
}
