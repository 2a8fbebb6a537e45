//! The kernel's preemption model, and its limit on real-time threads.

use super::{Finding, Host};

/// Checks that the kernel has PREEMPT_RT.
pub(super) fn preemption(host: &Host) -> Finding {
    const TOPIC: &str = "kernel";
    let release = host.read("proc/sys/kernel/osrelease").unwrap_or_default();
    let version = host.read("proc/sys/kernel/version").unwrap_or_default();
    // The file in sysfs comes from the patch set, and mainline lacks it.
    if version.split(' ').any(|word| word == "PREEMPT_RT")
        || host.read("sys/kernel/realtime") == Some("1".into())
    {
        return Finding::ok(TOPIC, format!("Linux {release} has PREEMPT_RT"));
    }
    Finding::warning(
        TOPIC,
        format!("Linux {release} lacks PREEMPT_RT, so a driver can delay a frame by milliseconds"),
        "boot a kernel with CONFIG_PREEMPT_RT, such as Debian's linux-image-rt-arm64",
    )
}

/// Checks that real-time throttling is off.
pub(super) fn throttling(host: &Host) -> Finding {
    const TOPIC: &str = "throttling";
    const FIX: &str = "`sysctl kernel.sched_rt_runtime_us=-1`, and the same in /etc/sysctl.d";
    let read = |name| host.read(format!("proc/sys/kernel/sched_rt_{name}_us"))?.parse::<i64>().ok();
    match (read("runtime"), read("period")) {
        (Some(runtime_us), Some(period_us)) if (0..period_us).contains(&runtime_us) => {
            let text = format!(
                "busy real-time threads may be stopped for {} µs in every {period_us}",
                period_us - runtime_us
            );
            Finding::warning(TOPIC, text, FIX)
        }
        (Some(_), Some(_)) => Finding::ok(TOPIC, "real-time threads have no time limit"),
        _ => Finding::warning(TOPIC, "the limit on real-time threads cannot be read", FIX),
    }
}
