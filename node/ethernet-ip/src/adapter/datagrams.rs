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
        let mut cursor = Cursor::new(&datagram.bytes);
        let Ok(header) = EncapsulationHeader::parse(&mut cursor) else { return };
        let is_listing = matches!(
            header.command,
            command::LIST_IDENTITY | command::LIST_SERVICES | command::LIST_INTERFACES
        );
        let is_due_a_reply =
            if is_listing { header.length == 0 } else { !is_broadcast && header.command != command::NOP };
        // Broadcasts may fill only half the queue, because they stay in it for a while.
        let room = if is_broadcast { MAX_QUEUED_DATAGRAMS / 2 } else { MAX_QUEUED_DATAGRAMS };
        if is_due_a_reply
            && self.answers_at(datagram.local)
            && !header.must_be_ignored
            && header.length == cursor.rest().len()
            && self.datagrams.len() < room
        {
            let is_spread = is_broadcast && header.command == command::LIST_IDENTITY;
            let delay_ns = if is_spread { self.random.u64(..discovery::reply_spread_ns(&header)) } else { 0 };
            self.datagrams.push(QueuedRequest {
                due_ns: now_ns + delay_ns,
                header,
                local: datagram.local,
                remote: datagram.remote,
            });
        }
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
