//! The real-time thread's side of the device. Nothing in here allocates.

mod process;
mod sign_of_life;
mod slots;

use arrayvec::ArrayVec;
use encoder_core::{BACKLOG_NS, Observation, Schedule};
use encoder_wire::ethernet::{Header, TAG_LENGTH, TYPE_VLAN};
use encoder_wire::{Cursor, Mac};
use process::Process;
pub(crate) use process::{Command, Condition, Faults, Orders};
pub(crate) use slots::{Class, Latch, Red, Timing};
use slots::{Slots, Turn};

use crate::ETHER_TYPE;
use crate::catalog::{self, Signal, Submodule};
use crate::send_clock::TICK_NS;

/// Both addresses, the tag, the EtherType and the frame id.
const HEADER_SIZE: usize = 20;
/// The cycle counter, the data status and the transfer status.
const TRAILER_SIZE: usize = 4;
const MAX_FRAME_SIZE: usize = HEADER_SIZE + 1440 + TRAILER_SIZE;
/// A cycle counter further ahead than this is an old frame.
const MAX_COUNTER_STEP: u16 = 0xF000;

const GOOD: u8 = 0x80;
const BAD: u8 = 0x00;

mod data_status {
    pub(super) const PRIMARY: u8 = 1;
    pub(super) const VALID: u8 = 1 << 2;
    pub(super) const RUN: u8 = 1 << 4;
    pub(super) const NO_PROBLEM: u8 = 1 << 5;
}

/// A submodule, and where its bytes stand in the data.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Placed {
    pub(crate) submodule: &'static Submodule,
    pub(crate) input_at: Option<u16>,
    pub(crate) output_at: Option<u16>,
    /// Of the status that confirms its output. That is in the input frame.
    pub(crate) consumer_status_at: Option<u16>,
}

/// One relation's cyclic data. The offsets have been checked against the lengths.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Exchange {
    pub(crate) serial: u32,
    pub(crate) controller: Mac,
    pub(crate) own: Mac,
    pub(crate) timing: Timing,
    /// The frame id and the length of the data.
    pub(crate) input: (u16, usize),
    /// The same, and the period.
    pub(crate) output: (u16, usize, u64),
    pub(crate) hold_ns: u64,
    pub(crate) placed: ArrayVec<Placed, { catalog::MAX_PLUGGED }>,
    /// Until it is, all data is marked bad and no output is obeyed.
    pub(crate) is_parameterised: bool,
    pub(crate) has_diagnosis: bool,
}

impl Exchange {
    /// Writes the input frame's header so that it ends where `room` does, and says where it starts.
    fn write_header(&self, room: &mut [u8]) -> usize {
        let (destination, tag) = match self.timing.class {
            Class::Green { tag, .. } => (self.controller, Some([TYPE_VLAN, tag])),
            Class::Red(red) => (red.map_or(self.controller, |red| red.destination), None),
        };
        let words = tag.into_iter().flatten().chain([ETHER_TYPE, self.input.0]).flat_map(u16::to_be_bytes);
        let start = if tag.is_some() { 0 } else { TAG_LENGTH };
        let header = destination.into_iter().chain(self.own).chain(words);
        room[start..].iter_mut().zip(header).for_each(|(byte, value)| *byte = value);
        start
    }
}

/// What the cyclic engine must do. It is one value so that a frame never mixes a preset's
/// acknowledgement with the old zero point.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub(crate) orders: Orders,
    pub(crate) exchange: Option<Exchange>,
}

/// News for [`Device::receive_event`](crate::Device::receive_event).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub(crate) serial: u32,
    pub(crate) kind: EventKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EventKind {
    FirstFrame,
    UnderWay,
    TimedOut,
    Command(Command),
    Condition(Condition),
}

/// What has been heard from the controller.
#[derive(Debug, Default)]
struct Heard {
    /// The last cycle counter, and until when its data holds.
    last: Option<(u16, u64)>,
    /// Until then the frames may be from before a stall, or a silence that has outlasted the data hold time.
    late_until_ns: u64,
    /// What the control thread has been told.
    has_told_first: bool,
    has_told_under_way: bool,
    has_told_timeout: bool,
    told_condition: Condition,
}

/// Serves a [`Plan`]. Its `report` callbacks return false if the event found no room, and it then
/// reports the same again later.
#[derive(Debug)]
pub struct Cyclic {
    plan: Plan,
    slots: Slots,
    process: Process,
    heard: Heard,
    frame: [u8; MAX_FRAME_SIZE],
    /// Where in it the header starts.
    start: usize,
}

