//! The sockets of one port, as the cyclic thread uses them.

use std::sync::Arc;

use super::counters::{SocketCounters, count};
use super::socket::Socket;
use super::transmit::Transmitter;

#[derive(Default)]
pub(super) struct Queues {
    /// The first sends the ordinary frames.
    pub(super) transmitters: Vec<Transmitter>,
    /// The one of them that sends frames with a launch time.
    pub(super) launcher: Option<usize>,
    /// The sockets that only receive.
    pub(super) listeners: Vec<Box<dyn Socket>>,
    pub(super) counters: Arc<SocketCounters>,
    last_read: usize,
}

impl Queues {
    pub(super) fn sockets(&self) -> impl Iterator<Item = &dyn Socket> {
        self.transmitters.iter().map(|transmitter| &transmitter.socket).chain(&self.listeners).map(|it| &**it)
    }

    /// Takes one frame, from each queue in turn. False if all are empty.
    pub(super) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        let sockets = self.transmitters.len() + self.listeners.len();
        let has_come = (0..sockets).any(|_| {
            self.last_read = (self.last_read + 1) % sockets;
            let socket = match self.last_read.checked_sub(self.transmitters.len()) {
                None => &mut self.transmitters[self.last_read].socket,
                Some(place) => &mut self.listeners[place],
            };
            socket.receive_one(on_frame)
        });
        if has_come {
            count(&self.counters.received);
        }
        has_come
    }
}
