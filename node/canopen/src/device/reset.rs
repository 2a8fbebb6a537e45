//! Resets: bringing back what is stored, and booting.

use std::task::Poll;

use encoder_core::outcome::Ending;
use encoder_core::{Change, Edit, Ticket};

use super::Device;
use crate::dictionary::Area;
use crate::emergency::EmcyProducer;
use crate::error_control::ErrorControl;
use crate::nmt::{self, NmtReset};
use crate::{DeviceContext, NmtState, StoredAddress, UNCONFIGURED};

impl Device {
    /// Does what NMT's Reset Node does, after the panel's factory reset.
    pub fn restart(&mut self) {
        self.request_reset(NmtReset::Node, &Ending::factory_reset());
    }

    /// Forgets the node-ID and bit rate that a master has stored, and restarts with the configured ones.
    pub fn forget_address(&mut self) {
        self.forgetting.get_or_insert_with(Ticket::trusted);
    }

    pub(super) fn request_reset(&mut self, reset: NmtReset, ending: &Ending) {
        self.close_connection(ending);
        self.reset = self.reset.max(Some(reset));
    }

    /// Carries on with [`Device::forget_address`], which waits for the store.
    pub(super) fn poll_forgetting(&mut self, node: &mut DeviceContext<'_>) {
        if let Some(ticket) = &mut self.forgetting
            && let Poll::Ready(outcome) =
                self.addressing.store(node.address, ticket, |old| *old = StoredAddress::default())
        {
            self.forgetting = None;
            if outcome.is_ok() {
                self.addressing.activate_stored_rate(*node.address.get(), node.now_ns);
                self.request_reset(NmtReset::Communication, &Ending::network_reset());
            }
        }
    }

    /// Carries out a reset that has been asked for: brings the stored parameters back, and boots.
    pub(super) fn poll_reset(&mut self, node: &mut DeviceContext<'_>) {
        let Some(reset) = self.reset else { return };
        self.enter(NmtState::Initialising, node);
        self.boot_up = None;
        self.error_control = ErrorControl::default();
        self.emergency = EmcyProducer::default();
        let parameters = self.dictionary.parameters(Area::Communication, node.channel);
        let stored: Vec<Edit> = parameters.into_iter().map(|p| (p, node.channel.stored()[p])).collect();
        let change = if reset == NmtReset::Node { Change::Restore } else { Change::Adjust(&stored) };
        // Neither change is stored, so there is no outcome to come back for.
        if node.channel.request(&mut Ticket::trusted(), change).is_pending() {
            return;
        }
        self.reset = None;
        self.lss.reset();
        if reset == NmtReset::Node {
            self.addressing.activate_stored_rate(*node.address.get(), node.now_ns);
        }
        let node_id = self.addressing.next().node_id;
        self.addressing.active.node_id = node_id;
        if node_id != UNCONFIGURED {
            let values = node.channel.active();
            self.boot_up = nmt::boot_up(values, node_id);
            self.error_control = ErrorControl::new(node_id, values, node.now_ns);
            self.enter(NmtState::after_boot_up(values), node);
        }
    }
}
