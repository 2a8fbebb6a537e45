//! When the cyclic thread wakes, sends and receives, and when it leaves that to the sampler.

use encoder_core::{MICROSECOND_NS, MILLISECOND_NS, Schedule};

use super::pace::{CoreSharing, Pace, STAGING_NS};
use super::spin::{Deadline, SpinMargin, USUAL_SPIN_NS, Wait, most_spin_ns};

/// With no connection, stray frames are cleared out this often.
const IDLE_NS: u64 = 100 * MILLISECOND_NS;
/// However slow the connections, their frames are looked at this often.
const MAX_RECEIVE_INTERVAL_NS: u64 = 5 * MILLISECOND_NS;
/// A frame waits so long for a sample that is on its way.
const SAMPLE_PATIENCE_NS: u64 = 100 * MICROSECOND_NS;
/// In cycles that are shorter than that, it may wait for this much longer. The timer then need not move in each.
const PATIENCE_SLACK_NS: u64 = 300 * MICROSECOND_NS;
/// The frames of one slot go out this far apart, so that none inherits the jitter of those before it. At
/// 100 Mbit/s the wire takes as long.
const SPACING_NS: u64 = 8 * MICROSECOND_NS;
/// In zero-copy without timestamps, the thread looks out for so long for the completion of a slot's first frame.
pub(crate) const COMPLETION_NS: u64 = 50 * MICROSECOND_NS;

/// When one bus's connections must be served.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BusTiming {
    /// The next slot of any of its connections.
    pub(crate) next_due_ns: Option<u64>,
    /// The slots of its fastest connection.
    pub(crate) fastest: Option<Schedule>,
    /// How long before their nominal time its slots are served.
    pub(crate) ahead_ns: u64,
    /// All its frames are due at the slots of its fastest connection, and those are on the node's own clock.
    pub(crate) is_in_step: bool,
    /// Its frames follow an IRT plan, so one that is late is lost.
    pub(crate) is_planned: bool,
    /// When the position must be latched, if a controller says so.
    pub(crate) latches: Option<Schedule>,
    /// How often at least its frames must be taken in and its watchdogs run.
    pub(crate) receive_interval_ns: Option<u64>,
}

/// What all buses together need next.
#[derive(Debug, Default)]
pub(crate) struct Outlook {
    /// The next slot.
    due_ns: Option<u64>,
    /// The fastest connection's cycle, if every frame is due at one of its slots. Otherwise another slot may
    /// follow at any moment, and no frame is held back.
    common_cycle_ns: Option<u64>,
    receive_interval_ns: Option<u64>,
    deadline: Deadline,
    /// What the sampler is to keep step with.
    pub(crate) pace: Option<Pace>,
}

impl Outlook {
    pub(crate) fn of(buses: impl Iterator<Item = BusTiming>) -> Self {
        let least = |old: Option<u64>, new: u64| Some(old.map_or(new, |old| old.min(new)));
        let mut outlook = Self::default();
        let mut fastest = None::<Schedule>;
        let mut latches = None;
        let mut is_in_step = true;
        for bus in buses {
            if let Some(interval_ns) = bus.receive_interval_ns {
                outlook.receive_interval_ns =
                    least(outlook.receive_interval_ns, interval_ns.min(MAX_RECEIVE_INTERVAL_NS));
            }
            let Some((due_ns, slots)) = bus.next_due_ns.zip(bus.fastest) else { continue };
            outlook.due_ns = least(outlook.due_ns, due_ns.saturating_sub(bus.ahead_ns));
            latches = latches.or(bus.latches);
            if bus.is_planned {
                outlook.deadline = Deadline::Hard;
            }
            let slots = Schedule::new(slots.due_ns().saturating_sub(bus.ahead_ns), slots.period_ns());
            is_in_step &= bus.is_in_step && fastest.is_none_or(|other| other.is_in_step_with(&slots));
            fastest = fastest.filter(|other| other.period_ns() <= slots.period_ns()).or(Some(slots));
        }
        outlook.common_cycle_ns = fastest.filter(|_| is_in_step).map(|slots| slots.period_ns());
        let frames = fastest.map(if is_in_step { Pace::AllFrames } else { Pace::Frames });
        outlook.pace = latches.map(Pace::Latches).or(frames);
        outlook
    }

    /// Whether the sampler, which has sampled for `slot_ns`, has frames to send. It has none if the cyclic thread has
    /// sent them meanwhile, or if the connections have changed.
    pub(crate) fn has_frames_for(&self, slot_ns: u64) -> bool {
        matches!(self.pace, Some(Pace::AllFrames(slots)) if slots.due_ns() <= slot_ns)
    }

