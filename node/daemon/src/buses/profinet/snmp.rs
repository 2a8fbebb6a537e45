//! The SNMP agent's socket.

use std::net::UdpSocket;

use encoder_drivers::ethernet::Port;
use encoder_profinet::{Device, SNMP_PORT};
use socket2::Type;

use super::INPUTS_PER_TURN;
use super::datagrams::{receive, send};
use crate::platform::error::{Error, Result};
use crate::platform::ethernet;
use crate::platform::event_loop::{EventLoop, Watched};

pub(super) struct SnmpAgent {
    socket: Watched<UdpSocket>,
    community: String,
    started_ns: u64,
}

impl SnmpAgent {
    pub(super) fn open(port: &Port, community: String, io: &mut EventLoop) -> Result<Self> {
        let socket = ethernet::bind(port, Type::DGRAM, SNMP_PORT, |_| Ok(()))
            .map_err(|error| Error::Failed(format!("{error}; or set profinet.snmp = false")))?;
        let socket = UdpSocket::from(socket);
        Ok(Self { socket: Watched::new(io, socket)?, community, started_ns: encoder_rt::now_ns() })
    }

    pub(super) fn serve(&self, io: &EventLoop, device: &mut Device, buffer: &mut [u8], now_ns: u64) {
        if !self.socket.is_ready(io) {
            return;
        }
        let socket = &self.socket.socket;
        let uptime_ns = now_ns.saturating_sub(self.started_ns);
        for _ in 0..INPUTS_PER_TURN {
            let Some((from, request)) = receive(socket, buffer) else { break };
            if let Some(answer) = device.answer_snmp(*from.ip(), request, &self.community, uptime_ns) {
                send(socket, from, &answer);
            }
        }
    }

    pub(super) fn close(self, io: &mut EventLoop) {
        self.socket.close(io);
    }
}
