//! One port's line delay: measures it, and answers the neighbour that does the same.

use std::collections::VecDeque;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_wire::Mac;

use super::message::frame_id;
use super::{MAX_DRIFT, PortDelays, PtcpPdu, Timestamp};

/// Delay requests go in bursts of this many, with an interval between them and a pause after each burst.
const BURST: u16 = 5;
const INTERVAL_NS: u64 = 200 * MILLISECOND_NS;
const PAUSE_NS: u64 = 8 * SECOND_NS;
/// The delay is the median of the last few measurements, once there are enough to outvote a bad one.
const KEPT: usize = 7;
const ENOUGH: usize = 3;
/// A delay that no cable reaches. It bounds what a neighbour's figures can do to the sums.
const MAX_DELAY_NS: i64 = 100 * MILLISECOND_NS as i64;

/// The result of one measurement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct LineDelay {
    /// The CableDelay. It is at least 1, since 0 means unknown on the wire.
    pub(crate) cable_ns: u32,
    /// The LineDelay: the time from the neighbour's timestamp of a frame to this port's.
    pub(crate) line_ns: u32,
    pub(crate) neighbour: PortDelays,
}

/// A frame that has arrived, with its timestamp on the port's clock.
#[derive(Debug, Clone, Copy)]
struct Arrived {
    pdu: PtcpPdu,
    port_ns: u64,
}

/// The last delay request that was made.
#[derive(Debug, Clone, Copy)]
struct LastRequest {
    at_ns: u64,
    /// The request's place in its burst, counted from 1.
    place: u16,
}

/// The last exchange that was completed. With the next one, it gives the rate of the responder's clock.
#[derive(Debug, Clone, Copy)]
struct LastExchange {
    responder: Mac,
    /// When the request left, on this port's clock.
    left_ns: u64,
    /// When the request arrived, on the responder's clock.
    arrived_ns: Option<u32>,
}

/// The parts of one measurement. They come in any order.
#[derive(Debug, Clone, Default)]
struct DelayExchange {
    left_ns: Option<u64>,
    response: Option<Arrived>,
    follow_up_ns: Option<i64>,
}

/// One port's delay requester and delay responder.
#[derive(Debug, Clone)]
pub(crate) struct LineDelayMeter {
    mac: Mac,
    own: PortDelays,
    sequence: u16,
    asked: Option<LastRequest>,
    exchange: Option<DelayExchange>,
    unanswered: u16,
    last: Option<LastExchange>,
    history: VecDeque<LineDelay>,
    /// The neighbour's request whose response has yet to leave.
    answering: Option<Arrived>,
}

impl LineDelayMeter {
    pub(crate) fn new(mac: Mac, own: PortDelays) -> Self {
        Self {
            mac,
            own,
            sequence: 0,
            asked: None,
            exchange: None,
            unanswered: 0,
            last: None,
            history: VecDeque::new(),
            answering: None,
        }
    }

    /// Drops this port's measurements, since the cable may be another. The neighbour's requests are still
    /// answered.
    pub(crate) fn forget(&mut self) {
        *self = Self { sequence: self.sequence, answering: self.answering, ..Self::new(self.mac, self.own) };
    }

    /// Cuts the pause short if the delay is not known.
    pub(crate) fn hurry(&mut self) {
        if let (None, Some(LastRequest { place: place @ BURST, .. })) = (self.line_delay(), &mut self.asked) {
            *place = 0;
        }
    }

    pub(crate) fn line_delay(&self) -> Option<LineDelay> {
        let mut sorted: Vec<_> = self.history.iter().copied().collect();
        sorted.sort_by_key(|measured| measured.line_ns);
        sorted.get(sorted.len() / 2).copied().filter(|_| sorted.len() >= ENOUGH)
    }

    pub(crate) fn due_ns(&self) -> u64 {
        self.asked.map_or(0, |LastRequest { at_ns, place }| {
            at_ns + if place == BURST { PAUSE_NS } else { INTERVAL_NS }
        })
    }

    /// The next request, if it is due.
    pub(crate) fn poll(&mut self, now_ns: u64) -> Option<Vec<u8>> {
        if now_ns < self.due_ns() {
            return None;
        }
        self.unanswered =
            self.exchange.replace(DelayExchange::default()).map_or(0, |_| self.unanswered.saturating_add(1));
        if self.unanswered >= 2 * BURST {
            self.history.clear();
        }
        self.asked =
            Some(LastRequest { at_ns: now_ns, place: self.asked.map_or(0, |last| last.place % BURST) + 1 });
        self.sequence = self.sequence.wrapping_add(1);
        let request = PtcpPdu { sequence: self.sequence, requester: Some(self.mac), ..PtcpPdu::default() };
        Some(self.reply(frame_id::DELAY_REQUEST, &request).delay_frame())
    }

