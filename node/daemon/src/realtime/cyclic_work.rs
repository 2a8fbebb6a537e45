//! Sending and receiving the cyclic frames of every Ethernet bus, and running their watchdogs. Either the sampler or
//! the cyclic thread does this, one at a time.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use encoder_core::LONGEST_UNREAD_NS;
use encoder_core::outcome::FrameDrop;
use encoder_drivers::ethernet::CyclicLink;
use encoder_rt::{Timer, Writer, now_ns, spin_until};

use super::engine::{Engine, MAX_CONNECTIONS, SlotSender};
use super::frame_counters::{FrameCounters, count};
use super::histogram::{LAST_TAKEN_NS, SEND_LATENESS};
use super::pacing::{COMPLETION_NS, CyclicPacer, Outlook, Pace, Step};

/// So many frames are taken in at a time. A flood beyond that cannot keep the frames from being sent.
const RECEIVE_LIMIT: usize = 2 * MAX_CONNECTIONS;

pub(super) struct CyclicWork {
    link: CyclicLink,
    engines: Vec<Box<dyn Engine>>,
    counters: Arc<FrameCounters>,
    pacer: CyclicPacer,
    outlook: Outlook,
    /// Gives the sampler its pace, when the cyclic thread has done the work.
    pace: Writer<Option<Pace>>,
    /// What the cyclic thread is asleep for, and the timer that wakes it.
    step: Step,
    timer: Arc<Timer>,
    /// When frames were last taken in.
    received_ns: u64,
}

impl CyclicWork {
    pub(super) fn new(
        link: CyclicLink,
        engines: Vec<Box<dyn Engine>>,
        counters: Arc<FrameCounters>,
        pacer: CyclicPacer,
        pace: Writer<Option<Pace>>,
        timer: Arc<Timer>,
    ) -> Self {
        let outlook = Outlook::default();
        let step = Step::Receive { at_ns: 0 };
        Self { link, engines, counters, pacer, outlook, pace, step, timer, received_ns: now_ns() }
    }

    /// The cyclic thread's turn. It may have been woken before its step is due, by a new plan. Returns whether it must
    /// now wait for its timer.
    pub(super) fn take_step(&mut self, is_rested: bool) -> bool {
        let woke_ns = now_ns();
        match self.step {
            step if woke_ns < step.wake_ns() => {}
            Step::Receive { .. } => {}
            Step::StandBy { due_ns, .. } => _ = self.send(due_ns, woke_ns),
            Step::Approach { due_ns, wait } => {
                self.pacer.note_wake_up(wait, woke_ns);
                self.send(due_ns, spin_until(woke_ns, wait.deadline_ns));
            }
        }
        self.receive();
        // The pace is given anew in each turn, because slots and latches may follow another clock.
        self.pace.write(self.outlook.pace);
        let now_ns = now_ns();
        self.step = self.pacer.next_step(self.step, &self.outlook, now_ns, is_rested);
        let must_wait = now_ns < self.step.wake_ns();
        if must_wait {
            self.timer.set(self.step.wake_ns());
        }
        must_wait
    }

    /// The sampler's turn, with a fresh sample for the slot at `slot_ns`. Returns when the first frame was built, if
    /// there was one. [`CyclicWork::end_slot`] must follow.
    pub(super) fn serve_slot(&mut self, slot_ns: u64, now_ns: u64) -> Option<u64> {
        let built_ns = self.outlook.has_frames_for(slot_ns).then(|| self.send(slot_ns, now_ns));
        self.receive();
        built_ns.flatten()
    }

    pub(super) fn pace(&self) -> Option<Pace> {
        self.outlook.pace
    }

    /// Moves the cyclic thread on to its next step, without waking it. Returns the time to set its timer to, if
    /// that has changed.
    pub(super) fn end_slot(&mut self, slot_ns: u64, now_ns: u64, is_rested: bool) -> Option<u64> {
        self.pacer.note_sampler(slot_ns, now_ns);
        let old_ns = self.step.wake_ns();
        self.step = self.pacer.next_step(self.step, &self.outlook, now_ns, is_rested);
        Some(self.step.wake_ns()).filter(|&wake_ns| wake_ns != old_ns)
    }

    pub(super) fn timer(&self) -> &Timer {
        &self.timer
    }

    /// Builds the frames of a slot, and sends them on time. Returns when the first was built.
    fn send(&mut self, due_ns: u64, now_ns: u64) -> Option<u64> {
        let mut sender = SlotSender {
            link: &mut self.link,
            counters: &self.counters,
            due_ns,
            spacing: self.pacer.spacing(&self.outlook),
            built_ns: None,
            taken_ns: LAST_TAKEN_NS.load(Relaxed),
        };
        let engines = self.engines.iter_mut();
        let skipped = engines.map(|engine| engine.send(now_ns, &mut sender)).sum();
        self.counters.skipped_slots.store(skipped, Relaxed);
        let built_ns = sender.built_ns;
        self.await_completion();
        built_ns
    }

    /// In zero-copy without timestamps, the completion of a slot's first frame is what tells its lateness.
    fn await_completion(&mut self) {
        if self.link.awaits_completion() {
            self.look_ahead();
            if self.outlook.has_time_for_completion(now_ns()) {
                self.link.await_completion(Instant::now() + Duration::from_nanos(COMPLETION_NS));
            }
        }
    }

    /// Takes in the frames that are waiting, and then looks ahead.
    fn receive(&mut self) {
        let Self { link, engines, counters, received_ns, .. } = self;
        let now_ns = now_ns();
        // The plans come first, or a new connection's first frame would find nobody to take it.
        engines.iter_mut().for_each(|engine| engine.adopt_plan(now_ns));
        if now_ns - std::mem::replace(received_ns, now_ns) > LONGEST_UNREAD_NS {
            engines.iter_mut().for_each(|engine| engine.note_stall(now_ns));
        }
        link.receive(RECEIVE_LIMIT, |arrival| {
            let mut verdicts = engines.iter_mut().map(|engine| engine.consume(arrival, now_ns));
            match verdicts.find(|&verdict| verdict != Err(FrameDrop::NoConnection)) {
                Some(Ok(())) => count(&counters.frames_received),
                Some(Err(reason)) => counters.count_ignored(reason),
                None => counters.count_ignored(FrameDrop::NoConnection),
            }
        });
        engines.iter_mut().for_each(|engine| engine.run_watchdogs(now_ns));
        counters.frames_through_kernel.store(link.arrivals_through_kernel(), Relaxed);
        while let Some(lateness_ns) = link.take_lateness() {
            SEND_LATENESS.record(lateness_ns);
        }
        self.look_ahead();
    }

    fn look_ahead(&mut self) {
        self.outlook = Outlook::of(self.engines.iter().map(|engine| engine.timing()));
    }
}
