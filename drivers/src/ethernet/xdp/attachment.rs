//! The filter on a port, with the maps that it uses.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use super::filter::{self, Counter};
use super::nic;
use super::{XdpMode, probation::Evidence};
use crate::ethernet::Port;
use crate::ethernet::bpf::{self, Hook};
use crate::ethernet::driver::Driver;
use crate::ethernet::pause::PortPause;
use crate::ethernet::raw::Claim;

const XDP_FLAGS_SKB_MODE: u32 = 1 << 1;
const XDP_FLAGS_DRV_MODE: u32 = 1 << 2;
/// Ahead of any other program on the hook.
const BPF_F_BEFORE: u32 = 1 << 3;

/// A driver may add queues when it gets a program, so the map has room for more than the port has now.
pub(super) const MAX_QUEUES: u32 = 256;

/// It passes everything on until it has a socket for the queue.
pub(super) struct Filter {
    program: OwnedFd,
    sockets: OwnedFd,
    counters: OwnedFd,
    /// What had been counted before the set-up was complete.
    counted_before: [u64; 4],
}

impl Filter {
    pub(super) fn load(claim: Claim) -> io::Result<Self> {
        let sockets = bpf::create_socket_map(MAX_QUEUES).map_err(|cause| match cause.raw_os_error() {
            // The type of map is unknown.
            Some(libc::EINVAL) => io::Error::from_raw_os_error(libc::EAFNOSUPPORT),
            _ => cause,
        })?;
        let counters = bpf::create_counters()?;
        let program = bpf::load(Hook::Xdp, &filter::assemble(claim, sockets.as_fd(), counters.as_fd()))?;
        Ok(Self { program, sockets, counters, counted_before: [0; 4] })
    }

    pub(super) fn add_socket(&self, queue: u32, socket: BorrowedFd<'_>) -> io::Result<()> {
        bpf::insert_socket(self.sockets.as_fd(), queue, socket)
    }

    /// Counts the frames that reach the kernel's stack, until the result is dropped. It needs Linux 6.6.
    pub(super) fn watch_stack(&self, port: &Port) -> io::Result<OwnedFd> {
        let program = bpf::load(Hook::Ingress, &filter::assemble_stack_counter(self.counters.as_fd()))?;
        bpf::attach(program.as_fd(), port.index, Hook::Ingress, BPF_F_BEFORE)
    }

    /// Frames that have come during the set-up may have taken the driver's ordinary path, and prove nothing.
    pub(super) fn restart_counters(&mut self) {
        self.counted_before = bpf::read_counters(self.counters.as_fd()).unwrap_or(self.counted_before);
    }

    /// What the programs have counted.
    pub(super) fn evidence(&self) -> io::Result<Evidence> {
        let totals = bpf::read_counters(self.counters.as_fd())?;
        let counts: [u64; 4] = std::array::from_fn(|at| totals[at].saturating_sub(self.counted_before[at]));
        Ok(Evidence {
            seen_by_filter: counts[Counter::Seen as usize],
            passed_by_filter: counts[Counter::Passed as usize],
            redirected_by_filter: counts[Counter::Redirected as usize],
            taken_by_stack: Some(counts[Counter::TakenByStack as usize]),
            ..Evidence::default()
        })
    }

    pub(super) fn attach(&self, port: &Port, mode: XdpMode, may_configure: bool) -> io::Result<Attachment> {
        let flags = if mode == XdpMode::Native { XDP_FLAGS_DRV_MODE } else { XDP_FLAGS_SKB_MODE };
        let link = bpf::attach(self.program.as_fd(), port.index, Hook::Xdp, flags)?;
        let needs_pause = may_configure && mode == XdpMode::Native && Driver::of(port).needs_link();
        Ok(Attachment { link: Some(link), mode, port_to_pause: needs_pause.then(|| port.clone()) })
    }
}

/// The filter stays on the port until this is dropped, however the process ends.
pub(super) struct Attachment {
    link: Option<OwnedFd>,
    pub(super) mode: XdpMode,
    /// It would report a carrier when it loses the filter while it has no link.
    port_to_pause: Option<Port>,
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let _pause = self
            .port_to_pause
            .take()
            .filter(|port| port.is_enabled() && !nic::has_real_link(port))
            .map(|port| PortPause::begin(&port));
        self.link = None;
    }
}
