//! EtherNet/IP's part of the cyclic thread.

use std::net::{Ipv4Addr, SocketAddrV4};

use arrayvec::ArrayVec;
use encoder_core::{Observation, Schedule};
use encoder_drivers::ethernet::{Arrival, Mac, Route};
use encoder_enip::{Cyclic, Destination, Event, IO_PORT, MAX_IO_CONNECTIONS, Plan};
use encoder_rt::Reader;

use crate::ethernet::{CyclicEnd, Engine, Slot};

/// Frames for any other host are left to the kernel to route.
type NextHops = ArrayVec<(Ipv4Addr, Mac), MAX_IO_CONNECTIONS>;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Orders {
    pub(super) plan: Plan,
    pub(super) next_hops: NextHops,
}

pub(super) struct ClassOne {
    end: CyclicEnd<Orders, Event>,
    observations: Reader<Observation>,
    cyclic: Cyclic,
    next_hops: NextHops,
}

impl ClassOne {
    pub(super) fn new(
        first: &Orders,
        end: CyclicEnd<Orders, Event>,
        observations: Reader<Observation>,
    ) -> Self {
        Self { end, observations, cyclic: Cyclic::new(&first.plan, 0), next_hops: first.next_hops.clone() }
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

impl Engine for ClassOne {
    fn take_orders(&mut self, now_ns: u64) {
        let Some(orders) = self.end.new_orders() else { return };
        self.cyclic.adopt(&orders.plan, now_ns);
        self.next_hops.clone_from(&orders.next_hops);
    }

    fn next_due_ns(&self) -> Option<u64> {
        self.cyclic.next_due_ns()
    }

    fn pace(&self) -> Option<Schedule> {
        self.cyclic.pace()
    }

    fn is_in_step(&self) -> bool {
        self.cyclic.is_in_step()
    }

    fn receive_interval_ns(&self) -> Option<u64> {
        self.cyclic.receive_interval_ns()
    }

    fn send(&mut self, send_ns: u64, slot: &mut Slot<'_>) {
        for frame in self.cyclic.produce(self.observations.read(), send_ns) {
            let route = route(&self.next_hops, &frame.destination);
            slot.send(|link| link.send_tagged(&route, frame.destination.tag_priority, frame.bytes()));
        }
    }

    fn skipped_slots(&self) -> u64 {
        self.cyclic.skipped_slots()
    }

    fn note_stall(&mut self, now_ns: u64) {
        self.cyclic.note_stall(now_ns);
    }

    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> bool {
        let Arrival::Datagram(from, payload) = arrival else { return false };
        self.cyclic.consume(from, payload, now_ns, |event| self.end.report(event))
    }

    fn watch(&mut self, now_ns: u64) {
        self.cyclic.watch(now_ns, |event| self.end.report(event));
    }
}
