//! A program under test, which cannot outlive the benchmark, and what it uses.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::{self, Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, io};

use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::Signal;
use nix::time::clock_getcpuclockid;
use nix::unistd::{Pid, getppid};

use crate::error::{Doing, Result};
use crate::threads::{self, SENDER_PRIORITY};

/// A child process. Dropping this value ends the process, and so does the end of the thread that started it.
pub(crate) struct Process(Child);

#[derive(Debug, Clone, Copy)]
pub(crate) struct MemoryUse {
    pub(crate) resident_mb: f64,
    /// The part of the resident memory that cannot be paged out.
    pub(crate) locked_mb: f64,
}

impl Process {
    /// Starts `command`. With a `cpu`, it is pinned there and has a sender's priority.
    pub(crate) fn start(command: &[OsString], cpu: Option<usize>) -> Result<Self> {
        let mut helper = Command::new("/proc/self/exe");
        helper.args(["become", &process::id().to_string()]).args(cpu.map(|cpu| format!("--cpu={cpu}")));
        helper.arg("--").args(command).env("ENCODER_LOG", "warn").stdin(Stdio::null()).stdout(io::stderr());
        // Ctrl-C must not end the node before a soak has made its report. A rival's children need the signal.
        if cpu.is_none() {
            helper.process_group(0);
        }
        helper.spawn().map(Self).doing("start a program")
    }

    pub(crate) fn id(&self) -> u32 {
        self.0.id()
    }

    pub(crate) fn thread_name(&self, thread_id: u32) -> Result<String> {
        let name = fs::read_to_string(format!("/proc/{}/task/{thread_id}/comm", self.id()));
        Ok(name.doing("read a thread's name")?.trim_end().into())
    }

    pub(crate) fn require_running(&mut self) -> Result<()> {
        let status = self.0.try_wait().doing("watch the program")?;
        status.map_or(Ok(()), |status| Err(format!("the program ended with {status}")))
    }

    /// The CPU time of all the process's threads, in the kernel too.
    pub(crate) fn cpu_time(&self) -> Result<Duration> {
        let clock = clock_getcpuclockid(Pid::from_raw(self.0.id() as i32));
        clock.and_then(|clock| clock.now()).map(Duration::from).doing("read the program's CPU time")
    }

    pub(crate) fn memory(&self) -> Result<MemoryUse> {
        let maps = fs::read_to_string(format!("/proc/{}/smaps", self.0.id()));
        Ok(sum_memory(&maps.doing("read the program's memory map")?))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // These fail only if it has gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Sums the mappings in `/proc/PID/smaps`. The kernel's own sum of locked memory will not do, since it
/// divides shared pages among their users. Mappings of device memory and rings count as locked: they cannot
/// be paged out, though they are not marked so.
fn sum_memory(maps: &str) -> MemoryUse {
    let mut memory = MemoryUse { resident_mb: 0.0, locked_mb: 0.0 };
    let mut mapping_mb = 0.0;
    for line in maps.lines() {
        let mut words = line.split_whitespace();
        match words.next() {
            Some("Rss:") => {
                mapping_mb = words.next().and_then(|kib| kib.parse().ok()).unwrap_or(0.0) * 1024.0 / 1e6;
                memory.resident_mb += mapping_mb;
            }
            Some("VmFlags:") if words.any(|flag| ["lo", "io", "pf", "mm", "de"].contains(&flag)) => {
                memory.locked_mb += mapping_mb;
            }
            _ => {}
        }
    }
    memory
}

/// The child's half of [`Process::start`]. Only a thread itself can ask to die with its parent.
pub(crate) fn turn_into(command: Vec<OsString>, parent: i32, cpu: Option<usize>) -> Result<()> {
    let execute = move || {
        set_pdeathsig(Signal::SIGKILL).doing("tie the program to the benchmark")?;
        if getppid().as_raw() != parent {
            return Err("the benchmark ended before the program started".into());
        }
        let (program, arguments) = command.split_first().ok_or("no program is named")?;
        Err(Command::new(program).args(arguments).exec()).doing(&format!("run {}", program.display()))
    };
    let Some(cpu) = cpu else { return execute() };
    let (answer, outcome) = mpsc::channel();
    threads::spawn("rival", cpu, SENDER_PRIORITY, move || drop(answer.send(execute())))?;
    outcome.recv().doing("hear from the thread that runs the program")?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_locked_mappings_count_as_locked() {
        let maps =
            "Size: 9000 kB\nRss: 1000 kB\nVmFlags: rd wr lo ac\nRss: 500 kB\nLocked: 0 kB\nVmFlags: rd ex\n";
        let MemoryUse { resident_mb, locked_mb } = sum_memory(maps);
        assert_eq!((resident_mb, locked_mb), (1.536, 1.024));
    }
}
