//! The audit's judgement, on `/proc` and `/sys` trees that are made for it.

use std::fs;

use encoder_rt::host::{Capability, Cores, Finding, Host, Level, Rights};
use tempfile::TempDir;

const CPU_3: &str = "sys/devices/system/cpu/cpu3";
const ISOLATED: &str = "sys/devices/system/cpu/isolated";
const INTERRUPTS: &str = "           CPU0       CPU1       CPU2       CPU3
 11:      90210      88121      87001      70100     GICv3  30 Level     arch_timer
 33:          0          0          0     512000     GICv3  64 Level     30830000.spi
 45:          0     100234          0          0     GICv3 167 Level     eth0
 52:          0          0          0          0   ITS-MSI   4 Edge      nvme0q4
IPI0:       120        340        560        780       Rescheduling interrupts
";

struct Board(TempDir);

impl Board {
    /// Four cores, tuned for real-time threads on the last.
    fn tuned() -> Self {
        Self(TempDir::new().expect("a folder"))
            .with("proc/sys/kernel/osrelease", "6.12.1-rt")
            .with("proc/sys/kernel/version", "#1 SMP PREEMPT_RT Debian 6.12.1-1")
            .with("proc/sys/kernel/sched_rt_runtime_us", "-1")
            .with("proc/sys/kernel/sched_rt_period_us", "1000000")
            .with("proc/interrupts", INTERRUPTS)
            .with("proc/irq/11/effective_affinity_list", "")
            .with("proc/irq/11/smp_affinity_list", "0-3")
            .with("proc/irq/33/effective_affinity_list", "3")
            .with("proc/irq/45/smp_affinity_list", "0-2")
            .with("proc/irq/52/effective_affinity_list", "3")
            .with("sys/devices/system/cpu/online", "0-3")
            .with(ISOLATED, "3")
            .with(&format!("{CPU_3}/cpufreq/scaling_governor"), "performance")
    }

    fn with(self, path: &str, text: &str) -> Self {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a folder");
        fs::write(path, format!("{text}\n")).expect("a file");
        self
    }

    fn with_deep_idle(self) -> Self {
        [("name", "cpu-pd-wait"), ("latency", "1500"), ("disable", "0")]
            .iter()
            .fold(self, |board, (name, text)| board.with(&format!("{CPU_3}/cpuidle/state1/{name}"), text))
    }

    fn host(&self) -> Host {
        Host::under(self.0.path())
    }

    fn complaints(&self, cpus: &[usize]) -> Vec<Finding> {
        self.host().audit(cpus).into_iter().filter(|finding| finding.level != Level::Ok).collect()
    }

    #[track_caller]
    fn passes(&self) {
        assert_eq!(self.complaints(&[3]), []);
    }

    #[track_caller]
    fn warns_only_of(&self, topic: &str, words: &[&str]) {
        let complaints = self.complaints(&[3]);
        assert_eq!(
            Vec::from_iter(complaints.iter().map(|one| (one.topic, one.level))),
            [(topic, Level::Warning)]
        );
        let shown = complaints[0].to_string();
        assert!(words.iter().all(|word| shown.contains(word)), "{shown}");
    }
}

#[test]
fn a_tuned_board_passes_with_its_timer_its_sensor_and_a_silent_disk_queue_on_the_core() {
    Board::tuned().passes();
}

#[test]
fn only_preempt_rt_is_real_time() {
    let dynamic = Board::tuned().with("proc/sys/kernel/version", "#1 SMP PREEMPT_DYNAMIC");
    dynamic.warns_only_of("kernel", &["6.12.1-rt lacks", "fix: ", "CONFIG_PREEMPT_RT"]);
    dynamic.with("sys/kernel/realtime", "1").passes();
}

#[test]
fn throttling_is_any_runtime_short_of_the_period() {
    let runtime = |us| Board::tuned().with("proc/sys/kernel/sched_rt_runtime_us", us);
    runtime("950000").warns_only_of("throttling", &["50000 µs", "sched_rt_runtime_us=-1"]);
    runtime("1000000").passes();
}

#[test]
fn the_fix_for_a_shared_core_fits_the_board() {
    let isolating = |cpus| Board::tuned().with(ISOLATED, cpus);
    isolating("").warns_only_of("isolation", &["isolcpus=managed_irq,domain,3 irqaffinity=0,1,2 "]);
    isolating("1-2").warns_only_of("isolation", &["CPU 2 is isolated and free"]);
    isolating("1,2-3").passes();
    let single = isolating("").with("sys/devices/system/cpu/online", "0").complaints(&[0]);
    assert_eq!(single.iter().filter(|finding| finding.to_string().contains("two or more")).count(), 2);
}

#[test]
fn an_interrupt_counts_where_it_is_delivered() {
    let anywhere = Board::tuned().with("proc/irq/45/smp_affinity_list", "0-3");
    anywhere.warns_only_of("interrupts", &["CPU 3 takes 45 (eth0)\n", "irqaffinity=0,1,2"]);
    anywhere.with("proc/irq/45/effective_affinity_list", "0").passes();
    Board::tuned().with("proc/412/comm", "irqbalance").warns_only_of("interrupts", &["disable --now"]);
}

