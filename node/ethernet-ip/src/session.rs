//! One TCP connection: cuts its stream into messages and answers them in order.

use std::net::Ipv4Addr;

use encoder_wire::Cursor;

use crate::context::{Context, Job, Node};
use crate::device::Device;
use crate::encapsulation::{
    self, HEADER_SIZE, Header, IO_PORT, Items, MAX_CIP_SIZE, MAX_MESSAGE_SIZE, PROTOCOL_VERSION, Status,
    command, item,
};
use crate::peer::{Peer, SessionId};
use crate::{discovery, router};

/// The interface handle and the timeout, both zero in a reply.
const SEND_DATA_PREFIX: [u8; 6] = [0; 6];

/// What came of looking at a session's input.
pub(crate) enum Step {
    /// There is no whole message, or the first one waits for the store.
    Idle,
    /// A message was taken and needs no reply.
    Silent,
    Reply(Vec<u8>),
    ReplyAndRestart(Vec<u8>),
    Close,
}

pub(crate) struct Session {
    id: SessionId,
    peer: Peer,
    handle: Option<u32>,
    input: Vec<u8>,
    /// How much of a message that was too long is still to be thrown away.
    discard: usize,
    /// Set while the first message waits for the store.
    job: Option<Job>,
    /// More has come, and lies in the socket.
    pub(crate) has_unread: bool,
    /// The messages that are still to be answered may have come as early as this.
    backlog_since_ns: Option<u64>,
    last_message_ns: u64,
}

impl Session {
    pub(crate) fn new(id: SessionId, peer: Peer, now_ns: u64) -> Self {
        Self {
            id,
            peer,
            handle: None,
            input: Vec::new(),
            discard: 0,
            job: None,
            has_unread: false,
            backlog_since_ns: None,
            last_message_ns: now_ns,
        }
    }

    pub(crate) fn is_registered(&self) -> bool {
        self.handle.is_some()
    }

    pub(crate) fn is_waiting(&self) -> bool {
        self.job.is_some()
    }

    pub(crate) fn is_held_up(&self) -> bool {
        self.is_waiting() || self.backlog_since_ns.is_some()
    }

    /// Whether it waits with a preset, and nothing of its message has been done.
    pub(crate) fn can_be_withdrawn(&self) -> bool {
        self.job.as_ref().is_some_and(|job| job.ticket.can_be_withdrawn() && job.journal.is_empty())
    }

    /// Sessions are served in the order of this: the one that has gone longest without an answer first.
    pub(crate) fn turn(&self) -> u64 {
        self.last_message_ns
    }

    /// Only whole messages count as activity, so a client cannot hold its place by trickling bytes.
    pub(crate) fn expires_ns(&self, device: &Device) -> Option<u64> {
        device.network.inactivity_timeout_ns().map(|timeout_ns| self.last_message_ns + timeout_ns)
    }

    pub(crate) fn local(&self) -> Ipv4Addr {
        self.peer.local
    }

    pub(crate) fn receive(&mut self, bytes: &[u8]) {
        self.input.extend_from_slice(bytes);
    }

    /// Takes the next message. `free_handle` is the handle to give out, if there is room for a session.
    pub(crate) fn step(
        &mut self,
        device: &mut Device,
        node: &mut Node<'_>,
        free_handle: Option<u32>,
    ) -> Step {
        let discarded = self.discard.min(self.input.len());
        self.input.drain(..discarded);
        self.discard -= discarded;

        let mut cursor = Cursor::new(&self.input);
        let Ok(header) = Header::parse(&mut cursor) else {
            self.backlog_since_ns.take_if(|_| !self.has_unread);
            return Step::Idle;
        };
        if self.has_unread || cursor.rest().len() > header.length {
            self.backlog_since_ns.get_or_insert(node.now_ns);
        }
        let step = if header.length > MAX_MESSAGE_SIZE {
            let is_silent = header.is_void || header.command == command::NOP;
            if is_silent { Step::Silent } else { Step::Reply(header.reply(Status::InvalidLength, &[])) }
        } else {
            let Ok(data) = cursor.take(header.length).map(<[u8]>::to_vec) else { return Step::Idle };
            self.answer(header, &data, device, node, free_handle)
                .unwrap_or_else(|status| Step::Reply(header.reply(status, &[])))
        };
        if !matches!(step, Step::Idle) {
            self.discard = HEADER_SIZE + header.length;
            self.last_message_ns = node.now_ns;
            device.release(self.id);
        }
        step
    }

    fn answer(
        &mut self,
        header: Header,
        data: &[u8],
        device: &mut Device,
        node: &mut Node<'_>,
        free_handle: Option<u32>,
    ) -> Result<Step, Status> {
        match header.command {
            _ if header.is_void => Ok(Step::Silent),
            command::NOP => Ok(Step::Silent),
            command::REGISTER_SESSION => self.register(header, data, free_handle).map(Step::Reply),
            command::UNREGISTER_SESSION => Ok(Step::Close),
            command::SEND_RR_DATA | command::SEND_UNIT_DATA if self.handle != Some(header.session) => {
                Err(Status::InvalidSession)
            }
            command::SEND_RR_DATA | command::SEND_UNIT_DATA => self.send_data(header, data, device, node),
            _ => discovery::answer(&header, self.peer.local, device, node.channel)
                .map(Step::Reply)
                .ok_or(Status::InvalidCommand),
        }
    }

