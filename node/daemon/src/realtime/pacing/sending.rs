//! When the cyclic thread wakes, sends and receives.

use encoder_core::{MICROSECOND_NS, MILLISECOND_NS, Schedule};

use super::estimate::Estimate;
use super::pace::{CoreSharing, Pace, STAGING_NS};
use super::spin::{SpinMargin, Wait};

/// With no connection, stray frames are cleared out this often.
const IDLE_NS: u64 = 100 * MILLISECOND_NS;
/// However slow the connections, their frames are looked at this often.
const MAX_RECEIVE_INTERVAL_NS: u64 = 5 * MILLISECOND_NS;
/// A frame waits so long for a sample that is on its way.
const SAMPLE_PATIENCE_NS: u64 = 100 * MICROSECOND_NS;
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
    /// What the sampler is to keep step with.
    pub(crate) pace: Option<Pace>,
}

/// What the cyclic thread may expect of the sampler for a slot.
#[derive(Debug, PartialEq, Eq)]
enum HandOver {
    None,
    Coming { period_ns: u64 },
    Made,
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
            let slots = Schedule::new(slots.due_ns().saturating_sub(bus.ahead_ns), slots.period_ns());
            is_in_step &= bus.is_in_step && fastest.is_none_or(|other| other.is_in_step_with(&slots));
            fastest = fastest.filter(|other| other.period_ns() <= slots.period_ns()).or(Some(slots));
        }
        outlook.common_cycle_ns = fastest.filter(|_| is_in_step).map(|slots| slots.period_ns());
        let frames = fastest.map(if is_in_step { Pace::AllFrames } else { Pace::Frames });
        outlook.pace = latches.map(Pace::Latches).or(frames);
        outlook
    }

    /// Whether the sampler has handed the core over for the slot at `due_ns`. Its last hand-over was for `last_slot_ns`.
    pub(crate) fn is_handed_over(&self, due_ns: u64, last_slot_ns: u64) -> bool {
        self.hand_over(due_ns, last_slot_ns) == HandOver::Made
    }

    /// Waiting for a completion may take a quarter of the time to the next slot. With less than that, the thread
    /// looks again soon anyway.
    pub(crate) fn has_time_for_completion(&self, now_ns: u64) -> bool {
        self.due_ns.is_none_or(|due_ns| due_ns >= now_ns + 4 * COMPLETION_NS)
    }

    /// A hand-over is expected for the pace's next slot, as long as one of the two slots before it has had one.
    fn hand_over(&self, due_ns: u64, last_slot_ns: u64) -> HandOver {
        let period_ns = match self.pace {
            Some(Pace::AllFrames(slots)) if slots.due_ns() == due_ns => slots.period_ns(),
            _ => return HandOver::None,
        };
        match due_ns.saturating_sub(last_slot_ns) {
            0 => HandOver::Made,
            behind_ns if behind_ns <= 2 * period_ns => HandOver::Coming { period_ns },
            _ => HandOver::None,
        }
    }
}

/// What the cyclic thread does next. After each step it takes in the frames that are waiting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// No slot is near. Sleep until this time.
    Receive { at_ns: u64 },
    /// The sampler has handed over already. Build the frames of this slot at once.
    Send { due_ns: u64 },
    /// Sleep until the sampler hands over, or else until the deadline, and then build the frames of this slot.
    AwaitHandOver { due_ns: u64, deadline_ns: u64 },
    /// No hand-over is expected. Sleep and spin, and then build the frames of this slot.
    Approach { due_ns: u64, wait: Wait },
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
    spin: SpinMargin,
    most_spin_ns: u64,
    /// How much later than the first frame of the last slot its last frame was due.
    batch_ns: u64,
    /// The time from a hand-over until the frames are built.
    lead: Estimate,
}

impl CyclicPacer {
    pub(crate) fn new(sharing: CoreSharing) -> Self {
        Self {
            spin: SpinMargin::new(sharing.named_spin_ns),
            most_spin_ns: sharing.most_cyclic_spin_ns(),
            batch_ns: 0,
            lead: Estimate::starting_at(STAGING_NS),
        }
    }

