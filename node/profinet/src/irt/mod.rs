//! Isochronous real time (IRT, RT_CLASS_3), for the last device of a line.
//!
//! A plan reserves part of each send clock for RT_CLASS_3. That part is the red period, and its frames are
//! red frames.

mod isochronous;
mod plan;
mod port;
pub(crate) mod records;
mod sync_data;

use encoder_wire::Mac;
use isochronous::IsochronousModeData;
use plan::IrData;

use crate::action::Action;
use crate::ar::IocAr;
use crate::catalog::MAX_PORTS;
use crate::cyclic::{Latch, RtClass3Timing};
use crate::diagnosis::{self, DiagnosisCode};
use crate::pnio_status::AbortReason;
use crate::port::RtClass3PortState;
use crate::port_check::PdPortDataCheck;
use crate::ptcp::{PtcpPdu, SyncSlave, SyncState, Timestamp};
use crate::refusal::RecordAddress;
use crate::station::Station;

/// Where red frames go if the plan says that they are multicast.
const RT_CLASS_3_MULTICAST: Mac = [0x01, 0x0E, 0xCF, 0x00, 0x01, 0x01];

/// The state of the synchronisation, for a status display.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct IrtSummary {
    /// `off` until a controller names a sync domain; then `silent`, `unsteady` or `locked`.
    pub sync: &'static str,
    /// The sync master that is being followed.
    pub master: Option<Mac>,
    /// How far the master's last sync frame was ahead of the node's time.
    pub error_ns: Option<i64>,
    /// The state of each port.
    pub ports: Vec<IrtPortSummary>,
}

/// A port's part in IRT, for a status display.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IrtPortSummary {
    /// The port's RT_CLASS_3 state: `off`, `up` or `run`.
    pub state: &'static str,
    /// The line delay, once it has been measured.
    pub line_delay_ns: Option<u32>,
}

/// An IRT record, as it was written.
#[derive(Debug)]
struct WrittenRecord {
    address: RecordAddress,
    data: Vec<u8>,
}

/// What the last controller has set up. It outlasts the AR, so that the reason for its end can be read.
#[derive(Debug, Default)]
pub(crate) struct Irt {
    slave: Option<SyncSlave>,
    plan: Option<IrData>,
    /// One latch serves every submodule, so all that ask for one must agree.
    isochronous: Option<IsochronousModeData>,
    records: Vec<WrittenRecord>,
}

impl Irt {
    /// Whether both PDSyncData and PDIRData have been written.
    pub(crate) fn is_complete(&self) -> bool {
        self.slave.is_some() && self.plan.is_some()
    }

    pub(crate) fn is_isochronous(&self) -> bool {
        self.isochronous.is_some()
    }

    fn sync_state(&self) -> Option<SyncState> {
        self.slave.as_ref().map(SyncSlave::state)
    }

    pub(crate) fn diagnosis(&self) -> Option<DiagnosisCode> {
        match self.sync_state()? {
            SyncState::Silent => Some(diagnosis::NO_SYNC_MESSAGE_RECEIVED),
            SyncState::Unsteady => Some(diagnosis::JITTER_OUT_OF_BOUNDARY),
            SyncState::Locked { .. } => None,
        }
    }

    /// Measures the lines, and runs the ports' states.
    pub(crate) fn run(
        &mut self,
        station: &mut Station,
        checks: &[PdPortDataCheck; MAX_PORTS],
        now_ns: u64,
        actions: &mut Vec<Action>,
    ) {
        self.slave.iter_mut().for_each(|slave| slave.poll(now_ns));
        for index in 0..station.ports.len() {
            let may_ask = may_measure(station, index);
            let port = &mut station.ports[index];
            let Some(line) = &mut port.line else { continue };
            if !may_ask {
                line.forget();
            } else if self.plan.as_ref().is_some_and(|plan| plan.port == index) {
                line.hurry();
            }
            let request = may_ask.then(|| line.poll(now_ns)).flatten();
            actions.extend(request.map(|frame| Action::SendStamped(index, frame)));
            self.update_port(station, checks, index);
        }
    }

