//! Notes of the changes that have taken effect, with who has asked for them, for the node's logbook.

use alloc::vec::Vec;

use super::change::{Change, Preset};
use super::{Channel, ChannelState, ParameterSet};
use crate::{Effect, Moment, Parameter, Requester};

/// So many notes can wait for [`Channel::next_note`]. The oldest makes room for a further one.
const MAX_WAITING: usize = 256;

/// A change that has taken effect.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangeNote {
    /// Who has asked for it.
    pub by: Requester,
    /// What was asked for.
    pub occasion: Occasion,
    /// The values in force that have changed.
    pub in_force: Vec<ValueChange>,
    /// The stored values that have changed.
    pub stored: Vec<ValueChange>,
    /// What has happened to the zero point, if anything.
    pub zero_point: Option<ZeroPointChange>,
}

/// The kinds of [`Change`] that people tell apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// Values were written, applied or saved.
    Write,
    /// Another device's values were imported.
    Import,
    /// The stored values were put in force again.
    Restore,
    /// The channel was returned to the state as delivered.
    FactoryReset,
    /// A position was moved.
    Preset {
        /// Which magnet, from 0.
        magnet: usize,
        /// Where the position has gone.
        preset: Preset,
        /// The position when the preset arrived.
        old_position: i128,
    },
}

/// A parameter's old and new value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ValueChange {
    /// The parameter.
    pub parameter: &'static Parameter,
    /// Its value before the change.
    pub old: i128,
    /// Its value after the change.
    pub new: i128,
}

/// What a change has done to the zero point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ZeroPointChange {
    /// The preset of the [`Occasion`] has moved it, or has ended a doubt about it.
    Preset,
    /// It is gone, and the position counts from the sensor's own zero.
    Cleared,
    /// It is still in force, but the next start will not find it.
    ClearedInStore,
    /// The stored zero point is in force again.
    Restored,
}

/// Who has asked for what. It waits beside a change until that is stored.
#[derive(Debug)]
pub(super) struct Origin {
    pub(super) by: Requester,
    pub(super) occasion: Occasion,
}

impl Channel {
    /// Says who asks for the changes that follow. A request that has to wait keeps the requester of its first call.
    pub fn set_requester(&mut self, requester: Requester) {
        self.requester = requester;
    }

    /// Takes the oldest note of a change that has taken effect. A request that has changed nothing leaves none.
    pub fn next_note(&mut self) -> Option<ChangeNote> {
        self.notes.pop_front()
    }

    pub(super) fn occasion_of(&self, change: Change<'_>, moment: &Moment) -> Occasion {
        match change {
            Change::Import(_) => Occasion::Import,
            Change::Restore => Occasion::Restore,
            Change::FactoryReset => Occasion::FactoryReset,
            Change::Preset { magnet, preset, .. } => {
                let positions = self.calibration().measure(&moment.observation, moment.now_ns).positions;
                Occasion::Preset { magnet, preset, old_position: positions.get(magnet).copied().unwrap_or(0) }
            }
            _ => Occasion::Write,
        }
    }

    /// Every change takes effect here, so none can go unnoted.
    pub(super) fn put_in_force(&mut self, next: ChannelState, Origin { by, occasion }: Origin) {
        let old = core::mem::replace(&mut self.state, next);
        let in_force = self.value_changes(&old.active, &self.state.active);
        let stored = self.value_changes(&old.stored, &self.state.stored);
        let zero_point = zero_point_change(&old, &self.state, occasion);
        if in_force.is_empty() && stored.is_empty() && zero_point.is_none() {
            return;
        }
        if self.notes.len() == MAX_WAITING {
            self.notes.pop_front();
        }
        self.notes.push_back(ChangeNote { by, occasion, in_force, stored, zero_point });
    }

    fn value_changes(&self, old: &ParameterSet, new: &ParameterSet) -> Vec<ValueChange> {
        self.parameters
            .iter()
            .filter(|parameter| parameter.effect != Effect::Recorded)
            .map(|&parameter| ValueChange {
                parameter,
                old: old.values[parameter],
                new: new.values[parameter],
            })
            .filter(|change| change.old != change.new)
            .collect()
    }
}

fn zero_point_change(old: &ChannelState, new: &ChannelState, occasion: Occasion) -> Option<ZeroPointChange> {
    let has_moved = (old.active.zero.offsets, old.active.zero.referenced)
        != (new.active.zero.offsets, new.active.zero.referenced);
    match occasion {
        Occasion::Preset { .. } => {
            (has_moved || old.doubtful != new.doubtful).then_some(ZeroPointChange::Preset)
        }
        _ if has_moved && new.active.zero.is_set() => Some(ZeroPointChange::Restored),
        _ if has_moved => Some(ZeroPointChange::Cleared),
        _ if old.stored.zero.is_set() && !new.stored.zero.is_set() => Some(ZeroPointChange::ClearedInStore),
        _ => None,
    }
}
