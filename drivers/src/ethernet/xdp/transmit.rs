//! The sending half of an AF_XDP socket.
//!
//! A descriptor cannot be taken back from the TX ring, and while the link is down it stays there. Its frame
//! would later deliver an old position as a new one. So such a frame is invalidated: it is given this port's
//! own address and an EtherType that no protocol uses, and nothing is queued behind it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use encoder_core::MILLISECOND_NS;
use encoder_wire::ethernet;

use super::LatenessFrom;
use super::counters::{SocketCounters, increment};
use super::plan::TRANSMIT_FRAMES;
use super::socket::{self, Completion, TxRequest, XskSocket};
use crate::ethernet::Mac;
use crate::ethernet::sys::time::monotonic_ns;
use crate::ethernet::timing::LatenessLog;
use crate::ethernet::timing::clock::ClockMap;

/// IEEE 802's first EtherType for local experiments.
const TYPE_LOCAL_EXPERIMENTAL: u16 = 0x88B5;

/// Some zero-copy drivers accept frames without a link. These are invalidated once they are this old.
const STALE_AFTER_NS: u64 = 20 * MILLISECOND_NS;

/// A frame that is in the TX ring or with the driver.
struct InFlight {
    buffer: usize,
    /// When the frame was submitted, or `None` once it has been invalidated.
    queued_ns: Option<u64>,
    /// When the frame was due, if its lateness is wanted.
    due_ns: Option<u64>,
}

/// A socket that sends, with the state of its transmit buffers.
pub(super) struct Transmitter {
    pub(super) socket: Box<dyn XskSocket>,
    pub(super) is_busy_polling: bool,
    /// The mapping of the MAC's PHC, if timestamps or launch times are in use.
    pub(super) clock: Option<ClockMap>,
    lateness_from: LatenessFrom,
    /// The Ethernet header that invalidates a frame.
    invalid_header: [u8; ethernet::HEADER_LENGTH],
    counters: Arc<SocketCounters>,
    /// This and `in_flight` each have the capacity for every buffer, so they never grow.
    free_buffers: Vec<usize>,
    /// The frames in flight, oldest first.
    in_flight: VecDeque<InFlight>,
}

impl Transmitter {
    pub(super) fn new(
        socket: Box<dyn XskSocket>,
        mac: Mac,
        lateness_from: LatenessFrom,
        counters: Arc<SocketCounters>,
    ) -> Self {
        Self {
            socket,
            is_busy_polling: false,
            clock: None,
            lateness_from,
            invalid_header: ethernet::Header {
                destination: mac,
                source: mac,
                ether_type: TYPE_LOCAL_EXPERIMENTAL,
            }
            .to_bytes(),
            counters,
            free_buffers: (0..TRANSMIT_FRAMES as usize).collect(),
            in_flight: VecDeque::with_capacity(TRANSMIT_FRAMES as usize),
        }
    }

    /// Sends a frame, at `launch_ns` on the monotonic clock if that is given. Returns false if the frame was
    /// dropped.
    pub(super) fn send(&mut self, frame: &[u8], launch_ns: Option<u64>, lateness: &mut LatenessLog) -> bool {
        if self.free_buffers.is_empty() || self.is_stuck() {
            self.maintain(lateness);
            if self.is_stuck() {
                return false;
            }
        }
        let request = TxRequest {
            wants_timestamp: self.lateness_from == LatenessFrom::Timestamp && lateness.due_ns.is_some(),
            launch_ns: self.clock.zip(launch_ns).map(|(clock, launch_ns)| clock.clock_ns(launch_ns)),
        };
        let Some(buffer) = self.free_buffers.pop_if(|buffer| self.socket.submit(*buffer, frame, request))
        else {
            return false;
        };
        let is_sent = self.kick();
        increment(&self.counters.submitted);
        if !is_sent {
            self.socket.overwrite(buffer, &self.invalid_header);
        }
        let queued_ns = is_sent.then(monotonic_ns);
        let mut due_ns = lateness.due_ns.take_if(|_| is_sent);
        if let Some(due_ns) = due_ns.take_if(|_| self.lateness_from == LatenessFrom::Call) {
            lateness.record(due_ns, queued_ns);
        }
        self.in_flight.push_back(InFlight { buffer, queued_ns, due_ns });
        if self.is_busy_polling {
            self.reap_completions(lateness);
        }
        is_sent
    }

