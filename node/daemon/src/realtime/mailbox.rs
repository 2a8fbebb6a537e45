//! How a bus's part of the control thread and its engine on the cyclic thread talk. The latest plan goes one way,
//! in a cell, and events go the other way, in a bounded queue.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;
use encoder_core::outcome::FrameDrop;
use encoder_rt::{Doorbell, Reader, Writer, cell};

use super::frame_counters::{FrameCounters, count};

const MAX_WAITING_EVENTS: usize = 256;

/// The control thread's end of a mailbox.
pub(crate) struct ControlMailbox<Plan: Send, Event> {
    writer: Writer<Plan>,
    published: Plan,
    events: Arc<ArrayQueue<Event>>,
    cyclic_doorbell: Arc<Doorbell>,
}

/// The cyclic thread's end of a mailbox.
pub(crate) struct EngineMailbox<Plan: Send, Event> {
    reader: Reader<Plan>,
    events: Arc<ArrayQueue<Event>>,
    counters: Arc<FrameCounters>,
    doorbell: Arc<Doorbell>,
}

/// Makes the mailboxes of one cyclic thread.
pub(super) struct Mailboxes {
    pub(super) counters: Arc<FrameCounters>,
    /// Wakes the control thread.
    pub(super) doorbell: Arc<Doorbell>,
    /// Wakes the cyclic thread.
    pub(super) cyclic_doorbell: Arc<Doorbell>,
}

impl Mailboxes {
    pub(super) fn connect<Plan: Clone + Send, Event>(
        &self,
        first: Plan,
    ) -> (ControlMailbox<Plan, Event>, EngineMailbox<Plan, Event>) {
        let (writer, reader) = cell(&first);
        let events = Arc::new(ArrayQueue::new(MAX_WAITING_EVENTS));
        let control = ControlMailbox {
            writer,
            published: first,
            events: Arc::clone(&events),
            cyclic_doorbell: Arc::clone(&self.cyclic_doorbell),
        };
        let engine = EngineMailbox {
            reader,
            events,
            counters: Arc::clone(&self.counters),
            doorbell: Arc::clone(&self.doorbell),
        };
        (control, engine)
    }
}

impl<Plan: Clone + Send + PartialEq, Event> ControlMailbox<Plan, Event> {
    /// Gives the engine a plan. One that is the same as the last does not disturb the cyclic thread.
    pub(crate) fn publish(&mut self, plan: Plan) {
        if plan != self.published {
            self.writer.write(plan.clone());
            self.published = plan;
            self.cyclic_doorbell.ring();
        }
    }

    pub(crate) fn next_event(&self) -> Option<Event> {
        self.events.pop()
    }
}

impl<Plan: Clone + Send, Event> EngineMailbox<Plan, Event> {
    /// Whether the plan has changed since [`EngineMailbox::plan`] was last called.
    pub(crate) fn has_new_plan(&self) -> bool {
        self.reader.changed()
    }

    pub(crate) fn plan(&mut self) -> &Plan {
        self.reader.read()
    }

    /// Counts a frame that the engine has taken from a socket of its own, and has dropped.
    pub(crate) fn count_drop(&self, reason: FrameDrop) {
        count(&self.counters.drops[reason as usize]);
    }

    /// Sends an event to the control thread. Returns false if the queue is full.
    pub(crate) fn report(&self, event: Event) -> bool {
        let has_room = self.events.push(event).is_ok();
        if has_room {
            self.doorbell.ring()
        } else {
            count(&self.counters.events_deferred)
        }
        has_room
    }
}
