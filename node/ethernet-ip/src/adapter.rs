//! The control thread's side of the adapter.

mod datagrams;
mod network;
mod panel;

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};

pub use datagrams::Datagram;
use encoder_core::Channel;

use crate::connection::Connections;
use crate::cyclic::EventKind;
use crate::device::Device;
use crate::eds::FILE_REVISION;
use crate::encapsulation::Header;
use crate::handshake::Handshake;
use crate::network::{Network, Order};
use crate::session::{Session, Step};
use crate::{Eds, Event, IoConnection, Logbook, Node, Peer, Plan, SessionId, Setup};

const MAX_SESSIONS: usize = 64;
/// More than the sessions, so that a client past that limit can still be told so.
const MAX_TCP_CONNECTIONS: usize = 128;

/// Something that the caller must do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    /// Write to a TCP connection.
    Send(SessionId, Vec<u8>),
    /// Close it after what was sent. The adapter has already forgotten it.
    Close(SessionId),
    /// Send over UDP.
    SendDatagram(Datagram),
    /// Do something to the port.
    Network(Order),
}

/// Sessions, objects and connections. Hand it what arrives, then call [`Adapter::poll`].
pub struct Adapter {
    device: Device,
    sessions: BTreeMap<SessionId, Session>,
    next_session: u64,
    /// Session handles count on from a random start, so that one from before a restart is not valid.
    last_handle: u32,
    /// Requests over UDP, with the time at which each is answered.
    datagrams: Vec<(u64, Header, Ipv4Addr, SocketAddrV4)>,
    /// The port's address at the last poll.
    address: Ipv4Addr,
    random: fastrand::Rng,
}

impl Adapter {
    /// An adapter with no session. `seed` must differ from one start to the next.
    pub fn new(setup: &Setup, network: Network, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let connections = Connections::new(random.u32(..), setup.min_rpi_us);
        Self {
            device: Device {
                identity: setup.identity.clone(),
                map: setup.map,
                heartbeats: setup.heartbeats.clone(),
                eds: Eds::new(setup).text,
                eds_revision: FILE_REVISION,
                upload: None,
                logbook: Logbook::default(),
                network,
                connections,
                handshake: Handshake::default(),
                releases: Default::default(),
                holder: None,
            },
            sessions: BTreeMap::new(),
            next_session: 0,
            last_handle: random.u32(..),
            datagrams: Vec::new(),
            address: Ipv4Addr::UNSPECIFIED,
            random,
        }
    }

    /// A client has connected over TCP. `None` if there are too many: close it.
    pub fn connect(&mut self, peer: Peer, now_ns: u64) -> Option<SessionId> {
        (self.sessions.len() < MAX_TCP_CONNECTIONS).then(|| {
            let id = SessionId(self.next_session);
            self.next_session += 1;
            self.sessions.insert(id, Session::new(id, peer, now_ns));
            id
        })
    }

    /// Whether to read from this client. While a request of its own waits for the store, do not.
    pub fn wants_input(&self, id: SessionId) -> bool {
        self.sessions.get(&id).is_some_and(|session| !session.is_waiting())
    }

    /// Whether this client's requests are held up, so that [`Adapter::note_unread`] is wanted in each turn.
    pub fn is_held_up(&self, id: SessionId) -> bool {
        self.sessions.get(&id).is_some_and(Session::is_held_up)
    }

    /// What lies unread in the socket of a client that is held up. A preset that still waits for its turn at the
    /// store is dropped if the client has closed. Returns false then, and the connection is to be closed.
    pub fn note_unread(&mut self, id: SessionId, has_input: bool, has_closed: bool) -> bool {
        let Some(session) = self.sessions.get_mut(&id) else { return false };
        session.has_unread = has_input;
        !(has_closed && session.can_be_withdrawn())
    }

    /// Bytes from a client, cut anywhere.
    pub fn receive(&mut self, id: SessionId, bytes: &[u8]) {
        if let Some(session) = self.sessions.get_mut(&id) {
            session.receive(bytes);
        }
    }

    /// A TCP connection has ended. Its class 3 connections end with it; its I/O connections run on.
    pub fn disconnect(&mut self, id: SessionId) {
        self.sessions.remove(&id);
        self.device.connections.end_session(id);
        self.device.release(id);
    }

    /// Something that the [`Cyclic`](crate::Cyclic) engine has seen.
    pub fn receive_event(&mut self, event: Event) {
        let Device { connections, handshake, .. } = &mut self.device;
        match event.kind {
            EventKind::TimedOut => connections.time_out(event.connection),
            EventKind::Mode { running } => connections.set_running(event.connection, running),
            EventKind::Output { data, is_first, is_late } => {
                if connections.io().any(|connection| connection.consumed_id == event.connection) {
                    handshake.queue(&data, is_first, is_late);
                }
            }
        }
    }

