//! Runs the node under valgrind's callgrind, and commands that through `vgdb`.

use std::fs;
use std::process::{Command, Stdio};

use super::profile::Profile;
use crate::error::{Doing, Result};
use crate::node;
use crate::process::Process;

/// The folder for callgrind's files and pipes. It is on the benchmark's private tmpfs.
const FOLDER: &str = "/run/callgrind";
const PIPES: &str = "--vgdb-prefix=/run/callgrind/pipe";
const COMMAND: [&str; 12] = [
    "valgrind",
    "--tool=callgrind",
    "--quiet",
    // It warns of system calls that it does not know, which only matters if the node then fails.
    "--log-file=/run/callgrind/log",
    "--separate-threads=yes",
    "--compress-strings=no",
    // On aarch64 it sees recursion where there is none, and would split a function's cost in two.
    "--separate-recs=1",
    // Valgrind runs one thread at a time. Without this a real-time thread could keep the others out.
    "--fair-sched=yes",
    "--callgrind-out-file=/run/callgrind/out",
    "--vgdb=yes",
    // It looks for a command after so many basic blocks, which is less than a cycle.
    "--vgdb-poll=500",
    PIPES,
];
/// The threads that are counted.
const REAL_TIME_THREADS: [&str; 2] = ["sampler", "cyclic"];

/// Fails with the remedy if valgrind is not installed.
pub(crate) fn require_valgrind() -> Result<()> {
    let ran = Command::new(COMMAND[0]).arg("--version").output();
    ran.map(drop).doing("run `valgrind`, which --instructions needs; install the package of that name")
}

/// Starts the node under callgrind, without waiting for it.
pub(super) fn spawn_node(settings: &[String]) -> Result<Process> {
    // There is no such folder before the first node.
    let _ = fs::remove_dir_all(FOLDER);
    fs::create_dir(FOLDER).doing("make a folder for callgrind")?;
    node::spawn_under(&COMMAND, settings.iter().map(String::as_str))
}

/// Adds what valgrind has said to the message of a failure.
pub(super) fn with_log(failure: String) -> String {
    let log = fs::read_to_string(format!("{FOLDER}/log")).unwrap_or_default();
    format!("{failure}\n{log}").trim_end().into()
}

/// Forgets all that has been counted so far.
pub(super) fn zero(node: &Process) -> Result<()> {
    monitor(node, "zero").map(drop)
}

/// Writes what has been counted since [`zero`]. Call it once for each node.
pub(super) fn dump(node: &Process) -> Result<()> {
    monitor(node, "dump").map(drop)
}

/// Reads what [`dump`] has written for the real-time threads.
pub(super) fn profiles(node: &Process) -> Result<Vec<Profile>> {
    let mut profiles = Vec::new();
    for (number, thread_id) in threads(&monitor(node, "v.info scheduler")?) {
        let name = node.thread_name(thread_id)?;
        if REAL_TIME_THREADS.contains(&name.as_str()) {
            let text = fs::read_to_string(format!("{FOLDER}/out.1-{number:02}"));
            let text = text.doing(&format!("read callgrind's file for the {name} thread"))?;
            profiles.push(Profile::parse(&name, text).ok_or("callgrind has left a file unfinished")?);
        }
    }
    if profiles.is_empty() {
        return Err(format!("the node has no thread named {}", REAL_TIME_THREADS.join(" or ")));
    }
    Ok(profiles)
}

/// Gives valgrind one of its monitor commands, and returns the answer. The command takes effect at once,
/// but `vgdb` may take a second to end.
fn monitor(node: &Process, command: &str) -> Result<String> {
    // The node never rests for long, so vgdb need not break into it with ptrace.
    let options = [PIPES, "--max-invoke-ms=0", "--cmd-time-out=60", &format!("--pid={}", node.id())];
    let output = Command::new("vgdb").args(options).args(command.split(' ')).stdin(Stdio::null()).output();
    let output = output.doing("run `vgdb`, from valgrind")?;
    if !output.status.success() {
        return Err(format!("`vgdb {command}` failed: {}", String::from_utf8_lossy(&output.stderr).trim()));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Valgrind's number and the kernel's id of each thread in the answer to `v.info scheduler`.
fn threads(answer: &str) -> Vec<(u32, u32)> {
    let thread = |line: &str| {
        let (number, rest) = line.strip_prefix("Thread ")?.split_once(':')?;
        let (thread_id, _) = rest.split_once("(lwpid ")?.1.split_once(')')?;
        number.parse().ok().zip(thread_id.parse().ok())
    };
    answer.lines().filter_map(thread).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valgrinds_threads_are_matched_with_the_kernels() {
        let answer = "sched status:\n  running_tid=4\n\n\
            Thread 1: status = VgTs_WaitSys syscall 7 (lwpid 812)\n==812==    at 0x4A6B2BF: poll (poll.c:29)\n\n\
            Thread 4: status = VgTs_Runnable (lwpid 820)\n";
        assert_eq!(threads(answer), [(1, 812), (4, 820)]);
    }
}
