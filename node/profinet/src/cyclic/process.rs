//! The control and status words of the telegrams and of the gear module.

use bitflags::bitflags;
use encoder_core::{Alarms, Calibration, Observation, SpeedUnit};

use super::Placed;
use super::sign_of_life::{Lockstep, SignOfLife};
use super::slots::Beat;
use crate::catalog::Signal;

const CONTROL_BY_PLC: u16 = 1 << 10;
const FAULT_PRESENT: u16 = 1 << 3;
const CONTROL_REQUESTED: u16 = 1 << 9;
const SIGN_OF_LIFE_SHIFT: u16 = 12;

/// G1_STW and G1_ZSW share these places, but for bits 11 and 15.
mod sensor {
    pub(super) const RELATIVE: u16 = 1 << 11;
    pub(super) const ACKNOWLEDGING: u16 = 1 << 11;
    pub(super) const PRESET: u16 = 1 << 12;
    pub(super) const ABSOLUTE_VALUE: u16 = 1 << 13;
    pub(super) const PARK: u16 = 1 << 14;
    pub(super) const ACKNOWLEDGE: u16 = 1 << 15;
    pub(super) const ERROR: u16 = 1 << 15;
}

const XIST_PRESET_TRIGGER: u32 = 1 << 31;
const GEAR_PRESET: u32 = 1;
const GEAR_SET_K0: u32 = 1 << 7;
const GEAR_ACKNOWLEDGE: u32 = 1;
const GEAR_PRESET_REFUSED: u64 = 0x80;
const GEAR_WORKING: u64 = 1 << 6;
const GEAR_ANY_ERROR: u64 = 1 << 7;

bitflags! {
    /// The first four are in the places that the gear module's status byte has for them.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
    pub(crate) struct Faults: u8 {
        const POSITION = 1;
        const MEMORY = 1 << 1;
        const PARAMETERS = 1 << 2;
        const PRESET_RANGE = 1 << 3;
        const SIGN_OF_LIFE = 1 << 4;
    }
}

/// What G1_XIST2 shows in place of the position. The first that applies wins.
const ERROR_CODES: [(Faults, u64); 5] = [
    (Faults::POSITION, 0x0001),
    (Faults::MEMORY, 0x1001),
    (Faults::PARAMETERS, 0x1002),
    (Faults::SIGN_OF_LIFE, 0x0F02),
    (Faults::PRESET_RANGE, 0x1003),
];

/// What the control thread has decided.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Orders {
    pub(crate) calibration: Calibration,
    /// With profile V3.1.
    pub(crate) is_compatible: bool,
    pub(crate) tolerated_failures: u8,
    pub(crate) xist1_base: u32,
    /// The sample's count of unsure gaps when G1_XIST1 was loaded. Any further one may have cost it turns.
    pub(crate) xist1_gaps: u32,
    /// The number of the last preset that was dealt with, and whether it is stored and in force.
    pub(crate) preset_outcome: Option<(u32, bool)>,
    pub(crate) has_range_error: bool,
    pub(crate) has_parameter_error: bool,
}

/// What a rising bit asks of the control thread.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Command {
    Acknowledge,
    Preset {
        /// The outcome names it, so that one preset's acknowledgement cannot pass for the next one's.
        number: u32,
        /// `None` for the preset value among the parameters.
        value: Option<u32>,
        is_relative: bool,
        /// Its frame may have waited through a stall.
        is_late: bool,
    },
    /// The bit of the preset with this number has fallen.
    Withdraw(u32),
    SetK0 {
        pulses: u32,
    },
    /// The controller has acknowledged the turns that G1_XIST1 may have lost in so many unsure gaps.
    Reload(u32),
}

/// A control bit as it last stood in valid data. One that is set in the first is no edge: it may have
/// been served before a power cut, and the machine may have moved since.
#[derive(Debug, Default)]
struct Edge(Option<bool>);