    fn reply(&self, frame_id: u16, request: &PtcpPdu) -> PtcpPdu {
        let PtcpPdu { sequence, requester, .. } = *request;
        PtcpPdu { source: self.mac, frame_id, sequence, requester, ..PtcpPdu::default() }
    }

    /// Takes a delay frame from the neighbour. Returns the response to send, if the frame is a request.
    pub(crate) fn receive(&mut self, message: &PtcpPdu, stamp: Timestamp) -> Option<Vec<u8>> {
        let requester = message.requester.filter(|_| message.source != self.mac)?;
        let arrived = Arrived { pdu: *message, port_ns: stamp.port_ns };
        if message.frame_id == frame_id::DELAY_REQUEST {
            // A neighbour that asks will also answer.
            self.hurry();
            self.answering = Some(arrived);
            let response = PtcpPdu {
                port_delays: Some(self.own),
                arrived_ns: Some(stamp.port_ns as u32),
                ..self.reply(frame_id::DELAY_RESPONSE_WITH_FOLLOW_UP, message)
            };
            return Some(response.delay_frame());
        }
        let is_ours = message.sequence == self.sequence && [self.mac, message.source].contains(&requester);
        let exchange = self.exchange.as_mut().filter(|_| is_ours)?;
        match message.frame_id {
            frame_id::DELAY_RESPONSE => {
                exchange.response = Some(arrived);
                exchange.follow_up_ns = Some(0);
            }
            frame_id::DELAY_RESPONSE_WITH_FOLLOW_UP => exchange.response = Some(arrived),
            frame_id::DELAY_FOLLOW_UP => exchange.follow_up_ns = Some(message.delay_ns),
            _ => {}
        }
        self.conclude();
        None
    }

    /// Takes the timestamp of a frame that this port has sent. Returns the follow-up, if the frame was a
    /// response.
    pub(crate) fn sent(&mut self, message: &PtcpPdu, stamp: Timestamp) -> Option<Vec<u8>> {
        if message.frame_id == frame_id::DELAY_REQUEST && message.sequence == self.sequence {
            self.exchange.as_mut()?.left_ns = Some(stamp.port_ns);
            self.conclude();
        }
        let Arrived { pdu: request, port_ns: arrived_ns } =
            self.answering.take_if(|Arrived { pdu: request, .. }| {
                (message.frame_id, message.sequence)
                    == (frame_id::DELAY_RESPONSE_WITH_FOLLOW_UP, request.sequence)
            })?;
        let delay_ns = u32::try_from(stamp.port_ns.checked_sub(arrived_ns)?).ok()?.into();
        Some(PtcpPdu { delay_ns, ..self.reply(frame_id::DELAY_FOLLOW_UP, &request) }.delay_frame())
    }

    /// Works out the delay, once all the parts of the exchange are there.
    fn conclude(&mut self) {
        let Some(DelayExchange {
            left_ns: Some(left_ns),
            response: Some(Arrived { pdu: response, port_ns: back_ns }),
            follow_up_ns: Some(more_ns),
        }) = self.exchange
        else {
            return;
        };
        let last = self.last.replace(LastExchange {
            responder: response.source,
            left_ns,
            arrived_ns: response.arrived_ns,
        });
        let last = last.filter(|last| last.responder == response.source);
        if last.is_none() {
            self.history.clear();
        }
        // The responder times itself by its own clock: at 100 ppm, each millisecond would be 10 m of cable.
        let drift = last.and_then(|last| {
            let own_ns = left_ns.checked_sub(last.left_ns).filter(|&own_ns| own_ns > 0)?;
            let gained_ns = response.arrived_ns?.wrapping_sub(last.arrived_ns?).wrapping_sub(own_ns as u32);
            Some(f64::from(gained_ns.cast_signed()) / own_ns as f64).filter(|drift| drift.abs() <= MAX_DRIFT)
        });
        let held_ns = ((response.delay_ns + more_ns) as f64 / (1.0 + drift.unwrap_or(0.0))).round() as i64;
        let neighbour = response.port_delays.unwrap_or_default();
        let inward_ns = i64::from(neighbour.transmit_ns) + i64::from(self.own.receive_ns);
        let outward_ns = i64::from(self.own.transmit_ns) + i64::from(neighbour.receive_ns);
        let both_ways_ns =
            (back_ns.wrapping_sub(left_ns) as i64).saturating_sub(held_ns + inward_ns + outward_ns);
        let [cable_ns, line_ns] =
            [0, inward_ns].map(|ports_ns| (both_ways_ns / 2 + ports_ns).clamp(1, MAX_DELAY_NS) as u32);
        self.history.truncate(KEPT - 1);
        self.history.push_front(LineDelay { cable_ns, line_ns, neighbour });
        self.exchange = None;
    }
}
