//! The Ethernet ports, and the interfaces that other buses have of their own.

use super::{refusal, xdp};
use crate::app::config::Config;
use crate::buses::interface::Medium;
use crate::platform::ethernet::EthernetConfig;
use encoder_drivers::ethernet::{Bridge, LeftoverBridge, Port, Timestamping, Transport};
use encoder_rt::host::{Finding, Host};

const PORT: &str = "port";

pub(super) fn audit(config: &Config, host: &Host) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut ports = Vec::new();
    for name in config.node.buses.ethernet.ports.iter().filter(|_| config.node.buses.uses_ethernet()) {
        match Port::find(name) {
            Ok(port) if port.loopback => findings.push(loopback(config)),
            Ok(port) => {
                findings.push(link(&port, &config.node.buses.ethernet, host));
                findings.extend(xdp::audit_port(&port, &config.node.buses.ethernet, host));
                findings.push(timestamps(name, Timestamping::of_mac(name), config));
                ports.push(port);
            }
            Err(error) => findings.push(refusal(PORT, &error, "; ")),
        }
    }
    if ports.len() == config.node.buses.ethernet.ports.len() {
        findings.extend(leftover(&ports, config.node.buses.ethernet.is_managed()));
    }
    if let (Ok(pair), false) = (<[Port; 2]>::try_from(ports), config.node.buses.ethernet.is_managed()) {
        findings.extend(Bridge::find(pair).err().map(|error| refusal(PORT, &error, "; ")));
    }
    for name in config.node.buses.enabled.iter().filter_map(|bus| bus.config.own_interface()) {
        let found = |_| Finding::ok(PORT, format!("{name} exists"));
        findings.push(Port::find(name).map_or_else(|error| refusal(PORT, &error, "; "), found));
    }
    findings
}

fn leftover(ports: &[Port], is_managed: bool) -> Option<Finding> {
    Some(match LeftoverBridge::find(ports, is_managed).transpose()? {
        Ok(found) => {
            Finding::warning(PORT, found.problem(), found.remedy()).failing_if(found.is_in_the_way())
        }
        Err(error) => refusal(PORT, &error, "; "),
    })
}

fn loopback(config: &Config) -> Finding {
    let is_raw = config.node.buses.ethernet.transport.is_some_and(|transport| transport != Transport::Socket);
    let needs_port =
        config.node.buses.enabled.iter().any(|enabled| enabled.bus.kind().medium == Medium::EthernetFrames);
    let text = "the node serves loopback alone, with no XDP and no hardware timestamps";
    Finding::warning(PORT, text, "name an Ethernet port in ethernet.ports").failing_if(is_raw || needs_port)
}

/// The network manager that is in charge of the port, if any. Each keeps notes on its interfaces under /run.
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

fn link(port: &Port, ethernet: &EthernetConfig, host: &Host) -> Finding {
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

/// The first bus that lacks something of the port's timestamps says so.
fn timestamps(name: &str, stamping: Option<Timestamping>, config: &Config) -> Finding {
    let buses = &config.node.buses;
    let lack =
        buses.enabled.iter().find_map(|bus| bus.config.audit_timestamps(name, stamping, &buses.ethernet));
    let text = match stamping {
        Some(Timestamping::Hardware { clock, .. }) => {
            format!("{name} can stamp every frame in hardware, by /dev/ptp{clock}")
        }
        _ => format!("{name} cannot stamp every frame in hardware, and nothing needs that"),
    };
    lack.unwrap_or_else(|| Finding::ok("timestamps", text))
}

#[cfg(test)]
mod tests {
    use encoder_rt::host::Level;

    use super::*;

    #[test]
    fn a_clock_that_cannot_be_read_matters_only_to_irt() {
        let level = |irt: &str| {
            let keys = [("ethernet.ports".into(), "[\"eth0\"]".into()), ("profinet.irt".into(), irt.into())];
            let absent = Timestamping::Hardware { clock: u32::MAX, is_on: true };
            timestamps("eth0", Some(absent), &Config::load(None, &keys, None).unwrap()).level
        };
        assert_eq!([level("auto"), level("off")], [Level::Warning, Level::Ok]);
    }
}
