//! Decides what the two status LEDs show: the self-test, then the button's feedback or the bus's state.

use super::config::PanelConfig;
use crate::platform::error::Result;
use encoder_core::MILLISECOND_NS;
use encoder_drivers::gpio::Pin;
use encoder_drivers::panel::{Button, Led, Lights};

/// Asking a bus may cost a system call, and no eye needs it more often.
const REFRESH_NS: u64 = 100 * MILLISECOND_NS;

pub(super) struct Leds {
    pub(super) module: Option<Led>,
    pub(super) network: Option<Led>,
    /// When the self-test ends. That is set at the first call, so that a slow start does not use the self-test up.
    tested_ns: Option<u64>,
    /// When the LEDs must next be driven. `None` without LEDs.
    due_ns: Option<u64>,
}

impl Leds {
    pub(super) fn open(config: &PanelConfig) -> Result<Self> {
        let open =
            |pins: &Option<[Pin; 2]>| pins.as_ref().map(|[green, red]| Led::open(green, red)).transpose();
        let module = open(&config.module_led)?;
        let network = open(&config.network_led)?;
        let due_ns = (module.is_some() || network.is_some()).then_some(0);
        Ok(Self { module, network, tested_ns: None, due_ns })
    }

    pub(super) fn show(&mut self, now_ns: u64, button: Option<&Button>, of_bus: impl FnOnce() -> Lights) {
        if self.due_ns.is_none_or(|due_ns| now_ns < due_ns) {
            return;
        }
        let tested_ns = *self.tested_ns.get_or_insert(now_ns + Lights::SELF_TEST.module.period_ns());
        let usual = if now_ns < tested_ns { Lights::SELF_TEST } else { of_bus() };
        let lights = button.map_or(usual, |button| button.lights(usual, now_ns));
        let leds = [(&mut self.module, lights.module), (&mut self.network, lights.network)];
        let changes_ns =
            leds.into_iter().filter_map(|(led, pattern)| Some(led.as_mut()?.show(pattern, now_ns)));
        self.due_ns = Some(changes_ns.fold(now_ns + REFRESH_NS, u64::min));
    }

    pub(super) fn next_deadline_ns(&self) -> Option<u64> {
        self.due_ns
    }
}
