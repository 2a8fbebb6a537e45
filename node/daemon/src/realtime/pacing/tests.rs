//! Both state machines together, on a model of a host in simulated time. The expected figures are those that
//! `docs/architecture.md` gives under "Keeping time".

use encoder_core::{Cadence, MICROSECOND_NS as US, MILLISECOND_NS as MS, SECOND_NS, Schedule};

use super::spin::Wait;
use super::*;

const READ_NS: u64 = 3 * US;
const BUILD_NS: u64 = 2 * US;
const SEND_NS: u64 = 3 * US;
/// From a hand-over until the cyclic thread runs.
const SWITCH_NS: u64 = 2 * US;
/// The estimates have settled after this time.
const SETTLED_NS: u64 = 2 * SECOND_NS;
const END_NS: u64 = 3 * SECOND_NS;

#[derive(Clone, Copy)]
struct Host {
    cycle_ns: u64,
    shares_core: bool,
    /// Each sleep ends up to this much too late.
    wake_up_ns: u64,
    /// The first read from this time on never ends.
    sensor_hangs_ns: u64,
}

const HOST: Host = Host { cycle_ns: MS, shares_core: true, wake_up_ns: 40 * US, sensor_hangs_ns: u64::MAX };

struct Frame {
    due_ns: u64,
    late_ns: u64,
    sample_age_ns: u64,
}

/// What the sampler has done in one turn. The cyclic thread sees it from `observed_ns` on.
#[derive(Clone, Copy, Default)]
struct Turn {
    taken_ns: u64,
    observed_ns: u64,
    handed_slot_ns: u64,
}

struct Simulation {
    host: Host,
    random: fastrand::Rng,
    sampler: SamplerPacer,
    cyclic: CyclicPacer,
    slots: Schedule,
    /// The sampler's last turn, and the one that it is waiting for or busy with.
    last_turn: Turn,
    next_turn: Turn,
    frames: Vec<Frame>,
    /// The time that both threads have spent on a core since [`SETTLED_NS`].
    busy_ns: u64,
}

impl Simulation {
    fn run(host: Host) -> Self {
        let sharing = CoreSharing { is_shared: host.shares_core, named_spin_ns: None };
        let cadence = Cadence { period_ns: DEFAULT_SAMPLE_PERIOD_NS, read_ns: 0, sure_ns: u64::MAX };
        let mut simulation = Self {
            host,
            random: fastrand::Rng::with_seed(1),
            sampler: SamplerPacer::new(cadence, sharing, SECOND_NS),
            cyclic: CyclicPacer::new(sharing),
            slots: Schedule::new(SECOND_NS + 777 * US, host.cycle_ns),
            last_turn: Turn::default(),
            next_turn: Turn::default(),
            frames: Vec::new(),
            busy_ns: 0,
        };
        simulation.begin_sample(SECOND_NS);
        let mut now_ns = SECOND_NS;
        while now_ns < END_NS {
            now_ns = simulation.cyclic_turn(now_ns);
        }
        simulation
    }

    fn outlook(&self) -> Outlook {
        Outlook::of(std::iter::once(BusTiming {
            next_due_ns: Some(self.slots.due_ns()),
            fastest: Some(self.slots),
            ahead_ns: 0,
            is_in_step: true,
            latches: None,
            receive_interval_ns: Some(self.host.cycle_ns),
        }))
    }

    fn work(&mut self, from_ns: u64, to_ns: u64) {
        if from_ns >= SETTLED_NS {
            self.busy_ns += to_ns - from_ns;
        }
    }

    /// When the sleep of a wait ends.
    fn wake(&mut self, wait: Wait, now_ns: u64) -> u64 {
        if now_ns < wait.wake_ns { wait.wake_ns + self.random.u64(..=self.host.wake_up_ns) } else { now_ns }
    }

    fn begin_sample(&mut self, now_ns: u64) {
        let wait = self.sampler.wait();
        let woke_ns = self.wake(wait, now_ns);
        self.sampler.note_wake_up(wait, woke_ns);
        let taken_ns = woke_ns.max(wait.deadline_ns);
        self.work(woke_ns, taken_ns + READ_NS);
        self.next_turn = Turn {
            taken_ns,
            observed_ns: if taken_ns < self.host.sensor_hangs_ns { taken_ns + READ_NS } else { u64::MAX },
            handed_slot_ns: match self.sampler.slot().purpose {
                Purpose::HandOver { slot_ns } => slot_ns,
                _ => self.last_turn.handed_slot_ns,
            },
        };
    }

    fn end_sample(&mut self, ended_ns: u64) {
        let times = SampleTimes {
            started_ns: self.last_turn.taken_ns,
            read_ns: Some(READ_NS),
            ended_ns,
            min_period_ns: 0,
        };
        self.sampler.advance(times, self.outlook().pace, self.cyclic.lead_ns());
        self.begin_sample(ended_ns);
    }

