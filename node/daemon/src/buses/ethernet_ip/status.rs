//! EtherNet/IP's part of the status, the log and the panel.

use std::net::Ipv4Addr;

use encoder_drivers::panel::Pattern;
use encoder_enip::{Adapter, ConnectionKind, IoConnection, Light};
use serde::Serialize;

use super::address::AddressStatus;
use super::ring::{self, DlrStatus};
use crate::buses::interface::BusStatus;

#[derive(Serialize)]
struct AdapterStatus {
    #[serde(flatten)]
    address: AddressStatus,
    /// `None` with one port.
    #[serde(skip_serializing_if = "Option::is_none")]
    dlr: Option<DlrStatus>,
    /// The number of encapsulation sessions.
    sessions: usize,
    explicit_connections: Vec<ExplicitConnectionStatus>,
}

/// A class 3 connection.
#[derive(Serialize)]
struct ExplicitConnectionStatus {
    originator: Ipv4Addr,
}

/// A class 1 connection.
#[derive(Serialize)]
struct ConnectionStatus {
    kind: &'static str,
    originator: Ipv4Addr,
    /// The T->O connection point.
    input: u32,
    /// The O->T connection point.
    output: u32,
    rpi_us: u32,
    multicast: bool,
    /// The run/idle header.
    running: bool,
}

fn kind_name(kind: ConnectionKind) -> &'static str {
    match kind {
        ConnectionKind::ExclusiveOwner => "owner",
        ConnectionKind::InputOnly => "input-only",
        ConnectionKind::ListenOnly => "listen-only",
    }
}

pub(super) fn pattern(light: Light) -> Pattern {
    match light {
        Light::Off => Pattern::OFF,
        Light::Green => Pattern::GREEN,
        Light::FlashingGreen => Pattern::GREEN_1_HZ,
        Light::Red => Pattern::RED,
        Light::FlashingRed => Pattern::RED_1_HZ,
    }
}

pub(super) fn status(adapter: &Adapter, address: AddressStatus, has_ring: bool) -> BusStatus {
    let describe = |connection: &IoConnection| ConnectionStatus {
        kind: kind_name(connection.kind),
        originator: connection.originator,
        input: connection.input,
        output: connection.output,
        rpi_us: connection.rpi_us,
        multicast: connection.is_multicast,
        running: connection.running,
    };
    let dlr = has_ring.then(|| ring::describe(adapter.network().ring));
    let explicit_connections =
        adapter.explicit_originators().map(|originator| ExplicitConnectionStatus { originator }).collect();
    BusStatus::new(&AdapterStatus { address, dlr, sessions: adapter.session_count(), explicit_connections })
        .with_connections(adapter.io_connections().map(describe))
}
