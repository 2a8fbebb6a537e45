//! What a controller sets on the interface and the ports during its start-up.

use core::task::Poll;

use encoder_core::{Retained, Ticket};

use crate::adjust::Adjustment;
use crate::catalog::PluggedSubmodule;
use crate::station::{Remanent, Station};

/// The adjust records of a start-up. They take effect together at PrmEnd, so that the MRP client never runs
/// on half of its settings.
#[derive(Debug, Default)]
pub(crate) struct PendingAdjustments {
    /// The adjust records as they will be after the start-up, or `None` once PrmEnd has committed them.
    pub(crate) records: Option<Vec<Adjustment>>,
    ticket: Ticket,
}

impl PendingAdjustments {
    /// Whatever a controller does not set on the submodules that it owns goes back to the default.
    pub(crate) fn begin(station: &Station, owned: &[PluggedSubmodule]) -> Self {
        let mut records = station.adjusted.records.clone();
        records.retain(|record| owned.iter().all(|plugged| plugged.submodule.subslot != record.subslot));
        Self { records: Some(records), ticket: Ticket::default() }
    }

    /// Stores the records. If the store fails, the settings stay as they were, and the memory alarm says so.
    pub(crate) fn commit(&mut self, remanent: &mut Retained<Remanent>) -> Poll<()> {
        if let Some(records) = &self.records
            && (*records != remanent.get().adjustments || remanent.is_writing())
            && remanent.request(&mut self.ticket, |stored| stored.adjustments = records.clone()).is_pending()
        {
            return Poll::Pending;
        }
        self.records = None;
        Poll::Ready(())
    }
}
