//! An EtherNet/IP scanner with input-only class 1 connections. It shares no code with the node's adapter.

mod messages;
mod session;

use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::os::fd::{AsFd, BorrowedFd};

use encoder_core::MICROSECOND_NS;
use encoder_drivers::ethernet::{CyclicLink, Port, Route, Transport};
use messages::{Rpis, T_TO_O_CONNECTION_ID};
use session::Session;

use crate::error::{Doing, Result};
use crate::network::{NODE, PEER, PeerLink};
use crate::peer::{Assemblies, CyclicInput, DeviceKind, Peer, peer_cycle_ns};

const IO_PORT: u16 = 2222;
const NODE_IO: SocketAddrV4 = SocketAddrV4::new(NODE.address, IO_PORT);
const DEFAULT_TTL: u8 = 64;
const DSCP_SCHEDULED: u8 = 47;
/// The node's assemblies, whose input holds the position and the speed.
const NODE_ASSEMBLIES: Assemblies = Assemblies { configuration: 150, heartbeat: 254, input: 3 };
const NODE_INPUT_SIZE: usize = 8;

pub(crate) struct Scanner {
    socket: UdpSocket,
    adapter: Ipv4Addr,
    assemblies: Assemblies,
    connections: u8,
    input_size: usize,
    session: Option<Session>,
    /// The O→T connection id of each open connection, for its heartbeats.
    o_to_t_ids: Vec<u32>,
    heartbeats: u32,
}

impl AsFd for Scanner {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Peer for Scanner {
    const BUS: &str = "EtherNet/IP";
    const CHANNEL: encoder_client::Bus = encoder_client::Bus::EthernetIp;
    const NODE_CONFIG: &str = "[ethernet_ip]\nobject_map = \"tr-rotary\"\nmin_rpi_us = 25";
    const IS_OVER_IP: bool = true;
    const CARRIES_ALARMS: bool = false;

    /// An RPI is in whole microseconds.
    fn cycle_ns(wanted_ns: u64) -> Result<u64> {
        Ok(wanted_ns - wanted_ns % MICROSECOND_NS)
    }

    fn open(peer_link: &PeerLink, device_kind: DeviceKind) -> Result<Self> {
        let (assemblies, connections) = match device_kind {
            DeviceKind::Ours { connections } => (NODE_ASSEMBLIES, connections),
            DeviceKind::Other(assemblies) => (assemblies, 1),
        };
        Ok(Self {
            socket: UdpSocket::bind((peer_link.address, IO_PORT)).doing("bind the scanner's port")?,
            adapter: peer_link.device,
            assemblies,
            connections,
            input_size: NODE_INPUT_SIZE,
            session: None,
            o_to_t_ids: Vec::new(),
            heartbeats: 0,
        })
    }

    fn find(&mut self) -> Result<bool> {
        self.session = Session::register(self.adapter).doing("register a session")?;
        Ok(self.session.is_some())
    }

    fn connect(&mut self, cycle_ns: u64) -> Result<()> {
        let session = self.session.as_mut().ok_or("the adapter has not been found")?;
        let in_us = |ns| (ns / MICROSECOND_NS) as u32;
        let rpis = Rpis { o_to_t_us: in_us(peer_cycle_ns(cycle_ns)), t_to_o_us: in_us(cycle_ns) };
        let input = session.request(&messages::get_input(self.assemblies));
        self.input_size = input.doing("read the input assembly, which --assemblies names")?.len();
        for connection in 0..self.connections {
            let request = messages::forward_open(connection, self.assemblies, self.input_size, rpis);
            let opened = session
                .request(&request)
                .and_then(|reply| messages::parse_forward_open_reply(&reply, rpis.t_to_o_us));
            self.o_to_t_ids.push(opened.doing("open a connection")?);
        }
        Ok(())
    }

    fn keep_alive(&mut self) -> Result<()> {
        self.heartbeats = self.heartbeats.wrapping_add(1);
        self.o_to_t_ids.iter().try_for_each(|&id| {
            let heartbeat = messages::io_frame(id, self.heartbeats, &[]);
            self.socket.send_to(&heartbeat, (self.adapter, IO_PORT)).map(drop).doing("send a heartbeat")
        })
    }

    fn disconnect(&mut self) -> Result<()> {
        let Some(mut session) = self.session.take() else { return Ok(()) };
        for (connection, _) in (0..).zip(self.o_to_t_ids.drain(..)) {
            let request = messages::forward_close(connection, self.assemblies);
            // An adapter ends a session that has been idle, by default after 120 s. Its connections go on.
            let closed = session.request(&request).or_else(|cause| {
                session = Session::register(self.adapter).ok().flatten().ok_or(cause)?;
                session.request(&request)
            });
            closed.doing("close the connection, which may have timed out")?;
        }
        session.unregister()
    }

    fn read(&self, frame: &[u8]) -> Option<CyclicInput> {
        messages::read_input(frame, self.input_size)
    }

    fn floor_sender(transport: Transport) -> Result<impl FnMut() + Send + 'static> {
        let socket = UdpSocket::bind(NODE_IO).doing("bind the floor's port")?;
        let link =
            Port::find(NODE.port).and_then(|port| CyclicLink::open(&port, transport, Some(socket), None));
        let mut link = link.doing("open the floor's link")?;
        let destination = SocketAddrV4::new(PEER.address, IO_PORT);
        let next_hop = Some(PEER.mac);
        let route = Route { source: NODE_IO, destination, next_hop, dscp: DSCP_SCHEDULED, ttl: DEFAULT_TTL };
        let frame = messages::io_frame(T_TO_O_CONNECTION_ID, 1, &[0; NODE_INPUT_SIZE]);
        Ok(move || {
            // A frame that is dropped shows at the peer, as a skipped slot.
            link.send(&route, &frame);
            // Takes nothing in, but recovers the buffer now instead of ahead of a later frame.
            link.receive(0, |_| {});
        })
    }
}

/// Each call of the result asks an encoder for its position, and waits for the answer.
pub(crate) fn position_reader(adapter: Ipv4Addr) -> Result<impl FnMut() -> Result<()>> {
    let mut session = Session::register(adapter)?.ok_or("the adapter has refused a session")?;
    Ok(move || session.request(&messages::GET_POSITION).map(drop).doing("ask for the position"))
}
