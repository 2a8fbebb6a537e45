//! Whether devices interrupt the real-time cores, and whether the sensor's interrupt is served in time.

use super::cores::{cpu_list_text, other_online_cpus, read_cpu_list};
use super::{Finding, Host};

const TOPIC: &str = "interrupts";

/// The number and name in a line of `/proc/interrupts`, if it is of a device's interrupt that has ever fired.
/// That leaves out the queues that a disk keeps for each CPU, which cannot move, and are silent on an idle
/// CPU.
fn active_interrupt(line: &str, columns: usize) -> Option<(u32, &str)> {
    let (number, rest) = line.split_once(':')?;
    let has_fired = rest.split_whitespace().take(columns).any(|count| count != "0");
    Some((number.trim().parse().ok()?, rest.split_whitespace().last()?)).filter(|_| has_fired)
}

/// The CPUs that an interrupt is delivered to. The list is empty for an interrupt that each core has of its
/// own, such as its timer's.
fn target_cpus(host: &Host, number: u32) -> Vec<usize> {
    let effective = format!("proc/irq/{number}/effective_affinity_list");
    let asked = format!("proc/irq/{number}/smp_affinity_list");
    read_cpu_list(host, if host.read(&effective).is_some() { &effective } else { &asked })
}

fn has_irqbalance(host: &Host) -> bool {
    host.list("proc").iter().any(|id| host.read(format!("proc/{id}/comm")).as_deref() == Some("irqbalance"))
}

/// Checks that no device but the sensor's SPI controller interrupts `cpus`.
pub(super) fn placement(host: &Host, cpus: &[usize]) -> Finding {
    let Some(table) = host.read("proc/interrupts") else {
        return Finding::warning(TOPIC, "/proc/interrupts cannot be read", "run this outside any sandbox");
    };
    let columns = table.lines().next().map_or(0, |head| head.split_whitespace().count());
    let on_our_cpus: Vec<_> = table
        .lines()
        .filter_map(|line| active_interrupt(line, columns))
        // The sampler waits for its SPI controller's interrupt, so that one belongs on its CPU.
        .filter(|(_, name)| !name.contains("spi"))
        .filter(|&(number, _)| target_cpus(host, number).iter().any(|cpu| cpus.contains(cpu)))
        .map(|(number, name)| format!("{number} ({name})"))
        .collect();
    let own = cpu_list_text(cpus);
    let rest = cpu_list_text(&other_online_cpus(host, cpus));
    if !on_our_cpus.is_empty() {
        let fix = if rest.is_empty() {
            "leave one core to the interrupts, on a board that has two or more".into()
        } else {
            format!(
                "add `irqaffinity={rest}` to the kernel's arguments, or write {rest} to \
                 /proc/irq/NUMBER/smp_affinity_list; `encoder-tune PORT` moves a port's"
            )
        };
        return Finding::warning(TOPIC, format!("CPU {own} takes {}", on_our_cpus.join(", ")), fix);
    }
    if has_irqbalance(host) {
        let text = "irqbalance is running, and moves interrupts from where they were put";
        return Finding::warning(TOPIC, text, "`systemctl disable --now irqbalance`");
    }
    Finding::ok(TOPIC, format!("no other device interrupts CPU {own}"))
}

/// The real-time priority of each thread that serves an interrupt of the controller behind `spidev`.
fn controller_threads(host: &Host, spidev: &str) -> Option<Vec<u8>> {
    /// The index of `rt_priority` in `/proc/PID/stat`, counted from the field after the name.
    const RT_PRIORITY: usize = 37;
    /// The device is at CONTROLLER/spi_master/spiB/spiB.C, so many levels below its controller.
    const LEVELS_BELOW_CONTROLLER: usize = 3;
    let device = host.root.join(format!("sys/class/spidev/{spidev}/device")).canonicalize().ok()?;
    let controller = device.ancestors().nth(LEVELS_BELOW_CONTROLLER)?.file_name()?.to_str()?;
    let mut numbers = host.list("proc/irq");
    numbers
        .retain(|number| host.list(format!("proc/irq/{number}")).iter().any(|handler| handler == controller));
    let priority = |id: &String| {
        let stat = host.read(format!("proc/{id}/stat"))?;
        let (name, rest) = stat.split_once('(')?.1.rsplit_once(')')?;
        let is_ours = numbers.iter().any(|number| name.starts_with(&format!("irq/{number}-")));
        rest.split_whitespace().nth(RT_PRIORITY).filter(|_| is_ours)?.parse().ok()
    };
    Some(host.list("proc").iter().filter_map(priority).collect())
}

/// Checks that the interrupt threads behind `spidev` are not below the sampler in priority.
pub(super) fn sensor(host: &Host, spidev: &str, sampler_priority: u8) -> Option<Finding> {
    let priority = controller_threads(host, spidev)?.into_iter().min()?;
    let text = format!("a read of {spidev} waits for an interrupt thread at priority {priority}");
    Some(match priority < sampler_priority {
        true => {
            Finding::warning(TOPIC, format!("{text}, below the sampler"), format!("`encoder-tune {spidev}`"))
        }
        false => Finding::ok(TOPIC, text),
    })
}
