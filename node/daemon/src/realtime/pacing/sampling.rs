//! When the sampler reads the sensor.

use encoder_core::{Cadence, MICROSECOND_NS, Schedule};

use super::estimate::Estimate;
use super::pace::{CoreSharing, Pace, STAGING_NS};
use super::spin::{Deadline, SpinMargin, Wait, most_spin_ns};

pub(crate) const DEFAULT_SAMPLE_PERIOD_NS: u64 = 500 * MICROSECOND_NS;
/// How late a thread that sleeps may usually wake.
const WAKE_UP_NS: u64 = 60 * MICROSECOND_NS;

/// When to sample next, and why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SampleSlot {
    pub(crate) due_ns: u64,
    /// The most of the wait that may be spun.
    spin_ns: u64,
    pub(crate) purpose: Purpose,
}

/// What a sample is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// It follows the shaft, and serves any frame that comes before the next sample.
    Tracking,
    /// It is the position at the instant that an isochronous controller has asked for.
    Latch,
    /// The sampler then sends the frames of this slot itself.
    Frames { slot_ns: u64 },
}

/// How taking one sample has gone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SampleTimes {
    /// When the sensor's read began.
    pub(crate) started_ns: u64,
    /// How long it took until the first frame was built, or without frames until the observations were out. `None`
    /// if that says nothing about the next time.
    pub(crate) read_ns: Option<u64>,
    /// When the sampler was ready for its next wait.
    pub(crate) ended_ns: u64,
    /// The shortest time that the sensor allows between the starts of two reads.
    pub(crate) min_period_ns: u64,
}

/// A run of the pace's periods, cut into equal parts. Each part has one sample.
#[derive(Debug, Clone, Copy, Default)]
struct Cycle {
    length_ns: u64,
    parts: u64,
    part_ns: u64,
    /// No turn of the shaft can be lost in one part.
    is_safe: bool,
}

impl Cycle {
    /// How long before its slot a sample may start, if the sampler is to send the frames.
    fn longest_lead_ns(self) -> u64 {
        self.length_ns * 3 / 4
    }
}

/// The sampler's state machine.
#[derive(Debug)]
pub(crate) struct SamplerPacer {
    cadence: Cadence,
    /// The shortest time between two samples that the sensor and the configuration allow.
    shortest_ns: u64,
    /// The most that the cyclic thread spins, if it shares the core.
    cyclic_spin_ns: Option<u64>,
    /// How long a sample takes. While the sampler sends the frames, this includes building the first.
    read: Estimate,
    sends_frames: bool,
    /// The last period of a pace, cut as the sample period asks. It saves the divisions in every later turn.
    whole_period: Cycle,
    spin: SpinMargin,
    is_rested: bool,
    slot: SampleSlot,
    /// When the wait for `slot` begins.
    idle_since_ns: u64,
}

impl SamplerPacer {
    /// The first sample is due at once.
    pub(crate) fn new(cadence: Cadence, sharing: CoreSharing, now_ns: u64) -> Self {
        // A period longer than the default is asked for because the sensor or the board is slow.
        let slowed_ns = if cadence.period_ns > DEFAULT_SAMPLE_PERIOD_NS { cadence.period_ns } else { 0 };
        Self {
            cadence,
            shortest_ns: cadence.read_ns.max(slowed_ns),
            cyclic_spin_ns: sharing.is_shared.then(|| sharing.most_cyclic_spin_ns()),
            read: Estimate::default(),
            sends_frames: false,
            whole_period: Cycle::default(),
            spin: SpinMargin::new(sharing.named_spin_ns),
            is_rested: true,
            slot: SampleSlot { due_ns: now_ns, spin_ns: 0, purpose: Purpose::Tracking },
            idle_since_ns: now_ns,
        }
    }

    /// The next sample.
    pub(crate) fn slot(&self) -> SampleSlot {
        self.slot
    }

