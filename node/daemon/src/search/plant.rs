//! Plays a scenario: the shaft, the faults and the wire, a millisecond at a time.

use encoder_core::{Fault, MILLISECOND_NS, SECOND_NS};

use super::disk::ModelDisk;
use super::machine::{self, Machine};
use super::network::Controller;
use super::oracle::{Oracle, Tally};
use super::scenario::{DiskFault, Ending, Event, LAST_EVENT_MS, Scenario, Stalled};
use super::{canopen, ethernet_ip, profinet};
use crate::buses::Bus;
use crate::node::NodeConfig;

/// The promise leaves out a shaft that changes its speed unseen, so it holds that for this long around each gap.
const STEADY_MS: u64 = 200;
/// In this time the node has stored a new speed, or has raised the alarm for a write that hangs.
const STORE_MS: u64 = 2500;
/// The node's patience with its disk when it stops.
const STOP_MS: u64 = 5000;
/// In this time a controller has connected again. An owner that has never sent a frame holds its place for 10 s.
const RECOVERY_MS: u64 = 14_000;
/// The positions must then stay good for so long.
const CALM_MS: u64 = 500;

/// Until when each fault lasts.
#[derive(Default)]
struct Faults {
    controller_ms: u64,
    link_ms: u64,
    sensor_ms: u64,
    sampler_ms: u64,
    cyclic_ms: u64,
    control_ms: u64,
    disk_ms: u64,
    down_ms: u64,
}

struct Plant<'a> {
    scenario: &'a Scenario,
    config: NodeConfig,
    now_ms: u64,
    /// In counts, and in counts a millisecond.
    travel: f64,
    speed: f64,
    speed_changed_ms: u64,
    /// The last time at which the shaft was not being sampled.
    gap_ms: u64,
    until: Faults,
    disk_fault: DiskFault,
    disk_fault_began_ms: u64,
    disk: ModelDisk,
    machine: Option<Machine>,
    /// An orderly stop is under way: when it is given up, and how long the node then stays down.
    stop: Option<(u64, u64)>,
    boot: u32,
    sensor: u32,
    /// The one that the next start will find.
    next_sensor: u32,
    controller: Box<dyn Controller>,
    oracle: Oracle,
}

pub(super) fn run(scenario: &Scenario) -> Result<Tally, String> {
    let mut plant = Plant::new(scenario);
    for &(at_ms, event) in &scenario.events {
        plant.run_until(at_ms)?;
        plant.apply(event);
    }
    plant.run_until(LAST_EVENT_MS)?;
    plant.recover()?;
    Ok(plant.oracle.tally)
}

impl<'a> Plant<'a> {
    fn new(scenario: &'a Scenario) -> Self {
        let mut plant = Self {
            scenario,
            config: machine::configure(scenario),
            now_ms: 0,
            travel: scenario.start_count as f64,
            speed: 0.0,
            speed_changed_ms: 0,
            gap_ms: 0,
            until: Faults::default(),
            disk_fault: DiskFault::Slow,
            disk_fault_began_ms: 0,
            disk: ModelDisk::default(),
            machine: None,
            stop: None,
            boot: 0,
            sensor: 0,
            next_sensor: 0,
            controller: match scenario.bus {
                Bus::EthernetIp => Box::new(ethernet_ip::Scanner::new(scenario)),
                Bus::Profinet => Box::new(profinet::IoController::new(scenario)),
                Bus::Canopen => Box::new(canopen::Master::new(scenario)),
            },
            oracle: Oracle::new(scenario.sensor_range(), scenario.measuring_range(), scenario.stale_after_ms),
        };
        plant.oracle.tick(scenario.start_count as i64);
        // The sensor has its first good reading before the commissioning, and the controller comes after it.
        plant.until.controller_ms = 200;
        (0..90).for_each(|_| plant.tick());
        plant.machine.as_mut().unwrap().commission(scenario);
        plant
    }

