//! What the CANopen device needs of the way to its bus.

use encoder_wire::can::{BusState, Frame};
use serde::Serialize;

use crate::platform::event_loop::EventLoop;

/// Something that has happened on the bus.
pub(super) enum CanInput {
    Frame(Frame),
    State(BusState),
    /// Frames have been lost before the node could read them.
    Overrun,
    /// Whether the change of rate was made.
    RateChanged(bool),
}

/// The transport's fields in the status.
#[derive(Serialize)]
pub(super) struct TransportStatus {
    /// As `canopen.bus` names it.
    pub(super) bus: String,
    /// On SocketCAN: the controller's error state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) controller: Option<&'static str>,
    /// On slcan: how many clients hear the node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) clients: Option<usize>,
}

pub(super) trait CanTransport {
    /// What has happened since the last turn, in its order.
    fn take_input(&mut self, io: &mut EventLoop, now_ns: u64) -> Vec<CanInput>;

    /// Returns false if the transport cannot take the frame now. It then asks for another turn when it can.
    fn send(&mut self, frame: &Frame, now_ns: u64) -> bool;

    /// Starts a change of the bit rate. [`CanInput::RateChanged`] tells how it has ended.
    fn change_rate(&mut self, bit_rate: u32);

    /// Ends the turn. Returns when it needs the next, if no descriptor will say so.
    fn flush(&mut self, io: &mut EventLoop) -> Option<u64>;

    fn status(&self) -> TransportStatus;

    fn close(self: Box<Self>, io: &mut EventLoop);
}
