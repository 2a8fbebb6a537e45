//! A CAN bus without hardware: each TCP client is a station on it, and speaks slcan.

use std::net::{SocketAddr, TcpListener, TcpStream};

use encoder_core::MILLISECOND_NS;
use encoder_drivers::ethernet::is_stalled;
use encoder_wire::can::Frame;
use encoder_wire::slcan::{END, Line, MAX_LINE, REFUSAL, Text};
use socket2::SockRef;

use super::transport::{CanInput, CanTransport, TransportStatus};
use crate::platform::error::{Error, Result};
use crate::platform::event_loop::{EventLoop, Listener, Stream, retry_while_in_use};

const MAX_CLIENTS: usize = 16;
/// A client that has left this many bytes unread loses frames, as a slow controller would.
const MAX_BACKLOG: usize = 64 * 1024;
/// The kernel does not say when a stalled connection moves again.
const RETRY_NS: u64 = 10 * MILLISECOND_NS;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ClientMode {
    Closed,
    Listening,
    Open,
    /// The client is a browser that a web page has sent here, and what it posts could pass for frames.
    Rejected,
}

struct Client {
    stream: Stream<TcpStream>,
    mode: ClientMode,
    /// As much of the current line as could still be understood, and one byte more.
    line: Vec<u8>,
    has_sent: bool,
}

impl Client {
    fn hears(&self) -> bool {
        matches!(self.mode, ClientMode::Listening | ClientMode::Open)
    }

    fn send(&mut self, bytes: &[u8]) {
        if self.stream.backlog() < MAX_BACKLOG {
            self.stream.send(bytes);
        }
    }

    /// Returns the frames that the client has put on the bus, each with its line as it was sent.
    fn read(&mut self, io: &EventLoop) -> Vec<(Line, Vec<u8>)> {
        let mut sent = Vec::new();
        for byte in self.stream.read(io) {
            self.has_sent = true;
            if !matches!(byte, END | b'\n') {
                self.line.extend((self.line.len() <= MAX_LINE).then_some(byte));
            } else if !self.line.is_empty() {
                let line = std::mem::take(&mut self.line);
                sent.extend(self.handle_line(&line).map(|frame| (frame, [&line[..], &[END]].concat())));
            }
        }
        sent
    }

    /// Carries out a command, or returns the line if it is a frame for the bus.
    fn handle_line(&mut self, text: &[u8]) -> Option<Line> {
        let (mode, reply): (_, &[u8]) = match (Line::parse(text), self.mode) {
            (_, ClientMode::Rejected) => return None,
            (None, _) if text.starts_with(b"POST ") => (ClientMode::Rejected, &[REFUSAL]),
            (None, _) | (Some(Line::Frame(_) | Line::Extended), ClientMode::Listening) => {
                log::debug!(
                    "slcan: dropped \"{}\": it is no slcan line, or a frame from a client that only listens",
                    text.escape_ascii()
                );
                (self.mode, &[REFUSAL])
            }
            // For someone at a terminal, who has not opened the channel first.
            (frame @ Some(Line::Frame(_) | Line::Extended), _) => {
                self.mode = ClientMode::Open;
                return frame;
            }
            (Some(Line::Open), _) => (ClientMode::Open, &[END]),
            (Some(Line::Listen), _) => (ClientMode::Listening, &[END]),
            (Some(Line::Close), _) => (ClientMode::Closed, &[END]),
            // TCP has no bit rate, so every one is right.
            (Some(Line::Timing), _) => (self.mode, &[END]),
            (Some(Line::Version), _) => (self.mode, b"V0101\r"),
            (Some(Line::Flags), _) => (self.mode, b"F00\r"),
        };
        self.mode = mode;
        self.send(reply);
        None
    }

    /// Returns false if the client has gone.
    fn flush(&mut self, io: &mut EventLoop) -> bool {
        let is_there = self.stream.flush(io, true) && self.mode != ClientMode::Rejected;
        // A client that waits for the acknowledgement of a frame with no answer would lose 40 ms each time.
        if std::mem::take(&mut self.has_sent) {
            let _ = SockRef::from(self.stream.socket()).set_tcp_quickack(true);
        }
        is_there
    }
}

