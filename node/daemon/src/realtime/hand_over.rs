//! How the cyclic thread and the sampler take turns at the [`CyclicWork`]. It lies in a cell, from which either takes
//! it with one atomic swap. A thread that finds the cell empty does not wait.

use std::sync::Arc;

use crossbeam::atomic::AtomicCell;
use encoder_rt::{Doorbell, Reader, cell};

use super::cyclic_work::CyclicWork;
use super::pacing::Pace;

/// Where the work lies while neither thread is at it.
pub(super) type WorkCell = AtomicCell<Option<Box<CyclicWork>>>;

const _: () = assert!(WorkCell::is_lock_free());

/// What the sampler has of the cyclic thread.
pub(crate) struct SamplerEnd {
    pub(super) work: Arc<WorkCell>,
    /// The pace as the cyclic thread has last seen it.
    pub(super) pace: Reader<Option<Pace>>,
    /// Wakes the cyclic thread. `None` in a node without one.
    pub(super) doorbell: Option<Arc<Doorbell>>,
}

impl SamplerEnd {
    /// For a node without a cyclic thread. It never gives a pace.
    pub(crate) fn unconnected() -> Self {
        Self { work: Arc::default(), pace: cell(&None).1, doorbell: None }
    }

    /// The newest pace: that of the `work` if the sampler has it, or the cyclic thread's, or else the `last`.
    pub(super) fn pace(&mut self, work: Option<&CyclicWork>, last: Option<Pace>) -> Option<Pace> {
        let published = if self.pace.changed() { *self.pace.read() } else { last };
        work.map_or(published, CyclicWork::pace)
    }
}

impl Drop for SamplerEnd {
    /// The sampler ends when the node stops, which the cyclic thread then notices at once.
    fn drop(&mut self) {
        self.doorbell.iter().for_each(|doorbell| doorbell.ring());
    }
}
