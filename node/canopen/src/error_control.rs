//! NMT error control: the heartbeat producer and consumer, node guarding and life guarding.

use encoder_core::outcome::Ending;
use encoder_core::{MILLISECOND_NS, Schedule, Values};
use encoder_wire::can::Frame;

use crate::address::MAX_NODE_ID;
use crate::parameters::communication::{
    CONSUMER_HEARTBEAT, GUARD_TIME, LIFE_TIME_FACTOR, PRODUCER_HEARTBEAT,
};
use crate::{CanBus, NmtState, cob};

const GUARD_TOGGLE: u8 = 1 << 7;

/// The frames that a [`LifeMonitor`] expects.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Expectation {
    can_id: u16,
    timeout_ns: u64,
}

/// Notices when the master's heartbeats or guarding requests stop. It begins to watch at the first of them.
#[derive(Default)]
struct LifeMonitor {
    /// `None` while monitoring is switched off.
    expected: Option<Expectation>,
    deadline_ns: Option<u64>,
    is_lost: bool,
}

impl LifeMonitor {
    fn apply_parameters(&mut self, can_id: u16, timeout_ms: i128) {
        let expected = (timeout_ms > 0)
            .then_some(Expectation { can_id, timeout_ns: timeout_ms as u64 * MILLISECOND_NS });
        if expected != self.expected {
            *self = Self { expected, ..Self::default() };
        }
    }

    /// Returns whether this is the CAN-ID that is watched.
    fn hear(&mut self, can_id: u16, now_ns: u64) -> bool {
        let Some(expected) = self.expected.filter(|expected| expected.can_id == can_id) else { return false };
        self.deadline_ns = Some(now_ns + expected.timeout_ns);
        self.is_lost = false;
        true
    }

    fn poll(&mut self, now_ns: u64) {
        self.is_lost |= self.deadline_ns.take_if(|deadline_ns| now_ns > *deadline_ns).is_some();
    }
}

/// What a frame was to error control.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Heard {
    Nothing,
    /// The heartbeat that is watched, or a guarding request that will be answered.
    Master,
    /// A guarding request that gets no answer, because heartbeats are produced.
    UnwantedGuarding,
}

/// Shows the master that the device lives, and notices when the master does not.
#[derive(Default)]
pub(crate) struct ErrorControl {
    id: u16,
    heartbeats: Option<Schedule>,
    /// A heartbeat is due, or else the answer to a guarding request.
    is_send_pending: bool,
    toggle: u8,
    /// The heartbeat consumer, set by 1016h.
    consumer: LifeMonitor,
    /// Life guarding, set by 100Ch and 100Dh.
    life: LifeMonitor,
}

impl ErrorControl {
    /// Starts error control at boot-up. The boot-up message counts as the first heartbeat.
    pub(crate) fn new(node_id: u8, values: &Values, now_ns: u64) -> Self {
        let mut control = Self { id: cob::ERROR_CONTROL + u16::from(node_id), ..Self::default() };
        control.apply_parameters(values, now_ns);
        Self { is_send_pending: false, ..control }
    }

    /// Takes up changed parameters.
    pub(crate) fn apply_parameters(&mut self, values: &Values, now_ns: u64) {
        let period_ns = values[&PRODUCER_HEARTBEAT] as u64 * MILLISECOND_NS;
        if period_ns != self.heartbeats.map_or(0, |slots| slots.period_ns()) {
            self.heartbeats = (period_ns > 0).then(|| Schedule::new(now_ns + period_ns, period_ns));
            self.is_send_pending = period_ns > 0;
        }
        let life_time_ms = values[&GUARD_TIME] * values[&LIFE_TIME_FACTOR];
        self.life.apply_parameters(self.id, if period_ns == 0 { life_time_ms } else { 0 });

        let producer = (values[&CONSUMER_HEARTBEAT] >> u16::BITS) as u8;
        let time_ms = values[&CONSUMER_HEARTBEAT] as u16;
        let time_ms = if (1..=MAX_NODE_ID).contains(&producer) { time_ms } else { 0 };
        self.consumer.apply_parameters(cob::ERROR_CONTROL + u16::from(producer), time_ms.into());
    }

    pub(crate) fn receive(&mut self, frame: &Frame, now_ns: u64) -> Heard {
        if frame.is_remote() && frame.id() == self.id {
            if self.heartbeats.is_some() {
                return Heard::UnwantedGuarding;
            }
            self.is_send_pending = true;
            self.life.hear(frame.id(), now_ns);
            return Heard::Master;
        }
        // A boot-up message is no heartbeat: its producer has not kept its time, and may not have been set up
        // to produce yet.
        let is_heartbeat = matches!(frame.data(), &[state] if state != NmtState::Initialising as u8);
        if is_heartbeat && self.consumer.hear(frame.id(), now_ns) { Heard::Master } else { Heard::Nothing }
    }

    pub(crate) fn poll(&mut self, now_ns: u64) {
        if let Some(slots) = self.heartbeats.as_mut().filter(|slots| now_ns >= slots.due_ns()) {
            slots.advance(now_ns);
            self.is_send_pending = true;
        }
        self.consumer.poll(now_ns);
        self.life.poll(now_ns);
    }

    /// Whether the master's heartbeats or guarding requests are coming, so that their end would be noticed.
    pub(crate) fn is_watching(&self) -> bool {
        self.consumer.deadline_ns.is_some() || self.life.deadline_ns.is_some()
    }

    /// How the master has been lost, if it has been silent for longer than the consumer heartbeat time or the node
    /// life time.
    pub(crate) fn timeout(&self) -> Option<Ending> {
        let monitors = [(&self.consumer, "heartbeat"), (&self.life, "guarding request")];
        let (monitor, awaited) = monitors.into_iter().find(|(monitor, _)| monitor.is_lost)?;
        Some(Ending::timeout(awaited, monitor.expected?.timeout_ns))
    }

    pub(crate) fn has_lost_heartbeat(&self) -> bool {
        self.consumer.is_lost
    }

    pub(crate) fn has_lost_guarding(&self) -> bool {
        self.life.is_lost
    }

    pub(crate) fn transmit(&mut self, state: NmtState, bus: &mut dyn CanBus) {
        let is_guarded = self.heartbeats.is_none();
        let toggle = if is_guarded { self.toggle } else { 0 };
        if self.is_send_pending && bus.send(&Frame::new(self.id, &[state as u8 | toggle])) {
            self.is_send_pending = false;
            self.toggle ^= if is_guarded { GUARD_TOGGLE } else { 0 };
        }
    }

    pub(crate) fn next_deadline_ns(&self) -> Option<u64> {
        let lapses =
            [&self.consumer, &self.life].map(|monitor| monitor.deadline_ns.map(|last_ns| last_ns + 1));
        lapses.into_iter().chain([self.heartbeats.map(|slots| slots.due_ns())]).flatten().min()
    }
}
