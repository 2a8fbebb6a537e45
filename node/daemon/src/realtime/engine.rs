//! What the cyclic work asks of each Ethernet bus, and how it lets one send.

use encoder_core::outcome::FrameDrop;
use encoder_drivers::ethernet::{Arrival, CyclicLink};
use encoder_rt::{now_ns, spin_until};

use super::frame_counters::{FrameCounters, count};
use super::histogram::SAMPLE_AGE;
use super::pacing::{BusTiming, FrameSpacing};

/// The most cyclic connections that all buses together have.
pub(crate) const MAX_CONNECTIONS: usize = 33;

/// One bus's part of the cyclic work. No method may allocate, lock, log or block.
pub(crate) trait Engine: Send {
    /// Changes to the control thread's new plan, if there is one.
    fn adopt_plan(&mut self, now_ns: u64);

    /// When the bus's connections must next be served.
    fn timing(&self) -> BusTiming;

    /// Adopts a new plan, and builds and sends the frames of the sender's slot. Returns how many slots have passed
    /// without their frame since the start.
    fn send(&mut self, now_ns: u64, sender: &mut SlotSender<'_>) -> u64;

    /// Tells the bus that the thread has stood still, so that the frames which are waiting may be old.
    fn note_stall(&mut self, now_ns: u64);

    /// Offers a received frame, and says why if none of the bus's connections has taken it.
    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> Result<(), FrameDrop>;

    /// Runs the connections' watchdogs. It is called after the waiting frames have been offered.
    fn run_watchdogs(&mut self, now_ns: u64);
}

/// Sends the frames of one slot, which may be a moment ahead. They are built before the slot, so that only the
/// sending comes after it.
pub(crate) struct SlotSender<'a> {
    pub(super) link: &'a mut CyclicLink,
    pub(super) counters: &'a FrameCounters,
    pub(super) due_ns: u64,
    pub(super) spacing: FrameSpacing,
    /// When the first frame was ready.
    pub(super) built_ns: Option<u64>,
    /// When the newest reading was taken, as the frames were built. It is 0 if there was none.
    pub(super) taken_ns: u64,
}

impl SlotSender<'_> {
    /// When the frames will leave: at their slot, or at once if that has passed.
    pub(crate) fn leaves_ns(&self, now_ns: u64) -> u64 {
        self.due_ns.max(now_ns)
    }

    /// Waits until the frame is due, and then calls `send`, which returns whether the port has taken the frame.
    pub(crate) fn send(&mut self, send: impl FnOnce(&mut CyclicLink) -> bool) {
        let mut first_sent_ns = None;
        if self.built_ns.is_none() {
            let built_ns = *self.built_ns.insert(now_ns());
            self.link.time_next_frame(self.due_ns);
            first_sent_ns = Some(spin_until(built_ns, self.due_ns));
        } else if let Some(offset_ns) = self.spacing.next_offset_ns() {
            spin_until(0, self.due_ns + offset_ns);
        }
        count(if send(self.link) { &self.counters.frames_sent } else { &self.counters.frames_not_sent });
        if let Some(sent_ns) = first_sent_ns.filter(|_| self.taken_ns > 0) {
            SAMPLE_AGE.record(sent_ns.saturating_sub(self.taken_ns));
        }
    }
}
