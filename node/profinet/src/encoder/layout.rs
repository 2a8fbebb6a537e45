//! The parameter records, field by field. Writing, reading back and the GSDML all come from here.

use encoder_core::{Edit, Parameter, Values, outputs};

use super::parameters::*;
use crate::pnio_status::{PnioCause, PnioError, require};

/// A record may end in reserved bytes, up to this size.
const MAX_SIZE: usize = 64;
pub(crate) const MICRO: f64 = 1e6;

/// How a field is coded. Numbers are big-endian.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Form {
    Bits {
        first: u8,
        count: u8,
    },
    /// An unsigned number of this many bytes.
    Unsigned(usize),
    /// An unsigned number of `size` bytes that offers only part of the parameter's range.
    Within {
        size: usize,
        low: i128,
        high: i128,
    },
    /// An unsigned number of `size` bytes that selects one of `values` by its place.
    Listed {
        size: usize,
        values: &'static [i128],
    },
    /// A position of the gear module: 32 bits in 8 bytes. TR's manual puts the lowest 16-bit word first
    /// and a GSDML's Unsigned64 puts it last. The half that is zero tells which was meant.
    Position,
    /// A Float32 for a parameter that counts in millionths.
    Float,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub(crate) offset: usize,
    pub(crate) form: Form,
    pub(crate) parameter: &'static Parameter,
    /// The name that an engineering tool shows for the field.
    pub(crate) text: &'static str,
}

/// The layout of one parameter record.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) index: u16,
    pub(crate) name: &'static str,
    pub(crate) size: usize,
    /// The shortest length that is accepted. Fields beyond a record's end keep their values.
    shortest: usize,
    pub(crate) fields: &'static [Field],
}

impl Form {
    pub(crate) fn size(self) -> usize {
        match self {
            Self::Bits { .. } => 1,
            Self::Unsigned(size) | Self::Within { size, .. } | Self::Listed { size, .. } => size,
            Self::Position => 8,
            Self::Float => 4,
        }
    }

    /// The lowest and the highest number that may stand in the field's bytes, if the form itself limits them.
    fn limits(self) -> Option<(u64, u64)> {
        match self {
            Self::Within { low, high, .. } => Some((low as u64, high as u64)),
            Self::Listed { values, .. } => Some((0, values.len() as u64 - 1)),
            Self::Position => Some((0, u32::MAX.into())),
            Self::Bits { .. } | Self::Unsigned(_) | Self::Float => None,
        }
    }

    /// The parameter's value for what stands in the field's bytes.
    pub(crate) fn decode(self, raw: u64) -> Option<i128> {
        match self {
            Self::Bits { first, count } => Some((raw >> first & ((1 << count) - 1)).into()),
            Self::Unsigned(_) => Some(raw.into()),
            Self::Within { low, high, .. } => Some(raw.into()).filter(|value| (low..=high).contains(value)),
            Self::Listed { values, .. } => values.get(usize::try_from(raw).ok()?).copied(),
            Self::Position => match ((raw >> 32) as u32, raw as u32) {
                (0, value) => Some(value.into()),
                (words, 0) => Some(words.rotate_left(16).into()),
                _ => None,
            },
            Self::Float => Some(f32::from_bits(raw as u32))
                .filter(|v| v.is_finite())
                .map(|v| (f64::from(v) * MICRO).round() as i128),
        }
    }

    /// What stands in the field's bytes for `value`. A value that a list lacks reads as the nearest that it
    /// has.
    pub(crate) fn encode(self, value: i128) -> u64 {
        match self {
            Self::Bits { first, .. } => (value as u64) << first,
            Self::Unsigned(_) | Self::Within { .. } | Self::Position => value as u64,
            Self::Listed { values, .. } => {
                (0..values.len()).min_by_key(|&place| values[place].abs_diff(value)).unwrap_or(0) as u64
            }
            Self::Float => ((value as f64 / MICRO) as f32).to_bits().into(),
        }
    }
}

impl Layout {
    pub(crate) fn decode(&self, data: &[u8]) -> Result<Vec<Edit>, PnioError> {
        let lengths = self.shortest..=MAX_SIZE;
        require(lengths.contains(&data.len()), PnioError::wrong_length(data.len(), lengths))?;
        let present = self
            .fields
            .iter()
            .filter_map(|field| Some((field, data.get(field.offset..field.offset + field.form.size())?)));
        let edit = |(field, bytes): (&Field, &[u8])| {
            let raw = bytes.iter().fold(0, |raw, &byte| raw << 8 | u64::from(byte));
            let cause =
                PnioCause::RecordValue { parameter: field.parameter, raw, limits: field.form.limits() };
            Ok((
                field.parameter,
                field.form.decode(raw).ok_or(PnioError::INVALID_PARAMETER.with_cause(cause))?,
            ))
        };
        present.map(edit).collect()
    }

