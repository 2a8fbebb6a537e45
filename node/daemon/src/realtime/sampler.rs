//! The sampler thread: reads the sensor in step with the fastest connection, and publishes the result. Where
//! it can, it also sends the frames.

use std::sync::atomic::Ordering::Relaxed;

use encoder_core::{Cadence, Sample, Sensor, Tolerance, Tracker};
use encoder_rt::{Reader, Timer, Writer, cell, now_ns, sleep_to, spin_until};

use super::config::RealtimeConfig;
use super::feed::ChannelFeed;
use super::hand_over::SamplerEnd;
use super::histogram::{LAST_TAKEN_NS, SAMPLE_LATENESS};
use super::pacing::{Purpose, SampleTimes, SamplerPacer, Wait};
use super::placement::Role;
use super::shared_memory::SharedMemory;
use super::threads::{RunFlag, Threads};
use crate::platform::error::{Doing, Result};

/// What the sampler thread works with.
pub(crate) struct Sampler {
    pub(crate) sensor: Box<dyn Sensor>,
    pub(crate) feeds: Vec<ChannelFeed>,
    pub(crate) shared_memory: SharedMemory,
    pub(crate) hand_over: SamplerEnd,
}

impl Sampler {
    /// Starts the thread, and returns the control thread's view of the sample.
    pub(crate) fn spawn(
        self,
        tolerance: Tolerance,
        cadence: Cadence,
        config: &RealtimeConfig,
        threads: &mut Threads,
    ) -> Result<Reader<Sample>> {
        let tracker = Tracker::new(self.sensor.geometry(), tolerance);
        let sharing = threads.core_sharing(config);
        let (writer, reader) = cell(&Sample::default());
        let timer = Timer::new().doing("create a timer")?;
        threads.spawn("sampler", Role::Sampler, move |running| {
            self.run(tracker, SamplerPacer::new(cadence, sharing, now_ns()), writer, &timer, running);
        })?;
        Ok(reader)
    }

    fn run(
        mut self,
        mut tracker: Tracker,
        mut pacer: SamplerPacer,
        mut control: Writer<Sample>,
        timer: &Timer,
        running: &mut RunFlag,
    ) {
        let mut pace = None;
        let mut wait = pacer.wait();
        let mut is_timer_set = false;
        let mut ended_ns = now_ns();
        while running.keep_going_at(ended_ns) {
            let slot = pacer.slot();
            let started_ns = finish_wait(wait, is_timer_set.then_some(timer), &mut pacer);

            let result = self.sensor.read(started_ns);
            let sample = tracker.update(result);
            self.feeds.iter_mut().for_each(|feed| feed.update(sample, slot.purpose, started_ns));
            LAST_TAKEN_NS.store(sample.reading().map_or(0, |reading| reading.taken_ns), Relaxed);
            let observed_ns = now_ns();

            // The frames come first, so that none waits for the rest, however many read the samples.
            let mut work = match slot.purpose {
                Purpose::Frames { slot_ns } => self.hand_over.work.take().map(|work| (work, slot_ns)),
                Purpose::Tracking | Purpose::Latch => None,
            };
            let built_ns = work.as_mut().and_then(|(work, slot_ns)| work.serve_slot(*slot_ns, observed_ns));
            control.write(*sample);
            SAMPLE_LATENESS.record(started_ns.saturating_sub(slot.due_ns));
            self.shared_memory.publish(sample, &mut self.feeds, started_ns);

            ended_ns = now_ns();
            // A read that only finds a measurement under way says nothing about the one that fetches it.
            let ready_ns = built_ns.or((result != Ok(None)).then_some(observed_ns));
            let times = SampleTimes {
                started_ns,
                read_ns: ready_ns.map(|ready_ns| ready_ns - started_ns),
                ended_ns,
                min_period_ns: self.sensor.min_period_ns(),
            };
            pace = self.hand_over.pace(work.as_ref().map(|(work, _)| &**work), pace);
            pacer.advance(times, pace, running.is_rested());
            wait = pacer.wait();
            is_timer_set = false;
            if let Some((mut work, slot_ns)) = work {
                if let Some(wake_ns) = work.end_slot(slot_ns, ended_ns, running.is_rested()) {
                    // With the sampler's own timer set first, the kernel programs the hardware once for both.
                    is_timer_set = wait.has_sleep();
                    if is_timer_set {
                        timer.set(wait.wake_ns);
                    }
                    work.timer().set(wake_ns);
                }
                self.hand_over.work.store(Some(work));
            }
        }
    }
}

/// Sleeps and spins as `wait` says, and returns the time. With a `timer`, that has been set for the sleep.
fn finish_wait(wait: Wait, timer: Option<&Timer>, pacer: &mut SamplerPacer) -> u64 {
    match timer {
        Some(timer) => timer.wait(),
        None if wait.has_sleep() => sleep_to(wait.wake_ns),
        None => {}
    }
    let woke_ns = now_ns();
    pacer.note_wake_up(wait, woke_ns);
    spin_until(woke_ns, wait.deadline_ns)
}
