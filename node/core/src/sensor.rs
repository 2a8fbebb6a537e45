//! What a position sensor is, as the rest of the node sees it.

/// The most magnets that a linear sensor reports.
pub const MAX_MAGNETS: usize = 3;

/// The resolution and range of a rotary sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shaft {
    steps_per_revolution: u64,
    revolutions: u64,
}

impl Shaft {
    /// The most steps per revolution, and the most revolutions.
    pub const MAX_FACTOR: u64 = 1 << 32;
    /// The most steps over the whole range. It keeps the difference of two counts inside an `i64`.
    pub const MAX_RANGE: u64 = 1 << 62;

    /// `None` unless there are at least two steps and one revolution, within the limits above.
    pub fn new(steps_per_revolution: u64, revolutions: u64) -> Option<Self> {
        let fits = (2..=Self::MAX_FACTOR).contains(&steps_per_revolution)
            && (1..=Self::MAX_FACTOR).contains(&revolutions)
            && steps_per_revolution.checked_mul(revolutions)? <= Self::MAX_RANGE;
        fits.then_some(Self { steps_per_revolution, revolutions })
    }

    /// The sensor's own steps in one revolution.
    pub fn steps_per_revolution(self) -> u64 {
        self.steps_per_revolution
    }

    /// The revolutions that the sensor tells apart: 1 for a single-turn sensor.
    pub fn revolutions(self) -> u64 {
        self.revolutions
    }

    /// The count runs from 0 to one less than this, and wraps.
    pub fn range(self) -> u64 {
        self.steps_per_revolution * self.revolutions
    }

    /// The longest move between two readings that is surely followed: 3/8 of the range, rounded up. Half of
    /// it looks the same either way round, and the rest is left for a shaft that gains speed.
    pub fn sure_reach(self) -> u64 {
        (3 * self.range()).div_ceil(8)
    }

    /// The signed move from one count to another, by the shorter way round.
    pub(crate) fn shorter_way(self, from: u64, to: u64) -> i64 {
        let range = self.range() as i64;
        let difference = to as i64 - from as i64;
        // Counts within the range need no division.
        let forward = match difference {
            0.. if difference < range => difference,
            ..0 if difference >= -range => difference + range,
            _ => difference.rem_euclid(range),
        };
        if forward > range / 2 { forward - range } else { forward }
    }
}

/// What a sensor measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Geometry {
    /// An angle. The count rises clockwise, seen from the flange.
    Rotary(Shaft),
    /// Magnets along a rod. Counts are µm from the start of the stroke, up to its length.
    Linear {
        /// The length of the stroke.
        length_um: u32,
    },
}

impl Geometry {
    /// The counts by which a sensor at rest may seem to move: 1/2048 of a turn and at least 4 counts, or 20 µm.
    pub(crate) fn noise(self) -> u64 {
        match self {
            Self::Rotary(shaft) => (shaft.steps_per_revolution / 2048).max(4).min(shaft.range() / 16).max(1),
            Self::Linear { .. } => 20,
        }
    }

    /// A shaft's steps per revolution and revolutions, each cut to `most`. A rod has one of each.
    pub fn steps_and_revolutions(self, most: (i128, i128)) -> (i128, i128) {
        match self {
            Self::Rotary(shaft) => {
                (most.0.min(shaft.steps_per_revolution.into()), most.1.min(shaft.revolutions.into()))
            }
            Self::Linear { .. } => (1, 1),
        }
    }
}

/// One good measurement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// When the sensor latched it, on the clock that [`Sensor::read`] is given.
    pub taken_ns: u64,
    /// The count of a shaft, or of each magnet in rising order. Unused places are zero.
    pub counts: [u64; MAX_MAGNETS],
    /// How many of `counts` are used: 1 for a shaft.
    pub found: u8,
    /// The count is right, but the sensor reports that its signal is marginal.
    pub weak_signal: bool,
}

impl Reading {
    /// A shaft's reading.
    pub fn shaft(taken_ns: u64, count: u64) -> Self {
        Self { taken_ns, counts: [count, 0, 0], found: 1, weak_signal: false }
    }

    /// A rod's reading, or the fault that none or too many magnets amount to.
    pub fn magnets(taken_ns: u64, magnets_um: &[u64]) -> Result<Self, Fault> {
        let mut counts = [0; MAX_MAGNETS];
        let used = counts.get_mut(..magnets_um.len()).filter(|used| !used.is_empty()).ok_or(Fault::Magnet)?;
        used.copy_from_slice(magnets_um);
        Ok(Self { taken_ns, counts, found: magnets_um.len() as u8, weak_signal: false })
    }
}

/// Why a measurement cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The kernel refused or failed the transfer.
    #[error("the transfer to the sensor failed")]
    Transfer,
    /// A CRC or parity bit does not match.
    #[error("the sensor's data has a checksum error")]
    Checksum,
    /// The data line is stuck, or the bits do not form a frame.
    #[error("the sensor does not answer, or its data line is stuck")]
    Line,
    /// The sensor flags its own measurement as bad.
    #[error("the sensor reports an error")]
    Device,
    /// A magnet is missing, surplus, or outside the stroke.
    #[error("a magnet is missing, surplus or outside the stroke")]
    Magnet,
    /// The count is out of range, or further from the last one than the machine can move.
    #[error("the position jumped further than the machine can move")]
    Implausible,
    /// No measurement has arrived for too long.
    #[error("no fresh reading has arrived")]
    Stale,
}

/// A position sensor. The sampler calls it on a real-time thread: no call may allocate, lock or log.
/// A call or a pause between calls that takes three seconds ends the node.
pub trait Sensor: Send {
    /// What it measures. This never changes.
    fn geometry(&self) -> Geometry;

    /// Takes a measurement now. `Ok(None)` means that one is under way and a later call will return it.
    fn read(&mut self, now_ns: u64) -> Result<Option<Reading>, Fault>;

    /// The shortest time between two calls of [`Sensor::read`] that the sensor allows.
    fn min_period_ns(&self) -> u64 {
        0
    }

    /// Whether it can set [`Reading::weak_signal`].
    fn reports_weak_signal(&self) -> bool {
        false
    }
}
