//! The preset by process data: a value and a control byte come in, a status byte goes out.

use core::task::{Poll, ready};
use std::collections::VecDeque;
use std::net::Ipv4Addr;

use encoder_core::outcome::{Outcome, Outcomes, Peer};
use encoder_core::{Change, Channel, Moment, Preset, Requester, Ticket};

use crate::map::DataType;
use crate::refusal::{PRESET_REFUSED, Refusal};

// The bits of the control byte.
const EXECUTE: u8 = 1;
const RELATIVE: u8 = 1 << 2;
/// The bit of the status byte that says that the preset is stored.
const DONE: u8 = 1;

/// How many changes of the output data can wait behind one that is being stored. A controller that keeps to
/// the handshake makes one.
const MAX_QUEUED: usize = 64;

/// The preset value and the control byte that the controller last wrote.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PresetCommand {
    pub(crate) value_32: u32,
    pub(crate) value_64: u64,
    /// The 64-bit value was written last, so it is the one that counts.
    pub(crate) is_wide: bool,
    pub(crate) control: u8,
}

impl PresetCommand {
    pub(crate) fn value(self, data_type: DataType) -> u64 {
        if data_type == DataType::Ulint { self.value_64 } else { self.value_32.into() }
    }

    pub(crate) fn with_value(self, data_type: DataType, value: u64) -> Self {
        match data_type {
            DataType::Ulint => Self { value_64: value, is_wide: true, ..self },
            _ => Self { value_32: value as u32, is_wide: false, ..self },
        }
    }

    /// This command after the data of an output assembly is written: a value of either width, then the
    /// control byte.
    pub(crate) fn with_data(self, data: &[u8]) -> Self {
        let Some((&control, value)) = data.split_last() else { return self };
        let data_type = if value.len() == DataType::Ulint.size() { DataType::Ulint } else { DataType::Udint };
        Self { control, ..self.with_value(data_type, data_type.decode(value) as u64) }
    }
}

/// Output data from the connection that has not been acted on yet.
#[derive(Debug)]
struct QueuedOutput {
    originator: Ipv4Addr,
    data: Vec<u8>,
    /// The data's control byte is taken over without counting as an edge, so it asks for no preset.
    is_spent: bool,
    /// The data's frame may have waited through a stall.
    is_late: bool,
    /// When the data arrived. `None` until the end of the turn in which it has come.
    moment: Option<Moment>,
}

#[derive(Debug, Default)]
pub(crate) struct PresetHandshake {
    output: PresetCommand,
    status: u8,
    queue: VecDeque<QueuedOutput>,
    ticket: Ticket,
}

impl PresetHandshake {
    pub(crate) fn status(&self) -> u8 {
        self.status
    }

    pub(crate) fn is_refused(&self) -> bool {
        self.status & PRESET_REFUSED != 0
    }

    /// Clears the status byte, so that a new owner does not take the answer to an earlier owner for its own.
    pub(crate) fn clear_status(&mut self) {
        self.status = 0;
    }

    /// Whether all output data that a connection sent has been acted on.
    pub(crate) fn is_settled(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn output(&self) -> PresetCommand {
        self.output
    }

    pub(crate) fn output_data(&self, data_type: DataType) -> Vec<u8> {
        [data_type.encode(self.output.value(data_type).into()), vec![self.output.control]].concat()
    }

    pub(crate) fn queue(&mut self, originator: Ipv4Addr, data: &[u8], is_first: bool, is_late: bool) {
        // Past the limit the newest replaces the one before, so the end state is still right.
        let replaced = if self.queue.len() == MAX_QUEUED { self.queue.pop_back() } else { None };
        // A bit that is already set when a connection opens is no edge. It may have been served
        // before a power cut, and the machine may have moved since.
        let is_spent = is_first || replaced.is_some_and(|replaced| replaced.is_spent);
        self.queue.push_back(QueuedOutput {
            originator,
            data: data.to_vec(),
            is_spent,
            is_late,
            moment: None,
        });
    }

    /// Acts on the queued output data, as far as the store allows. `has_owner` says whether the connection
    /// that has sent the data is still open.
    pub(crate) fn run_queue(
        &mut self,
        channel: &mut Channel,
        has_owner: bool,
        outcomes: &mut Outcomes<Refusal>,
    ) {
        let now = channel.moment();
        for queued in &mut self.queue {
            queued.moment.get_or_insert(if queued.is_late { now.late() } else { now });
        }
        if !has_owner {
            self.drop_presets(self.queue.len());
        }
        self.apply_outputs(channel, outcomes);
        // A preset that still waits is dropped if the controller has since cleared its execute bit.
        let has_fallen =
            |queued: &QueuedOutput| queued.data.last().is_some_and(|control| control & EXECUTE == 0);
        if let Some(fallen) = self.queue.iter().rposition(has_fallen) {
            self.drop_presets(fallen);
            self.apply_outputs(channel, outcomes);
        }
    }

    /// Keeps the queued data before index `end` from asking for presets. A preset that has gone to the store
    /// cannot be called back.
    fn drop_presets(&mut self, end: usize) {
        let under_way = usize::from(self.ticket.is_issued());
        self.queue.iter_mut().take(end).skip(under_way).for_each(|queued| queued.is_spent = true);
    }

    fn apply_outputs(&mut self, channel: &mut Channel, outcomes: &mut Outcomes<Refusal>) {
        while let Some(queued) = self.queue.front() {
            let output = self.output.with_data(&queued.data);
            if queued.is_spent {
                if output.control & !self.output.control & EXECUTE != 0 {
                    log::debug!(
                        "ethernet-ip: dropped a preset from {}: its bit was set in the connection's first frame, or it was withdrawn",
                        queued.originator
                    );
                }
                self.output.control = output.control;
            }
            let mut ticket = std::mem::take(&mut self.ticket);
            queued.moment.into_iter().for_each(|moment| ticket.date(moment));
            let peer = Peer::Ip(queued.originator);
            channel.set_requester(Requester::Peer(peer));
            let Poll::Ready(result) = self.step(output, channel, &mut ticket) else {
                self.ticket = ticket;
                return;
            };
            if let Err(refusal) = result {
                outcomes.push(Outcome::Refused { peer, refusal });
            }
            self.queue.pop_front();
        }
    }

    /// Takes new output data. On a rising edge of the execute bit, this is pending and changes nothing until
    /// the preset is stored or refused.
    pub(crate) fn step(
        &mut self,
        output: PresetCommand,
        channel: &mut Channel,
        ticket: &mut Ticket,
    ) -> Poll<Result<(), Refusal>> {
        let mut result = Ok(());
        if output.control & !self.output.control & EXECUTE != 0 {
            let value = if output.is_wide { output.value_64.into() } else { output.value_32.into() };
            let preset = if output.control & RELATIVE == 0 {
                Preset::Absolute(value)
            } else {
                Preset::Relative(value)
            };
            let change = Change::Preset { magnet: 0, preset, stored_with: &[] };
            result = ready!(channel.request(ticket, change))
                .map_err(|refusal| Refusal::ProcessDataPreset { value, refusal });
            self.status = if result.is_ok() { DONE } else { PRESET_REFUSED };
        } else if output.control == 0 {
            self.status = 0;
        } else if output.control & EXECUTE == 0 {
            self.status &= !DONE;
        }
        self.output = output;
        Poll::Ready(result)
    }
}
