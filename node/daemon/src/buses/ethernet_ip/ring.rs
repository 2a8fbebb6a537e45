//! DLR's part of the status and the log.

use encoder_enip::dlr::{RingState, RingStatus};
use serde::Serialize;

use super::address::Station;

#[derive(Serialize)]
pub(super) struct DlrStatus {
    state: &'static str,
    supervisor: Option<Station>,
}

pub(super) fn describe(RingStatus { state, supervisor }: RingStatus) -> DlrStatus {
    let state = match state {
        RingState::Line => "line",
        RingState::Loop => "loop",
        RingState::Fault => "fault",
        RingState::Normal => "normal",
    };
    DlrStatus { state, supervisor: supervisor.map(|(address, mac)| Station::new(address, mac)) }
}

pub(super) fn log_change(before: RingStatus, after: RingStatus) {
    match after.state {
        state if state == before.state => {}
        RingState::Line => log::info!("DLR: no ring"),
        RingState::Loop => log::warn!("DLR: the ring has no supervisor, so a port stays blocked; enable one"),
        RingState::Fault => log::warn!("DLR: the ring is open"),
        RingState::Normal => log::info!("DLR: the ring is whole"),
    }
}