    /// How to wait for the next sample.
    pub(crate) fn wait(&self) -> Wait {
        let kind = if self.slot.purpose == Purpose::Latch { Deadline::Hard } else { Deadline::Soft };
        self.spin.wait(self.idle_since_ns, self.slot.due_ns, kind, self.slot.spin_ns)
    }

    /// Takes the time at which the sleep of a wait has ended. Only the waits that may be spun count, because the
    /// others lie differently against the kernel's tick.
    pub(crate) fn note_wake_up(&mut self, wait: Wait, woke_ns: u64) {
        if self.slot.spin_ns > 0 {
            self.spin.note_wake_up(wait, woke_ns);
        }
    }

    /// Moves on to the next slot, once a sample has been taken. `is_rested` comes from the core's
    /// [`RestDebt`](super::RestDebt).
    pub(crate) fn advance(&mut self, times: SampleTimes, pace: Option<Pace>, is_rested: bool) {
        let is_between_frames = self.sends_frames && self.slot.purpose == Purpose::Tracking;
        if let Some(read_ns) = times.read_ns.filter(|_| !is_between_frames) {
            self.read.learn(read_ns);
        }
        self.is_rested = is_rested;
        self.idle_since_ns = times.ended_ns;
        // The sensor's own pause counts from the real start of the last read, however late that was.
        let earliest_ns = times.ended_ns.max(times.started_ns + times.min_period_ns);
        self.slot = self.next_slot(pace, self.slot, times.started_ns, earliest_ns);
    }

    /// The slot after `last`, which was served at `started_ns`. No read can start before `earliest_ns`.
    fn next_slot(
        &mut self,
        pace: Option<Pace>,
        last: SampleSlot,
        started_ns: u64,
        earliest_ns: u64,
    ) -> SampleSlot {
        let paced = pace.map(|pace| (pace, self.cycle(pace.schedule()))).filter(|(_, cycle)| cycle.is_safe);
        self.sends_frames =
            matches!(paced, Some((Pace::AllFrames(slots), cycle)) if self.can_send(slots, cycle));
        let slot = match paced {
            Some((Pace::Latches(latches), cycle)) => {
                self.next_latch(latches, cycle, last, started_ns).in_steps(cycle, started_ns, earliest_ns)
            }
            Some((Pace::AllFrames(slots), cycle)) if self.sends_frames => {
                self.next_frames(slots, cycle, last, earliest_ns).in_steps(cycle, started_ns, earliest_ns)
            }
            Some((Pace::AllFrames(slots) | Pace::Frames(slots), cycle)) => {
                self.before_frame(slots, cycle, started_ns, earliest_ns)
            }
            None => {
                let own = Schedule::new(0, self.own_interval_ns());
                let cycle = self.cycle(own);
                SampleSlot { spin_ns: 0, ..self.before_frame(own, cycle, started_ns, earliest_ns) }
            }
        };
        // A change of phase may lengthen one interval beyond what the top speed allows. It is then halved.
        let interval_ns = slot.due_ns.saturating_sub(started_ns);
        let halfway_ns = started_ns + interval_ns / 2;
        match interval_ns > self.cadence.sure_ns && halfway_ns >= earliest_ns {
            true => SampleSlot { due_ns: halfway_ns, spin_ns: 0, purpose: Purpose::Tracking },
            false => slot,
        }
    }

    /// The time between two samples without a pace. A read may take longer than the sensor has said.
    fn own_interval_ns(&self) -> u64 {
        self.cadence.interval_ns(None).max(self.read.usual_ns() * 5 / 4)
    }

    /// The shortest run of the pace's periods that the sensor can follow, cut into parts that are no longer than
    /// the sample period.
    fn cycle(&mut self, pace: Schedule) -> Cycle {
        if self.whole_period.length_ns != pace.period_ns() {
            self.whole_period = self.cut(pace.period_ns(), 1);
        }
        match self.shortest_ns.max(self.read.usual_ns() * 5 / 4) {
            shortest_ns if shortest_ns <= self.whole_period.part_ns => self.whole_period,
            shortest_ns => self.cut(shortest_ns.next_multiple_of(pace.period_ns()), shortest_ns),
        }
    }

