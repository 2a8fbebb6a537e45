//! The DHCP client of RFC 2131, which is also the BOOTP client of RFC 951.

mod lease;
mod message;

use std::net::Ipv4Addr;

use encoder_core::SECOND_NS;
use encoder_wire::Mac;
use fastrand::Rng;
use lease::Lease;
use message::{ClientMessage, MessageType, ServerMessage};

use super::InterfaceConfiguration;

/// The first wait for an answer. The wait doubles [`DOUBLINGS`] times, and varies by a second either way.
const FIRST_WAIT_NS: u64 = 4 * SECOND_NS;
const DOUBLINGS: u32 = 4;
/// After this many requests for an offered address, the client looks for another server.
const MAX_REQUESTS: u32 = 4;
/// How often the client asks whether its lease still holds, after the link was down.
const CHECKS: u32 = 2;
/// The pause after a lease is lost, so that a server that refuses or cuts short every lease is not asked in a
/// tight loop.
const PAUSE_NS: u64 = SECOND_NS;
const DECLINE_PAUSE_NS: u64 = 10 * SECOND_NS;
/// RFC 5227's rate limit: from this many conflicts on, one address a minute.
const MAX_CONFLICTS: u32 = 10;
const RATE_LIMIT_NS: u64 = 60 * SECOND_NS;
const NEVER_NS: u64 = u64::MAX;

#[derive(Debug)]
enum DhcpState {
    Selecting,
    Requesting { address: Ipv4Addr, server: Ipv4Addr },
    Bound(Lease),
}

#[derive(Debug)]
pub(super) struct DhcpClient {
    mac: Mac,
    is_bootp: bool,
    state: DhcpState,
    due_ns: u64,
    /// How many messages were sent in this state. With none, no reply is taken.
    sent: u32,
    id: u32,
    /// When the search or the renewal began.
    began_ns: u64,
    /// When the request was sent that a lease would answer.
    asked_ns: u64,
    /// The field secs, as the last DHCPDISCOVER gave it: a relay must treat the DHCPREQUEST alike.
    elapsed_s: u16,
    conflicts: u32,
}

impl DhcpClient {
    pub(super) fn new(mac: Mac, is_bootp: bool) -> Self {
        let state = DhcpState::Selecting;
        Self {
            mac,
            is_bootp,
            state,
            due_ns: 0,
            sent: 0,
            id: 0,
            began_ns: 0,
            asked_ns: 0,
            elapsed_s: 0,
            conflicts: 0,
        }
    }

    fn lease(&self) -> Option<&Lease> {
        if let DhcpState::Bound(lease) = &self.state { Some(lease) } else { None }
    }

    pub(super) fn configuration(&self) -> Option<&InterfaceConfiguration> {
        self.lease().map(|lease| &lease.configuration)
    }

    pub(super) fn expires_ns(&self) -> Option<u64> {
        self.lease().map(|lease| lease.expires_ns).filter(|&ns| ns != NEVER_NS)
    }

    /// When [`DhcpClient::poll`] next has something to send.
    pub(super) fn due_ns(&self) -> Option<u64> {
        Some(self.due_ns).filter(|&ns| ns != NEVER_NS)
    }

    fn enter(&mut self, state: DhcpState, due_ns: u64) {
        self.state = state;
        self.due_ns = due_ns;
        self.sent = 0;
    }

    /// Begins anew after a break of the link, since the cable may lead to another network. A lease holds
    /// unless a server says otherwise.
    pub(super) fn restart(&mut self, now_ns: u64) {
        match &mut self.state {
            DhcpState::Bound(_) if self.is_bootp => {}
            DhcpState::Bound(lease) => {
                lease.checks_left = CHECKS;
                self.due_ns = now_ns;
                self.sent = 0;
            }
            _ => self.enter(DhcpState::Selecting, now_ns),
        }
    }

    pub(super) fn expire(&mut self, now_ns: u64) {
        if self.expires_ns().is_some_and(|expires_ns| expires_ns <= now_ns) {
            self.enter(DhcpState::Selecting, now_ns + PAUSE_NS);
        }
    }

