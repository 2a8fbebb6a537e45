//! The state machines together, on a model of a host in simulated time. The expected figures are those that
//! `docs/architecture.md` gives under "Keeping time".

use encoder_core::{Cadence, MICROSECOND_NS as US, MILLISECOND_NS as MS, SECOND_NS, Schedule};

use super::*;

const READ_NS: u64 = 3 * US;
const BUILD_NS: u64 = 2 * US;
const SEND_NS: u64 = 3 * US;
/// The estimates have settled after this time.
const SETTLED_NS: u64 = 2 * SECOND_NS;
const END_NS: u64 = 3 * SECOND_NS;
/// The default of the kernel's `sched_rt_runtime_us`.
const THROTTLE_NS: u64 = 950 * MS;

#[derive(Clone, Copy)]
struct Host {
    cycle_ns: u64,
    sharing: CoreSharing,
    /// Each sleep ends up to this much too late.
    wake_up_ns: u64,
    /// The first sleep from this time on ends 3 ms too late.
    stalls_ns: u64,
    /// The first read from this time on never ends.
    sensor_hangs_ns: u64,
}

const SHARED: CoreSharing = CoreSharing { is_shared: true, named_spin_ns: None };
const HOST: Host = Host {
    cycle_ns: MS,
    sharing: SHARED,
    wake_up_ns: 40 * US,
    stalls_ns: u64::MAX,
    sensor_hangs_ns: u64::MAX,
};

struct Frame {
    due_ns: u64,
    late_ns: u64,
    sample_age_ns: u64,
    is_from_sampler: bool,
}

/// Each thread has one next event, and the earlier one is played. Neither is made to wait for the other's core.
struct Simulation {
    host: Host,
    random: fastrand::Rng,
    sampler: SamplerPacer,
    cyclic: CyclicPacer,
    slots: Schedule,
    /// When the sampler's next read starts and ends, and when the last one that has ended was started.
    starts_ns: u64,
    observes_ns: u64,
    taken_ns: u64,
    /// The cyclic thread's step, and when its sleep ends.
    step: Step,
    wakes_ns: u64,
    frames: Vec<Frame>,
    debt: RestDebt,
    /// The time that both threads have spent on a core, in all and since [`SETTLED_NS`].
    total_busy_ns: u64,
    busy_ns: u64,
}

impl Simulation {
    fn run(host: Host) -> Self {
        let cadence = Cadence { period_ns: DEFAULT_SAMPLE_PERIOD_NS, read_ns: 0, sure_ns: u64::MAX };
        let mut simulation = Self {
            host,
            random: fastrand::Rng::with_seed(1),
            sampler: SamplerPacer::new(cadence, host.sharing, SECOND_NS),
            cyclic: CyclicPacer::new(host.sharing),
            slots: Schedule::new(SECOND_NS + 777 * US, host.cycle_ns),
            starts_ns: 0,
            observes_ns: 0,
            taken_ns: 0,
            step: Step::Receive { at_ns: 0 },
            wakes_ns: SECOND_NS,
            frames: Vec::new(),
            debt: RestDebt::new(SECOND_NS, 0),
            total_busy_ns: 0,
            busy_ns: 0,
        };
        simulation.begin_sample(SECOND_NS);
        while simulation.slots.due_ns() < END_NS {
            let builds_ns = match simulation.step {
                Step::Approach { wait, .. } if !host.sharing.is_shared => wait.deadline_ns,
                _ => 0,
            };
            match simulation.observes_ns <= simulation.wakes_ns.max(builds_ns) {
                true => simulation.sampler_turn(),
                false => simulation.cyclic_turn(),
            }
        }
        simulation
    }

    fn outlook(&self) -> Outlook {
        Outlook::of(std::iter::once(BusTiming {
            next_due_ns: Some(self.slots.due_ns()),
            fastest: Some(self.slots),
            ahead_ns: 0,
            is_in_step: true,
            is_planned: false,
            latches: None,
            receive_interval_ns: Some(self.host.cycle_ns),
        }))
    }