    fn register(&mut self, header: Header, data: &[u8], free_handle: Option<u32>) -> Result<Vec<u8>, Status> {
        let [low, high] = PROTOCOL_VERSION.to_le_bytes();
        let ours = [low, high, 0, 0];
        let (status, session) = match free_handle {
            _ if data.len() != ours.len() => return Err(Status::InvalidLength),
            _ if data != ours => (Status::UnsupportedProtocol, 0),
            _ if self.is_registered() => (Status::InvalidCommand, header.session),
            None => (Status::InsufficientMemory, 0),
            Some(handle) => (Status::Success, *self.handle.insert(handle)),
        };
        Ok(Header { session, ..header }.reply(status, &ours))
    }

    fn send_data(
        &mut self,
        header: Header,
        data: &[u8],
        device: &mut Device,
        node: &mut Node<'_>,
    ) -> Result<Step, Status> {
        let mut cursor = Cursor::new(data);
        let (interface, _timeout) = (cursor.u32_le()?, cursor.u16_le()?);
        if interface != 0 {
            return Err(Status::IncorrectData);
        }
        let items = Items::parse(cursor)?;
        let asked_port = items.find(item::PRODUCED_SOCKET_ADDRESS).map(encapsulation::socket_address_port);
        let io_port = asked_port.transpose()?.filter(|&port| port != 0).unwrap_or(IO_PORT);

        let mut job = self.job.take().unwrap_or_default();
        let since_ns = self.backlog_since_ns.unwrap_or(node.now_ns);
        job.moment.get_or_insert_with(|| node.channel.moment_since(since_ns));
        let mut context = Context { device, node, job: &mut job, session: self.id, peer: self.peer, io_port };
        let served = match header.command {
            command::SEND_RR_DATA => unconnected(items, &mut context)?,
            _ => connected(items, &mut context)?,
        };
        let (address, body) = match served {
            Served::Reply { address, body } => (address, body),
            Served::Dropped => return Ok(Step::Silent),
            Served::Waiting => {
                self.job = Some(job);
                return Ok(Step::Idle);
            }
        };
        let group = job.multicast_group.map(encapsulation::emit_socket_address);
        let mut items = vec![(address.0, &address.1[..]), (body.0, &body.1[..])];
        items.extend(group.as_deref().map(|group| (item::PRODUCED_SOCKET_ADDRESS, group)));
        let reply = header
            .reply(Status::Success, &[&SEND_DATA_PREFIX[..], &encapsulation::emit_items(&items)].concat());
        Ok(if job.restart { Step::ReplyAndRestart(reply) } else { Step::Reply(reply) })
    }
}

enum Served {
    Reply { address: (u16, Vec<u8>), body: (u16, Vec<u8>) },
    Waiting,
    Dropped,
}

fn unconnected(items: Items<'_>, context: &mut Context<'_, '_>) -> Result<Served, Status> {
    let (Some([]), Some(request @ [_, ..])) =
        (items.find(item::NULL_ADDRESS), items.find(item::UNCONNECTED_DATA))
    else {
        return Err(Status::IncorrectData);
    };
    Ok(router::serve(context, request, MAX_CIP_SIZE).map_or(Served::Waiting, |reply| Served::Reply {
        address: (item::NULL_ADDRESS, Vec::new()),
        body: (item::UNCONNECTED_DATA, reply),
    }))
}

/// A class 3 request. One that repeats the last sequence count gets the last reply, and is not run again.
fn connected(items: Items<'_>, context: &mut Context<'_, '_>) -> Result<Served, Status> {
    let (Some(&[a, b, c, d]), Some(data)) =
        (items.find(item::CONNECTED_ADDRESS), items.find(item::CONNECTED_DATA))
    else {
        return Err(Status::IncorrectData);
    };
    let (id, session) = (u32::from_le_bytes([a, b, c, d]), context.session);
    let mut cursor = Cursor::new(data);
    let sequence = cursor.u16_le()?;
    let Some(connection) = context.device.connections.explicit_mut(id, session) else {
        return Ok(Served::Dropped);
    };
    connection.heard(context.node.now_ns);
    let (produced_id, reply_size) = (connection.produced_id, connection.reply_size);
    let reply = match &connection.last_exchange {
        Some((last, reply)) if *last == sequence => reply.clone(),
        // A sequence count alone only keeps the connection alive.
        _ if cursor.rest().is_empty() => return Ok(Served::Dropped),
        _ => {
            let Some(reply) = router::serve(context, cursor.rest(), reply_size) else {
                return Ok(Served::Waiting);
            };
            if let Some(connection) = context.device.connections.explicit_mut(id, session) {
                connection.last_exchange = Some((sequence, reply.clone()));
            }
            reply
        }
    };
    Ok(Served::Reply {
        address: (item::CONNECTED_ADDRESS, produced_id.to_le_bytes().to_vec()),
        body: (item::CONNECTED_DATA, [&sequence.to_le_bytes()[..], &reply].concat()),
    })
}
