//! The devices, files and folders that the configuration names.

use std::collections::BTreeMap;
use std::path::Path;

use encoder_drivers::gpio::Pin;
use encoder_drivers::temperature::Thermometer;
use encoder_drivers::{device, spi};
use encoder_rt::host::Finding;
use nix::unistd::{AccessFlags, access};

use super::refusal;
use crate::app::config::Config;
use crate::devices::outputs::BackEnd;
use crate::devices::sensor::SensorDevice;

const DEVICE: &str = "device";
const FILES: &str = "files";

pub(super) fn audit(config: &Config) -> Vec<Finding> {
    let judge = |path: &Path, outcome: Result<(), device::Error>| match outcome {
        Ok(()) => Finding::ok(DEVICE, format!("{} can be used", path.display())),
        Err(error) => refusal(DEVICE, &error, ": "),
    };
    let (nodes, pins) = named(config);
    let mut chips = BTreeMap::<_, Vec<_>>::new();
    pins.into_iter().for_each(|pin| chips.entry(&pin.chip).or_default().push(pin));

    let mut findings: Vec<_> = nodes.into_iter().map(|node| judge(node, spi::check_node(node))).collect();
    findings
        .extend(chips.into_iter().map(|(chip, pins)| judge(chip, pins.into_iter().try_for_each(Pin::check))));
    findings.extend(
        config.node.sensor.thermometer.iter().map(|path| judge(path, Thermometer::open(path).map(drop))),
    );

    findings.push(folder("node.state_dir", &config.node.state_dir));
    findings.extend(config.socket.parent().map(|parent| folder("node.socket", parent)));
    findings.extend(config.node.update.iter().map(|update| folder("update.folder", &update.folder)));
    if let Some((certificate, key)) = config.web.as_ref().and_then(|web| web.tls.as_ref()) {
        findings.extend([file("web.certificate", certificate), file("web.key", key)]);
    }
    findings
}

/// The SPI device of the sensor, if it has one.
pub(super) fn sensor_node(config: &Config) -> Option<&Path> {
    config.node.sensor.device.spi().map(|spi| &*spi.device)
}

/// The SPI devices and the GPIO lines.
fn named(config: &Config) -> (Vec<&Path>, Vec<&Pin>) {
    let mut nodes = Vec::from_iter(sensor_node(config));
    let mut pins = Vec::new();
    if let SensorDevice::Tdc7200(sensor) = &config.node.sensor.device {
        pins.extend(&sensor.enable);
    }
    let outputs = &config.node.outputs;
    let panel = &config.node.panel;
    if let Some(ssi) = &outputs.ssi {
        nodes.push(&ssi.device);
        pins.extend([&ssi.select, &ssi.ready]);
    }
    if let Some(incremental) = &outputs.incremental {
        match &incremental.back_end {
            BackEnd::Gpio { tracks, .. } => pins.extend(tracks),
            BackEnd::Spi(spi) => nodes.push(&spi.device),
        }
        pins.extend(&incremental.htl);
    }
    pins.extend(panel.preset_inputs.iter().chain([&outputs.error]).flatten());
    pins.extend(panel.button.iter().map(|(pin, _)| pin));
    pins.extend([&panel.rotary, &panel.dip].into_iter().flatten().flatten());
    let pairs = [&outputs.limit_switches, &panel.module_led, &panel.network_led];
    pins.extend(pairs.into_iter().chain(&panel.link_leds).flatten().flatten());
    (nodes, pins)
}

/// The node makes a folder that is missing, so then the nearest one above it counts.
fn folder(key: &str, path: &Path) -> Finding {
    let nearest = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
    // With the dot, a file in its place is refused too.
    match access(&nearest.join("."), AccessFlags::W_OK | AccessFlags::X_OK) {
        Ok(()) => Finding::ok(FILES, format!("{key} can be written, in {}", path.display())),
        Err(error) => Finding::failure(
            FILES,
            format!("{key} cannot be written, in {}: {}", nearest.display(), error.desc()),
            format!("ask as the node's user, give that user the folder, or change {key}"),
        ),
    }
}

fn file(key: &str, path: &Path) -> Finding {
    match access(path, AccessFlags::R_OK) {
        Ok(()) => Finding::ok(FILES, format!("{} can be read", path.display())),
        Err(error) => Finding::failure(
            FILES,
            format!("{} cannot be read: {}", path.display(), error.desc()),
            format!("let the node's user read it, or change {key}"),
        ),
    }
}