    /// Lets the sampler run until this time. It stops early at a hand-over, and then returns the time of that.
    fn sample_until(&mut self, until_ns: u64) -> Option<u64> {
        while self.next_turn.observed_ns <= until_ns {
            let is_hand_over = self.next_turn.handed_slot_ns != self.last_turn.handed_slot_ns;
            self.last_turn = self.next_turn;
            if is_hand_over {
                return Some(self.last_turn.observed_ns);
            }
            self.end_sample(self.last_turn.observed_ns);
        }
        None
    }

    /// One step of the cyclic thread. Returns the time at which it has ended.
    fn cyclic_turn(&mut self, now_ns: u64) -> u64 {
        let outlook = self.outlook();
        let step = self.cyclic.next_step(&outlook, self.last_turn.handed_slot_ns, now_ns);
        let (due_ns, woke_ns, wait) = match step {
            Step::Receive { at_ns } => (None, at_ns, None),
            Step::Send { due_ns } => (Some(due_ns), now_ns, None),
            Step::AwaitHandOver { due_ns, deadline_ns } => (Some(due_ns), deadline_ns.max(now_ns), None),
            Step::Approach { due_ns, wait } => (Some(due_ns), self.wake(wait, now_ns), Some(wait)),
        };
        let handed_ns = self.sample_until(woke_ns);
        let woke_ns = handed_ns.map_or(woke_ns, |handed_ns| now_ns.max(handed_ns + SWITCH_NS));
        let mut time_ns = woke_ns;
        if let Some(wait) = wait.filter(|_| handed_ns.is_none()) {
            self.cyclic.note_wake_up(wait, woke_ns);
            time_ns = woke_ns.max(wait.deadline_ns);
            if !self.host.shares_core {
                self.sample_until(time_ns);
            }
        }
        let is_for_slot = |&due_ns: &u64| {
            handed_ns.is_none() || outlook.is_handed_over(due_ns, self.last_turn.handed_slot_ns)
        };
        if let Some(due_ns) = due_ns.filter(is_for_slot) {
            let built_ns = time_ns + BUILD_NS;
            let sent_ns = built_ns.max(due_ns);
            self.frames.push(Frame {
                due_ns,
                late_ns: sent_ns - due_ns,
                sample_age_ns: sent_ns - self.last_turn.taken_ns,
            });
            self.slots.advance(time_ns.max(due_ns));
            self.cyclic
                .note_sent(self.cyclic.spacing(&outlook), handed_ns.map(|handed_ns| built_ns - handed_ns));
            time_ns = sent_ns + SEND_NS;
        }
        self.work(woke_ns, time_ns);
        if handed_ns.is_some() {
            self.end_sample(time_ns);
        }
        time_ns
    }

    fn settled_frames(&self) -> impl Iterator<Item = &Frame> {
        self.frames.iter().filter(|frame| (SETTLED_NS..END_NS).contains(&frame.due_ns))
    }
}

#[test]
fn each_frame_leaves_on_its_slot_with_a_sample_under_20_us_old() {
    for shares_core in [true, false] {
        for cycle_ns in [250 * US, MS, 4 * MS] {
            let simulation = Simulation::run(Host { cycle_ns, shares_core, ..HOST });
            assert_eq!(simulation.settled_frames().count() as u64, SECOND_NS / cycle_ns);
            for frame in simulation.settled_frames() {
                assert!(frame.late_ns < US, "{shares_core}, {cycle_ns}: {} ns late", frame.late_ns);
                assert!(
                    frame.sample_age_ns < 20 * US,
                    "{shares_core}, {cycle_ns}: {} ns old",
                    frame.sample_age_ns
                );
            }
        }
    }
}

#[test]
fn a_sensor_that_hangs_delays_two_frames_briefly_and_no_others() {
    let simulation = Simulation::run(Host { sensor_hangs_ns: SETTLED_NS + 10 * MS, ..HOST });
    let late_us: Vec<_> =
        simulation.settled_frames().map(|frame| frame.late_ns / US).filter(|&us| us > 0).collect();
    assert_eq!(late_us, [100 + BUILD_NS / US; 2]);
    assert_eq!(simulation.settled_frames().count(), 1000);
}

#[test]
fn a_host_that_wakes_late_leaves_a_shared_core_its_rest() {
    for cycle_ns in [125 * US, 250 * US, MS] {
        let simulation = Simulation::run(Host { cycle_ns, wake_up_ns: 400 * US, ..HOST });
        // Half of what a cycle leaves free may be spun, and the work takes a tenth of the shortest cycle.
        assert!(simulation.busy_ns < SECOND_NS * 6 / 10, "{cycle_ns}: {} ns", simulation.busy_ns);
    }
}

#[test]
fn a_host_that_wakes_on_time_spends_little_on_spinning() {
    let spent_ns = |wake_up_ns| Simulation::run(Host { wake_up_ns, ..HOST }).busy_ns;
    assert!(spent_ns(5 * US) < spent_ns(200 * US) / 3);
}
