//! The state that the services share.

mod ars;
mod diagnoses;

pub(crate) use ars::aborted_by_controller;
use encoder_core::outcome::{Outcome, Outcomes, Peer};

use crate::application::EncoderApplication;
use crate::ar::ArTable;
use crate::catalog::{MAX_PORTS, PluggedSubmodule};
use crate::irt::Irt;
use crate::pnio_status::{PnioError, Service};
use crate::port_check::PdPortDataCheck;
use crate::refusal::{RecordAddress, Refusal, ServiceRefusal};
use crate::station::Station;

/// Everything that a service may read or change, apart from the channel and the store.
pub(crate) struct DeviceState {
    pub(crate) station: Station,
    pub(crate) ars: ArTable,
    /// The real identification. Slot 1 holds the module that the last controller asked for.
    pub(crate) plugged: Vec<PluggedSubmodule>,
    pub(crate) port_checks: [PdPortDataCheck; MAX_PORTS],
    pub(crate) irt: Irt,
    pub(crate) outcomes: Outcomes<Refusal>,
    pub(crate) application: EncoderApplication,
    pub(crate) random: fastrand::Rng,
}

impl DeviceState {
    /// Reports a refused request. Call it only once the answer is final.
    pub(crate) fn refuse(&mut self, peer: Peer, refusal: Refusal) {
        self.outcomes.push(Outcome::Refused { peer, refusal });
    }

    /// Reports a failed service, and returns the PNIOStatus for its response.
    pub(crate) fn refuse_service(
        &mut self,
        peer: Peer,
        service: Service,
        record: Option<RecordAddress>,
        error: PnioError,
    ) -> u32 {
        let refusal = ServiceRefusal { service, record, error };
        self.refuse(peer, Refusal::Service(refusal));
        refusal.status()
    }
}