impl Cyclic {
    /// Starts on a plan.
    pub fn new(plan: &Plan, now_ns: u64) -> Self {
        let mut cyclic = Self {
            plan: Plan { orders: plan.orders, exchange: None },
            slots: Slots::default(),
            process: Process::default(),
            heard: Heard::default(),
            frame: [0; MAX_FRAME_SIZE],
            start: 0,
        };
        cyclic.adopt(plan, now_ns);
        cyclic
    }

    /// Changes to a new plan. A relation that is in both runs on undisturbed.
    pub fn adopt(&mut self, plan: &Plan, now_ns: u64) {
        let old = self.plan.exchange.as_ref().map(|exchange| exchange.serial);
        if let Some(new) = &plan.exchange {
            if Some(new.serial) != old {
                (self.process, self.heard) = Default::default();
                self.slots.begin_relation();
                self.frame.fill(0);
            }
            self.slots.adopt(&new.timing, now_ns);
            self.start = new.write_header(&mut self.frame[..HEADER_SIZE]);
        }
        self.plan.clone_from(plan);
    }

    /// The slots of the input frames.
    pub fn pace(&self) -> Option<Schedule> {
        self.slots.pace(&self.plan.exchange.as_ref()?.timing)
    }

    /// In isochronous mode, when the position must be latched. [`Cyclic::produce`] then wants the
    /// observation of that moment, and disowns any other.
    pub fn latches(&self) -> Option<Schedule> {
        self.slots.latches(&self.plan.exchange.as_ref()?.timing)
    }

    /// The port, from 0, if the frames follow an IRT plan. They must then leave on it, and at their very slot.
    pub fn planned_port(&self) -> Option<usize> {
        self.plan.exchange.as_ref()?.timing.red().map(|red| red.port)
    }

    /// How often at least to receive and to call [`Cyclic::watch`]; `None` with no relation.
    pub fn receive_interval_ns(&self) -> Option<u64> {
        self.plan.exchange.as_ref().map(|exchange| exchange.output.2)
    }

    /// The frame to send at `send_ns`, which may be a moment ahead, if one is due. Its slot counts as served.
    pub fn produce(&mut self, observation: &Observation, send_ns: u64) -> Option<&[u8]> {
        let exchange = self.plan.exchange.as_ref()?;
        let Turn { counter, beat, has_data } =
            self.slots.take(&exchange.timing, exchange.is_parameterised, observation, send_ns)?;

        let length = exchange.input.1;
        let (data, trailer) = self.frame[HEADER_SIZE..].split_at_mut(length);
        if has_data {
            let inputs = self.process.inputs(&self.plan.orders, &exchange.placed, observation, send_ns, beat);
            for Placed { submodule, input_at, consumer_status_at, .. } in &exchange.placed {
                if let Some(mut at) = input_at.map(usize::from) {
                    for &signal in submodule.inputs {
                        let (bytes, size) = (inputs.value(signal).to_be_bytes(), signal.size());
                        data[at..at + size].copy_from_slice(&bytes[bytes.len() - size..]);
                        at += size;
                    }
                    data[at] = if submodule.turns_bad_on_fault() && inputs.is_faulty() { BAD } else { GOOD };
                }
                if let Some(at) = *consumer_status_at {
                    data[usize::from(at)] = GOOD;
                }
            }
        }
        let problem = if exchange.has_diagnosis { 0 } else { data_status::NO_PROBLEM };
        let [high, low] = counter.to_be_bytes();
        let status = data_status::PRIMARY | data_status::VALID | data_status::RUN | problem;
        trailer[..TRAILER_SIZE].copy_from_slice(&[high, low, status, 0]);
        Some(&self.frame[self.start..HEADER_SIZE + length + TRAILER_SIZE])
    }

    /// How many slots have passed unserved, because the thread was late.
    pub fn skipped_slots(&self) -> u64 {
        self.slots.skipped
    }

    /// No frame has been taken in for long, so a preset in one that has waited is refused.
    pub fn note_stall(&mut self, now_ns: u64) {
        self.heard.late_until_ns = now_ns + BACKLOG_NS;
    }

