//! What is asked of one port, and the single steps towards it, each with an error for the user.

use std::time::{Duration, Instant};
use std::{io, thread};

use super::attachment::{Attachment, XdpFilter};
use super::filter::ClaimedFrames;
use super::plan::SocketPlan;
use super::socket::XskSocket;
use super::{XdpMode, XdpSettings, nic};
use crate::ethernet::{Error, Port, Transport};

/// The kernel releases a dead process's sockets and buffers in the background, in about a second.
const RELEASE_TIMEOUT: Duration = Duration::from_secs(3);
const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// A function that makes and binds a socket: `socket::bind` or `socket::bind_with_metadata`.
pub(super) type BindSocket = fn(&Port, &SocketPlan) -> io::Result<Box<dyn XskSocket>>;

/// The port, the frames to claim on it, and the user's settings.
pub(super) struct XdpRequest {
    pub(super) port: Port,
    pub(super) claim: ClaimedFrames,
    pub(super) settings: XdpSettings,
}

impl XdpRequest {
    pub(super) fn load_filter(&self) -> Result<XdpFilter, Error> {
        XdpFilter::load(self.claim).map_err(self.explain("load the filter"))
    }

    /// Fails if the port has an XDP program, since binding a socket would disturb the queues of its owner.
    pub(super) fn require_no_program(&self) -> Result<(), Error> {
        let taken = || Error::ProgramAttached { port: self.port.name.clone() };
        retry(|_| true, || if nic::has_program(&self.port) { Err(taken()) } else { Ok(()) })
    }

    /// Binds a socket for each of `plans`, and enters it in the filter's XSKMAP.
    pub(super) fn bind(
        &self,
        filter: &XdpFilter,
        plans: &[SocketPlan],
        bind: BindSocket,
    ) -> Result<Vec<Box<dyn XskSocket>>, Error> {
        let is_held = |error: &io::Error| matches!(error.raw_os_error(), Some(libc::EBUSY | libc::ENOBUFS));
        let bind_one = |plan: &SocketPlan| {
            let socket =
                retry(is_held, || bind(&self.port, plan)).map_err(|cause| match cause.raw_os_error() {
                    Some(libc::EBUSY) => {
                        Error::QueueTaken { port: self.port.name.clone(), queue: plan.queue }
                    }
                    Some(libc::ENOBUFS) => Error::LockedMemory { port: self.port.name.clone() },
                    _ => self.explain("bind a socket")(cause),
                })?;
            filter.add_socket(plan.queue, socket.as_fd()).map_err(self.explain("register a socket"))?;
            Ok(socket)
        };
        plans.iter().map(bind_one).collect()
    }

    /// Attaches the filter in native mode, or failing that in generic mode unless it `must_be_native`.
    pub(super) fn attach(&self, filter: &XdpFilter, must_be_native: bool) -> Result<Attachment, Error> {
        // EBUSY if the other program is in the same mode, EEXIST if it is in the other one.
        let is_taken = |error: &io::Error| matches!(error.raw_os_error(), Some(libc::EBUSY | libc::EEXIST));
        let attach = |mode| filter.attach(&self.port, mode, self.settings.may_configure);
        let attached = match attach(XdpMode::Native) {
            Err(error) if !must_be_native && !is_taken(&error) => attach(XdpMode::Generic),
            outcome => outcome,
        };
        attached.map_err(|cause| match is_taken(&cause) {
            true => Error::ProgramAttached { port: self.port.name.clone() },
            false => self.explain("attach the filter")(cause),
        })
    }

    /// Makes the user's error of a system call that failed during `action`.
    pub(super) fn explain(&self, action: &'static str) -> impl Fn(io::Error) -> Error {
        move |cause| Error::opening(Transport::AfXdp, &self.port.name, action, cause)
    }
}

/// Repeats `attempt` while it fails with a transient error, for [`RELEASE_TIMEOUT`] at the most.
fn retry<T, E>(is_transient: impl Fn(&E) -> bool, attempt: impl Fn() -> Result<T, E>) -> Result<T, E> {
    let give_up = Instant::now() + RELEASE_TIMEOUT;
    loop {
        match attempt() {
            Err(error) if is_transient(&error) && Instant::now() < give_up => thread::sleep(RETRY_PAUSE),
            outcome => return outcome,
        }
    }
}
