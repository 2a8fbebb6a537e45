//! The cyclic thread's end of a port with AF_XDP.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Instant;

use crossbeam::queue::ArrayQueue;

use super::queues::QueueSockets;
use super::transmit::Transmitter;
use crate::ethernet::socket::PacketSocket;
use crate::ethernet::timing::LatenessLog;
use crate::ethernet::timing::clock::ClockMap;

/// How the supervisor takes the sockets away from the cyclic thread and brings it new ones. The cyclic thread
/// neither waits nor frees memory.
pub(super) struct SocketMailbox {
    /// Set by the supervisor to ask for the sockets.
    pub(super) is_recalled: AtomicBool,
    /// The sockets that the cyclic thread has handed back.
    pub(super) returned: Slot<QueueSockets>,
    /// New sockets for the cyclic thread.
    pub(super) issued: Slot<QueueSockets>,
    /// The latest mapping of the PHC, for the cyclic thread.
    pub(super) clock: Slot<ClockMap>,
}

impl SocketMailbox {
    pub(super) fn new() -> Self {
        Self {
            is_recalled: AtomicBool::new(false),
            returned: Slot::new(),
            issued: Slot::new(),
            clock: Slot::new(),
        }
    }
}

/// Passes one value at a time from one thread to one other. The queue alone would have either of them spin
/// while the other is preempted in the middle of a call, so the flag lets only one in at a time.
pub(super) struct Slot<T> {
    value: ArrayQueue<T>,
    is_full: AtomicBool,
}

impl<T> Slot<T> {
    fn new() -> Self {
        Self { value: ArrayQueue::new(1), is_full: AtomicBool::new(false) }
    }

    /// Gives the value back if the last one has not been taken.
    pub(super) fn put(&self, value: T) -> Option<T> {
        if self.is_full.load(Acquire) {
            return Some(value);
        }
        let refused = self.value.push(value).err();
        self.is_full.store(true, Release);
        refused
    }

    pub(super) fn take(&self) -> Option<T> {
        let value = self.is_full.load(Acquire).then(|| self.value.pop())?;
        self.is_full.store(false, Release);
        value
    }
}

/// Sends and receives on one port, through whichever sockets the supervisor has issued.
pub(crate) struct XdpPort {
    queues: Option<QueueSockets>,
    /// Sends while there are no AF_XDP sockets. Frames then arrive through the kernel.
    standby: PacketSocket,
    mailbox: Arc<SocketMailbox>,
}

impl XdpPort {
    pub(super) fn new(standby: PacketSocket, mailbox: Arc<SocketMailbox>) -> Self {
        Self { queues: mailbox.issued.take(), standby, mailbox }
    }

    pub(crate) fn send(&mut self, frame: &[u8], lateness: &mut LatenessLog) -> bool {
        match self.transmitter() {
            Some(transmitter) => transmitter.send(frame, None, lateness),
            None => self.standby.send(frame),
        }
    }

    /// Sends a frame with a launch time as transmit metadata, and says whether it was sent. Returns `None` if
    /// the port has no launch times.
    pub(crate) fn launch(
        &mut self,
        frame: &[u8],
        launch_ns: u64,
        lateness: &mut LatenessLog,
    ) -> Option<bool> {
        let queues = self.queues.as_mut()?;
        let transmitter = queues.transmitters.get_mut(queues.launch_transmitter?)?;
        lateness.due_ns = lateness.due_ns.map(|_| launch_ns);
        Some(transmitter.send(frame, Some(launch_ns), lateness))
    }

    pub(crate) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        self.queues.as_mut().is_some_and(|queues| queues.receive_one(on_frame))
    }

    pub(crate) fn awaits_completion(&mut self) -> bool {
        self.transmitter().is_some_and(|transmitter| transmitter.awaits_completion())
    }

    pub(crate) fn await_completion(&mut self, until: Instant, lateness: &mut LatenessLog) {
        if let Some(transmitter) = self.transmitter() {
            transmitter.await_completion(until, lateness);
        }
    }

    /// Empties the completion rings, and exchanges sockets with the supervisor. Call it every cycle.
    pub(crate) fn maintain(&mut self, lateness: &mut LatenessLog) {
        let mailbox = &*self.mailbox;
        let Some(queues) = &mut self.queues else {
            self.queues = mailbox.issued.take();
            return;
        };
        let clock =
            queues.transmitters.first().and_then(|first| first.clock).and_then(|_| mailbox.clock.take());
        for transmitter in &mut queues.transmitters {
            transmitter.clock = clock.or(transmitter.clock);
            transmitter.maintain(lateness);
        }
        if mailbox.is_recalled.load(Relaxed) {
            mailbox.is_recalled.store(false, Relaxed);
            mailbox.clock.take();
            queues.transmitters.iter_mut().for_each(Transmitter::invalidate_all);
            self.queues = self.queues.take().and_then(|queues| mailbox.returned.put(queues));
        }
    }

    fn transmitter(&mut self) -> Option<&mut Transmitter> {
        self.queues.as_mut()?.transmitters.first_mut()
    }
}
