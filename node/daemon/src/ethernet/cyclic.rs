//! The cyclic thread: sends and receives the cyclic frames of every Ethernet bus, and runs their watchdogs.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use encoder_core::{LONGEST_UNREAD_NS, MICROSECOND_NS, MILLISECOND_NS, Schedule};
use encoder_drivers::ethernet::{Arrival, CyclicLink};
use encoder_rt::{AHEAD_OF_TICK_NS, Decoy, now_ns, park_until, sleep_until};

use crate::realtime::Running;
use crate::realtime::histogram::{LAST_TAKEN_NS, SAMPLE_AGE, SEND_LATENESS};
use crate::realtime::relay::{self, HandOver};
use crate::realtime::spin::Spin;
use crate::realtime::timing::{Pace, STAGING_NS};

/// With no connection, stray frames are cleared out this often.
const IDLE_NS: u64 = 100 * MILLISECOND_NS;
/// However slow the connections, their frames are looked at this often.
const MAX_RECEIVE_INTERVAL_NS: u64 = 5 * MILLISECOND_NS;
/// A frame waits so long for a sample that is on its way.
const PATIENCE_NS: u64 = 100 * MICROSECOND_NS;
/// The frames of one slot go out this far apart, so that none inherits the jitter of those before it. At
/// 100 Mbit/s the wire takes as long.
const SPACING_NS: u64 = 8 * MICROSECOND_NS;
/// In zero-copy without timestamps, the thread looks out for so long for the completion of a slot's first frame.
const COMPLETION_NS: u64 = 50 * MICROSECOND_NS;
/// Two frames for every connection. A flood beyond that cannot keep the thread from sending.
const RECEIVE_LIMIT: usize = 2 * (encoder_enip::MAX_IO_CONNECTIONS + 1);

/// One bus's part of the cyclic thread. No method may allocate, lock, log or block.
pub(crate) trait Engine: Send {
    /// Takes new orders from the control thread, if there are any.
    fn take_orders(&mut self, now_ns: u64);
    fn next_due_ns(&self) -> Option<u64>;
    /// The slots of its fastest connection.
    fn pace(&self) -> Option<Schedule>;
    /// How long before its slots they are served. Those that a sync master fixes cannot dodge the tick.
    fn ahead_ns(&self) -> u64 {
        AHEAD_OF_TICK_NS
    }
    /// Whether all its frames are due at those slots, and on our own clock.
    fn is_in_step(&self) -> bool;
    /// When the position must be latched, if a controller says so.
    fn latches(&self) -> Option<Schedule> {
        None
    }
    fn receive_interval_ns(&self) -> Option<u64>;
    /// Builds and sends the frames that are due at `send_ns`.
    fn send(&mut self, send_ns: u64, slot: &mut Slot<'_>);
    fn skipped_slots(&self) -> u64;
    /// The frames that are waiting may be old.
    fn note_stall(&mut self, now_ns: u64);
    /// Says whether one of its connections took it.
    fn consume(&mut self, arrival: Arrival<'_>, now_ns: u64) -> bool;
    fn watch(&mut self, now_ns: u64);
}

#[derive(Default)]
pub(super) struct Counters {
    pub(super) frames_sent: AtomicU64,
    pub(super) frames_not_sent: AtomicU64,
    pub(super) frames_received: AtomicU64,
    pub(super) frames_ignored: AtomicU64,
    pub(super) frames_through_kernel: AtomicU64,
    pub(super) skipped_slots: AtomicU64,
    pub(super) events_deferred: AtomicU64,
}

pub(super) fn count(counter: &AtomicU64) {
    counter.fetch_add(1, Ordering::Relaxed);
}

/// The link, at a slot that may be a moment ahead. Frames are built before it, so that only the sending
/// comes after it.
pub(crate) struct Slot<'a> {
    link: &'a mut CyclicLink,
    counters: &'a Counters,
    due_ns: u64,
    /// When the first frame was ready.
    built_ns: Option<u64>,
    /// After the slot: when the last frame was due, and the latest that one may be held for.
    offset_ns: u64,
    most_offset_ns: u64,
    /// Of the newest reading when the frames were built; 0 if there was none.
    taken_ns: u64,
}

impl Slot<'_> {
    pub(crate) fn send(&mut self, send: impl FnOnce(&mut CyclicLink) -> bool) {
        let first = self.built_ns.is_none().then(|| {
            let built_ns = *self.built_ns.insert(now_ns());
            if built_ns < self.due_ns { sleep_until(self.due_ns, u64::MAX) } else { built_ns }
        });
        if first.is_none() && self.offset_ns + SPACING_NS <= self.most_offset_ns {
            self.offset_ns += SPACING_NS;
            sleep_until(self.due_ns + self.offset_ns, u64::MAX);
        }
        if first.is_some() {
            self.link.time_next_frame(self.due_ns);
        }
        count(if send(self.link) { &self.counters.frames_sent } else { &self.counters.frames_not_sent });
        if let Some(sent_ns) = first.filter(|_| self.taken_ns > 0) {
            SAMPLE_AGE.record(sent_ns.saturating_sub(self.taken_ns));
        }
    }
}

