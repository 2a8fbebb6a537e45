//! The cores, priorities and memory that the real-time threads would get.

use encoder_rt::RealTime;
use encoder_rt::host::{Cores, Finding, Host, Level, Rights};

use super::devices;
use crate::app::config::Config;
use crate::devices::outputs::OutputsConfig;
use crate::platform::error::{Doing, Result};
use crate::realtime::config::RealtimeConfig;
use crate::realtime::placement::{Placement, Role};

pub(super) fn audit(config: &Config, host: &Host, rights: &Rights) -> Result<Vec<Finding>> {
    let cores = Cores::find(host).doing("find the CPUs")?;
    let placement = Placement::choose(&config.node.realtime, &cores);
    let OutputsConfig { ssi, incremental, limit_switches, error, .. } = &config.node.outputs;
    let has_outputs = ssi.is_some() || incremental.is_some() || limit_switches.is_some() || error.is_some();
    let threads = [
        (config.node.buses.uses_ethernet(), Role::Cyclic, "the cyclic thread"),
        (true, Role::Sampler, "the sampler"),
        (has_outputs, Role::Output, "each output"),
    ];

    let mut findings = Vec::new();
    let mut critical = Vec::new();
    for (_, role, name) in threads.into_iter().filter(|&(exists, ..)| exists) {
        let Some(cpu) = placement.cpu_of(role) else { continue };
        if !cores.reachable.contains(&cpu) {
            let text = format!("{name} cannot run on CPU {cpu}, which is absent or outside the cpuset");
            findings.push(Finding::failure(
                "cores",
                text,
                format!("set {} to one of {:?}", role.cpu_key(), cores.reachable),
            ));
            continue;
        }
        findings.push(Finding::ok("cores", format!("{name} runs on CPU {cpu}")));
        // The outputs are meant to share an ordinary core.
        critical.extend((role != Role::Output).then_some(cpu));
    }
    critical.sort_unstable();
    critical.dedup();
    // With nowhere to run, the host is judged by the cores that the node would choose.
    if critical.is_empty() {
        critical.extend(cores.preferred());
    }
    findings.extend(host.audit(&critical));
    findings.extend(sensor_interrupt(config, host));
    findings.push(scheduling(&config.node.realtime, rights));
    findings.push(match config.node.realtime.lock_memory {
        Some(false) => Finding::warning("memory", "it is not locked", "remove realtime.lock_memory"),
        named => rights.locking().failing_if(named.is_some()),
    });
    Ok(findings)
}

fn sensor_interrupt(config: &Config, host: &Host) -> Option<Finding> {
    // The configuration may name a link to the device.
    let node = devices::sensor_node(config)?.canonicalize().ok()?;
    let priority = Role::Sampler.priority(config.node.realtime.cyclic_priority());
    host.audit_sensor(node.file_name()?.to_str()?, priority)
}

fn scheduling(config: &RealtimeConfig, rights: &Rights) -> Finding {
    let priority = config.cyclic_priority();
    if priority == 0 {
        return Finding::warning("priority", "the threads are not real-time", "remove realtime.priority");
    }
    let mut finding = rights.scheduling(priority);
    if finding.level == Level::Ok && is_fifo_refused() {
        finding = Finding::warning(
            "priority",
            "SCHED_FIFO is refused although this user may have it",
            "give this control group a cpu.rt_runtime_us, or use a kernel without CONFIG_RT_GROUP_SCHED",
        );
    }
    finding.failing_if(config.priority.is_some())
}

/// Tries SCHED_FIFO on a thread that ends at once, at a priority below any of a running node's.
fn is_fifo_refused() -> bool {
    encoder_rt::spawn("doctor", RealTime { cpu: None, priority: Some(1) }, || {})
        .is_ok_and(|spawned| spawned.scheduled.is_err())
}
