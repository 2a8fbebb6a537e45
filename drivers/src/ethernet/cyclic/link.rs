//! Cyclic datagrams and frames over any transport.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::Arc;
use std::time::Instant;

use encoder_wire::ethernet::Header;
use encoder_wire::{Cursor, udp};

use super::datagram_buffer::DatagramBuffer;
use super::port_pair::PortPair;
use super::raw_path::RawPath;
use super::raw_port::RawPort;
use crate::ethernet::socket::{FrameSocket, KernelUdpSocket, PacketSocket};
use crate::ethernet::timing::{LatenessLog, TxTimeSocket};
use crate::ethernet::xdp::{ClaimedFrames, XdpSettings, XdpSupervisor};
use crate::ethernet::{Error, FrameKind, Port, PortForwarding, Route, Transport};

/// A cyclic datagram or frame that has come in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival<'a> {
    /// A sender's address, and the UDP payload that it has sent.
    Datagram(Ipv4Addr, &'a [u8]),
    /// A whole frame of the link's kind.
    Frame(&'a [u8]),
}

/// The cyclic thread's connection to one interface: a UDP port, one kind of frame, or both.
///
/// Sending and receiving never allocate, lock, log or block.
pub struct CyclicLink {
    port: Port,
    transport: Transport,
    /// This field comes before `raw`, so that the XDP programs are dropped before their sockets.
    supervisors: Vec<XdpSupervisor>,
    raw: Option<RawPath>,
    /// The UDP socket and its local address. It gets the datagrams that AF_XDP does not take.
    datagrams: Option<(KernelUdpSocket, SocketAddrV4)>,
    /// The packet socket and its kind of frame. It gets the frames that AF_XDP does not take.
    frames: Option<(FrameSocket, FrameKind)>,
    datagram: DatagramBuffer,
    lateness: LatenessLog,
    arrivals_through_kernel: u64,
}

impl CyclicLink {
    /// Opens `transport` for the UDP port that the IPv4 `socket` is bound to, and for frames of `kind`.
    /// It may wait some seconds for the kernel to release what a previous process held. A failure leaves
    /// nothing attached, so another transport can be tried.
    pub fn open(
        port: &Port,
        transport: Transport,
        socket: Option<UdpSocket>,
        kind: Option<FrameKind>,
    ) -> Result<Self, Error> {
        Self::open_with(port, None, transport, socket, kind, XdpSettings::default())
    }

    /// Like [`open`](Self::open), for the two `ports` of the bridge `interface`. Raw frames go to the side
    /// where their receiver was last heard, or else out of every port that forwards.
    pub fn open_bridged(
        interface: &Port,
        ports: (&[Port; 2], Arc<PortForwarding>),
        transport: Transport,
        socket: Option<UdpSocket>,
        kind: Option<FrameKind>,
    ) -> Result<Self, Error> {
        Self::open_with(interface, Some(ports), transport, socket, kind, XdpSettings::default())
    }

    /// Like [`open`](Self::open), or with `bridged` like [`open_bridged`](Self::open_bridged), but with other
    /// settings for AF_XDP than the default ones.
    pub fn open_with(
        port: &Port,
        bridged: Option<(&[Port; 2], Arc<PortForwarding>)>,
        transport: Transport,
        socket: Option<UdpSocket>,
        kind: Option<FrameKind>,
        settings: XdpSettings,
    ) -> Result<Self, Error> {
        let local = socket.as_ref().map(local_address).transpose();
        let local = local.map_err(|cause| Error::opening(transport, &port.name, "use the socket", cause))?;
        let claim = ClaimedFrames { mac: port.mac, udp_port: local.map(|local| local.port()), frames: kind };
        let mut supervisors = Vec::new();
        let mut open_port = |port: &Port| {
            port.require_ethernet(transport)?;
            if transport == Transport::AfPacket {
                let explain = |cause| Error::opening(transport, &port.name, "open a packet socket", cause);
                return PacketSocket::open_sending(port.index).map(RawPort::Packet).map_err(explain);
            }
            if !cfg!(feature = "af-xdp") {
                return Err(Error::NotBuilt);
            }
            let (supervisor, xdp) = XdpSupervisor::open(port, claim, settings)?;
            supervisors.push(supervisor);
            Ok(RawPort::Xdp(xdp))
        };
        let raw = match (transport, bridged) {
            (Transport::Socket, _) if kind.is_some() => return Err(Error::OnlyDatagrams),
            (Transport::Socket, _) => None,
            (_, None) => Some(RawPath::Single(open_port(port)?)),
            (_, Some((ports, forwarding))) => Some(RawPath::Bridged(Box::new(PortPair::open(
                ports, forwarding, transport, claim.mac, open_port,
            )?))),
        };
        let kernel = socket.map(|socket| KernelUdpSocket::new(socket, port.index)).transpose();
        let kernel = kernel.map_err(Error::Interfaces)?;
        Ok(Self {
            port: port.clone(),
            transport,
            supervisors,
            raw,
            datagrams: kernel.zip(local),
            frames: kind.map(|kind| FrameSocket::open(port, kind, None)).transpose()?.zip(kind),
            datagram: DatagramBuffer::new(),
            lateness: LatenessLog::new(),
            arrivals_through_kernel: 0,
        })
    }

    /// The transport in use.
    pub fn transport(&self) -> Transport {
        self.transport
    }

    /// Describes the link for the log, as in `af-xdp on eth0 (native, zero-copy, 2 queues)`.
    pub fn description(&self) -> String {
        let modes: Vec<_> = self.supervisors.iter().map(|supervisor| supervisor.status().summary()).collect();
        let mode = match &modes[..] {
            [only] => format!(" ({only})"),
            [first, second] => format!(" (port 1: {first}; port 2: {second})"),
            _ => String::new(),
        };
        format!("{} on {}{mode}", self.transport, self.port.name)
    }

    /// Takes the supervisor of each port with AF_XDP, for an ordinary thread to call regularly. While the
    /// supervisors stay in the link, each port keeps the mode that it was opened in.
    pub fn take_xdp_supervisors(&mut self) -> Vec<XdpSupervisor> {
        std::mem::take(&mut self.supervisors)
    }

    /// Has the lateness of the next frame measured, against `due_ns` on the monotonic clock.
    pub fn time_next_frame(&mut self, due_ns: u64) {
        self.lateness.due_ns = Some(due_ns);
    }

    /// The lateness in nanoseconds of the oldest timed frame that is known to have left.
    pub fn take_lateness(&mut self) -> Option<u64> {
        self.lateness.take()
    }

    /// Whether a timed frame is in flight that counts as having left only when it shows in the completion
    /// ring.
    pub fn awaits_completion(&mut self) -> bool {
        self.raw.iter_mut().flat_map(RawPath::xdp_ports).any(|port| port.awaits_completion())
    }

    /// Waits until no frame [awaits completion](Self::awaits_completion), but not beyond `until`.
    pub fn await_completion(&mut self, until: Instant) {
        for port in self.raw.iter_mut().flat_map(RawPath::xdp_ports) {
            port.await_completion(until, &mut self.lateness);
        }
    }

    /// How many arrivals have come through the kernel's sockets.
    pub fn arrivals_through_kernel(&self) -> u64 {
        self.arrivals_through_kernel
    }

    /// Sends a datagram now: raw if the route has a next hop and the transport allows, otherwise
    /// through the kernel. False if it was dropped, as it is while the kernel would keep it for ARP.
    pub fn send(&mut self, route: &Route, payload: &[u8]) -> bool {
        self.send_tagged(route, None, payload)
    }

    /// Like [`send`](Self::send), with an 802.1Q tag if there is a `priority`. A datagram that goes through
    /// the kernel's socket gets no tag.
    pub fn send_tagged(&mut self, route: &Route, priority: Option<u8>, payload: &[u8]) -> bool {
        let (Some(raw), Some(destination_mac)) = (&mut self.raw, route.next_hop) else {
            let is_sent = self.datagrams.as_mut().is_some_and(|(kernel, _)| kernel.send(route, payload));
            return self.lateness.finish_send(is_sent);
        };
        let frame = self.datagram.frame(self.port.mac, destination_mac, route, priority, payload);
        let is_sent = frame.is_some_and(|frame| raw.send(frame, &mut self.lateness));
        self.lateness.finish_send(is_sent)
    }

    /// Sends a whole frame now. False if it was dropped.
    pub fn send_frame(&mut self, frame: &[u8]) -> bool {
        let is_sent = self.raw.as_mut().is_some_and(|raw| raw.send(frame, &mut self.lateness));
        self.lateness.finish_send(is_sent)
    }

    /// Like [`send_frame`](Self::send_frame), but on the port with this index, counted from 0, no matter
    /// where the receiver was last heard.
    pub fn send_frame_on(&mut self, port: usize, frame: &[u8]) -> bool {
        let port = self.raw.as_mut().and_then(|raw| raw.forwarding_port(port));
        let is_sent = port.is_some_and(|port| port.send(frame, &mut self.lateness));
        self.lateness.finish_send(is_sent)
    }

    /// Like [`send_frame_on`](Self::send_frame_on), but at `launch_ns` on the monotonic clock. The time goes
    /// to the driver as AF_XDP transmit metadata where the port has that, and the frame's lateness then
    /// counts from it. Otherwise the frame goes through `txtime_socket`.
    pub fn launch_frame_on(
        &mut self,
        port: usize,
        frame: &[u8],
        launch_ns: u64,
        txtime_socket: &TxTimeSocket,
    ) -> bool {
        let is_sent = match self.raw.as_mut().and_then(|raw| raw.forwarding_port(port)) {
            Some(RawPort::Xdp(xdp)) => xdp.launch(frame, launch_ns, &mut self.lateness),
            _ => None,
        };
        let is_sent = is_sent.unwrap_or_else(|| txtime_socket.send(frame, launch_ns));
        self.lateness.finish_send(is_sent)
    }

    /// Passes on what is waiting. It takes at most `limit` frames, damaged ones included.
    ///
    /// This also recovers the buffers that sending has used, so call it every cycle.
    pub fn receive(&mut self, limit: usize, mut on_arrival: impl FnMut(Arrival<'_>)) {
        if let Some(raw) = &mut self.raw {
            raw.maintain(&mut self.lateness);
        }
        self.datagrams.iter_mut().for_each(|(kernel, _)| kernel.maintain());
        // The sources take turns, so that a flood on one does not shut out the others.
        let mut has_raw = true;
        let mut has_datagrams = true;
        let mut has_frames = true;
        let mut left = limit;
        let count = |has_come: bool, left: &mut usize| {
            *left -= usize::from(has_come);
            has_come
        };
        while left > 0 && (has_raw || has_datagrams || has_frames) {
            has_raw = has_raw && count(self.receive_raw(&mut on_arrival), &mut left);
            has_datagrams =
                has_datagrams && left > 0 && count(self.receive_datagram(&mut on_arrival), &mut left);
            has_frames = has_frames && left > 0 && count(self.receive_frame(&mut on_arrival), &mut left);
        }
    }

    fn receive_datagram(&mut self, mut on_arrival: impl FnMut(Arrival<'_>)) -> bool {
        let Some((kernel, _)) = &mut self.datagrams else { return false };
        kernel.receive_one(|from, payload| {
            self.arrivals_through_kernel += 1;
            on_arrival(Arrival::Datagram(from, payload));
        })
    }

    fn receive_frame(&mut self, mut on_arrival: impl FnMut(Arrival<'_>)) -> bool {
        let Some(frame) = self.frames.as_mut().and_then(|(socket, _)| socket.receive()) else { return false };
        // Only unicast frames count, since the XDP program is not meant to take multicast ones.
        self.arrivals_through_kernel += u64::from(frame.starts_with(&self.port.mac));
        on_arrival(Arrival::Frame(frame));
        true
    }

    fn receive_raw(&mut self, mut on_arrival: impl FnMut(Arrival<'_>)) -> bool {
        let Some(raw) = &mut self.raw else { return false };
        let bound = self.datagrams.as_ref().map(|(_, local)| *local.ip());
        let ether_type = self.frames.as_ref().map(|(_, kind)| kind.ether_type);
        raw.receive_one(&mut |frame| {
            let is_of =
                |kind| Header::parse(&mut Cursor::new(frame)).is_ok_and(|header| header.ether_type == kind);
            if ether_type.is_some_and(is_of) {
                on_arrival(Arrival::Frame(frame));
            } else if let Ok(frame) = udp::Frame::parse(frame)
                && bound.is_some_and(|bound| bound.is_unspecified() || bound == *frame.destination.ip())
            {
                on_arrival(Arrival::Datagram(*frame.source.ip(), frame.payload));
            }
        })
    }
}

fn local_address(socket: &UdpSocket) -> io::Result<SocketAddrV4> {
    match socket.local_addr()? {
        SocketAddr::V4(address) => Ok(address),
        SocketAddr::V6(_) => Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not an IPv4 socket")),
    }
}
