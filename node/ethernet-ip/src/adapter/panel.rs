//! What the status LEDs and the reset button need of the adapter.

use encoder_core::Channel;
use encoder_core::outcome::Ending;

use super::Adapter;
use crate::map::LedCondition;
use crate::{AddressState, Light};

/// What the two status LEDs of an EtherNet/IP device show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StatusLights {
    /// The module status (MS) LED.
    pub module: Light,
    /// The network status (NS) LED.
    pub network: Light,
}

impl Adapter {
    /// The module LED and the network LED, as the object map's encoder has them.
    pub fn lights(&self, channel: &Channel, address: AddressState) -> StatusLights {
        let device = &self.device;
        let diagnosis = self.device.map.diagnosis;
        let applies = |condition| match condition {
            LedCondition::Fault(severity) => diagnosis.severity(&channel.measure()) == Some(severity),
            LedCondition::RefusedPreset => device.handshake.is_refused(),
            LedCondition::Pending => channel.pending() != channel.active(),
            LedCondition::Address(state) => state == address,
            LedCondition::LostOwner => device.connections.owner_timed_out(),
            LedCondition::Connected => device.connections.count() > 0,
        };
        let first = |rows: &[(LedCondition, Light)]| {
            rows.iter().find(|&&(condition, _)| applies(condition)).map(|&(_, light)| light)
        };
        StatusLights {
            module: first(diagnosis.module_led).unwrap_or(Light::Green),
            network: first(diagnosis.network_led).unwrap_or(Light::FlashingGreen),
        }
    }

    /// Forgets every session and connection. The caller closes all TCP connections.
    pub fn power_cycle(&mut self) {
        self.restart(&Ending::factory_reset(), &mut Vec::new());
    }
}
