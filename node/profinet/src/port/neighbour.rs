//! What is known of the station at the other end of a cable.

use std::net::Ipv4Addr;

use encoder_wire::Mac;

use super::PortTiming;
use crate::mrp;

// The subtypes with which an LLDP chassis id and a port id are MAC addresses.
pub(crate) const CHASSIS_IS_MAC: u8 = 4;
const PORT_IS_MAC: u8 = 3;

/// A chassis or port id.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(crate) struct LldpId {
    pub(crate) subtype: u8,
    pub(crate) value: Vec<u8>,
}

/// LLDP's management address: where a station is managed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ManagementAddress {
    pub(crate) address: Ipv4Addr,
    /// What kind of number `interface` is.
    pub(crate) numbering: u8,
    pub(crate) interface: u32,
}

/// The station at the other end of the cable, as its LLDP frames describe it. Their texts may be any bytes.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub(crate) struct Neighbour {
    pub(crate) mac: Mac,
    pub(crate) chassis: LldpId,
    pub(crate) port: LldpId,
    pub(crate) port_description: Vec<u8>,
    pub(crate) system_name: Vec<u8>,
    pub(crate) system_description: Vec<u8>,
    pub(crate) management: Option<ManagementAddress>,
    pub(crate) mrp_domain: Option<mrp::DomainUuid>,
    pub(crate) timing: PortTiming,
    pub(crate) expires_ns: u64,
}

/// The names of a neighbour's port and station: PeerPortID and PeerChassisID.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct PeerNames {
    pub(crate) port: Vec<u8>,
    pub(crate) station: Vec<u8>,
}

pub(crate) fn mac_text(mac: &[u8]) -> Vec<u8> {
    mac.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join("-").into_bytes()
}

impl Neighbour {
    /// The names of the neighbour's port and station. Since PROFINET 2.3 the port id holds both.
    pub(crate) fn names(&self) -> PeerNames {
        let text = |id: &LldpId, mac_subtype| {
            if id.subtype == mac_subtype { mac_text(&id.value) } else { id.value.clone() }
        };
        let port = text(&self.port, PORT_IS_MAC);
        match port.iter().position(|&byte| byte == b'.').filter(|_| port.starts_with(b"port-")) {
            Some(dot) => PeerNames { port: port[..dot].to_vec(), station: port[dot + 1..].to_vec() },
            None => PeerNames { port, station: text(&self.chassis, CHASSIS_IS_MAC) },
        }
    }

    /// The name by which a controller that knows the topology finds this station.
    pub(crate) fn alias(&self) -> Vec<u8> {
        let PeerNames { port, station } = self.names();
        [port, station].join(&b'.')
    }
}
