//! The cyclic thread's end of a port with AF_XDP.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Instant;

use crossbeam::queue::ArrayQueue;

use super::queues::Queues;
use super::transmit::Transmitter;
use crate::ethernet::departures::Departures;
use crate::ethernet::packet::PacketSocket;
use crate::ethernet::stamp_clock::ClockMap;

/// How the keeper takes the sockets away and brings new ones. The cyclic thread neither waits nor frees memory.
pub(super) struct Mailbox {
    pub(super) is_recalled: AtomicBool,
    pub(super) returned: Slot<Queues>,
    pub(super) issued: Slot<Queues>,
    pub(super) clock: Slot<ClockMap>,
}

impl Mailbox {
    pub(super) fn new() -> Self {
        Self {
            is_recalled: AtomicBool::new(false),
            returned: Slot::new(),
            issued: Slot::new(),
            clock: Slot::new(),
        }
    }
}

/// Passes one value at a time from one thread to one other. The queue alone would have either of them spin while
/// the other is preempted in the middle of a call, so the flag lets only one in at a time.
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

pub(in crate::ethernet) struct XdpPort {
    queues: Option<Queues>,
    /// Sends while there are no queues. Frames then arrive through the kernel.
    standby: PacketSocket,
    mailbox: Arc<Mailbox>,
}

impl XdpPort {
    pub(super) fn new(standby: PacketSocket, mailbox: Arc<Mailbox>) -> Self {
        Self { queues: mailbox.issued.take(), standby, mailbox }
    }

    pub(in crate::ethernet) fn send(&mut self, frame: &[u8], departures: &mut Departures) -> bool {
        match self.transmitter() {
            Some(transmitter) => transmitter.send(frame, None, departures),
            None => self.standby.send(frame),
        }
    }

    /// `None` if the port has no launch times.
    pub(in crate::ethernet) fn launch(
        &mut self,
        frame: &[u8],
        launch_ns: u64,
        departures: &mut Departures,
    ) -> Option<bool> {
        let queues = self.queues.as_mut()?;
        let transmitter = queues.transmitters.get_mut(queues.launcher?)?;
        departures.due_ns = departures.due_ns.map(|_| launch_ns);
        Some(transmitter.send(frame, Some(launch_ns), departures))
    }

    pub(in crate::ethernet) fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        self.queues.as_mut().is_some_and(|queues| queues.receive_one(on_frame))
    }

    pub(in crate::ethernet) fn awaits_completion(&mut self) -> bool {
        self.transmitter().is_some_and(|transmitter| transmitter.awaits_completion())
    }

    pub(in crate::ethernet) fn await_completion(&mut self, until: Instant, departures: &mut Departures) {
        if let Some(transmitter) = self.transmitter() {
            transmitter.await_completion(until, departures);
        }
    }

    pub(in crate::ethernet) fn maintain(&mut self, departures: &mut Departures) {
        let mailbox = &*self.mailbox;
        let Some(queues) = &mut self.queues else {
            self.queues = mailbox.issued.take();
            return;
        };
        let clock =
            queues.transmitters.first().and_then(|first| first.clock).and_then(|_| mailbox.clock.take());
        for transmitter in &mut queues.transmitters {
            transmitter.clock = clock.or(transmitter.clock);
            transmitter.maintain(departures);
        }
        if mailbox.is_recalled.load(Relaxed) {
            mailbox.is_recalled.store(false, Relaxed);
            mailbox.clock.take();
            queues.transmitters.iter_mut().for_each(Transmitter::void_all);
            self.queues = self.queues.take().and_then(|queues| mailbox.returned.put(queues));
        }
    }

    fn transmitter(&mut self) -> Option<&mut Transmitter> {
        self.queues.as_mut()?.transmitters.first_mut()
    }
}