    pub(crate) fn encode(&self, values: &Values) -> Vec<u8> {
        let mut data = vec![0; self.size];
        for Field { offset, form, parameter, .. } in self.fields {
            let bytes = form.encode(values[parameter]).to_be_bytes();
            data[*offset..]
                .iter_mut()
                .zip(&bytes[bytes.len() - form.size()..])
                .for_each(|(old, new)| *old |= new);
        }
        data
    }

    /// The bit fields that share the byte at `offset`.
    pub(crate) fn bits_at(&self, offset: usize) -> impl Iterator<Item = &'static Field> + Clone {
        self.fields.iter().filter(move |field| field.offset == offset)
    }
}

const fn field(offset: usize, form: Form, parameter: &'static Parameter, text: &'static str) -> Field {
    Field { offset, form, parameter, text }
}

const fn bit(first: u8) -> Form {
    Form::Bits { first, count: 1 }
}

use Form::{Unsigned, Within};

/// Where the profile's record has the function control, and the parameter control.
pub(crate) const FUNCTION_CONTROL_AT: usize = 0;
pub(crate) const PARAMETER_CONTROL_AT: usize = 27;
const SPEED_REFERENCE_AT: usize = 19;
const PRESET_VALUE_AT: usize = 23;

pub(crate) static PROFILE: Layout = Layout {
    index: 0xBF00,
    name: "Encoder parameters",
    size: 28,
    // Profile 4.1 ends after the speed unit.
    shortest: SPEED_REFERENCE_AT,
    fields: &[
        field(FUNCTION_CONTROL_AT, bit(0), &DIRECTION, "Code sequence"),
        field(FUNCTION_CONTROL_AT, bit(1), &CLASS_4, "Class 4 functionality"),
        field(FUNCTION_CONTROL_AT, bit(2), &PRESET_AFFECTS_XIST1, "Preset affects G1_XIST1"),
        field(FUNCTION_CONTROL_AT, bit(3), &SCALING, "Scaling function"),
        field(FUNCTION_CONTROL_AT, bit(4), &ALARM_CHANNEL, "Alarm channel (V3.1 only)"),
        field(FUNCTION_CONTROL_AT, bit(5), &COMPATIBILITY, "Compatibility with profile V3.1"),
        field(1, Unsigned(8), &STEPS_PER_REVOLUTION, "Measuring units per revolution"),
        field(9, Unsigned(8), &TOTAL_RANGE, "Total measuring range"),
        field(17, Unsigned(1), &TOLERATED_FAILURES, "Tolerated sign-of-life failures (V3.1 only)"),
        field(18, Unsigned(1), &SPEED_UNIT, "Speed unit"),
        field(SPEED_REFERENCE_AT, Form::Float, &SPEED_REFERENCE, "Reference speed for N2/N4 in rpm"),
        field(PRESET_VALUE_AT, Unsigned(4), &PRESET_VALUE, "Preset value"),
        field(
            PARAMETER_CONTROL_AT,
            Form::Bits { first: 0, count: 2 },
            &INITIALISATION,
            "Take the parameters from",
        ),
        field(
            PARAMETER_CONTROL_AT,
            Form::Bits { first: 2, count: 3 },
            &PROTECT_ALL,
            "Write protection of the parameters",
        ),
        field(PARAMETER_CONTROL_AT, bit(5), &PROTECT_CONTROL, "Write protection of PNU 65005 and 971"),
        field(PARAMETER_CONTROL_AT, bit(6), &PROTECT_RESET, "Write protection of PNU 972"),
    ],
};

pub(crate) static POSITION: Layout = Layout {
    index: 3,
    name: "Position",
    size: 11,
    shortest: 11,
    fields: &[
        field(0, Unsigned(1), &DIRECTION, "Counting direction"),
        field(1, Unsigned(4), &GEAR_RANGE, "Measuring range"),
        field(5, Unsigned(4), &GEAR_NUMERATOR, "Revolutions, numerator"),
        field(9, Unsigned(2), &GEAR_DENOMINATOR, "Revolutions, denominator"),
    ],
};

pub(crate) static SPEED: Layout = Layout {
    index: 4,
    name: "Speed",
    size: 5,
    shortest: 5,
    fields: &[
        field(0, Unsigned(1), &GEAR_SPEED_UNIT, "Speed unit"),
        field(1, Unsigned(2), &GEAR_SPEED_FACTOR, "Factor for revolutions"),
        field(3, Unsigned(2), &GEAR_SPEED_WINDOW, "Integration time in ms"),
    ],
};

pub(crate) static SSI: Layout = Layout {
    index: 5,
    name: "SSI output",
    size: 8,
    shortest: 8,
    fields: &[
        field(2, Unsigned(1), &outputs::SSI_CODE, "SSI code"),
        field(3, Within { size: 1, low: 1, high: 63 }, &outputs::SSI_BITS, "SSI data bits"),
        field(
            4,
            Form::Listed { size: 2, values: &[20, 15, 50, 500] },
            &outputs::SSI_MONOFLOP,
            "SSI monoflop time in microseconds",
        ),
        field(6, Unsigned(1), &outputs::SSI_DATA, "SSI data"),
    ],
};

