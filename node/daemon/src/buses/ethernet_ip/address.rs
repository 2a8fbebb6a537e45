//! The address's part of the status and the log.

use std::net::Ipv4Addr;

use encoder_core::SECOND_NS;
use encoder_enip::network::{AddressConflict, AddressProgress, AddressSource, Network};
use encoder_wire::{Mac, mac_text};
use serde::Serialize;

use crate::platform::ethernet::EthernetConfig;

const HOST: &str = "host";

#[derive(Serialize)]
pub(super) struct AddressStatus {
    object_map: &'static str,
    address: Ipv4Addr,
    netmask: Ipv4Addr,
    gateway: Option<Ipv4Addr>,
    address_source: &'static str,
    address_state: &'static str,
    /// The seconds that are left of a DHCP lease.
    lease_s: Option<u64>,
    /// The other host of the last address conflict.
    last_conflict: Option<Station>,
}

/// Another station on the network.
#[derive(Serialize)]
pub(super) struct Station {
    address: Ipv4Addr,
    mac: String,
}

impl Station {
    pub(super) fn new(address: Ipv4Addr, mac: Mac) -> Self {
        Self { address, mac: mac_text(mac).to_string() }
    }
}

/// What the log has last said of the address.
#[derive(Clone, Copy, PartialEq)]
struct Logged {
    address: Ipv4Addr,
    /// Where the address is awaited from. `None` once it is in use.
    awaited_from: Option<&'static str>,
    is_duplicate: bool,
}

pub(super) struct AddressReport {
    map: &'static str,
    port: String,
    /// Who sets the address if this bus does not.
    elsewhere: &'static str,
    logged: Option<Logged>,
    /// The last conflict that the log has told of.
    conflict: Option<AddressConflict>,
}

impl AddressReport {
    pub(super) fn new(config: &EthernetConfig, port: &str, map: &'static str, network: &Network) -> Self {
        let elsewhere = config.address_owner.map_or(HOST, |owner| owner.section());
        Self { map, port: port.into(), elsewhere, logged: None, conflict: network.last_conflict() }
    }

    fn source_name(&self, network: &Network) -> &'static str {
        match network.source() {
            AddressSource::External => self.elsewhere,
            AddressSource::Switches(_) => "switches",
            AddressSource::Stored(_) => "stored",
            AddressSource::Bootp => "bootp",
            AddressSource::Dhcp => "dhcp",
        }
    }

    pub(super) fn status(&self, network: &Network, now_ns: u64) -> AddressStatus {
        let ip = network.ip();
        let state = match network.progress() {
            AddressProgress::Waiting => "waiting",
            AddressProgress::Probing => "probing",
            AddressProgress::InUse => "in-use",
            AddressProgress::Duplicate => "duplicate",
        };
        AddressStatus {
            object_map: self.map,
            address: ip.address,
            netmask: ip.netmask,
            gateway: ip.router(),
            address_source: self.source_name(network),
            address_state: state,
            lease_s: network.lease_expires_ns().map(|end_ns| end_ns.saturating_sub(now_ns) / SECOND_NS),
            last_conflict: network
                .last_conflict()
                .map(|conflict| Station::new(conflict.address(), conflict.mac())),
        }
    }

    pub(super) fn log_changes(&mut self, network: &Network) {
        let map = self.map;
        let port = &self.port;
        let address = network.ip().address;
        let source = self.source_name(network);
        let progress = network.progress();
        if let Some(conflict) = network.last_conflict().filter(|&conflict| Some(conflict) != self.conflict) {
            log::warn!("{} claims the address {} too", mac_text(conflict.mac()), conflict.address());
        }
        self.conflict = network.last_conflict();
        // A new source shows a moment before it takes effect, so it is news only without an address.
        let now = Logged {
            address,
            awaited_from: (progress != AddressProgress::InUse).then_some(source),
            is_duplicate: progress == AddressProgress::Duplicate,
        };
        if self.logged.replace(now) == Some(now) {
            return;
        }
        match (progress, network.source()) {
            (AddressProgress::InUse, _) => log::info!("EtherNet/IP as {map} at {address} ({source})"),
            (AddressProgress::Duplicate, AddressSource::Bootp | AddressSource::Dhcp) => {
                log::error!(
                    "EtherNet/IP has given its address up to another host, and asks the server again"
                );
            }
            (AddressProgress::Duplicate, _) => log::error!(
                "EtherNet/IP has given its address up to another host; take that one off the network, then \
                 plug the node's cable in again or restart it"
            ),
            (_, AddressSource::External) if source == HOST => log::warn!(
                "{port} has no IPv4 address, so no scanner can connect yet; add one with `ip address add`"
            ),
            _ => log::info!("EtherNet/IP is waiting for its address ({source})"),
        }
    }
}
