//! What stands for a connection on CANopen: the NMT state Operational, for as long as the master and the bus are there.

use encoder_core::outcome::{CloseReason, Ending, Outcome, Peer};
use encoder_wire::can::BusState;

use super::Device;
use crate::NmtState;
use crate::emergency::ErrorSet;

/// What the device knows of its master.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MasterState {
    /// No master has been heard from.
    Unheard,
    /// Its heartbeats or guarding requests come in time.
    Present,
    /// It has spoken, but with neither heartbeat nor life guarding the device cannot tell whether it is still there.
    Unwatched,
    /// Its heartbeat or guarding has stopped, or the controller is bus-off.
    Lost,
}

impl Device {
    /// Ends the connection, because the node stops. Its outcome can still be taken.
    pub fn stop(&mut self) {
        self.close_connection(&Ending::node_stop());
    }

    pub(super) fn master_state(&self) -> MasterState {
        match () {
            () if self.emergency.active.intersects(ErrorSet::OF_MASTER) => MasterState::Lost,
            () if !self.has_heard_master => MasterState::Unheard,
            () if self.bus_state == BusState::Off => MasterState::Lost,
            () if self.error_control.is_watching() => MasterState::Present,
            () => MasterState::Unwatched,
        }
    }

    pub(super) fn open_connection(&mut self) {
        if self.connection.is_none() {
            let connection = format!(
                "PDO exchange of node {} in the NMT state Operational",
                self.addressing.active.node_id
            );
            self.connection = Some(connection.clone());
            self.outcomes.push(Outcome::Opened { peer: Peer::CanMaster, connection });
        }
    }

    pub(super) fn close_connection(&mut self, ending: &Ending) {
        if let Some(connection) = self.connection.take() {
            self.outcomes.push(ending.of(Peer::CanMaster, connection));
        }
    }

    /// Ends the connection as the master or the bus goes, whatever 1029h makes of the NMT state. If that has stayed
    /// Operational, the connection begins again with their return.
    pub(super) fn follow_communication_errors(&mut self, raised: ErrorSet) {
        if raised.intersects(ErrorSet::OF_MASTER)
            && let Some(timeout) = self.error_control.timeout()
        {
            self.close_connection(&timeout);
        } else if raised.contains(ErrorSet::BUS_OFF) {
            self.close_connection(&Ending::new(CloseReason::Link, "the CAN controller went bus-off"));
        } else if self.state == NmtState::Operational
            && !self.emergency.active.intersects(ErrorSet::OF_MASTER | ErrorSet::BUS_OFF)
        {
            self.open_connection();
        }
    }
}

/// Why the connection ends when the master commands another NMT `state`.
pub(super) fn commanded(state: NmtState) -> Ending {
    let command = if state == NmtState::Stopped { "Stop remote node" } else { "Enter pre-operational" };
    Ending::new(CloseReason::Closed, format!("the master sent the NMT command {command}"))
}

/// Why the connection ends when 1029h changes the NMT state for one of the device's own `errors`.
pub(super) fn after_device_error(errors: ErrorSet) -> Ending {
    let alarm = if errors.contains(ErrorSet::POSITION) { "position" } else { "memory" };
    Ending::new(
        CloseReason::Aborted,
        format!("the node left that state on its {alarm} alarm, as 0x1029:2 asks"),
    )
}
