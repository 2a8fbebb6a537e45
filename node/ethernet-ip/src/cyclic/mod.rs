//! The real-time thread's side of the adapter: class 1 data in both directions. Nothing in here allocates.

mod consumer;
mod producer;

use std::net::{Ipv4Addr, SocketAddrV4};

use arrayvec::ArrayVec;
use encoder_core::outcome::FrameDrop;
use encoder_core::{Calibration, Observation, SECOND_NS, Schedule};
use encoder_wire::Cursor;

pub(crate) use consumer::Consumer;
use consumer::ConsumerState;
pub(crate) use producer::Producer;
use producer::ProducerState;

use crate::encapsulation::{cpf_item, find_cpf_items};
use crate::map::{AssemblyData, Diagnosis, MAX_DATA_SIZE, Snapshot};

/// The most class 1 connections at one time.
pub const MAX_IO_CONNECTIONS: usize = 32;
/// An originator has at least this long to send its first frame.
pub(crate) const FIRST_TIMEOUT_NS: u64 = 10 * SECOND_NS;
/// The bytes of a frame before its data: the CPF item count, two item headers, the sequenced address and the
/// sequence count.
const FRAME_HEADER_SIZE: usize = 20;
const MAX_FRAME_SIZE: usize = FRAME_HEADER_SIZE + MAX_DATA_SIZE;

pub(crate) type Slots<T> = ArrayVec<T, MAX_IO_CONNECTIONS>;

/// Where a frame goes, and how it is marked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Destination {
    /// The node's address that the frame is sent from.
    pub from: Ipv4Addr,
    /// A scanner or a multicast group.
    pub to: SocketAddrV4,
    /// The frame's differentiated services code point (DSCP).
    pub dscp: u8,
    /// The priority in the frame's 802.1Q tag, if it has one.
    pub tag_priority: Option<u8>,
    /// The frame's IP time to live.
    pub ttl: u8,
}

/// The UDP payload of a T->O frame that is ready to go.
#[derive(Debug, Clone)]
pub struct IoFrame {
    /// Where the frame goes.
    pub destination: Destination,
    bytes: ArrayVec<u8, MAX_FRAME_SIZE>,
}

impl IoFrame {
    /// The payload.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// The CPF items of an O->T frame.
struct OToTFrame<'a> {
    connection_id: u32,
    encapsulation_sequence: u32,
    connected_data: &'a [u8],
}

impl<'a> OToTFrame<'a> {
    fn parse(payload: &'a [u8]) -> Option<Self> {
        let wanted = [cpf_item::SEQUENCED_ADDRESS, cpf_item::CONNECTED_DATA];
        let [address, connected_data] = find_cpf_items(Cursor::new(payload), wanted).ok()?;
        let mut address = Cursor::new(address?);
        Some(Self {
            connection_id: address.u32_le().ok()?,
            encapsulation_sequence: address.u32_le().ok()?,
            connected_data: connected_data?,
        })
    }
}

/// The open I/O connections and how to measure for them. The plan is one value so that a frame never mixes a
/// new preset status with an old zero point.
#[derive(Debug, Clone, PartialEq)]
pub struct CyclicPlan {
    pub(crate) calibration: Calibration,
    pub(crate) diagnosis: &'static Diagnosis,
    pub(crate) preset_status: u8,
    pub(crate) producers: Slots<Producer>,
    pub(crate) consumers: Slots<Consumer>,
}

/// Something that the engine has seen on a connection, for
/// [`Adapter::receive_event`](crate::Adapter::receive_event).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CyclicEvent {
    /// The O->T network connection ID.
    pub(crate) connection: u32,
    pub(crate) kind: EventKind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum EventKind {
    /// The watchdog has expired: after a frame if `has_received`, or else before the first.
    TimedOut { has_received: bool },
    /// The run/idle header has changed.
    Mode { running: bool },
    /// The output data has changed. It may be the connection's first, or late because of a stall.
    Output { data: AssemblyData, is_first: bool, is_late: bool },
}

/// Sends and receives the I/O data of a [`CyclicPlan`]. A `report` callback returns false if it has no room
/// for the event, and the engine then reports the same event again later.
#[derive(Debug)]
pub struct CyclicEngine {
    calibration: Calibration,
    diagnosis: &'static Diagnosis,
    preset_status: u8,
    producers: Slots<ProducerState>,
    consumers: Slots<ConsumerState>,
    frames: Slots<IoFrame>,
    skipped_slots: u64,
    is_in_step: bool,
}

impl CyclicEngine {
    /// Starts on a plan.
    pub fn new(plan: &CyclicPlan, now_ns: u64) -> Self {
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
    pub fn adopt(&mut self, plan: &CyclicPlan, now_ns: u64) {
        self.calibration = plan.calibration;
        self.preset_status = plan.preset_status;
        self.producers.retain(|running| plan.producers.iter().any(|p| p.serial == running.producer.serial));
        for producer in &plan.producers {
            if self.producers.iter().all(|running| running.producer.serial != producer.serial) {
                // The fastest go first, so that each keeps its place among the frames of a slot.
                let new = ProducerState::new(*producer, self.pace(), now_ns);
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
                self.consumers.push(ConsumerState::new(*consumer, now_ns));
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

    /// Whether every frame is due at one of the slots of [`CyclicEngine::pace`].
    pub fn is_in_step(&self) -> bool {
        self.is_in_step
    }

    /// How often at least to receive and to call [`CyclicEngine::watch`]; `None` with no connection.
    pub fn receive_interval_ns(&self) -> Option<u64> {
        self.consumers.iter().map(|consuming| consuming.consumer.rpi_ns).min()
    }

    /// The frames to send at `send_ns`, which may be a moment ahead. The slots count as served.
    pub fn produce(&mut self, observation: &Observation, send_ns: u64) -> &[IoFrame] {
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

    /// Notes that no frame has been taken in for a long time, so that a preset in a frame that has waited is
    /// refused.
    pub fn note_stall(&mut self, now_ns: u64) {
        self.consumers.iter_mut().for_each(|consuming| consuming.note_stall(now_ns));
    }

    /// Takes a UDP payload, or says why no connection has accepted it.
    pub fn consume(
        &mut self,
        from: Ipv4Addr,
        payload: &[u8],
        now_ns: u64,
        report: impl FnMut(CyclicEvent) -> bool,
    ) -> Result<(), FrameDrop> {
        let frame = OToTFrame::parse(payload).ok_or(FrameDrop::Malformed)?;
        let is_addressed = |state: &&mut ConsumerState| {
            state.consumer.connection_id == frame.connection_id && state.consumer.originator == from
        };
        let state = self.consumers.iter_mut().find(is_addressed).ok_or(FrameDrop::NoConnection)?;
        state.accept(frame.encapsulation_sequence, frame.connected_data, now_ns, report)
    }

    /// Runs the watchdogs. Take in the frames that are waiting first.
    pub fn watch(&mut self, now_ns: u64, mut report: impl FnMut(CyclicEvent) -> bool) {
        self.consumers.iter_mut().for_each(|consuming| consuming.watch(now_ns, &mut report));
    }
}
