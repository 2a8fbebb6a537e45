//! The values that a controller writes by PNU among its start-up records.

use encoder_core::{Edit, Effect};

/// The PNU values of a start-up. PrmEnd lays them over the values of the parameter records, whichever came
/// first. The records and an activation then make one change, so no scaling in between can cost the zero
/// point.
#[derive(Debug, Default, Clone)]
pub(crate) struct StartUpPnuWrites {
    /// The values that take effect together with the records.
    accepted: Vec<Edit>,
    /// The values that PNU 972 has not activated. They stay pending after PrmEnd.
    waiting: Vec<Edit>,
}

/// Puts `new` in the place of any value that `edits` has for the same parameter.
pub(crate) fn overlay(edits: &mut Vec<Edit>, new: &[Edit]) {
    edits.retain(|(parameter, _)| new.iter().all(|(other, _)| other != parameter));
    edits.extend(new);
}

impl StartUpPnuWrites {
    pub(crate) fn note(&mut self, edits: &[Edit]) {
        for &edit @ (parameter, _) in edits {
            let list =
                if parameter.effect == Effect::OnAccept { &mut self.waiting } else { &mut self.accepted };
            overlay(list, &[edit]);
        }
    }

    pub(crate) fn activate(&mut self) {
        overlay(&mut self.accepted, &std::mem::take(&mut self.waiting));
    }

    /// The values that the start-up puts in force, given those of its parameter records.
    pub(crate) fn over(&self, records: &[Edit]) -> Vec<Edit> {
        let mut edits = records.to_vec();
        overlay(&mut edits, &self.accepted);
        edits
    }

    pub(crate) fn waiting(&self) -> &[Edit] {
        &self.waiting
    }
}