pub(super) struct Slcan {
    address: SocketAddr,
    listener: Listener<TcpListener>,
    clients: Vec<Client>,
    is_rate_changing: bool,
    /// When to offer a frame again that only stalled clients could have heard.
    retry_ns: Option<u64>,
}

impl Slcan {
    pub(super) fn open(address: SocketAddr, io: &mut EventLoop) -> Result<Self> {
        let socket = retry_while_in_use(|| TcpListener::bind(address));
        let socket =
            socket.and_then(|socket| socket.set_nonblocking(true).map(|()| socket)).map_err(|error| {
                Error::Failed(format!(
                    "cannot listen for slcan on {address} ({error}); set canopen.bus to a free address"
                ))
            })?;
        Ok(Self {
            address,
            listener: Listener::new(io, socket)?,
            clients: Vec::new(),
            is_rate_changing: false,
            retry_ns: None,
        })
    }

    fn pass_on(&mut self, line: &[u8], from: usize) {
        let others =
            self.clients.iter_mut().enumerate().filter(|(number, client)| *number != from && client.hears());
        others.for_each(|(_, client)| client.send(line));
    }
}

impl CanTransport for Slcan {
    fn take_input(&mut self, io: &mut EventLoop, now_ns: u64) -> Vec<CanInput> {
        let mut inputs =
            Vec::from_iter(std::mem::take(&mut self.is_rate_changing).then_some(CanInput::RateChanged(true)));
        for number in 0..self.clients.len() {
            for (line, text) in self.clients[number].read(io) {
                self.pass_on(&text, number);
                if let Line::Frame(frame) = line {
                    inputs.push(CanInput::Frame(frame));
                } else {
                    log::debug!("canopen: dropped a frame: its CAN-ID has 29 bits");
                }
            }
        }
        for (socket, from) in self.listener.accept(io, now_ns, TcpListener::accept) {
            if self.clients.len() >= MAX_CLIENTS {
                log::debug!("slcan: {from} is refused, because {MAX_CLIENTS} clients are connected");
            } else if socket.set_nonblocking(true).and_then(|()| socket.set_nodelay(true)).is_ok() {
                let stream = Stream::new(io, socket);
                self.clients.push(Client {
                    stream,
                    mode: ClientMode::Closed,
                    line: Vec::new(),
                    has_sent: false,
                });
            }
        }
        inputs
    }

    /// Returns false if nobody hears the frame, just as a frame on a bus waits until a station acknowledges it. A stalled
    /// client does not: TCP would keep every position for it, and deliver them all late.
    fn send(&mut self, frame: &Frame, now_ns: u64) -> bool {
        let line = Text(frame).to_string();
        let mut is_heard = false;
        for client in &mut self.clients {
            if client.hears() && (client.has_sent || !is_stalled(client.stream.socket())) {
                client.send(line.as_bytes());
                is_heard = true;
            }
        }
        if !is_heard && self.clients.iter().any(Client::hears) {
            self.retry_ns = Some(now_ns + RETRY_NS);
        }
        is_heard
    }

    fn change_rate(&mut self, _: u32) {
        self.is_rate_changing = true;
    }

    fn flush(&mut self, io: &mut EventLoop) -> Option<u64> {
        let gone: Vec<_> = self.clients.extract_if(.., |client| !client.flush(io)).collect();
        gone.into_iter().for_each(|client| client.stream.close(io));
        self.is_rate_changing.then_some(0).or(self.retry_ns.take())
    }

    fn status(&self) -> TransportStatus {
        TransportStatus {
            bus: format!("slcan-tcp://{}", self.address),
            controller: None,
            clients: Some(self.clients.iter().filter(|client| client.hears()).count()),
        }
    }

    fn close(self: Box<Self>, io: &mut EventLoop) {
        self.clients.into_iter().for_each(|client| client.stream.close(io));
        self.listener.close(io);
    }
}
