//! The Neighbor_Check process, by which a supervisor finds a fault that has taken no link down.

use encoder_core::MILLISECOND_NS;
use encoder_wire::ring::Side;

const TRIES: u8 = 3;
const TIMEOUT_NS: u64 = 100 * MILLISECOND_NS;

#[derive(Debug, Clone, Copy)]
pub(super) struct NeighbourCheck {
    has_answered: [bool; 2],
    tries: u8,
    pub(super) due_ns: u64,
}

pub(super) enum CheckStep {
    Wait,
    /// Send a Neighbor_Check_Request on each side that is true, because that side has not answered yet.
    Ask([bool; 2]),
    /// The check is over, and the sides that are true have answered.
    Done([bool; 2]),
}

impl NeighbourCheck {
    pub(super) fn new(now_ns: u64) -> Self {
        Self { has_answered: [false; 2], tries: 0, due_ns: now_ns }
    }

    pub(super) fn note_answer(&mut self, side: Side) {
        self.has_answered[side.index()] = true;
    }

    pub(super) fn poll(&mut self, now_ns: u64) -> CheckStep {
        if self.has_answered == [true; 2] || now_ns >= self.due_ns && self.tries == TRIES {
            CheckStep::Done(self.has_answered)
        } else if now_ns >= self.due_ns {
            self.tries += 1;
            self.due_ns = now_ns + TIMEOUT_NS;
            CheckStep::Ask(self.has_answered.map(|has_answered| !has_answered))
        } else {
            CheckStep::Wait
        }
    }
}
