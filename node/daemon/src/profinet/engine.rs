//! PROFINET's part of the cyclic thread.

use encoder_core::{Observation, Schedule};
use encoder_drivers::ethernet::Arrival;
use encoder_profinet::{Cyclic, Event, Plan};
use encoder_rt::{AHEAD_OF_TICK_NS, Reader};

use super::irt::RedPort;
use crate::ethernet::{CyclicEnd, Engine, Slot};
use crate::realtime::sampler::Feed;

/// So many frames are taken from each port's tap at a time.
const TAP_LIMIT: usize = 8;

pub(super) struct RealTime {
    end: CyclicEnd<Plan, Event>,
    observations: Reader<Observation>,
    latches: Reader<Observation>,
    cyclic: Cyclic,
    /// Empty on a board without IRT.
    ports: Vec<RedPort>,
}

impl RealTime {
    pub(super) fn new(
        first: &Plan,
        end: CyclicEnd<Plan, Event>,
        feed: &mut Feed,
        ports: Vec<RedPort>,
    ) -> Self {
        let (observations, latches) = (feed.observer(), feed.latch_observer());
        Self { end, observations, latches, cyclic: Cyclic::new(first, 0), ports }
    }
}

impl Engine for RealTime {
    fn take_orders(&mut self, now_ns: u64) {
        if let Some(plan) = self.end.new_orders() {
            self.cyclic.adopt(plan, now_ns);
        }
    }

    fn next_due_ns(&self) -> Option<u64> {
        self.cyclic.pace().map(|slots| slots.due_ns())
    }

    fn pace(&self) -> Option<Schedule> {
        self.cyclic.pace()
    }

    fn ahead_ns(&self) -> u64 {
        let port = self.cyclic.planned_port().and_then(|index| self.ports.get(index));
        port.map_or(AHEAD_OF_TICK_NS, |port| port.launcher.as_ref().map_or(0, |&(_, lead_ns)| lead_ns))
    }

    fn is_in_step(&self) -> bool {
        self.cyclic.planned_port().is_none()
    }

    fn latches(&self) -> Option<Schedule> {
        self.cyclic.latches()
    }

    fn receive_interval_ns(&self) -> Option<u64> {
        self.cyclic.receive_interval_ns()
    }

    fn send(&mut self, send_ns: u64, slot: &mut Slot<'_>) {
        let source = if self.cyclic.latches().is_some() { &mut self.latches } else { &mut self.observations };
        let planned = self.cyclic.planned_port().and_then(|index| Some((index, self.ports.get(index)?)));
        let Some(frame) = self.cyclic.produce(source.read(), send_ns) else { return };
        slot.send(|link| match planned {
            None => link.send_frame(frame),
            Some((index, RedPort { launcher: None, .. })) => link.send_frame_on(index, frame),
            Some((index, RedPort { launcher: Some((launcher, _)), .. })) => {
                link.launch_frame_on(index, frame, send_ns, launcher)
            }
        });
    }

    fn skipped_slots(&self) -> u64 {
        self.cyclic.skipped_slots()
    }

    fn note_stall(&mut self, now_ns: u64) {
        self.cyclic.note_stall(now_ns);
    }

    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> bool {
        let Arrival::Frame(frame) = arrival else { return false };
        self.cyclic.consume(frame, now_ns, |event| self.end.report(event))
    }

    fn watch(&mut self, now_ns: u64) {
        // Each tap is emptied, so that no old frame waits there for the next relation.
        for (index, port) in self.ports.iter_mut().enumerate() {
            for _ in 0..TAP_LIMIT {
                let Some(frame) = port.tap.as_mut().and_then(|tap| tap.receive()) else { break };
                // A unicast frame comes through the link as well.
                if self.cyclic.planned_port() == Some(index)
                    && frame.first().is_some_and(|byte| byte & 1 != 0)
                {
                    self.cyclic.consume(frame, now_ns, |event| self.end.report(event));
                }
            }
        }
        self.cyclic.watch(now_ns, |event| self.end.report(event));
    }
}
