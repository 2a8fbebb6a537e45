//! The cyclic thread's own forwarding table: on which of two ports each peer was last heard.

use std::time::{Duration, Instant};

use encoder_wire::ethernet::is_group_address;
use encoder_wire::ring::Side;

use crate::ethernet::{Mac, PortForwarding};

/// The size of the table: more peers than there can be connections.
const MAX_PEERS: usize = 32;
/// Frames for a peer that has been silent for this long go out of both ports.
const AGEING_TIME: Duration = Duration::from_secs(1);
/// Nothing is learnt for this long after a flush, since frames that took the old way may still be in flight
/// or waiting to be read.
const LEARNING_HOLD_OFF: Duration = Duration::from_millis(50);

/// Where and when a peer was last heard.
#[derive(Debug, Clone, Copy)]
struct PeerEntry {
    peer: Mac,
    side: Side,
    at: Instant,
}

/// The side of each peer that has been heard lately. It never allocates.
#[derive(Debug, Default)]
pub(super) struct PeerTable {
    entries: [Option<PeerEntry>; MAX_PEERS],
    flush_count: u32,
    no_learning_until: Option<Instant>,
}

impl PeerTable {
    /// Notes that a frame from `peer` has come in on `side`.
    pub(super) fn learn(&mut self, forwarding: &PortForwarding, peer: Mac, side: Side, now: Instant) {
        self.apply_flush(forwarding, now);
        if is_group_address(peer) || self.no_learning_until.is_some_and(|until| now < until) {
            return;
        }
        // Take the peer's own entry, or else a free one, or else the oldest.
        let rank = |place: &&mut Option<PeerEntry>| match **place {
            Some(entry) if entry.peer == peer => None,
            other => Some(other.map(|entry| entry.at)),
        };
        if let Some(place) = self.entries.iter_mut().min_by_key(rank) {
            *place = Some(PeerEntry { peer, side, at: now });
        }
    }

    /// Whether a frame to `destination` goes out of each side.
    pub(super) fn egress_sides(
        &mut self,
        forwarding: &PortForwarding,
        destination: Mac,
        now: Instant,
    ) -> [bool; 2] {
        self.apply_flush(forwarding, now);
        let is_current = |entry: &&PeerEntry| entry.peer == destination && now - entry.at < AGEING_TIME;
        let known = self.entries.iter().flatten().find(is_current).map(|entry| entry.side);
        Side::BOTH.map(|side| forwarding.is_forwarding(side) && known.is_none_or(|known| known == side))
    }

    /// Empties the table if there has been a flush since the last call.
    fn apply_flush(&mut self, forwarding: &PortForwarding, now: Instant) {
        let flush_count = forwarding.flush_count();
        if flush_count != self.flush_count {
            *self = Self { flush_count, no_learning_until: Some(now + LEARNING_HOLD_OFF), ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLC: Mac = [2, 0, 0, 0, 0, 1];
    const BOTH: [bool; 2] = [true, true];

    fn settled() -> (PortForwarding, PeerTable, Instant) {
        let forwarding = PortForwarding::default();
        let mut peers = PeerTable::default();
        let start = Instant::now();
        assert_eq!(peers.egress_sides(&forwarding, PLC, start), [false, false]);
        Side::BOTH.into_iter().for_each(|side| forwarding.set_forwarding(side, true));
        assert_eq!(peers.egress_sides(&forwarding, PLC, start), BOTH);
        (forwarding, peers, start + LEARNING_HOLD_OFF)
    }

    #[test]
    fn a_peer_is_followed_until_it_falls_silent() {
        let (forwarding, mut peers, now) = settled();
        peers.learn(&forwarding, PLC, Side::First, now);
        assert_eq!(peers.egress_sides(&forwarding, PLC, now), [true, false]);
        peers.learn(&forwarding, PLC, Side::Second, now);
        assert_eq!(peers.egress_sides(&forwarding, PLC, now), [false, true]);
        assert_eq!(peers.egress_sides(&forwarding, PLC, now + AGEING_TIME), BOTH);
    }

    #[test]
    fn a_late_frame_does_not_undo_a_flush() {
        let (forwarding, mut peers, now) = settled();
        peers.learn(&forwarding, PLC, Side::First, now);
        forwarding.flush();
        peers.learn(&forwarding, PLC, Side::First, now);
        assert_eq!(peers.egress_sides(&forwarding, PLC, now), BOTH);
    }

    #[test]
    fn a_port_that_closes_leaves_the_other() {
        let (forwarding, mut peers, now) = settled();
        peers.learn(&forwarding, PLC, Side::First, now);
        forwarding.set_forwarding(Side::First, false);
        assert_eq!(peers.egress_sides(&forwarding, PLC, now), [false, true]);
    }

    #[test]
    fn a_group_has_no_side_and_the_oldest_peer_makes_room() {
        let (forwarding, mut peers, now) = settled();
        let group = [1, 0, 0x5E, 0, 0, 1];
        peers.learn(&forwarding, group, Side::First, now);
        assert_eq!(peers.egress_sides(&forwarding, group, now), BOTH);
        for number in 0..=MAX_PEERS as u8 {
            peers.learn(
                &forwarding,
                [2, 0, 0, 0, 0, number],
                Side::First,
                now + Duration::from_micros(number.into()),
            );
        }
        let later = now + LEARNING_HOLD_OFF;
        assert_eq!(peers.egress_sides(&forwarding, [2, 0, 0, 0, 0, 0], later), BOTH);
        assert_eq!(peers.egress_sides(&forwarding, PLC, later), [true, false]);
    }
}
