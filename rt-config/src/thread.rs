//! Starting a real-time thread.

use std::io;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::affinity;
use crate::allocator::RealTimeMark;

/// A real-time thread's stack is small, because all of it is resident once memory is locked.
const STACK_BYTES: usize = 256 * 1024;

/// The least timer slack that there is: 0 would restore the default of 50 µs.
const TIMER_SLACK_NS: libc::c_ulong = 1;

// The nice values of ordinary threads that are put ahead of other work, or behind it.
const RAISED_NICENESS: libc::c_int = -15;
const LOWERED_NICENESS: libc::c_int = 10;

/// How a thread is to be scheduled. `None` keeps what it inherits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct RealTime {
    /// The one CPU to run on.
    pub cpu: Option<usize>,
    /// The `SCHED_FIFO` priority, 1 to 99.
    pub priority: Option<u8>,
}

/// A running thread, and whether it got what was asked for it.
#[derive(Debug)]
pub struct Spawned {
    /// The thread.
    pub handle: JoinHandle<()>,
    /// The outcome of pinning the thread; `Ok` if no CPU was asked for.
    pub pinned: io::Result<()>,
    /// The outcome of setting the thread's priority; `Ok` if none was asked for.
    pub scheduled: io::Result<()>,
}

/// Runs `body` on a new thread with a 256 KiB stack, where
/// [`CountingAllocator`](crate::CountingAllocator) counts its allocations. The body runs even if
/// pinning or scheduling failed.
pub fn spawn(name: &str, wanted: RealTime, body: impl FnOnce() + Send + 'static) -> io::Result<Spawned> {
    let (report, outcome) = mpsc::sync_channel(1);
    let handle = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES).spawn(move || {
        // SAFETY: this option takes a number, not a pointer.
        unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, TIMER_SLACK_NS) };
        // Whatever parking sets up on first use is set up now.
        thread::park_timeout(Duration::ZERO);
        let pinned = wanted.cpu.map_or(Ok(()), affinity::pin);
        let scheduled = wanted.priority.map_or(Ok(()), |priority| schedule(libc::SCHED_FIFO, priority));
        let _ = report.send((pinned, scheduled));
        drop(report);

        let _mark = RealTimeMark::set();
        body();
    })?;
    let (pinned, scheduled) = outcome.recv().map_err(io::Error::other)?;
    Ok(Spawned { handle, pinned, scheduled })
}

/// Puts the calling thread ahead of ordinary work without making it real-time, for one that must be
/// prompt and also locks or allocates. It needs `CAP_SYS_NICE`.
pub fn raise_thread_priority() -> io::Result<()> {
    set_niceness(RAISED_NICENESS)
}

/// Puts the calling thread, and those that it starts, behind ordinary work.
pub fn lower_thread_priority() {
    // It is refused only to a thread that is further behind already.
    let _ = set_niceness(LOWERED_NICENESS);
}

/// Gives the calling thread only the time that no other thread wants.
pub fn run_only_when_idle() -> io::Result<()> {
    schedule(libc::SCHED_IDLE, 0)
}

fn set_niceness(niceness: libc::c_int) -> io::Result<()> {
    // SAFETY: the call takes no pointer. On Linux it acts on this thread alone.
    crate::check(unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, niceness) }).map(drop)
}

fn schedule(policy: libc::c_int, priority: u8) -> io::Result<()> {
    // SAFETY: the structure holds only integers; it has more of them under musl than under glibc.
    let mut parameters: libc::sched_param = unsafe { std::mem::zeroed() };
    parameters.sched_priority = priority.into();
    // SAFETY: the thread is this one, and `parameters` is valid.
    match unsafe { libc::pthread_setschedparam(libc::pthread_self(), policy, &parameters) } {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(error)),
    }
}