    /// Takes a PTCP frame that has arrived on a port.
    pub(crate) fn receive(
        &mut self,
        station: &mut Station,
        index: usize,
        frame: &[u8],
        stamp: Timestamp,
        actions: &mut Vec<Action>,
    ) {
        let Some(line) = station.ports.get_mut(index).and_then(|port| port.line.as_mut()) else { return };
        let Some(message) = PtcpPdu::parse(frame) else {
            return log::debug!(
                "profinet: dropped a PTCP frame on port {}: it is malformed, or of a kind that the node does not use",
                index + 1
            );
        };
        actions.extend(line.receive(&message, stamp).map(|frame| Action::SendStamped(index, frame)));
        if let (Some(slave), Some(measured)) = (&mut self.slave, line.line_delay())
            && self.plan.as_ref().is_none_or(|plan| plan.port == index)
        {
            slave.receive(index, measured.line_ns, &message, stamp);
        }
    }

    pub(crate) fn next_deadline_ns(&self, station: &Station) -> Option<u64> {
        let measuring = station.ports.iter().filter(|port| may_measure(station, port.index));
        let requests = measuring.filter_map(|port| Some(port.line.as_ref()?.due_ns()));
        requests.chain(self.slave.as_ref().and_then(SyncSlave::expires_ns)).min()
    }

    /// Why an RT_CLASS_3 AR has not got under way.
    pub(crate) fn start_up_failure(&self, station: &Station) -> AbortReason {
        let port = self.plan.as_ref().map(|plan| &station.ports[plan.port]);
        match (self.diagnosis(), port) {
            (None, Some(port)) if port.timing.rt_class_3 != RtClass3PortState::Run => {
                AbortReason::WrongTopology
            }
            _ => AbortReason::NotSynchronised,
        }
    }

    /// What the cyclic engine must know of an RT_CLASS_3 AR, or `None` while the AR may not send.
    pub(crate) fn rt_class_3_timing(&self, station: &Station, ioc_ar: &IocAr) -> Option<RtClass3Timing> {
        let plan = self.plan.as_ref()?;
        let offer = station.irt?;
        let SyncState::Locked { clock, holds_until_ns } = self.sync_state()? else { return None };
        let latch = self.isochronous.map(|IsochronousModeData { input_ns, cycles_per_count, .. }| Latch {
            input_ns: input_ns.into(),
            window_ns: u64::from(offer.latch_window_ns).min(ioc_ar.input.period_ns() / 2),
            cycles_per_count: cycles_per_count.into(),
        });
        (station.ports[plan.port].timing.rt_class_3 == RtClass3PortState::Run).then_some(RtClass3Timing {
            clock,
            holds_until_ns,
            port: plan.port,
            destination: if plan.is_multicast {
                RT_CLASS_3_MULTICAST
            } else {
                ioc_ar.ar.ar_block.initiator_mac
            },
            offset_ns: plan.offset_ns.into(),
            ends_ns: plan.period.end.into(),
            latch,
        })
    }

    pub(crate) fn summary(&self, station: &Station) -> Option<IrtSummary> {
        let slave = self.slave.as_ref();
        let ports = station.ports.iter();
        station.irt.map(|_| IrtSummary {
            sync: match self.sync_state() {
                None => "off",
                Some(SyncState::Silent) => "silent",
                Some(SyncState::Unsteady) => "unsteady",
                Some(SyncState::Locked { .. }) => "locked",
            },
            master: slave.and_then(SyncSlave::master),
            error_ns: slave.and_then(SyncSlave::error_ns),
            ports: ports
                .map(|port| IrtPortSummary {
                    state: port.timing.rt_class_3.name(),
                    line_delay_ns: port.line_delay().map(|delay| delay.line_ns),
                })
                .collect(),
        })
    }
}

fn may_measure(station: &Station, index: usize) -> bool {
    station.ports[index].state.is_up && !station.adjusted.ports[index].withholds_delay_requests
}
