//! The io_uring backend.
//!
//! A watch is a one-shot poll that is armed again at the next wait, which makes it level-triggered.
//! Every operation has an id of its own, so the completion of a cancelled poll matches nothing.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::os::fd::RawFd;
use std::thread::{self, ThreadId};
use std::time::Duration;

use io_uring::{EnterFlags, IoUring, Probe, opcode, squeue, types};

use super::uring_disk::{self, DiskJob, JobProgress};
use super::{DiskStep, Event, Interest};
use crate::{affinity, now_ns};

const RING_ENTRIES: u32 = 256;

/// The id of operations whose completion does not matter.
const IGNORED_ID: u64 = 0;

/// io_uring completes every poll of a socket whose peer has stopped sending, whatever was asked.
/// A writer waiting for room in such a socket looks again this often, instead of spinning.
const HALF_CLOSED_PAUSE_NS: u64 = 10_000_000;

struct Watch {
    fd: RawFd,
    interest: Interest,
    state: WatchState,
}

enum WatchState {
    /// A poll with this operation id is in flight.
    Armed { id: u64 },
    /// No poll is in flight, and the next is not to be armed before this time.
    Idle { until_ns: u64 },
}

pub(super) struct Uring {
    ring: IoUring,
    /// Operations that the submission queue has not taken yet.
    backlog: VecDeque<squeue::Entry>,
    last_id: u64,
    watches: HashMap<u64, Watch>,
    /// The token of each armed poll, by id.
    polls: HashMap<u64, u64>,
    /// The running disk jobs, by the id of the operation that each has in flight.
    jobs: HashMap<u64, DiskJob>,
    finished: Vec<Event>,
    worker_cpus: libc::cpu_set_t,
    /// The thread whose kernel workers have been confined to `worker_cpus`.
    workers_confined_for: Option<ThreadId>,
}

