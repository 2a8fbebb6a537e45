//! What one seed draws: a configuration, and what happens to it when.

use std::fmt;

use fastrand::Rng;

use crate::buses::Bus;

pub(super) const STEPS: u64 = 8192;
/// The machine is commissioned at rest before this time.
const FIRST_EVENT_MS: u64 = 400;
/// No fault begins after this time.
pub(super) const LAST_EVENT_MS: u64 = 7000;
/// In the sensor's ranges a second. The highest is near what the longest sample period can follow.
const SPEEDS: [f64; 7] = [0.0, 0.0, 0.05, 0.3, 1.0, 4.0, 17.5];
const DURATIONS_MS: [u64; 7] = [5, 33, 60, 200, 500, 1700, 3000];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Event {
    /// In the sensor's ranges a second.
    Speed(f64),
    /// The controller's program asks for a preset, or asks again.
    Preset {
        by_message: bool,
    },
    Withdraw,
    /// The controller leaves without a word, and is back after this time.
    Vanish(u64),
    Disk(DiskFault, u64),
    Stall(Stalled, u64),
    SensorFault(u64),
    LinkBreak(u64),
    Restart {
        ending: Ending,
        down_ms: u64,
        has_other_sensor: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DiskFault {
    Slow,
    Hung,
    Full,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stalled {
    Node,
    Control,
    Sampler,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Stop,
    Kill,
    /// The machine stops with it.
    PowerCut,
}

#[derive(Debug, Clone)]
pub(super) struct Scenario {
    pub(super) bus: Bus,
    pub(super) revolutions: u64,
    /// The measuring range is three times the sensor's, and otherwise the same. A step is always a count.
    pub(super) is_endless: bool,
    pub(super) sample_period_ms: u64,
    /// The age that the configuration states.
    pub(super) stale_after_ms: u64,
    pub(super) cycle_ms: u64,
    pub(super) start_count: u64,
    pub(super) preset_value: u32,
    /// By their time in ms.
    pub(super) events: Vec<(u64, Event)>,
}

impl Scenario {
    pub(super) fn draw(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let revolutions = pick(random, &[1, 1, 16]);
        let sample_period_ms = pick(random, &[1, 2, 2, 2, 20]);
        let mut events = Vec::new();
        let mut at_ms = FIRST_EVENT_MS;
        while at_ms < LAST_EVENT_MS {
            events.push((at_ms, event(random)));
            at_ms += pick(random, &[2, 20, 60, 200, 200, 400, 900]) + random.u64(..20);
        }
        Self {
            bus: pick(random, &[Bus::EthernetIp, Bus::Profinet, Bus::Canopen]),
            revolutions,
            is_endless: random.bool(),
            sample_period_ms,
            stale_after_ms: (3 * sample_period_ms).max(pick(random, &[10, 10, 50])),
            cycle_ms: pick(random, &[4, 8, 16]),
            start_count: random.u64(..STEPS * revolutions),
            preset_value: random.u32(..STEPS as u32),
            events,
        }
    }

    pub(super) fn sensor_range(&self) -> u64 {
        STEPS * self.revolutions
    }

    pub(super) fn measuring_range(&self) -> u64 {
        self.sensor_range() * if self.is_endless { 3 } else { 1 }
    }
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn event(random: &mut Rng) -> Event {
    let duration_ms = pick(random, &DURATIONS_MS);
    match random.u8(..24) {
        0..5 => Event::Speed(pick(random, &SPEEDS) * pick(random, &[1.0, -1.0])),
        5..11 => Event::Preset { by_message: random.bool() },
        11..13 => Event::Withdraw,
        13 => Event::Vanish(duration_ms),
        14..18 => Event::Disk(
            pick(random, &[DiskFault::Slow, DiskFault::Hung, DiskFault::Hung, DiskFault::Full]),
            duration_ms + pick(random, &[0, 1000]),
        ),
        18..20 => {
            Event::Stall(pick(random, &[Stalled::Node, Stalled::Control, Stalled::Sampler]), duration_ms)
        }
        20 => Event::SensorFault(duration_ms),
        21 => Event::LinkBreak(duration_ms),
        _ => Event::Restart {
            ending: pick(random, &[Ending::Stop, Ending::Kill, Ending::PowerCut]),
            down_ms: duration_ms,
            has_other_sensor: random.u8(..8) == 0,
        },
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{:?}", Self { events: Vec::new(), ..self.clone() })?;
        self.events.iter().try_for_each(|(at_ms, event)| writeln!(formatter, "{at_ms:6} ms  {event:?}"))
    }
}
