//! An address that a server has granted, and the requests that keep it.

use std::net::Ipv4Addr;

use encoder_core::SECOND_NS;
use encoder_wire::Mac;

use super::message::{ClientMessage, MessageType, ServerMessage};
use super::{FIRST_WAIT_NS, NEVER_NS};
use crate::network::InterfaceConfiguration;

const MIN_RENEWAL_WAIT_NS: u64 = 60 * SECOND_NS;
const ENDLESS_S: u32 = u32::MAX;

#[derive(Debug)]
pub(super) struct Lease {
    pub(super) configuration: InterfaceConfiguration,
    /// The server's address and the MAC address of the next hop to it. `None` for BOOTP.
    pub(super) server: Option<(Ipv4Addr, Mac)>,
    /// When RENEWING begins (T1).
    pub(super) renew_ns: u64,
    /// When REBINDING begins (T2).
    rebind_ns: u64,
    pub(super) expires_ns: u64,
    /// How many more requests ask whether the lease still holds, after the link was down.
    pub(super) checks_left: u32,
}

impl Lease {
    /// The lease that a DHCPACK grants. Its times count from `asked_ns`, when the request was sent.
    pub(super) fn granted(
        reply: ServerMessage,
        known_server: Option<Ipv4Addr>,
        asked_ns: u64,
    ) -> Option<Self> {
        let lease_s = reply.lease_s?;
        let span_ns = |seconds: u32| u64::from(seconds) * SECOND_NS;
        let lease_ns = span_ns(lease_s);
        let before =
            |seconds: Option<u32>, end_ns| seconds.map(span_ns).filter(|ns| (1..end_ns).contains(ns));
        let rebind_ns = before(reply.rebinding_s, lease_ns).unwrap_or(lease_ns / 8 * 7);
        let renew_ns = before(reply.renewal_s, rebind_ns).unwrap_or(rebind_ns.min(lease_ns / 2));
        let [renew_ns, rebind_ns, expires_ns] = [renew_ns, rebind_ns, lease_ns]
            .map(|ns| if lease_s == ENDLESS_S { NEVER_NS } else { asked_ns + ns });
        let server = Some((reply.server.or(known_server)?, reply.next_hop));
        Some(Self {
            configuration: reply.configuration?,
            server,
            renew_ns,
            rebind_ns,
            expires_ns,
            checks_left: 0,
        })
    }

    pub(super) fn endless(configuration: InterfaceConfiguration) -> Self {
        let [renew_ns, rebind_ns, expires_ns] = [NEVER_NS; 3];
        Self { configuration, server: None, renew_ns, rebind_ns, expires_ns, checks_left: 0 }
    }

    /// The request that is due, and when the next one is.
    pub(super) fn next_request(&mut self, now_ns: u64) -> (ClientMessage<'static>, u64) {
        let address = Some(self.configuration.ip.address);
        let request = ClientMessage { kind: Some(MessageType::Request), ..ClientMessage::default() };
        let halfway_to = |end_ns: u64| end_ns.min(now_ns + MIN_RENEWAL_WAIT_NS.max((end_ns - now_ns) / 2));
        if self.checks_left > 0 {
            self.checks_left -= 1;
            let again_ns = now_ns + FIRST_WAIT_NS;
            let due_ns = if self.checks_left > 0 { again_ns } else { again_ns.max(self.renew_ns) };
            (ClientMessage { requested: address, ..request }, due_ns)
        } else if now_ns < self.rebind_ns {
            (ClientMessage { ciaddr: address, to: self.server, ..request }, halfway_to(self.rebind_ns))
        } else {
            (ClientMessage { ciaddr: address, ..request }, halfway_to(self.expires_ns))
        }
    }
}
