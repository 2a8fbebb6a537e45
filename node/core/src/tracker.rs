//! Follows the sensor from reading to reading: counts its wraps and keeps bad readings out.

use crate::motion_estimate::{Mark, MotionEstimate};
use crate::{Fault, Geometry, MAX_MAGNETS, Reading, SECOND_NS};

/// How much a [`Tracker`] puts up with.
#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// This many bad readings in a row raise the fault, and as many good ones end it.
    pub run_length: u32,
    /// A position older than this is no longer good.
    pub stale_after_ns: u64,
    /// A reading that implies more counts per second than this is bad. `None` believes every move.
    pub impossible_speed: Option<u64>,
}

/// The first good reading, from which the travel counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct FirstReading {
    pub(crate) taken_ns: u64,
    pub(crate) count: u64,
}

/// The last good reading, and whether it can still be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Sample {
    reading: Option<Reading>,
    travel: i128,
    first: FirstReading,
    fault: Option<Fault>,
    good_until_ns: u64,
    bad_readings: u64,
    sure_until_ns: Option<u64>,
    unsure_gaps: u32,
    last_fault: Option<(u32, Fault)>,
}

impl Sample {
    /// The last good reading. `None` until the sensor has given one.
    pub fn reading(&self) -> Option<&Reading> {
        self.reading.as_ref()
    }

    /// The shaft's count in the last good reading, or the first magnet's, unwrapped since the node started.
    pub fn travel(&self) -> i128 {
        self.travel
    }

    pub(crate) fn first(&self) -> Option<FirstReading> {
        self.reading.map(|_| self.first)
    }

    /// Why the position cannot be trusted at this time, if it cannot.
    pub fn fault(&self, now_ns: u64) -> Option<Fault> {
        let stale = self.reading.is_none() || now_ns > self.good_until_ns;
        self.fault.or(stale.then_some(Fault::Stale))
    }

    /// After this time the reading is stale.
    pub fn good_until_ns(&self) -> u64 {
        self.good_until_ns
    }

    /// The number and cause of the latest fault that bad readings have raised, whether or not it has ended.
    pub fn last_fault(&self) -> Option<(u32, Fault)> {
        self.last_fault
    }

    /// How many readings have been thrown away since the node started.
    pub fn bad_readings(&self) -> u64 {
        self.bad_readings
    }

    /// Counts the gaps between good readings in which the shaft may have turned further than the travel says.
    pub fn unsure_gaps(&self) -> u32 {
        self.unsure_gaps
    }

    /// When a gap that began now would become an [unsure](Self::unsure_gaps) one. `None` for a shaft at rest.
    pub(crate) fn sure_until_ns(&self) -> Option<u64> {
        self.sure_until_ns
    }

    /// Whether a gap that lasts until this time will be an [unsure](Self::unsure_gaps) one.
    pub(crate) fn is_unsure(&self, now_ns: u64) -> bool {
        self.sure_until_ns.is_some_and(|until_ns| now_ns > until_ns)
    }
}

/// Turns the results of [`Sensor::read`](crate::Sensor::read) into a [`Sample`].
#[derive(Debug)]
pub struct Tracker {
    geometry: Geometry,
    tolerance: Tolerance,
    sample: Sample,
    bad_run: u32,
    /// While there is no trusted position: the latest of the readings that agree, and their number.
    candidate: Option<(Reading, u32)>,
    motion: Option<MotionEstimate>,
    /// The mark of the reading that came before the first good one, and agrees with it.
    before_first: Option<Mark>,
}

impl Tracker {
    /// A tracker that has seen no reading yet.
    pub fn new(geometry: Geometry, tolerance: Tolerance) -> Self {
        Self {
            geometry,
            tolerance,
            sample: Sample::default(),
            bad_run: 0,
            candidate: None,
            motion: None,
            before_first: None,
        }
    }

    /// Takes in one result.
    pub fn update(&mut self, result: Result<Option<Reading>, Fault>) -> &Sample {
        match result.transpose().map(|result| result.and_then(|reading| self.check(reading))) {
            None => {}
            Some(Err(fault)) => self.reject(fault),
            Some(Ok(reading)) if self.is_confirmed(reading) => self.accept(reading),
            Some(Ok(_)) => {}
        }
        &self.sample
    }

