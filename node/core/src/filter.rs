//! The part of a channel that must see every sample: speed, and a rod's moving average.

use crate::speed::{Motion, SpeedMeter};
use crate::{MAX_MAGNETS, Reading, Sample, SpeedWindow};

const MICROMETRE_NM: u64 = 1_000;

/// What a [`Filter`] needs of a channel's settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FilterSettings {
    pub(crate) speed: SpeedWindow,
    /// For a rod: how many magnets belong on it, and how many readings are averaged.
    pub(crate) rod: Option<(u8, u8)>,
}

/// A sample as one channel sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Observation {
    /// The sample itself.
    pub sample: Sample,
    pub(crate) motion: Motion,
    /// Where the magnets were when the right number was last seen.
    pub(crate) magnets_nm: [u64; MAX_MAGNETS],
    /// The number of magnets that `magnets_nm` was taken for.
    pub(crate) magnets: u8,
}

/// Turns each [`Sample`] into an [`Observation`]. It never allocates.
#[derive(Debug)]
pub struct Filter {
    settings: FilterSettings,
    meter: SpeedMeter,
    average: MovingAverage,
    last_taken_ns: Option<u64>,
    observation: Observation,
}

impl Filter {
    /// A filter that has seen no sample.
    pub fn new(settings: FilterSettings) -> Self {
        Self {
            settings,
            meter: SpeedMeter::new(),
            average: MovingAverage::new(),
            last_taken_ns: None,
            observation: Observation::default(),
        }
    }

    /// Changes the settings. A change starts the measurement that it concerns afresh.
    pub fn configure(&mut self, settings: FilterSettings) {
        if settings.speed != self.settings.speed {
            self.meter.restart();
        }
        if settings.rod != self.settings.rod {
            self.average.restart();
        }
        self.settings = settings;
    }

    /// What [`Filter::update`] last returned.
    pub fn observation(&self) -> &Observation {
        &self.observation
    }

    /// Takes in the tracker's latest sample, new or not.
    pub fn update(&mut self, sample: &Sample, now_ns: u64) -> &Observation {
        let is_complete =
            |reading: &&Reading| self.settings.rod.is_none_or(|(wanted, _)| reading.found == wanted);
        if sample.unsure_gaps() != self.observation.sample.unsure_gaps() {
            self.meter.forget_marks();
        }
        match sample.reading().filter(|_| sample.fault(now_ns).is_none()).filter(is_complete) {
            Some(reading) if self.last_taken_ns == Some(reading.taken_ns) => {}
            Some(reading) => {
                self.last_taken_ns = Some(reading.taken_ns);
                self.meter.update(self.settings.speed, reading.taken_ns, sample.travel());
                if let Some((magnets, depth)) = self.settings.rod {
                    self.observation.magnets_nm = self.average.update_nm(reading.counts, depth);
                    self.observation.magnets = magnets;
                }
            }
            None => {
                self.meter.restart();
                self.average.restart();
            }
        }
        self.observation.sample = *sample;
        self.observation.motion = self.meter.motion();
        &self.observation
    }
}

#[derive(Debug)]
struct MovingAverage {
    /// A ring of the last readings. A `u8` indexes it, so it wraps by itself.
    history_um: [[u64; MAX_MAGNETS]; 256],
    next: u8,
    filled: u8,
    sums_um: [u64; MAX_MAGNETS],
}

impl MovingAverage {
    fn new() -> Self {
        Self { history_um: [[0; MAX_MAGNETS]; 256], next: 0, filled: 0, sums_um: [0; MAX_MAGNETS] }
    }

    fn restart(&mut self) {
        self.filled = 0;
        self.sums_um = [0; MAX_MAGNETS];
    }

    fn update_nm(&mut self, magnets_um: [u64; MAX_MAGNETS], depth: u8) -> [u64; MAX_MAGNETS] {
        let leaving_um = if self.filled < depth.max(1) {
            self.filled += 1;
            [0; MAX_MAGNETS]
        } else {
            self.history_um[usize::from(self.next.wrapping_sub(self.filled))]
        };
        self.history_um[usize::from(self.next)] = magnets_um;
        self.next = self.next.wrapping_add(1);
        self.sums_um =
            core::array::from_fn(|magnet| self.sums_um[magnet] + magnets_um[magnet] - leaving_um[magnet]);
        self.sums_um.map(|sum_um| sum_um * MICROMETRE_NM / u64::from(self.filled))
    }
}
