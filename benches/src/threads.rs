//! Where the sender and the peer run, and at which priority.

use std::collections::BTreeSet;
use std::hint;
use std::sync::mpsc;
use std::thread::JoinHandle;

use encoder_rt::RealTime;
use encoder_rt::host::{self, Host};

use crate::error::{Doing, Result};

/// The `SCHED_FIFO` priority of the floor, and of the node's cyclic thread.
pub(crate) const SENDER_PRIORITY: u8 = 80;
/// The peer's `SCHED_FIFO` priority: above ordinary work, which could starve the connection, and below every
/// real-time thread of the node.
pub(crate) const PEER_PRIORITY: u8 = 50;

/// The CPUs of the two ends of a measurement.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CpuPlacement {
    /// The CPU of the node's real-time threads, or of the floor.
    pub(crate) sender: usize,
    /// The CPU of the controller that receives and timestamps the frames.
    pub(crate) peer: usize,
}

impl CpuPlacement {
    pub(crate) fn choose() -> Result<Self> {
        let found = host::Cores::find(&Host::this()).doing("find the CPUs")?;
        Ok(Self::among(&found).ok_or("cannot list the CPUs")?)
    }

    /// The sender gets the CPU that the node would choose, and the peer the first ordinary one.
    fn among(cores: &host::Cores) -> Option<Self> {
        Some(Self { sender: cores.preferred()?, peer: *cores.ordinary.first().or(cores.isolated.first())? })
    }

    /// The CPUs for ordinary work: all but the sender's, if there is another.
    pub(crate) fn others(self) -> Vec<usize> {
        let is_free = |&cpu: &usize| cpu != self.sender || cpu == self.peer;
        encoder_rt::allowed_cpus().into_iter().filter(is_free).collect()
    }
}

/// Fills every core's idle time until the process ends.
pub(crate) fn keep_awake(cores: CpuPlacement) -> Result<()> {
    // An isolated core is not among those that a process starts with.
    let cpus: BTreeSet<_> = encoder_rt::allowed_cpus().into_iter().chain([cores.sender]).collect();
    cpus.into_iter().try_for_each(|cpu| {
        let (answer, outcome) = mpsc::channel();
        let spawned = encoder_rt::spawn("awake", RealTime { cpu: Some(cpu), priority: None }, move || {
            let scheduled = encoder_rt::run_only_when_idle();
            let is_harmless = scheduled.is_ok();
            drop(answer.send(scheduled));
            // Not the processor's hint for spinning, which makes a hypervisor give the core away.
            while hint::black_box(is_harmless) {}
        });
        spawned.and_then(|spawned| spawned.pinned).doing("start a thread on each core")?;
        outcome.recv().doing("hear from an idle thread")?.doing("use SCHED_IDLE")
    })
}

/// Starts a pinned SCHED_FIFO thread. A figure from any other kind would mislead, so that is an error.
pub(crate) fn spawn(
    name: &str,
    cpu: usize,
    priority: u8,
    body: impl FnOnce() + Send + 'static,
) -> Result<JoinHandle<()>> {
    let wanted = RealTime { cpu: Some(cpu), priority: Some(priority) };
    let spawned = encoder_rt::spawn(name, wanted, body).doing(&format!("start the {name} thread"))?;
    spawned.pinned.doing(&format!("pin the {name} thread to CPU {cpu}"))?;
    spawned.scheduled.doing("use SCHED_FIFO, which needs cap_sys_nice")?;
    Ok(spawned.handle)
}
