//! The values that a controller writes by PNU among its start-up records.

use encoder_core::{Edit, Effect};

/// They are laid over the records' values at PrmEnd, whichever came first. The records and an activation then
/// make one change, so no scaling in between can cost the zero point.
#[derive(Debug, Default, Clone)]
pub(crate) struct EarlyWrites {
    /// These take effect with the records.
    accepted: Vec<Edit>,
    /// These have not been activated, and stay pending.
    waiting: Vec<Edit>,
}

/// Puts `new` in the place of any value that `edits` has for the same parameter.
pub(crate) fn overlay(edits: &mut Vec<Edit>, new: &[Edit]) {
    edits.retain(|(parameter, _)| new.iter().all(|(other, _)| other != parameter));
    edits.extend(new);
}

impl EarlyWrites {
    pub(crate) fn note(&mut self, edits: &[Edit]) {
        for &edit in edits {
            let list = if edit.0.effect == Effect::OnAccept { &mut self.waiting } else { &mut self.accepted };
            overlay(list, &[edit]);
        }
    }

    pub(crate) fn activate(&mut self) {
        overlay(&mut self.accepted, &std::mem::take(&mut self.waiting));
    }

    /// What the start-up puts in force, given the values of its records.
    pub(crate) fn over(&self, records: &[Edit]) -> Vec<Edit> {
        let mut edits = records.to_vec();
        overlay(&mut edits, &self.accepted);
        edits
    }

    pub(crate) fn waiting(&self) -> &[Edit] {
        &self.waiting
    }
}
