//! Runs the PROFINET device on real sockets.

mod engine;
mod irt;
mod ports;
mod remanent;
mod snmp;
mod status;

use std::net::{SocketAddr, SocketAddrV4, UdpSocket};

use encoder_core::{Channel, Retained};
use encoder_drivers::ethernet::{FrameKind, FrameSocket};
use encoder_drivers::panel::Lights;
use encoder_profinet::{self as pn, Action, Device, Event, Plan, Summary};
use serde_json::{Map, Value};
use socket2::Type;

use crate::bus::Bus;
use crate::config::{self, Config};
use crate::error::{Error, Result};
use crate::ethernet::{self, ControlEnd};
use crate::fieldbus::{Fieldbus, Surroundings};
use crate::io::{Io, Token};
use crate::realtime::sampler::Feed;
use crate::services::{Outcome, PortKeeper, Wish};
use crate::store::RetainedFile;

const INPUTS_PER_TURN: usize = 16;
const MAX_DATAGRAM: usize = 65_536;

pub(crate) struct Profinet {
    device: Device,
    summary: Summary,
    remanent: Retained<pn::Remanent>,
    file: RetainedFile<remanent::Stored>,
    keeper: PortKeeper,
    /// Of the address that is being set.
    outcome: Option<Outcome>,
    /// For DCP and alarms.
    frames: (FrameSocket, Token),
    ports: ports::Ports,
    irt: irt::Irt,
    rpc: (UdpSocket, Token),
    snmp: Option<snmp::Agent>,
    buffer: Vec<u8>,
    cyclic: ControlEnd<Plan, Event>,
}

/// The next datagram, and who sent it.
fn receive<'a>(socket: &UdpSocket, buffer: &'a mut [u8]) -> Option<(SocketAddrV4, &'a [u8])> {
    let (length, SocketAddr::V4(from)) = socket.recv_from(buffer).ok()? else { return None };
    Some((from, &buffer[..length]))
}

fn send(socket: &UdpSocket, to: SocketAddrV4, bytes: &[u8]) {
    if let Err(error) = socket.send_to(bytes, to) {
        log::debug!("cannot answer {to}: {error}");
    }
}

impl Profinet {
    pub(crate) fn start(
        config: &Config,
        settings: &config::Profinet,
        channel: &Channel,
        feed: &mut Feed,
        Surroundings { io, folder, ethernet, .. }: Surroundings<'_>,
    ) -> Result<Self> {
        let port = ethernet.interface.clone();
        if port.loopback {
            return Err(Error::Failed("PROFINET needs an Ethernet port; name one in ethernet.ports".into()));
        }
        let (irt, red_ports) = irt::Irt::open(settings, config, ethernet, io)?;
        ethernet.has_launch_times = red_ports.iter().any(|port| port.launcher.is_some());
        let (first, last) = pn::CYCLIC_FRAME_IDS.into_inner();
        let first = irt.offer.map_or(first, |_| *pn::RED_FRAME_IDS.start());
        ethernet.frames = Some(FrameKind { ether_type: pn::ETHER_TYPE, ids: (first, last) });
        let acyclic = FrameKind { ether_type: pn::ETHER_TYPE, ids: (last + 1, u16::MAX) };
        let frames = FrameSocket::open(&port, acyclic, Some(pn::DCP_GROUP))?;
        let rpc = UdpSocket::from(ethernet::bind(&port, Type::DGRAM, pn::RPC_PORT, |_| Ok(()))?);

        let (file, remanent) = RetainedFile::<remanent::Stored>::open(folder, io)?;
        let (stored, owns_address) = (remanent.get(), config.ethernet.address_owner == Some(Bus::Profinet));
        let keeper = ethernet.keeper();
        // Until an address has been set or cleared, the port keeps the one that it has.
        if let Some(ip) = stored.ip.filter(|_| owns_address) {
            keeper.insist(Wish::Address { ip, lifetime_s: None })?;
        }
        let name = stored.name.clone().unwrap_or_else(|| settings.station_name.clone());
        let setup = pn::Setup {
            identity: settings.identity.clone(),
            mac: port.mac,
            ports: ethernet.ports.iter().map(|port| port.mac).collect(),
            name,
            owns_address,
            irt: irt.offer,
            min_send_clock: settings.min_send_clock,
            seed: fastrand::u64(..),
        };
        let device = Device::new(setup, channel, stored);
        Ok(Self {
            cyclic: ethernet.attach(device.plan(channel), |first, end| {
                engine::RealTime::new(first, end, feed, red_ports)
            }),
            summary: device.summary(0),
            ports: ports::Ports::open(ethernet, &device, config.ethernet.is_managed(), io)?,
            irt,
            device,
            remanent,
            file,
            keeper,
            outcome: None,
            frames: io.watch(&frames).map(|token| (frames, token))?,
            rpc: io.watch(&rpc).map(|token| (rpc, token))?,
            snmp: settings
                .snmp_community
                .clone()
                .map(|name| snmp::Agent::open(&port, name, io))
                .transpose()?,
            buffer: vec![0; MAX_DATAGRAM],
        })
    }

