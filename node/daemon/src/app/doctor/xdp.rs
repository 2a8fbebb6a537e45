//! What AF_XDP can do on each port, and what it does in a node that is running.

use std::sync::mpsc;
use std::time::Duration;

use encoder_client::Control;
use encoder_drivers::ethernet::{Port, Transport, XdpSupport, ZeroCopy};
use encoder_rt::host::{Finding, Host};

use crate::app::config::Config;
use crate::buses::ethernet::EthernetStatus;
use crate::node::status::Status;
use crate::platform::ethernet::EthernetConfig;

const TOPIC: &str = "xdp";
/// A node that is stuck must not hold the report up.
const STATUS_PATIENCE: Duration = Duration::from_secs(5);

pub(super) fn audit_port(port: &Port, ethernet: &EthernetConfig, host: &Host) -> Vec<Finding> {
    if ethernet.transport.is_some_and(|transport| transport != Transport::AfXdp) {
        return Vec::new();
    }
    let name = &port.name;
    let support = XdpSupport::of(port);
    let mut findings = vec![offer(name, support, ethernet.transport.is_some(), ethernet.xdp.zero_copy)];
    if support != XdpSupport::ZeroCopy || ethernet.xdp.zero_copy == ZeroCopy::Off {
        return findings;
    }
    if let Some(fault) = XdpSupport::zero_copy_fault(port) {
        let fix = "leave ethernet.zero_copy at \"auto\", which copies on this driver, until it is mended";
        findings.push(Finding::warning(TOPIC, format!("{name}: {fault}"), fix));
    }
    let is_set = |file| host.read(format!("sys/class/net/{name}/{file}")).is_some_and(|value| value != "0");
    let is_deferring = is_set("napi_defer_hard_irqs") && is_set("gro_flush_timeout");
    let is_paired = XdpSupport::has_paired_napi(port, ethernet.xdp.sending_queue());
    findings.extend(busy_polling(name, is_paired.filter(|_| ethernet.xdp.busy_poll), is_deferring));
    findings
}

fn offer(name: &str, support: XdpSupport, is_named: bool, zero_copy: ZeroCopy) -> Finding {
    const BETTER_PORT: &str = "for the shortest delays, use a port whose driver has XDP and zero-copy";
    let absent = |text, fix| Finding::warning(TOPIC, text, fix).failing_if(is_named);
    let copying = |text| Finding::warning(TOPIC, text, BETTER_PORT).failing_if(zero_copy == ZeroCopy::On);
    match support {
        XdpSupport::NotBuilt => absent("this build has no AF_XDP", "build with the Cargo feature af-xdp"),
        XdpSupport::NotInKernel => absent("the kernel has no AF_XDP", "use one with CONFIG_XDP_SOCKETS"),
        XdpSupport::Unknown => Finding::warning(
            TOPIC,
            format!("the kernel does not say what {name} offers"),
            "use Linux 6.3 or later, or see the mode that the node logs as it starts",
        ),
        XdpSupport::Generic => copying(format!("{name} has only generic XDP")),
        XdpSupport::Native => copying(format!("{name} has native XDP, but no zero-copy")),
        XdpSupport::ZeroCopy => Finding::ok(TOPIC, format!("{name} has native XDP and zero-copy")),
    }
}

/// `is_paired` is `None` where busy polling is not wanted, or cannot be had by any setting.
fn busy_polling(name: &str, is_paired: Option<bool>, is_deferring: bool) -> Option<Finding> {
    let untuned = |text| Finding::warning(TOPIC, text, format!("`encoder-tune {name}`"));
    match (is_paired, is_deferring) {
        (Some(true), true) => Some(Finding::ok(TOPIC, format!("{name} is tuned for busy polling"))),
        (Some(true), false) => Some(untuned(format!("{name}'s interrupts compete with busy polling"))),
        (Some(false), _) => Some(untuned(format!(
            "{name} cannot be busy polled, because one NAPI receives and another sends"
        ))),
        (None, true) => Some(Finding::warning(
            TOPIC,
            format!("{name} defers its interrupts, which delays frames where nothing busy polls"),
            format!("write 0 to /sys/class/net/{name}/napi_defer_hard_irqs"),
        )),
        (None, false) => None,
    }
}

/// There are no findings unless a node answers on the configuration's socket.
pub(super) fn audit_running(config: &Config) -> Vec<Finding> {
    let socket = config.socket.clone();
    let (answer, outcome) = mpsc::channel();
    let ask = move || answer.send(Control::connect(Some(&socket)).and_then(|mut node| node.status()).ok());
    let status = std::thread::Builder::new()
        .spawn(ask)
        .ok()
        .and_then(|_| outcome.recv_timeout(STATUS_PATIENCE).ok()?);
    let ethernet = status.and_then(|status| Status::from_answer(&status).ok()?.ethernet);
    ethernet.as_ref().map(running).unwrap_or_default()
}

fn running(ethernet: &EthernetStatus) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (name, link) in &ethernet.links {
        let Some(xdp) = &link.xdp else { continue };
        let mode = &xdp.mode;
        let copying = if xdp.zero_copy { "zero-copy" } else { "copy" };
        let polling = if xdp.busy_polling { "with" } else { "without" };
        let text = format!("the running node has {name} in {mode} mode, {copying}, {polling} busy polling");
        findings.push(match xdp.shortfall.as_ref().and_then(|shortfall| shortfall.rsplit_once("; ")) {
            Some((reason, fix)) => Finding::warning(TOPIC, format!("{text}: {reason}"), fix),
            None => Finding::ok(TOPIC, text),
        });
        if let dropped @ 1.. = xdp.dropped {
            let text = format!("{name}'s sockets have had no room for {dropped} cyclic frames");
            findings.push(Finding::warning(
                TOPIC,
                text,
                "look for a controller that sends without a connection",
            ));
        }
    }
    if let Some(count @ 1..) = ethernet.counts.frames_through_kernel {
        findings.push(Finding::warning(
            TOPIC,
            format!("{count} cyclic frames have come through the kernel; they were served, but more slowly"),
            "if the count grows, check that ethernet.queue is where the NIC puts them, and that they have no VLAN id",
        ));
    }
    findings
}

#[cfg(test)]
mod tests {
    use encoder_rt::host::Level;

    use super::*;

    #[test]
    fn what_a_port_lacks_fails_only_where_the_configuration_demands_it() {
        let level = |support, is_named, zero_copy| offer("eth0", support, is_named, zero_copy).level;
        assert_eq!(level(XdpSupport::NotInKernel, false, ZeroCopy::Auto), Level::Warning);
        assert_eq!(level(XdpSupport::NotInKernel, true, ZeroCopy::Auto), Level::Failure);
        assert_eq!(level(XdpSupport::Generic, true, ZeroCopy::Auto), Level::Warning);
        assert_eq!(level(XdpSupport::Native, true, ZeroCopy::On), Level::Failure);
        assert_eq!(level(XdpSupport::ZeroCopy, false, ZeroCopy::On), Level::Ok);
    }

    #[test]
    fn interrupts_are_to_be_deferred_exactly_where_the_node_busy_polls() {
        let level =
            |is_paired, is_deferring| busy_polling("eth0", is_paired, is_deferring).map(|it| it.level);
        assert_eq!([level(Some(true), true), level(None, false)], [Some(Level::Ok), None]);
        assert_eq!(
            [level(Some(true), false), level(Some(false), true), level(None, true)],
            [Some(Level::Warning); 3]
        );
    }
}
