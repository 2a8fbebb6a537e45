//! Builds the node from its configuration.

use std::sync::Arc;

use encoder_client::node::Publisher;
use encoder_core::{Hardware, MILLISECOND_NS};
use encoder_drivers::temperature::Thermometer;
use encoder_rt::{Doorbell, now_ns, sleep_until};

use super::buses::Buses;
use super::events::{Events, Kind};
use super::{Hours, Node};
use crate::config::Config;
use crate::error::Result;
use crate::io::Io;
use crate::outputs::Outputs;
use crate::panel::Panel;
use crate::password;
use crate::realtime::Threads;
use crate::realtime::broadcast::Broadcast;
use crate::realtime::sampler::Sampler;
use crate::sensor;
use crate::services::Services;
use crate::store::Folder;
use crate::update::Updates;

impl Node {
    pub(crate) fn start(
        config: &Config,
        mut threads: Threads,
        publisher: Publisher,
        io: &mut Io,
        doorbell: &Arc<Doorbell>,
    ) -> Result<Self> {
        let mut folder = Folder::open(&config.state_dir)?;
        folder.is_write_protected = config.write_protect;
        let hours = Hours::open(&folder, io, now_ns())?;
        let services = Services::start(Arc::clone(doorbell))?;
        let updates = config.update.as_ref().map(Updates::start).transpose()?;
        let (sensor, simulation) = sensor::open(&config.sensor)?;
        let thermometer = config.sensor.thermometer.as_ref().map(Thermometer::open).transpose()?;
        let geometry = sensor.geometry();
        let mut hardware = Hardware::new(geometry);
        hardware.top_speed = config.sensor.top_speed;
        hardware.weak_signal = sensor.reports_weak_signal();
        let mut sampler = Sampler::new(sensor, &config.sensor, Broadcast::new(publisher));

        // Before the buses, which may take their address from its switches.
        let panel = config
            .outputs
            .channel
            .map(|bus| Panel::open(&config.panel, io, now_ns()).map(|panel| (bus, panel)));
        let panel = panel.transpose()?;

        let switches = panel.as_ref().map(|(_, panel)| panel);
        let buses = Buses {
            config,
            io,
            services: &services,
            folder: &folder,
            panel: switches,
            updates: updates.as_ref(),
            sampler: &mut sampler,
        };
        let (lanes, ethernet) = buses.start(hardware, &mut threads, doorbell)?;

        let followed =
            lanes.iter().zip(&mut sampler.feeds).find(|(lane, _)| Some(lane.bus) == config.outputs.channel);
        let outputs = followed
            .map(|(lane, feed)| Outputs::start(config, lane.bus, &lane.channel, feed, &mut threads))
            .transpose()?;

        // A controller that connects at once should not see an alarm that only means "starting".
        let mut sample = sampler.spawn(&mut threads, &config.sensor, &config.realtime)?;
        let tolerance = config.sensor.tolerance;
        let readings_ns = u64::from(tolerance.run_length.min(10)) * config.realtime.sample_period_ns;
        let deadline_ns = now_ns() + readings_ns + tolerance.stale_after_ns.min(500 * MILLISECOND_NS);
        while sample.read().reading().is_none() && now_ns() < deadline_ns {
            sleep_until(now_ns() + MILLISECOND_NS, 0);
        }

        let mut events = Events::default();
        events.add(Kind::Started, None, format!("encoder-node {} has started", env!("CARGO_PKG_VERSION")));
        let mut node = Self {
            threads,
            lanes,
            simulation,
            sample,
            now_ns: now_ns(),
            events,
            updates,
            password: password::Keeper::open(&folder, io)?,
            events_due_ns: 0,
            backlog_until_ns: 0,
            sensor_kind: config.sensor.kind,
            geometry,
            ethernet,
            outputs,
            panel,
            temperature: thermometer.map(|thermometer| services.temperature(thermometer)),
            hours,
            event_loop: io.backend(),
            _folder: folder,
        };
        // From here on, a stall is noticed.
        node.lanes.iter_mut().for_each(|lane| lane.channel.watch_clock(now_ns));
        node.begin_turn(io);
        Ok(node)
    }
}
