//! What a running node consists of.

use encoder_core::{Geometry, Sample};
use encoder_rt::Reader;
use encoder_rt::reactor::Backend;

use super::alarm_recorder::AlarmRecorder;
use super::bus_channel::BusChannel;
use super::change_recorder::record_changes;
use super::events::Events;
use super::operating_hours::OperatingHours;
use super::outcome_recorder::OutcomeRecorder;
use crate::buses::Bus;
use crate::buses::ethernet::Ethernet;
use crate::buses::interface::Fieldbus;
use crate::devices::outputs::Outputs;
use crate::devices::panel::Panel;
use crate::devices::simulation::Simulation;
use crate::platform::error::{Error, Result};
use crate::platform::store::StateFolder;
use crate::platform::update::Updates;
use crate::realtime::threads::Threads;

/// An enabled bus with its channel.
pub(crate) struct RunningBus {
    pub(crate) channel: BusChannel,
    pub(crate) fieldbus: Box<dyn Fieldbus>,
    pub(super) alarms: AlarmRecorder,
    pub(super) outcomes: OutcomeRecorder,
}

impl RunningBus {
    /// Records all that has happened on the bus and to its channel since the last call.
    pub(super) fn record_events(&mut self, events: &mut Events) {
        // A controller's parameters take effect before its connection opens, and may be the cause of an alarm.
        record_changes(self.channel.bus, &mut self.channel.core, events);
        while let Some(outcome) = self.fieldbus.next_outcome() {
            self.outcomes.record(&outcome, events);
        }
        self.alarms.record(&self.channel.core, events);
    }
}

/// The outputs and the panel. They follow one channel together.
pub(super) struct Peripherals {
    /// The place in [`Node::buses`] of the bus that they follow.
    pub(super) bus_index: usize,
    pub(super) outputs: Outputs,
    pub(super) panel: Panel,
}

/// Everything that the control thread serves, and that a request on the control socket can look at or change.
pub(crate) struct Node {
    /// This field is the first to be dropped, so that the real-time threads end before what they use.
    pub(super) threads: Threads,
    /// In the order in which they are served.
    pub(crate) buses: Vec<RunningBus>,
    pub(crate) simulation: Option<Simulation>,
    pub(crate) sample: Reader<Sample>,
    /// When the present turn began.
    pub(crate) now_ns: u64,
    pub(crate) events: Events,
    pub(crate) updates: Option<Updates>,
    /// Until this time, what is read may have piled up during a stall.
    pub(super) backlog_until_ns: u64,
    pub(super) sensor_kind: &'static str,
    pub(super) geometry: Geometry,
    pub(super) ethernet: Option<Ethernet>,
    pub(super) peripherals: Option<Peripherals>,
    /// In thousandths of a °C. The outer `None` is a board without a thermometer.
    pub(super) temperature: Option<Reader<Option<i32>>>,
    pub(super) hours: OperatingHours,
    pub(super) event_loop: Backend,
    pub(crate) folder: StateFolder,
}

impl Node {
    /// The bus that a request names, or the only one if it names none.
    pub(crate) fn bus(&mut self, named: Option<Bus>) -> Result<&mut RunningBus> {
        let is_only = self.buses.len() == 1;
        let is_meant = |bus: &RunningBus| named.map_or(is_only, |named| named == bus.channel.bus);
        if let Some(index) = self.buses.iter().position(is_meant) {
            return Ok(&mut self.buses[index]);
        }
        let enabled: Vec<_> = self.buses.iter().map(|bus| bus.channel.bus.name().hyphenated()).collect();
        Err(Error::Invalid(match enabled.len() {
            0 => "no bus is enabled, so there is no channel; add a section such as [ethernet_ip]".into(),
            _ => format!("choose an enabled bus with --bus: {}", enabled.join(", ")),
        }))
    }

    /// Whether what is read now may have piled up while the control thread stood still.
    pub(crate) fn has_stalled(&self) -> bool {
        self.now_ns < self.backlog_until_ns
    }

    /// Fails if a real-time thread is stuck, or a port can no longer be served as the configuration demands.
    pub(crate) fn check_threads(&mut self) -> Result<()> {
        self.threads.check(self.now_ns)?;
        self.ethernet.as_ref().map_or(Ok(()), |ethernet| ethernet.ports.check())
    }

    /// Whether an interface has been replaced, and no update would be cut short by a new start.
    pub(crate) fn must_start_again(&self) -> bool {
        self.ethernet.as_ref().is_some_and(|ethernet| ethernet.ports.manager.is_replaced())
            && !self.updates.as_ref().is_some_and(Updates::is_under_way)
    }
}
