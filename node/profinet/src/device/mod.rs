//! The control thread's side of the device.

mod plan;
mod ports;
mod summary;

use std::net::SocketAddrV4;

use encoder_core::outcome::{CloseReason, Ending, Outcome, Outcomes, Peer};
use encoder_core::{Change, Channel, Ticket};
use encoder_wire::ethernet::Header;
use encoder_wire::{Cursor, IpSuite, Mac, PortState};
pub use summary::{ControllerSummary, DeviceSummary};

use crate::action::Action;
use crate::adjust::AdjustedSettings;
use crate::application::EncoderApplication;
use crate::ar::{ALARM_HIGH_FRAME_ID, ALARM_LOW_FRAME_ID, ArTable};
use crate::catalog::{self, MAX_PORTS};
use crate::context::{CallProgress, Node, ServiceContext};
use crate::cyclic::{CyclicEvent, CyclicEventKind};
use crate::ethernet::is_multicast;
use crate::irt::Irt;
use crate::pnio_status::AbortReason;
use crate::port::Port;
use crate::ptcp::LineDelayMeter;
use crate::refusal::Refusal;
use crate::rpc::RejectStatus;
use crate::state::{DeviceState, aborted_by_controller};
use crate::station::{Identity, IrtOffer, Remanent, Station};
use crate::{DCP_GROUP, ETHER_TYPE, dcp, link, rpc, service, snmp};

/// How many Identify responses can wait for their response delay.
const MAX_DELAYED_FRAMES: usize = 32;

/// An RPC call that has not been answered yet.
struct OpenCall {
    call: rpc::RpcCall,
    progress: CallProgress,
}

/// What a [`Device`] is made from.
#[derive(Debug, Clone)]
pub struct DeviceSetup {
    /// What the device says it is.
    pub identity: Identity,
    /// The hardware address of the interface: the bridge, or the only port.
    pub mac: Mac,
    /// The hardware addresses of the one or two ports.
    pub ports: Vec<Mac>,
    /// The NameOfStation, which [`is_valid_name`](crate::is_valid_name) must accept.
    pub name: String,
    /// Whether a controller may change the address and the links.
    pub owns_address: bool,
    /// The board's IRT figures, or `None` unless every port timestamps PTCP's frames.
    pub irt: Option<IrtOffer>,
    /// The least SendClockFactor, in units of 31.25 µs. A Connect with a shorter send clock is refused.
    pub min_send_clock: u16,
    /// The seed of the RPC boot time and activities. It must differ from one start to the next.
    pub seed: u64,
}

/// The IO device's acyclic side: DCP, LLDP, RPC, ARs and records. Hand it what arrives, then call
/// [`Device::poll`].
pub struct Device {
    state: DeviceState,
    dcp_set: dcp::SetHandler,
    server: rpc::RpcServer,
    /// The calls that have not been answered. The server admits only so many.
    calls: Vec<OpenCall>,
    /// The DCP Identify responses that wait for their response delay.
    delayed: Vec<dcp::DelayedResponse>,
    links: link::LinkProtocols,
    actions: Vec<Action>,
}

impl Device {
    /// A device with no AR and no address yet.
    pub fn new(setup: DeviceSetup, channel: &Channel, remanent: &Remanent) -> Self {
        let DeviceSetup { identity, mac, ports, name, owns_address, irt, min_send_clock, seed } = setup;
        let mut random = fastrand::Rng::with_seed(seed);

        let port = |(index, mac)| Port {
            index,
            mac,
            state: PortState::default(),
            neighbour: None,
            line: irt.map(|offer| LineDelayMeter::new(mac, offer.port_delays)),
            timing: Default::default(),
        };
        let ports = ports.into_iter().take(MAX_PORTS).enumerate().map(port).collect();
        let mut station = Station {
            identity,
            mac,
            name,
            ip: IpSuite::NONE,
            owns_address,
            irt,
            min_send_clock,
            interface: PortState::default(),

            ports,
            adjusted: AdjustedSettings::default(),
        };
        station.adjusted = AdjustedSettings::of(&remanent.adjustments, &station.ports, station.owns_address);
        Self {
            server: rpc::RpcServer::new(random.u32(1..)),
            state: DeviceState {
                ars: ArTable::default(),
                plugged: catalog::plug(
                    catalog::selected_module(channel.active()),
                    station.ports.len(),
                    |_| false,
                ),
                station,
                port_checks: Default::default(),
                irt: Irt::default(),
                outcomes: Outcomes::default(),
                application: EncoderApplication::default(),
                random,
            },
            dcp_set: dcp::SetHandler::default(),
            calls: Vec::new(),
            delayed: Vec::new(),
            links: link::LinkProtocols::default(),
            actions: Vec::new(),
        }
    }

