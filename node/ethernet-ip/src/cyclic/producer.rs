//! The T->O side of an I/O connection: one input assembly, sent to one destination at the RPI.

use arrayvec::ArrayVec;
use encoder_core::{MICROSECOND_NS, MILLISECOND_NS, Schedule};

use super::{Destination, IoFrame};
use crate::encapsulation::{SEQUENCE_COUNT_SIZE, cpf_item};
use crate::map::{AssemblyData, Member};

/// Connections start on this grid, so that those with round intervals share their samples.
const GRID_NS: u64 = MILLISECOND_NS;
/// No first frame waits longer for the slot of another connection.
const LONGEST_GRID_NS: u64 = 100 * MILLISECOND_NS;
/// How often a change of state is looked for.
const CHANGE_INTERVAL_NS: u64 = 500 * MICROSECOND_NS;
/// The first frame waits this long, so that the Forward_Open reply is ahead of it.
const START_DELAY_NS: u64 = MILLISECOND_NS;
/// A frame has two CPF items: the sequenced address and the connected data.
const ITEM_COUNT: u16 = 2;
const SEQUENCED_ADDRESS_SIZE: u16 = 8;

/// What a Forward_Open has agreed for the T->O direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Producer {
    /// The adapter's own, unique number for the producer. Two originators may well choose the same connection
    /// ID.
    pub(crate) serial: u32,
    pub(crate) connection_id: u32,
    pub(crate) destination: Destination,
    pub(crate) members: &'static [Member],
    pub(crate) rpi_ns: u64,
    /// The production inhibit time: the least time between two change-of-state frames. `None` for the cyclic
    /// trigger.
    pub(crate) inhibit_ns: Option<u64>,
}

impl Producer {
    /// How often the producer may have a frame to send.
    pub(crate) fn check_interval_ns(&self) -> u64 {
        if self.inhibit_ns.is_some() { self.rpi_ns.min(CHANGE_INTERVAL_NS) } else { self.rpi_ns }
    }
}

/// A [`Producer`] while the engine runs it.
#[derive(Debug)]
pub(super) struct ProducerState {
    pub(super) producer: Producer,
    pub(super) schedule: Schedule,
    /// The encapsulation sequence number, which counts frames.
    encapsulation_sequence: u32,
    /// The CIP sequence count, which counts new data.
    sequence_count: u16,
    /// The last frame's slot and data.
    last: Option<(u64, AssemblyData)>,
}

impl ProducerState {
    /// Starts `producer` in step with the `fastest` connection so far, if their intervals allow.
    pub(super) fn new(producer: Producer, fastest: Option<Schedule>, now_ns: u64) -> Self {
        let interval_ns = producer.check_interval_ns();
        let joined = fastest
            .filter(|fastest| fastest.is_in_step_with(&Schedule::new(fastest.due_ns(), interval_ns)))
            .map(|fastest| Schedule::new(fastest.due_ns(), fastest.period_ns().min(interval_ns)))
            .filter(|grid| grid.period_ns() <= LONGEST_GRID_NS);
        let grid = joined.unwrap_or(Schedule::new(0, interval_ns.min(GRID_NS)));
        let first_ns = grid.first_after(now_ns + START_DELAY_NS - 1);
        Self {
            producer,
            schedule: Schedule::new(first_ns, interval_ns),
            encapsulation_sequence: 0,
            sequence_count: 0,
            last: None,
        }
    }

    /// The frame for the slot that the schedule has just left, if it gets one.
    pub(super) fn frame(&mut self, data: AssemblyData) -> Option<IoFrame> {
        let slot_ns = self.schedule.due_ns() - self.schedule.period_ns();
        let mut is_new = true;
        if let (Some(inhibit_ns), Some((last_ns, last_data))) = (self.producer.inhibit_ns, &self.last) {
            let silence_ns = slot_ns - last_ns;
            is_new = data != *last_data;
            let would_be_overdue = silence_ns + self.schedule.period_ns() > self.producer.rpi_ns;
            if !(would_be_overdue || is_new && silence_ns >= inhibit_ns) {
                return None;
            }
        }
        self.encapsulation_sequence = self.encapsulation_sequence.wrapping_add(1);
        self.sequence_count = self.sequence_count.wrapping_add(is_new.into());

        let address_header =
            [ITEM_COUNT, cpf_item::SEQUENCED_ADDRESS, SEQUENCED_ADDRESS_SIZE].map(u16::to_le_bytes);
        let address = [self.producer.connection_id, self.encapsulation_sequence].map(u32::to_le_bytes);
        let data_header =
            [cpf_item::CONNECTED_DATA, (SEQUENCE_COUNT_SIZE + data.len()) as u16, self.sequence_count];
        let mut bytes = ArrayVec::new();
        bytes.try_extend_from_slice(address_header.as_flattened()).ok()?;
        bytes.try_extend_from_slice(address.as_flattened()).ok()?;
        bytes.try_extend_from_slice(data_header.map(u16::to_le_bytes).as_flattened()).ok()?;
        bytes.try_extend_from_slice(&data).ok()?;
        self.last = Some((slot_ns, data));
        Some(IoFrame { destination: self.producer.destination, bytes })
    }
}
