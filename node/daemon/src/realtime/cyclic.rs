//! The cyclic thread: sends and receives the cyclic frames of every Ethernet bus, and runs their watchdogs.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use encoder_core::LONGEST_UNREAD_NS;
use encoder_drivers::ethernet::{CyclicLink, Transport};
use encoder_rt::{DecoyTimer, Doorbell, now_ns, park_until, sleep_until};

use super::config::RealtimeConfig;
use super::engine::{Engine, SlotSender};
use super::frame_counters::{FrameCounters, FrameCounts, count};
use super::hand_over::{self, CyclicEnd, SamplerEnd};
use super::histogram::{LAST_TAKEN_NS, SEND_LATENESS};
use super::mailbox::{ControlMailbox, EngineMailbox, Mailboxes};
use super::pacing::{COMPLETION_NS, CyclicPacer, Outlook, Step};
use super::placement::Role;
use super::threads::{RunFlag, Threads};
use crate::platform::error::{Doing, Result};

/// The most cyclic connections that all buses together have.
pub(crate) const MAX_CONNECTIONS: usize = 33;
/// So many frames are taken in at a time. A flood beyond that cannot keep the thread from sending.
const RECEIVE_LIMIT: usize = 2 * MAX_CONNECTIONS;

/// The cyclic thread before it starts, while the buses attach their engines.
pub(crate) struct CyclicBuilder {
    mailboxes: Mailboxes,
    engines: Vec<Box<dyn Engine>>,
}

/// The control thread's view of the running cyclic thread.
pub(crate) struct CyclicHandle {
    counters: Arc<FrameCounters>,
    has_af_xdp: bool,
}

impl CyclicHandle {
    pub(crate) fn counts(&self) -> FrameCounts {
        self.counters.read(self.has_af_xdp)
    }
}

impl CyclicBuilder {
    /// `doorbell` wakes the control thread.
    pub(crate) fn new(doorbell: Arc<Doorbell>) -> Self {
        let mailboxes = Mailboxes { counters: Arc::default(), doorbell, cyclic_thread: Default::default() };
        Self { mailboxes, engines: Vec::new() }
    }

    /// Adds the engine that `build` makes of its first plan and its end of a mailbox. Returns the other end.
    pub(crate) fn attach<Plan: Clone + Send, Event, E: Engine + 'static>(
        &mut self,
        first: Plan,
        build: impl FnOnce(&Plan, EngineMailbox<Plan, Event>) -> E,
    ) -> ControlMailbox<Plan, Event> {
        let (control, engine) = self.mailboxes.connect(first.clone());
        self.engines.push(Box::new(build(&first, engine)));
        control
    }

    /// Starts the thread. The sampler keeps step with it through the end that this returns.
    pub(crate) fn spawn(
        self,
        link: CyclicLink,
        config: &RealtimeConfig,
        threads: &mut Threads,
    ) -> Result<(CyclicHandle, SamplerEnd)> {
        let Mailboxes { counters, cyclic_thread, .. } = self.mailboxes;
        let handle = CyclicHandle {
            counters: Arc::clone(&counters),
            has_af_xdp: link.transport() == Transport::AfXdp,
        };
        let (hand_over, mut sampler_end) = hand_over::connect();
        let cyclic = CyclicThread {
            link,
            engines: self.engines,
            pacer: CyclicPacer::new(threads.core_sharing(config)),
            hand_over,
            counters,
            decoy: DecoyTimer::new().doing("create a timer")?,
            received_ns: now_ns(),
        };
        let thread = threads.spawn("cyclic", Role::Cyclic, move |running| cyclic.run(running))?;
        sampler_end.cyclic_thread = Some(cyclic_thread.get_or_init(|| thread).clone());
        Ok((handle, sampler_end))
    }
}

struct CyclicThread {
    link: CyclicLink,
    engines: Vec<Box<dyn Engine>>,
    pacer: CyclicPacer,
    hand_over: CyclicEnd,
    counters: Arc<FrameCounters>,
    decoy: DecoyTimer,
    /// When the thread last took frames in.
    received_ns: u64,
}