    /// `last_slot_ns` is the slot that the sampler's last hand-over was for.
    pub(crate) fn next_step(&self, outlook: &Outlook, last_slot_ns: u64, now_ns: u64) -> Step {
        let receive_at_ns = now_ns + outlook.receive_interval_ns.unwrap_or(IDLE_NS);
        // A wake-up only to receive must leave room for a proper approach to the next slot.
        let room_ns = 2 * self.spin.margin_ns().min(self.most_spin_ns).max(STAGING_NS);
        let Some(due_ns) = outlook.due_ns.filter(|&due_ns| due_ns <= receive_at_ns + room_ns) else {
            return Step::Receive { at_ns: receive_at_ns };
        };
        match outlook.hand_over(due_ns, last_slot_ns) {
            HandOver::Made => Step::Send { due_ns },
            HandOver::Coming { period_ns } => {
                // The deadline's timer must not expire while the frames are sent.
                let patience_ns = (SAMPLE_PATIENCE_NS + self.batch_ns).min(period_ns / 3);
                Step::AwaitHandOver { due_ns, deadline_ns: due_ns + patience_ns }
            }
            HandOver::None => {
                // At most half of any wait is spun, or the kernel would throttle the thread.
                let most_ns = self.most_spin_ns.min(due_ns.saturating_sub(now_ns) / 2);
                let staging_ns = STAGING_NS.min(most_ns).min(self.spin.margin_ns());
                Step::Approach {
                    due_ns,
                    wait: self.spin.wait(now_ns, due_ns - staging_ns, most_ns - staging_ns),
                }
            }
        }
    }

    /// Takes the time at which the sleep of a [`Step::Approach`] has ended.
    pub(crate) fn note_wake_up(&mut self, wait: Wait, woke_ns: u64) {
        self.spin.note_wake_up(wait, woke_ns);
    }

    /// The spacing for the frames of the next slot. They may take up a quarter of the cycle. Holding a frame back
    /// means spinning, so without a spin margin there is no spacing.
    pub(crate) fn spacing(&self, outlook: &Outlook) -> FrameSpacing {
        let cycle_ns = outlook.common_cycle_ns.filter(|_| self.spin.margin_ns() > 0);
        FrameSpacing { offset_ns: 0, most_offset_ns: cycle_ns.unwrap_or(0) / 4 }
    }

    /// Ends a slot. If it had a hand-over, `lead_ns` is the time from that until its first frame was built. Without
    /// hand-overs the lead fades, or one that had grown too long for a hand-over would stay so.
    pub(crate) fn note_sent(&mut self, spacing: FrameSpacing, lead_ns: Option<u64>) {
        self.batch_ns = spacing.offset_ns;
        self.lead.learn(lead_ns.unwrap_or(self.lead.usual_ns().min(STAGING_NS)));
    }

    /// How long before a slot the sampler must hand over.
    pub(crate) fn lead_ns(&self) -> u64 {
        self.lead.enough_ns()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHARED: CoreSharing = CoreSharing { is_shared: true, named_spin_ns: None };

    fn connection(due_us: u64, period_us: u64) -> BusTiming {
        BusTiming {
            next_due_ns: Some(due_us * 1000),
            fastest: Some(Schedule::new(due_us * 1000, period_us * 1000)),
            ahead_ns: 0,
            is_in_step: true,
            latches: None,
            receive_interval_ns: Some(period_us * 1000),
        }
    }

    #[test]
    fn a_lead_that_has_grown_long_fades_without_hand_overs() {
        let mut pacer = CyclicPacer::new(SHARED);
        let spacing = pacer.spacing(&Outlook::default());
        (0..300).for_each(|_| pacer.note_sent(spacing, Some(200_000)));
        assert!(pacer.lead_ns() > 190_000);
        (0..300).for_each(|_| pacer.note_sent(spacing, None));
        assert!(pacer.lead_ns() < 11_000);
    }

    #[test]
    fn a_sampler_that_has_stopped_handing_over_is_not_waited_for() {
        let expect = |due_us: u64, asked_us: u64| {
            Outlook::of([connection(due_us, 1000)].into_iter()).hand_over(asked_us * 1000, 50_000_000)
        };
        assert_eq!(expect(50_000, 50_000), HandOver::Made);
        assert_eq!(expect(51_000, 51_000), HandOver::Coming { period_ns: 1_000_000 });
        assert_eq!(expect(52_000, 52_000), HandOver::Coming { period_ns: 1_000_000 });
        assert_eq!(expect(53_000, 53_000), HandOver::None);
        // This is another connection's slot.
        assert_eq!(expect(51_000, 50_400), HandOver::None);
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
        assert_eq!(pacer.next_step(&outlook, 0, 1_000_000), Step::Receive { at_ns: 6_000_000 });
        assert_eq!(pacer.next_step(&Outlook::default(), 0, 0), Step::Receive { at_ns: 100_000_000 });
    }
}
