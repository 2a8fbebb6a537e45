//! What the pacing of the sampler and that of the cyclic thread must agree on.

use encoder_core::{MICROSECOND_NS, Schedule};

use super::spin::USUAL_SPIN_NS;

/// How long before its slot the cyclic thread takes the sample and builds its frames.
pub(super) const STAGING_NS: u64 = 10 * MICROSECOND_NS;

/// What the samples keep step with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    /// The slots of the fastest connection. A sample ends just before each.
    Frames(Schedule),
    /// The slots of the fastest connection, when no other slot falls in between and a frame may wait a moment for
    /// its sample. Only at this pace can the sampler send the frames itself.
    AllFrames(Schedule),
    /// The times at which a controller wants the position latched. A sample starts at each.
    Latches(Schedule),
}

impl Pace {
    pub(super) fn schedule(self) -> Schedule {
        let (Self::Frames(schedule) | Self::AllFrames(schedule) | Self::Latches(schedule)) = self;
        schedule
    }
}

/// Where the two threads run, and how much they may spin there.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CoreSharing {
    /// The sampler and the cyclic thread have the same core, so neither can run while the other spins.
    pub(crate) is_shared: bool,
    /// The spin margin, if the configuration names one.
    pub(crate) named_spin_ns: Option<u64>,
}

impl CoreSharing {
    /// The most of a wait that the cyclic thread spins.
    pub(super) fn most_cyclic_spin_ns(self) -> u64 {
        self.named_spin_ns.unwrap_or(if self.is_shared { USUAL_SPIN_NS } else { u64::MAX })
    }
}
