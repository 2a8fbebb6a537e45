//! A channel's two flows between threads: its calibration from the control thread, and its observations from the
//! sampler. Each reader has a wait-free cell of its own.

use encoder_core::{Calibration, Filter, Measurement, Observation, Sample, Settings};
use encoder_rt::{Reader, Writer, cell};

use super::pacing::Purpose;

/// Gives a channel's calibration to the real-time threads that measure with it.
pub(crate) struct CalibrationPublisher {
    published: Calibration,
    subscribers: Vec<Writer<Calibration>>,
}

impl CalibrationPublisher {
    pub(crate) fn new(first: Calibration) -> Self {
        Self { published: first, subscribers: Vec::new() }
    }

    /// Makes a cell for one more thread.
    pub(crate) fn subscribe(&mut self) -> Reader<Calibration> {
        let (writer, reader) = cell(&self.published);
        self.subscribers.push(writer);
        reader
    }

    /// An unchanged calibration is not written, because each write costs the sampler cache misses just before a frame.
    pub(crate) fn publish(&mut self, calibration: Calibration) {
        if calibration != self.published {
            self.published = calibration;
            self.subscribers.iter_mut().for_each(|subscriber| subscriber.write(calibration));
        }
    }
}

struct Observer {
    writer: Writer<Observation>,
    wants_only_latches: bool,
}

/// One channel's part of the sampler's work: it turns each sample into an observation, and hands that out.
pub(crate) struct ChannelFeed {
    /// The channel's place in the shared memory.
    pub(super) bus: encoder_client::Bus,
    calibration: Reader<Calibration>,
    filter: Filter,
    observers: Vec<Observer>,
}

impl ChannelFeed {
    pub(crate) fn new(bus: encoder_client::Bus, mut calibration: Reader<Calibration>) -> Self {
        let filter = Filter::new(calibration.read().settings().filter());
        Self { bus, calibration, filter, observers: Vec::new() }
    }

    /// Makes a cell for one more thread that needs this channel's observations.
    pub(crate) fn observer(&mut self) -> Reader<Observation> {
        self.add_observer(false)
    }

    /// Makes a cell that holds the observation of the last latch, whatever has been sampled since.
    pub(crate) fn latch_observer(&mut self) -> Reader<Observation> {
        self.add_observer(true)
    }

    fn add_observer(&mut self, wants_only_latches: bool) -> Reader<Observation> {
        let (writer, reader) = cell(&Observation::default());
        self.observers.push(Observer { writer, wants_only_latches });
        reader
    }

    pub(crate) fn update(&mut self, sample: &Sample, purpose: Purpose, now_ns: u64) {
        self.filter.configure(self.calibration.read().settings().filter());
        let observation = self.filter.update(sample, now_ns);
        for observer in &mut self.observers {
            if purpose == Purpose::Latch || !observer.wants_only_latches {
                observer.writer.write(*observation);
            }
        }
    }

    /// The calibration in force, and the observation of the last [`ChannelFeed::update`].
    pub(super) fn latest(&mut self) -> (&Calibration, &Observation) {
        (self.calibration.read(), self.filter.observation())
    }
}

/// All that a real-time thread needs to measure as a channel does.
pub(crate) struct ChannelView {
    pub(crate) observations: Reader<Observation>,
    pub(crate) calibration: Reader<Calibration>,
}

impl ChannelView {
    /// The measurement at `now_ns`, and the settings that it was made with. If the sampler has stopped, it has the
    /// position alarm.
    pub(crate) fn measure(&mut self, now_ns: u64) -> (Measurement, &Settings) {
        let calibration = self.calibration.read();
        (calibration.measure(self.observations.read(), now_ns), calibration.settings())
    }
}