    fn cut(&self, length_ns: u64, shortest_ns: u64) -> Cycle {
        let parts = length_ns.div_ceil(self.cadence.period_ns).min(length_ns / shortest_ns);
        let part_ns = length_ns / parts;
        Cycle { length_ns, parts, part_ns, is_safe: self.cadence.interval_ns(Some(part_ns)) == part_ns }
    }

    /// A latch that has been overrun is still taken, at once: whoever uses it judges it by its time.
    fn next_latch(&self, latches: Schedule, cycle: Cycle, last: SampleSlot, started_ns: u64) -> SampleSlot {
        // The grid moves a little, so the latch that was just taken may now lie a moment ahead.
        let served_ns =
            last.due_ns + if last.purpose == Purpose::Latch { latches.period_ns() / 2 } else { 0 };
        let latch_ns = latches.first_after(served_ns.max(started_ns.saturating_sub(latches.period_ns() / 2)));
        // The cyclic thread spins too, and the two must leave a shared core some rest.
        let spin_ns = cycle.part_ns / if self.cyclic_spin_ns.is_some() { 4 } else { 2 };
        SampleSlot { due_ns: latch_ns, spin_ns, purpose: Purpose::Latch }
    }

    /// Whether the sampler can send the frames itself: the core is shared, and the sensor is quick enough for every
    /// frame. A sample that starts late must not push the next one past its slot.
    ///
    /// The mean read time decides, so that a few slow reads do not pass the frames to the cyclic thread. Once that
    /// thread sends, its spin delays the reads, and their mean may stay too high for the sampler to take over again.
    fn can_send(&self, slots: Schedule, cycle: Cycle) -> bool {
        self.cyclic_spin_ns.is_some()
            && cycle.length_ns == slots.period_ns()
            && self.cadence.read_ns <= cycle.part_ns * 7 / 8
            && self.read.usual_ns() <= cycle.longest_lead_ns()
    }

    /// The sample for the next frames that the sampler sends.
    fn next_frames(&self, slots: Schedule, cycle: Cycle, last: SampleSlot, earliest_ns: u64) -> SampleSlot {
        let half_ns = cycle.length_ns / 2;
        let after_ns = match last.purpose {
            Purpose::Frames { slot_ns } => earliest_ns.max(slot_ns + half_ns),
            // A slot that has just been overrun is still sampled for. Otherwise the cyclic thread, once it spins for
            // itself, could hold up the sample before each slot, and never learn that the sampler is back.
            Purpose::Tracking | Purpose::Latch => last.due_ns.max(earliest_ns.saturating_sub(half_ns)),
        };
        let slot_ns = slots.first_after(after_ns);
        let lead_ns = self.read.enough_ns().min(cycle.longest_lead_ns());
        let due_ns = slot_ns.saturating_sub(lead_ns);
        let free_ns =
            if cycle.parts == 1 { due_ns.saturating_sub(earliest_ns) } else { cycle.length_ns - lead_ns };
        SampleSlot {
            due_ns,
            spin_ns: most_spin_ns(free_ns, self.is_rested),
            purpose: Purpose::Frames { slot_ns },
        }
    }

