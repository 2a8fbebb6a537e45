//! What a service is given to work with.

use std::net::SocketAddrV4;

use encoder_core::{Change, Channel, Ticket};

use crate::device::Device;
use crate::handshake::Output;
use crate::map::Snapshot;
use crate::network::Settings;
use crate::peer::{Peer, SessionId};
use crate::status::{General, Stop, ready, require};

/// The rest of the node, lent to the adapter for one call.
pub struct Node<'a> {
    /// This bus's channel, shown the latest observation.
    pub channel: &'a mut Channel,
    /// The monotonic time.
    pub now_ns: u64,
    /// Operating time in tenths of an hour.
    pub operating_time: u32,
}

/// What a request keeps while it waits for the store, and what it leaves for its sender to do.
#[derive(Debug, Default)]
pub(crate) struct Job {
    pub(crate) ticket: Ticket,
    /// When the message arrived, for all the requests in it.
    pub(crate) moment: Option<encoder_core::Moment>,
    /// The replies of the embedded requests that are done, so that none runs twice.
    pub(crate) journal: Vec<Vec<u8>>,
    /// The group that the connection just opened is produced to.
    pub(crate) multicast_group: Option<SocketAddrV4>,
    /// The device restarts once the reply is out.
    pub(crate) restart: bool,
    /// A reset is done with the channel, and waits for the network's settings to be stored.
    pub(crate) has_reset_channel: bool,
}

pub(crate) struct Context<'a, 'n> {
    pub(crate) device: &'a mut Device,
    pub(crate) node: &'a mut Node<'n>,
    pub(crate) job: &'a mut Job,
    pub(crate) session: SessionId,
    pub(crate) peer: Peer,
    /// The UDP port on which the originator takes point-to-point data.
    pub(crate) io_port: u16,
}

impl Context<'_, '_> {
    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.device.map.diagnosis, self.node.channel.measure(), self.device.handshake.status())
    }

    /// Makes a change to the channel, or waits for the store.
    pub(crate) fn change(&mut self, change: Change<'_>) -> Result<(), Stop> {
        Ok(ready(self.node.channel.request(&mut self.job.ticket, change))??)
    }

    /// Changes the network's settings, or waits for the store.
    pub(crate) fn store(&mut self, edit: impl FnOnce(&mut Settings)) -> Result<(), Stop> {
        Ok(ready(self.device.network.settings.request(&mut self.job.ticket, edit))??)
    }

    /// For a step that depends on state that sessions share. While it waits for the store, such steps of other
    /// sessions wait behind it, so that what it has checked is still true when its change takes effect.
    pub(crate) fn in_turn<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<T, Stop> {
        require(self.device.holder.is_none_or(|holder| holder == self.session), Stop::Wait)?;
        let result = step(self);
        if matches!(result, Err(Stop::Wait)) {
            self.device.holder = Some(self.session);
        }
        result
    }

    /// Drives the preset handshake by explicit message, unless a connection does.
    pub(crate) fn set_output(&mut self, edit: impl FnOnce(Output) -> Output) -> Result<(), Stop> {
        self.in_turn(|Self { device, node, job, .. }| {
            require(!device.connections.owns_outputs(), General::ObjectStateConflict)?;
            let output = edit(device.handshake.output());
            ready(device.handshake.step(output, node.channel, &mut job.ticket))
        })
    }
}
