//! The writes of the network's settings that no request waits for: the last conflict, and a reset from the
//! panel.

use core::task::Poll;

use encoder_core::{Retained, SECOND_NS, Ticket};

use super::{AddressConflict, NetworkSettings};

/// However many conflicts there are, only one is written to the flash in this time.
const CONFLICT_INTERVAL_NS: u64 = 60 * SECOND_NS;

#[derive(Debug, Default)]
pub(super) struct PendingWrites {
    /// The last conflict, until it is stored.
    pub(super) conflict: Option<AddressConflict>,
    conflict_due_ns: u64,
    /// The ticket of the conflict's write, while that is under way.
    conflict_write: Option<Ticket>,
    has_failed: bool,
    reset: Option<Ticket>,
}

impl PendingWrites {
    pub(super) fn ask_for_reset(&mut self) {
        self.reset.get_or_insert_with(Ticket::trusted);
    }

    /// Starts or carries on the write that is due. Returns true if a reset has just been stored.
    pub(super) fn run(&mut self, settings: &mut Retained<NetworkSettings>, now_ns: u64) -> bool {
        if let Some(ticket) = &mut self.reset {
            self.conflict = None;
            let Poll::Ready(outcome) =
                settings.request(ticket, |settings| *settings = NetworkSettings::default())
            else {
                return false;
            };
            self.reset = None;
            return outcome.is_ok();
        }
        if self.next_deadline_ns(settings).is_some_and(|due_ns| due_ns <= now_ns) {
            self.conflict_write = Some(Ticket::trusted());
            self.conflict_due_ns = now_ns + CONFLICT_INTERVAL_NS;
        }
        let record = |settings: &mut NetworkSettings| {
            settings.last_conflict = self.conflict.or(settings.last_conflict)
        };
        if let Some(Poll::Ready(outcome)) =
            self.conflict_write.as_mut().map(|ticket| settings.request(ticket, record))
        {
            self.conflict_write = None;
            self.has_failed = outcome.is_err();
            self.conflict.take_if(|conflict| settings.get().last_conflict == Some(*conflict));
        }
        false
    }

    pub(super) fn next_deadline_ns(&self, settings: &Retained<NetworkSettings>) -> Option<u64> {
        // Any write ends the storage warning. That is for a person to do, unless a failed write of the
        // conflict has caused the warning.
        let may_write = self.conflict_write.is_none() && (self.has_failed || !settings.is_faulty());
        self.conflict.filter(|_| may_write).map(|_| self.conflict_due_ns)
    }
}
