//! Runs the EtherNet/IP adapter on real sockets.

mod address;
mod engine;
mod interface;
mod logbook;
mod ring;
mod settings;
mod sockets;
mod status;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, TcpListener, TcpStream, UdpSocket};
use std::os::fd::AsFd;

use encoder_core::{Channel, Observation};
use encoder_drivers::ethernet::{Port, Transport};
use encoder_drivers::panel::Lights;
use encoder_enip::{Action, Adapter, Event, Node, Peer, SessionId};
use encoder_rt::Reader;
use engine::{ClassOne, Orders};
use interface::Interface;
use logbook::LogbookFile;
use serde_json::{Map, Value};

use crate::config::{self, Config};
use crate::error::Result;
use crate::ethernet::ControlEnd;
use crate::fieldbus::{Fieldbus, Surroundings};
use crate::io::{Io, Listener, Stream, Token};
use crate::services::NextHops;

const DATAGRAMS_PER_TURN: usize = 16;

pub(crate) struct EthernetIp {
    adapter: Adapter,
    /// `None` for a map that keeps no logbook.
    logbook: Option<LogbookFile>,
    port: Port,
    interface: Interface,
    report: address::Report,
    /// What the explicit sockets are marked with.
    dscp: u8,
    listener: Listener<TcpListener>,
    discovery: (UdpSocket, Token),
    clients: BTreeMap<SessionId, (Stream<TcpStream>, Ipv4Addr)>,
    /// `None` on loopback, where the kernel routes every frame.
    next_hops: Option<NextHops>,
    cyclic: ControlEnd<Orders, Event>,
}

impl EthernetIp {
    pub(crate) fn start(
        config: &Config,
        settings: &config::EthernetIp,
        channel: &Channel,
        observations: Reader<Observation>,
        switches: Option<u8>,
        mut around: Surroundings<'_>,
    ) -> Result<Self> {
        let (interface, network) = Interface::open(config, settings.map, switches, &mut around)?;
        let (Surroundings { io, services, folder, ethernet }, dscp) = (around, network.explicit_dscp());
        let port = ethernet.interface.clone();
        let listener = sockets::explicit_listener(&port, dscp)?;
        let discovery = sockets::discovery_socket(&port, dscp)?;
        ethernet.datagrams = Some(sockets::io_socket(&port)?);

        let report = address::Report::new(&config.ethernet, &port.name, settings.map.name(), &network);
        let mut adapter = Adapter::new(&settings.setup(config), network, fastrand::u64(..));
        let logbook = settings.map.has_logbook().then(|| LogbookFile::open(folder, io, adapter.logbook()));
        let first = Orders { plan: adapter.plan(channel), next_hops: Default::default() };
        Ok(Self {
            adapter,
            interface,
            report,
            dscp,
            logbook: logbook.transpose()?,
            listener: Listener::new(io, listener)?,
            discovery: io.watch(&discovery).map(|token| (discovery, token))?,
            clients: BTreeMap::new(),
            next_hops: (!port.loopback).then(|| services.next_hops(port.index)).transpose()?,
            port,
            cyclic: ethernet.attach(first, |first, end| ClassOne::new(first, end, observations)),
        })
    }

    /// Once the cyclic thread runs.
    pub(crate) fn set_transport(&mut self, transport: Transport) {
        let network = self.adapter.network_mut();
        network.can_tag = transport != Transport::Socket;
        if network.settings.get().startup.is_tagging && !network.can_tag {
            log::warn!("cyclic frames go without their 802.1Q tag: that needs transport af-xdp or af-packet");
        }
    }

    fn take_input(&mut self, io: &mut Io, now_ns: u64) {
        self.interface.take_input(io, self.adapter.network_mut(), now_ns);
        while let Some(event) = self.cyclic.next_event() {
            self.adapter.receive_event(event);
        }
        for (socket, _) in self.listener.accept(io, now_ns, TcpListener::accept) {
            if let Some(peer) = self.peer(&socket)
                && socket.set_nonblocking(true).is_ok()
                && let Some(id) = self.adapter.connect(peer, now_ns)
            {
                self.clients.insert(id, (Stream::new(io, socket), peer.remote));
            }
        }
        let has_withdrawn = |&id: &SessionId, (stream, _): &mut (Stream<_>, _)| {
            self.adapter.receive(id, &stream.read(io));
            let unread = self.adapter.is_held_up(id).then(|| stream.unread());
            unread
                .is_some_and(|unread| !self.adapter.note_unread(id, unread.has_input, unread.has_ended_input))
        };
        for (id, (stream, _)) in self.clients.extract_if(.., has_withdrawn).collect::<Vec<_>>() {
            stream.close(io);
            self.adapter.disconnect(id);
        }
        if io.is_ready(self.discovery.1) {
            for (datagram, is_broadcast) in
                std::iter::from_fn(|| sockets::receive(&self.discovery.0)).take(DATAGRAMS_PER_TURN)
            {
                self.adapter.receive_datagram(&datagram, is_broadcast, now_ns);
            }
        }
    }

