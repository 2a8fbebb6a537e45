//! The sampler thread: reads the sensor in step with the fastest connection, and publishes the result.

use std::sync::atomic::Ordering::Relaxed;

use encoder_core::{Calibration, Filter, Observation, Sample, Sensor, Tracker};
use encoder_rt::{Reader, Writer, cell, now_ns};

use super::broadcast::Broadcast;
use super::histogram::{LAST_TAKEN_NS, SAMPLE_LATENESS};
use super::relay::{SamplerEnd, relay};
use super::spin::{self, Spin};
use super::timing::{Purpose, Slot, Timing};
use super::{Role, Running, Threads};
use crate::bus::Bus;
use crate::config::{self, Realtime};
use crate::error::{Error, Result};

/// One channel's part of the sampler's work.
pub(crate) struct Feed {
    bus: Bus,
    calibration: Reader<Calibration>,
    filter: Filter,
    /// Each, and whether it wants only the latches.
    observers: Vec<(Writer<Observation>, bool)>,
}

impl Feed {
    pub(crate) fn new(bus: Bus, first: &Calibration) -> (Self, Writer<Calibration>) {
        let (writer, calibration) = cell(first);
        (
            Self { bus, calibration, filter: Filter::new(first.settings().filter()), observers: Vec::new() },
            writer,
        )
    }

    /// A cell for one more thread that needs this channel's observations.
    pub(crate) fn observer(&mut self) -> Reader<Observation> {
        self.add(false)
    }

    /// A cell that holds the last latch, whatever has been sampled since.
    pub(crate) fn latch_observer(&mut self) -> Reader<Observation> {
        self.add(true)
    }

    fn add(&mut self, only_latches: bool) -> Reader<Observation> {
        let (writer, reader) = cell(&Observation::default());
        self.observers.push((writer, only_latches));
        reader
    }

    pub(crate) fn update(&mut self, sample: &Sample, purpose: Purpose, now_ns: u64) {
        self.filter.configure(self.calibration.read().settings().filter());
        let observation = self.filter.update(sample, now_ns);
        for (observer, only_latches) in &mut self.observers {
            if purpose == Purpose::Latch || !*only_latches {
                observer.write(*observation);
            }
        }
    }
}

pub(crate) struct Sampler {
    sensor: Box<dyn Sensor>,
    tracker: Tracker,
    broadcast: Broadcast,
    pub(crate) feeds: Vec<Feed>,
    pub(crate) relay: SamplerEnd,
}

impl Sampler {
    pub(crate) fn new(sensor: Box<dyn Sensor>, config: &config::Sensor, broadcast: Broadcast) -> Self {
        Self {
            tracker: Tracker::new(sensor.geometry(), config.tolerance),
            sensor,
            broadcast,
            feeds: Vec::new(),
            relay: relay().1,
        }
    }

    /// Returns the control thread's view of the sample.
    pub(crate) fn spawn(
        self,
        threads: &mut Threads,
        sensor: &config::Sensor,
        config: &Realtime,
    ) -> Result<Reader<Sample>> {
        let cyclic_spin_ns = threads.share_a_core().then(|| config.spin_ns.unwrap_or(spin::USUAL_NS));
        let cadence = sensor.cadence(config, self.sensor.min_period_ns());
        // Only now is the read time of a program's own sensor known.
        if let Some(problem) = config::lost_turns(cadence, sensor.geometry) {
            return Err(Error::Invalid(format!("sensor.max_rpm {problem}")));
        }
        let timing = Timing::new(cadence, cyclic_spin_ns);
        let (spin, (writer, reader)) = (Spin::new(config.spin_ns), cell(&Sample::default()));
        threads.spawn("sampler", Role::Sampler, move |running| self.run(timing, spin, writer, running))?;
        Ok(reader)
    }

    fn run(mut self, mut timing: Timing, mut spin: Spin, mut control: Writer<Sample>, running: &Running) {
        let mut ended_ns = now_ns();
        let mut slot = Slot { due_ns: ended_ns, spin_ns: 0, purpose: Purpose::Tracking };
        while running.get() {
            let started_ns = spin.sleep_until(ended_ns, slot.due_ns, slot.spin_ns);
            let result = self.sensor.read(started_ns);
            let sample = self.tracker.update(result);
            self.feeds.iter_mut().for_each(|feed| feed.update(sample, slot.purpose, started_ns));
            LAST_TAKEN_NS.store(sample.reading().map_or(0, |reading| reading.taken_ns), Relaxed);
            let read_ns = now_ns();
            // First, so that no frame waits for the rest, however many read the samples.
            if let Purpose::HandOver { slot_ns } = slot.purpose {
                self.relay.hand_over(slot_ns, read_ns);
            }

            control.write(*sample);
            SAMPLE_LATENESS.record(started_ns.saturating_sub(slot.due_ns));
            let channels = self
                .feeds
                .iter_mut()
                .map(|feed| (feed.bus, feed.calibration.read(), feed.filter.observation()));
            self.broadcast.send(sample, channels, started_ns);

            // A read that only finds a measurement under way says nothing about the one that fetches it.
            if result != Ok(None) {
                timing.read.learn(read_ns - started_ns);
            }
            timing.hand_over_ns = self.relay.lead_ns();
            ended_ns = now_ns();
            // The sensor's own pause counts from the real start of the last read, however late that was.
            let earliest_ns = ended_ns.max(started_ns + self.sensor.min_period_ns());
            slot = timing.next_slot(self.relay.pace(), slot, started_ns, earliest_ns);
        }
    }
}
