//! The real-time thread's side of the adapter. Nothing in here allocates.

mod consumer;
mod producer;

use std::net::{Ipv4Addr, SocketAddrV4};

use arrayvec::ArrayVec;
use encoder_core::{Calibration, Observation, SECOND_NS, Schedule};
use encoder_wire::Cursor;

pub(crate) use consumer::Consumer;
use consumer::Consuming;
pub(crate) use producer::Producer;
use producer::Producing;

use crate::encapsulation::{Items, item};
use crate::map::{Data, Diagnosis, MAX_DATA_SIZE, Snapshot};

/// The most class 1 connections at one time.
pub const MAX_IO_CONNECTIONS: usize = 32;
pub(crate) const SEQUENCE_SIZE: usize = 2;
pub(crate) const RUN_IDLE_SIZE: usize = 4;
/// An originator has at least this long to send its first frame.
pub(crate) const FIRST_TIMEOUT_NS: u64 = 10 * SECOND_NS;
/// The item count, both item headers, the address and the sequence count come before it.
const MAX_FRAME_SIZE: usize = 20 + MAX_DATA_SIZE;

pub(crate) type Slots<T> = ArrayVec<T, MAX_IO_CONNECTIONS>;

/// Where a frame goes, and how it is marked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// The node's address to send it from.
    pub from: Ipv4Addr,
    /// A scanner or a multicast group.
    pub to: SocketAddrV4,
    /// Its differentiated services code point.
    pub dscp: u8,
    /// The priority in its 802.1Q tag, if it has one.
    pub tag_priority: Option<u8>,
    /// Its time to live.
    pub ttl: u8,
}

/// A UDP payload that is ready to go.
#[derive(Debug, Clone)]
pub struct Frame {
    /// Where to.
    pub destination: Destination,
    bytes: ArrayVec<u8, MAX_FRAME_SIZE>,
}

impl Frame {
    /// The payload.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// The open connections and how to measure for them. It is one value so that a frame never mixes a new
/// preset status with an old zero point.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub(crate) calibration: Calibration,
    pub(crate) diagnosis: &'static Diagnosis,
    pub(crate) preset_status: u8,
    pub(crate) producers: Slots<Producer>,
    pub(crate) consumers: Slots<Consumer>,
}

/// News for [`Adapter::receive_event`](crate::Adapter::receive_event).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub(crate) connection: u32,
    pub(crate) kind: EventKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum EventKind {
    TimedOut,
    Mode { running: bool },
    Output { data: Data, is_first: bool, is_late: bool },
}

/// Serves a [`Plan`]. Its `report` callbacks return false if the event found no room, and it then
/// reports the same again later.
#[derive(Debug)]
pub struct Cyclic {
    calibration: Calibration,
    diagnosis: &'static Diagnosis,
    preset_status: u8,
    producers: Slots<Producing>,
    consumers: Slots<Consuming>,
    frames: Slots<Frame>,
    skipped_slots: u64,
    is_in_step: bool,
}

impl Cyclic {
    /// Starts on a plan.
    pub fn new(plan: &Plan, now_ns: u64) -> Self {
        let mut cyclic = Self {
            calibration: plan.calibration,
            diagnosis: plan.diagnosis,
            preset_status: 0,
            producers: Slots::new(),
            consumers: Slots::new(),
            frames: Slots::new(),
            skipped_slots: 0,
            is_in_step: true,
        };
        cyclic.adopt(plan, now_ns);
        cyclic
    }

    /// Changes to a new plan. Connections that are in both run on undisturbed.
    pub fn adopt(&mut self, plan: &Plan, now_ns: u64) {
        (self.calibration, self.preset_status) = (plan.calibration, plan.preset_status);
        self.producers.retain(|running| plan.producers.iter().any(|p| p.serial == running.producer.serial));
        for producer in &plan.producers {
            if self.producers.iter().all(|running| running.producer.serial != producer.serial) {
                // The fastest go first, so that each keeps its place among the frames of a slot.
                let new = Producing::new(*producer, self.pace(), now_ns);
                let place = self
                    .producers
                    .partition_point(|old| old.schedule.period_ns() <= new.schedule.period_ns());
                self.producers.insert(place, new);
            }
        }
        let fastest = self.pace();
        self.is_in_step = self
            .producers
            .iter()
            .all(|one| fastest.is_some_and(|slots| slots.is_in_step_with(&one.schedule)));
        self.consumers.retain(|running| plan.consumers.contains(&running.consumer));
        for consumer in &plan.consumers {
            if self.consumers.iter().all(|running| running.consumer != *consumer) {
                self.consumers.push(Consuming::new(*consumer, now_ns));
            }
        }
    }

    /// The next time at which a frame may be due.
    pub fn next_due_ns(&self) -> Option<u64> {
        self.producers.iter().map(|producing| producing.schedule.due_ns()).min()
    }

    /// The slots of the fastest connection, for the sampler to keep step with.
    pub fn pace(&self) -> Option<Schedule> {
        self.producers.first().map(|producing| producing.schedule)
    }

    /// Whether every frame is due at one of those slots.
    pub fn is_in_step(&self) -> bool {
        self.is_in_step
    }

    /// How often at least to receive and to call [`Cyclic::watch`]; `None` with no connection.
    pub fn receive_interval_ns(&self) -> Option<u64> {
        self.consumers.iter().map(|consuming| consuming.consumer.rpi_ns).min()
    }

    /// The frames to send at `send_ns`, which may be a moment ahead. The slots count as served.
    pub fn produce(&mut self, observation: &Observation, send_ns: u64) -> &[Frame] {
        self.frames.clear();
        let measurement = self.calibration.measure(observation, send_ns);
        let snapshot = Snapshot::new(self.diagnosis, measurement, self.preset_status);
        for producing in self.producers.iter_mut().filter(|producing| producing.schedule.due_ns() <= send_ns)
        {
            let data = snapshot.input_data(producing.producer.members);
            self.skipped_slots += producing.schedule.advance(send_ns);
            if let Some(frame) = producing.frame(data) {
                self.frames.push(frame);
            }
        }
        &self.frames
    }

    /// How many slots have passed unserved, because the thread was late.
    pub fn skipped_slots(&self) -> u64 {
        self.skipped_slots
    }

    /// No frame has been taken in for long, so a preset in one that has waited is refused.
    pub fn note_stall(&mut self, now_ns: u64) {
        self.consumers.iter_mut().for_each(|consuming| consuming.note_stall(now_ns));
    }

    /// Takes a UDP payload, and says whether a connection accepted it.
    pub fn consume(
        &mut self,
        from: Ipv4Addr,
        payload: &[u8],
        now_ns: u64,
        report: impl FnMut(Event) -> bool,
    ) -> bool {
        let parsed = Items::parse(Cursor::new(payload)).ok().and_then(|items| {
            let mut address = Cursor::new(items.find(item::SEQUENCED_ADDRESS)?);
            Some((address.u32_le().ok()?, address.u32_le().ok()?, items.find(item::CONNECTED_DATA)?))
        });
        let Some((id, sequence, data)) = parsed else { return false };
        let is_addressed =
            |c: &&mut Consuming| (c.consumer.connection_id, c.consumer.originator) == (id, from);
        self.consumers.iter_mut().find(is_addressed).is_some_and(|c| c.accept(sequence, data, now_ns, report))
    }

    /// Runs the watchdogs. Take in the frames that are waiting first.
    pub fn watch(&mut self, now_ns: u64, mut report: impl FnMut(Event) -> bool) {
        self.consumers.iter_mut().for_each(|consuming| consuming.watch(now_ns, &mut report));
    }
}