    fn take_input(&mut self, io: &Io, now_ns: u64) {
        self.file.finish_write(io, &mut self.remanent);
        // First, so that the state is no older than the outcome.
        let outcome = self.outcome.as_mut().and_then(|outcome| outcome.try_recv().ok());
        let (interface, ip) = self.keeper.state();
        self.device.set_interface(interface, ip);
        self.keeper
            .ports()
            .into_iter()
            .enumerate()
            .for_each(|(index, port)| self.device.set_port(index, port));
        outcome.into_iter().for_each(|is_set| self.device.finish_address(is_set));
        while let Some(event) = self.cyclic.next_event() {
            self.device.receive_event(event);
        }
        self.irt.receive(io, &mut self.device);
        self.ports.receive(io, &mut self.device, now_ns);
        for _ in (0..INPUTS_PER_TURN).filter(|_| io.is_ready(self.frames.1)) {
            let Some(frame) = self.frames.0.receive() else { break };
            self.device.receive_frame(frame, now_ns);
        }
        for _ in (0..INPUTS_PER_TURN).filter(|_| io.is_ready(self.rpc.1)) {
            let Some((from, bytes)) = receive(&self.rpc.0, &mut self.buffer) else { break };
            self.device.receive_rpc(from, bytes, now_ns);
        }
        if let Some(agent) = self.snmp.as_ref().filter(|agent| io.is_ready(agent.token)) {
            agent.serve(&self.device, &mut self.buffer, now_ns);
        }
    }
}

impl Fieldbus for Profinet {
    fn next_deadline_ns(&self) -> Option<u64> {
        Some(self.device.next_deadline_ns())
    }

    fn has_storage_fault(&self) -> bool {
        self.remanent.is_faulty()
    }

    fn status(&self, _: u64) -> Map<String, Value> {
        status::fields(&self.summary)
    }

    fn controllers(&self) -> Vec<String> {
        self.summary
            .controller
            .iter()
            .map(|plc| format!("the controller {} at {}", plc.name, plc.address))
            .collect()
    }

    fn lights(&self, channel: &Channel, _: bool) -> Lights {
        status::lights(&self.summary, channel)
    }

    fn reset_network(&mut self) {
        self.device.reset_network();
    }

    fn factory_reset(&mut self, _: &mut Io) {
        self.device.end_relations();
    }

    fn serve(&mut self, io: &mut Io, channel: &mut Channel, now_ns: u64, operating_time: u32) {
        self.take_input(io, now_ns);
        let actions =
            self.device.poll(&mut pn::Node { channel, remanent: &mut self.remanent, now_ns, operating_time });
        self.cyclic.give(self.device.plan(channel));
        self.ports.configure_ring(self.device.ring_settings());
        for action in actions {
            match action {
                // With the link down a frame is lost, as it would be on the wire.
                Action::SendFrame(frame) => drop(self.frames.0.send(&frame)),
                Action::SendOnPort(index, frame) => self.ports.send(index, &frame),
                Action::SendStamped(index, frame) => self.irt.send(index, &frame),
                Action::SendRpc(to, bytes) => send(&self.rpc.0, to, &bytes),
                Action::SetAddress(ip) => {
                    self.outcome = Some(self.keeper.ask(Wish::Address { ip, lifetime_s: None }))
                }
                Action::SetLinkMode(port, forced) => drop(self.keeper.ask(Wish::LinkMode { port, forced })),
            }
        }
        self.file.start_write(io, &mut self.remanent);
        let summary = self.device.summary(now_ns);
        status::log_changes(&std::mem::replace(&mut self.summary, summary), &self.summary);
    }

    fn close(mut self: Box<Self>, io: &mut Io, channel: &mut Channel, now_ns: u64) {
        self.device.end_relations();
        self.serve(io, channel, now_ns, 0);
        self.ports.close(io);
        self.irt.close(io);
        let tokens = [self.frames.1, self.rpc.1];
        tokens.into_iter().chain(self.snmp.map(|agent| agent.token)).for_each(|token| io.forget(token));
    }
}