    fn peer(&self, socket: &TcpStream) -> Option<Peer> {
        let (IpAddr::V4(local), IpAddr::V4(remote)) =
            (socket.local_addr().ok()?.ip(), socket.peer_addr().ok()?.ip())
        else {
            return None;
        };
        let netmask =
            self.port.addresses().into_iter().find(|&(address, _)| address == local).map(|(_, mask)| mask);
        Some(Peer { local, netmask: netmask.unwrap_or(Ipv4Addr::BROADCAST), remote })
    }

    fn give_orders(&mut self, channel: &Channel) {
        let mut orders = Orders { plan: self.adapter.plan(channel), next_hops: Default::default() };
        if let Some(next_hops) = &mut self.next_hops {
            let originators: BTreeSet<_> =
                self.adapter.io_connections().map(|connection| connection.originator).collect();
            orders.next_hops.extend(originators.iter().filter_map(|&host| Some((host, next_hops.of(host)?))));
            // Every client is looked up as it connects, so that the answer is there for its first frame.
            let hosts: BTreeSet<_> =
                self.clients.values().map(|&(_, host)| host).chain(originators).collect();
            next_hops.want(hosts.into_iter().collect());
        }
        self.cyclic.give(orders);
    }
}

impl Fieldbus for EthernetIp {
    fn has_storage_fault(&self) -> bool {
        self.adapter.network().settings.is_faulty()
    }

    fn next_deadline_ns(&self) -> Option<u64> {
        self.adapter.next_deadline_ns()
    }

    fn serve(&mut self, io: &mut Io, channel: &mut Channel, now_ns: u64, operating_time: u32) {
        let before = status::describe_connections(&self.adapter);
        self.take_input(io, now_ns);
        let actions = self.adapter.poll(&mut Node { channel, now_ns, operating_time });
        self.give_orders(channel);
        let dscp = self.adapter.network().explicit_dscp();
        if std::mem::replace(&mut self.dscp, dscp) != dscp {
            sockets::mark_again([self.listener.socket.as_fd(), self.discovery.0.as_fd()], dscp);
        }
        for action in actions {
            match action {
                Action::Send(id, bytes) => {
                    self.clients.get_mut(&id).into_iter().for_each(|(stream, _)| stream.send(&bytes))
                }
                Action::Close(id) => {
                    self.clients.remove(&id).into_iter().for_each(|(stream, _)| stream.close(io))
                }
                Action::SendDatagram(datagram) => sockets::send(&self.discovery.0, &datagram),
                Action::Network(order) => self.interface.carry_out(order),
            }
        }
        let has_gone = |&id: &SessionId, (stream, _): &mut (Stream<_>, _)| {
            !stream.flush(io, self.adapter.wants_input(id))
        };
        for (id, (stream, _)) in self.clients.extract_if(.., has_gone).collect::<Vec<_>>() {
            stream.close(io);
            self.adapter.disconnect(id);
        }
        if let Some(file) = &mut self.logbook {
            file.turn(io, self.adapter.logbook(), now_ns);
        }
        self.interface.start_write(io, self.adapter.network_mut());
        self.report.log_changes(self.adapter.network());
        status::log_changes(&before, &status::describe_connections(&self.adapter));
    }

    fn status(&self, now_ns: u64) -> Map<String, Value> {
        self.describe(now_ns)
    }

    fn controllers(&self) -> Vec<String> {
        let scanners: std::collections::BTreeSet<_> =
            self.adapter.io_connections().map(|io| io.originator).collect();
        scanners.iter().map(|address| format!("the scanner at {address}")).collect()
    }

    fn lights(&self, channel: &Channel, _: bool) -> Lights {
        let (module, network) = self.adapter.lights(channel, self.adapter.network().address_state());
        Lights { module: status::pattern(module), network: status::pattern(network) }
    }

    fn reset_network(&mut self) {
        self.adapter.network_mut().reset();
    }

    fn factory_reset(&mut self, io: &mut Io) {
        self.reset_network();
        self.adapter.power_cycle();
        std::mem::take(&mut self.clients).into_values().for_each(|(stream, _)| stream.close(io));
    }

    fn close(mut self: Box<Self>, io: &mut Io, _: &mut Channel, now_ns: u64) {
        if let Some(file) = self.logbook {
            file.close(io, self.adapter.logbook(), now_ns);
        }
        self.clients.into_values().for_each(|(stream, _)| stream.close(io));
        self.listener.close(io);
        self.interface.close(io);
        io.forget(self.discovery.1);
    }
}
