//! Starts the buses that the configuration enables, each with a lane of its own.

use std::sync::Arc;

use encoder_core::Hardware;
use encoder_rt::Doorbell;

use super::Lane;
use crate::bus::Bus;
use crate::canopen::Canopen;
use crate::config::Config;
use crate::error::Result;
use crate::ethernet::{Attachments, Ethernet};
use crate::ethernet_ip::EthernetIp;
use crate::fieldbus::Surroundings;
use crate::io::Io;
use crate::panel::Panel;
use crate::profinet::Profinet;
use crate::realtime::Threads;
use crate::realtime::sampler::Sampler;
use crate::services::Services;
use crate::store::Folder;
use crate::update::Updates;

pub(super) struct Buses<'a> {
    pub(super) config: &'a Config,
    pub(super) io: &'a mut Io,
    pub(super) services: &'a Services,
    pub(super) folder: &'a Folder,
    pub(super) panel: Option<&'a Panel>,
    pub(super) updates: Option<&'a Updates>,
    pub(super) sampler: &'a mut Sampler,
}

impl Buses<'_> {
    /// The lanes are in the order of the sampler's feeds.
    pub(super) fn start(
        mut self,
        hardware: Hardware,
        threads: &mut Threads,
        doorbell: &Arc<Doorbell>,
    ) -> Result<(Vec<Lane>, Option<Ethernet>)> {
        let mut lanes = self.open_lanes(hardware)?;
        let has_ethernet = self.config.ethernet_ip.is_some() || self.config.profinet.is_some();
        let ethernet =
            has_ethernet.then(|| self.start_ethernet(&mut lanes, threads, doorbell)).transpose()?;
        let Self { config, io, services, folder, panel, updates, .. } = self;
        if let (Some(settings), Some(lane)) =
            (&config.canopen, lanes.iter_mut().find(|lane| lane.bus == Bus::Canopen))
        {
            let switches = panel.and_then(Panel::dip);
            let bus = Canopen::start(settings, switches, &lane.channel, updates, (io, services, folder))?;
            lane.fieldbus = Some(Box::new(bus));
        }
        if lanes.is_empty() {
            log::warn!("no bus is enabled; add a section such as [ethernet_ip]");
        }
        Ok((lanes, ethernet))
    }

    /// CANopen is served first in each turn, because a SYNC waits for its answer. PROFINET starts before
    /// EtherNet/IP, because it may give the port its address.
    fn open_lanes(&mut self, hardware: Hardware) -> Result<Vec<Lane>> {
        let mut lanes = Vec::new();
        for bus in [Bus::Canopen, Bus::Profinet, Bus::EthernetIp] {
            let Some(profile) = self.config.profile(bus) else { continue };
            let (hardware, read_as) = (self.config.hardware(bus, hardware), self.config.sensor.read_as());
            let (lane, feed) = Lane::open(bus, profile, hardware, read_as, self.folder, self.io)?;
            self.sampler.feeds.push(feed);
            lanes.push(lane);
        }
        Ok(lanes)
    }

    fn start_ethernet(
        &mut self,
        lanes: &mut [Lane],
        threads: &mut Threads,
        doorbell: &Arc<Doorbell>,
    ) -> Result<Ethernet> {
        let (config, mut attachments) =
            (self.config, Attachments::new(self.config, self.services, doorbell)?);
        let mut adapter = None;
        for (lane, feed) in lanes.iter_mut().zip(&mut self.sampler.feeds) {
            let around = Surroundings {
                io: self.io,
                services: self.services,
                folder: self.folder,
                ethernet: &mut attachments,
            };
            match (lane.bus, &config.profinet, &config.ethernet_ip) {
                (Bus::Profinet, Some(settings), _) => {
                    let bus = Profinet::start(config, settings, &lane.channel, feed, around)?;
                    lane.fieldbus = Some(Box::new(bus));
                }
                (Bus::EthernetIp, _, Some(settings)) => {
                    let rotary = self.panel.and_then(Panel::rotary);
                    let bus =
                        EthernetIp::start(config, settings, &lane.channel, feed.observer(), rotary, around)?;
                    adapter = Some((bus, lane));
                }
                _ => {}
            }
        }
        let ethernet;
        (ethernet, self.sampler.relay) = attachments.start(config, threads)?;
        if let Some((mut bus, lane)) = adapter {
            bus.set_transport(ethernet.transport);
            lane.fieldbus = Some(Box::new(bus));
        }
        Ok(ethernet)
    }
}
