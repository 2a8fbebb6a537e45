//! The sockets of one port, as the cyclic thread uses them.

use std::sync::Arc;

use super::counters::{SocketCounters, increment};
use super::socket::XskSocket;
use super::transmit::Transmitter;

#[derive(Default)]
pub(super) struct QueueSockets {
    /// The sockets that send, and also receive. The first one sends the ordinary frames.
    pub(super) transmitters: Vec<Transmitter>,
    /// The index of the transmitter that sends frames with a launch time.
    pub(super) launch_transmitter: Option<usize>,
    /// The sockets that only receive.
    pub(super) receivers: Vec<Box<dyn XskSocket>>,
    pub(super) counters: Arc<SocketCounters>,
    last_read: usize,
}

impl QueueSockets {
    pub(super) fn sockets(&self) -> impl Iterator<Item = &dyn XskSocket> {
        self.transmitters
            .iter()
            .map(|transmitter| &transmitter.socket)
            .chain(&self.receivers)
            .map(|socket| &**socket)
    }

    /// Takes one frame, from each queue in turn. Returns false if all are empty.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        let sockets = self.transmitters.len() + self.receivers.len();
        let has_come = (0..sockets).any(|_| {
            self.last_read = if self.last_read + 1 < sockets { self.last_read + 1 } else { 0 };
            let socket = match self.last_read.checked_sub(self.transmitters.len()) {
                None => &mut self.transmitters[self.last_read].socket,
                Some(index) => &mut self.receivers[index],
            };
            socket.receive_one(on_frame)
        });
        if has_come {
            increment(&self.counters.received);
        }
        has_come
    }
}
