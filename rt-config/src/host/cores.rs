//! Which CPUs there are, which are isolated, and which of them this process may use.

use std::io;

use super::{Finding, Host};
use crate::affinity::{MAX_CPUS, allowed_cpus, keep_to_cpus};

const ONLINE: &str = "sys/devices/system/cpu/online";
const ISOLATED: &str = "sys/devices/system/cpu/isolated";

/// The CPUs that a process may choose from. Each list is in ascending order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cores {
    /// The usable CPUs that the scheduler keeps all other work off.
    pub isolated: Vec<usize>,
    /// The usable CPUs that are not isolated.
    pub ordinary: Vec<usize>,
    /// Every CPU that a thread could be pinned to if it were named, even beyond the process's affinity.
    pub reachable: Vec<usize>,
}

impl Cores {
    /// Finds the CPUs for the calling thread, whose affinity is the same afterwards.
    pub fn find(host: &Host) -> io::Result<Self> {
        let allowed = allowed_cpus();
        // The kernel cuts a mask down to what is online and in the process's cpuset.
        let mut reachable = allowed.clone();
        if !allowed.is_empty() && keep_to_cpus(&Vec::from_iter(0..MAX_CPUS)).is_ok() {
            reachable = allowed_cpus();
            keep_to_cpus(&allowed)?;
        }
        Ok(Self::among(host, &allowed, reachable))
    }

    /// Sorts the `reachable` CPUs, given the affinity `allowed` that the process has started with.
    ///
    /// That affinity lacks the isolated CPUs unless someone has asked for them, so they count as allowed. If
    /// it lacks an ordinary CPU too, someone has confined the process, and it keeps to what it was given.
    pub fn among(host: &Host, allowed: &[usize], reachable: Vec<usize>) -> Self {
        let isolated = read_cpu_list(host, ISOLATED);
        let is_confined = reachable.iter().any(|cpu| !allowed.contains(cpu) && !isolated.contains(cpu));
        let usable = if is_confined { allowed } else { &reachable };
        let (isolated, ordinary) = usable.iter().partition(|cpu| isolated.contains(cpu));
        Self { isolated, ordinary, reachable }
    }

    /// The best CPU for a real-time thread: the last isolated one, or else the last ordinary one.
    pub fn preferred(&self) -> Option<usize> {
        self.isolated.last().or(self.ordinary.last()).copied()
    }
}

/// Reads a file with a list like `0-2,5`. A part that is no CPU or range is left out.
pub(super) fn read_cpu_list(host: &Host, path: &str) -> Vec<usize> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<usize>().ok()?..=last.parse::<usize>().ok()?.min(MAX_CPUS - 1))
    };
    host.read(path).unwrap_or_default().split(',').filter_map(range).flatten().collect()
}

/// The CPUs with commas between, as the kernel's command line takes them.
pub(super) fn cpu_list_text(cpus: &[usize]) -> String {
    cpus.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}

/// The CPUs that are online and not among `cpus`.
pub(super) fn other_online_cpus(host: &Host, cpus: &[usize]) -> Vec<usize> {
    read_cpu_list(host, ONLINE).into_iter().filter(|cpu| !cpus.contains(cpu)).collect()
}

/// Checks that each of `cpus` is isolated.
pub(super) fn isolation(host: &Host, cpus: &[usize]) -> Finding {
    const TOPIC: &str = "isolation";
    let isolated = read_cpu_list(host, ISOLATED);
    let shared: Vec<_> = cpus.iter().copied().filter(|cpu| !isolated.contains(cpu)).collect();
    if shared.is_empty() {
        return Finding::ok(TOPIC, format!("CPU {} is isolated", cpu_list_text(cpus)));
    }
    let own = cpu_list_text(cpus);
    let spare = isolated.iter().rfind(|cpu| !cpus.contains(cpu));
    let fix = match (spare, &other_online_cpus(host, cpus)[..]) {
        (Some(spare), _) => format!("CPU {spare} is isolated and free: name it in [realtime]"),
        (None, []) => "leave one core to the rest of the system, on a board that has two or more".into(),
        (None, rest) => format!(
            "add `isolcpus=managed_irq,domain,{own} irqaffinity={} rcu_nocbs={own}` to the kernel's arguments",
            cpu_list_text(rest)
        ),
    };
    Finding::warning(TOPIC, format!("CPU {} runs other programs too", cpu_list_text(&shared)), fix)
}
