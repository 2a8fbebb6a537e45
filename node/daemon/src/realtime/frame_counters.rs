//! What the cyclic thread counts.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use encoder_core::outcome::FrameDrop;
use serde::{Deserialize, Serialize};

/// The counters, which the cyclic thread writes and the control thread reads. [`FrameCounts`] explains them.
#[derive(Default)]
pub(super) struct FrameCounters {
    pub(super) frames_sent: AtomicU64,
    pub(super) frames_not_sent: AtomicU64,
    pub(super) frames_received: AtomicU64,
    pub(super) frames_ignored: AtomicU64,
    pub(super) frames_through_kernel: AtomicU64,
    pub(super) skipped_slots: AtomicU64,
    pub(super) events_deferred: AtomicU64,
    /// The frames that have been dropped for each [`FrameDrop`] since [`FrameCounters::log_drops`] last looked.
    pub(super) drops: [AtomicU64; FrameDrop::ALL.len()],
}

pub(super) fn count(counter: &AtomicU64) {
    counter.fetch_add(1, Relaxed);
}

/// The counters, as `status` shows them.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FrameCounts {
    pub(crate) frames_sent: u64,
    /// The frames that the port did not take.
    pub(crate) frames_not_sent: u64,
    /// The frames that a connection has taken.
    pub(crate) frames_received: u64,
    /// The frames that no connection has taken.
    pub(crate) frames_ignored: u64,
    /// The frames that have missed AF_XDP. `None` with the other transports, where every frame does.
    pub(crate) frames_through_kernel: Option<u64>,
    /// The slots that have passed without their frame.
    pub(crate) skipped_slots: u64,
    /// How often an event has found the mailbox to the control thread full.
    pub(crate) events_deferred: u64,
}

impl FrameCounters {
    #[cold]
    pub(super) fn count_ignored(&self, reason: FrameDrop) {
        count(&self.frames_ignored);
        count(&self.drops[reason as usize]);
    }

    /// Gives the debug log a line for each reason for which frames have been dropped since the last call.
    pub(super) fn log_drops(&self) {
        if !log::log_enabled!(log::Level::Debug) {
            return;
        }
        for (reason, counter) in FrameDrop::ALL.into_iter().zip(&self.drops) {
            match counter.swap(0, Relaxed) {
                0 => {}
                1 => log::debug!("ethernet: dropped a cyclic frame: {}", reason.meaning()),
                frames => {
                    log::debug!("ethernet: dropped {frames} cyclic frames, each because {}", reason.meaning())
                }
            }
        }
    }

    pub(super) fn read(&self, has_af_xdp: bool) -> FrameCounts {
        FrameCounts {
            frames_sent: self.frames_sent.load(Relaxed),
            frames_not_sent: self.frames_not_sent.load(Relaxed),
            frames_received: self.frames_received.load(Relaxed),
            frames_ignored: self.frames_ignored.load(Relaxed),
            frames_through_kernel: has_af_xdp.then(|| self.frames_through_kernel.load(Relaxed)),
            skipped_slots: self.skipped_slots.load(Relaxed),
            events_deferred: self.events_deferred.load(Relaxed),
        }
    }
}
