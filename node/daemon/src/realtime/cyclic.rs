//! The cyclic thread: does the [`CyclicWork`] whenever the sampler does not.

use std::sync::Arc;

use encoder_core::MICROSECOND_NS;
use encoder_drivers::ethernet::{CyclicLink, Transport};
use encoder_rt::{Doorbell, Timer, cell, now_ns, sleep_until};

use super::config::RealtimeConfig;
use super::cyclic_work::CyclicWork;
use super::engine::Engine;
use super::frame_counters::{FrameCounters, FrameCounts};
use super::hand_over::{SamplerEnd, WorkCell};
use super::mailbox::{ControlMailbox, EngineMailbox, Mailboxes};
use super::pacing::CyclicPacer;
use super::placement::Role;
use super::threads::{RunFlag, Threads};
use crate::platform::error::{Doing, Result};

/// While the sampler sends every frame, the thread wakes this often to give its heartbeat.
const HEARTBEAT_MS: u16 = 500;
/// How soon the thread looks again if the sampler is at the work.
const RETRY_NS: u64 = 100 * MICROSECOND_NS;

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

    pub(crate) fn log_drops(&self) {
        self.counters.log_drops();
    }
}

impl CyclicBuilder {
    /// `doorbell` wakes the control thread.
    pub(crate) fn new(doorbell: Arc<Doorbell>) -> Result<Self> {
        let cyclic_doorbell = Arc::new(Doorbell::new().doing("create an eventfd")?);
        let mailboxes = Mailboxes { counters: Arc::default(), doorbell, cyclic_doorbell };
        Ok(Self { mailboxes, engines: Vec::new() })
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
        let Mailboxes { counters, cyclic_doorbell: doorbell, .. } = self.mailboxes;
        let handle = CyclicHandle {
            counters: Arc::clone(&counters),
            has_af_xdp: link.transport() == Transport::AfXdp,
        };
        let timer = Arc::new(Timer::new().doing("create a timer")?);
        let (pace_writer, pace) = cell(&None);
        let pacer = CyclicPacer::new(threads.core_sharing(config));
        let work = CyclicWork::new(link, self.engines, counters, pacer, pace_writer, Arc::clone(&timer));
        let work = Arc::new(WorkCell::new(Some(Box::new(work))));
        let sampler_end = SamplerEnd { work: Arc::clone(&work), pace, doorbell: Some(Arc::clone(&doorbell)) };
        threads.spawn("cyclic", Role::Cyclic, move |running| run(&work, &timer, &doorbell, running))?;
        Ok((handle, sampler_end))
    }
}

fn run(cell: &WorkCell, timer: &Timer, doorbell: &Doorbell, running: &mut RunFlag) {
    while running.keep_going() {
        let Some(mut work) = cell.take() else {
            sleep_until(now_ns() + RETRY_NS, 0);
            continue;
        };
        let must_wait = work.take_step(running.is_rested());
        cell.store(Some(work));
        while must_wait && !timer.wait_or(doorbell, HEARTBEAT_MS) && running.keep_going() {}
    }
    // The ports are given back even if the sampler is stuck in its sensor.
    drop(cell.take());
}
