//! The `[panel]` section. Every part of it is optional.

use encoder_core::MILLISECOND_NS;
use encoder_drivers::gpio::Pin;
use encoder_drivers::panel::ButtonKind;

use crate::platform::config::Keys;
use crate::platform::error::Result;

pub(crate) struct PanelConfig {
    pub(crate) preset_inputs: [Option<Pin>; 2],
    pub(crate) debounce_ns: u64,
    pub(crate) button: Option<(Pin, ButtonKind)>,
    /// The lines of the two rotary switches, the lowest bit first.
    pub(crate) rotary: Option<Vec<Pin>>,
    /// A combination on the rotary switches resets the network settings, as on TR's PROFINET encoder. On the other
    /// buses every number is an address.
    pub(crate) rotary_resets_network: bool,
    /// The lines of the DIP switches, the lowest bit first.
    pub(crate) dip: Option<Vec<Pin>>,
    /// The green line and the red one, as for `network_led`.
    pub(crate) module_led: Option<[Pin; 2]>,
    pub(crate) network_led: Option<[Pin; 2]>,
    /// The green line and the yellow one, for each Ethernet port.
    pub(crate) link_leds: [Option<[Pin; 2]>; 2],
}

impl PanelConfig {
    /// `ports` is the number of Ethernet ports that a bus uses.
    pub(crate) fn read(keys: &mut Keys, rotary_resets_network: bool, ports: usize) -> Result<Self> {
        let rotary = rotary(keys)?;
        Ok(Self {
            preset_inputs: [keys.pin("panel.preset_input_1")?, keys.pin("panel.preset_input_2")?],
            debounce_ns: keys.integer("panel.debounce_ms", 1..=10_000)?.unwrap_or(50) * MILLISECOND_NS,
            button: button(keys)?,
            rotary_resets_network: rotary_resets_network && rotary.is_some(),
            rotary,
            dip: keys.pins("panel.dip", 1..=16)?,
            module_led: keys.pin_set("panel.module_led", ["green", "red"])?,
            network_led: keys.pin_set("panel.network_led", ["green", "red"])?,
            link_leds: [link_led(keys, 1, ports)?, link_led(keys, 2, ports)?],
        })
    }

    /// For each of the two preset values: whether an input or the button presets to it.
    pub(crate) fn preset_sources(&self) -> [bool; 2] {
        let [first, second] = self.preset_inputs.each_ref().map(Option::is_some);
        [first || matches!(self.button, Some((_, ButtonKind::PresetReset))), second]
    }
}

fn link_led(keys: &mut Keys, number: usize, ports: usize) -> Result<Option<[Pin; 2]>> {
    let section = format!("panel.link_led_{number}");
    match keys.pin_set(&section, ["green", "yellow"])? {
        Some(_) if number > ports => Err(keys.error(
            &format!("{section}.green"),
            format!("is for port {number}, which no Ethernet bus has; see ethernet.ports"),
        )),
        pins => Ok(pins),
    }
}

/// The function has no default: one of them erases the zero point.
fn button(keys: &mut Keys) -> Result<Option<(Pin, ButtonKind)>> {
    let kinds = [("preset-reset", ButtonKind::PresetReset), ("network-reset", ButtonKind::NetworkReset)];
    match (keys.pin("panel.button")?, keys.choice("panel.button_function", &kinds)?) {
        (None, None) => Ok(None),
        (pin, kind) => Ok(Some((
            keys.required("panel.button", pin, "\"!gpiochip0:17\"")?,
            keys.required("panel.button_function", kind, "\"preset-reset\"")?,
        ))),
    }
}

fn rotary(keys: &mut Keys) -> Result<Option<Vec<Pin>>> {
    const EXAMPLE: &str = "that switch's four lines, the lowest bit first";
    match (keys.pins("panel.rotary_low", 4..=4)?, keys.pins("panel.rotary_high", 4..=4)?) {
        (None, None) => Ok(None),
        (low, high) => {
            let low = keys.required("panel.rotary_low", low, EXAMPLE)?;
            Ok(Some([low, keys.required("panel.rotary_high", high, EXAMPLE)?].concat()))
        }
    }
}