pub(super) struct CyclicThread {
    pub(super) link: CyclicLink,
    pub(super) engines: Vec<Box<dyn Engine>>,
    pub(super) relay: relay::CyclicEnd,
    pub(super) counters: Arc<Counters>,
    pub(super) decoy: Decoy,
    /// How much later than the first frame of the last slot its last one was due.
    pub(super) batch_ns: u64,
    /// When it last took frames in.
    pub(super) received_ns: u64,
    pub(super) spin: Spin,
    /// The sampler cannot run while this thread spins on its core.
    pub(super) most_spin_ns: u64,
}

/// What the engines want next.
#[derive(Default)]
struct Outlook {
    due_ns: Option<u64>,
    /// The fastest connection's cycle, if every frame is due at one of its slots. Otherwise another slot may
    /// follow at any moment, and no frame is held back.
    common_cycle_ns: Option<u64>,
    receive_interval_ns: Option<u64>,
}

impl CyclicThread {
    pub(super) fn run(mut self, running: &Running) {
        while running.get() {
            let (start_ns, Outlook { due_ns, common_cycle_ns, receive_interval_ns }) =
                (now_ns(), self.look_ahead());
            let receive_at_ns = start_ns + receive_interval_ns.unwrap_or(IDLE_NS);
            // A wake-up only to receive must leave room for a proper approach to the next slot.
            let room_ns = 2 * self.spin.margin_ns().min(self.most_spin_ns).max(STAGING_NS);
            let is_due = match due_ns.filter(|&due_ns| due_ns <= receive_at_ns + room_ns) {
                Some(due_ns) => self.approach(due_ns, start_ns).then_some(due_ns),
                None => {
                    park_until(receive_at_ns, 0);
                    None
                }
            };
            if let Some(due_ns) = is_due {
                self.send(due_ns, common_cycle_ns);
                self.await_completion();
            }
            self.receive();
        }
    }

    /// Also gives the sampler its pace, anew in each turn: slots and latches may follow another clock.
    fn look_ahead(&mut self) -> Outlook {
        let (mut outlook, mut latches, mut is_in_step) = (Outlook::default(), None, true);
        let mut fastest = None::<Schedule>;
        let least = |old: Option<u64>, new: u64| Some(old.map_or(new, |old| old.min(new)));
        for engine in &self.engines {
            if let Some(interval_ns) = engine.receive_interval_ns() {
                outlook.receive_interval_ns =
                    least(outlook.receive_interval_ns, interval_ns.min(MAX_RECEIVE_INTERVAL_NS));
            }
            let Some((due_ns, slots)) = engine.next_due_ns().zip(engine.pace()) else { continue };
            let ahead_ns = engine.ahead_ns();
            outlook.due_ns = least(outlook.due_ns, due_ns.saturating_sub(ahead_ns));
            latches = latches.or(engine.latches());
            let slots = Schedule::new(slots.due_ns().saturating_sub(ahead_ns), slots.period_ns());
            is_in_step &= engine.is_in_step() && fastest.is_none_or(|other| other.is_in_step_with(&slots));
            fastest = fastest.filter(|other| other.period_ns() <= slots.period_ns()).or(Some(slots));
        }
        outlook.common_cycle_ns = fastest.filter(|_| is_in_step).map(|slots| slots.period_ns());
        let frames = fastest.map(if is_in_step { Pace::AllFrames } else { Pace::Frames });
        self.relay.set_pace(latches.map(Pace::Latches).or(frames));
        outlook
    }