    fn work(&mut self, from_ns: u64, to_ns: u64) {
        self.total_busy_ns += to_ns - from_ns;
        if from_ns >= SETTLED_NS {
            self.busy_ns += to_ns - from_ns;
        }
    }

    /// When a sleep until `wake_ns` ends.
    fn wake(&mut self, wake_ns: u64, now_ns: u64) -> u64 {
        if now_ns < wake_ns { wake_ns + self.random.u64(..=self.host.wake_up_ns) } else { now_ns }
    }

    fn begin_sample(&mut self, now_ns: u64) {
        let wait = self.sampler.wait();
        let mut woke_ns = self.wake(wait.wake_ns, now_ns);
        if woke_ns >= self.host.stalls_ns && wait.wake_ns < wait.deadline_ns {
            self.host.stalls_ns = u64::MAX;
            woke_ns += 3 * MS;
        }
        self.sampler.note_wake_up(wait, woke_ns);
        self.starts_ns = woke_ns.max(wait.deadline_ns);
        self.work(woke_ns, self.starts_ns + READ_NS);
        let hangs = self.starts_ns >= self.host.sensor_hangs_ns;
        self.observes_ns = if hangs { u64::MAX } else { self.starts_ns + READ_NS };
    }

    /// Builds and sends a frame, and returns when that is done.
    fn send(&mut self, due_ns: u64, now_ns: u64, is_from_sampler: bool) -> u64 {
        let sent_ns = due_ns.max(now_ns + BUILD_NS);
        let sample_age_ns = sent_ns - self.taken_ns;
        self.frames.push(Frame { due_ns, late_ns: sent_ns - due_ns, sample_age_ns, is_from_sampler });
        self.slots.advance(now_ns.max(due_ns));
        sent_ns + SEND_NS
    }

    fn plan_step(&mut self, now_ns: u64) {
        self.step = self.cyclic.next_step(self.step, &self.outlook(), now_ns, self.debt.is_rested());
        self.wakes_ns = self.wake(self.step.wake_ns(), now_ns);
    }

    fn sampler_turn(&mut self) {
        self.taken_ns = self.starts_ns;
        let mut read_ns = READ_NS;
        let mut ended_ns = self.observes_ns;
        if let Purpose::Frames { slot_ns } = self.sampler.slot().purpose {
            if self.outlook().has_frames_for(slot_ns) {
                ended_ns = self.send(slot_ns, self.observes_ns, true);
                read_ns += BUILD_NS;
            }
            self.cyclic.note_sampler(slot_ns, ended_ns);
            self.plan_step(ended_ns);
        }
        self.work(self.observes_ns, ended_ns);
        if self.host.sharing.is_shared {
            self.debt.note(ended_ns, self.total_busy_ns);
        }
        let times =
            SampleTimes { started_ns: self.starts_ns, read_ns: Some(read_ns), ended_ns, min_period_ns: 0 };
        self.sampler.advance(times, self.outlook().pace, self.debt.is_rested());
        self.begin_sample(ended_ns);
    }

    fn cyclic_turn(&mut self) {
        let woke_ns = self.wakes_ns;
        let ended_ns = match self.step {
            Step::Receive { .. } => woke_ns,
            Step::StandBy { due_ns, .. } => self.send(due_ns, woke_ns, false),
            Step::Approach { due_ns, wait } => {
                self.cyclic.note_wake_up(wait, woke_ns);
                self.send(due_ns, woke_ns.max(wait.deadline_ns), false)
            }
        };
        self.work(woke_ns, ended_ns);
        self.plan_step(ended_ns);
    }

    fn settled_frames(&self) -> impl Iterator<Item = &Frame> {
        self.frames.iter().filter(|frame| (SETTLED_NS..END_NS).contains(&frame.due_ns))
    }
}

