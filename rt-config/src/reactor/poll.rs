//! The backend for kernels without a usable io_uring: `ppoll`, and a thread for the disk.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

use super::{DiskStep, Event, Interest};
use crate::{Doorbell, check, clock};

/// The disk thread's stack is small, because all of it is resident once memory is locked.
const WORKER_STACK_BYTES: usize = 128 * 1024;

pub(super) struct Poller {
    watches: BTreeMap<u64, libc::pollfd>,
    /// The array for `ppoll`: the watches in token order, then the doorbell. It is kept for its capacity.
    polled: Vec<libc::pollfd>,
    /// Each job's token and steps, for the disk thread. `None` tells the thread to stop.
    jobs: mpsc::Sender<Option<(u64, Vec<DiskStep>)>>,
    finished: mpsc::Receiver<Event>,
    doorbell: Arc<Doorbell>,
    worker: Option<JoinHandle<()>>,
}

impl Poller {
    pub(super) fn new() -> io::Result<Self> {
        let (jobs, queued) = mpsc::channel::<Option<(u64, Vec<DiskStep>)>>();
        let (report, finished) = mpsc::channel();
        let doorbell = Arc::new(Doorbell::new()?);
        let bell = Arc::clone(&doorbell);
        let worker =
            thread::Builder::new().name("disk".into()).stack_size(WORKER_STACK_BYTES).spawn(move || {
                while let Ok(Some((token, steps))) = queued.recv() {
                    let _ =
                        report.send(Event::Disk(token, steps.iter().try_for_each(DiskStep::run_blocking)));
                    bell.ring();
                }
            })?;
        Ok(Self {
            watches: BTreeMap::new(),
            polled: Vec::new(),
            jobs,
            finished,
            doorbell,
            worker: Some(worker),
        })
    }

    pub(super) fn watch(&mut self, token: u64, fd: RawFd, interest: Interest) {
        self.watches.insert(token, libc::pollfd { fd, events: interest.poll_events(), revents: 0 });
    }

    pub(super) fn forget(&mut self, token: u64) {
        self.watches.remove(&token);
    }

    pub(super) fn run_disk(&mut self, token: u64, steps: Vec<DiskStep>) {
        // The worker listens until this is dropped.
        let _ = self.jobs.send(Some((token, steps)));
    }

    /// Waits once, and adds what happened to `events`.
    pub(super) fn turn(&mut self, deadline_ns: Option<u64>, events: &mut Vec<Event>) -> io::Result<()> {
        self.polled.clear();
        self.polled.extend(self.watches.values());
        let doorbell = self.doorbell.as_fd().as_raw_fd();
        self.polled.push(libc::pollfd { fd: doorbell, events: libc::POLLIN, revents: 0 });

        let timeout =
            deadline_ns.map(|deadline_ns| clock::timespec(deadline_ns.saturating_sub(clock::now_ns())));
        let timeout = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
        let count = self.polled.len() as libc::nfds_t;
        // SAFETY: `polled` has `count` entries, and the timeout is null or a live timespec.
        check(unsafe { libc::ppoll(self.polled.as_mut_ptr(), count, timeout, std::ptr::null()) })?;

        let ready = self.watches.keys().zip(&self.polled).filter(|(_, polled)| polled.revents != 0);
        events.extend(ready.map(|(&token, _)| Event::Ready(token)));
        if self.polled.last().is_some_and(|doorbell| doorbell.revents != 0) {
            self.doorbell.clear();
            events.extend(self.finished.try_iter());
        }
        Ok(())
    }
}

impl Drop for Poller {
    fn drop(&mut self) {
        let _ = self.jobs.send(None);
        if let Some(worker) = self.worker.take() {
            let _ = worker.join();
        }
    }
}
