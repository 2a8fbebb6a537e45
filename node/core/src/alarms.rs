//! What can be wrong with a channel, in terms that every bus shares.

use bitflags::bitflags;

bitflags! {
    /// Faults that can make the position wrong.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
    pub struct Alarms: u8 {
        /// The position is held, not measured.
        const POSITION = 1;
        /// The zero point may be wrong: its file was damaged, is another sensor's or cannot be written, or turns
        /// may have been missed.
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
        /// The incremental output is behind the shaft, and catching up.
        const OUTPUT_BEHIND = 1 << 7;
        /// The thermometer has stopped answering.
        const NO_TEMPERATURE = 1 << 8;
        /// A state file that holds no zero point was damaged, or cannot be written.
        const STORAGE = 1 << 9;
        /// The incremental output may have missed turns.
        const OUTPUT_TURNS = 1 << 10;
    }
}
