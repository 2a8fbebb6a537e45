//! The sending half of an AF_XDP socket.
//!
//! A descriptor cannot be taken back from the ring, and while the link is down it stays there. Its
//! frame would later deliver an old position as a new one. So such a frame is voided: it is given
//! this port's own address and a type that no protocol uses, and nothing is queued behind it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use encoder_wire::ethernet;

use super::LatenessFrom;
use super::counters::{SocketCounters, count};
use super::plan::TRANSMIT_FRAMES;
use super::socket::{self, Completion, Request, Socket};
use crate::ethernet::Mac;
use crate::ethernet::departures::Departures;
use crate::ethernet::stamp_clock::ClockMap;

/// IEEE 802's first EtherType for local experiments.
const TYPE_VOID: u16 = 0x88B5;

/// Some zero-copy drivers accept frames without a link. These are voided once they are this old.
const STALE_AFTER: Duration = Duration::from_millis(20);

struct InFlight {
    buffer: usize,
    /// `None` once voided.
    queued_at: Option<Instant>,
    /// When it was due, if its lateness is wanted.
    due_ns: Option<u64>,
}

pub(super) struct Transmitter {
    pub(super) socket: Box<dyn Socket>,
    pub(super) is_busy_polling: bool,
    /// Of the MAC's clock, if timestamps or launch times are in use.
    pub(super) clock: Option<ClockMap>,
    lateness_from: LatenessFrom,
    void: [u8; ethernet::HEADER_LENGTH],
    counters: Arc<SocketCounters>,
    /// This and `in_flight` each have the capacity for every buffer, so they never grow.
    free: Vec<usize>,
    /// Oldest first.
    in_flight: VecDeque<InFlight>,
}

impl Transmitter {
    pub(super) fn new(
        socket: Box<dyn Socket>,
        mac: Mac,
        lateness_from: LatenessFrom,
        counters: Arc<SocketCounters>,
    ) -> Self {
        Self {
            socket,
            is_busy_polling: false,
            clock: None,
            lateness_from,
            void: ethernet::Header { destination: mac, source: mac, ether_type: TYPE_VOID }.to_bytes(),
            counters,
            free: (0..TRANSMIT_FRAMES as usize).collect(),
            in_flight: VecDeque::with_capacity(TRANSMIT_FRAMES as usize),
        }
    }

    /// `launch_ns` is on the monotonic clock.
    pub(super) fn send(&mut self, frame: &[u8], launch_ns: Option<u64>, departures: &mut Departures) -> bool {
        if self.free.is_empty() || self.is_stuck() {
            self.maintain(departures);
            if self.is_stuck() {
                return false;
            }
        }
        let request = Request {
            wants_timestamp: self.lateness_from == LatenessFrom::Timestamp && departures.due_ns.is_some(),
            launch_ns: self.clock.zip(launch_ns).map(|(clock, launch_ns)| clock.own_ns(launch_ns)),
        };
        let Some(buffer) = self.free.pop_if(|buffer| self.socket.submit(*buffer, frame, request)) else {
            return false;
        };
        let is_sent = self.kick();
        count(&self.counters.submitted);
        if !is_sent {
            self.socket.overwrite(buffer, &self.void);
        }
        let due_ns = departures.due_ns.take_if(|_| is_sent && self.lateness_from != LatenessFrom::Call);
        self.in_flight.push_back(InFlight { buffer, queued_at: is_sent.then(Instant::now), due_ns });
        if self.is_busy_polling {
            self.reap(departures);
        }
        is_sent
    }

    /// Voids what is stale, moves on what is waiting, and takes back what has been sent.
    pub(super) fn maintain(&mut self, departures: &mut Departures) {
        self.reap(departures);
        if self.in_flight.is_empty() {
            return;
        }
        self.void_older_than(STALE_AFTER);
        if self.socket.waiting() > 0 && self.kick() {
            self.reap(departures);
        }
    }

    /// For a socket that is about to be left alone.
    pub(super) fn void_all(&mut self) {
        self.void_older_than(Duration::ZERO);
    }

    fn void_older_than(&mut self, age: Duration) {
        let now = Instant::now();
        for entry in &mut self.in_flight {
            if entry.queued_at.take_if(|queued_at| now.duration_since(*queued_at) >= age).is_some() {
                self.socket.overwrite(entry.buffer, &self.void);
            }
        }
    }

    /// Whether a timed frame is under way whose lateness depends on how soon its completion is seen.
    pub(super) fn awaits_completion(&self) -> bool {
        self.lateness_from == LatenessFrom::Completion
            && self.in_flight.iter().any(|entry| entry.due_ns.is_some() && entry.queued_at.is_some())
    }

    pub(super) fn await_completion(&mut self, until: Instant, departures: &mut Departures) {
        self.reap(departures);
        while let Some(left) =
            until.checked_duration_since(Instant::now()).filter(|_| self.awaits_completion())
        {
            if self.is_busy_polling {
                socket::kick(self.socket.as_fd());
            } else {
                // The driver's NAPI may need this very core to send the frame.
                std::thread::sleep(left);
            }
            self.reap(departures);
        }
    }

    fn reap(&mut self, departures: &mut Departures) {
        while let Some(Completion { buffer, timestamp_ns }) = self.socket.complete_one() {
            let place = self.in_flight.iter().position(|entry| entry.buffer == buffer);
            let Some(entry) = place.and_then(|place| self.in_flight.remove(place)) else { continue };
            self.free.push(buffer);
            count(&self.counters.completed);
            if let Some(due_ns) = entry.due_ns {
                let left_ns = self.clock.zip(timestamp_ns).and_then(|(clock, ns)| clock.monotonic_ns(ns));
                departures.record(due_ns, left_ns);
            }
        }
    }

    /// Whether the next frame that the driver would take has been voided.
    fn is_stuck(&mut self) -> bool {
        let next = self.in_flight.len().saturating_sub(self.socket.waiting());
        self.in_flight.get(next).is_some_and(|entry| entry.queued_at.is_none())
    }

    fn kick(&mut self) -> bool {
        let is_accepted = socket::kick(self.socket.as_fd());
        // Busy polling does nothing while another thread runs the NAPI, which may be past its sending by then.
        if is_accepted && self.is_busy_polling && self.socket.waiting() > 0 {
            socket::wake_driver(self.socket.as_fd());
            count(&self.counters.wakeups);
        }
        is_accepted
    }
}
