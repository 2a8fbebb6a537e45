//! PROFINET's part of the status, the log and the panel.

use std::net::Ipv4Addr;

use encoder_core::Channel;
use encoder_drivers::panel::{Colour, Lights, Pattern};
use encoder_profinet::{ControllerSummary, DeviceSummary, IrtSummary};
use encoder_wire::mac_text;
use serde::Serialize;

use crate::buses::interface::BusStatus;

const RED_HALF_HZ: Pattern = Pattern::new("red-0.5hz", &[(Colour::Red, 1000), (Colour::Dark, 1000)]);

#[derive(Serialize)]
struct DeviceStatus<'a> {
    station_name: &'a str,
    address: Ipv4Addr,
    /// What LLDP has told of the neighbour on each port.
    neighbours: &'a [Option<String>],
    mrp_client: bool,
    irt: Option<IrtStatus>,
    /// A DCP Signal request makes the LED flash.
    signalling: bool,
    supervisors: usize,
}

#[derive(Serialize)]
struct IrtStatus {
    sync: &'static str,
    /// The sync master's MAC address.
    master: Option<String>,
    error_ns: Option<i64>,
    port_states: Vec<&'static str>,
    line_delays_ns: Vec<Option<u32>>,
}

/// The IO controller's application relation.
#[derive(Serialize)]
struct RelationStatus<'a> {
    controller: &'a str,
    address: Ipv4Addr,
    cycle_us: f64,
    rt_class: u8,
    isochronous: bool,
    submodules: &'a [&'static str],
    exchanging: bool,
    mismatched: bool,
}

impl From<&IrtSummary> for IrtStatus {
    fn from(irt: &IrtSummary) -> Self {
        Self {
            sync: irt.sync,
            master: irt.master.map(|mac| mac_text(mac).to_string()),
            error_ns: irt.error_ns,
            port_states: irt.ports.iter().map(|port| port.state).collect(),
            line_delays_ns: irt.ports.iter().map(|port| port.line_delay_ns).collect(),
        }
    }
}

impl<'a> From<&'a ControllerSummary> for RelationStatus<'a> {
    fn from(controller: &'a ControllerSummary) -> Self {
        Self {
            controller: &controller.name,
            address: controller.address,
            cycle_us: controller.period_ns as f64 / 1e3,
            rt_class: controller.class,
            isochronous: controller.is_isochronous,
            submodules: &controller.submodules,
            exchanging: controller.is_exchanging,
            mismatched: controller.is_mismatched,
        }
    }
}

pub(super) fn status(summary: &DeviceSummary) -> BusStatus {
    let device = DeviceStatus {
        station_name: &summary.name,
        address: summary.ip.address,
        neighbours: &summary.neighbours,
        mrp_client: summary.is_ring_client,
        irt: summary.irt.as_ref().map(IrtStatus::from),
        signalling: summary.is_signalling,
        supervisors: summary.supervisors,
    };
    BusStatus::new(&device).with_connections(summary.controller.iter().map(RelationStatus::from))
}

/// The device status LED and the net status LED, as TR's encoder has them.
pub(super) fn lights(summary: &DeviceSummary, channel: &Channel) -> Lights {
    let is_faulty = !channel.measure().alarms.is_empty() || summary.has_range_error;
    let network = match &summary.controller {
        _ if summary.is_signalling => Pattern::GREEN_1_HZ,
        Some(controller) if controller.is_mismatched => RED_HALF_HZ,
        Some(controller) if controller.is_exchanging => Pattern::GREEN,
        _ => Pattern::RED,
    };
    Lights { module: if is_faulty { Pattern::RED } else { Pattern::GREEN }, network }
}

pub(super) fn log_changes(before: &DeviceSummary, after: &DeviceSummary) {
    if (&before.name, before.ip.address) != (&after.name, after.ip.address) {
        log::info!("PROFINET as \"{}\" at {}", after.name, after.ip.address);
    }
    let is_locked = |summary: &DeviceSummary| summary.irt.as_ref().is_some_and(|irt| irt.sync == "locked");
    match (is_locked(before), is_locked(after)) {
        (false, true) => log::info!("synchronised to the sync master"),
        (true, false) => log::warn!("no longer synchronised to the sync master"),
        _ => {}
    }
}
