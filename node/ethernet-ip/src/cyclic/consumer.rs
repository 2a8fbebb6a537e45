//! Receiving one originator's output data or heartbeat, and its watchdog.

use std::net::Ipv4Addr;

use super::{Event, EventKind, FIRST_TIMEOUT_NS, RUN_IDLE_SIZE, SEQUENCE_SIZE};
use crate::map::Data;

const RUN: u8 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Consumer {
    pub(crate) connection_id: u32,
    pub(crate) originator: Ipv4Addr,
    pub(crate) rpi_ns: u64,
    pub(crate) timeout_ns: u64,
    /// A run/idle header comes before the data.
    pub(crate) has_header: bool,
    pub(crate) data_size: usize,
}

#[derive(Debug)]
pub(super) struct Consuming {
    pub(super) consumer: Consumer,
    /// `None` once the timeout has been reported.
    expires_ns: Option<u64>,
    /// Until then the frames may be from before a stall, or a silence that has outlasted the timeout.
    late_until_ns: u64,
    last_sequence: Option<u32>,
    /// The mode and the data that the control thread has been told of.
    running: bool,
    data: Option<Data>,
}

impl Consuming {
    pub(super) fn new(consumer: Consumer, now_ns: u64) -> Self {
        let expires_ns = Some(now_ns + consumer.timeout_ns.max(FIRST_TIMEOUT_NS));
        Self {
            consumer,
            expires_ns,
            late_until_ns: 0,
            last_sequence: None,
            running: !consumer.has_header,
            data: None,
        }
    }

    pub(super) fn note_stall(&mut self, now_ns: u64) {
        self.late_until_ns = now_ns + encoder_core::BACKLOG_NS;
    }

    pub(super) fn accept(
        &mut self,
        sequence: u32,
        item: &[u8],
        now_ns: u64,
        mut report: impl FnMut(Event) -> bool,
    ) -> bool {
        let Some((running, data)) = self.split(item) else { return false };
        // A frame that was repeated or overtaken must not bring old output data back.
        let is_newer = self.last_sequence.is_none_or(|last| (sequence.wrapping_sub(last) as i32) > 0);
        if !is_newer || self.expires_ns.is_none() {
            return false;
        }
        if self.expires_ns.is_some_and(|expires_ns| now_ns > expires_ns) {
            self.note_stall(now_ns);
        }
        self.last_sequence = Some(sequence);
        self.expires_ns = Some(now_ns + self.consumer.timeout_ns);

        let connection = self.consumer.connection_id;
        if running != self.running && report(Event { connection, kind: EventKind::Mode { running } }) {
            self.running = running;
        }
        if running && !data.is_empty() && self.data.as_ref() != Some(&data) {
            let kind = EventKind::Output {
                data: data.clone(),
                is_first: self.data.is_none(),
                is_late: now_ns < self.late_until_ns,
            };
            if report(Event { connection, kind }) {
                self.data = Some(data);
            }
        }
        true
    }

    /// The run flag and the data. A heartbeat may come with or without a header, whatever was agreed.
    fn split(&self, item: &[u8]) -> Option<(bool, Data)> {
        let Consumer { has_header, data_size, .. } = self.consumer;
        let (prefix, data) = item.split_at_checked(item.len().checked_sub(data_size)?)?;
        let is_heartbeat = data_size == 0;
        let running = match prefix.len() {
            0 if is_heartbeat => true,
            SEQUENCE_SIZE if is_heartbeat || !has_header => true,
            size if size == SEQUENCE_SIZE + RUN_IDLE_SIZE && (is_heartbeat || has_header) => {
                prefix[SEQUENCE_SIZE] & RUN != 0
            }
            _ => return None,
        };
        Some((running, data.try_into().ok()?))
    }

    pub(super) fn watch(&mut self, now_ns: u64, mut report: impl FnMut(Event) -> bool) {
        let event = Event { connection: self.consumer.connection_id, kind: EventKind::TimedOut };
        if self.expires_ns.is_some_and(|expires_ns| expires_ns <= now_ns) && report(event) {
            self.expires_ns = None;
        }
    }
}
