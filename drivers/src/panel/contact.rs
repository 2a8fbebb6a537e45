//! An input that bounces.

use std::os::fd::{AsFd, BorrowedFd};

use crate::device::Error;
use crate::gpio::{Edge, EdgeInput, Pin};

/// A debounced input. Its descriptor is readable when [`Contact::poll`] has work.
#[derive(Debug)]
pub struct Contact {
    line: EdgeInput,
    debouncer: Debouncer,
}

impl Contact {
    /// Requests the line. A level counts once it has lasted `settle_ns`. The level at the time of this call
    /// is no edge.
    pub fn open(pin: &Pin, settle_ns: u64) -> Result<Self, Error> {
        let line = EdgeInput::open(pin)?;
        // Taking an unreadable line for active cannot invent a rising edge.
        let debouncer = Debouncer::new(line.is_active().unwrap_or(true), settle_ns);
        Ok(Self { line, debouncer })
    }

    /// The changes that have settled. The kernel times the edges, so a late call loses no pulse.
    pub fn poll(&mut self, now_ns: u64) -> Vec<Edge> {
        let mut settled: Vec<_> = self.line.take().filter_map(|edge| self.debouncer.note(edge)).collect();
        // The kernel's queue is short, and drops the last edges of a long bounce.
        if self.debouncer.is_unchecked
            && let Some(active) = self.line.is_active()
        {
            self.debouncer.check(active, now_ns);
        }
        settled.extend(self.debouncer.settle(now_ns));
        settled
    }

    /// When a change will have settled, unless the line moves again.
    pub fn next_deadline_ns(&self) -> Option<u64> {
        self.debouncer.deadline_ns()
    }
}

impl AsFd for Contact {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.line.as_fd()
    }
}

#[derive(Debug)]
struct Debouncer {
    settle_ns: u64,
    settled: bool,
    last: Edge,
    /// The line has moved since its level was last read.
    is_unchecked: bool,
}

impl Debouncer {
    fn new(active: bool, settle_ns: u64) -> Self {
        Self { settle_ns, settled: active, last: Edge { active, at_ns: 0 }, is_unchecked: false }
    }

    /// Returns the change before this edge, if that lasted.
    fn note(&mut self, edge: Edge) -> Option<Edge> {
        let settled = self.settle(edge.at_ns);
        self.last = edge;
        self.is_unchecked = true;
        settled
    }

    /// Corrects the last edge by the level that has just been read, in case an edge was lost.
    fn check(&mut self, active: bool, now_ns: u64) {
        if active != self.last.active {
            self.last = Edge { active, at_ns: now_ns };
        }
        self.is_unchecked = false;
    }

    fn deadline_ns(&self) -> Option<u64> {
        (self.last.active != self.settled).then_some(self.last.at_ns + self.settle_ns)
    }

    fn settle(&mut self, now_ns: u64) -> Option<Edge> {
        self.deadline_ns().filter(|&deadline_ns| deadline_ns <= now_ns)?;
        self.settled = self.last.active;
        Some(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What settles within 50 of a line that starts at `active` and flips at these times.
    fn settled(mut active: bool, flips_ns: &[u64]) -> Vec<(bool, u64)> {
        let mut debouncer = Debouncer::new(active, 50);
        let mut edges = Vec::new();
        for &at_ns in flips_ns {
            active = !active;
            edges.extend(debouncer.note(Edge { active, at_ns }));
        }
        edges.extend(debouncer.settle(10_000));
        edges.iter().map(|edge| (edge.active, edge.at_ns)).collect()
    }

    #[test]
    fn a_bounce_is_one_edge_and_a_glitch_is_none() {
        assert_eq!(settled(false, &[100, 110, 130, 175, 200, 900, 901, 902]), [(true, 200), (false, 902)]);
        assert_eq!(settled(false, &[100, 149]), []);
        assert_eq!(settled(false, &[100, 150]), [(true, 100), (false, 150)]);
    }

    #[test]
    fn a_level_at_start_is_no_edge_even_after_a_dropout() {
        assert_eq!(settled(true, &[]), []);
        assert_eq!(settled(true, &[100, 120]), []);
    }

    #[test]
    fn a_glitch_whose_end_was_lost_does_not_settle() {
        let mut debouncer = Debouncer::new(false, 50);
        debouncer.note(Edge { active: true, at_ns: 100 });
        debouncer.check(false, 500);
        assert_eq!((debouncer.settle(10_000), debouncer.deadline_ns()), (None, None));
    }
}
