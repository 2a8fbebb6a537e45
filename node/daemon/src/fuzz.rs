//! What the program reads from files and from its socket, for a fuzzer.

use std::path::Path;

use encoder_core::{Change, Channel, Hardware, Preset, Recovered, Ticket};

use crate::api::socket::transfer::Document;
use crate::api::socket::{Request, parameters, scale};
use crate::app::config::Config;
use crate::platform::store::{ChannelIdentity, StoredChannel};

/// Loads a configuration. One that is accepted must give descriptions and channels.
pub fn configure(file: &Path) {
    let Ok(Config { node: config, .. }) = Config::load(Some(file), &[], None) else { return };
    for enabled in &config.buses.enabled {
        let hardware = config.hardware(enabled.bus, Hardware::new(config.sensor.geometry));
        assert_eq!(
            Channel::new(enabled.config.profile().profile, hardware, Recovered::default()).err(),
            None
        );
        assert!(config.description(enabled.bus).is_some());
    }
}

/// Takes a line from the control socket as far as the channel.
pub fn request(channel: &mut Channel, line: &[u8]) {
    let edits;
    let change = match Request::parse(line, true).map(|(request, _)| request) {
        Ok(Request::Set { values, .. }) => {
            edits = parameters::edits(channel, &values).unwrap_or_default();
            Change::Configure(&edits)
        }
        Ok(Request::Scale(request)) => {
            edits = scale::plan(channel, &request, request.unless_controlled)
                .map_or(Vec::new(), |plan| plan.edits);
            Change::Configure(&edits)
        }
        Ok(Request::Preset { value, relative, magnet, .. }) => {
            let steps = parameters::integer(&value).unwrap_or_default();
            let preset = if relative { Preset::Relative(steps) } else { Preset::Absolute(steps) };
            Change::Preset { magnet: magnet.unwrap_or_default(), preset, stored_with: &[] }
        }
        Ok(Request::SetK0 { pulses, .. }) => Change::SetK0 { pulses: pulses.into(), store: true },
        Ok(Request::Import { document, .. }) => return drop(Document::parse(&document)),
        _ => return,
    };
    let _ = channel.request(&mut Ticket::trusted(), change).map_err(parameters::explain);
    channel.finish_write(true);
    parameters::values(channel);
}

/// What a start finds in a channel's state file whose checksum is right.
pub fn recover(content: &[u8], profile: &'static str, hardware: &Hardware) -> Option<Recovered> {
    let stored: StoredChannel = serde_json::from_slice(content).ok()?;
    let origin =
        ChannelIdentity { profile, geometry: hardware.geometry, read_as: String::new(), boot_id: None };
    Some(Recovered { record: Some(stored.into_record(&origin).ok()?), damaged: false })
}