    /// Takes back the buffers of sent frames, invalidates stale frames, and kicks those that are waiting.
    pub(super) fn maintain(&mut self, lateness: &mut LatenessLog) {
        self.reap_completions(lateness);
        if self.in_flight.is_empty() {
            return;
        }
        self.invalidate_older_than(STALE_AFTER_NS);
        if self.socket.tx_ring_len() > 0 && self.kick() {
            self.reap_completions(lateness);
        }
    }

    /// Invalidates every frame in flight, before the socket is handed back to the supervisor.
    pub(super) fn invalidate_all(&mut self) {
        self.invalidate_older_than(0);
    }

    fn invalidate_older_than(&mut self, age_ns: u64) {
        let now_ns = monotonic_ns();
        for entry in &mut self.in_flight {
            if entry.queued_ns.take_if(|queued_ns| now_ns >= *queued_ns + age_ns).is_some() {
                self.socket.overwrite(entry.buffer, &self.invalid_header);
            }
        }
    }

    /// Whether a timed frame is in flight whose lateness depends on how soon its completion is seen.
    pub(super) fn awaits_completion(&self) -> bool {
        self.lateness_from == LatenessFrom::Completion
            && self.in_flight.iter().any(|entry| entry.due_ns.is_some() && entry.queued_ns.is_some())
    }

    pub(super) fn await_completion(&mut self, until: Instant, lateness: &mut LatenessLog) {
        self.reap_completions(lateness);
        while let Some(left) =
            until.checked_duration_since(Instant::now()).filter(|_| self.awaits_completion())
        {
            if self.is_busy_polling {
                socket::kick(self.socket.as_fd());
            } else {
                // The driver's NAPI may need this very core to send the frame.
                std::thread::sleep(left);
            }
            self.reap_completions(lateness);
        }
    }

    /// Empties the completion ring, and records the lateness of the timed frames in it.
    fn reap_completions(&mut self, lateness: &mut LatenessLog) {
        while !self.in_flight.is_empty()
            && let Some(Completion { buffer, timestamp_ns }) = self.socket.complete_one()
        {
            // Frames complete in their order, unless the driver has dropped one.
            let oldest = self.in_flight.pop_front_if(|entry| entry.buffer == buffer);
            let entry = oldest.or_else(|| {
                self.in_flight.remove(self.in_flight.iter().position(|entry| entry.buffer == buffer)?)
            });
            let Some(entry) = entry else { continue };
            self.free_buffers.push(buffer);
            increment(&self.counters.completed);
            if let Some(due_ns) = entry.due_ns {
                let left_ns = self.clock.zip(timestamp_ns).and_then(|(clock, ns)| clock.monotonic_ns(ns));
                lateness.record(due_ns, left_ns);
            }
        }
    }

    /// Whether the next frame that the driver would take has been invalidated.
    fn is_stuck(&mut self) -> bool {
        if self.in_flight.is_empty() {
            return false;
        }
        let next = self.in_flight.len().saturating_sub(self.socket.tx_ring_len());
        self.in_flight.get(next).is_some_and(|entry| entry.queued_ns.is_none())
    }

    fn kick(&mut self) -> bool {
        let is_accepted = socket::kick(self.socket.as_fd());
        // Busy polling does nothing while another thread runs the NAPI, which may be past its sending by
        // then.
        if is_accepted && self.is_busy_polling && self.socket.tx_ring_len() > 0 {
            socket::wake_driver(self.socket.as_fd());
            increment(&self.counters.wakeups);
        }
        is_accepted
    }
}
