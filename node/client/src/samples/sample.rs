//! One sample, and its words in the shared memory.

use bitflags::bitflags;

use crate::Bus;

pub(super) const MAGNETS: usize = 3;
/// A channel's state, and then its positions.
const CHANNEL_WORDS: usize = 1 + MAGNETS;
/// When it was taken, until when it is good, and the sensor's count.
const HEAD_WORDS: usize = 3;
pub(super) const SAMPLE_WORDS: usize = HEAD_WORDS + Bus::ALL.len() * CHANNEL_WORDS;

/// In the byte that holds the number of magnets: the positions have a sign.
const SIGNED: u8 = 0x80;

bitflags! {
    /// Faults that can make the position wrong.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
    pub struct Alarms: u8 {
        /// The position is held, not measured.
        const POSITION = 1;
        /// The stored state was damaged or cannot be written, so the zero point may be wrong.
        const MEMORY = 1 << 1;
    }

    /// Limits that are passed while the position is still right.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
    pub struct Warnings: u16 {
        /// Faster than the mechanics allow.
        const OVERSPEED = 1;
        /// The sensor says that its signal is marginal.
        const WEAK_SIGNAL = 1 << 1;
        /// Slower than the channel's low limit.
        const SPEED_LOW = 1 << 2;
        /// Faster than the channel's high limit.
        const SPEED_HIGH = 1 << 3;
        /// Outside the work area.
        const WORK_AREA = 1 << 4;
        /// Colder than the low limit.
        const TEMPERATURE_LOW = 1 << 5;
        /// Warmer than the high limit.
        const TEMPERATURE_HIGH = 1 << 6;
        /// The incremental output is behind the shaft.
        const OUTPUT_BEHIND = 1 << 7;
        /// The thermometer has stopped answering.
        const NO_TEMPERATURE = 1 << 8;
        /// A state file that holds no zero point was damaged, or cannot be written.
        const STORAGE = 1 << 9;
        /// The incremental output may have missed turns.
        const OUTPUT_TURNS = 1 << 10;
    }
}

/// A sample as one bus reports it, in that bus's scaling and units.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// Zero while the position is held.
    pub speed: i32,
    /// The alarms in force.
    pub alarms: Alarms,
    /// The warnings in force.
    pub warnings: Warnings,
    pub(super) positions: [i128; MAGNETS],
    /// From 1.
    pub(super) magnets: u8,
}

impl Channel {
    /// The shaft's position, or the first magnet's. `None` while there is an alarm.
    pub fn position(&self) -> Option<i128> {
        self.alarms.is_empty().then_some(self.positions[0])
    }

    /// The shaft's position, or each magnet's, whatever the alarms say of them.
    pub fn positions(&self) -> &[i128] {
        &self.positions[..usize::from(self.magnets).min(MAGNETS)]
    }

    pub(super) fn encode(&self) -> [u64; CHANNEL_WORDS] {
        let sign = if self.positions.iter().any(|&position| position < 0) { SIGNED } else { 0 };
        let [a, b, c, d] = self.speed.to_le_bytes();
        let [e, f] = self.warnings.bits().to_le_bytes();
        let state = u64::from_le_bytes([a, b, c, d, e, f, self.alarms.bits(), self.magnets | sign]);
        let [first, second, third] = self.positions.map(|position| position as u64);
        [state, first, second, third]
    }

    /// `None` for a bus that is not enabled.
    fn decode(&[state, ref positions @ ..]: &[u64; CHANNEL_WORDS]) -> Option<Self> {
        let [a, b, c, d, e, f, alarms, magnets] = state.to_le_bytes();
        (magnets != 0).then(|| Self {
            speed: i32::from_le_bytes([a, b, c, d]),
            alarms: Alarms::from_bits_retain(alarms),
            warnings: Warnings::from_bits_retain(u16::from_le_bytes([e, f])),
            positions: positions
                .map(|word| if magnets & SIGNED == 0 { word.into() } else { (word as i64).into() }),
            magnets: magnets & !SIGNED,
        })
    }
}

/// One reading of the sensor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// It rises by one from each sample to the next.
    pub number: u64,
    /// From [`Samples::next_sample`](super::Samples::next_sample): how many were overwritten, unread, before it.
    pub missed: u64,
    /// When the sensor latched it, in nanoseconds on `CLOCK_MONOTONIC`. It stands still while the position
    /// is held.
    pub taken_ns: u64,
    /// The sensor's own count, or the first magnet's place in µm.
    pub count: u64,
    good_until_ns: u64,
    channels: [Option<Channel>; Bus::ALL.len()],
}

impl Sample {
    /// `None` if that bus is not enabled.
    pub fn channel(&self, bus: Bus) -> Option<&Channel> {
        self.channels[bus as usize].as_ref()
    }

    pub(super) fn decode(number: u64, words: &[u64; SAMPLE_WORDS]) -> Self {
        let [taken_ns, good_until_ns, count, ref channels @ ..] = *words;
        let channels = std::array::from_fn(|bus| Channel::decode(&channels.as_chunks().0[bus]));
        Self { number, missed: 0, taken_ns, count, good_until_ns, channels }
    }

    pub(super) fn encode(
        head: [u64; HEAD_WORDS],
        channels: impl Iterator<Item = (Bus, Channel)>,
    ) -> [u64; SAMPLE_WORDS] {
        let mut words = [0; SAMPLE_WORDS];
        words[..HEAD_WORDS].copy_from_slice(&head);
        for (bus, channel) in channels {
            words[HEAD_WORDS..].as_chunks_mut().0[bus as usize] = channel.encode();
        }
        words
    }

    /// A node that has died raises no alarm, so the reader must.
    pub(super) fn as_of(mut self, now_ns: u64) -> Self {
        for channel in self.channels.iter_mut().flatten().filter(|_| now_ns > self.good_until_ns) {
            channel.alarms |= Alarms::POSITION;
            channel.speed = 0;
        }
        self
    }
}