#[test]
fn a_governor_matters_only_if_it_has_a_choice() {
    let set = |board: Board, name, text| board.with(&format!("{CPU_3}/cpufreq/scaling_{name}"), text);
    let scaling = set(set(Board::tuned(), "governor", "schedutil"), "max_freq", "1800000");
    scaling.warns_only_of("governor", &["schedutil", "cpu3/cpufreq/scaling_governor"]);
    set(scaling, "min_freq", "1800000").passes();
}

#[test]
fn a_deep_idle_state_matters_unless_it_is_disabled_or_ruled_out() {
    let limited =
        |us| Board::tuned().with_deep_idle().with(&format!("{CPU_3}/power/pm_qos_resume_latency_us"), us);
    limited("0").warns_only_of("idle", &["1500 µs", "cpu-pd-wait", "cpuidle.off=1"]);
    limited("20").passes();
    limited("n/a").passes();
    limited("0").with(&format!("{CPU_3}/cpuidle/state1/disable"), "1").passes();
}

#[test]
fn a_host_that_tells_nothing_or_nonsense_does_not_pass() {
    let empty = Board(TempDir::new().unwrap());
    let topics = |board: &Board| Vec::from_iter(board.complaints(&[3]).iter().map(|finding| finding.topic));
    assert_eq!(topics(&empty), ["kernel", "throttling", "isolation", "interrupts"]);
    let odd = empty.with(ISOLATED, "9-1,x,-,4-18446744073709551615").with("proc/interrupts", ":\n7:\n");
    assert_eq!(topics(&odd), ["kernel", "throttling", "isolation"]);
}

#[test]
fn an_isolated_cpu_is_used_unless_an_affinity_or_a_cpuset_rules_it_out() {
    let board = Board::tuned();
    let preferred =
        |allowed, reachable: &[usize]| Cores::among(&board.host(), allowed, reachable.into()).preferred();
    assert_eq!(preferred(&[0, 1, 2], &[0, 1, 2, 3]), Some(3));
    assert_eq!(preferred(&[0, 3], &[0, 1, 2, 3]), Some(3));
    assert_eq!(preferred(&[0, 1], &[0, 1, 2, 3]), Some(1));
    assert_eq!(preferred(&[0, 1, 2], &[0, 1, 2]), Some(2));
}

#[test]
fn limits_stand_in_for_capabilities_and_a_user_namespace_gives_only_the_network() {
    let process = |capabilities: &str, priority: &str, locked: &str| {
        let limits =
            format!("Max locked memory  {locked}  unlimited  bytes\nMax realtime priority  {priority}  99");
        let status = format!("CapPrm:\t000001ffffffffff\nCapEff:\t{capabilities}");
        Board::tuned().with("proc/self/limits", &limits).with("proc/self/status", &status)
    };
    let allowed = |board: Board| {
        let rights = Rights::of(&board.host());
        let [fifo, locking] = [rights.scheduling(80), rights.locking()].map(|one| one.level == Level::Ok);
        [fifo, locking, rights.has(Capability::Bpf), rights.has(Capability::NetRaw)]
    };
    let root = || process("000001ffffffffff", "0", "8388608");
    assert_eq!(allowed(process("0000000000000000", "79", "8388608")), [false; 4]);
    assert_eq!(allowed(process("0000000000000000", "80", "unlimited")), [true, true, false, false]);
    assert_eq!(allowed(process("0000000000200000", "0", "0")), [false, false, true, false]);
    assert_eq!(allowed(root().with("proc/self/uid_map", "   0   0 4294967295")), [true; 4]);
    assert_eq!(allowed(root().with("proc/self/uid_map", "   0 1000 1")), [false, false, false, true]);
}

#[test]
fn the_sensors_interrupt_thread_must_not_be_below_the_sampler() {
    const DEVICE: &str = "sys/devices/30830000.spi/spi_master/spi2/spi2.0";
    let audit = |priority: u8| {
        // proc_pid_stat(5): rt_priority is field 40.
        let stat = |name, priority| format!("77 ({name}) S {}{priority} 1 0", "0 ".repeat(36));
        let board = Board::tuned()
            .with(&format!("{DEVICE}/modalias"), "spi:dh2228fv")
            .with("sys/class/spidev/spidev2.0/dev", "153:0")
            .with("proc/irq/33/30830000.spi/name", "")
            .with("proc/77/stat", &stat("irq/33-30830000.spi", priority))
            .with("proc/78/stat", &stat("irq/330-other", 10));
        let root = board.0.path();
        std::os::unix::fs::symlink(root.join(DEVICE), root.join("sys/class/spidev/spidev2.0/device"))
            .expect("a link");
        assert_eq!(Host::under(root).audit_sensor("spidev0.0", 79), None);
        Host::under(root).audit_sensor("spidev2.0", 79).expect("a finding")
    };
    assert_eq!([audit(50).level, audit(79).level], [Level::Warning, Level::Ok]);
    assert!(audit(50).to_string().contains("`encoder-tune spidev2.0`"));
}
