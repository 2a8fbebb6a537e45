//! The control thread's side of the device.

mod plan;
mod ports;
mod summary;

use core::task::Poll;
use std::net::SocketAddrV4;

use encoder_core::{Change, Channel, Ticket};
use encoder_wire::ethernet::Header;
use encoder_wire::{Cursor, IpSuite, Mac, PortState};
pub use summary::{Controller, Summary};

use crate::action::Action;
use crate::adjust::Adjusted;
use crate::application::Encoder;
use crate::ar::{ALARM_FRAME_HIGH, ALARM_FRAME_LOW, Relations};
use crate::catalog::{self, MAX_PORTS};
use crate::context::{Context, Node};
use crate::cyclic::{Event, EventKind};
use crate::irt::Irt;
use crate::port::Port;
use crate::ptcp::Line;
use crate::record::Progress;
use crate::state::State;
use crate::station::{Identity, IrtOffer, Remanent, Station};
use crate::status::Abort;
use crate::{DCP_GROUP, ETHER_TYPE, dcp, link, rpc, service, snmp};

const MAX_DELAYED_FRAMES: usize = 32;

/// How a device starts.
#[derive(Debug, Clone)]
pub struct Setup {
    /// What it says it is.
    pub identity: Identity,
    /// The hardware address of the interface: the bridge, or the only port.
    pub mac: Mac,
    /// Those of the one or two ports.
    pub ports: Vec<Mac>,
    /// Its name, which [`is_valid_name`](crate::is_valid_name) must accept.
    pub name: String,
    /// Whether a controller may change the address and the links.
    pub owns_address: bool,
    /// `None` unless every port stamps PTCP's frames.
    pub irt: Option<IrtOffer>,
    /// In units of 31.25 µs. A relation with a shorter one is refused.
    pub min_send_clock: u16,
    /// It must differ from one start to the next.
    pub seed: u64,
}

/// DCP, LLDP, RPC, relations and records. Hand it what arrives, then call [`Device::poll`].
pub struct Device {
    state: State,
    setter: dcp::Setter,
    server: rpc::Server,
    /// The calls that have not been answered. The server admits only so many.
    calls: Vec<(rpc::Call, Progress)>,
    /// Answers to Identify, with the time at which each is sent.
    delayed: Vec<(u64, Vec<u8>)>,
    links: link::Links,
    actions: Vec<Action>,
}

impl Device {
    /// A device with no relation and no address yet.
    pub fn new(setup: Setup, channel: &Channel, remanent: &Remanent) -> Self {
        let Setup { identity, mac, ports, name, owns_address, irt, min_send_clock, seed } = setup;
        let mut random = fastrand::Rng::with_seed(seed);
        let (ip, interface, adjusted) = (IpSuite::NONE, PortState::default(), Adjusted::default());
        let port = |(index, mac)| Port {
            index,
            mac,
            state: PortState::default(),
            neighbour: None,
            line: irt.map(|offer| Line::new(mac, offer.port_delays)),
            status: Default::default(),
        };
        let ports = ports.into_iter().take(MAX_PORTS).enumerate().map(port).collect();
        let mut station = Station {
            identity,
            mac,
            name,
            ip,
            owns_address,
            irt,
            min_send_clock,
            interface,
            ports,
            adjusted,
        };
        station.adjusted = Adjusted::of(&remanent.adjustments, &station.ports, station.owns_address);
        Self {
            server: rpc::Server::new(random.u32(1..)),
            state: State {
                relations: Relations::default(),
                plugged: catalog::plug(
                    catalog::selected_module(channel.active()),
                    station.ports.len(),
                    |_| false,
                ),
                station,
                port_checks: Default::default(),
                irt: Irt::default(),
                encoder: Encoder::default(),
                random,
            },
            setter: dcp::Setter::default(),
            calls: Vec::new(),
            delayed: Vec::new(),
            links: link::Links::default(),
            actions: Vec::new(),
        }
    }

    /// The interface and its address, as the kernel has them now.
    pub fn set_interface(&mut self, state: PortState, ip: IpSuite) {
        let station = &mut self.state.station;
        station.interface = state;
        if !self.setter.is_busy() && !ip.is_same_as(&station.ip) {
            station.ip = ip;
        }
    }

    /// The outcome of [`Action::SetAddress`].
    pub fn finish_address(&mut self, is_set: bool) {
        self.setter.finish_address(is_set);
    }

    /// Ends every relation, and tells the controller.
    pub fn end_relations(&mut self) {
        self.state.abort(Abort::Ordered, &mut self.actions);
        self.state.relations.supervisors.clear();
    }

    /// Ends every relation and clears the name and address, as the panel's button asks.
    pub fn reset_network(&mut self) {
        self.end_relations();
        self.setter.reset_network();
    }