    /// Tells the device the interface's state and address, as the kernel has them now.
    pub fn set_interface(&mut self, state: PortState, ip: IpSuite) {
        let station = &mut self.state.station;

        station.interface = state;
        if !self.dcp_set.is_busy() && !ip.is_same_as(&station.ip) {
            station.ip = ip;
        }
    }

    /// Tells the device whether the host has carried out [`Action::SetAddress`].
    pub fn finish_address(&mut self, is_set: bool) {
        self.dcp_set.finish_address(is_set);
    }

    /// Ends every AR after the panel's factory reset, and tells the controller.
    pub fn end_ars(&mut self) {
        self.state.end_ars(&Ending::factory_reset(), &mut self.actions);
    }

    /// Ends every AR because the node stops, and tells the controller at the next poll.
    pub fn stop(&mut self) {
        self.state.end_ars(&Ending::node_stop(), &mut self.actions);
    }

    /// Ends every AR and clears the name and address, as the panel's button asks.
    pub fn reset_network(&mut self) {
        self.state.end_ars(&Ending::network_reset(), &mut self.actions);
        self.dcp_set.reset_network();
    }

    /// Takes an Ethernet frame for the station that is not cyclic: DCP or an alarm.
    pub fn receive_frame(&mut self, frame: &[u8], now_ns: u64) {
        let mut cursor = Cursor::new(frame);
        let state = &mut self.state;
        let Ok(Header { destination, source, ether_type }) = Header::parse(&mut cursor) else { return };
        if source == state.station.mac || is_multicast(source) {
            return;
        }
        let Some(frame_id) = cursor.u16_be().ok().filter(|_| ether_type == ETHER_TYPE) else { return };
        let is_for_us = destination == state.station.mac;
        match frame_id {
            dcp::IDENTIFY_FRAME_ID if is_for_us || destination == DCP_GROUP => {
                let Some(request) = dcp::DcpRequest::parse(source, cursor) else { return };
                if self.delayed.len() < MAX_DELAYED_FRAMES {
                    self.delayed.extend(request.identify(&state.station, now_ns));
                }
            }
            dcp::GET_SET_FRAME_ID if is_for_us => {
                let Some(request) = dcp::DcpRequest::parse(source, cursor) else { return };
                let answer = if request.is_set() {
                    self.dcp_set.submit(request, now_ns)
                } else {
                    Some(request.get(state))
                };
                self.actions.extend(answer.map(Action::SendFrame));
            }
            ALARM_HIGH_FRAME_ID | ALARM_LOW_FRAME_ID if is_for_us => {
                if let Some(ioc_ar) = &mut state.ars.ioc_ar
                    && let Ok(Some(status)) =
                        ioc_ar.alarms.receive(&state.station, source, frame_id, cursor, &mut self.actions)
                {
                    let uuid = ioc_ar.ar.ar_block.ar_uuid;
                    state.close_ar(uuid, &aborted_by_controller(status));
                }
            }
            _ => {}
        }
    }

    /// Takes a datagram that has come to [`RPC_PORT`](crate::RPC_PORT).
    pub fn receive_rpc(&mut self, from: SocketAddrV4, bytes: &[u8], now_ns: u64) {
        let Ok((header, body)) = rpc::RpcHeader::parse(bytes) else { return };
        if let Some(Err(reason)) =
            self.state.ars.ioc_ar.as_mut().map(|ioc_ar| ioc_ar.receive_ready_response(&header, body))
        {
            self.state.abort(reason, &mut self.actions);
        }
        let is_connected = self.state.ars.all().any(|ar| ar.caller == header.activity);
        match self.server.receive(header, body, from, is_connected, now_ns, &mut self.actions) {
            Ok(call) => {
                self.calls.extend(call.map(|call| OpenCall { call, progress: CallProgress::default() }))
            }
            Err(status) => {
                self.actions.push(self.server.reject(from, header, status));
                report_rejection(&mut self.state, from, status);
            }
        }
    }

    /// The response to an SNMP datagram. A datagram that is malformed or names another community gets none.
    pub fn answer_snmp(&self, datagram: &[u8], community: &str, uptime_ns: u64) -> Option<Vec<u8>> {
        snmp::answer(&self.state.station, datagram, community, uptime_ns)
    }