    /// Waits until it is time to build the frames of a slot. False if something else has woken the thread.
    fn approach(&mut self, due_ns: u64, start_ns: u64) -> bool {
        match self.relay.hand_over(due_ns) {
            HandOver::Made => true,
            HandOver::Coming { period_ns } => {
                // The decoy must not expire while the frames are sent.
                let deadline_ns = due_ns + (PATIENCE_NS + self.batch_ns).min(period_ns / 3);
                self.decoy.set(deadline_ns);
                park_until(deadline_ns, 0) || self.relay.hand_over(due_ns) == HandOver::Made
            }
            HandOver::None => {
                // At most half of any wait is spun, or the kernel would throttle the thread.
                let most_ns = self.most_spin_ns.min(due_ns.saturating_sub(start_ns) / 2);
                let staging_ns = STAGING_NS.min(most_ns).min(self.spin.margin_ns());
                self.spin.park_until(start_ns, due_ns - staging_ns, most_ns - staging_ns)
            }
        }
    }

    fn send(&mut self, due_ns: u64, common_cycle_ns: Option<u64>) {
        let most_offset_ns = common_cycle_ns.filter(|_| self.spin.margin_ns() > 0).unwrap_or(0) / 4;
        let (now_ns, is_handed_over) = (now_ns(), self.relay.hand_over(due_ns) == HandOver::Made);
        let taken_ns = LAST_TAKEN_NS.load(Ordering::Relaxed);
        let mut slot = Slot {
            link: &mut self.link,
            counters: &self.counters,
            due_ns,
            built_ns: None,
            offset_ns: 0,
            most_offset_ns,
            taken_ns,
        };
        let mut skipped = 0;
        for engine in &mut self.engines {
            engine.take_orders(now_ns + engine.ahead_ns());
            engine.send(now_ns.max(due_ns) + engine.ahead_ns(), &mut slot);
            skipped += engine.skipped_slots();
        }
        self.batch_ns = slot.offset_ns;
        self.counters.skipped_slots.store(skipped, Ordering::Relaxed);
        self.relay.learn(slot.built_ns.filter(|_| is_handed_over));
    }

    /// It takes at most a quarter of the time to the next slot. With less than that, the next look is near anyway.
    fn await_completion(&mut self) {
        if self.link.awaits_completion()
            && self.look_ahead().due_ns.is_none_or(|due_ns| due_ns >= now_ns() + 4 * COMPLETION_NS)
        {
            self.link.await_completion(Instant::now() + Duration::from_nanos(COMPLETION_NS));
        }
    }

    fn receive(&mut self) {
        let (counters, engines, now_ns) = (&self.counters, &mut self.engines, now_ns());
        // First, or a new connection's first frame would find nobody to take it.
        engines.iter_mut().for_each(|engine| engine.take_orders(now_ns + engine.ahead_ns()));
        if now_ns - std::mem::replace(&mut self.received_ns, now_ns) > LONGEST_UNREAD_NS {
            engines.iter_mut().for_each(|engine| engine.note_stall(now_ns));
        }
        self.link.receive(RECEIVE_LIMIT, |arrival| {
            let is_accepted = engines.iter_mut().any(|engine| engine.consume(arrival, now_ns));
            count(if is_accepted { &counters.frames_received } else { &counters.frames_ignored });
        });
        engines.iter_mut().for_each(|engine| engine.watch(now_ns));
        counters.frames_through_kernel.store(self.link.arrivals_through_kernel(), Ordering::Relaxed);
        while let Some(lateness_ns) = self.link.take_lateness() {
            SEND_LATENESS.record(lateness_ns);
        }
    }
}