    /// Once the faults have ended the positions are good, or the node asks for a preset and is content with one.
    fn recover(&mut self) -> Result<(), String> {
        while self.stop.is_some() {
            self.run_until(self.now_ms + 1)?;
        }
        let Faults { controller_ms, link_ms, sensor_ms, sampler_ms, control_ms, disk_ms, down_ms, .. } =
            self.until;
        let ends = [controller_ms, link_ms, sensor_ms, sampler_ms, control_ms, disk_ms, down_ms];
        self.controller.withdraw();
        let ended_ms = ends.into_iter().fold(self.now_ms, u64::max);
        self.run_until(ended_ms)?;
        while self.now_ms < ended_ms + RECOVERY_MS {
            let calm_ms = self.now_ms;
            self.run_until(calm_ms + CALM_MS)?;
            if self.machine.as_ref().is_some_and(|machine| machine.channel.core.is_doubtful()) {
                let has_moved = self.speed_changed_ms > 0;
                if !(self.scenario.is_endless && has_moved || self.sensor > 0) {
                    return Err("a zero point that cannot be wrong is in doubt".into());
                }
                self.controller.preset(false);
            } else if self.oracle.last_bad_ms as u64 <= calm_ms && self.oracle.last_good_ms as u64 > calm_ms {
                return Ok(());
            }
        }
        Err(format!("no fault is left since {ended_ms} ms, and the positions are not good"))
    }

    fn run_until(&mut self, end_ms: u64) -> Result<(), String> {
        while self.now_ms < end_ms && self.oracle.failure.is_none() {
            self.tick();
        }
        self.oracle.failure.clone().map_or(Ok(()), Err)
    }

    fn apply(&mut self, event: Event) {
        let now_ms = self.now_ms;
        let extend = |until_ms: &mut u64, duration_ms: u64| *until_ms = (*until_ms).max(now_ms + duration_ms);
        let is_steady = now_ms >= self.speed_changed_ms + STEADY_MS;
        match event {
            Event::Speed(ranges) if now_ms >= self.gap_ms + STEADY_MS && !self.is_in_gap() => {
                self.speed = ranges * self.scenario.sensor_range() as f64 / 1000.0;
                self.speed_changed_ms = now_ms;
            }
            Event::Preset { by_message } => self.controller.preset(by_message),
            Event::Withdraw => self.controller.withdraw(),
            Event::Vanish(duration_ms) => {
                self.controller.vanish();
                extend(&mut self.until.controller_ms, duration_ms);
            }
            Event::Disk(fault, duration_ms) if now_ms >= self.until.disk_ms => {
                self.disk_fault = fault;
                self.disk_fault_began_ms = now_ms;
                extend(&mut self.until.disk_ms, duration_ms);
            }
            Event::Stall(stalled, duration_ms) if is_steady || stalled == Stalled::Control => {
                if stalled != Stalled::Control {
                    extend(&mut self.until.sampler_ms, duration_ms);
                }
                if stalled != Stalled::Sampler {
                    extend(&mut self.until.control_ms, duration_ms);
                    self.oracle.stall_begins(duration_ms);
                }
                if stalled == Stalled::Node {
                    extend(&mut self.until.cyclic_ms, duration_ms);
                }
            }
            Event::SensorFault(duration_ms) if is_steady => extend(&mut self.until.sensor_ms, duration_ms),
            Event::LinkBreak(duration_ms) => extend(&mut self.until.link_ms, duration_ms),
            Event::Restart { ending, down_ms, has_other_sensor }
                if is_steady && self.machine.is_some() && self.stop.is_none() =>
            {
                self.next_sensor += u32::from(has_other_sensor);
                match ending {
                    Ending::Stop => self.stop = Some((now_ms + STOP_MS, down_ms)),
                    _ => self.end_node(ending, down_ms),
                }
            }
            _ => {}
        }
    }

    fn is_in_gap(&self) -> bool {
        self.machine.is_none()
            || self.stop.is_some()
            || self.now_ms < self.until.sensor_ms.max(self.until.sampler_ms)
    }

    fn is_recent(&self, then_ms: u64) -> bool {
        then_ms > 0 && self.now_ms < then_ms + STORE_MS
    }

    /// Whether the promise leaves out the turns of a node that ends now without warning.
    fn may_lose_turns(&self) -> bool {
        [self.until.control_ms, self.until.disk_ms, self.speed_changed_ms]
            .into_iter()
            .any(|it| self.is_recent(it))
    }