    /// Waiting for a completion may take a quarter of the time to the next slot. With less than that, the thread
    /// looks again soon anyway.
    pub(crate) fn has_time_for_completion(&self, now_ns: u64) -> bool {
        self.due_ns.is_none_or(|due_ns| due_ns >= now_ns + 4 * COMPLETION_NS)
    }
}

/// What the cyclic thread does next. After each step it takes in the frames that are waiting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// No slot is near. Sleep until this time.
    Receive { at_ns: u64 },
    /// The sampler is expected to send the frames of this slot. If it has not by the deadline, send them.
    StandBy { due_ns: u64, deadline_ns: u64 },
    /// The sampler is not expected. Sleep and spin, and then build the frames of this slot.
    Approach { due_ns: u64, wait: Wait },
}

impl Step {
    /// When the cyclic thread's sleep ends.
    pub(crate) fn wake_ns(self) -> u64 {
        match self {
            Self::Receive { at_ns } => at_ns,
            Self::StandBy { deadline_ns, .. } => deadline_ns,
            Self::Approach { wait, .. } => wait.wake_ns,
        }
    }
}

/// Holds each further frame of one slot back a little more than the one before it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FrameSpacing {
    /// How long after the slot the last frame was due.
    offset_ns: u64,
    most_offset_ns: u64,
}

impl FrameSpacing {
    /// How long after the slot the next frame is due. With `None` there is no room left, and it goes at once.
    pub(crate) fn next_offset_ns(&mut self) -> Option<u64> {
        (self.offset_ns + SPACING_NS <= self.most_offset_ns).then(|| {
            self.offset_ns += SPACING_NS;
            self.offset_ns
        })
    }
}

/// The cyclic thread's state machine.
#[derive(Debug)]
pub(crate) struct CyclicPacer {
    sharing: CoreSharing,
    spin: SpinMargin,
    /// How long after its slot the sampler last had done with the frames.
    batch_ns: u64,
    /// When the sampler last came to send frames.
    sampler_came_ns: u64,
}

impl CyclicPacer {
    pub(crate) fn new(sharing: CoreSharing) -> Self {
        Self { sharing, spin: SpinMargin::new(sharing.named_spin_ns), batch_ns: 0, sampler_came_ns: 0 }
    }

    /// The step that follows `last`. `is_rested` comes from the core's [`RestDebt`](super::RestDebt).
    pub(crate) fn next_step(&self, last: Step, outlook: &Outlook, now_ns: u64, is_rested: bool) -> Step {
        let margin_ns = self.spin.margin_ns(outlook.deadline).min(self.sharing.most_cyclic_spin_ns());
        let receive_at_ns = now_ns + outlook.receive_interval_ns.unwrap_or(IDLE_NS);
        // A wake-up only to receive must leave room for a proper approach to the next slot.
        let room_ns = 2 * margin_ns.max(USUAL_SPIN_NS);
        let Some(due_ns) = outlook.due_ns.filter(|&due_ns| due_ns <= receive_at_ns + room_ns) else {
            return Step::Receive { at_ns: receive_at_ns };
        };
        if let Some(period_ns) = self.sampler_period_ns(outlook, due_ns) {
            return Step::StandBy { due_ns, deadline_ns: self.deadline_ns(last, due_ns, period_ns) };
        }
        // On a shared core no wait is spun from end to end, or the sampler would never run.
        let free_ns = due_ns.saturating_sub(now_ns);
        let most_ns = if self.sharing.is_shared { free_ns / 2 } else { most_spin_ns(free_ns, is_rested) };
        let most_ns = most_ns.min(self.sharing.most_cyclic_spin_ns());
        let staging_ns = STAGING_NS.min(most_ns).min(margin_ns);
        let wait = self.spin.wait(now_ns, due_ns - staging_ns, outlook.deadline, most_ns - staging_ns);
        Step::Approach { due_ns, wait }
    }

    /// The pace's period, if the sampler is expected for the slot at `due_ns`. It is expected as long as it has come
    /// for one of the two slots before.
    fn sampler_period_ns(&self, outlook: &Outlook, due_ns: u64) -> Option<u64> {
        let Some(Pace::AllFrames(slots)) = outlook.pace else { return None };
        let is_expected = slots.due_ns() == due_ns && due_ns <= self.sampler_came_ns + 2 * slots.period_ns();
        is_expected.then_some(slots.period_ns())
    }

    /// Until when to leave a slot to the sampler. The timer should not expire while that is at the frames.
    fn deadline_ns(&self, last: Step, due_ns: u64, period_ns: u64) -> u64 {
        let soonest_ns = due_ns + SAMPLE_PATIENCE_NS + (2 * self.batch_ns).min(period_ns / 2);
        let latest_ns = soonest_ns + if period_ns < SAMPLE_PATIENCE_NS { PATIENCE_SLACK_NS } else { 0 };
        match last {
            Step::StandBy { deadline_ns, .. } if (soonest_ns..latest_ns).contains(&deadline_ns) => {
                deadline_ns
            }
            _ => latest_ns,
        }
    }

