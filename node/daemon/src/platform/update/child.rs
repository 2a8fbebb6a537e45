//! Runs a command that has none of the node's descriptors or blocked signals.
//!
//! The standard library can unblock signals only after a fork. That would write-protect the node's memory,
//! and the real-time threads would take page faults. `posix_spawn` does not.

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeWriter, Read};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;

use nix::errno::Errno;
use nix::spawn::{PosixSpawnAttr, PosixSpawnFileActions, PosixSpawnFlags, posix_spawnp};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::Pid;

use crate::platform::error::{Doing, Error, Result};

/// A longer line comes in parts.
const MAX_LINE: u64 = 1024;

/// Waits for the end of `command`, which is not empty. `on_line` gets each line of its output and its errors.
pub(super) fn run(command: &[impl AsRef<OsStr>], mut on_line: impl FnMut(&str)) -> Result<()> {
    let name = command[0].as_ref().display();
    let (output, input) = io::pipe().doing("create a pipe")?;
    let child = spawn(command, input).doing(format!("run {name}"))?;

    let mut output = BufReader::new(output);
    let mut line = Vec::new();
    while output.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        match String::from_utf8_lossy(&line).trim() {
            "" => {}
            text => on_line(text),
        }
        line.clear();
    }
    drop(output);
    loop {
        let how = match waitpid(child, None) {
            Ok(WaitStatus::Exited(_, 0)) => return Ok(()),
            Ok(WaitStatus::Exited(_, status)) => format!("status {status}"),
            Ok(WaitStatus::Signaled(_, signal, _)) => signal.to_string(),
            Ok(_) | Err(Errno::EINTR) => continue,
            Err(error) => return Err(error).doing(format!("wait for {name}")),
        };
        return Err(Error::Failed(format!("{name} has ended with {how}")));
    }
}

fn spawn(command: &[impl AsRef<OsStr>], output: PipeWriter) -> io::Result<Pid> {
    let words = command.iter().map(|word| CString::new(word.as_ref().as_bytes()));
    let words = words.collect::<Result<Vec<_>, _>>()?;
    let environment = std::env::vars_os()
        .map(|(name, value)| CString::new([name.as_bytes(), b"=", value.as_bytes()].concat()));
    let environment = environment.collect::<Result<Vec<_>, _>>()?;

    let nothing = File::open("/dev/null")?;
    let mut actions = PosixSpawnFileActions::init()?;
    actions.add_dup2(output.as_raw_fd(), 1)?;
    actions.add_dup2(output.as_raw_fd(), 2)?;
    actions.add_dup2(nothing.as_raw_fd(), 0)?;
    // An OEM's sensor, or whoever started the node, may have left some without close-on-exec.
    let open = std::fs::read_dir("/proc/self/fd")?.flatten();
    for fd in open.filter_map(|entry| entry.file_name().to_str()?.parse::<RawFd>().ok()).filter(|&fd| fd > 2)
    {
        actions.add_close(fd)?;
    }

    let mut attributes = PosixSpawnAttr::init()?;
    attributes.set_sigmask(&SigSet::empty())?;
    // Every Rust program ignores it.
    attributes.set_sigdefault(&SigSet::from(Signal::SIGPIPE))?;
    attributes.set_flags(PosixSpawnFlags::POSIX_SPAWN_SETSIGMASK | PosixSpawnFlags::POSIX_SPAWN_SETSIGDEF)?;
    Ok(posix_spawnp(&words[0], &actions, &attributes, &words, &environment)?)
}
