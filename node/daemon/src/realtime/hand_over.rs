//! What the cyclic thread and the sampler tell each other to keep step. [`pacing`](super::pacing) explains the
//! hand-over, and decides when one is made.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::thread::Thread;

use encoder_rt::{Reader, Writer, cell};

use super::pacing::{Pace, STAGING_NS};

#[derive(Default)]
struct Shared {
    /// The slot that the last hand-over was made for.
    slot_ns: AtomicU64,
    /// When that hand-over was made.
    made_ns: AtomicU64,
    /// How long it takes from a hand-over until the frames are built.
    lead_ns: AtomicU64,
}

/// The cyclic thread's end.
pub(super) struct CyclicEnd {
    pace: Writer<Option<Pace>>,
    shared: Arc<Shared>,
}

/// The sampler's end.
pub(crate) struct SamplerEnd {
    pace: Reader<Option<Pace>>,
    shared: Arc<Shared>,
    /// `None` in a node without a cyclic thread.
    pub(super) cyclic_thread: Option<Thread>,
}

pub(super) fn connect() -> (CyclicEnd, SamplerEnd) {
    let (writer, reader) = cell(&None);
    let shared = Arc::new(Shared { lead_ns: STAGING_NS.into(), ..Shared::default() });
    let cyclic = CyclicEnd { pace: writer, shared: Arc::clone(&shared) };
    (cyclic, SamplerEnd { pace: reader, shared, cyclic_thread: None })
}

impl CyclicEnd {
    pub(super) fn set_pace(&mut self, pace: Option<Pace>) {
        self.pace.write(pace);
    }

    pub(super) fn set_lead_ns(&self, lead_ns: u64) {
        self.shared.lead_ns.store(lead_ns, Relaxed);
    }

    /// The slot that the last hand-over was made for.
    pub(super) fn last_slot_ns(&self) -> u64 {
        self.shared.slot_ns.load(Acquire)
    }

    /// When the last hand-over was made.
    pub(super) fn made_ns(&self) -> u64 {
        self.shared.made_ns.load(Relaxed)
    }
}

impl SamplerEnd {
    /// For a node without a cyclic thread. It never gives a pace.
    pub(crate) fn unconnected() -> Self {
        connect().1
    }

    pub(super) fn pace(&mut self) -> Option<Pace> {
        *self.pace.read()
    }

    /// How long before a slot to hand over.
    pub(super) fn lead_ns(&self) -> u64 {
        self.shared.lead_ns.load(Relaxed)
    }

    /// Wakes the cyclic thread for the frames of this slot. With real-time priorities that thread takes the core at
    /// once, so this returns when the frames are sent.
    pub(super) fn hand_over(&self, slot_ns: u64, now_ns: u64) {
        self.shared.made_ns.store(now_ns, Relaxed);
        self.shared.slot_ns.store(slot_ns, Release);
        self.cyclic_thread.iter().for_each(Thread::unpark);
    }
}
