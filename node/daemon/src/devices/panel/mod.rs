//! The panel: preset inputs, a button, address switches and LEDs. It knows no bus. The control turn passes its events
//! on to the buses, and their state to its LEDs.

mod config;
mod controls;
mod leds;
mod link;
mod requests;
mod status;

pub(crate) use config::PanelConfig;
pub(crate) use controls::{Panel, PanelEvent};
pub(crate) use status::PanelStatus;
