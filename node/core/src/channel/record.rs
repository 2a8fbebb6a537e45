//! What a channel keeps across a power cut.

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::{ChannelState, ParameterSet};
use crate::calibration::{Turns, ZeroPoint};
use crate::{Bounds, Geometry, MAX_MAGNETS, Parameter, Refusal, Sample, Scale, Settings, Values};

/// No shaft turns this far, and sums of such figures cannot overflow.
const FARTHEST: u128 = 1 << 100;

/// A stored position may lie outside a measuring range that was shortened later.
pub(super) const ANY_POSITION: Bounds = Bounds { low: i64::MIN as i128, high: u64::MAX as i128 };

/// A channel's stored state.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Record {
    /// The parameters' values by their names. A parameter that is missing has its default.
    pub parameters: BTreeMap<String, i128>,
    /// What presets have added to each position.
    pub offsets: [i128; MAX_MAGNETS],
    /// A preset has set the zero point, even if that has left the offsets at 0.
    pub is_preset: bool,
    /// For each position: its offset goes back to an absolute preset.
    pub referenced: [bool; MAX_MAGNETS],
    /// The sensor's count with its wraps, kept only in endless operation.
    pub unwrapped: Option<i128>,
    /// How long `unwrapped` holds. `None` if the shaft was at rest.
    pub turning: Option<Turning>,
    /// For each position: its zero point may have been lost, and nobody has set it since.
    pub doubtful: [bool; MAX_MAGNETS],
}

/// How long stored turns hold for a shaft that goes on as it did when they were written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Turning {
    /// A first reading after this time cannot be matched to them.
    pub sure_until_ns: u64,
    /// How long that was after the write.
    pub sure_for_ns: u64,
}

/// What the store found at start.
#[derive(Debug, Clone, Default)]
pub struct Recovered {
    /// The newest whole record. `None` on a first start, or if every copy is damaged.
    pub record: Option<Record>,
    /// A newer record than this may have been lost.
    pub damaged: bool,
}

impl ParameterSet {
    /// The unwrapped count, where the position depends on it.
    pub(super) fn unwrapped(&self, sample: &Sample) -> Option<i128> {
        self.zero.unwrapped(sample).filter(|_| self.settings.scale.is_endless())
    }
}

impl Record {
    pub(super) fn of(state: &ChannelState, sample: &Sample) -> Self {
        Self {
            parameters: state.stored.values.iter().map(|(name, value)| (name.to_string(), value)).collect(),
            offsets: state.stored.zero.offsets,
            is_preset: state.stored.zero.is_preset,
            referenced: state.stored.zero.referenced,
            unwrapped: state.stored.unwrapped(sample),
            turning: None,
            doubtful: state.doubtful,
        }
    }

    pub(super) fn differs_only_in_turns(&self, other: &Self) -> bool {
        (&self.parameters, self.offsets, self.doubtful) == (&other.parameters, other.offsets, other.doubtful)
            && (self.is_preset, self.referenced) == (other.is_preset, other.referenced)
    }

    pub(super) fn values(
        &self,
        parameters: &[&'static Parameter],
        geometry: Geometry,
    ) -> Result<Values, Refusal> {
        let edits: Vec<_> = parameters
            .iter()
            .filter_map(|&parameter| Some((parameter, *self.parameters.get(parameter.name)?)))
            .collect();
        crate::refusal::check(&edits, geometry, ANY_POSITION)?;
        Ok(Values::defaults(parameters, geometry).with(&edits))
    }

    pub(super) fn zero(&self, settings: &Settings) -> Result<ZeroPoint, Refusal> {
        let offset_fits = |offset: &i128| match settings.scale {
            Scale::Rotary(gear) => (0..i128::from(gear.range())).contains(offset),
            Scale::Linear { .. } => offset.unsigned_abs() < FARTHEST,
        };
        let fits = self.offsets.iter().all(offset_fits)
            && self.unwrapped.is_none_or(|u| u.unsigned_abs() < FARTHEST);
        fits.then_some(ZeroPoint {
            turns: Turns::Near(self.unwrapped),
            offsets: self.offsets,
            is_preset: self.is_preset,
            referenced: self.referenced,
        })
        .ok_or(Refusal::StoredZeroPoint)
    }
}
