//! When the input frames go, and when their position is latched.
//!
//! A slot is the instant at which a frame is due. Slots are kept in the network's time: the sync master's in
//! RT_CLASS_3, and else the node's own.

use encoder_core::{MILLISECOND_NS, Observation, Schedule};
use encoder_wire::Mac;

use crate::ptcp::MasterClock;
use crate::send_clock::TICK_NS;

/// The sampler gets this many frames to fall into step with the latch. These frames carry no data.
const FRAMES_TO_SETTLE: u8 = 16;

/// Where in the network's time an AR's input frames lie.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct FrameTiming {
    pub(crate) period_ns: u64,
    /// The time from the start of the cycle to the start of the frame's send clock.
    pub(crate) phase_ns: u64,
    pub(crate) class: RtClass,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum RtClass {
    /// RT_CLASS_1 or RT_CLASS_2, with the frames' VLAN tag and FrameSendOffset.
    Class1Or2 { tag: u16, offset_ns: u64 },
    /// RT_CLASS_3. It is `None`, and nothing is sent, without the master's time and a port in the state RUN.
    Class3(Option<RtClass3Timing>),
}

/// What it takes to send a frame in the red period, which an IRT plan reserves for RT_CLASS_3.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RtClass3Timing {
    pub(crate) clock: MasterClock,
    /// When the synchronisation times out. The engine stops by itself then, however late the control thread
    /// notices.
    pub(crate) holds_until_ns: u64,
    pub(crate) port: usize,
    pub(crate) destination: Mac,
    /// The FrameSendOffset, from the start of the send clock.
    pub(crate) offset_ns: u64,
    /// The end of the red period, from the start of the send clock.
    pub(crate) ends_ns: u64,
    pub(crate) latch: Option<Latch>,
}

/// When the position is latched in isochronous mode.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Latch {
    /// T_IO_Input (Ti): how long before the start of the cycle the position is latched.
    pub(crate) input_ns: u64,
    /// How far from Ti a sample may be, and still count as latched.
    pub(crate) window_ns: u64,
    /// How many cycles one count of the controller's sign-of-life takes.
    pub(crate) cycles_per_count: u32,
}

impl FrameTiming {
    pub(super) fn rt_class_3(&self) -> Option<&RtClass3Timing> {
        if let RtClass::Class3(red) = &self.class { red.as_ref() } else { None }
    }

    pub(super) fn latch(&self) -> Option<Latch> {
        self.rt_class_3()?.latch
    }

    /// The clock that the slots are kept in, and the frame's offset in its send clock.
    fn base(&self) -> Option<(MasterClock, u64)> {
        match self.class {
            RtClass::Class1Or2 { offset_ns, .. } => Some((MasterClock::OWN, offset_ns)),
            RtClass::Class3(red) => red.map(|red| (red.clock, red.offset_ns)),
        }
    }

    /// When the position for the frame of this slot is latched, on the monotonic clock.
    fn latch_ns(&self, slot_ns: u64) -> Option<u64> {
        let red = self.rt_class_3()?;
        let latch = self.latch()?;
        Some(red.clock.local_ns(slot_ns.saturating_sub(red.offset_ns + self.phase_ns + latch.input_ns)))
    }
}

/// An isochronous frame's cycle.
#[derive(Debug, Clone, Copy)]
pub(super) struct IsochronousCycle {
    pub(super) cycle: u64,
    pub(super) latch_ns: u64,
    /// The sample was taken at `latch_ns`, and the synchronisation has not been lost since the frame before.
    pub(super) is_latched: bool,
}

/// A frame that is to go.
pub(super) struct DueFrame {
    /// The CycleCounter.
    pub(super) counter: u16,
    pub(super) isochronous: Option<IsochronousCycle>,
    pub(super) has_data: bool,
}

/// The slots of the input frames.
#[derive(Debug, Default)]
pub(super) struct SendSchedule {
    schedule: Option<Schedule>,
    unsettled_frames: u8,
    has_lost_time: bool,
    /// A frame has gone with data.
    pub(super) is_providing_data: bool,
    pub(super) skipped: u64,
}

impl SendSchedule {
    pub(super) fn begin_ar(&mut self) {
        *self = Self { skipped: self.skipped, ..Self::default() };
    }

    pub(super) fn adopt(&mut self, timing: &FrameTiming, now_ns: u64) {
        let Some((clock, offset_ns)) = timing.base() else {
            self.schedule = None;
            self.has_lost_time = true;
            return;
        };
        let soonest_ns = clock.master_ns(now_ns) + MILLISECOND_NS;
        // The master's time may have jumped, and the plans between have gone unseen.
        let has_jumped = |old: &mut Schedule| old.due_ns() > soonest_ns + 2 * timing.period_ns;
        self.has_lost_time |= self.schedule.take_if(has_jumped).is_some();
        self.schedule.get_or_insert_with(|| {
            // On this grid the cycle counter is a multiple of its step, as a controller's is.
            let grid = Schedule::new(timing.phase_ns + offset_ns, timing.period_ns);
            Schedule::new(grid.first_after(soonest_ns - 1), timing.period_ns)
        });
    }

    /// The slots that are to come, on the monotonic clock.
    pub(super) fn pace(&self, timing: &FrameTiming) -> Option<Schedule> {
        let (clock, _) = timing.base()?;
        Some(Schedule::new(clock.local_ns(self.schedule?.due_ns()), timing.period_ns))
    }

    pub(super) fn latches(&self, timing: &FrameTiming) -> Option<Schedule> {
        Some(Schedule::new(timing.latch_ns(self.schedule?.due_ns())?, timing.period_ns))
    }

    /// Serves the slot, if one is due. A red frame that would miss its period is not sent: it would run
    /// into the traffic that follows.
    pub(super) fn take(
        &mut self,
        timing: &FrameTiming,
        is_parameterised: bool,
        observation: &Observation,
        send_ns: u64,
    ) -> Option<DueFrame> {
        let (clock, offset_ns) = timing.base()?;
        let schedule =
            self.schedule.as_mut().filter(|schedule| clock.local_ns(schedule.due_ns()) <= send_ns)?;
        let slot_ns = schedule.due_ns();
        let at_ns = clock.master_ns(send_ns).max(schedule.due_ns());
        self.skipped += schedule.advance(at_ns);
        if let Some(red) = timing.rt_class_3() {
            let is_expired = red.holds_until_ns <= send_ns;
            self.has_lost_time |= is_expired;
            if is_expired || at_ns - slot_ns + offset_ns >= red.ends_ns {
                self.skipped += 1;
                return None;
            }
        }
        let has_lost_time = std::mem::take(&mut self.has_lost_time);
        let isochronous = timing.latch().zip(timing.latch_ns(slot_ns)).map(|(latch, latch_ns)| {
            let taken_ns = observation.sample.reading().map(|reading| reading.taken_ns);
            let is_on_time = taken_ns.is_some_and(|taken_ns| taken_ns.abs_diff(latch_ns) <= latch.window_ns);
            IsochronousCycle {
                cycle: slot_ns / timing.period_ns,
                latch_ns,
                is_latched: is_on_time && !has_lost_time,
            }
        });
        if is_parameterised && !self.is_providing_data {
            self.unsettled_frames += 1;
            self.is_providing_data = isochronous.is_none_or(|isochronous| isochronous.is_latched)
                || self.unsettled_frames > FRAMES_TO_SETTLE;
        }
        Some(DueFrame {
            counter: ((slot_ns - offset_ns) / TICK_NS) as u16,
            isochronous,
            has_data: self.is_providing_data,
        })
    }
}
