//! The frames that have lately been passed across a blocked port.
//!
//! In a ring without a manager nothing removes a frame whose sender is elsewhere, so it would go round for
//! ever. Both protocols number their frames: the same bytes again are such a lap.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use encoder_core::MILLISECOND_NS;
use encoder_wire::ring::Side;

/// A frame is remembered for at least this long, which is far more than a lap takes.
const SPAN_NS: u64 = 100 * MILLISECOND_NS;
/// So many frames are passed on in one span. DLR's fastest beacons, both ways, are half of that.
const MAX_FRAMES: usize = 4000;

#[derive(Default)]
pub(super) struct RelayedFrames {
    hasher: RandomState,
    latest: HashSet<u64>,
    earlier: HashSet<u64>,
    until_ns: u64,
}

impl RelayedFrames {
    /// Whether a frame that has come in on this side may be passed on.
    pub(super) fn admit(&mut self, side: Side, frame: &[u8], now_ns: u64) -> bool {
        if now_ns >= self.until_ns {
            std::mem::swap(&mut self.latest, &mut self.earlier);
            self.latest.clear();
            if now_ns >= self.until_ns + SPAN_NS {
                self.earlier.clear();
            }
            self.until_ns = now_ns + SPAN_NS;
        }
        let hash = self.hasher.hash_one((side.index(), frame));
        self.latest.len() < MAX_FRAMES && !self.earlier.contains(&hash) && self.latest.insert(hash)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_passes_once_each_way_until_it_is_forgotten() {
        let mut relayed = RelayedFrames::default();
        let mut admit = |side, ms| relayed.admit(side, b"frame", ms * MILLISECOND_NS);
        assert!(admit(Side::First, 1000) && admit(Side::Second, 1000));
        assert_eq!([1001, 1099, 1100, 1199].map(|ms| admit(Side::First, ms)), [false; 4]);
        assert!(admit(Side::First, 2000));
    }

    #[test]
    fn a_flood_is_cut_short_and_not_kept() {
        let mut relayed = RelayedFrames::default();
        let passed = (0..10_000_u32).filter(|number| relayed.admit(Side::First, &number.to_be_bytes(), 0));
        assert_eq!(passed.count(), MAX_FRAMES);
        assert!(relayed.admit(Side::First, b"frame", SPAN_NS));
    }
}
