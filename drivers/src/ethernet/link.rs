//! Cyclic datagrams and frames over any transport.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::Arc;
use std::time::Instant;

use encoder_wire::ethernet::Header;
use encoder_wire::{Cursor, udp};

use super::departures::Departures;
use super::frames::MAX_FRAME_LENGTH;
use super::kernel::KernelSocket;
use super::packet::PacketSocket;
use super::pair::Pair;
use super::raw::{Claim, RawPort, require_ethernet};
use super::{Error, FrameKind, FrameSocket, Launcher, Port, Route, Transport, Ways, XdpKeeper, XdpSettings};

/// Something cyclic that has come in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival<'a> {
    /// A UDP payload, and its sender.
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
    /// Before `raw`, so that the filters go before their sockets.
    keepers: Vec<XdpKeeper>,
    raw: Option<RawPort>,
    /// The kernel's sockets get whatever AF_XDP does not take.
    datagrams: Option<(KernelSocket, SocketAddrV4)>,
    frames: Option<(FrameSocket, FrameKind)>,
    buffer: Box<[u8; MAX_FRAME_LENGTH]>,
    departures: Departures,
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

    /// The same for the `ports` of the bridge `interface`. Raw frames go to the side where their receiver
    /// was last heard, or else out of every port that `ways` has open.
    pub fn open_bridged(
        interface: &Port,
        ports: (&[Port; 2], Arc<Ways>),
        transport: Transport,
        socket: Option<UdpSocket>,
        kind: Option<FrameKind>,
    ) -> Result<Self, Error> {
        Self::open_with(interface, Some(ports), transport, socket, kind, XdpSettings::default())
    }

    /// Either of those, with other settings for AF_XDP than the default ones.
    pub fn open_with(
        port: &Port,
        bridged: Option<(&[Port; 2], Arc<Ways>)>,
        transport: Transport,
        socket: Option<UdpSocket>,
        kind: Option<FrameKind>,
        settings: XdpSettings,
    ) -> Result<Self, Error> {
        let local = socket.as_ref().map(local_address).transpose();
        let local = local.map_err(|cause| Error::opening(transport, &port.name, "use the socket", cause))?;
        let claim = Claim { mac: port.mac, udp_port: local.map(|local| local.port()), frames: kind };
        let mut keepers = Vec::new();
        let mut open_port = |port: &Port| {
            require_ethernet(port, transport)?;
            if transport == Transport::AfPacket {
                let explain = |cause| Error::opening(transport, &port.name, "open a packet socket", cause);
                return PacketSocket::open_sending(port.index).map(RawPort::Packet).map_err(explain);
            }
            if !cfg!(feature = "af-xdp") {
                return Err(Error::NotBuilt);
            }
            let (keeper, xdp) = XdpKeeper::open(port, claim, settings)?;
            keepers.push(keeper);
            Ok(RawPort::Xdp(xdp))
        };
        let raw = match (transport, bridged) {
            (Transport::Socket, _) if kind.is_some() => return Err(Error::OnlyDatagrams),
            (Transport::Socket, _) => None,
            (_, None) => Some(open_port(port)?),
            (_, Some((ports, ways))) => {
                Some(RawPort::Pair(Box::new(Pair::open(ports, ways, transport, claim, open_port)?)))
            }
        };
        let kernel = socket.map(|socket| KernelSocket::new(socket, port.index)).transpose();
        let kernel = kernel.map_err(Error::Interfaces)?;
        Ok(Self {
            port: port.clone(),
            transport,
            keepers,
            raw,
            datagrams: kernel.zip(local),
            frames: kind.map(|kind| FrameSocket::open(port, kind, None)).transpose()?.zip(kind),
            buffer: Box::new([0; MAX_FRAME_LENGTH]),
            departures: Departures::new(),
            arrivals_through_kernel: 0,
        })
    }

    /// The transport in use.
    pub fn transport(&self) -> Transport {
        self.transport
    }

    /// For the log: `af-xdp on eth0 (native, zero-copy, 2 queues)`.
    pub fn description(&self) -> String {
        let modes: Vec<_> = self.keepers.iter().map(|keeper| keeper.status().summary()).collect();
        let mode = match &modes[..] {
            [only] => format!(" ({only})"),
            [first, second] => format!(" (port 1: {first}; port 2: {second})"),
            _ => String::new(),
        };
        format!("{} on {}{mode}", self.transport, self.port.name)
    }

    /// One for each port with AF_XDP, for an ordinary thread to turn. While they stay in the link, a port keeps the
    /// mode that it was opened in.
    pub fn take_keepers(&mut self) -> Vec<XdpKeeper> {
        std::mem::take(&mut self.keepers)
    }

    /// Has the lateness of the next frame measured, against `due_ns` on the monotonic clock.
    pub fn time_next_frame(&mut self, due_ns: u64) {
        self.departures.due_ns = Some(due_ns);
    }

    /// In nanoseconds, of the oldest timed frame that is known to have left.
    pub fn take_lateness(&mut self) -> Option<u64> {
        self.departures.take()
    }

    /// Whether a timed frame is under way that counts as having left only when it is seen to have.
    pub fn awaits_completion(&mut self) -> bool {
        self.raw.iter_mut().flat_map(RawPort::xdp_ports).any(|port| port.awaits_completion())
    }

    /// Waits for that, but not beyond `until`.
    pub fn await_completion(&mut self, until: Instant) {
        for port in self.raw.iter_mut().flat_map(RawPort::xdp_ports) {
            port.await_completion(until, &mut self.departures);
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

    /// The same, with an 802.1Q tag if there is a `priority`. The kernel's socket cannot add one.
    pub fn send_tagged(&mut self, route: &Route, priority: Option<u8>, payload: &[u8]) -> bool {
        let (Some(raw), Some(destination_mac)) = (&mut self.raw, route.next_hop) else {
            let is_sent = self.datagrams.as_mut().is_some_and(|(kernel, _)| kernel.send(route, payload));
            return self.departures.end_call(is_sent);
        };
        let Route { source, destination, dscp, ttl, .. } = *route;
        let frame = udp::Frame {
            destination_mac,
            source_mac: self.port.mac,
            source,
            destination,
            dscp,
            ttl,
            payload,
        };
        let frame = frame.emit_tagged(priority, &mut *self.buffer);
        let is_sent = frame.is_some_and(|frame| raw.send(frame, &mut self.departures));
        self.departures.end_call(is_sent)
    }

    /// Sends a whole frame now. False if it was dropped.
    pub fn send_frame(&mut self, frame: &[u8]) -> bool {
        let is_sent = self.raw.as_mut().is_some_and(|raw| raw.send(frame, &mut self.departures));
        self.departures.end_call(is_sent)
    }

    /// The same on one port, counted from 0, wherever the receiver was last heard.
    pub fn send_frame_on(&mut self, port: usize, frame: &[u8]) -> bool {
        let port = self.raw.as_mut().and_then(|raw| raw.open_port(port));
        let is_sent = port.is_some_and(|port| port.send(frame, &mut self.departures));
        self.departures.end_call(is_sent)
    }

    /// The same at `launch_ns` on the monotonic clock: as AF_XDP's metadata where the port has that, and otherwise
    /// through `launcher`. With metadata, the frame's lateness counts from that time.
    pub fn launch_frame_on(
        &mut self,
        port: usize,
        frame: &[u8],
        launch_ns: u64,
        launcher: &Launcher,
    ) -> bool {
        let is_sent = match self.raw.as_mut().and_then(|raw| raw.open_port(port)) {
            Some(RawPort::Xdp(xdp)) => xdp.launch(frame, launch_ns, &mut self.departures),
            _ => None,
        };
        let is_sent = is_sent.unwrap_or_else(|| launcher.send(frame, launch_ns));
        self.departures.end_call(is_sent)
    }

    /// Passes on what is waiting. It takes at most `limit` frames, damaged ones included.
    ///
    /// This also recovers the buffers that sending has used, so call it every cycle.
    pub fn receive(&mut self, limit: usize, mut on_arrival: impl FnMut(Arrival<'_>)) {
        if let Some(raw) = &mut self.raw {
            raw.maintain(&mut self.departures);
        }
        self.datagrams.iter_mut().for_each(|(kernel, _)| kernel.maintain());
        // The sources take turns, so that a flood on one does not shut out the others.
        let [mut raw, mut datagrams, mut frames] = [true; 3];
        let mut left = limit;
        let count = |has_come: bool, left: &mut usize| {
            *left -= usize::from(has_come);
            has_come
        };
        while left > 0 && (raw || datagrams || frames) {
            raw = raw && count(self.receive_raw(&mut on_arrival), &mut left);
            datagrams = datagrams && left > 0 && count(self.receive_datagram(&mut on_arrival), &mut left);
            frames = frames && left > 0 && count(self.receive_frame(&mut on_arrival), &mut left);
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
        // The filter is not meant to take multicast frames.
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
