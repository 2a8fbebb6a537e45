//! Starts and stops the real-time threads, with the scheduling that the configuration and the host allow.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use encoder_core::{MILLISECOND_NS, SECOND_NS};
use encoder_rt::host::{Cores, Host};
use encoder_rt::{RealTime, now_ns, sleep_until};
use serde::{Deserialize, Serialize};

use super::config::RealtimeConfig;
use super::core_load::{CoreLoad, ThreadLoad};
use super::pacing::CoreSharing;
use super::placement::{Placement, Role};
use super::watchdog::{Heartbeat, Watchdog};
use crate::platform::error::{Doing, Error, Result};

/// A thread that a device keeps in the kernel for longer is left for the exit to end.
const JOIN_PATIENCE_NS: u64 = 2 * SECOND_NS;

/// How the real-time threads are scheduled, as `status` shows it.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Scheduling {
    Fifo,
    #[default]
    Normal,
}

/// Tells one thread's loop when to end, and the control thread that the loop turns.
pub(crate) struct RunFlag {
    keeps_going: Arc<AtomicBool>,
    heartbeat: Arc<Heartbeat>,
    load: ThreadLoad,
}

impl RunFlag {
    /// Whether the loop is to make another turn. Each call is a heartbeat. It pauses if the real-time threads would
    /// otherwise leave their core no rest.
    pub(crate) fn keep_going(&mut self) -> bool {
        self.keep_going_at(now_ns())
    }

    /// The same, for a loop that has just read the clock.
    pub(super) fn keep_going_at(&mut self, now_ns: u64) -> bool {
        self.heartbeat.beat();
        self.load.rest(now_ns);
        self.keeps_going.load(Ordering::Relaxed)
    }

    /// Whether the thread may spin through a short wait.
    pub(super) fn is_rested(&self) -> bool {
        self.load.is_rested()
    }
}

/// The real-time threads. Dropping this ends them.
pub(crate) struct Threads {
    priority: u8,
    is_priority_named: bool,
    placement: Placement,
    keeps_going: Arc<AtomicBool>,
    watchdog: Watchdog,
    /// The load of each CPU that has a thread.
    loads: BTreeMap<Option<usize>, Arc<CoreLoad>>,
    handles: Vec<JoinHandle<()>>,
    /// Every thread so far got SCHED_FIFO.
    pub(crate) is_fifo: bool,
    pub(crate) is_memory_locked: bool,
}

impl Threads {
    /// Locks memory, and moves the calling thread, with all that it starts, off the real-time cores.
    pub(crate) fn prepare(config: &RealtimeConfig) -> Result<Self> {
        let placement = Placement::choose(config, &Cores::find(&Host::this()).doing("find the CPUs")?);
        if !placement.others.is_empty() {
            encoder_rt::keep_to_cpus(&placement.others)
                .doing("move the control thread off the real-time cores")?;
        }

        let is_memory_locked = config.lock_memory != Some(false)
            && match encoder_rt::lock_memory() {
                Ok(()) => true,
                Err(error) => {
                    let problem = format!(
                        "cannot lock memory ({error}); grant cap_ipc_lock, or set `ulimit -l unlimited`"
                    );
                    fall_back(config.lock_memory.is_some(), "realtime.lock_memory", &problem)?;
                    false
                }
            };
        let priority = config.cyclic_priority();
        Ok(Self {
            priority,
            is_priority_named: config.priority.is_some(),
            placement,
            keeps_going: Arc::new(AtomicBool::new(true)),
            watchdog: Watchdog::default(),
            loads: BTreeMap::new(),
            handles: Vec::new(),
            is_fifo: priority > 0,
            is_memory_locked,
        })
    }

    pub(crate) fn scheduling(&self) -> Scheduling {
        if self.is_fifo { Scheduling::Fifo } else { Scheduling::Normal }
    }

    /// What pacing must know of where the cyclic thread and the sampler run.
    pub(super) fn core_sharing(&self, config: &RealtimeConfig) -> CoreSharing {
        CoreSharing {
            is_shared: self.placement.cyclic == self.placement.sampler,
            named_spin_ns: config.spin_ns,
        }
    }

    /// How often a thread has had to pause, because the work alone would have filled its core.
    pub(crate) fn forced_rests(&self) -> u64 {
        self.loads.values().map(|load| load.forced_rests.load(Ordering::Relaxed)).sum()
    }

    /// Fails once a thread is stuck. What it drives is frozen, and only a new process can mend that.
    pub(crate) fn check(&mut self, now_ns: u64) -> Result<()> {
        match self.watchdog.find_stuck(now_ns) {
            Some(thread) => Err(Error::Failed(format!(
                "the {thread} thread is stuck, so the node stops; check its device, and that no other \
                 real-time task holds its core"
            ))),
            None => Ok(()),
        }
    }

    /// Starts a thread. `body` must return once [`RunFlag::keep_going`] is false, and must ask at least every few
    /// tenths of a second, or it is taken for stuck. A body that never asks may block for as long as it likes.
    pub(crate) fn spawn(
        &mut self,
        name: &str,
        role: Role,
        body: impl FnOnce(&mut RunFlag) + Send + 'static,
    ) -> Result<()> {
        let cpu = self.placement.cpu_of(role);
        let priority = self.is_fifo.then(|| role.priority(self.priority));
        let mut running = RunFlag {
            keeps_going: Arc::clone(&self.keeps_going),
            heartbeat: self.watchdog.watch(name),
            load: ThreadLoad::new(Arc::clone(self.loads.entry(cpu).or_default()), now_ns()),
        };
        let spawned = encoder_rt::spawn(name, RealTime { cpu, priority }, move || body(&mut running))
            .doing(format!("start the {name} thread"))?;
        self.handles.push(spawned.handle);

        spawned.pinned.map_err(|error| {
            let cpu = cpu.unwrap_or_default();
            Error::Failed(format!(
                "cannot pin the {name} thread to CPU {cpu} ({error}); set {} to one that is online",
                role.cpu_key()
            ))
        })?;
        if let Err(error) = spawned.scheduled {
            let problem = format!(
                "cannot use SCHED_FIFO ({error}), so timing will suffer; run as root, grant cap_sys_nice, \
                 or set `ulimit -r {}`",
                self.priority
            );
            fall_back(self.is_priority_named, "realtime.priority", &problem)?;
            self.is_fifo = false;
        }
        Ok(())
    }
}

/// Goes on without something, unless the configuration names it.
fn fall_back(is_named: bool, key: &str, problem: &str) -> Result<()> {
    if is_named {
        return Err(Error::Failed(format!("{key} is set, but the node {problem}")));
    }
    log::warn!("{problem}");
    Ok(())
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.keeps_going.store(false, Ordering::Relaxed);
        self.handles.iter().for_each(|handle| handle.thread().unpark());
        let deadline_ns = now_ns() + JOIN_PATIENCE_NS;
        while let Some(busy) = self.handles.iter().find(|handle| !handle.is_finished()) {
            if now_ns() >= deadline_ns {
                log::warn!("the {} thread did not end in time", busy.thread().name().unwrap_or_default());
                return;
            }
            sleep_until(now_ns() + MILLISECOND_NS, 0);
        }
    }
}
