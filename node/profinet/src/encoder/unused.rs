//! Which parameters the module and the profile's switches leave without an effect.

use encoder_core::{Parameter, Unused, Values};

use super::parameters::*;

type Group = &'static [&'static Parameter];

/// What does the same job in the profile's module, and in the gear module.
static COUNTERPARTS: [[Group; 2]; 4] = [
    [&[&SCALING, &STEPS_PER_REVOLUTION, &TOTAL_RANGE], &[&GEAR_RANGE, &GEAR_NUMERATOR, &GEAR_DENOMINATOR]],
    [&[&SPEED_UNIT, &SPEED_REFERENCE], &[&GEAR_SPEED_UNIT, &GEAR_SPEED_FACTOR]],
    [&[], &[&GEAR_SPEED_WINDOW]],
    [
        &[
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
        &[],
    ],
];

/// The module is named before a switch within it, and class 4 before the scaling that it enables.
pub(super) fn find(parameter: &Parameter, values: &Values) -> Option<Unused> {
    let is_gear = values[&MODULE] == 1;
    let of_other_module = COUNTERPARTS.iter().find_map(|&[profile, gear]| {
        let (idle, instead) = if is_gear { (profile, gear) } else { (gear, profile) };
        idle.contains(&parameter).then_some(Unused { switch: &MODULE, instead })
    });
    let switches: [(&'static Parameter, bool, &[&Parameter]); 5] = [
        (
            &CLASS_4,
            !is_gear && values[&CLASS_4] == 0,
            &[
                &DIRECTION,
                &SCALING,
                &STEPS_PER_REVOLUTION,
                &TOTAL_RANGE,
                &PRESET_VALUE,
                &PRESET_AFFECTS_XIST1,
            ],
        ),
        (&SCALING, values[&SCALING] == 0, &[&STEPS_PER_REVOLUTION, &TOTAL_RANGE]),
        (&SPEED_UNIT, values[&SPEED_UNIT] != NORMALISED, &[&SPEED_REFERENCE]),
        // Compatibility is off at 1.
        (&COMPATIBILITY, values[&COMPATIBILITY] == 1, &[&ALARM_CHANNEL]),
        (&GEAR_SPEED_UNIT, values[&GEAR_SPEED_UNIT] == STEPS_PER_WINDOW, &[&GEAR_SPEED_FACTOR]),
    ];
    let switched_off = switches.into_iter().find(|(_, is_off, idle)| *is_off && idle.contains(&parameter));
    of_other_module.or(switched_off.map(|(switch, ..)| Unused { switch, instead: &[] }))
}
