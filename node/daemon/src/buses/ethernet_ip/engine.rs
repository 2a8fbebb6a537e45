//! EtherNet/IP's part of the cyclic thread.

use std::net::{Ipv4Addr, SocketAddrV4};

use arrayvec::ArrayVec;
use encoder_core::Observation;
use encoder_core::outcome::FrameDrop;
use encoder_drivers::ethernet::{Arrival, Mac, Route};
use encoder_enip::{CyclicEngine, CyclicEvent, CyclicPlan, Destination, IO_PORT, MAX_IO_CONNECTIONS};
use encoder_rt::{AHEAD_OF_TICK_NS, Reader};

use crate::realtime::engine::{Engine, MAX_CONNECTIONS, SlotSender};
use crate::realtime::mailbox::EngineMailbox;
use crate::realtime::pacing::BusTiming;

// The cyclic thread must have room for these connections, and for PROFINET's one AR beside them.
const _: () = assert!(MAX_IO_CONNECTIONS < MAX_CONNECTIONS);

/// The MAC address of the next hop towards each scanner. Frames for any other host are left to the kernel to route.
type NextHops = ArrayVec<(Ipv4Addr, Mac), MAX_IO_CONNECTIONS>;

/// The adapter's plan, with what raw frames need to reach their scanners.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct EnginePlan {
    pub(super) plan: CyclicPlan,
    pub(super) next_hops: NextHops,
}

pub(super) struct ClassOneEngine {
    mailbox: EngineMailbox<EnginePlan, CyclicEvent>,
    observations: Reader<Observation>,
    cyclic: CyclicEngine,
    next_hops: NextHops,
}

impl ClassOneEngine {
    pub(super) fn new(
        first: &EnginePlan,
        mailbox: EngineMailbox<EnginePlan, CyclicEvent>,
        observations: Reader<Observation>,
    ) -> Self {
        Self {
            mailbox,
            observations,
            cyclic: CyclicEngine::new(&first.plan, 0),
            next_hops: first.next_hops.clone(),
        }
    }

    #[cold]
    fn change_plan(&mut self, now_ns: u64) {
        let new = self.mailbox.plan();
        self.cyclic.adopt(&new.plan, now_ns + AHEAD_OF_TICK_NS);
        self.next_hops.clone_from(&new.next_hops);
    }
}

fn route(next_hops: &NextHops, destination: &Destination) -> Route {
    let Destination { from, to, dscp, ttl, .. } = *destination;
    let next_hop = match to.ip() {
        group if group.is_multicast() => Some(encoder_wire::multicast_mac(*group)),
        host => next_hops.iter().find(|(address, _)| address == host).map(|&(_, mac)| mac),
    };
    Route { source: SocketAddrV4::new(from, IO_PORT), destination: to, next_hop, dscp, ttl }
}

impl Engine for ClassOneEngine {
    fn adopt_plan(&mut self, now_ns: u64) {
        if self.mailbox.has_new_plan() {
            self.change_plan(now_ns);
        }
    }

    fn timing(&self) -> BusTiming {
        BusTiming {
            next_due_ns: self.cyclic.next_due_ns(),
            fastest: self.cyclic.pace(),
            ahead_ns: AHEAD_OF_TICK_NS,
            is_in_step: self.cyclic.is_in_step(),
            is_planned: false,
            latches: None,
            receive_interval_ns: self.cyclic.receive_interval_ns(),
        }
    }

    fn send(&mut self, now_ns: u64, sender: &mut SlotSender<'_>) -> u64 {
        self.adopt_plan(now_ns);
        let send_ns = sender.leaves_ns(now_ns) + AHEAD_OF_TICK_NS;
        for frame in self.cyclic.produce(self.observations.read(), send_ns) {
            let route = route(&self.next_hops, &frame.destination);
            sender.send(|link| link.send_tagged(&route, frame.destination.tag_priority, frame.bytes()));
        }
        self.cyclic.skipped_slots()
    }

    fn note_stall(&mut self, now_ns: u64) {
        self.cyclic.note_stall(now_ns);
    }

    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> Result<(), FrameDrop> {
        let Arrival::Datagram(from, payload) = arrival else { return Err(FrameDrop::NoConnection) };
        self.cyclic.consume(from, payload, now_ns, |event| self.mailbox.report(event))
    }

    fn run_watchdogs(&mut self, now_ns: u64) {
        self.cyclic.watch(now_ns, |event| self.mailbox.report(event));
    }
}
