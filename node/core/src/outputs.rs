//! The parameters of the SSI, incremental and limit-switch outputs and of the preset inputs.
//! Every channel has them; they act where the board's outputs follow that channel.

use crate::wording::{Group, Wording};
use crate::{Bounds, Effect, Parameter, Shaft, Unused, Values};

/// What the SSI output sends.
pub static SSI_DATA: Parameter = Parameter::choice("ssi_data", &[("position", 1), ("speed", 2), ("both", 3)])
    .worded(Wording::new(
        Group::Ssi,
        "SSI data",
        "What a frame carries. With both, its last 16 bits are the speed.",
    ));
/// How it codes the position.
pub static SSI_CODE: Parameter =
    Parameter::choice("ssi_code", &[("gray", 0), ("binary", 1), ("cut-gray", 2)]).worded(Wording::new(
        Group::Ssi,
        "SSI code",
        "How the position is coded. Cut Gray changes one bit at the wrap even if the range is no power of \
         two.",
    ));
/// How many data bits it sends.
pub static SSI_BITS: Parameter = Parameter::number("ssi_bits", 1, 64, 25).worded(
    Wording::new(
        Group::Ssi,
        "SSI data bits",
        "How many data bits a frame has. Set the master to the same number.",
    )
    .if_outside("give the number of data bits that the SSI master reads"),
);
/// The pause in the master's clock that ends a frame.
pub static SSI_MONOFLOP: Parameter = Parameter::number("ssi_monoflop_us", 4, 65_000, 20).worded(
    Wording::new(
        Group::Ssi,
        "SSI monoflop time in microseconds",
        "The pause in the master's clock that ends a frame.",
    )
    .if_outside("it is in microseconds, and must be shorter than the master's pause"),
);
/// Periods of K1 in one revolution.
pub static PULSES: Parameter = Parameter::number("incremental_pulses", 1, 36_000, 1_024).worded(
    Wording::new(
        Group::Incremental,
        "Pulses per turn",
        "The periods of K1 in one turn of the shaft. The scaling does not change them.",
    )
    .if_outside("a counter that takes all four edges gets four counts from each pulse"),
);
/// Which track leads while the shaft turns clockwise.
pub static PHASE: Parameter = Parameter::choice("incremental_phase", &[("k1-leads", 0), ("k1-lags", 1)])
    .worded(Wording::new(
        Group::Incremental,
        "Phase of K1",
        "Whether K1 leads K2 or lags it while the shaft turns clockwise.",
    ));
/// Which line driver is selected.
pub static LEVEL: Parameter =
    Parameter::choice("incremental_level", &[("ttl", 0), ("htl", 1)]).worded(Wording::new(
        Group::Incremental,
        "Signal level",
        "Which line driver is selected: RS-422 for TTL, or push-pull for HTL.",
    ));
/// The levels of K1 and K2 at which K0 begins.
pub static K0_CONDITION: Parameter =
    Parameter::choice("k0_condition", &[("high-high", 0), ("low-high", 1), ("high-low", 2), ("low-low", 3)])
        .worded(Wording::new(
            Group::Incremental,
            "Levels of K1 and K2 at K0",
            "The zero pulse K0 begins at these levels while the shaft turns clockwise.",
        ));
/// How many periods K0 lasts.
pub static K0_LENGTH: Parameter = Parameter::choice(
    "k0_length",
    &[("quarter", 0), ("half", 1), ("three-quarters", 2), ("one", 3), ("two", 4), ("four", 5)],
)
.worded(Wording::new(
    Group::Incremental,
    "Length of K0 in periods",
    "How long the zero pulse K0 lasts, in periods of K1.",
));
/// The sensor's count within its revolution when K0 was last set.
pub(crate) static K0_COUNT: Parameter =
    Parameter::number("k0_count", 0, Shaft::MAX_FACTOR as i128 - 1, 0).with_effect(Effect::Recorded);
/// How many pulses clockwise from there K0 was put.
pub static K0_PULSES: Parameter = Parameter::number("k0_pulses", 0, 36_000, 0).with_effect(Effect::Recorded);
/// The low limit switch is on below this position.
pub static LIMIT_SWITCH_LOW: Parameter =
    Parameter::position("limit_switch_low", 0).below(&LIMIT_SWITCH_HIGH).worded(Wording::new(
        Group::LimitSwitches,
        "Low limit switch",
        "The output is on below this position. Equal limits switch both outputs off.",
    ));
