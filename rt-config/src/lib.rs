//! What the node's threads stand on: the clock, real-time scheduling, wait-free hand-over, the control
//! thread's event loop, and an audit of the host. Every time is a count of nanoseconds on `CLOCK_MONOTONIC`.
//!
//! | for | use |
//! |---|---|
//! | the time, and absolute deadlines | [`now_ns`], [`sleep_until`], [`park_until`], [`Timer`] |
//! | a pinned `SCHED_FIFO` thread | [`spawn`], with [`lock_memory`] before it |
//! | ordinary threads | [`keep_to_cpus`], [`raise_thread_priority`], [`lower_thread_priority`] |
//! | passing the latest value between two threads | [`cell()`], and a [`Doorbell`] to wake an event loop |
//! | proof that real-time threads do not allocate | [`CountingAllocator`], [`realtime_allocations`] |
//! | waiting for sockets and the disk together | [`reactor`] |
//! | checking how well a host is tuned | [`host`] |
//!
//! A program locks its memory, makes its cells, and then spawns each real-time thread. Such a thread sleeps
//! until an absolute deadline, does its work, and writes the result into a cell, so it never waits for
//! another.
//!
//! ```
//! use encoder_rt::{RealTime, cell, now_ns, sleep_until, spawn};
//!
//! let (mut writer, mut reader) = cell(&0);
//! let deadline_ns = now_ns() + 500_000;
//! // On a board this would be `RealTime { cpu: Some(3), priority: Some(80) }`, which needs privileges.
//! let sampler = spawn("sampler", RealTime::default(), move || {
//!     let woken_ns = sleep_until(deadline_ns, 20_000);
//!     writer.write(woken_ns);
//! })?;
//! sampler.handle.join().unwrap();
//!
//! // As clock_nanosleep(2) says of an absolute sleep, it lasts at least until the deadline.
//! assert!(*reader.read() >= deadline_ns);
//! # Ok::<(), std::io::Error>(())
//! ```

mod affinity;
mod allocator;
mod cell;
mod clock;
mod doorbell;
pub mod host;
mod memory;
pub mod reactor;
mod thread;
mod timer;

pub use affinity::{allowed_cpus, keep_to_cpus};
pub use allocator::{CountingAllocator, realtime_allocations};
pub use cell::{Reader, Writer, cell};
pub use clock::{AHEAD_OF_TICK_NS, now_ns, park_until, sleep_to, sleep_until, spin_until, thread_cpu_ns};
pub use doorbell::Doorbell;
pub use memory::lock_memory;
pub use thread::{
    RealTime, Spawned, lower_thread_priority, raise_thread_priority, run_only_when_idle, spawn,
};
pub use timer::Timer;

/// The result of a system call that returns -1 and sets `errno` when it fails.
fn check(returned: libc::c_int) -> std::io::Result<libc::c_int> {
    if returned < 0 { Err(std::io::Error::last_os_error()) } else { Ok(returned) }
}
