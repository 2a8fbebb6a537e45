//! Decides a port's RT_CLASS_3 state.

use super::Irt;
use crate::catalog::MAX_PORTS;
use crate::diagnosis;
use crate::port::{PlannedPeriods, PortTiming, RtClass3PortState, SyncSource};
use crate::port_check::PdPortDataCheck;
use crate::ptcp::SyncState;
use crate::station::Station;

impl Irt {
    pub(super) fn update_port(
        &self,
        station: &mut Station,
        checks: &[PdPortDataCheck; MAX_PORTS],
        index: usize,
    ) {
        let plan = self.plan.as_ref().filter(|plan| plan.port == index);
        let locked = self.slave.as_ref().filter(|slave| matches!(slave.state(), SyncState::Locked { .. }));
        let port = &mut station.ports[index];
        port.timing = PortTiming {
            rt_class_3: RtClass3PortState::Off,
            master: locked
                .and_then(|slave| Some(SyncSource { master: slave.master()?, domain: slave.domain.uuid })),
            ir_data_uuid: plan.map(|plan| plan.uuid),
            periods: plan.map(|plan| PlannedPeriods {
                send_clock_ns: plan.send_clock_ns,
                red_begin_ns: plan.period.start,
                green_begin_ns: plan.period.end,
            }),
            cable_ns: port.line_delay().map(|measured| measured.cable_ns),
        };
        let port = &station.ports[index];
        // When one master takes over from another, two neighbours name different ones for a moment.
        let mismatch = checks[index].mismatch(station, port);
        let is_as_planned = mismatch.is_none_or(|code| code == diagnosis::PEER_PTCP_MISMATCH);
        let is_ready = plan.is_some() && locked.is_some() && port.timing.cable_ns.is_some() && is_as_planned;
        station.ports[index].timing.rt_class_3 = match port.neighbour.as_ref().filter(|_| is_ready) {
            None => RtClass3PortState::Off,
            Some(neighbour) if neighbour.timing.rt_class_3 == RtClass3PortState::Off => RtClass3PortState::Up,
            Some(_) => RtClass3PortState::Run,
        };
    }
}
