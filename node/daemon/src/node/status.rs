//! What `status` shows. Programs rely on these names, and on nothing being taken away.
//!
//! The command line, `doctor` and the metrics read these types back, perhaps from a node of another version. So every
//! field has a default, and an unknown one is passed over.

use encoder_core::{Channel, Geometry, MAX_MAGNETS};
use encoder_rt::reactor::Backend;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Number, Value};

use super::outcome_recorder::PeerHistory;
use super::parts::{Node, RunningBus};
use super::problems::{self, Problem};
use super::words;
use crate::buses::ethernet::EthernetStatus;
use crate::buses::interface::BusStatus;
use crate::devices::outputs::OutputsStatus;
use crate::devices::panel::PanelStatus;
use crate::platform::error::{Doing, Result};
use crate::platform::json::number;
use crate::platform::store::StoreStatus;
use crate::platform::update::{UpdateStatus, Updates};
use crate::realtime::histogram::TimingStatus;
use crate::realtime::threads::Scheduling;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Status {
    pub(crate) version: String,
    pub(crate) operating_hours: f64,
    newest_event: u64,
    pub(crate) sensor: SensorStatus,
    pub(crate) realtime: RealtimeStatus,
    pub(crate) store: StoreStatus,
    pub(crate) timing: TimingStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ethernet: Option<EthernetStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<OutputsStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    panel: Option<PanelStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    update: Option<UpdateStatus>,
    /// Each enabled bus's channel, by the name of the bus's section.
    channels: IndexMap<String, ChannelStatus>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SensorStatus {
    kind: String,
    /// The sensor's own count in the last good reading.
    pub(crate) count: Option<u64>,
    fault: Option<String>,
    pub(crate) bad_readings: u64,
    /// Only for a linear sensor.
    #[serde(skip_serializing_if = "Option::is_none")]
    magnets_um: Option<Vec<u64>>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RealtimeStatus {
    scheduling: Scheduling,
    memory_locked: bool,
    event_loop: String,
    /// How often a real-time thread has allocated memory, which none should.
    pub(crate) allocations: u64,
    /// How often a real-time thread has had to pause, because the work alone would have filled its core.
    pub(crate) forced_rests: u64,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ChannelStatus {
    #[serde(flatten)]
    pub(crate) measured: Measured,
    pub(crate) referenced: bool,
    /// How many positions are in use.
    magnets: u8,
    /// The unit of the position.
    position_in: String,
    /// The unit of the speed.
    speed_in: String,
    temperature: Option<i16>,
    pub(crate) alarms: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// The same alarms and warnings, each with its cause and its remedy.
    pub(crate) problems: Vec<Problem>,
    write_protected: bool,
    pub(crate) controllers: Vec<String>,
    #[serde(flatten)]
    pub(crate) peers: PeerHistory,
    #[serde(flatten)]
    pub(crate) bus: BusStatus,
}

/// What a channel measures. Only a rod with further magnets has the fields that end in a number.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Measured {
    pub(crate) position: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) position_2: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) position_3: Option<Number>,
    offset: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset_2: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset_3: Option<Number>,
    pub(crate) speed: i32,
}

impl Status {
    /// Reads a running node's answer to the `status` request.
    pub(crate) fn from_answer(answer: &Value) -> Result<Self> {
        Self::deserialize(answer).doing("understand the node's status")
    }

    /// Each channel with its bus, as the command line names that.
    pub(crate) fn channels(&self) -> impl Iterator<Item = (String, &ChannelStatus)> {
        self.channels.iter().map(|(section, channel)| (section.replace('_', "-"), channel))
    }
}

impl Measured {
    pub(crate) fn of(channel: &Channel) -> Self {
        let measurement = channel.measure();
        let calibration = channel.calibration();
        let magnets = usize::from(calibration.settings().magnets).max(1);
        let in_use = |values: [i128; MAX_MAGNETS]| {
            std::array::from_fn(|magnet| (magnet < magnets).then(|| number(values[magnet])))
        };
        let [position, position_2, position_3]: [_; MAX_MAGNETS] = in_use(measurement.positions);
        let [offset, offset_2, offset_3] = in_use(calibration.offsets());
        Self { position, position_2, position_3, offset, offset_2, offset_3, speed: measurement.speed }
    }
}

impl Node {
    pub(crate) fn status(&mut self) -> Status {
        let now_ns = self.now_ns;
        let channel = |bus: &RunningBus| (bus.channel.bus.name().section().to_owned(), bus.status(now_ns));
        Status {
            version: env!("CARGO_PKG_VERSION").into(),
            operating_hours: f64::from(self.hours.tenths_of_an_hour(now_ns)) / 10.0,
            newest_event: self.events.newest(),
            sensor: self.sensor_status(),
            realtime: RealtimeStatus {
                scheduling: self.threads.scheduling(),
                memory_locked: self.threads.is_memory_locked,
                event_loop: if self.event_loop == Backend::IoUring { "io-uring" } else { "poll" }.into(),
                allocations: encoder_rt::realtime_allocations(),
                forced_rests: self.threads.forced_rests(),
            },
            store: StoreStatus { logbook_writes: self.events.writes(), ..StoreStatus::now() },
            timing: TimingStatus::now(),
            ethernet: self.ethernet.as_ref().map(|ethernet| ethernet.status()),
            outputs: self.peripherals.as_mut().map(|peripherals| peripherals.outputs.status()),
            panel: self.peripherals.as_ref().map(|peripherals| peripherals.panel.status(now_ns)),
            update: self.updates.as_ref().map(Updates::status),
            channels: self.buses.iter().map(channel).collect(),
        }
    }

    fn sensor_status(&mut self) -> SensorStatus {
        let sample = self.sample.read();
        let magnets_um = || {
            sample.reading().map_or(Vec::new(), |reading| reading.counts[..usize::from(reading.found)].into())
        };
        SensorStatus {
            kind: self.sensor_kind.into(),
            count: sample.reading().map(|reading| reading.counts[0]),
            fault: sample.fault(self.now_ns).map(|fault| fault.to_string()),
            bad_readings: sample.bad_readings(),
            magnets_um: matches!(self.geometry, Geometry::Linear { .. }).then(magnets_um),
        }
    }
}

impl RunningBus {
    fn status(&self, now_ns: u64) -> ChannelStatus {
        let channel = &self.channel.core;
        let measurement = channel.measure();
        let settings = *channel.calibration().settings();
        ChannelStatus {
            measured: Measured::of(channel),
            referenced: measurement.is_referenced,
            magnets: settings.magnets.max(1),
            position_in: words::position_unit(settings.scale),
            speed_in: words::speed_unit(settings.speed_unit),
            temperature: measurement.temperature,
            alarms: words::flags(measurement.alarms.iter_names()),
            warnings: words::flags(measurement.warnings.iter_names()),
            problems: problems::of(channel),
            peers: self.outcomes.history.clone(),
            write_protected: channel.is_write_protected(),
            controllers: self.fieldbus.controllers(),
            bus: self.fieldbus.status(now_ns),
        }
    }
}
