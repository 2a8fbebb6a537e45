//! The Ethernet ports and the CAN interface.

use std::path::Path;

use encoder_drivers::ethernet::{Bridge, Leftover, Port, Stamping, Transport};
use encoder_rt::host::{Finding, Host};
use nix::unistd::{AccessFlags, access};

use super::{refusal, uses_ethernet, xdp};
use crate::config::{CanBus, Config, Ethernet};

const PORT: &str = "port";

pub(super) fn audit(config: &Config, host: &Host) -> Vec<Finding> {
    let (mut findings, mut ports) = (Vec::new(), Vec::new());
    for name in config.ethernet.ports.iter().filter(|_| uses_ethernet(config)) {
        match Port::find(name) {
            Ok(port) if port.loopback => findings.push(loopback(config)),
            Ok(port) => {
                findings.push(link(&port, &config.ethernet, host));
                findings.extend(xdp::audit_port(&port, &config.ethernet, host));
                findings.push(timestamps(name, Stamping::of_mac(name), config));
                ports.push(port);
            }
            Err(error) => findings.push(refusal(PORT, &error, "; ")),
        }
    }
    if ports.len() == config.ethernet.ports.len() {
        findings.extend(leftover(&ports, config.ethernet.is_managed()));
    }
    if let (Ok(pair), false) = (<[Port; 2]>::try_from(ports), config.ethernet.is_managed()) {
        findings.extend(Bridge::find(pair).err().map(|error| refusal(PORT, &error, "; ")));
    }
    if let Some(CanBus::Interface(name)) = config.canopen.as_ref().map(|canopen| &canopen.bus) {
        let found = |_| Finding::ok(PORT, format!("{name} exists"));
        findings.push(Port::find(name).map_or_else(|error| refusal(PORT, &error, "; "), found));
    }
    findings
}

fn leftover(ports: &[Port], is_managed: bool) -> Option<Finding> {
    Some(match Leftover::find(ports, is_managed).transpose()? {
        Ok(found) => {
            Finding::warning(PORT, found.problem(), found.remedy()).failing_if(found.is_in_the_way())
        }
        Err(error) => refusal(PORT, &error, "; "),
    })
}

fn loopback(config: &Config) -> Finding {
    let is_raw = config.ethernet.transport.is_some_and(|transport| transport != Transport::Socket);
    let text = "the node serves loopback alone, with no XDP and no hardware timestamps";
    Finding::warning(PORT, text, "name an Ethernet port in ethernet.ports")
        .failing_if(is_raw || config.profinet.is_some())
}

/// By the notes that each keeps on its interfaces.
fn network_manager(port: &Port, host: &Host) -> Option<&'static str> {
    let says = |folder: &str, lines: &[&str]| {
        let notes = host.read(format!("run/{folder}/{}", port.index)).unwrap_or_default();
        notes.lines().any(|line| lines.contains(&line))
    };
    if says("systemd/netif/links", &["ADMIN_STATE=configuring", "ADMIN_STATE=configured"]) {
        return Some("systemd-networkd");
    }
    says("NetworkManager/devices", &["managed=true"]).then_some("NetworkManager")
}

fn link(port: &Port, ethernet: &Ethernet, host: &Host) -> Finding {
    let name = &port.name;
    match network_manager(port, host).filter(|_| ethernet.is_managed()) {
        Some(manager) => Finding::warning(
            PORT,
            format!("{manager} manages {name}, and will undo what the node sets"),
            format!("add {name} to /etc/encoder-node/managed-ports and reboot, unless you log in through it"),
        ),
        None if port.has_carrier() => Finding::ok(PORT, format!("{name} has a link")),
        None if ethernet.is_managed() => {
            Finding::warning(PORT, format!("{name} has no link"), "start the node, and check the cable")
        }
        None => Finding::warning(
            PORT,
            format!("{name} has no link"),
            format!("`ip link set {name} up`, and check the cable"),
        ),
    }
}

fn timestamps(name: &str, stamping: Option<Stamping>, config: &Config) -> Finding {
    const TOPIC: &str = "timestamps";
    let is_wanted = config.profinet.as_ref().is_some_and(|profinet| profinet.wants_hardware_stamps());
    let no_irt = |text, fix| Finding::warning(TOPIC, format!("{text}, so there is no IRT"), fix);
    let Some(Stamping::Hardware { clock, is_on }) = stamping else {
        let text = format!("{name} cannot stamp every frame in hardware");
        if is_wanted {
            return no_irt(text, "use a port that can, or set profinet.irt = \"off\"".to_owned());
        }
        return Finding::ok(TOPIC, format!("{text}, and nothing needs that"));
    };
    let device = format!("/dev/ptp{clock}");
    match access(Path::new(&device), AccessFlags::R_OK) {
        Err(error) if is_wanted => no_irt(
            format!("{device} cannot be read ({error})"),
            "join its group, or grant access with a udev rule".into(),
        ),
        _ if is_wanted && !is_on && !config.ethernet.is_managed() => no_irt(
            format!("they are off on {name}"),
            format!("`hwstamp_ctl -i {name} -t 1 -r 1`, or set ethernet.manage"),
        ),
        _ => Finding::ok(TOPIC, format!("{name} can stamp every frame in hardware, by {device}")),
    }
}

#[cfg(test)]
mod tests {
    use encoder_rt::host::Level;

    use super::*;

    #[test]
    fn a_clock_that_cannot_be_read_matters_only_to_irt() {
        let level = |irt: &str| {
            let keys = [("ethernet.ports".into(), "[\"eth0\"]".into()), ("profinet.irt".into(), irt.into())];
            let absent = Stamping::Hardware { clock: u32::MAX, is_on: true };
            timestamps("eth0", Some(absent), &Config::load(None, &keys, None).unwrap()).level
        };
        assert_eq!([level("auto"), level("off")], [Level::Warning, Level::Ok]);
    }
}
