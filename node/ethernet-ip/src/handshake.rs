//! The preset by process data: a value and a control byte come in, a status byte goes out.

use core::task::{Poll, ready};
use std::collections::VecDeque;

use encoder_core::{Change, Channel, Moment, Preset, Ticket};

use crate::map::Kind;

const EXECUTE: u8 = 1;
const RELATIVE: u8 = 1 << 2;
const DONE: u8 = 1;
const REFUSED: u8 = 0x80;

/// Changes that can wait behind one that is being stored. A controller that keeps to the handshake
/// makes one.
const MAX_QUEUED: usize = 64;

/// What the controller last wrote.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Output {
    pub(crate) value_32: u32,
    pub(crate) value_64: u64,
    /// The 64-bit value was written last, so it is the one that counts.
    pub(crate) is_wide: bool,
    pub(crate) control: u8,
}

impl Output {
    pub(crate) fn value(self, kind: Kind) -> u64 {
        if kind == Kind::Ulint { self.value_64 } else { self.value_32.into() }
    }

    pub(crate) fn with_value(self, kind: Kind, value: u64) -> Self {
        match kind {
            Kind::Ulint => Self { value_64: value, is_wide: true, ..self },
            _ => Self { value_32: value as u32, is_wide: false, ..self },
        }
    }

    /// With the data of an output assembly: a value of either width, then the control byte.
    pub(crate) fn with_data(self, data: &[u8]) -> Self {
        let Some((&control, value)) = data.split_last() else { return self };
        let kind = if value.len() == Kind::Ulint.size() { Kind::Ulint } else { Kind::Udint };
        Self { control, ..self.with_value(kind, kind.decode(value) as u64) }
    }
}

/// Output data from the connection.
#[derive(Debug)]
struct Queued {
    data: Vec<u8>,
    /// Its control byte is taken over, and asks for nothing.
    is_spent: bool,
    /// Its frame may have waited through a stall.
    is_late: bool,
    /// `None` until the end of the turn in which it has come.
    moment: Option<Moment>,
}

#[derive(Debug, Default)]
pub(crate) struct Handshake {
    output: Output,
    status: u8,
    queue: VecDeque<Queued>,
    ticket: Ticket,
}

impl Handshake {
    pub(crate) fn status(&self) -> u8 {
        self.status
    }

    pub(crate) fn is_refused(&self) -> bool {
        self.status & REFUSED != 0
    }

    /// A new owner must not take the answer to an earlier one for its own.
    pub(crate) fn clear_status(&mut self) {
        self.status = 0;
    }

    /// Whether all output data that a connection sent has been acted on.
    pub(crate) fn is_settled(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn output(&self) -> Output {
        self.output
    }

    pub(crate) fn output_data(&self, kind: Kind) -> Vec<u8> {
        [kind.encode(self.output.value(kind).into()), vec![self.output.control]].concat()
    }

    pub(crate) fn queue(&mut self, data: &[u8], is_first: bool, is_late: bool) {
        // Past the limit the newest replaces the one before, so the end state is still right.
        let replaced = if self.queue.len() == MAX_QUEUED { self.queue.pop_back() } else { None };
        // A bit that is already set when a connection opens is no edge. It may have been served
        // before a power cut, and the machine may have moved since.
        let is_spent = is_first || replaced.is_some_and(|replaced| replaced.is_spent);
        self.queue.push_back(Queued { data: data.to_vec(), is_spent, is_late, moment: None });
    }

    /// `has_owner` says whether the connection that has sent the data is still open.
    pub(crate) fn run_queue(&mut self, channel: &mut Channel, has_owner: bool) {
        let now = channel.moment();
        for queued in &mut self.queue {
            queued.moment.get_or_insert(if queued.is_late { now.late() } else { now });
        }
        if !has_owner {
            self.drop_presets(self.queue.len());
        }
        self.obey(channel);
        // What still waits is dropped if its bit has fallen since.
        let has_fallen = |queued: &Queued| queued.data.last().is_some_and(|control| control & EXECUTE == 0);
        if let Some(fallen) = self.queue.iter().rposition(has_fallen) {
            self.drop_presets(fallen);
            self.obey(channel);
        }
    }

    /// Spends the edges in the queue before `end`. One that has gone to the store cannot be called back.
    fn drop_presets(&mut self, end: usize) {
        let under_way = usize::from(self.ticket.is_issued());
        self.queue.iter_mut().take(end).skip(under_way).for_each(|queued| queued.is_spent = true);
    }

    fn obey(&mut self, channel: &mut Channel) {
        while let Some(queued) = self.queue.front() {
            let output = self.output.with_data(&queued.data);
            if queued.is_spent {
                self.output.control = output.control;
            }
            let mut ticket = std::mem::take(&mut self.ticket);
            queued.moment.into_iter().for_each(|moment| ticket.date(moment));
            if self.step(output, channel, &mut ticket).is_pending() {
                self.ticket = ticket;
                return;
            }
            self.queue.pop_front();
        }
    }

    /// Takes new output data. On a rising edge it is pending until the preset is stored.
    pub(crate) fn step(&mut self, output: Output, channel: &mut Channel, ticket: &mut Ticket) -> Poll<()> {
        if output.control & !self.output.control & EXECUTE != 0 {
            let value = if output.is_wide { output.value_64.into() } else { output.value_32.into() };
            let preset = if output.control & RELATIVE == 0 {
                Preset::Absolute(value)
            } else {
                Preset::Relative(value)
            };
            let result = ready!(channel.request(ticket, Change::Preset { magnet: 0, preset, record: &[] }));
            self.status = if result.is_ok() { DONE } else { REFUSED };
        } else if output.control == 0 {
            self.status = 0;
        } else if output.control & EXECUTE == 0 {
            self.status &= !DONE;
        }
        self.output = output;
        Poll::Ready(())
    }
}