    /// The next sample where the cyclic thread sends. One in each cycle ends just before the frame is built.
    fn before_frame(&self, pace: Schedule, cycle: Cycle, started_ns: u64, earliest_ns: u64) -> SampleSlot {
        let Cycle { length_ns: cycle_ns, parts, part_ns, .. } = cycle;

        // On one core the sampler cannot run while the cyclic thread spins, so it must be done by then.
        // Spinning as well would only take more of that core.
        let (margin_ns, spin_ns) = match self.cyclic_spin_ns {
            Some(spin_ns) => (spin_ns.min(pace.period_ns() / 2).max(STAGING_NS) + WAKE_UP_NS, 0),
            None => (STAGING_NS + MICROSECOND_NS, part_ns.saturating_sub(self.read.usual_ns()) / 2),
        };
        let lead_ns = margin_ns + self.read.enough_ns();

        let after_ns = earliest_ns.max(started_ns + part_ns / 4);
        let phase_ns = (after_ns + lead_ns + cycle_ns - pace.due_ns() % cycle_ns) % cycle_ns;
        let next = phase_ns / part_ns + 1;
        let due_ns = after_ns - phase_ns + if next >= parts { cycle_ns } else { next * part_ns };
        SampleSlot { due_ns, spin_ns: if next >= parts { spin_ns } else { 0 }, purpose: Purpose::Tracking }
    }
}

