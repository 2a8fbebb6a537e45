//! The keys of the outputs and the panel.

use encoder_core::Hardware;

use super::Config;
use crate::buses::Bus;
use crate::devices::outputs::OutputsConfig;
use crate::platform::config::Keys;
use crate::platform::error::{Error, Result};

fn load(text: &str) -> Result<Config> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Config::load(Some(file.path()), &[], None)
}

#[test]
fn a_refusal_names_the_key() {
    const TRACKS: &str = "[ethernet_ip]\n[outputs.incremental]\nk1 = 'a:0'\nk2 = 'a:1'";
    for (text, expected) in [
        ("[panel]", "outputs.channel has no bus to name"),
        ("[ethernet_ip]\n[outputs]\nchannel = 'canopen'", "outputs.channel names a bus that is not enabled"),
        ("[ethernet_ip]\n[outputs.ssi]\nselect = 'a:0'", "outputs.ssi.ready is missing"),
        ("[ethernet_ip]\n[outputs.ssi]\nselect = 'a:0'\nready = 'a:1'", "outputs.ssi.device is missing"),
        (
            "[ethernet_ip]\n[outputs.limit_switches]\nlow = 'a:0'\nhihg = 'a:1'",
            "outputs.limit_switches.high?",
        ),
        (&format!("{TRACKS}\nk0 = 'b:2'"), "outputs.incremental.k0 must be on the same GPIO chip"),
        (&format!("{TRACKS}\ndevice = '/dev/x'"), "unknown key outputs.incremental.k1"),
        (&format!("{TRACKS}\nmax_states_per_second = 20001"), "must be a whole number from 10 to 20000"),
        ("[ethernet_ip]\n[panel]\nbutton = 'a:0'", "panel.button_function is missing"),
        ("[ethernet_ip]\n[panel]\nrotary_low = ['a:0']", "panel.rotary_low must be a list of 4, each a GPIO"),
        ("[ethernet_ip]\n[panel]\ndip = ['a']", "panel.dip must be a list of 1 to 16"),
        ("[ethernet_ip]\n[panel.module_led]\nred = 'a:0'", "panel.module_led.green is missing"),
    ] {
        let Err(Error::Invalid(message)) = load(text) else { panic!("{text} was not refused") };
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_linear_sensor_has_no_incremental_output() {
    let mut keys = Keys::load(None, &[]).unwrap();
    keys.set_default("outputs.incremental.device", "/dev/spidev0.1");
    let rod = encoder_core::Geometry::Linear { length_um: 1_000_000 };
    let buses = [Bus::EthernetIp.name()];
    let refusal = OutputsConfig::read(&mut keys, &buses, &buses, rod).err().unwrap();
    assert!(
        matches!(refusal, Error::Invalid(message) if message.contains("incremental needs a rotary sensor"))
    );
}

#[test]
fn only_the_channel_that_is_followed_has_the_hardware() {
    let config = load("[ethernet_ip]\n[panel]\npreset_input_2 = 'a:0'").unwrap().node;
    let sensor = Hardware::new(config.sensor.geometry);
    let followed = config.hardware(Bus::EthernetIp, sensor);
    assert!(followed.preset_inputs && !followed.ssi && !followed.incremental && !followed.limit_switches);
    assert_eq!(config.hardware(Bus::Canopen, sensor), sensor);
}

#[test]
fn the_examples_in_the_manual_are_valid() {
    for page in [
        include_str!("../../../../../docs/hardware.md"),
        include_str!("../../../../../docs/reference/outputs.md"),
    ] {
        let examples =
            Vec::from_iter(page.split("```toml").skip(1).filter_map(|rest| rest.split("```").next()));
        assert!(!examples.is_empty());
        for example in examples {
            assert_eq!(load(&format!("[ethernet_ip]{example}")).err(), None);
        }
    }
}