    /// The frame that is due, if any. Call [`DhcpClient::expire`] first.
    pub(super) fn poll(&mut self, host_name: &str, now_ns: u64, random: &mut Rng) -> Option<Vec<u8>> {
        if now_ns < self.due_ns {
            return None;
        }
        if matches!(self.state, DhcpState::Requesting { .. }) && self.sent == MAX_REQUESTS {
            self.enter(DhcpState::Selecting, now_ns);
        }
        let is_first = self.sent == 0;
        if !matches!(self.state, DhcpState::Requesting { .. }) {
            self.began_ns = if is_first { now_ns } else { self.began_ns };
            self.elapsed_s = ((now_ns - self.began_ns) / SECOND_NS).try_into().unwrap_or(u16::MAX);
        }
        // Each renewal has an id of its own, so that the lease's times count from the right one.
        let (is_new_id, is_new_request) = match self.state {
            DhcpState::Selecting => (is_first, false),
            DhcpState::Requesting { .. } => (false, is_first),
            DhcpState::Bound(_) => (true, true),
        };
        self.id = if is_new_id { random.u32(..) } else { self.id };
        self.asked_ns = if is_new_request { now_ns } else { self.asked_ns };

        let again_ns =
            now_ns + (FIRST_WAIT_NS << self.sent.min(DOUBLINGS)) - SECOND_NS + random.u64(..=2 * SECOND_NS);
        let (request, due_ns) = match &mut self.state {
            DhcpState::Selecting => (
                ClientMessage {
                    kind: (!self.is_bootp).then_some(MessageType::Discover),
                    ..ClientMessage::default()
                },
                again_ns,
            ),
            DhcpState::Requesting { address, server } => {
                let kind = Some(MessageType::Request);
                let requested = Some(*address);
                let server = Some(*server);
                (ClientMessage { kind, requested, server, ..ClientMessage::default() }, again_ns)
            }
            DhcpState::Bound(lease) => lease.next_request(now_ns),
        };
        self.due_ns = due_ns;
        self.sent = self.sent.saturating_add(1);
        ClientMessage { id: self.id, elapsed_s: self.elapsed_s, host_name, ..request }.frame(self.mac)
    }

    pub(super) fn receive(&mut self, frame: &[u8], now_ns: u64) {
        let Some(reply) = ServerMessage::parse(frame, self.mac) else {
            return log_drop("it is malformed, or for another client");
        };
        if self.sent == 0 || reply.id != self.id {
            return log_drop("it does not answer the node's last request");
        }
        let known_server = match &self.state {
            DhcpState::Selecting => return self.select(reply, now_ns),
            DhcpState::Requesting { server, .. } if reply.server.is_some_and(|other| other != *server) => {
                return log_drop("the node has taken another server's offer");
            }
            DhcpState::Requesting { server, .. } => Some(*server),
            DhcpState::Bound(lease) => lease.server.map(|(server, _)| server),
        };
        match reply.kind {
            Some(MessageType::Ack) => self.bind(Lease::granted(reply, known_server, self.asked_ns)),
            Some(MessageType::Nak) => self.enter(DhcpState::Selecting, now_ns + PAUSE_NS),
            _ => log_drop("it is neither a DHCPACK nor a DHCPNAK"),
        }
    }

    /// Takes a reply while selecting. The first usable one wins.
    fn select(&mut self, reply: ServerMessage, now_ns: u64) {
        match (self.is_bootp, reply.kind, reply.configuration, reply.server) {
            (true, None, configuration, _) => self.bind(configuration.map(Lease::endless)),
            (false, Some(MessageType::Offer), Some(offered), Some(server)) => {
                self.enter(DhcpState::Requesting { address: offered.ip.address, server }, now_ns);
            }
            _ => log_drop("it is no usable offer of the protocol that the node has asked in"),
        }
    }

    fn bind(&mut self, lease: Option<Lease>) {
        let Some(lease) = lease else { return log_drop("it grants no usable address") };
        let renew_ns = lease.renew_ns;
        self.enter(DhcpState::Bound(lease), renew_ns);
    }

    /// Gives the lease up, because another host has the address. Returns the DHCPDECLINE, unless this is
    /// BOOTP.
    pub(super) fn decline(&mut self, now_ns: u64) -> Option<Vec<u8>> {
        let lease = self.lease()?;
        let requested = Some(lease.configuration.ip.address);
        let server = lease.server.map(|(server, _)| server);
        self.conflicts = self.conflicts.saturating_add(1);
        let pause_ns = if self.conflicts < MAX_CONFLICTS { DECLINE_PAUSE_NS } else { RATE_LIMIT_NS };
        self.enter(DhcpState::Selecting, now_ns + pause_ns);
        let request = ClientMessage {
            kind: Some(MessageType::Decline),
            id: self.id,
            requested,
            server,
            ..ClientMessage::default()
        };
        request.frame(self.mac).filter(|_| !self.is_bootp)
    }
}

fn log_drop(why: &str) {
    log::debug!("ethernet-ip: dropped a DHCP or BOOTP reply: {why}");
}