pub(crate) static LIMIT_SWITCHES: Layout = Layout {
    index: 6,
    name: "Limit switches",
    size: 18,
    shortest: 18,
    fields: &[
        field(2, Form::Position, &outputs::LIMIT_SWITCH_LOW, "Lower limit switch"),
        field(10, Form::Position, &outputs::LIMIT_SWITCH_HIGH, "Upper limit switch"),
    ],
};

pub(crate) static PRESET_INPUTS: Layout = Layout {
    index: 7,
    name: "Preset inputs",
    size: 18,
    shortest: 18,
    fields: &[
        field(2, Form::Position, &outputs::PRESET_INPUT_1, "Position for preset input 1"),
        field(10, Form::Position, &outputs::PRESET_INPUT_2, "Position for preset input 2"),
    ],
};

pub(crate) static INCREMENTAL: Layout = Layout {
    index: 8,
    name: "Incremental output",
    size: 12,
    shortest: 10,
    fields: &[
        field(2, Unsigned(1), &outputs::PHASE, "Phase of K1 and K2"),
        field(3, Within { size: 4, low: 4, high: 36_000 }, &outputs::PULSES, "Pulses per revolution"),
        field(7, Unsigned(1), &outputs::K0_CONDITION, "Levels of K1 and K2 at K0"),
        field(8, Unsigned(1), &outputs::LEVEL, "Signal level"),
        field(9, Unsigned(1), &outputs::K0_LENGTH, "Length of K0 in periods"),
    ],
};

pub(crate) static ALL: [&Layout; 7] =
    [&PROFILE, &POSITION, &SPEED, &SSI, &LIMIT_SWITCHES, &PRESET_INPUTS, &INCREMENTAL];

/// Where the values in a profile's record end. Other encoders' records are longer than this one's, and are
/// filled up with reserved zeros after the speed unit or the reference speed.
fn end_of_values(data: &[u8]) -> usize {
    let is_reserved =
        |&start: &usize| data.len() > PROFILE.size && data[start..PROFILE.size].iter().all(|&byte| byte == 0);
    [SPEED_REFERENCE_AT, PRESET_VALUE_AT].into_iter().find(is_reserved).unwrap_or(data.len())
}

/// What a written record asks to change, given the stored values.
pub(crate) fn edits(layout: &Layout, data: &[u8], stored: &Values) -> Result<Vec<Edit>, PnioError> {
    let mut edits = layout.decode(data)?;
    if layout.index != PROFILE.index {
        return Ok(edits);
    }
    let end = end_of_values(data);
    // A zero parameter control is not reserved if an earlier record has set that byte: it switches those bits
    // off.
    let is_reserved = |field: &&Field| {
        field.offset >= end && (field.offset != PARAMETER_CONTROL_AT || stored[&CONTROL_IN_RECORD] == 0)
    };
    edits.retain(|&(parameter, _)| {
        PROFILE.fields.iter().filter(is_reserved).all(|field| field.parameter != parameter)
    });
    let given = edits.clone();
    let is = |parameter: &'static Parameter, value| given.contains(&(parameter, value));
    let control = i128::from(data.get(PARAMETER_CONTROL_AT).copied().unwrap_or(0));
    let as_stored = |field: &Field| (field.parameter, stored[field.parameter]);
    // The controller sends its record at every start. Unless it has changed its mind, that must not
    // undo a switch to the stored parameters that was made through PNU 65005.
    if stored[&INITIALISATION] == 1 && control == stored[&CONTROL_IN_RECORD] {
        return Ok(PROFILE.fields.iter().map(as_stored).collect());
    }
    edits.retain(|&(parameter, value)| match () {
        () if is(&INITIALISATION, 1) => {
            PROFILE.bits_at(PARAMETER_CONTROL_AT).any(|field| field.parameter == parameter)
        }
        // What is switched off may hold anything, such as defaults that suit another sensor.
        () if [&STEPS_PER_REVOLUTION, &TOTAL_RANGE].contains(&parameter) => {
            is(&SCALING, 1) && is(&CLASS_4, 1)
        }
        () if parameter == &SPEED_REFERENCE => value != 0 || is(&SPEED_UNIT, NORMALISED),
        () => parameter != &TOLERATED_FAILURES || is(&COMPATIBILITY, 0),
    });
    if is(&INITIALISATION, 1) {
        edits.extend(
            PROFILE.fields.iter().filter(|field| field.offset != PARAMETER_CONTROL_AT).map(as_stored),
        );
    } else if !is(&COMPATIBILITY, 0) {
        edits.push((&TOLERATED_FAILURES, 1));
    }
    edits.push((&CONTROL_IN_RECORD, control));
    Ok(edits)
}
