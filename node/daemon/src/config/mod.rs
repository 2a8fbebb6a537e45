//! The configuration. `docs/configuration.md` describes every key.

mod canopen;
mod devices;
mod ethernet;
mod ethernet_ip;
mod keys;
mod outputs;
mod panel;
mod profinet;
mod realtime;
mod sensor;
mod source;
mod spi_sensors;
#[cfg(test)]
mod tests;
mod update;
mod web;

use std::path::{Path, PathBuf};

pub(crate) use canopen::{CanBus, Canopen};
use encoder_client::node::{SAMPLES_SUFFIX, default_socket, default_state_dir};
use encoder_core::{Hardware, Profile};
use encoder_enip::Identity;
pub(crate) use ethernet::Ethernet;
pub(crate) use ethernet_ip::EthernetIp;
use keys::Keys;
pub(crate) use outputs::{BackEnd, Incremental, Outputs};
pub(crate) use panel::Panel;
pub(crate) use profinet::Profinet;
pub(crate) use realtime::Realtime;
pub(crate) use sensor::{Device, Sensor, lost_turns};
pub(crate) use update::Update;
pub(crate) use web::Web;

use crate::bus::Bus;
use crate::error::Result;
use crate::own::Own;

/// ODVA has given it to nobody.
const DEVELOPMENT_VENDOR_ID: u16 = 65_535;
/// What `sockaddr_un` has room for, also in the path of the samples' socket.
const MAX_SOCKET_PATH: usize = 107 - SAMPLES_SUFFIX.len();

pub(crate) struct Config {
    pub(crate) state_dir: PathBuf,
    pub(crate) socket: PathBuf,
    pub(crate) write_protect: bool,
    pub(crate) identity: Identity,
    pub(crate) vendor_name: String,
    pub(crate) sensor: Sensor,
    pub(crate) realtime: Realtime,
    pub(crate) ethernet: Ethernet,
    pub(crate) ethernet_ip: Option<EthernetIp>,
    pub(crate) profinet: Option<Profinet>,
    pub(crate) canopen: Option<Canopen>,
    pub(crate) outputs: Outputs,
    pub(crate) panel: Panel,
    pub(crate) update: Option<Update>,
    pub(crate) web: Option<Web>,
}

impl Config {
    /// With no file, the default node: a turning shaft, and every bus on loopback.
    pub(crate) fn load(
        file: Option<&Path>,
        overrides: &[(String, String)],
        own: Option<Own>,
    ) -> Result<Self> {
        let mut entries = file.map(source::read_file).transpose()?.unwrap_or_default();
        entries.extend(overrides.iter().map(|(key, value)| source::read_override(key, value)));
        let mut keys = Keys::new(entries, file.map_or("--set".into(), |file| file.display().to_string()));
        let is_default_node = file.is_none();

        let state_dir = keys.path("node.state_dir")?.unwrap_or_else(default_state_dir);
        let socket = keys.path("node.socket")?.unwrap_or_else(default_socket);
        if socket.as_os_str().len() > MAX_SOCKET_PATH {
            return Err(
                keys.error("node.socket", format!("must be a path of {MAX_SOCKET_PATH} bytes at most"))
            );
        }
        let write_protect = keys.boolean("node.write_protect")?.unwrap_or(false);
        let identity = identity(&mut keys)?;
        let vendor_name = keys.ascii("identity.vendor_name", 32)?.unwrap_or_else(|| "Development".into());
        let realtime = Realtime::read(&mut keys)?;
        let sensor = Sensor::read(&mut keys, own, is_default_node, realtime.sample_period_ns)?;
        let profinet = Profinet::read(&mut keys, &identity, &vendor_name, sensor.geometry)?;
        let ethernet_ip = EthernetIp::read(&mut keys, is_default_node, sensor.geometry)?;
        let canopen = Canopen::read(&mut keys, is_default_node, &identity, &vendor_name)?;
        let buses = [
            ethernet_ip.as_ref().map(|_| Bus::EthernetIp),
            profinet.as_ref().map(|_| Bus::Profinet),
            canopen.as_ref().map(|_| Bus::Canopen),
        ];
        let buses: Vec<_> = buses.into_iter().flatten().collect();
        let ethernet = Ethernet::read(&mut keys, &buses)?;
        let outputs = Outputs::read(&mut keys, &buses, sensor.geometry)?;
        let ports = if profinet.is_some() || ethernet_ip.is_some() { ethernet.ports.len() } else { 0 };
        let panel = Panel::read(&mut keys, profinet.is_some(), ports)?;
        if canopen.is_some() {
            Canopen::check_switches(&keys, &panel)?;
        }
        let update = Update::read(&mut keys)?;
        let web = Web::read(&mut keys, is_default_node)?;
        keys.finish()?;
        Ok(Self {
            state_dir,
            socket,
            write_protect,
            identity,
            vendor_name,
            sensor,
            realtime,
            ethernet,
            ethernet_ip,
            profinet,
            canopen,
            outputs,
            panel,
            update,
            web,
        })
    }

    /// The parameters of `bus`, with the name that they are stored under. `None` if it is not enabled.
    pub(crate) fn profile(&self, bus: Bus) -> Option<(&'static str, &'static dyn Profile)> {
        match bus {
            Bus::Canopen => self.canopen.as_ref().map(|_| encoder_canopen::profile(self.sensor.geometry)),
            Bus::Profinet => self.profinet.as_ref().map(|_| ("profinet", &encoder_profinet::Parameters as _)),
            Bus::EthernetIp => {
                self.ethernet_ip.as_ref().map(|settings| (settings.map.name(), settings.map as _))
            }
        }
    }

    /// What the channel of `bus` has: the sensor, and the outputs and inputs if they follow it.
    pub(crate) fn hardware(&self, bus: Bus, mut sensor: Hardware) -> Hardware {
        if self.outputs.channel == Some(bus) {
            sensor.ssi = self.outputs.ssi.is_some();
            sensor.incremental = self.outputs.incremental.is_some();
            sensor.limit_switches = self.outputs.limit_switches.is_some();
            sensor.preset_inputs = self.panel.preset_inputs.iter().any(Option::is_some);
        }
        sensor
    }
}

fn identity(keys: &mut Keys) -> Result<Identity> {
    let revision = keys.text(
        "identity.revision",
        "like \"1.2\", with 1 to 127 before the dot and 1 to 255 after",
        |text| {
            let (major, minor) = text.split_once('.')?;
            Some((major.parse().ok()?, minor.parse().ok()?))
                .filter(|revision| matches!(revision, (1..=127, 1..)))
        },
    )?;
    let product_name = keys.ascii("identity.product_name", 32)?;
    Ok(Identity {
        vendor_id: keys.integer("identity.vendor_id", 1..=u16::MAX)?.unwrap_or(DEVELOPMENT_VENDOR_ID),
        product_code: keys.integer("identity.product_code", 1..=u16::MAX)?.unwrap_or(1),
        revision: revision.unwrap_or((1, 1)),
        serial_number: keys.integer("identity.serial_number", 0..=u32::MAX)?.unwrap_or(1),
        product_name: product_name.unwrap_or_else(|| "encoder-node (development)".into()),
    })
}
