//! The capabilities that the configured networks need.

use encoder_drivers::ethernet::Transport;
use encoder_rt::host::Capability::{self, Bpf, NetAdmin, NetBindService, NetRaw};
use encoder_rt::host::{Finding, Host, Rights};

use crate::app::config::Config;
use crate::buses::BusesConfig;
use crate::buses::interface::CapabilityNeed;

const TOPIC: &str = "capabilities";
const USUAL_LOWEST_OPEN_PORT: u16 = 1024;

fn transport_need(buses: &BusesConfig) -> Option<CapabilityNeed> {
    const XDP: &[Capability] = &[NetRaw, NetAdmin, Bpf];
    match buses.ethernet.transport {
        _ if !buses.uses_ethernet() || buses.ethernet.ports == ["lo"] => None,
        None => Some(CapabilityNeed::optional("AF_XDP", XDP)),
        Some(Transport::AfXdp) => Some(CapabilityNeed::mandatory("AF_XDP", XDP)),
        Some(Transport::AfPacket) => Some(CapabilityNeed::mandatory("AF_PACKET", &[NetRaw])),
        Some(Transport::Socket) => None,
    }
}

fn needs(config: &Config, host: &Host) -> Vec<CapabilityNeed> {
    // Only with a capability may a process listen below this port.
    let lowest_open_port = host.read("proc/sys/net/ipv4/ip_unprivileged_port_start");
    let lowest_open_port =
        lowest_open_port.and_then(|port| port.parse().ok()).unwrap_or(USUAL_LOWEST_OPEN_PORT);
    let buses = &config.node.buses;
    let mut needs = Vec::from_iter(transport_need(buses));
    if buses.ethernet.is_managed() {
        needs.push(CapabilityNeed::mandatory("ethernet.manage", &[NetRaw, NetAdmin]));
    }
    needs.extend(
        buses.enabled.iter().flat_map(|bus| bus.config.capability_needs(&buses.ethernet, lowest_open_port)),
    );
    if config.web.as_ref().is_some_and(|web| web.listen.port() < lowest_open_port) {
        needs.push(CapabilityNeed::mandatory("web.listen", &[NetBindService]));
    }
    needs
}

pub(super) fn audit(config: &Config, host: &Host, rights: &Rights) -> Vec<Finding> {
    let lacking = |CapabilityNeed { user, capabilities, is_mandatory }| {
        let missing: Vec<_> =
            capabilities.iter().filter(|&&one| !rights.has(one)).map(|one| one.name()).collect();
        let fix = "run the node as encoder-node.service or as root, or grant them with `setcap`";
        let text = format!("{user} needs {}, which this user lacks", missing.join(", "));
        (!missing.is_empty()).then(|| Finding::warning(TOPIC, text, fix).failing_if(is_mandatory))
    };
    let findings: Vec<_> = needs(config, host).into_iter().filter_map(lacking).collect();
    if findings.is_empty() {
        vec![Finding::ok(TOPIC, "this user has all that the networks need")]
    } else {
        findings
    }
}