    /// Whether the disk has kept turns from the store for so long that the positions must say so.
    fn owes_alarm(&self) -> bool {
        let since_ms = [self.disk_fault_began_ms, self.speed_changed_ms, self.gap_ms, self.until.control_ms];
        let overdue_ms = self.now_ms.saturating_sub(since_ms.into_iter().fold(0, u64::max) + STORE_MS);
        self.scenario.is_endless
            && self.now_ms < self.until.disk_ms
            && self.disk_fault != DiskFault::Slow
            && overdue_ms as f64 * self.speed.abs() > self.scenario.sensor_range() as f64 / 2.0
    }

    fn end_node(&mut self, ending: Ending, down_ms: u64) {
        let has_failed = |machine: &Machine| machine.channel.core.is_store_behind();
        let is_stored = ending == Ending::Stop && !self.machine.as_ref().is_some_and(has_failed);
        if !is_stored && self.may_lose_turns() {
            self.oracle.excuse_turns();
        }
        self.disk.end_process();
        if ending == Ending::PowerCut {
            self.disk.cut_power();
            self.boot += 1;
            self.speed = 0.0;
        }
        let until = &mut self.until;
        self.machine = None;
        self.stop = None;
        until.down_ms = self.now_ms + down_ms;
        for stalled_ms in [&mut until.sampler_ms, &mut until.cyclic_ms, &mut until.control_ms] {
            *stalled_ms = self.now_ms.min(*stalled_ms);
        }
    }

    /// What the sensor adds to the shaft's count.
    fn sensor_shift(&self) -> i64 {
        3001 * i64::from(self.sensor)
    }

    fn tick(&mut self) {
        self.now_ms += 1;
        self.travel += self.speed;
        self.oracle.tick(self.travel.floor() as i64);
        let now_ms = self.now_ms;
        let now_ns = SECOND_NS + self.now_ms * MILLISECOND_NS;
        if self.is_in_gap() {
            self.gap_ms = now_ms;
        }
        self.disk.tick(now_ms, (now_ms < self.until.disk_ms).then_some(self.disk_fault));
        if self.machine.is_none() && now_ms >= self.until.down_ms {
            if std::mem::replace(&mut self.sensor, self.next_sensor) != self.next_sensor {
                self.oracle.sensor_is_changed(self.sensor_shift());
            }
            let identities = [self.boot, self.sensor];
            self.machine =
                Some(Machine::start(self.scenario.bus, &self.config, &mut self.disk, identities, now_ns));
        }

        let mut sent = Vec::new();
        let mut answers = Vec::new();
        let is_present = now_ms >= self.until.controller_ms;
        let is_linked = now_ms >= self.until.link_ms;
        if is_present {
            self.controller.turn(now_ms, &mut sent);
        }
        let shift = self.sensor_shift();
        let range = self.scenario.sensor_range() as i64;
        let Some(machine) = &mut self.machine else { return };
        for (message, preset) in sent.into_iter().filter(|_| is_linked) {
            if let Some(number) = preset {
                let stall_ms = self.until.control_ms.saturating_sub(now_ms);
                self.oracle.preset_arrives(number, self.scenario.preset_value, stall_ms);
            }
            machine.stack.arrive(message);
        }
        if now_ms >= self.until.sampler_ms {
            machine.sampler_turn(now_ns, |at_ns| {
                let travel = self.travel - self.speed * (now_ns - at_ns) as f64 / MILLISECOND_NS as f64;
                let count = (travel.floor() as i64 + shift).rem_euclid(range) as u64;
                if now_ms < self.until.sensor_ms { Err(Fault::Line) } else { Ok(count) }
            });
        }
        if now_ms >= self.until.cyclic_ms {
            machine.cyclic_turn(now_ns, &mut answers);
        }
        match self.stop {
            _ if now_ms < self.until.control_ms => {}
            None => machine.control_turn(&mut self.disk, now_ns, &mut answers),
            Some((given_up_ms, down_ms)) if now_ms >= given_up_ms => self.end_node(Ending::Kill, down_ms),
            Some((_, down_ms)) => {
                if !machine.stopping_turn(&mut self.disk, now_ns) {
                    self.end_node(Ending::Stop, down_ms);
                }
            }
        }
        for message in answers.into_iter().filter(|_| is_present && is_linked) {
            self.controller.receive(message, now_ms, &mut self.oracle);
        }
        if self.oracle.last_good_ms as u64 == now_ms && self.owes_alarm() {
            self.oracle.fail("a position is marked good, though a restart would lose its turns".into());
        }
    }
}
