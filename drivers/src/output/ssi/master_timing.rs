//! When the master last clocked, and when it is likely to clock again.

use encoder_core::MICROSECOND_NS;

use crate::gpio::Edge;

/// The master's timing, as the edges of the select line show it.
#[derive(Debug, Default)]
pub(super) struct MasterTiming {
    last: Option<Edge>,
    /// When the last frame began.
    started_ns: Option<u64>,
    /// When the next frame begins if the master keeps its last interval.
    expected_ns: Option<u64>,
}

impl MasterTiming {
    /// Takes in an edge of the select line, and says whether it belongs to a new frame.
    pub(super) fn note(&mut self, edge: Edge) -> bool {
        // The kernel may report a short frame by its end alone.
        let is_new = edge.active || !self.last.is_some_and(|last| last.active);
        self.last = Some(edge);
        if is_new {
            let before_ns = self.started_ns.replace(edge.at_ns);
            self.expected_ns = before_ns.map(|before_ns| edge.at_ns + edge.at_ns.saturating_sub(before_ns));
        }
        is_new
    }

    /// When the monoflop time ends. The hardware's share of it was over when the select line last moved.
    pub(super) fn monoflop_end_ns(&self, monoflop_us: u32, hardware_us: u32) -> u64 {
        let pause_ns = u64::from(monoflop_us.saturating_sub(hardware_us)) * MICROSECOND_NS;
        self.last.map_or(0, |edge| edge.at_ns + pause_ns)
    }

    /// Whether a master that keeps its last interval starts within `guard_ns` of now.
    pub(super) fn is_due(&self, now_ns: u64, guard_ns: u64) -> bool {
        self.expected_ns.is_some_and(|expected_ns| expected_ns.abs_diff(now_ns) < guard_ns)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(edges: &[(bool, u64)]) -> (MasterTiming, usize) {
        let mut master_timing = MasterTiming::default();
        let frames =
            edges.iter().filter(|&&(active, at_ns)| master_timing.note(Edge { active, at_ns })).count();
        (master_timing, frames)
    }

    #[test]
    fn the_next_frame_is_expected_one_interval_on_and_only_once() {
        let (master_timing, frames) = after(&[(true, 1000), (false, 1040), (true, 3000), (false, 3040)]);
        assert_eq!(frames, 2);
        let due = [4800, 4801, 5199, 5200, 7000].map(|now_ns| master_timing.is_due(now_ns, 200));
        assert_eq!(due, [false, true, true, false, false]);
    }

    #[test]
    fn the_monoflop_time_counts_from_the_last_clock_and_each_frame_starts_it_again() {
        // The last clock comes at 125 µs, and the hardware holds select for 15 µs more.
        let (mut master_timing, _) = after(&[(true, 100_000), (false, 140_000)]);
        assert_eq!([4, 20, 500].map(|us| master_timing.monoflop_end_ns(us, 15)), [140_000, 145_000, 625_000]);
        master_timing.note(Edge { active: false, at_ns: 440_000 });
        assert_eq!(master_timing.monoflop_end_ns(500, 15), 925_000);
    }

    #[test]
    fn a_frame_counts_once_whichever_of_its_edges_is_lost() {
        assert_eq!(after(&[(false, 1), (false, 2), (true, 3), (true, 4), (false, 5)]).1, 4);
    }
}
