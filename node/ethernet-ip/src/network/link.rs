//! The physical ports: one or two.

use encoder_wire::{LinkMode, PortState};

use super::{Network, PortAction};

/// One physical port, which is one instance of the Ethernet Link object.
#[derive(Debug, Default)]
pub(crate) struct Link {
    pub(crate) label: String,
    pub(crate) port: PortState,
    /// The port's state when its Interface Counters were last cleared, and when its Media Counters were.
    pub(crate) cleared: [PortState; 2],
}

impl Link {
    fn present_mode(&self) -> Option<LinkMode> {
        let speed_mbps = self.port.speed_mbps.try_into().unwrap_or(u16::MAX);
        (!self.port.is_negotiating)
            .then_some(LinkMode { speed_mbps, is_full_duplex: self.port.is_full_duplex })
    }
}

impl Network {
    /// Takes the state of each of two ports, as the kernel has it.
    pub fn set_links(&mut self, ports: [PortState; 2]) {
        for (link, port) in self.links.iter_mut().zip(ports) {
            let has_changed =
                (port.is_up, port.carrier_changes) != (link.port.is_up, link.port.carrier_changes);
            self.has_new_link |= port.is_up && has_changed;
            link.port = port;
        }
    }

    /// The mode that a port is forced to, or is about to be. `None` if it negotiates.
    pub(crate) fn chosen_mode(&self, index: usize) -> Option<LinkMode> {
        let link = &self.links[index];
        let stored = self.settings.get().forced_modes[index];
        let decides = self.setup.owns_address && (stored.is_some() || link.port.abilities.can_negotiate);
        if decides { stored } else { link.present_mode() }
    }

    /// The actions that give each port its chosen mode. Setting a mode breaks the link, so a port whose mode
    /// is right already is left alone.
    pub(super) fn link_actions(&self) -> impl Iterator<Item = PortAction> {
        self.links.iter().enumerate().filter_map(|(index, link)| {
            let mode = self.chosen_mode(index);
            (mode != link.present_mode()).then_some(PortAction::SetLinkMode(index, mode))
        })
    }
}
