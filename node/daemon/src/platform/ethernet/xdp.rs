//! The xdp thread: looks after the ports that have AF_XDP, and says what becomes of them.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use encoder_drivers::ethernet::{self, XdpMode, XdpStatus, XdpSupervisor};

use crate::platform::error::{Doing, Result};
use crate::platform::mutex::lock;

const STACK_BYTES: usize = 128 * 1024;

/// What the thread has last found.
struct Report {
    /// One for each port.
    statuses: Vec<XdpStatus>,
    failure: Option<ethernet::Error>,
}

/// Dropping this ends the thread, which takes the filters off the ports.
pub(super) struct XdpThread {
    report: Arc<Mutex<Report>>,
    /// Nothing is sent. The thread ends when this is dropped.
    running: Option<Sender<()>>,
    handle: Option<JoinHandle<()>>,
}

impl XdpThread {
    pub(super) fn start(mut supervisors: Vec<XdpSupervisor>) -> Result<Self> {
        let statuses: Vec<_> = supervisors.iter().map(XdpSupervisor::status).collect();
        supervisors
            .iter()
            .zip(&statuses)
            .for_each(|(supervisor, status)| log_shortfall(supervisor.port(), status));
        let report = Arc::new(Mutex::new(Report { statuses, failure: None }));
        let shared = Arc::clone(&report);
        let (running, stopped) = mpsc::channel();
        let thread = std::thread::Builder::new().name("xdp".into()).stack_size(STACK_BYTES);
        let handle = thread.spawn(move || {
            while stopped.recv_timeout(XdpSupervisor::INTERVAL) == Err(RecvTimeoutError::Timeout) {
                for (index, supervisor) in supervisors.iter_mut().enumerate() {
                    turn(supervisor, index, &shared);
                }
            }
        });
        Ok(Self { report, running: Some(running), handle: Some(handle.doing("start the xdp thread")?) })
    }

    pub(super) fn status(&self, port: usize) -> Option<XdpStatus> {
        lock(&self.report).statuses.get(port).cloned()
    }

    /// Fails if a port has lost the zero-copy that the configuration demands.
    pub(super) fn check(&self) -> Result<()> {
        lock(&self.report).failure.take().map_or(Ok(()), |failure| Err(failure.into()))
    }
}

impl Drop for XdpThread {
    fn drop(&mut self) {
        self.running = None;
        self.handle.take().map(JoinHandle::join);
    }
}

fn turn(supervisor: &mut XdpSupervisor, index: usize, report: &Mutex<Report>) {
    if let Err(failure) = supervisor.turn() {
        lock(report).failure = Some(failure);
    }
    let status = supervisor.status();
    let before = std::mem::replace(&mut lock(report).statuses[index], status.clone());
    if status.summary() != before.summary() {
        log::info!("AF_XDP on {} is now {}", supervisor.port(), status.summary());
        if before.mode == XdpMode::Detached && status.mode == XdpMode::Native {
            log::info!(
                "the driver may have made new interrupt threads; run `encoder-tune {}` again",
                supervisor.port()
            );
        }
    }
    if status.shortfall != before.shortfall {
        log_shortfall(supervisor.port(), &status);
    }
}

fn log_shortfall(port: &str, status: &XdpStatus) {
    if let Some(shortfall) = &status.shortfall {
        log::warn!("AF_XDP on {port}: {shortfall}");
    }
}
