//! The ports' part of the status. Programs rely on these names.

use encoder_drivers::ethernet::XdpStatus;
use encoder_wire::ring::Side;
use encoder_wire::{PortState, Traffic, mac_text};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::ports::RunningPorts;

/// Which ports the node uses, and how.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PortsStatus {
    ports: Vec<String>,
    interface: String,
    mac: String,
    transport: String,
}

/// One physical port.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct LinkStatus {
    state: LinkState,
    speed_mbps: Option<u32>,
    carrier_changes: u32,
    received: TrafficStatus,
    sent: TrafficStatus,
    /// `None` with any other transport.
    pub(crate) xdp: Option<AfXdpStatus>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum LinkState {
    #[default]
    Down,
    /// The only port has a link.
    Up,
    /// One of two ports has a link, and passes frames.
    Forwarding,
    /// One of two ports has a link, and a ring protocol or the host's bridge blocks it.
    Blocked,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct TrafficStatus {
    frames: u64,
    bytes: u64,
    dropped: u64,
    errors: u64,
}

/// What AF_XDP does on one port. `docs/reference/af-xdp.md` explains the fields.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct AfXdpStatus {
    pub(crate) mode: String,
    pub(crate) zero_copy: bool,
    pub(crate) busy_polling: bool,
    queues: u32,
    socket_queues: Vec<u32>,
    zero_copy_queues: Vec<u32>,
    steered: bool,
    launch_times: bool,
    lateness_from: String,
    pub(crate) dropped: u64,
    wakeups: u64,
    /// Why the port has less than it could, and after a semicolon, the remedy.
    pub(crate) shortfall: Option<String>,
}

impl From<Traffic> for TrafficStatus {
    fn from(Traffic { octets, packets, discards, errors }: Traffic) -> Self {
        Self { frames: packets, bytes: octets, dropped: discards, errors }
    }
}

impl From<XdpStatus> for AfXdpStatus {
    fn from(status: XdpStatus) -> Self {
        Self {
            mode: status.mode.name().into(),
            zero_copy: !status.zero_copy_queues.is_empty(),
            busy_polling: status.is_busy_polling,
            queues: status.queues,
            socket_queues: status.socket_queues,
            zero_copy_queues: status.zero_copy_queues,
            steered: status.is_steered,
            launch_times: status.has_launch_times,
            lateness_from: status.lateness_from.name().into(),
            dropped: status.dropped,
            wakeups: status.wakeups,
            shortfall: status.shortfall,
        }
    }
}

impl RunningPorts {
    pub(crate) fn status(&self) -> PortsStatus {
        PortsStatus {
            ports: self.physical.iter().map(|port| port.name.clone()).collect(),
            interface: self.interface.name.clone(),
            mac: mac_text(self.interface.mac).to_string(),
            transport: self.transport.to_string(),
        }
    }

    /// Each physical port by its name.
    pub(crate) fn links(&self) -> IndexMap<String, LinkStatus> {
        let ports = self.physical.iter().zip(self.manager.ports()).zip(Side::BOTH);
        ports.map(|((port, state), side)| (port.name.clone(), self.link(side, &state))).collect()
    }

    fn link(&self, side: Side, port: &PortState) -> LinkStatus {
        LinkStatus {
            state: match &self.ring {
                _ if !port.is_up => LinkState::Down,
                None => LinkState::Up,
                Some(ring) if ring.forwarding.is_forwarding(side) => LinkState::Forwarding,
                Some(_) => LinkState::Blocked,
            },
            speed_mbps: Some(port.speed_mbps).filter(|&speed| port.is_up && speed > 0),
            carrier_changes: port.carrier_changes,
            received: port.received.into(),
            sent: port.sent.into(),
            xdp: self.xdp.as_ref().and_then(|thread| thread.status(side.index())).map(AfXdpStatus::from),
        }
    }
}
