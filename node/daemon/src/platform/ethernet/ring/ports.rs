//! The two ports as the ring thread knows them: their links, and whether they forward.

use std::sync::Arc;

use encoder_core::MILLISECOND_NS;
use encoder_drivers::ethernet::{Bridge, Carrier, PortForwarding};
use encoder_wire::ring::{Link, Side};

use crate::platform::netlink::{PortManager, PortRequest};

/// How often a bridge of the host's is asked whether it blocks a port.
const HOST_INTERVAL_NS: u64 = 50 * MILLISECOND_NS;

pub(super) struct RingPorts {
    pub(super) bridge: Bridge,
    pub(super) forwarding: Arc<PortForwarding>,
    is_managed: bool,
    manager: PortManager,
    /// Each port's carrier. `None` before the first reading.
    carriers: [Option<Carrier>; 2],
    is_held_by_host: [bool; 2],
    host_due_ns: u64,
    has_failed: bool,
}

impl RingPorts {
    pub(super) fn new(bridge: Bridge, is_managed: bool, manager: PortManager) -> Self {
        if !is_managed && bridge.is_learning() {
            log::warn!(
                "{} learns addresses, which suits a line but not a ring; for a ring set ethernet.manage, or \
                 run `bridge link set dev PORT learning off` for both ports",
                bridge.interface.name
            );
        }
        Self {
            bridge,
            forwarding: Arc::default(),
            is_managed,
            manager,
            carriers: [None; 2],
            is_held_by_host: [false; 2],
            host_due_ns: 0,
            has_failed: false,
        }
    }

    /// What has happened to the links since the last call.
    pub(super) fn read(&mut self, now_ns: u64) -> Vec<(Side, Link)> {
        let mut news = Vec::new();
        let before = self.carriers;
        for side in Side::BOTH {
            let now = self.bridge.carrier(side);
            let links: &[Link] = match self.carriers[side.index()].replace(now) {
                None if now.is_present && now.is_released => &[Link::Inherited],
                None | Some(Carrier { is_present: false, .. }) if now.is_present => &[Link::Up],
                Some(Carrier { is_present: true, .. }) if !now.is_present => &[Link::Down],
                // The kernel has blocked it again, so the link was gone for a moment.
                Some(Carrier { is_present: true, is_released: true }) if !now.is_released => {
                    &[Link::Down, Link::Up]
                }
                _ => &[],
            };
            news.extend(links.iter().map(|&link| (side, link)));
        }
        if !self.is_managed && (now_ns >= self.host_due_ns || self.carriers != before) {
            self.is_held_by_host = Side::BOTH.map(|side| self.bridge.is_held_by_host(side));
            self.host_due_ns = now_ns + HOST_INTERVAL_NS;
        }
        Side::BOTH.into_iter().for_each(|side| self.publish(side));
        // The ports that were forwarding come first, so that a protocol blocks the one that is new.
        news.sort_by_key(|&(_, link)| link != Link::Inherited);
        if !news.is_empty() {
            drop(self.manager.request(PortRequest::Refresh));
        }
        news
    }

    pub(super) fn set_blocked(&mut self, side: Side, is_blocked: bool) {
        let carrier = self.carrier(side);
        let is_released = carrier.is_present && !is_blocked;
        if !self.is_managed || is_released == carrier.is_released {
            return;
        }
        // First, because the kernel may keep this thread waiting.
        self.forwarding.set_forwarding(side, is_released);
        let outcome = self.bridge.release(side, is_released);
        if let (Err(error), false) = (&outcome, self.has_failed) {
            log::error!("cannot block or release {}: {error}", self.bridge.ports[side.index()].name);
        }
        self.has_failed = outcome.is_err();
        // The kernel ignores a release until it has seen the carrier itself. Then the next turn tries again.
        let is_released = self.bridge.carrier(side).is_released;
        self.carriers[side.index()] = Some(Carrier { is_released, ..carrier });
        self.publish(side);
    }

    /// The bridge passes frames from one port to the other.
    pub(super) fn is_bridging(&self) -> bool {
        Side::BOTH.into_iter().all(|side| self.carrier(side).is_released)
    }

    /// Both ports have a link, and the node keeps the bridge from passing frames between them.
    pub(super) fn is_holding(&self) -> bool {
        self.is_managed
            && !self.is_bridging()
            && Side::BOTH.into_iter().all(|side| self.carrier(side).is_present)
    }

    fn carrier(&self, side: Side) -> Carrier {
        self.carriers[side.index()].unwrap_or_default()
    }

    fn publish(&self, side: Side) {
        let Carrier { is_present, is_released } = self.carrier(side);
        self.forwarding
            .set_forwarding(side, is_present && is_released && !self.is_held_by_host[side.index()]);
    }
}