/// The high limit switch is on above this position.
pub static LIMIT_SWITCH_HIGH: Parameter = Parameter::position("limit_switch_high", 0).worded(Wording::new(
    Group::LimitSwitches,
    "High limit switch",
    "The output is on above this position. Equal limits switch both outputs off.",
));
/// The position that the first preset input sets.
pub static PRESET_INPUT_1: Parameter = Parameter::position("preset_input_1", 0).worded(Wording::new(
    Group::Presets,
    "Position for preset input 1",
    "The first preset input, or the preset button, sets the position to this many steps.",
));
/// The position that the second preset input sets.
pub static PRESET_INPUT_2: Parameter = Parameter::position("preset_input_2", 0).worded(Wording::new(
    Group::Presets,
    "Position for preset input 2",
    "The second preset input sets the position to this many steps.",
));

pub(crate) static PARAMETERS: [&Parameter; 15] = [
    &PRESET_INPUT_1,
    &PRESET_INPUT_2,
    &LIMIT_SWITCH_LOW,
    &LIMIT_SWITCH_HIGH,
    &SSI_DATA,
    &SSI_CODE,
    &SSI_BITS,
    &SSI_MONOFLOP,
    &PULSES,
    &PHASE,
    &LEVEL,
    &K0_CONDITION,
    &K0_LENGTH,
    &K0_COUNT,
    &K0_PULSES,
];

/// Only a position is coded.
pub(crate) fn unused(parameter: &Parameter, values: &Values) -> Option<Unused> {
    let is_unused = *parameter == SSI_CODE && Outputs::new(values).ssi.data == SsiData::Speed;
    is_unused.then_some(Unused { switch: &SSI_DATA, instead: &[] })
}

/// What an SSI frame carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum SsiData {
    /// The position.
    #[default]
    Position,
    /// The speed, in two's complement.
    Speed,
    /// The position, then 16 bits of speed.
    Both,
}

/// How an SSI frame codes its data.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum SsiCode {
    /// Reflected Gray code.
    #[default]
    Gray,
    /// Plain binary.
    Binary,
    /// The middle part of the Gray code, so that a range that is no power of two wraps by one bit too.
    CutGray,
}

/// The SSI output's settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Ssi {
    /// What it sends.
    pub data: SsiData,
    /// How that is coded.
    pub code: SsiCode,
    /// Data bits in a frame, 1 to 64.
    pub bits: u8,
    /// The pause in the master's clock that ends a frame.
    pub monoflop_us: u32,
}

/// The incremental output's settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Incremental {
    /// Periods of K1 in one revolution, at least 1.
    pub pulses: u32,
    /// K2 leads while the shaft turns clockwise, whatever the channel's direction.
    pub k1_lags: bool,
    /// The push-pull driver is selected, not RS-422.
    pub htl: bool,
    /// The levels of K1 and K2 at which K0 begins.
    pub k0_levels: (bool, bool),
    /// How long K0 lasts, in quarters of a period.
    pub k0_quarters: u8,
    /// The sensor's count within its revolution when K0 was set.
    pub k0_count: u64,
    /// How many pulses clockwise from there K0 lies.
    pub k0_pulses: u32,
}

/// The settings of all outputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// The SSI output.
    pub ssi: Ssi,
    /// The incremental output.
    pub incremental: Incremental,
    /// The limit switches.
    pub limit_switches: Bounds,
}

impl Outputs {
    /// The values have passed their parameters' checks, so the casts lose nothing.
    pub(crate) fn new(values: &Values) -> Self {
        let condition = values[&K0_CONDITION];
        Self {
            ssi: Ssi {
                data: [SsiData::Position, SsiData::Speed, SsiData::Both][values[&SSI_DATA] as usize - 1],
                code: [SsiCode::Gray, SsiCode::Binary, SsiCode::CutGray][values[&SSI_CODE] as usize],
                bits: values[&SSI_BITS] as u8,
                monoflop_us: values[&SSI_MONOFLOP] as u32,
            },
            incremental: Incremental {
                pulses: values[&PULSES] as u32,
                k1_lags: values[&PHASE] == 1,
                htl: values[&LEVEL] == 1,
                k0_levels: (condition & 1 == 0, condition & 2 == 0),
                k0_quarters: [1, 2, 3, 4, 8, 16][values[&K0_LENGTH] as usize],
                k0_count: values[&K0_COUNT] as u64,
                k0_pulses: values[&K0_PULSES] as u32,
            },
            limit_switches: Bounds { low: values[&LIMIT_SWITCH_LOW], high: values[&LIMIT_SWITCH_HIGH] },
        }
    }
}
