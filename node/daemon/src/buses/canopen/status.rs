//! CANopen's part of the status, the log and the panel.

use encoder_canopen::{DeviceSummary, MasterState, NmtState, StoredAddress, UNCONFIGURED};
use encoder_core::{Alarms, Channel};
use encoder_drivers::panel::Colour::{Dark, Green, Red};
use encoder_drivers::panel::{Lights, Pattern};
use encoder_wire::can::BusState;
use serde::Serialize;

use super::transport::{CanTransport, TransportStatus};
use crate::buses::interface::BusStatus;

// The patterns of CiA 303-3.
const GREEN_FLICKERING: Pattern = Pattern::new("green-flickering", &[(Green, 50), (Dark, 50)]);
const GREEN_BLINKING: Pattern = Pattern::new("green-blinking", &[(Green, 200), (Dark, 200)]);
const GREEN_SINGLE_FLASH: Pattern = Pattern::new("green-single-flash", &[(Green, 200), (Dark, 1000)]);
const RED_FLICKERING: Pattern = Pattern::new("red-flickering", &[(Red, 50), (Dark, 50)]);
const RED_BLINKING: Pattern = Pattern::new("red-blinking", &[(Red, 200), (Dark, 200)]);
const RED_SINGLE_FLASH: Pattern = Pattern::new("red-single-flash", &[(Red, 200), (Dark, 1000)]);
const RED_DOUBLE_FLASH: Pattern =
    Pattern::new("red-double-flash", &[(Red, 200), (Dark, 200), (Red, 200), (Dark, 1000)]);

fn state_name(summary: &DeviceSummary) -> &'static str {
    match summary.state {
        _ if summary.address.node_id == UNCONFIGURED => "unconfigured",
        NmtState::Initialising => "initialising",
        NmtState::PreOperational => "pre-operational",
        NmtState::Operational => "operational",
        NmtState::Stopped => "stopped",
    }
}

#[derive(Serialize)]
struct CanopenStatus {
    #[serde(flatten)]
    transport: TransportStatus,
    node_id: u8,
    node_id_from: &'static str,
    bit_rate: u32,
    /// The NMT state.
    state: &'static str,
    master_lost: bool,
    master: &'static str,
}

/// The device's state as people are told of it. In the methods, `stored` is the address that a master has stored.
pub(super) struct Report {
    pub(super) summary: DeviceSummary,
    pub(super) bus_state: BusState,
    /// The DIP switches give the node id and the bit rate.
    pub(super) is_address_fixed: bool,
    pub(super) configured_node_id: u8,
}

impl Report {
    pub(super) fn status(&self, transport: &dyn CanTransport, stored: &StoredAddress) -> BusStatus {
        BusStatus::new(&CanopenStatus {
            transport: transport.status(),
            node_id: self.summary.address.node_id,
            node_id_from: self.node_id_source(stored),
            bit_rate: self.summary.address.bit_rate.get(),
            state: state_name(&self.summary),
            master_lost: self.summary.has_lost_master,
            master: match self.summary.master {
                MasterState::Unheard => "none",
                MasterState::Present => "present",
                MasterState::Unwatched => "unwatched",
                MasterState::Lost => "lost",
            },
        })
    }

    /// The device status LED and the net status LED. A board with only the second shows the device's faults there.
    pub(super) fn lights(&self, channel: &Channel, has_module_led: bool) -> Lights {
        let alarms = channel.measure().alarms;
        let module = match alarms {
            _ if alarms.contains(Alarms::POSITION) => RED_FLICKERING,
            _ if alarms.contains(Alarms::MEMORY) => RED_BLINKING,
            _ if self.summary.has_warning => GREEN_BLINKING,
            _ => Pattern::GREEN,
        };
        let network = match (self.bus_state, self.summary.state) {
            _ if !has_module_led && !alarms.is_empty() => RED_FLICKERING,
            (BusState::Off, _) => Pattern::RED,
            _ if self.summary.has_lost_master => RED_DOUBLE_FLASH,
            (BusState::Warning | BusState::Passive, _) => RED_SINGLE_FLASH,
            _ if self.summary.is_configuring => GREEN_FLICKERING,
            (_, NmtState::Initialising) => GREEN_FLICKERING,
            (_, NmtState::PreOperational) => GREEN_BLINKING,
            (_, NmtState::Stopped) => GREEN_SINGLE_FLASH,
            (_, NmtState::Operational) => Pattern::GREEN,
        };
        Lights { module, network }
    }

    fn node_id_source(&self, stored: &StoredAddress) -> &'static str {
        match self.summary.address.node_id {
            _ if self.is_address_fixed => "switches",
            id if id == self.configured_node_id && stored.node_id != Some(id) => "configuration",
            _ => "master",
        }
    }

    pub(super) fn log_address(&self, transport: &dyn CanTransport, stored: &StoredAddress) {
        let address = self.summary.address;
        let bus = transport.status().bus;
        let rate = address.bit_rate.get();
        match address.node_id {
            UNCONFIGURED => log::info!("CANopen on {bus} at {rate} bit/s waits for LSS to give it a node id"),
            id => log::info!(
                "CANopen on {bus} at {rate} bit/s as node {id}, set by the {}",
                self.node_id_source(stored)
            ),
        }
    }

    /// Takes the device's new summary, and logs what has changed.
    pub(super) fn update(
        &mut self,
        summary: DeviceSummary,
        transport: &dyn CanTransport,
        stored: &StoredAddress,
    ) {
        let before = std::mem::replace(&mut self.summary, summary);
        if before.address != self.summary.address {
            self.log_address(transport, stored);
        }
        if self.summary.has_lost_master && !before.has_lost_master {
            log::warn!("canopen: the master's heartbeat or guarding has stopped");
        }
        if before.state != self.summary.state {
            log::info!("canopen: {}", state_name(&self.summary));
        }
    }
}
