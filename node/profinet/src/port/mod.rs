//! One of the station's Ethernet ports.

pub(crate) mod neighbour;
mod timing;

use encoder_wire::{LinkMode, Mac, PortState};
use neighbour::Neighbour;
pub(crate) use timing::{PlannedPeriods, PortTiming, RtClass3PortState, SyncSource};

use crate::catalog::FIRST_PORT_SUBSLOT;
use crate::ptcp::{LineDelay, LineDelayMeter};

// LinkState.Link, which is the low byte of LinkState, and two of its values.
pub(crate) const LINK_STATE_LINK_MASK: u16 = 0xFF;
pub(crate) const LINK_UP: u16 = 1;
pub(crate) const LINK_DOWN: u16 = 2;

/// The values of MAUType for copper, as IANA numbers them.
pub(crate) mod mau_type {
    pub(crate) const UNKNOWN: u16 = 0;
    pub(crate) const BASE_T_10_HALF: u16 = 10;
    pub(crate) const BASE_T_10_FULL: u16 = 11;
    pub(crate) const BASE_TX_100_HALF: u16 = 15;
    pub(crate) const BASE_TX_100_FULL: u16 = 16;
    pub(crate) const BASE_T_1000_HALF: u16 = 29;
    pub(crate) const BASE_T_1000_FULL: u16 = 30;
    pub(crate) const BASE_T_10G: u16 = 54;
}

#[derive(Debug, Clone)]
pub(crate) struct Port {
    /// The port's index, counted from 0.
    pub(crate) index: usize,
    /// The source of the frames that go no further than the neighbour.
    pub(crate) mac: Mac,
    pub(crate) state: PortState,
    pub(crate) neighbour: Option<Neighbour>,
    /// PTCP's measurement of the line delay, or `None` on a board without IRT.
    pub(crate) line: Option<LineDelayMeter>,
    pub(crate) timing: PortTiming,
}

impl Port {
    /// The port's number, counted from 1 as on the housing.
    pub(crate) fn number(&self) -> u32 {
        self.index as u32 + 1
    }

    pub(crate) fn name(&self) -> String {
        format!("port-{:03}", self.number())
    }

    pub(crate) fn subslot(&self) -> u16 {
        FIRST_PORT_SUBSLOT + self.index as u16
    }

    pub(crate) fn line_delay(&self) -> Option<LineDelay> {
        self.line.as_ref()?.line_delay()
    }

    /// The MAUType of the link as it is now.
    pub(crate) fn mau_type(&self) -> u16 {
        if self.state.is_up {
            mau_type(self.state.speed_mbps, self.state.is_full_duplex)
        } else {
            mau_type::UNKNOWN
        }
    }
}

/// The MAUType of a link, which is taken to be copper.
fn mau_type(speed_mbps: u32, is_full_duplex: bool) -> u16 {
    match (speed_mbps, is_full_duplex) {
        (10, false) => mau_type::BASE_T_10_HALF,
        (10, true) => mau_type::BASE_T_10_FULL,
        (100, false) => mau_type::BASE_TX_100_HALF,
        (100, true) => mau_type::BASE_TX_100_FULL,
        (1_000, false) => mau_type::BASE_T_1000_HALF,
        (1_000, true) => mau_type::BASE_T_1000_FULL,
        (10_000, _) => mau_type::BASE_T_10G,
        _ => mau_type::UNKNOWN,
    }
}

pub(crate) fn mau_type_of(mode: LinkMode) -> u16 {
    mau_type(mode.speed_mbps.into(), mode.is_full_duplex)
}
