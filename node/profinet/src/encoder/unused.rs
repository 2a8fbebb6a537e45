//! Which parameters the module and the profile's switches leave without an effect.

use encoder_core::{Parameter, Unused, Values};

use super::parameters::*;

type Group = &'static [&'static Parameter];

/// Parameters that do the same job in the profile's module and in the gear module.
struct Counterparts {
    profile: Group,
    gear: Group,
}

static COUNTERPARTS: [Counterparts; 4] = [
    Counterparts {
        profile: &[&SCALING, &STEPS_PER_REVOLUTION, &TOTAL_RANGE],
        gear: &[&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR],
    },
    Counterparts { profile: &[&SPEED_UNIT, &SPEED_REFERENCE], gear: &[&GEAR_SPEED_UNIT, &GEAR_SPEED_FACTOR] },
    Counterparts { profile: &[], gear: &[&GEAR_SPEED_WINDOW] },
    Counterparts {
        profile: &[
            &CLASS_4,
            &PRESET_AFFECTS_XIST1,
            &ALARM_CHANNEL,
            &COMPATIBILITY,
            &TOLERATED_FAILURES,
            &PRESET_VALUE,
            &INITIALISATION,
            &PROTECT_ALL,
            &PROTECT_CONTROL,
            &PROTECT_RESET,
        ],
        gear: &[],
    },
];

/// A parameter that leaves others without an effect while it is off.
struct Switch<'a> {
    parameter: &'static Parameter,
    is_off: bool,
    enables: &'a [&'static Parameter],
}

/// The setting that leaves `parameter` without an effect, if there is one. The module is named before a
/// switch within it, and class 4 before the scaling that it enables.
pub(super) fn find(parameter: &Parameter, values: &Values) -> Option<Unused> {
    let is_gear = is_gear_module(values);
    let of_other_module = COUNTERPARTS.iter().find_map(|&Counterparts { profile, gear }| {
        let (idle, instead) = if is_gear { (profile, gear) } else { (gear, profile) };
        idle.contains(&parameter).then_some(Unused { switch: &MODULE, instead })
    });
    let switches = [
        Switch {
            parameter: &CLASS_4,
            is_off: !is_gear && values[&CLASS_4] == 0,
            enables: &[
                &DIRECTION,
                &SCALING,
                &STEPS_PER_REVOLUTION,
                &TOTAL_RANGE,
                &PRESET_VALUE,
                &PRESET_AFFECTS_XIST1,
            ],
        },
        Switch {
            parameter: &SCALING,
            is_off: values[&SCALING] == 0,
            enables: &[&STEPS_PER_REVOLUTION, &TOTAL_RANGE],
        },
        Switch {
            parameter: &SPEED_UNIT,
            is_off: values[&SPEED_UNIT] != NORMALISED,
            enables: &[&SPEED_REFERENCE],
        },
        Switch { parameter: &COMPATIBILITY, is_off: !is_v3_1_compatible(values), enables: &[&ALARM_CHANNEL] },
        Switch {
            parameter: &GEAR_SPEED_UNIT,
            is_off: values[&GEAR_SPEED_UNIT] == STEPS_PER_WINDOW,
            enables: &[&GEAR_SPEED_FACTOR],
        },
    ];
    let switched_off =
        switches.into_iter().find(|switch| switch.is_off && switch.enables.contains(&parameter));
    of_other_module.or(switched_off.map(|switch| Unused { switch: switch.parameter, instead: &[] }))
}