impl Edge {
    fn rises(&mut self, is_set: bool) -> bool {
        self.0.replace(is_set) == Some(false) && is_set
    }
}

/// What the control thread must know of the process.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Condition {
    /// The faults that have not been acknowledged.
    pub(crate) latched: Faults,
    pub(crate) is_life_lost: bool,
    pub(crate) is_parked: bool,
    /// The position error that is shown goes back to a sample that was not latched on time.
    pub(crate) has_missed_latch: bool,
    /// It goes back to turns that G1_XIST1 may have lost.
    pub(crate) has_lost_turns: bool,
    /// The last frame disowned its measurement.
    pub(crate) is_faulty: bool,
}

#[derive(Debug, Default)]
pub(super) struct Process {
    /// G1_STW, or zero while it is blocked or not valid.
    control: u16,
    acknowledge: Edge,
    preset: Edge,
    k0: Edge,
    presets: u32,
    /// The number of the preset whose bit is still set.
    awaited: Option<u32>,
    /// The last command of each kind that the control thread has yet to get, in the order of their declaration.
    unreported: [Option<Command>; 5],
    /// The frames that are being taken in may have waited through a stall.
    pub(super) is_late: bool,
    /// The count of unsure gaps, while G1_XIST1 is disowned for them.
    lost_turns: Option<u32>,
    is_acknowledged: bool,
    is_faulty: bool,
    latched: Faults,
    has_missed_latch: bool,
    /// One of these watches, and the other stays at rest.
    controller_life: SignOfLife,
    isochronous_life: Lockstep,
    own_life: u16,
}

/// One frame's input signals.
pub(super) struct Inputs {
    zsw2: u16,
    g1_zsw: u16,
    xist1: u32,
    xist2: u64,
    position: u64,
    speed: i32,
    is_normalised: bool,
    preset_status: u64,
    present: Faults,
    shown: Faults,
}

impl Process {
    pub(super) fn condition(&self) -> Condition {
        Condition {
            latched: self.latched
                | if self.lost_turns.is_some() { Faults::POSITION } else { Faults::empty() },
            has_lost_turns: self.lost_turns.is_some(),
            is_life_lost: self.is_life_lost(),
            has_missed_latch: self.has_missed_latch,
            is_parked: self.control & sensor::PARK != 0,
            is_faulty: self.is_faulty,
        }
    }

    fn is_life_lost(&self) -> bool {
        self.controller_life.is_lost() || self.isochronous_life.is_lost()
    }

    /// Takes the valid outputs of one frame. In isochronous mode, `step` has the cycles since the last
    /// frame, and those that one count of the sign of life takes.
    pub(super) fn obey(
        &mut self,
        orders: &Orders,
        outputs: impl Iterator<Item = (Signal, u32)>,
        step: Option<(u32, u32)>,
    ) {
        let (mut life, mut is_enabled, mut acknowledges) = (None, orders.is_compatible, false);
        let mut preset_control = 0;
        self.control = 0;
        for (signal, value) in outputs {
            match signal {
                Signal::Stw2 => {
                    is_enabled |= value as u16 & CONTROL_BY_PLC != 0;
                    life = Some((value >> SIGN_OF_LIFE_SHIFT) as u8);
                }
                Signal::G1Stw => {
                    let is_set = |bit: u16| value as u16 & bit != 0;
                    self.control = if is_enabled { value as u16 } else { 0 };
                    // An edge that comes while it is blocked is spent, or it would strike at some later time.
                    acknowledges = self.acknowledge.rises(is_set(sensor::ACKNOWLEDGE)) && is_enabled;
                    if self.preset_rises(is_set(sensor::PRESET)) && is_enabled && !is_set(sensor::PARK) {
                        self.ask_for_preset(None, is_set(sensor::RELATIVE));
                    }
                }
                Signal::XistPreset if self.preset_rises(value & XIST_PRESET_TRIGGER != 0) => {
                    self.ask_for_preset(Some(value & !XIST_PRESET_TRIGGER), false);
                }
                Signal::PresetControl => preset_control = value,
                Signal::PresetValue => {
                    if self.preset_rises(preset_control & GEAR_PRESET != 0) {
                        self.ask_for_preset(Some(value), false);
                    }
                    if self.k0.rises(preset_control & GEAR_SET_K0 != 0) && !self.is_late {
                        self.unreported[3] = Some(Command::SetK0 { pulses: value });
                    }
                }
                Signal::DeviceControl => acknowledges = self.acknowledge.rises(value & GEAR_ACKNOWLEDGE != 0),
                _ => {}
            }
        }
        // A counter that stands still is a cause that remains. Only one that is withdrawn can be let off.
        let life = life.filter(|&counter| counter != 0 || !acknowledges);
        let (elapsed, cycles_per_count) = step.unwrap_or_default();
        self.controller_life.observe(life.filter(|_| step.is_none()), orders.tolerated_failures);
        self.isochronous_life.observe(step.and(life), orders.tolerated_failures, elapsed, cycles_per_count);
        if acknowledges {
            (self.is_acknowledged, self.unreported[0]) = (true, Some(Command::Acknowledge));
            self.unreported[4] = self.lost_turns.filter(|_| !self.is_late).map(Command::Reload);
        }
    }

