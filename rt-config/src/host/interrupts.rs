//! Whether devices interrupt the real-time cores, and whether the sensor's interrupt is served in time.

use super::cores::{cpus_in, listed, others};
use super::{Finding, Host};

const TOPIC: &str = "interrupts";

/// The number and name in a line of `/proc/interrupts`, if it is a device's that has ever fired. That
/// leaves out the queues that a disk keeps for each CPU, which cannot move, and are silent on an idle one.
fn active(line: &str, columns: usize) -> Option<(u32, &str)> {
    let (number, rest) = line.split_once(':')?;
    let has_fired = rest.split_whitespace().take(columns).any(|count| count != "0");
    Some((number.trim().parse().ok()?, rest.split_whitespace().last()?)).filter(|_| has_fired)
}

/// The list is empty for what each core has of its own, such as its timer.
fn targets(host: &Host, number: u32) -> Vec<usize> {
    let effective = format!("proc/irq/{number}/effective_affinity_list");
    let asked = format!("proc/irq/{number}/smp_affinity_list");
    cpus_in(host, if host.read(&effective).is_some() { &effective } else { &asked })
}

fn has_irqbalance(host: &Host) -> bool {
    host.list("proc").iter().any(|id| host.read(format!("proc/{id}/comm")).as_deref() == Some("irqbalance"))
}

pub(super) fn placement(host: &Host, cpus: &[usize]) -> Finding {
    let Some(table) = host.read("proc/interrupts") else {
        return Finding::warning(TOPIC, "/proc/interrupts cannot be read", "run this outside any sandbox");
    };
    let columns = table.lines().next().map_or(0, |head| head.split_whitespace().count());
    let intruders: Vec<_> = table
        .lines()
        .filter_map(|line| active(line, columns))
        // The sampler waits for its SPI controller's, so that one is welcome.
        .filter(|(_, name)| !name.contains("spi"))
        .filter(|&(number, _)| targets(host, number).iter().any(|cpu| cpus.contains(cpu)))
        .map(|(number, name)| format!("{number} ({name})"))
        .collect();
    let (own, rest) = (listed(cpus), listed(&others(host, cpus)));
    if !intruders.is_empty() {
        let fix = if rest.is_empty() {
            "leave one core to the interrupts, on a board that has two or more".into()
        } else {
            format!(
                "add `irqaffinity={rest}` to the kernel's arguments, or write {rest} to \
                 /proc/irq/NUMBER/smp_affinity_list; `encoder-tune PORT` moves a port's"
            )
        };
        return Finding::warning(TOPIC, format!("CPU {own} takes {}", intruders.join(", ")), fix);
    }
    if has_irqbalance(host) {
        let text = "irqbalance is running, and moves interrupts from where they were put";
        return Finding::warning(TOPIC, text, "`systemctl disable --now irqbalance`");
    }
    Finding::ok(TOPIC, format!("no other device interrupts CPU {own}"))
}

/// The real-time priority of each thread that serves an interrupt of the controller behind `spidev`.
fn controller_threads(host: &Host, spidev: &str) -> Option<Vec<u8>> {
    /// In `/proc/PID/stat`, counted from the field after the name.
    const RT_PRIORITY: usize = 37;
    // The device is at CONTROLLER/spi_master/spiB/spiB.C.
    let device = host.root.join(format!("sys/class/spidev/{spidev}/device")).canonicalize().ok()?;
    let controller = device.ancestors().nth(3)?.file_name()?.to_str()?;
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