    /// Takes a whole Ethernet frame, and says whether it was the relation's next.
    pub fn consume(&mut self, frame: &[u8], now_ns: u64, mut report: impl FnMut(Event) -> bool) -> bool {
        let Some(exchange) = &self.plan.exchange else { return false };
        let Some((data, counter, status)) = split(frame, exchange) else { return false };
        // In the longest cycles the counter laps itself, and says nothing about a frame's age.
        let can_tell = exchange.output.2 / TICK_NS <= MAX_COUNTER_STEP.into();
        let last = self.heard.last.filter(|_| can_tell);
        let is_newer =
            last.is_none_or(|(last, _)| (1..=MAX_COUNTER_STEP).contains(&counter.wrapping_sub(last)));
        if !is_newer || status & data_status::VALID == 0 || self.heard.has_told_timeout {
            return false;
        }
        let elapsed =
            last.map_or(0, |(last, _)| u64::from(counter.wrapping_sub(last)) * TICK_NS / exchange.output.2);
        if self.heard.last.is_some_and(|(_, holds_until_ns)| now_ns > holds_until_ns) {
            self.heard.late_until_ns = now_ns + BACKLOG_NS;
        }
        self.process.is_late = now_ns < self.heard.late_until_ns;
        self.heard.last = Some((counter, now_ns + exchange.hold_ns));

        let is_running = exchange.is_parameterised && status & data_status::RUN != 0;
        let outputs = exchange.placed.iter().filter(|_| is_running).filter_map(|placed| {
            let (bytes, rest) = data
                .get(usize::from(placed.output_at?)..)?
                .split_at_checked(catalog::size(placed.submodule.outputs))?;
            (rest.first()? & GOOD != 0).then(|| signals(placed.submodule.outputs, bytes))
        });
        let step = exchange.timing.latch().map(|latch| (elapsed as u32, latch.cycles_per_count));
        self.process.obey(&self.plan.orders, outputs.flatten(), step);
        self.process
            .report(|command| report(Event { serial: exchange.serial, kind: EventKind::Command(command) }));
        true
    }

    /// Runs the watchdog, and reports what has changed. Take in the frames that are waiting first.
    pub fn watch(&mut self, now_ns: u64, mut report: impl FnMut(Event) -> bool) {
        let (Some(exchange), heard) = (&self.plan.exchange, &mut self.heard) else { return };
        let mut tell = |kind| report(Event { serial: exchange.serial, kind });
        self.process.report(|command| tell(EventKind::Command(command)));
        heard.has_told_under_way =
            heard.has_told_under_way || self.slots.is_under_way && tell(EventKind::UnderWay);
        // The watchdog starts with the first frame. Until then the relation's own timer runs.
        if let Some((_, holds_until_ns)) = heard.last {
            heard.has_told_first = heard.has_told_first || tell(EventKind::FirstFrame);
            heard.has_told_timeout =
                heard.has_told_timeout || holds_until_ns <= now_ns && tell(EventKind::TimedOut);
        }
        let condition = self.process.condition();
        if condition != heard.told_condition && tell(EventKind::Condition(condition)) {
            heard.told_condition = condition;
        }
    }
}

/// The values in a submodule's output data.
fn signals(signals: &[Signal], mut bytes: &[u8]) -> impl Iterator<Item = (Signal, u32)> {
    signals.iter().map_while(move |&signal| {
        let value =
            bytes.split_off(..signal.size())?.iter().fold(0, |value, &byte| value << 8 | u32::from(byte));
        Some((signal, value))
    })
}

/// The data, cycle counter and data status of a frame that belongs to this exchange.
fn split<'a>(frame: &'a [u8], exchange: &Exchange) -> Option<(&'a [u8], u16, u8)> {
    let mut cursor = Cursor::new(frame);
    let (header, frame_id) = (Header::parse(&mut cursor).ok()?, cursor.u16_be().ok()?);
    let (data, counter, [status, transfer]) =
        (cursor.take(exchange.output.1).ok()?, cursor.u16_be().ok()?, cursor.array().ok()?);
    // Each device picks its own frame id, so a flooded frame for another may have the same. Only a plan's
    // ids are unique, and its frames may go to a group.
    let is_red_group = matches!(exchange.timing.class, Class::Red(_)) && header.destination[0] & 1 != 0;
    let is_ours = header.source == exchange.controller
        && (header.destination == exchange.own || is_red_group)
        && (header.ether_type, frame_id) == (ETHER_TYPE, exchange.output.0);
    (is_ours && transfer == 0).then_some((data, counter, status))
}