impl Uring {
    pub(super) fn new() -> io::Result<Self> {
        let ring = IoUring::new(RING_ENTRIES)?;
        let mut probe = Probe::new();
        ring.submitter().register_probe(&mut probe)?;
        let mut needed =
            [opcode::PollAdd::CODE, opcode::PollRemove::CODE].into_iter().chain(uring_disk::OPCODES);
        let features = ring.params().is_feature_nodrop() && ring.params().is_feature_ext_arg();
        if !(features && needed.all(|code| probe.is_supported(code))) {
            return Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "io_uring is too old: Linux 5.15 is needed",
            ));
        }
        let mut uring = Self {
            ring,
            backlog: VecDeque::new(),
            last_id: IGNORED_ID,
            watches: HashMap::new(),
            polls: HashMap::new(),
            jobs: HashMap::new(),
            finished: Vec::new(),
            worker_cpus: affinity::current_mask()?,
            workers_confined_for: None,
        };
        uring.confine_workers()?;
        Ok(uring)
    }

    pub(super) fn watch(&mut self, token: u64, fd: RawFd, interest: Interest) {
        if self.watches.get(&token).is_none_or(|watch| (watch.fd, watch.interest) != (fd, interest)) {
            self.forget(token);
            self.watches.insert(token, Watch { fd, interest, state: WatchState::Idle { until_ns: 0 } });
        }
    }

    pub(super) fn forget(&mut self, token: u64) {
        if let Some(Watch { state: WatchState::Armed { id }, .. }) = self.watches.remove(&token) {
            self.polls.remove(&id);
            self.backlog.push_back(opcode::PollRemove::new(id).build().user_data(IGNORED_ID));
            // At once, because the poll keeps the file open. The next turn repeats a failed attempt.
            let _ = self.submit();
        }
    }

    pub(super) fn run_disk(&mut self, token: u64, steps: Vec<DiskStep>) {
        self.queue_next_operation(token, DiskJob::start(token, steps.into_iter()));
        // The next turn repeats a failed attempt, and reports it.
        let _ = self.submit();
    }

    /// Waits once, and adds what happened to `events`.
    pub(super) fn turn(&mut self, deadline_ns: Option<u64>, events: &mut Vec<Event>) -> io::Result<()> {
        let pause_end_ns = self.arm_watches();
        let due_ns = (!self.finished.is_empty()).then_some(0);
        let wake_ns = [deadline_ns, pause_end_ns, due_ns].into_iter().flatten().min();
        match self.submit().and_then(|()| self.block(wake_ns)) {
            // The time is up, or the kernel wants completions taken off its hands first.
            Err(error) if matches!(error.raw_os_error(), Some(libc::ETIME | libc::EBUSY | libc::EAGAIN)) => {}
            other => other?,
        }
        loop {
            let Some(completion) = self.ring.completion().next() else { break };
            self.complete(completion.user_data(), completion.result(), events);
        }
        events.append(&mut self.finished);
        // The disk works on while the caller handles the events.
        let _ = self.submit();
        Ok(())
    }

    /// Queues a poll for each idle watch that is due. Returns when the first paused watch will be due.
    fn arm_watches(&mut self) -> Option<u64> {
        let now_ns = now_ns();
        let mut pause_end_ns = None;
        for (&token, watch) in &mut self.watches {
            match watch.state {
                WatchState::Armed { .. } => {}
                WatchState::Idle { until_ns } if until_ns > now_ns => {
                    pause_end_ns = Some(until_ns.min(pause_end_ns.unwrap_or(u64::MAX)));
                }
                WatchState::Idle { .. } => {
                    self.last_id += 1;
                    let poll = opcode::PollAdd::new(types::Fd(watch.fd), watch.interest.poll_events() as u32);
                    self.backlog.push_back(poll.build().user_data(self.last_id));
                    self.polls.insert(self.last_id, token);
                    watch.state = WatchState::Armed { id: self.last_id };
                }
            }
        }
        pause_end_ns
    }

    fn complete(&mut self, id: u64, result: i32, events: &mut Vec<Event>) {
        if let Some(job) = self.jobs.remove(&id) {
            self.queue_next_operation(job.token, job.advance(result));
        } else if let Some(token) = self.polls.remove(&id)
            && let Some(watch) = self.watches.get_mut(&token)
        {
            if watch.interest == Interest::Write && result == i32::from(libc::POLLRDHUP) {
                watch.state = WatchState::Idle { until_ns: now_ns() + HALF_CLOSED_PAUSE_NS };
            } else {
                watch.state = WatchState::Idle { until_ns: 0 };
                events.push(Event::Ready(token));
            }
        }
    }

    /// Queues a job's next operation, or its event if it has finished.
    fn queue_next_operation(&mut self, token: u64, progress: JobProgress) {
        match progress {
            JobProgress::Finished(outcome) => self.finished.push(Event::Disk(token, outcome)),
            JobProgress::Running(job) => {
                self.last_id += 1;
                self.backlog.push_back(job.entry().user_data(self.last_id));
                self.jobs.insert(self.last_id, job);
            }
        }
    }

    /// Hands the whole backlog to the kernel.
    fn submit(&mut self) -> io::Result<()> {
        // Storing matters more than where it runs, should the CPUs have gone since creation.
        let _ = self.confine_workers();
        loop {
            let mut queue = self.ring.submission();
            // SAFETY: only disk operations point to memory. Their job owns it, and stays in `jobs`
            // until the operation completes, even when `self` is dropped.
            while self.backlog.front().is_some_and(|entry| unsafe { queue.push(entry) }.is_ok()) {
                self.backlog.pop_front();
            }
            if queue.is_empty() {
                return Ok(());
            }
            drop(queue);
            self.ring.submit()?;
        }
    }

    /// Sleeps until an operation completes, or until `wake_ns`.
    fn block(&self, wake_ns: Option<u64>) -> io::Result<()> {
        let timeout = wake_ns.map(|wake_ns| Duration::from_nanos(wake_ns.saturating_sub(now_ns())).into());
        let arguments = match &timeout {
            Some(timeout) => types::SubmitArgs::new().timespec(timeout),
            None => types::SubmitArgs::new(),
        };
        // Otherwise an idle node shows as one CPU stuck in iowait.
        let flags = if self.ring.params().is_feature_no_iowait() {
            EnterFlags::NO_IOWAIT
        } else {
            EnterFlags::empty()
        };
        self.ring.submitter().submit_with_args_and_flags(1, &arguments, flags).map(drop)
    }

    /// Keeps io_uring's kernel workers to `worker_cpus`, since they ignore their thread's affinity. They
    /// belong to the submitting thread, not to the ring, so this is done again when the reactor has moved to
    /// another thread.
    fn confine_workers(&mut self) -> io::Result<()> {
        let thread = Some(thread::current().id());
        if self.workers_confined_for == thread {
            return Ok(());
        }
        self.workers_confined_for = thread;
        // A thread has no worker pool to configure before its first submission.
        // SAFETY: the operation points to no memory.
        let _ = unsafe { self.ring.submission().push(&opcode::Nop::new().build().user_data(IGNORED_ID)) };
        self.ring.submit()?;
        self.ring.submitter().register_iowq_aff(&self.worker_cpus)
    }
}

impl Drop for Uring {
    fn drop(&mut self) {
        // Closing the ring would cancel the polls too, but only some time later.
        for token in self.watches.keys().copied().collect::<Vec<_>>() {
            self.forget(token);
        }
        while !self.jobs.is_empty() {
            if self.turn(None, &mut Vec::new()).is_err_and(|error| error.kind() != io::ErrorKind::Interrupted)
            {
                // The kernel may still read the jobs' memory, so it can never be freed.
                std::mem::forget(std::mem::take(&mut self.jobs));
            }
        }
    }
}
