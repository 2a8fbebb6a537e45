//! Periodic deadlines that neither drift nor bunch up.

/// Slots at a fixed period on an absolute grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Schedule {
    due_ns: u64,
    period_ns: u64,
}

impl Schedule {
    /// The first slot is at `due_ns`.
    pub fn new(due_ns: u64, period_ns: u64) -> Self {
        Self { due_ns, period_ns: period_ns.max(1) }
    }

    /// The next slot.
    pub fn due_ns(&self) -> u64 {
        self.due_ns
    }

    /// The time between slots.
    pub fn period_ns(&self) -> u64 {
        self.period_ns
    }

    /// The first time on its grid that is later than `after_ns`, before the next slot or beyond it.
    pub fn first_after(&self, after_ns: u64) -> u64 {
        // Usually it is the next slot, which needs no division.
        if (1..=self.period_ns).contains(&self.due_ns.wrapping_sub(after_ns)) {
            return self.due_ns;
        }
        let since_ns =
            (after_ns % self.period_ns + self.period_ns - self.due_ns % self.period_ns) % self.period_ns;
        after_ns + self.period_ns - since_ns
    }

    /// Whether each slot of the slower of the two is also one of the faster.
    pub fn is_in_step_with(&self, other: &Self) -> bool {
        let shorter_ns = self.period_ns.min(other.period_ns);
        let longer_ns = self.period_ns.max(other.period_ns);
        longer_ns.is_multiple_of(shorter_ns) && self.due_ns.abs_diff(other.due_ns).is_multiple_of(shorter_ns)
    }

    /// Marks the slot as served at `now_ns`, and returns how many more were skipped. The next one is at
    /// least half a period away, so a stall is never followed by a burst.
    pub fn advance(&mut self, now_ns: u64) -> u64 {
        let late_ns = now_ns.saturating_sub(self.due_ns);
        let rounded_ns = late_ns + self.period_ns / 2;
        // A slot that is on time needs no division.
        let skipped = if rounded_ns < self.period_ns { 0 } else { rounded_ns / self.period_ns };
        self.due_ns += (skipped + 1) * self.period_ns;
        skipped
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lateness_never_moves_the_grid_and_a_stall_skips_slots() {
        let mut schedule = Schedule::new(1000, 100);
        assert_eq!((schedule.advance(1049), schedule.due_ns()), (0, 1100));
        assert_eq!((schedule.advance(1095), schedule.due_ns()), (0, 1200));
        assert_eq!((schedule.advance(1290), schedule.due_ns()), (1, 1400));
        assert_eq!((schedule.advance(2410), schedule.due_ns()), (10, 2500));
    }

    #[test]
    fn schedules_are_in_step_only_with_both_period_and_phase() {
        let others = [(1330, 300), (980, 50), (1080, 100), (1030, 150)]
            .map(|(due, period)| Schedule::new(due, period));
        assert_eq!(
            others.map(|other| other.is_in_step_with(&Schedule::new(1030, 100))),
            [true, true, false, false]
        );
    }

    #[test]
    fn the_grid_reaches_both_ways() {
        let schedule = Schedule::new(1030, 100);
        assert_eq!([0, 1029, 1030, 5099].map(|ns| schedule.first_after(ns)), [30, 1030, 1130, 5130]);
    }
}