    /// Does all that can be done now. Call it after any input, after a write of the channel has
    /// finished, and at [`Adapter::next_deadline_ns`].
    #[must_use]
    pub fn poll(&mut self, node: &mut Node<'_>) -> Vec<Action> {
        let mut actions = Vec::new();
        if self.device.map.has_logbook() {
            let words = self.device.map.diagnosis.words(&node.channel.measure());
            self.device.logbook.note(words, node.operating_time);
        }
        self.device.handshake.run_queue(node.channel, self.device.connections.owns_outputs());
        // A request that ends can free another session's, so go round until none moves.
        while self.serve_sessions(node, &mut actions) {}
        self.serve_network(node.now_ns, &mut actions);
        self.device.connections.expire_explicit(node.now_ns);

        let idle = self
            .sessions
            .iter()
            .filter(|(_, session)| session.expires_ns(&self.device).is_some_and(|ns| ns <= node.now_ns));
        for id in idle.map(|(&id, _)| id).collect::<Vec<_>>() {
            self.close(id, &mut actions);
        }
        self.answer_datagrams(node, &mut actions);
        actions
    }

    /// When [`Adapter::poll`] next has something to do without any input.
    pub fn next_deadline_ns(&self) -> Option<u64> {
        let sessions = self.sessions.values().filter_map(|session| session.expires_ns(&self.device));
        let datagrams = self.datagrams.iter().map(|&(due_ns, ..)| due_ns);
        let timers =
            [self.device.connections.next_explicit_expiry_ns(), self.device.network.next_deadline_ns()];
        sessions.chain(datagrams).chain(timers.into_iter().flatten()).min()
    }

    /// What the cyclic engine must do now. Hand it over before sending the replies of the same poll,
    /// so that no frame after an acknowledgement shows the state before it.
    pub fn plan(&self, channel: &Channel) -> Plan {
        let (producers, consumers) = self.device.connections.slots();
        Plan {
            calibration: channel.calibration(),
            diagnosis: self.device.map.diagnosis,
            preset_status: self.device.handshake.status(),
            producers,
            consumers,
        }
    }

    /// The open I/O connections.
    pub fn io_connections(&self) -> impl Iterator<Item = &IoConnection> {
        self.device.connections.io()
    }

    /// The logbook, to fill from the store at start and to store after each poll.
    pub fn logbook(&mut self) -> &mut Logbook {
        &mut self.device.logbook
    }

    /// How many sessions are registered.
    pub fn session_count(&self) -> usize {
        self.sessions.values().filter(|session| session.is_registered()).count()
    }

    /// Gives each session one message's worth of attention, and says whether any used it.
    fn serve_sessions(&mut self, node: &mut Node<'_>, actions: &mut Vec<Action>) -> bool {
        let mut moved = false;
        // In turn, so that a busy client cannot keep the store to itself.
        let mut order: Vec<_> = self.sessions.iter().map(|(&id, session)| (session.turn(), id)).collect();
        order.sort_unstable();
        let mut registered = self.session_count();
        for (_, id) in order {
            let Some(session) = self.sessions.get_mut(&id) else { continue };
            let was_registered = session.is_registered();
            let handle = self.last_handle.wrapping_add(1).max(1);
            let step = session.step(&mut self.device, node, (registered < MAX_SESSIONS).then_some(handle));
            if session.is_registered() && !was_registered {
                (self.last_handle, registered) = (handle, registered + 1);
            }
            moved |= !matches!(step, Step::Idle);
            match step {
                Step::Idle | Step::Silent => {}
                Step::Reply(bytes) => actions.push(Action::Send(id, bytes)),
                Step::Close => self.close(id, actions),
                Step::ReplyAndRestart(bytes) => {
                    actions.push(Action::Send(id, bytes));
                    self.restart(actions);
                }
            }
        }
        moved
    }

    fn close(&mut self, id: SessionId, actions: &mut Vec<Action>) {
        self.disconnect(id);
        actions.push(Action::Close(id));
    }

    /// Drops everything that a power cycle would.
    fn restart(&mut self, actions: &mut Vec<Action>) {
        actions.extend(std::mem::take(&mut self.sessions).into_keys().map(Action::Close));
        self.device.connections.restart();
        self.device.network.restart();
        self.device.handshake = Handshake::default();
        self.device.releases.fill(0);
        self.device.holder = None;
        self.device.upload = None;
    }
}