    fn check(&self, reading: Reading) -> Result<Reading, Fault> {
        let (highest, most_found) = match self.geometry {
            Geometry::Rotary(shaft) => (shaft.range() - 1, 1),
            Geometry::Linear { length_um } => (u64::from(length_um), MAX_MAGNETS as u8),
        };
        if !(1..=most_found).contains(&reading.found) || reading.counts.iter().any(|&count| count > highest) {
            return Err(Fault::Implausible);
        }
        match &self.sample.reading {
            // One lost echo is a bad reading. Only after the fault is it a new set of magnets.
            Some(last) if last.found != reading.found => {
                self.sample.fault.map(|_| reading).ok_or(Fault::Magnet)
            }
            Some(last) if !self.is_within_reach(last, &reading) => Err(Fault::Implausible),
            _ => Ok(reading),
        }
    }

    /// The reach grows with time, so a lasting jump is believed once the machine could have made it.
    fn is_within_reach(&self, from: &Reading, to: &Reading) -> bool {
        let Some(speed) = self.tolerance.impossible_speed else { return true };
        let reach = u128::from(speed) * u128::from(to.taken_ns.saturating_sub(from.taken_ns));
        from.counts.iter().zip(to.counts).take(to.found.into()).all(|(&from, to)| {
            // One count is quantisation, at any speed.
            let moved = self.step(from, to).unsigned_abs().saturating_sub(1);
            u128::from(moved) * u128::from(SECOND_NS) <= reach
        })
    }

    fn step(&self, from: u64, to: u64) -> i64 {
        match self.geometry {
            Geometry::Rotary(shaft) => shaft.shorter_way(from, to),
            Geometry::Linear { .. } => to as i64 - from as i64,
        }
    }

    fn is_confirmed(&mut self, reading: Reading) -> bool {
        if self.sample.fault(reading.taken_ns).is_none() {
            return true;
        }
        let run = match &self.candidate {
            Some((last, run)) if last.found == reading.found && self.is_within_reach(last, &reading) => {
                run + 1
            }
            _ => 1,
        };
        // The speed must be known from the first good reading on, because a gap may follow at once.
        if let (None, Some((last, _))) = (self.sample.reading, self.candidate.filter(|_| run > 1)) {
            let step = self.step(last.counts[0], reading.counts[0]);
            self.before_first = Some(Mark {
                time_ns: last.taken_ns,
                travel: i128::from(reading.counts[0]) - i128::from(step),
            });
        }
        self.candidate = Some((reading, run));
        run >= self.tolerance.run_length
    }

    /// When the shaft, if it keeps its speed from `now_ns` on, has gone too far to tell by the shorter way.
    fn sure_until_ns(&mut self, now_ns: u64) -> Option<u64> {
        let (Geometry::Rotary(shaft), Some(_)) = (self.geometry, self.tolerance.impossible_speed) else {
            return None;
        };
        let mark = Mark { time_ns: now_ns, travel: self.sample.travel };
        let first = || MotionEstimate::new(self.geometry.noise(), self.before_first.unwrap_or(mark));
        let ns_per_count = self.motion.get_or_insert_with(first).update(mark)?;
        Some(now_ns.saturating_add((shaft.sure_reach() as f64 * ns_per_count) as u64))
    }

    fn accept(&mut self, reading: Reading) {
        let count = reading.counts[0];
        if let Some(last) = &self.sample.reading {
            let is_unsure = self.sample.is_unsure(reading.taken_ns);
            self.sample.travel += i128::from(self.step(last.counts[0], count));
            self.sample.unsure_gaps = self.sample.unsure_gaps.wrapping_add(is_unsure.into());
        } else {
            self.sample.travel = count.into();
            self.sample.first = FirstReading { taken_ns: reading.taken_ns, count };
        }
        self.sample.sure_until_ns = self.sure_until_ns(reading.taken_ns);
        self.sample.reading = Some(reading);
        self.sample.fault = None;
        self.sample.good_until_ns = reading.taken_ns.saturating_add(self.tolerance.stale_after_ns);
        self.bad_run = 0;
        self.candidate = None;
    }

    fn reject(&mut self, fault: Fault) {
        self.sample.bad_readings += 1;
        self.bad_run = self.bad_run.saturating_add(1);
        self.candidate = None;
        if self.bad_run >= self.tolerance.run_length && self.sample.fault.replace(fault).is_none() {
            let number = self.sample.last_fault.map_or(0, |(number, _)| number.wrapping_add(1));
            self.sample.last_fault = Some((number, fault));
        }
    }
}
