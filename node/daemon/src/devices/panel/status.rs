//! The panel's part of the status. What the board does not have is left out.

use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct PanelStatus {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rotary: Option<SwitchesStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) dip: Option<SwitchesStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) button: Option<ButtonMeaning>,
    /// The name of the pattern that the LED shows, as for the other LEDs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) module_led: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) network_led: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) link_led_1: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) link_led_2: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SwitchesStatus {
    pub(super) at_start: u32,
    /// `None` if the switches cannot be read.
    pub(super) now: Option<u32>,
}

/// What the button would do now.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum ButtonMeaning {
    FactoryReset,
    Preset,
    NetworkReset,
}
