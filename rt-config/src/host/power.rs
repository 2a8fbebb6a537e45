//! Power saving on the real-time cores.

use super::cores::cpu_list_text;
use super::{Finding, Host};

/// The cyclic thread's default spin hides a wake-up that takes this long.
const TOLERABLE_WAKE_UP_US: u64 = 20;

fn cpu_folder(cpu: usize) -> String {
    format!("sys/devices/system/cpu/cpu{cpu}")
}

/// Checks that no cpufreq governor changes the frequency of `cpus`.
pub(super) fn governor(host: &Host, cpus: &[usize]) -> Finding {
    const TOPIC: &str = "governor";
    let scaling = |&cpu: &usize| {
        let read = |name| host.read(format!("{}/cpufreq/scaling_{name}", cpu_folder(cpu)));
        let governor = read("governor").filter(|governor| governor != "performance")?;
        let is_fixed = read("min_freq").is_some_and(|lowest| Some(lowest) == read("max_freq"));
        (!is_fixed).then_some((cpu, governor))
    };
    match cpus.iter().find_map(scaling) {
        None => {
            Finding::ok(TOPIC, format!("no governor changes the frequency of CPU {}", cpu_list_text(cpus)))
        }
        Some((cpu, governor)) => Finding::warning(
            TOPIC,
            format!("CPU {cpu} has the governor {governor}"),
            format!(
                "write performance to /{}/cpufreq/scaling_governor, and add \
                 `cpufreq.default_governor=performance` to the kernel's arguments",
                cpu_folder(cpu)
            ),
        ),
    }
}

/// A cpuidle state that a CPU may enter. States are ordered by their exit latency first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IdleState {
    latency_us: u64,
    name: String,
    cpu: usize,
}

/// The state with the longest wake-up among those that `cpu` may enter.
fn deepest_state(host: &Host, cpu: usize) -> Option<IdleState> {
    // "n/a" allows no delay at all, and 0 allows any.
    let limit_us = match host.read(format!("{}/power/pm_qos_resume_latency_us", cpu_folder(cpu))).as_deref() {
        Some("n/a") => 0,
        limit => limit.and_then(|us| us.parse().ok()).filter(|&us| us > 0).unwrap_or(u64::MAX),
    };
    let states = format!("{}/cpuidle", cpu_folder(cpu));
    let enabled = |state: &String| {
        let read = |name| host.read(format!("{states}/{state}/{name}"));
        let latency_us = read("latency")?.parse().ok().filter(|&us| us <= limit_us)?;
        (read("disable")? == "0").then(|| IdleState {
            latency_us,
            name: read("name").unwrap_or_else(|| state.clone()),
            cpu,
        })
    };
    host.list(&states).iter().filter_map(enabled).max()
}

/// Checks that none of `cpus` may enter a cpuidle state that is slow to wake from.
pub(super) fn idle_states(host: &Host, cpus: &[usize]) -> Finding {
    const TOPIC: &str = "idle";
    match cpus.iter().filter_map(|&cpu| deepest_state(host, cpu)).max() {
        Some(IdleState { latency_us, name, cpu }) if latency_us > TOLERABLE_WAKE_UP_US => Finding::warning(
            TOPIC,
            format!("CPU {cpu} takes {latency_us} µs to wake from the state {name}"),
            format!(
                "add `cpuidle.off=1` to the kernel's arguments, or write {TOLERABLE_WAKE_UP_US} to \
                 /{}/power/pm_qos_resume_latency_us",
                cpu_folder(cpu)
            ),
        ),
        _ => Finding::ok(TOPIC, format!("CPU {} has no deep idle state", cpu_list_text(cpus))),
    }
}
