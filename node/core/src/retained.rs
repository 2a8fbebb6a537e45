//! Waiting for the store, and plain values that change only once it has them.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::cell::Cell;
use core::task::Poll;

use crate::{Moment, Refusal, Requester};

/// A caller's claim on the outcome of one request. The default is for a request that has come over a bus.
#[derive(Debug, Default)]
pub struct Ticket {
    outcome: Option<Rc<Cell<Option<bool>>>>,
    pub(crate) is_trusted: bool,
    /// When its request arrived.
    pub(crate) moment: Option<Box<Moment>>,
    pub(crate) requester: Option<Box<Requester>>,
    pub(crate) moves_zero_point: bool,
}

/// The other end of a [`Ticket`].
#[derive(Debug)]
pub(crate) struct Promise(Rc<Cell<Option<bool>>>);

impl Ticket {
    /// A ticket for a request that write protection lets through: the node's own, and those of a person at the node.
    pub fn trusted() -> Self {
        Self { is_trusted: true, ..Self::default() }
    }

    /// Says when its request arrived, if that was before the channel is first asked for it.
    pub fn date(&mut self, moment: Moment) {
        self.moment = Some(Box::new(moment));
    }

    /// Says who has made its request, in place of the channel's [present requester](crate::Channel::set_requester).
    pub fn sign(&mut self, requester: Requester) {
        self.requester = Some(Box::new(requester));
    }

    /// Whether its request has been taken, and is being written. Until then the request only waits its turn.
    pub fn is_issued(&self) -> bool {
        self.outcome.is_some()
    }

    /// Whether its request is a preset or a new K0 that only waits its turn.
    pub fn can_be_withdrawn(&self) -> bool {
        self.moves_zero_point && !self.is_issued()
    }

    /// The state of the write that this ticket is for, if it is for one. An outcome is given once.
    pub(crate) fn collect(&mut self) -> Option<Poll<Result<(), Refusal>>> {
        let Some(is_stored) = self.outcome.as_ref()?.get() else { return Some(Poll::Pending) };
        self.outcome = None;
        Some(Poll::Ready(if is_stored { Ok(()) } else { Err(Refusal::NotStored) }))
    }

    pub(crate) fn issue(&mut self) -> Promise {
        Promise(Rc::clone(self.outcome.insert(Rc::default())))
    }
}

impl Promise {
    pub(crate) fn keep(self, is_stored: bool) {
        self.0.set(Some(is_stored));
    }
}

/// A value that is waiting for the store, or on its way there.
#[derive(Debug)]
struct PendingValue<T> {
    value: T,
    promise: Promise,
    is_handed_out: bool,
}

/// Settings that a bus keeps apart from its channel, such as a station's name.
#[derive(Debug)]
pub struct Retained<T> {
    value: T,
    write: Option<PendingValue<T>>,
    /// The file may hold something other than `value`.
    is_unsure: bool,
    /// The file was found damaged, and no change has been stored since.
    is_damaged: bool,
    is_write_protected: bool,
}

impl<T: Clone + PartialEq> Retained<T> {
    /// The value as it was found at start, in a file that was damaged or not.
    pub fn new(value: T, was_damaged: bool) -> Self {
        Self {
            value,
            write: None,
            is_unsure: was_damaged,
            is_damaged: was_damaged,
            is_write_protected: false,
        }
    }

    /// From now on only a [trusted](Ticket::trusted) request may change the value.
    pub fn write_protect(&mut self) {
        self.is_write_protected = true;
    }

    /// Whether [`Retained::write_protect`] has been called.
    pub fn is_write_protected(&self) -> bool {
        self.is_write_protected
    }

    /// What a restart would find.
    pub fn get(&self) -> &T {
        &self.value
    }

    /// Whether the file was damaged or a write failed, and none has succeeded since.
    pub fn is_faulty(&self) -> bool {
        self.is_unsure
    }

    /// Whether a write is waiting or in flight.
    pub fn is_writing(&self) -> bool {
        self.write.is_some()
    }

    /// Asks for a change, as [`Channel::request`](crate::Channel::request) does.
    pub fn request(&mut self, ticket: &mut Ticket, edit: impl FnOnce(&mut T)) -> Poll<Result<(), Refusal>> {
        if let Some(outcome) = ticket.collect() {
            return outcome;
        }
        if self.write.is_none() {
            let mut next = self.value.clone();
            edit(&mut next);
            if self.is_write_protected && !ticket.is_trusted {
                return Poll::Ready(if next == self.value { Ok(()) } else { Err(Refusal::WriteProtected) });
            }
            if next == self.value && !self.is_unsure {
                return Poll::Ready(Ok(()));
            }
            self.write = Some(PendingValue { value: next, promise: ticket.issue(), is_handed_out: false });
        }
        Poll::Pending
    }

    /// Writes the value again if a write has failed. A damaged file waits for a change, so that its loss shows.
    pub fn retry(&mut self) {
        if self.is_unsure && !self.is_damaged && self.write.is_none() {
            let promise = Ticket::default().issue();
            self.write = Some(PendingValue { value: self.value.clone(), promise, is_handed_out: false });
        }
    }

    /// The value that must now be stored, once. Report the result with [`Retained::finish_write`].
    pub fn take_write(&mut self) -> Option<&T> {
        let PendingValue { value, is_handed_out, .. } = self.write.as_mut()?;
        (!core::mem::replace(is_handed_out, true)).then_some(&*value)
    }

    /// Ends the write in flight.
    pub fn finish_write(&mut self, is_stored: bool) {
        let Some(PendingValue { value, promise, .. }) = self.write.take() else { return };
        self.is_unsure = !is_stored;
        if is_stored {
            self.is_damaged = false;
            self.value = value;
        }
        promise.keep(is_stored);
    }
}
