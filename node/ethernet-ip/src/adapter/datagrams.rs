//! Requests over UDP, which need no session.

use std::net::{Ipv4Addr, SocketAddrV4};

use encoder_wire::Cursor;

use super::{Action, Adapter};
use crate::encapsulation::{EncapsulationHeader, command};
use crate::{AdapterContext, discovery};

const MAX_QUEUED_DATAGRAMS: usize = 64;

/// A UDP message on the explicit port.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Datagram {
    /// The node's own address on the network that the datagram came from or goes to.
    pub local: Ipv4Addr,
    /// The other end.
    pub remote: SocketAddrV4,
    /// The payload.
    pub bytes: Vec<u8>,
}

/// A request over UDP that has not been answered yet.
pub(super) struct QueuedRequest {
    /// When the reply is sent.
    pub(super) due_ns: u64,
    header: EncapsulationHeader,
    local: Ipv4Addr,
    remote: SocketAddrV4,
}

impl Adapter {
    /// Takes a message over UDP. A list command with data is dropped, so that its reply is never answered,
    /// and so is a broadcast of any other command.
    pub fn receive_datagram(&mut self, datagram: &Datagram, is_broadcast: bool, now_ns: u64) {
        let header = match self.check_datagram(datagram, is_broadcast) {
            Ok(header) => header,
            Err(why) => {
                return log::debug!("ethernet-ip: dropped a datagram from {}: {why}", datagram.remote);
            }
        };
        let is_spread = is_broadcast && header.command == command::LIST_IDENTITY;
        let delay_ns = if is_spread { self.random.u64(..discovery::reply_spread_ns(&header)) } else { 0 };
        self.datagrams.push(QueuedRequest {
            due_ns: now_ns + delay_ns,
            header,
            local: datagram.local,
            remote: datagram.remote,
        });
    }

    /// The header of a datagram that is due a reply, or else a clause that says why it is not.
    fn check_datagram(
        &self,
        datagram: &Datagram,
        is_broadcast: bool,
    ) -> Result<EncapsulationHeader, &'static str> {
        let mut cursor = Cursor::new(&datagram.bytes);
        let header = EncapsulationHeader::parse(&mut cursor).map_err(|_| "it is shorter than a header")?;
        let is_listing = matches!(
            header.command,
            command::LIST_IDENTITY | command::LIST_SERVICES | command::LIST_INTERFACES
        );
        // Broadcasts may fill only half the queue, because they stay in it for a while.
        let room = if is_broadcast { MAX_QUEUED_DATAGRAMS / 2 } else { MAX_QUEUED_DATAGRAMS };
        let objections = [
            (is_listing && header.length > 0, "it is a list command with data, as another device's reply is"),
            (!is_listing && is_broadcast, "it is a broadcast, and no list command"),
            (header.command == command::NOP, "it is a NOP"),
            (!self.answers_at(datagram.local), "the node does not have the address that it came to"),
            (header.must_be_ignored, "its header has a status or an option"),
            (header.length != cursor.rest().len(), "its length is not the one in its header"),
            (self.datagrams.len() >= room, "too many others wait for their replies"),
        ];
        objections.into_iter().find(|&(applies, _)| applies).map_or(Ok(header), |(_, why)| Err(why))
    }

    /// Whether the node answers at the address `local`. A broadcast arrives even while the node has no
    /// address of its own.
    fn answers_at(&self, local: Ipv4Addr) -> bool {
        !self.device.network.setup.owns_address || (local == self.address && !local.is_unspecified())
    }

    pub(super) fn answer_datagrams(&mut self, node: &AdapterContext<'_>, actions: &mut Vec<Action>) {
        let due = self.datagrams.extract_if(.., |request| request.due_ns <= node.now_ns);
        for QueuedRequest { header, local, remote, .. } in due {
            let bytes = discovery::answer(&header, local, &self.device, node.channel)
                .unwrap_or_else(|status| self.device.refuse_command(*remote.ip(), &header, status, &[]));
            actions.push(Action::SendDatagram(Datagram { local, remote, bytes }));
        }
    }
}
