//! The ring's active supervisor, as its beacons show it.

use std::net::Ipv4Addr;

use encoder_wire::Mac;
use encoder_wire::ring::Side;

use super::frame::{Beacon, DlrHeader};

#[derive(Debug, Clone, Copy)]
pub(super) struct Supervisor {
    pub(super) mac: Mac,
    pub(super) address: Ipv4Addr,
    pub(super) vlan: u16,
    pub(super) timeout_ns: u64,
    precedence: u8,
    /// The last beacon on each side, until it times out.
    beacons: [Option<LastBeacon>; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct LastBeacon {
    expires_ns: u64,
    /// The beacon said that the ring is whole.
    is_normal: bool,
}

impl Supervisor {
    /// What is known after a beacon. A beacon from a supervisor of lower precedence than the `known` one
    /// changes nothing.
    pub(super) fn after(
        known: Option<Self>,
        side: Side,
        from: &DlrHeader,
        beacon: Beacon,
        now_ns: u64,
    ) -> Self {
        let Beacon { is_normal, precedence, timeout_ns } = beacon;
        let mut beacons = match known {
            Some(known) if known.mac == from.source => known.beacons,
            Some(known) if (known.precedence, known.mac) > (precedence, from.source) => return known,
            _ => [None; 2],
        };
        beacons[side.index()] = Some(LastBeacon { expires_ns: now_ns + timeout_ns, is_normal });
        Self { mac: from.source, address: from.address, vlan: from.vlan, timeout_ns, precedence, beacons }
    }

    pub(super) fn is_heard_on(&self, side: Side) -> bool {
        self.beacons[side.index()].is_some()
    }

    pub(super) fn is_ring_whole(&self) -> bool {
        self.beacons.iter().all(|beacon| beacon.is_some_and(|beacon| beacon.is_normal))
    }

    /// Forgets the beacon of each side for which `is_lost` holds, given the side and when its beacon times
    /// out. `None` if that leaves no beacon.
    pub(super) fn without(mut self, is_lost: impl Fn(Side, u64) -> bool) -> Option<Self> {
        for side in Side::BOTH {
            self.beacons[side.index()].take_if(|beacon| is_lost(side, beacon.expires_ns));
        }
        (self.beacons != [None; 2]).then_some(self)
    }

    pub(super) fn next_deadline_ns(&self) -> Option<u64> {
        self.beacons.iter().flatten().map(|beacon| beacon.expires_ns).min()
    }
}