#[test]
fn each_frame_leaves_on_its_slot_with_a_sample_under_20_us_old() {
    for is_shared in [true, false] {
        for cycle_ns in [250 * US, MS, 4 * MS] {
            let sharing = CoreSharing { is_shared, ..SHARED };
            let simulation = Simulation::run(Host { cycle_ns, sharing, ..HOST });
            assert_eq!(simulation.settled_frames().count() as u64, SECOND_NS / cycle_ns);
            let on_time = simulation.settled_frames().filter(|frame| frame.late_ns < US);
            let is_fresh = |frame: &&Frame| frame.sample_age_ns < 20 * US;
            let good = on_time.filter(is_fresh).count() as u64;
            assert!(good >= SECOND_NS / cycle_ns * 98 / 100, "{is_shared}, {cycle_ns}: {good}");
            assert!(simulation.settled_frames().all(|frame| frame.is_from_sampler == is_shared));
        }
    }
}

#[test]
fn a_sensor_that_hangs_delays_two_frames_briefly_and_no_others() {
    let simulation = Simulation::run(Host { wake_up_ns: 0, sensor_hangs_ns: SETTLED_NS + 10 * MS, ..HOST });
    let late_us: Vec<_> =
        simulation.settled_frames().map(|frame| frame.late_ns / US).filter(|&us| us > 2).collect();
    assert!(matches!(late_us[..], [100..120, 100..120]), "{late_us:?}");
    assert_eq!(simulation.settled_frames().count(), 1000);
}

#[test]
fn a_sensor_that_hangs_leaves_a_gap_of_less_than_three_cycles_or_half_a_millisecond() {
    for cycle_ns in [31_250, 62_500, 125 * US, 250 * US] {
        let host = Host { cycle_ns, wake_up_ns: 5 * US, sensor_hangs_ns: SETTLED_NS + 10 * MS, ..HOST };
        let sent_ns: Vec<_> =
            Simulation::run(host).settled_frames().map(|frame| frame.due_ns + frame.late_ns).collect();
        let gap_ns = sent_ns.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
        assert!(gap_ns < if cycle_ns < 125 * US { 500 * US } else { 3 * cycle_ns }, "{cycle_ns}: {gap_ns}");
        assert!(sent_ns.last().unwrap() + 2 * cycle_ns > END_NS);
    }
}

#[test]
fn the_sampler_takes_the_frames_back_after_it_has_been_held_up() {
    let simulation = Simulation::run(Host { stalls_ns: SETTLED_NS + 10 * MS, ..HOST });
    assert_eq!(simulation.settled_frames().count(), 1000);
    assert!((1..=4).contains(&simulation.settled_frames().filter(|frame| !frame.is_from_sampler).count()));
}

#[test]
fn no_cycle_and_no_spin_fills_the_core() {
    for named_spin_ns in [None, Some(MS)] {
        for (cycle_ns, wake_up_ns) in [31_250, 62_500, 125 * US, MS]
            .into_iter()
            .flat_map(|cycle_ns| [US, 20 * US, 400 * US].map(|wake_up_ns| (cycle_ns, wake_up_ns)))
        {
            let sharing = CoreSharing { named_spin_ns, ..SHARED };
            let simulation = Simulation::run(Host { cycle_ns, sharing, wake_up_ns, ..HOST });
            assert!(simulation.busy_ns < THROTTLE_NS, "{cycle_ns}, {wake_up_ns}: {} ns", simulation.busy_ns);
            assert_eq!(simulation.debt.forced_rest_ns(), None);
        }
    }
}

#[test]
fn the_spin_costs_what_the_host_needs_and_one_stall_adds_nothing() {
    let spent_ns = |wake_up_ns, stalls_ns| Simulation::run(Host { wake_up_ns, stalls_ns, ..HOST }).busy_ns;
    assert!(spent_ns(5 * US, u64::MAX) < spent_ns(200 * US, u64::MAX) / 3);
    assert!(spent_ns(40 * US, SETTLED_NS) < spent_ns(40 * US, u64::MAX) * 105 / 100);
}