    fn preset_rises(&mut self, is_set: bool) -> bool {
        if let Some(number) = self.awaited.take_if(|_| !is_set) {
            self.unreported[2] = Some(Command::Withdraw(number));
        }
        self.preset.rises(is_set)
    }

    fn ask_for_preset(&mut self, value: Option<u32>, is_relative: bool) {
        self.presets = self.presets.wrapping_add(1);
        self.awaited = Some(self.presets);
        self.unreported[1] =
            Some(Command::Preset { number: self.presets, value, is_relative, is_late: self.is_late });
    }

    /// Offers the commands that are waiting, and keeps those that `report` has no room for.
    pub(super) fn report(&mut self, mut report: impl FnMut(Command) -> bool) {
        for waiting in &mut self.unreported {
            waiting.take_if(|command| report(*command));
        }
    }

    /// Called once for each frame.
    pub(super) fn inputs(
        &mut self,
        orders: &Orders,
        placed: &[Placed],
        observation: &Observation,
        now_ns: u64,
        beat: Option<Beat>,
    ) -> Inputs {
        let measurement = orders.calibration.measure(observation, beat.map_or(now_ns, |beat| beat.latch_ns));
        let (is_held, is_missed) =
            (measurement.alarms.contains(Alarms::POSITION), beat.is_some_and(|beat| !beat.is_latched));
        let is_parked = self.control & sensor::PARK != 0;
        let mut present = Faults::empty();
        present.set(Faults::POSITION, is_held || is_missed);
        present.set(Faults::MEMORY, measurement.alarms.contains(Alarms::MEMORY));
        present.set(Faults::SIGN_OF_LIFE, self.is_life_lost());

        // Without a way to acknowledge a fault, it lasts only as long as its cause.
        let has = |signal| placed.iter().any(|placed| placed.submodule.outputs.contains(&signal));
        if std::mem::take(&mut self.is_acknowledged) || !(has(Signal::G1Stw) || has(Signal::DeviceControl)) {
            (self.latched, self.has_missed_latch) = (Faults::empty(), false);
        }
        self.has_missed_latch = !is_parked && (self.has_missed_latch || is_missed && !is_held);
        self.latched = if is_parked { Faults::empty() } else { self.latched | present };
        // The control thread holds this fault, and ends it when it loads G1_XIST1 anew.
        let gaps = observation.sample.unsure_gaps();
        let counts_turns = placed.iter().any(|placed| placed.submodule.inputs.contains(&Signal::Xist1));
        self.lost_turns = (counts_turns && gaps != orders.xist1_gaps).then_some(gaps);
        if self.lost_turns.is_some() {
            present.insert(Faults::POSITION);
        }
        present.set(Faults::PARAMETERS, orders.has_parameter_error);
        self.is_faulty = !present.is_empty();
        let mut shown = self.latched | present;
        shown.set(Faults::PRESET_RANGE, orders.has_range_error);

        let outcome = orders.preset_outcome.filter(|&(number, _)| Some(number) == self.awaited);
        let is_preset_done = outcome.map(|(_, is_done)| is_done);
        // Tied to the cycle, it also shows a frame that was left out.
        self.own_life = beat.map_or(self.own_life, |beat| (beat.cycle % 15) as u16) % 15 + 1;
        let mut inputs = Inputs {
            zsw2: self.own_life << SIGN_OF_LIFE_SHIFT
                | if orders.is_compatible { 0 } else { CONTROL_REQUESTED },
            g1_zsw: sensor::PARK,
            xist1: 0,
            xist2: 0,
            position: 0,
            speed: 0,
            is_normalised: matches!(orders.calibration.settings().speed_unit, SpeedUnit::OfReference { .. }),
            preset_status: is_preset_done.map_or(0, |is_done| if is_done { 1 } else { GEAR_PRESET_REFUSED }),
            present,
            shown,
        };
        if is_parked {
            return inputs;
        }
        let error = ERROR_CODES.iter().find(|&&(fault, _)| shown.contains(fault)).map(|&(_, code)| code);
        let sends_position = self.control & sensor::ABSOLUTE_VALUE != 0 && error.is_none();
        let flags = [
            (self.control & sensor::ACKNOWLEDGE != 0, sensor::ACKNOWLEDGING),
            (self.control & sensor::PRESET != 0 && is_preset_done == Some(true), sensor::PRESET),
            (sends_position, sensor::ABSOLUTE_VALUE),
            (error.is_some(), sensor::ERROR),
        ];
        inputs.g1_zsw = flags.iter().fold(0, |word, &(is_set, bit)| if is_set { word | bit } else { word });
        inputs.zsw2 |= if present.is_empty() && !orders.has_range_error { 0 } else { FAULT_PRESENT };
        inputs.xist1 =
            (orders.calibration.incremental(&observation.sample).0 as u32).wrapping_add(orders.xist1_base);
        (inputs.position, inputs.speed) = (measurement.positions[0] as u64, measurement.speed);
        inputs.xist2 = error.unwrap_or(if sends_position { inputs.position } else { 0 });
        inputs
    }
}

impl Inputs {
    /// Whether the measurement cannot be trusted.
    pub(super) fn is_faulty(&self) -> bool {
        !self.present.is_empty()
    }

    /// A signal takes as many of the low bytes as it is long.
    pub(super) fn value(&self, signal: Signal) -> u64 {
        match signal {
            Signal::Zsw2 => self.zsw2.into(),
            Signal::G1Zsw => self.g1_zsw.into(),
            Signal::Xist1 => self.xist1.into(),
            Signal::Xist2 => self.xist2,
            Signal::Xist3 | Signal::Position => self.position,
            Signal::NistB | Signal::Speed => self.speed as u64,
            Signal::NistA => {
                // N2 is N4 in 16 bits.
                let speed = i64::from(self.speed);
                let speed = if self.is_normalised { (speed + 0x8000) >> 16 } else { speed };
                speed.clamp(i16::MIN.into(), i16::MAX.into()) as u64
            }
            Signal::PresetStatus => self.preset_status,
            Signal::DeviceStatus => {
                let any = if self.shown.is_empty() { 0 } else { GEAR_ANY_ERROR };
                u64::from(self.shown.bits()) | any | if self.is_faulty() { 0 } else { GEAR_WORKING }
            }
            _ => 0,
        }
    }
}