    /// Takes something that the [`CyclicEngine`](crate::CyclicEngine) has seen.
    pub fn receive_event(&mut self, event: CyclicEvent) {
        let Some(ioc_ar) = self.state.ars.ioc_ar.as_mut().filter(|ioc_ar| ioc_ar.serial == event.serial)
        else {
            return;
        };
        match event.kind {
            CyclicEventKind::FirstFrame => ioc_ar.has_received_output = true,
            CyclicEventKind::ProvidingData => ioc_ar.is_providing_data = true,
            CyclicEventKind::TimedOut => self.state.abort(AbortReason::DataHoldExpired, &mut self.actions),
            CyclicEventKind::Command(command) => self.state.application.queue(command),
            CyclicEventKind::Condition(condition) => self.state.application.set_condition(condition),
        }
    }

    /// Does all that can be done now. Call it after any input, after a write has finished, at
    /// [`Device::next_deadline_ns`], and often enough to notice the channel's alarms.
    #[must_use]
    pub fn poll(&mut self, node: &mut Node<'_>) -> Vec<Action> {
        self.restart_if_due(node);
        let mut actions = std::mem::take(&mut self.actions);
        let now_ns = node.now_ns;

        let mut context = ServiceContext { state: &mut self.state, node, actions: &mut actions };
        self.dcp_set.run(&mut context);
        self.calls.retain_mut(|OpenCall { call, progress }| {
            // An AR must not begin under a name or address that is about to change.
            if call.header.opnum == rpc::opnum::CONNECT && self.dcp_set.is_busy() {
                return true;
            }
            let Ok(result) = service::serve(&mut context, call, progress) else { return true };
            if let Err(status) = result {
                report_rejection(context.state, call.from, status);
            }
            context.actions.extend(self.server.respond(call, result, now_ns));
            false
        });
        self.server.poll(now_ns, &mut actions);
        let DeviceState { station, ars, port_checks, irt, .. } = &mut self.state;
        irt.run(station, port_checks, now_ns, &mut actions);
        self.links.poll(station, ars.ioc_ar.is_some(), node.remanent.get(), now_ns, &mut actions);
        self.state.run_ar_timers(now_ns, &mut actions);
        self.run_application(node.channel);
        actions.extend(self.state.report_alarm(node.channel, now_ns));

        actions.extend(
            self.delayed
                .extract_if(.., |response| response.due_ns <= now_ns)
                .map(|response| Action::SendFrame(response.frame)),
        );
        actions
    }

    /// Takes the oldest outcome: an AR that has opened or closed, or a request that has been refused.
    ///
    /// An AR opens when its Connect is accepted, whether it is a controller's or a supervisor's.
    pub fn next_outcome(&mut self) -> Option<Outcome<Refusal>> {
        self.state.outcomes.pop()
    }

    /// When [`Device::poll`] next has something to do without any input.
    pub fn next_deadline_ns(&self) -> u64 {
        let timers = [
            self.server.next_deadline_ns(),
            self.state.ars.next_deadline_ns(),
            self.state.irt.next_deadline_ns(&self.state.station),
        ];
        timers
            .into_iter()
            .flatten()
            .chain(self.state.application.restart_ns)
            .chain(self.delayed.iter().map(|response| response.due_ns))
            .fold(self.links.next_deadline_ns(&self.state.station), u64::min)
    }

    /// Carries out the commands from the cyclic data, and reports the presets that are refused.
    fn run_application(&mut self, channel: &mut Channel) {
        let ioc_ar = self.state.ars.ioc_ar.as_ref();
        let has_parameter_error = ioc_ar.is_some_and(|ioc_ar| ioc_ar.has_parameter_error());
        let refusals = self.state.application.run(channel, &self.state.plugged, has_parameter_error);
        if let Some(peer) = ioc_ar.map(|ioc_ar| ioc_ar.ar.initiator()) {
            for refusal in refusals {
                self.state.refuse(peer, Refusal::CyclicPreset(refusal));
            }
        }
    }

    /// The restart that PNU 972 asks for: every AR ends, and the stored parameters come back.
    fn restart_if_due(&mut self, node: &mut Node<'_>) {
        if self.state.application.restart_ns.is_some_and(|due_ns| due_ns <= node.now_ns)
            && node.channel.request(&mut Ticket::default(), Change::Restore).is_ready()
        {
            self.state.application.restart_ns = None;
            let ending = Ending::new(CloseReason::Reset, "PNU 972 restarted the encoder");
            self.state.end_ars(&ending, &mut self.actions);
        }
    }
}

fn report_rejection(state: &mut DeviceState, from: SocketAddrV4, status: RejectStatus) {
    state.refuse(Peer::Ip(*from.ip()), Refusal::Rpc(status));
}
