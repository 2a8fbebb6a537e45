//! The writes that no request waits for: the last conflict, and a reset from the panel.

use core::task::Poll;

use encoder_core::{Retained, SECOND_NS, Ticket};

use super::{Conflict, Settings};

/// However many conflicts there are, the flash sees one in this time.
const CONFLICT_INTERVAL_NS: u64 = 60 * SECOND_NS;

#[derive(Debug, Default)]
pub(super) struct Chores {
    /// The last conflict, until it is stored.
    pub(super) conflict: Option<Conflict>,
    conflict_due_ns: u64,
    /// Set while that write is under way.
    conflict_write: Option<Ticket>,
    has_failed: bool,
    reset: Option<Ticket>,
}

impl Chores {
    pub(super) fn ask_for_reset(&mut self) {
        self.reset.get_or_insert_with(Ticket::trusted);
    }

    /// Says whether a reset has now been stored.
    pub(super) fn run(&mut self, settings: &mut Retained<Settings>, now_ns: u64) -> bool {
        if let Some(ticket) = &mut self.reset {
            self.conflict = None;
            let Poll::Ready(outcome) = settings.request(ticket, |settings| *settings = Settings::default())
            else {
                return false;
            };
            self.reset = None;
            return outcome.is_ok();
        }
        if self.next_deadline_ns(settings).is_some_and(|due_ns| due_ns <= now_ns) {
            (self.conflict_write, self.conflict_due_ns) =
                (Some(Ticket::trusted()), now_ns + CONFLICT_INTERVAL_NS);
        }
        let record =
            |settings: &mut Settings| settings.last_conflict = self.conflict.or(settings.last_conflict);
        if let Some(Poll::Ready(outcome)) =
            self.conflict_write.as_mut().map(|ticket| settings.request(ticket, record))
        {
            (self.conflict_write, self.has_failed) = (None, outcome.is_err());
            self.conflict.take_if(|conflict| settings.get().last_conflict == Some(*conflict));
        }
        false
    }

    pub(super) fn next_deadline_ns(&self, settings: &Retained<Settings>) -> Option<u64> {
        // A write ends the storage warning, which is for a person to do unless a write of ours has caused it.
        let may_write = self.conflict_write.is_none() && (self.has_failed || !settings.is_faulty());
        self.conflict.filter(|_| may_write).map(|_| self.conflict_due_ns)
    }
}