    /// An Ethernet frame for the station that is not cyclic: DCP or an alarm.
    pub fn receive_frame(&mut self, frame: &[u8], now_ns: u64) {
        let (mut cursor, state) = (Cursor::new(frame), &mut self.state);
        let Ok(Header { destination, source, ether_type }) = Header::parse(&mut cursor) else { return };
        if source == state.station.mac || source[0] & 1 != 0 {
            return;
        }
        let (is_for_us, Ok(frame_id), ETHER_TYPE) =
            (destination == state.station.mac, cursor.u16_be(), ether_type)
        else {
            return;
        };
        match frame_id {
            dcp::IDENTIFY_FRAME if is_for_us || destination == DCP_GROUP => {
                let Some(request) = dcp::Request::parse(source, cursor) else { return };
                let answer =
                    request.identify(&state.station).filter(|_| self.delayed.len() < MAX_DELAYED_FRAMES);
                self.delayed.extend(answer.map(|(delay_ns, frame)| (now_ns + delay_ns, frame)));
            }
            dcp::GET_SET_FRAME if is_for_us => {
                let Some(request) = dcp::Request::parse(source, cursor) else { return };
                let answer = if request.is_set() {
                    self.setter.submit(request, now_ns)
                } else {
                    Some(request.get(&state.station))
                };
                self.actions.extend(answer.map(Action::SendFrame));
            }
            ALARM_FRAME_HIGH | ALARM_FRAME_LOW if is_for_us => {
                if let Some(io) = &mut state.relations.io
                    && io.alarms.receive(&state.station, (source, frame_id), cursor, &mut self.actions)
                        == Ok(true)
                {
                    state.abort(Abort::Ordered, &mut Vec::new());
                }
            }
            _ => {}
        }
    }

    /// A datagram to [`RPC_PORT`](crate::RPC_PORT).
    pub fn receive_rpc(&mut self, from: SocketAddrV4, bytes: &[u8], now_ns: u64) {
        let Ok((header, body)) = rpc::Header::parse(bytes) else { return };
        if let Some(Err(reason)) = self.state.relations.io.as_mut().map(|io| io.receive_answer(&header, body))
        {
            self.state.abort(reason, &mut self.actions);
        }
        let is_connected = self.state.relations.all().any(|relation| relation.caller == header.activity);
        let call = self.server.receive((header, body), from, is_connected, now_ns, &mut self.actions);
        self.calls.extend(call.map(|call| (call, Progress::default())));
    }

    /// The answer to an SNMP datagram. One that is malformed or names another community gets none.
    pub fn answer_snmp(&self, datagram: &[u8], community: &str, uptime_ns: u64) -> Option<Vec<u8>> {
        snmp::answer(&self.state.station, datagram, community, uptime_ns)
    }

    /// Something that the [`Cyclic`](crate::Cyclic) engine has seen.
    pub fn receive_event(&mut self, event: Event) {
        let Some(io) = self.state.relations.io.as_mut().filter(|io| io.serial == event.serial) else {
            return;
        };
        match event.kind {
            EventKind::FirstFrame => io.has_heard_frames = true,
            EventKind::UnderWay => io.is_under_way = true,
            EventKind::TimedOut => self.state.abort(Abort::DataHoldExpired, &mut self.actions),
            EventKind::Command(command) => self.state.encoder.queue(command),
            EventKind::Condition(condition) => self.state.encoder.set_condition(condition),
        }
    }

    /// Does all that can be done now. Call it after any input, after a write has finished, at
    /// [`Device::next_deadline_ns`], and often enough to notice the channel's alarms.
    #[must_use]
    pub fn poll(&mut self, node: &mut Node<'_>) -> Vec<Action> {
        self.restart_if_due(node);
        let (mut actions, now_ns) = (std::mem::take(&mut self.actions), node.now_ns);

        let mut context = Context { state: &mut self.state, node, actions: &mut actions };
        self.setter.run(&mut context);
        self.calls.retain_mut(|(call, progress)| {
            // A relation must not begin under a name or address that is about to change.
            let must_wait = call.header.operation == rpc::operation::CONNECT && self.setter.is_busy();
            let served = if must_wait { Poll::Pending } else { service::serve(&mut context, call, progress) };
            let Poll::Ready(result) = served else { return true };
            context.actions.extend(self.server.respond(call, result, now_ns));
            false
        });
        self.server.poll(now_ns, &mut actions);
        let State { station, relations, port_checks, irt, .. } = &mut self.state;
        irt.run(station, port_checks, now_ns, &mut actions);
        self.links.poll(station, relations.io.is_some(), node.remanent.get(), now_ns, &mut actions);
        self.state.watch_relations(now_ns, &mut actions);
        let has_parameter_error = self.state.relations.io.as_ref().is_some_and(|io| io.has_parameter_error());
        self.state.encoder.run(node.channel, &self.state.plugged, has_parameter_error);
        actions.extend(self.state.report_alarm(node.channel, now_ns));

        actions.extend(
            self.delayed
                .extract_if(.., |(due_ns, _)| *due_ns <= now_ns)
                .map(|(_, frame)| Action::SendFrame(frame)),
        );
        actions
    }

    /// When [`Device::poll`] next has something to do without any input.
    pub fn next_deadline_ns(&self) -> u64 {
        let timers = [
            self.server.next_deadline_ns(),
            self.state.relations.next_deadline_ns(),
            self.state.irt.next_deadline_ns(&self.state.station),
        ];
        timers
            .into_iter()
            .flatten()
            .chain(self.state.encoder.restart_ns)
            .chain(self.delayed.iter().map(|&(due_ns, _)| due_ns))
            .fold(self.links.next_deadline_ns(&self.state.station), u64::min)
    }

    /// The restart that PNU 972 asks for: every relation ends, and the stored parameters come back.
    fn restart_if_due(&mut self, node: &mut Node<'_>) {
        if self.state.encoder.restart_ns.is_some_and(|due_ns| due_ns <= node.now_ns)
            && node.channel.request(&mut Ticket::default(), Change::Restore).is_ready()
        {
            self.state.encoder.restart_ns = None;
            self.end_relations();
        }
    }
}