impl SampleSlot {
    /// This slot if it is near. Otherwise the first of the slots that lead up to it, one part apart.
    fn in_steps(self, Cycle { part_ns, .. }: Cycle, started_ns: u64, earliest_ns: u64) -> Self {
        let ahead_ns = self.due_ns.saturating_sub(earliest_ns.max(started_ns + part_ns / 4));
        if ahead_ns < part_ns {
            return Self { due_ns: self.due_ns.max(earliest_ns), ..self };
        }
        Self { due_ns: self.due_ns - ahead_ns / part_ns * part_ns, spin_ns: 0, purpose: Purpose::Tracking }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START_NS: u64 = 1_000_000_000;

    /// The first slots in µs, and whether each is more than tracking. Reads take no time.
    fn run_on(
        shares_core: bool,
        pace: Option<Pace>,
        shortest_us: u64,
        late_us: [u64; 5],
    ) -> [(u64, bool); 5] {
        let cadence = Cadence { period_ns: 500_000, read_ns: 0, sure_ns: u64::MAX };
        let sharing = CoreSharing { is_shared: shares_core, named_spin_ns: None };
        let mut pacer =
            SamplerPacer { shortest_ns: shortest_us * 1000, ..SamplerPacer::new(cadence, sharing, 0) };
        let mut slot = SampleSlot { due_ns: START_NS, spin_ns: 0, purpose: Purpose::Tracking };
        late_us.map(|late_us| {
            let started_ns = slot.due_ns + late_us * 1000;
            slot = pacer.next_slot(pace, slot, started_ns, started_ns + 20_000);
            ((slot.due_ns - START_NS) / 1000, slot.purpose != Purpose::Tracking)
        })
    }

    fn run(pace: Option<Pace>, shortest_us: u64, late_us: [u64; 5]) -> [(u64, bool); 5] {
        run_on(false, pace, shortest_us, late_us)
    }

    #[test]
    fn no_pace_and_no_change_of_phase_leaves_a_gap_in_which_turns_could_be_lost() {
        let cadence = Cadence { period_ns: 20_000_000, read_ns: 0, sure_ns: 20_450_000 };
        let mut pacer = SamplerPacer::new(cadence, CoreSharing { is_shared: false, named_spin_ns: None }, 0);
        for (cycle_ms, phase_ms) in
            (1..=50).flat_map(|cycle_ms| (0..20).map(move |phase_ms| (cycle_ms, phase_ms)))
        {
            let pace = Pace::Frames(Schedule::new(START_NS + phase_ms * 1_000_000, cycle_ms * 1_000_000));
            let mut slot = SampleSlot { due_ns: START_NS, spin_ns: 0, purpose: Purpose::Tracking };
            for _ in 0..8 {
                let started_ns = slot.due_ns;
                slot = pacer.next_slot(Some(pace), slot, started_ns, started_ns);
                assert!(slot.due_ns - started_ns <= cadence.sure_ns, "{cycle_ms} ms, {phase_ms} ms");
            }
        }
    }

    #[test]
    fn on_a_shared_core_a_sample_ends_at_each_frame_however_late_the_sample_before() {
        let pace = Some(Pace::AllFrames(Schedule::new(START_NS + 800_000, 1_000_000)));
        let on_time = [(300, false), (800, true), (1300, false), (1800, true), (2300, false)];
        assert_eq!(run_on(true, pace, 0, [0; 5]), on_time);
        assert_eq!(run_on(true, pace, 0, [0, 470, 0, 0, 0]), on_time);
        // A slot that has just passed is served at once, and one that has long passed is not.
        assert_eq!(run_on(true, pace, 0, [0, 600, 0, 0, 0])[1..3], [(920, true), (1300, false)]);
        assert_eq!(run_on(true, pace, 0, [0, 1100, 0, 0, 0])[1..3], [(1800, true), (2300, false)]);
    }

    #[test]
    fn a_sensor_that_cannot_serve_every_frame_keeps_clear_of_the_cyclic_threads_spin() {
        let pace = Some(Pace::AllFrames(Schedule::new(START_NS, 250_000)));
        assert_eq!(run_on(true, pace, 400, [0; 5]), [340, 840, 1340, 1840, 2340].map(|us| (us, false)));
    }

    #[test]
    fn uneven_reads_that_fit_the_cycle_leave_every_frame_with_the_sampler() {
        let cadence = Cadence { period_ns: 500_000, read_ns: 50_000, sure_ns: u64::MAX };
        let sharing = CoreSharing { is_shared: true, named_spin_ns: None };
        let mut pacer = SamplerPacer::new(cadence, sharing, START_NS);
        let pace = Some(Pace::AllFrames(Schedule::new(START_NS, 125_000)));
        let mut slots_ns = Vec::new();
        for read_ns in [55_000, 85_000].into_iter().cycle().take(1000) {
            let started_ns = pacer.slot().due_ns;
            let ended_ns = started_ns + read_ns;
            pacer.advance(
                SampleTimes { started_ns, read_ns: Some(read_ns), ended_ns, min_period_ns: 0 },
                pace,
                true,
            );
            let Purpose::Frames { slot_ns } = pacer.slot().purpose else { continue };
            assert!(slot_ns.saturating_sub(pacer.slot().due_ns) < 100_000);
            slots_ns.push(slot_ns);
        }
        assert!(slots_ns.len() > 990, "{}", slots_ns.len());
        assert!(slots_ns[500..].windows(2).all(|pair| pair[1] - pair[0] == 125_000));
    }

    fn slots_us(pace_us: Option<(u64, u64)>, shortest_us: u64) -> [u64; 5] {
        let pace = pace_us.map(|(due, period)| Pace::Frames(Schedule::new(due * 1000, period * 1000)));
        run(pace, shortest_us, [0; 5]).map(|(due_us, _)| due_us)
    }

    #[test]
    fn a_sample_starts_at_each_latch_and_one_that_was_overrun_is_taken_at_once() {
        let pace = Some(Pace::Latches(Schedule::new(START_NS + 800_000, 1_000_000)));
        assert_eq!(
            run(pace, 0, [0; 5]),
            [(300, false), (800, true), (1300, false), (1800, true), (2300, false)]
        );
        let late = run(pace, 0, [0, 505, 0, 0, 0]);
        assert_eq!(late, [(300, false), (825, true), (1300, false), (1800, true), (2300, false)]);
    }

    #[test]
    fn samples_come_every_500_us_and_11_us_before_each_frame() {
        assert_eq!(slots_us(None, 0), [489, 989, 1489, 1989, 2489]);
        assert_eq!(slots_us(Some((1_002_300, 2000)), 0), [289, 789, 1289, 1789, 2289]);
        assert_eq!(slots_us(Some((1_001_200, 1200)), 0), [389, 789, 1189, 1589, 1989]);
    }

    #[test]
    fn a_faster_cycle_is_followed_as_far_as_the_sensor_allows() {
        assert_eq!(slots_us(Some((1_000_000, 125)), 0), [114, 239, 364, 489, 614]);
        assert_eq!(slots_us(Some((1_000_000, 125)), 200), [239, 489, 739, 989, 1239]);
    }
}
