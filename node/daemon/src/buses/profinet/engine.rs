//! PROFINET's part of the cyclic thread.

use encoder_core::Observation;
use encoder_core::outcome::FrameDrop;
use encoder_drivers::ethernet::Arrival;
use encoder_profinet::{CyclicEngine, CyclicEvent, CyclicPlan};
use encoder_rt::{AHEAD_OF_TICK_NS, Reader};
use encoder_wire::ethernet::is_group_address;

use super::irt::RedPort;
use crate::realtime::engine::{Engine, SlotSender};
use crate::realtime::feed::ChannelFeed;
use crate::realtime::mailbox::EngineMailbox;
use crate::realtime::pacing::BusTiming;

/// So many frames are taken from each port's tap at a time.
const TAP_LIMIT: usize = 8;

pub(super) struct IocrEngine {
    mailbox: EngineMailbox<CyclicPlan, CyclicEvent>,
    observations: Reader<Observation>,
    latches: Reader<Observation>,
    cyclic: CyclicEngine,
    /// One for each port, or none on a board without IRT.
    ports: Vec<RedPort>,
}

impl IocrEngine {
    pub(super) fn new(
        first: &CyclicPlan,
        mailbox: EngineMailbox<CyclicPlan, CyclicEvent>,
        feed: &mut ChannelFeed,
        ports: Vec<RedPort>,
    ) -> Self {
        let observations = feed.observer();
        let latches = feed.latch_observer();
        Self { mailbox, observations, latches, cyclic: CyclicEngine::new(first, 0), ports }
    }

    /// How long before their nominal time the slots are served. That keeps them clear of the kernel's tick, which
    /// slots that a sync master fixes cannot dodge.
    fn ahead_ns(&self) -> u64 {
        let port = self.cyclic.planned_port().and_then(|index| self.ports.get(index));
        port.map_or(AHEAD_OF_TICK_NS, |port| port.launcher.as_ref().map_or(0, |launcher| launcher.lead_ns))
    }
}

impl Engine for IocrEngine {
    fn adopt_plan(&mut self, now_ns: u64) {
        if self.mailbox.has_new_plan() {
            let ahead_ns = self.ahead_ns();
            self.cyclic.adopt(self.mailbox.plan(), now_ns + ahead_ns);
        }
    }

    fn timing(&self) -> BusTiming {
        let slots = self.cyclic.pace();
        let is_planned = self.cyclic.planned_port().is_some();
        BusTiming {
            next_due_ns: slots.map(|slots| slots.due_ns()),
            fastest: slots,
            ahead_ns: self.ahead_ns(),
            is_in_step: !is_planned,
            is_planned,
            latches: self.cyclic.latches(),
            receive_interval_ns: self.cyclic.receive_interval_ns(),
        }
    }

    fn send(&mut self, now_ns: u64, sender: &mut SlotSender<'_>) -> u64 {
        self.adopt_plan(now_ns);
        let send_ns = sender.leaves_ns(now_ns) + self.ahead_ns();
        let source = if self.cyclic.latches().is_some() { &mut self.latches } else { &mut self.observations };
        let planned = self.cyclic.planned_port().and_then(|index| Some((index, self.ports.get(index)?)));
        if let Some(frame) = self.cyclic.produce(source.read(), send_ns) {
            sender.send(|link| match planned {
                None => link.send_frame(frame),
                Some((index, RedPort { launcher: None, .. })) => link.send_frame_on(index, frame),
                Some((index, RedPort { launcher: Some(launcher), .. })) => {
                    link.launch_frame_on(index, frame, send_ns, &launcher.launcher)
                }
            });
        }
        self.cyclic.skipped_slots()
    }

    fn note_stall(&mut self, now_ns: u64) {
        self.cyclic.note_stall(now_ns);
    }

    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> Result<(), FrameDrop> {
        let Arrival::Frame(frame) = arrival else { return Err(FrameDrop::NoConnection) };
        self.cyclic.consume(frame, now_ns, |event| self.mailbox.report(event))
    }

    fn run_watchdogs(&mut self, now_ns: u64) {
        // Each tap is emptied, so that no old frame waits there for the next relation.
        for (index, port) in self.ports.iter_mut().enumerate() {
            for _ in 0..TAP_LIMIT {
                let Some(frame) = port.tap.as_mut().and_then(|tap| tap.receive()) else { break };
                // A unicast frame comes through the link as well.
                let is_multicast = frame.first_chunk().copied().is_some_and(is_group_address);
                if self.cyclic.planned_port() == Some(index)
                    && is_multicast
                    && let Err(reason) =
                        self.cyclic.consume(frame, now_ns, |event| self.mailbox.report(event))
                {
                    self.mailbox.count_drop(reason);
                }
            }
        }
        self.cyclic.watch(now_ns, |event| self.mailbox.report(event));
    }
}
