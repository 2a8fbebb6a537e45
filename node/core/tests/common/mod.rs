//! A node in miniature: tracker, filter, channel and a disk, in simulated time.
#![allow(dead_code, unreachable_pub, clippy::unwrap_used)]

use core::num::NonZeroU32;
use core::task::Poll;

use encoder_core::*;

const MAX: i128 = u64::MAX as i128;
pub static REVERSE: Parameter = Parameter::choice("reverse", &[("no", 0), ("yes", 1)]);
pub static RANGE: Parameter = Parameter::number("range", 1, MAX, 1 << 24);
pub static NUMERATOR: Parameter = Parameter::number("numerator", 1, MAX, 4096);
pub static DENOMINATOR: Parameter = Parameter::number("denominator", 1, MAX, 1);
pub static RESOLUTION: Parameter = Parameter::number("resolution_nm", 1, 10_000_000, 1000);
pub static MAGNETS: Parameter = Parameter::number("magnets", 1, 3, 1);
pub static AVERAGING: Parameter = Parameter::number("averaging", 1, 255, 1);
pub static WINDOW_MS: Parameter = Parameter::number("window_ms", 0, 1000, 50);
pub static RPM: Parameter = Parameter::choice("rpm", &[("steps-per-window", 0), ("rpm", 1)]);
pub static FAHRENHEIT: Parameter = Parameter::choice("fahrenheit", &[("no", 0), ("yes", 1)]);
pub static LOW: Parameter = Parameter::position("low", 0).with_effect(Effect::Immediate);
pub static HIGH: Parameter = Parameter::position("high", 0).with_effect(Effect::Immediate);

struct Plain;

impl Profile for Plain {
    fn parameters(&self) -> Vec<&'static Parameter> {
        let scaling = [&REVERSE, &RANGE, &NUMERATOR, &DENOMINATOR, &RESOLUTION, &MAGNETS, &AVERAGING];
        [&scaling[..], &[&WINDOW_MS, &RPM, &FAHRENHEIT, &LOW, &HIGH]].concat()
    }

    fn settings(&self, v: &Values, geometry: Geometry) -> Option<Settings> {
        let scale = match geometry {
            Geometry::Rotary(shaft) => Scale::Rotary(Gear::new(
                shaft,
                v[&RANGE] as u64,
                v[&NUMERATOR] as u64,
                v[&DENOMINATOR] as u64,
            )?),
            Geometry::Linear { .. } => {
                Scale::Linear { resolution_nm: NonZeroU32::new(v[&RESOLUTION] as u32)? }
            }
        };
        let mut settings =
            Settings::new([Direction::Forward, Direction::Reverse][v[&REVERSE] as usize], scale);
        settings.magnets = v[&MAGNETS] as u8;
        settings.averaging = v[&AVERAGING] as u8;
        settings.speed_window = SpeedWindow::sliding(v[&WINDOW_MS] as u16);
        settings.speed_unit = match v[&RPM] {
            0 => SpeedUnit::Steps { per_ns: v[&WINDOW_MS] as u64 * MILLISECOND_NS },
            _ => SpeedUnit::Revolutions { per_ns: 60 * SECOND_NS },
        };
        settings.temperature_unit =
            [TemperatureUnit::Celsius, TemperatureUnit::Fahrenheit][v[&FAHRENHEIT] as usize];
        settings.limits = Limits {
            work_area: Bounds { low: v[&LOW], high: v[&HIGH] },
            speed: Bounds { low: -3000, high: 3000 },
            temperature: Bounds { low: -20, high: 85 },
        };
        Some(settings)
    }
}

pub const PERIOD_NS: u64 = 500_000;
pub const TRUSTING: Tolerance =
    Tolerance { run_length: 1, stale_after_ns: 20_000_000, impossible_speed: None };

pub struct Rig {
    pub channel: Channel,
    pub tracker: Tracker,
    pub filter: Filter,
    pub now_ns: u64,
    pub disk: Option<Record>,
    pub writes: u32,
    pub disk_works: bool,
}

pub fn rotary(steps: u64, revolutions: u64) -> Hardware {
    Hardware::new(Geometry::Rotary(Shaft::new(steps, revolutions).unwrap()))
}

impl Rig {
    pub fn new(hardware: Hardware, tolerance: Tolerance, recovered: Recovered) -> Self {
        let disk = recovered.record.clone();
        let channel = Channel::new(&Plain, hardware, recovered).unwrap();
        let filter = Filter::new(channel.calibration().settings().filter());
        let tracker = Tracker::new(hardware.geometry, tolerance);
        Self { channel, tracker, filter, now_ns: SECOND_NS, disk, writes: 0, disk_works: true }
    }

    pub fn shaft(steps: u64, revolutions: u64, count: u64) -> Self {
        let mut rig = Self::new(rotary(steps, revolutions), TRUSTING, Recovered::default());
        rig.turn_to(count);
        rig
    }

    /// Cuts the power, and starts again with the shaft at `count`.
    pub fn restart(&mut self, count: u64) {
        *self = Self::new(
            *self.channel.hardware(),
            TRUSTING,
            Recovered { record: self.disk.take(), damaged: false },
        );
        self.turn_to(count);
    }

    pub fn feed(&mut self, read: impl FnOnce(u64) -> Result<Reading, Fault>) {
        self.now_ns += PERIOD_NS;
        self.filter.configure(self.channel.calibration().settings().filter());
        let sample = self.tracker.update(read(self.now_ns).map(Some));
        self.channel.observe(self.filter.update(sample, self.now_ns), self.now_ns);
        self.channel.keep_turns(false);
        self.flush();
    }

    pub fn turn_to(&mut self, count: u64) {
        self.feed(|now_ns| Ok(Reading::shaft(now_ns, count)));
    }

    pub fn flush(&mut self) {
        if let Some(record) = self.channel.take_write() {
            if self.disk_works {
                self.disk = Some(record.clone());
                self.writes += 1;
            }
            self.channel.finish_write(self.disk_works);
        }
    }

    pub fn change(&mut self, change: Change<'_>) -> Result<(), Refusal> {
        let mut ticket = Ticket::default();
        for _ in 0..2 {
            if let Poll::Ready(result) = self.channel.request(&mut ticket, change) {
                return result;
            }
            self.flush();
        }
        panic!("the change never finished");
    }

    pub fn configure(&mut self, edits: &[Edit]) {
        self.change(Change::Configure(edits)).unwrap();
    }

    pub fn gear(&mut self, range: u64, numerator: u64, denominator: u64) {
        self.configure(&[
            (&RANGE, range.into()),
            (&NUMERATOR, numerator.into()),
            (&DENOMINATOR, denominator.into()),
        ]);
    }

    pub fn preset(&mut self, preset: Preset) -> Result<(), Refusal> {
        self.change(Change::Preset { magnet: 0, preset, stored_with: &[] })
    }

    pub fn position(&self) -> i128 {
        self.channel.measure().positions[0]
    }
}
