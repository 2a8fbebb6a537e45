//! The sampler thread: reads the sensor in step with the fastest connection, and publishes the result.

use std::sync::atomic::Ordering::Relaxed;

use encoder_core::{Cadence, Sample, Sensor, Tolerance, Tracker};
use encoder_rt::{Reader, Writer, cell, now_ns, sleep_until};

use super::config::RealtimeConfig;
use super::feed::ChannelFeed;
use super::hand_over::SamplerEnd;
use super::histogram::{LAST_TAKEN_NS, SAMPLE_LATENESS};
use super::pacing::{Purpose, SampleTimes, SamplerPacer};
use super::placement::Role;
use super::shared_memory::SharedMemory;
use super::threads::{RunFlag, Threads};
use crate::platform::error::Result;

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
        threads.spawn("sampler", Role::Sampler, move |running| {
            self.run(tracker, SamplerPacer::new(cadence, sharing, now_ns()), writer, running);
        })?;
        Ok(reader)
    }

    fn run(
        mut self,
        mut tracker: Tracker,
        mut pacer: SamplerPacer,
        mut control: Writer<Sample>,
        running: &RunFlag,
    ) {
        while running.keep_going() {
            let slot = pacer.slot();
            let wait = pacer.wait();
            let woke_ns = sleep_until(wait.wake_ns, 0);
            pacer.note_wake_up(wait, woke_ns);
            let started_ns =
                if woke_ns < wait.deadline_ns { sleep_until(wait.deadline_ns, u64::MAX) } else { woke_ns };

            let result = self.sensor.read(started_ns);
            let sample = tracker.update(result);
            self.feeds.iter_mut().for_each(|feed| feed.update(sample, slot.purpose, started_ns));
            LAST_TAKEN_NS.store(sample.reading().map_or(0, |reading| reading.taken_ns), Relaxed);
            let observed_ns = now_ns();
            // The hand-over comes first, so that no frame waits for the rest, however many read the samples.
            if let Purpose::HandOver { slot_ns } = slot.purpose {
                self.hand_over.hand_over(slot_ns, observed_ns);
            }

            control.write(*sample);
            SAMPLE_LATENESS.record(started_ns.saturating_sub(slot.due_ns));
            self.shared_memory.publish(sample, &mut self.feeds, started_ns);

            let times = SampleTimes {
                started_ns,
                // A read that only finds a measurement under way says nothing about the one that fetches it.
                read_ns: (result != Ok(None)).then_some(observed_ns - started_ns),
                ended_ns: now_ns(),
                min_period_ns: self.sensor.min_period_ns(),
            };
            pacer.advance(times, self.hand_over.pace(), self.hand_over.lead_ns());
        }
    }
}
