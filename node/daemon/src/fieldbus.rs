//! What the control thread asks of each bus, and what it gives one.

use encoder_core::Channel;
use encoder_drivers::panel::Lights;
use serde_json::{Map, Value};

use crate::ethernet::Attachments;
use crate::io::Io;
use crate::services::Services;
use crate::store::Folder;

/// A bus on its real sockets. `channel` is always its own.
pub(crate) trait Fieldbus {
    /// One turn. `operating_time` is in tenths of an hour.
    fn serve(&mut self, io: &mut Io, channel: &mut Channel, now_ns: u64, operating_time: u32);

    fn next_deadline_ns(&self) -> Option<u64>;

    /// Whether a state file of its own is damaged or cannot be written.
    fn has_storage_fault(&self) -> bool;

    /// Its fields in its channel's status.
    fn status(&self, now_ns: u64) -> Map<String, Value>;

    /// Each controller that is taking its positions, in words.
    fn controllers(&self) -> Vec<String>;

    fn lights(&self, channel: &Channel, has_module_led: bool) -> Lights;

    /// Forgets the name or address that it has stored.
    fn reset_network(&mut self);

    /// The channel is as delivered again, so no controller may run on with parameters that are gone.
    fn factory_reset(&mut self, io: &mut Io);

    /// A write in flight has not been confirmed to anyone, so it need not be waited for.
    fn close(self: Box<Self>, io: &mut Io, channel: &mut Channel, now_ns: u64);
}

/// The parts of the node that an Ethernet bus attaches itself to.
pub(crate) struct Surroundings<'a> {
    pub(crate) io: &'a mut Io,
    pub(crate) services: &'a Services,
    pub(crate) folder: &'a Folder,
    pub(crate) ethernet: &'a mut Attachments,
}