    /// Notes that the sampler has come for the slot at `slot_ns`, and has done with the frames at `now_ns`.
    pub(crate) fn note_sampler(&mut self, slot_ns: u64, now_ns: u64) {
        self.sampler_came_ns = slot_ns.max(now_ns);
        self.batch_ns = now_ns.saturating_sub(slot_ns);
    }

    /// Takes the time at which the sleep of a [`Step::Approach`] has ended.
    pub(crate) fn note_wake_up(&mut self, wait: Wait, woke_ns: u64) {
        self.spin.note_wake_up(wait, woke_ns);
    }

    /// The spacing for the frames of the next slot. They may take up a quarter of the cycle. Holding a frame back
    /// means spinning, so without a spin margin there is no spacing.
    pub(crate) fn spacing(&self, outlook: &Outlook) -> FrameSpacing {
        let cycle_ns = outlook.common_cycle_ns.filter(|_| self.sharing.named_spin_ns != Some(0));
        FrameSpacing { offset_ns: 0, most_offset_ns: cycle_ns.unwrap_or(0) / 4 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: Step = Step::Receive { at_ns: 0 };
    const SHARED: CoreSharing = CoreSharing { is_shared: true, named_spin_ns: None };

    fn connection(due_us: u64, period_us: u64) -> BusTiming {
        BusTiming {
            next_due_ns: Some(due_us * 1000),
            fastest: Some(Schedule::new(due_us * 1000, period_us * 1000)),
            ahead_ns: 0,
            is_in_step: true,
            is_planned: false,
            latches: None,
            receive_interval_ns: Some(period_us * 1000),
        }
    }

    #[test]
    fn a_sampler_that_has_stopped_coming_is_not_waited_for() {
        let mut pacer = CyclicPacer::new(SHARED);
        pacer.note_sampler(50_000_000, 50_000_000);
        let stands_by = |connections: &[BusTiming]| {
            let outlook = Outlook::of(connections.iter().copied());
            matches!(
                pacer.next_step(FIRST, &outlook, outlook.due_ns.unwrap() - 900_000, true),
                Step::StandBy { .. }
            )
        };
        assert_eq!(
            [51_000, 52_000, 53_000].map(|us| stands_by(&[connection(us, 1000)])),
            [true, true, false]
        );
        // The next slot is that of a connection which is out of step.
        assert!(!stands_by(&[connection(51_000, 1000), connection(50_950, 1300)]));
    }

    #[test]
    fn after_one_late_wake_up_only_planned_frames_are_approached_with_more_spin() {
        let mut pacer = CyclicPacer::new(CoreSharing { is_shared: false, named_spin_ns: None });
        let mut spin_us = |is_planned, late_us: u64| {
            let outlook = Outlook::of([BusTiming { is_planned, ..connection(9000, 4000) }].into_iter());
            let Step::Approach { wait, .. } = pacer.next_step(FIRST, &outlook, 5_000_000, true) else {
                panic!()
            };
            pacer.note_wake_up(wait, wait.wake_ns + late_us * 1000);
            (wait.deadline_ns - wait.wake_ns) / 1000
        };
        assert_eq!([spin_us(false, 200), spin_us(true, 0), spin_us(false, 0)], [100, 300, 100]);
    }

    #[test]
    fn frames_are_spaced_for_a_quarter_of_the_cycle_and_only_if_all_connections_are_in_step() {
        let offsets_us = |second: BusTiming| {
            let outlook = Outlook::of([connection(1000, 125), second].into_iter());
            let mut spacing = CyclicPacer::new(SHARED).spacing(&outlook);
            std::iter::from_fn(|| spacing.next_offset_ns()).map(|ns| ns / 1000).collect::<Vec<_>>()
        };
        assert_eq!(offsets_us(connection(1250, 1000)), [8, 16, 24]);
        assert_eq!(offsets_us(connection(1260, 1000)), [0; 0]);
    }

    #[test]
    fn frames_are_taken_in_every_5_ms_between_the_slots_of_a_slow_connection() {
        let pacer = CyclicPacer::new(SHARED);
        let outlook = Outlook::of([connection(100_000, 100_000)].into_iter());
        assert_eq!(pacer.next_step(FIRST, &outlook, 1_000_000, true), Step::Receive { at_ns: 6_000_000 });
        assert_eq!(
            pacer.next_step(FIRST, &Outlook::default(), 0, true),
            Step::Receive { at_ns: 100_000_000 }
        );
    }
}
