//! Reads the sections of all buses, and the `[ethernet]` section that depends on them.

use super::interface::{BusConfig, Medium, ReadContext};
use super::list::Bus;
use crate::platform::config::Keys;
use crate::platform::error::Result;
use crate::platform::ethernet::{EthernetBus, EthernetConfig};

/// A bus that the configuration enables.
pub(crate) struct EnabledBus {
    pub(crate) bus: Bus,
    pub(crate) config: Box<dyn BusConfig>,
}

impl EnabledBus {
    pub(crate) fn is_on_ethernet(&self) -> bool {
        self.bus.kind().medium != Medium::Own
    }
}

pub(crate) struct BusesConfig {
    /// In the order of [`Bus::IN_TURN_ORDER`].
    pub(crate) enabled: Vec<EnabledBus>,
    pub(crate) ethernet: EthernetConfig,
}

impl BusesConfig {
    pub(crate) fn read(keys: &mut Keys, context: &ReadContext<'_>) -> Result<Self> {
        let mut enabled = Vec::new();
        for &bus in Bus::IN_TURN_ORDER {
            enabled.extend((bus.kind().read_config)(keys, context)?.map(|config| EnabledBus { bus, config }));
        }
        let on_ethernet = Bus::all().filter(|bus| bus.kind().medium != Medium::Own).map(|bus| EthernetBus {
            name: bus.name(),
            title: bus.kind().title,
            needs_raw_frames: bus.kind().medium == Medium::EthernetFrames,
            is_enabled: enabled.iter().any(|enabled| enabled.bus == bus),
        });
        let ethernet = EthernetConfig::read(keys, &on_ethernet.collect::<Vec<_>>())?;
        Ok(Self { enabled, ethernet })
    }

    /// `None` if the bus is not enabled.
    pub(crate) fn get(&self, bus: Bus) -> Option<&dyn BusConfig> {
        self.enabled.iter().find(|enabled| enabled.bus == bus).map(|enabled| &*enabled.config)
    }

    /// Whether any enabled bus runs on the Ethernet ports.
    pub(crate) fn uses_ethernet(&self) -> bool {
        self.enabled.iter().any(EnabledBus::is_on_ethernet)
    }
}
