//! What the program reads from files and from its socket, for a fuzzer.

use std::path::Path;

use encoder_core::{Change, Channel, Hardware, Preset, Recovered, Ticket};

use crate::bus::Bus;
use crate::config::Config;
use crate::describe::description;
use crate::socket::transfer::Document;
use crate::socket::{Request, parameters};
use crate::store::{Origin, StoredChannel};

/// Loads a configuration. One that is accepted must give descriptions and channels.
pub fn configure(file: &Path) {
    let Ok(config) = Config::load(Some(file), &[], None) else { return };
    for bus in [Bus::EthernetIp, Bus::Profinet, Bus::Canopen] {
        if let Some((_, profile)) = config.profile(bus) {
            let hardware = config.hardware(bus, Hardware::new(config.sensor.geometry));
            assert_eq!(Channel::new(profile, hardware, Recovered::default()).err(), None);
            assert!(description(&config, bus).is_some());
        }
    }
}

/// Takes a line from the control socket as far as the channel.
pub fn request(channel: &mut Channel, line: &[u8]) {
    let edits;
    let change = match Request::parse(line) {
        Ok(Request::Set { values, .. }) => {
            edits = parameters::edits(channel, &values).unwrap_or_default();
            Change::Configure(&edits)
        }
        Ok(Request::Preset { value, relative, magnet, .. }) => {
            let steps = parameters::integer(&value).unwrap_or_default();
            let preset = if relative { Preset::Relative(steps) } else { Preset::Absolute(steps) };
            Change::Preset { magnet: magnet.unwrap_or_default(), preset, record: &[] }
        }
        Ok(Request::SetK0 { pulses, .. }) => Change::SetK0 { pulses: pulses.into(), store: true },
        Ok(Request::Import { document }) => return drop(Document::parse(&document)),
        _ => return,
    };
    let _ = channel.request(&mut Ticket::trusted(), change).map_err(parameters::explain);
    channel.finish_write(true);
    parameters::values(channel);
}

/// What a start finds in a channel's state file whose checksum is right.
pub fn recover(content: &[u8], profile: &'static str, hardware: &Hardware) -> Option<Recovered> {
    let stored: StoredChannel = serde_json::from_slice(content).ok()?;
    let origin = Origin { profile, geometry: hardware.geometry, read_as: String::new(), boot: None };
    Some(Recovered { record: Some(stored.into_record(&origin).ok()?), damaged: false })
}
