//! Network management (NMT): the device's states, the master's commands, and the boot-up message.

use encoder_core::Values;
use encoder_wire::can::Frame;

use crate::cob;
use crate::parameters::communication::{BOOT_UP_COB_ID, NO_BOOT_UP, STARTUP, WAITS_FOR_START};

/// The node-ID with which an NMT command addresses all nodes.
const EVERY_NODE: u8 = 0;

// The command specifiers of NMT node control.
const START_REMOTE_NODE: u8 = 0x01;
const STOP_REMOTE_NODE: u8 = 0x02;
const ENTER_PRE_OPERATIONAL: u8 = 0x80;
const RESET_NODE: u8 = 0x81;
const RESET_COMMUNICATION: u8 = 0x82;

// The values of 1029h, Error behavior, that change the state.
const ON_ERROR_PRE_OPERATIONAL: i128 = 0;
const ON_ERROR_STOPPED: i128 = 2;

/// The NMT states, with the code that a heartbeat has for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NmtState {
    /// The device is being reset, or waits for LSS to give it a node-ID.
    Initialising = 0,
    /// The device serves only NMT, error control and LSS.
    Stopped = 4,
    /// The device serves everything.
    Operational = 5,
    /// The device serves everything but PDOs.
    PreOperational = 127,
}

impl NmtState {
    /// Whether SDOs and emergency messages are served.
    pub(crate) fn serves_sdo_and_emcy(self) -> bool {
        matches!(self, Self::Operational | Self::PreOperational)
    }

    pub(crate) fn after_boot_up(values: &Values) -> Self {
        if values[&STARTUP] & WAITS_FOR_START == 0 { Self::Operational } else { Self::PreOperational }
    }

    /// The state after an error, by one of the settings of 1029h.
    pub(crate) fn after_error(self, behaviour: i128) -> Self {
        match (self, behaviour) {
            (Self::Operational, ON_ERROR_PRE_OPERATIONAL) => Self::PreOperational,
            (Self::Operational | Self::PreOperational, ON_ERROR_STOPPED) => Self::Stopped,
            _ => self,
        }
    }
}

/// The two NMT resets, ordered from the less to the more thorough.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NmtReset {
    Communication,
    Node,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NmtCommand {
    Enter(NmtState),
    Reset(NmtReset),
}

impl NmtCommand {
    /// The command in an NMT frame, if it is a known one for this node. Some masters pad the frame to eight
    /// bytes.
    pub(crate) fn parse(data: &[u8], node_id: u8) -> Option<Self> {
        let &[command, target, ..] = data else { return None };
        match command {
            _ if target != node_id && target != EVERY_NODE => None,
            START_REMOTE_NODE => Some(Self::Enter(NmtState::Operational)),
            STOP_REMOTE_NODE => Some(Self::Enter(NmtState::Stopped)),
            ENTER_PRE_OPERATIONAL => Some(Self::Enter(NmtState::PreOperational)),
            RESET_NODE => Some(Self::Reset(NmtReset::Node)),
            RESET_COMMUNICATION => Some(Self::Reset(NmtReset::Communication)),
            _ => None,
        }
    }
}

/// The boot-up message, unless 2100h switches it off. Only the standard CAN-ID has the node-ID added.
pub(crate) fn boot_up(values: &Values, node_id: u8) -> Option<Frame> {
    let id = match values[&BOOT_UP_COB_ID] {
        value if value & NO_BOOT_UP != 0 => return None,
        value if value == cob::ERROR_CONTROL.into() => cob::ERROR_CONTROL + u16::from(node_id),
        value => value as u16,
    };
    Some(Frame::new(id, &[NmtState::Initialising as u8]))
}
