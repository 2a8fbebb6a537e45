//! The stored form of a shaft that was turning, whose time limit means something only within one boot.

use encoder_core::{SECOND_NS, Turning};
use serde::{Deserialize, Serialize};

/// A shaft that uses up its margin faster than this outruns the writes of its turns.
const OUTRUNS_STORE_NS: u64 = 3 * SECOND_NS;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct StoredTurning {
    boot: Option<String>,
    /// On the monotonic clock of that boot.
    sure_until_ns: u64,
    sure_for_ns: u64,
    /// The node was stopping in order, so the machine had its power and went on.
    at_stop: bool,
}

impl StoredTurning {
    pub(super) fn new(
        Turning { sure_until_ns, sure_for_ns }: Turning,
        boot: Option<String>,
        at_stop: bool,
    ) -> Self {
        Self { boot, sure_until_ns, sure_for_ns, at_stop }
    }

    /// No clock tells how long a board was off. After a power cut the shaft has the margin that the manuals give it.
    pub(super) fn in_boot(&self, boot: Option<&str>) -> Option<Turning> {
        let turning = Turning { sure_until_ns: self.sure_until_ns, sure_for_ns: self.sure_for_ns };
        if boot.is_some() && boot == self.boot.as_deref() {
            return Some(turning);
        }
        (self.at_stop || self.sure_for_ns < OUTRUNS_STORE_NS)
            .then_some(Turning { sure_until_ns: 0, ..turning })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_a_new_boot_only_a_power_cut_with_a_margin_is_trusted() {
        let sure_until_ns = |sure_for_s, at_stop, boot| {
            let stored = StoredTurning {
                boot: Some("first".into()),
                sure_until_ns: 77,
                sure_for_ns: sure_for_s * SECOND_NS,
                at_stop,
            };
            stored.in_boot(boot).map(|turning| turning.sure_until_ns)
        };
        assert_eq!(sure_until_ns(30, true, Some("first")), Some(77));
        assert_eq!(sure_until_ns(30, true, Some("second")), Some(0));
        assert_eq!(sure_until_ns(30, true, None), Some(0));
        assert_eq!(sure_until_ns(1, false, Some("second")), Some(0));
        assert_eq!(sure_until_ns(30, false, Some("second")), None);
    }
}