impl CyclicThread {
    fn run(mut self, running: &RunFlag) {
        while running.keep_going() {
            let start_ns = now_ns();
            let outlook = self.look_ahead();
            let step = self.pacer.next_step(&outlook, self.hand_over.last_slot_ns(), start_ns);
            if let Some(due_ns) = self.wait(step, &outlook) {
                self.send(due_ns, &outlook);
                self.await_completion();
            }
            self.receive();
        }
    }

    /// Also gives the sampler its pace, anew in each turn, because slots and latches may follow another clock.
    fn look_ahead(&mut self) -> Outlook {
        let outlook = Outlook::of(self.engines.iter().map(|engine| engine.timing()));
        self.hand_over.set_pace(outlook.pace);
        outlook
    }

    /// Waits as the step says, and returns the slot whose frames must now be built. There is none if the step was
    /// only to receive, or if the control thread has woken this one with a new plan.
    fn wait(&mut self, step: Step, outlook: &Outlook) -> Option<u64> {
        match step {
            Step::Receive { at_ns } => {
                park_until(at_ns, 0);
                None
            }
            Step::Send { due_ns } => Some(due_ns),
            Step::AwaitHandOver { due_ns, deadline_ns } => {
                self.decoy.set(deadline_ns);
                let is_due = park_until(deadline_ns, 0)
                    || outlook.is_handed_over(due_ns, self.hand_over.last_slot_ns());
                is_due.then_some(due_ns)
            }
            Step::Approach { due_ns, wait } => park_until(wait.wake_ns, 0).then(|| {
                let woke_ns = now_ns();
                self.pacer.note_wake_up(wait, woke_ns);
                if woke_ns < wait.deadline_ns {
                    sleep_until(wait.deadline_ns, u64::MAX);
                }
                due_ns
            }),
        }
    }

    fn send(&mut self, due_ns: u64, outlook: &Outlook) {
        let now_ns = now_ns();
        let is_handed_over = outlook.is_handed_over(due_ns, self.hand_over.last_slot_ns());
        let mut sender = SlotSender {
            link: &mut self.link,
            counters: &self.counters,
            due_ns,
            spacing: self.pacer.spacing(outlook),
            built_ns: None,
            taken_ns: LAST_TAKEN_NS.load(Relaxed),
        };
        let mut skipped = 0;
        for engine in &mut self.engines {
            engine.adopt_plan(now_ns + engine.ahead_ns());
            engine.send(now_ns.max(due_ns) + engine.ahead_ns(), &mut sender);
            skipped += engine.skipped_slots();
        }
        self.counters.skipped_slots.store(skipped, Relaxed);
        let built_ns = sender.built_ns.filter(|_| is_handed_over);
        let lead_ns = built_ns.map(|built_ns| built_ns.saturating_sub(self.hand_over.made_ns()));
        self.pacer.note_sent(sender.spacing, lead_ns);
        self.hand_over.set_lead_ns(self.pacer.lead_ns());
    }

    /// In zero-copy without timestamps, the completion of a slot's first frame is what tells its lateness.
    fn await_completion(&mut self) {
        if self.link.awaits_completion() && self.look_ahead().has_time_for_completion(now_ns()) {
            self.link.await_completion(Instant::now() + Duration::from_nanos(COMPLETION_NS));
        }
    }

    fn receive(&mut self) {
        let Self { link, engines, counters, received_ns, .. } = self;
        let now_ns = now_ns();
        // The plans come first, or a new connection's first frame would find nobody to take it.
        engines.iter_mut().for_each(|engine| engine.adopt_plan(now_ns + engine.ahead_ns()));
        if now_ns - std::mem::replace(received_ns, now_ns) > LONGEST_UNREAD_NS {
            engines.iter_mut().for_each(|engine| engine.note_stall(now_ns));
        }
        link.receive(RECEIVE_LIMIT, |arrival| {
            let is_accepted = engines.iter_mut().any(|engine| engine.consume(arrival, now_ns));
            count(if is_accepted { &counters.frames_received } else { &counters.frames_ignored });
        });
        engines.iter_mut().for_each(|engine| engine.run_watchdogs(now_ns));
        counters.frames_through_kernel.store(link.arrivals_through_kernel(), Relaxed);
        while let Some(lateness_ns) = link.take_lateness() {
            SEND_LATENESS.record(lateness_ns);
        }
    }
}
