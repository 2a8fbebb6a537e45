//! Loads the XDP program with the maps that it uses, and attaches it to a port.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use super::XdpMode;
use super::filter::{self, ClaimedFrames, Counter};
use super::health::FrameCounts;
use super::nic;
use crate::ethernet::port::{NicDriver, Port, PortDown};
use crate::ethernet::sys::bpf::{self, Counters, Hook};

const XDP_FLAGS_SKB_MODE: u32 = 1 << 1;
const XDP_FLAGS_DRV_MODE: u32 = 1 << 2;
/// Puts a tcx program ahead of any other on its hook.
const BPF_F_BEFORE: u32 = 1 << 3;

/// A driver may add queues when it gets a program, so the map has room for more than the port has now.
pub(super) const MAX_QUEUES: u32 = 256;

/// The loaded XDP program and its maps. It passes a queue's frames to the kernel until it has a socket for
/// that queue.
pub(super) struct XdpFilter {
    program: OwnedFd,
    xsk_map: OwnedFd,
    counters: OwnedFd,
    /// What had been counted before the set-up was complete.
    counted_before: Counters,
}

impl XdpFilter {
    pub(super) fn load(claim: ClaimedFrames) -> io::Result<Self> {
        let xsk_map = bpf::create_socket_map(MAX_QUEUES).map_err(|cause| match cause.raw_os_error() {
            // The kernel does not know this type of map, so it lacks AF_XDP.
            Some(libc::EINVAL) => io::Error::from_raw_os_error(libc::EAFNOSUPPORT),
            _ => cause,
        })?;
        let counters = bpf::create_counters()?;
        let program = bpf::load(Hook::Xdp, &filter::assemble(claim, xsk_map.as_fd(), counters.as_fd()))?;
        Ok(Self { program, xsk_map, counters, counted_before: Counters::default() })
    }

    pub(super) fn add_socket(&self, queue: u32, socket: BorrowedFd<'_>) -> io::Result<()> {
        bpf::insert_socket(self.xsk_map.as_fd(), queue, socket)
    }

    /// Counts the frames that reach the kernel's stack, until the result is dropped. This needs Linux 6.6.
    pub(super) fn attach_stack_counter(&self, port: &Port) -> io::Result<OwnedFd> {
        let program = bpf::load(Hook::TcxIngress, &filter::assemble_stack_counter(self.counters.as_fd()))?;
        bpf::attach(program.as_fd(), port.index, Hook::TcxIngress, BPF_F_BEFORE)
    }

    /// Counts from zero again. Frames that have come during the set-up may have taken the driver's ordinary
    /// path, and prove nothing.
    pub(super) fn restart_counters(&mut self) {
        self.counted_before = bpf::read_counters(self.counters.as_fd()).unwrap_or(self.counted_before);
    }

    /// What the XDP program and the stack counter have counted.
    pub(super) fn counts(&self) -> io::Result<FrameCounts> {
        let totals = bpf::read_counters(self.counters.as_fd())?;
        let counts: Counters = std::array::from_fn(|at| totals[at].saturating_sub(self.counted_before[at]));
        Ok(FrameCounts {
            seen_by_filter: counts[Counter::Seen as usize],
            passed_by_filter: counts[Counter::Passed as usize],
            redirected_by_filter: counts[Counter::Redirected as usize],
            taken_by_stack: Some(counts[Counter::TakenByStack as usize]),
            ..FrameCounts::default()
        })
    }

    /// Attaches the program in native or generic mode. `may_configure` allows the port to be taken down for a
    /// moment when the program is detached.
    pub(super) fn attach(&self, port: &Port, mode: XdpMode, may_configure: bool) -> io::Result<Attachment> {
        let flags = if mode == XdpMode::Native { XDP_FLAGS_DRV_MODE } else { XDP_FLAGS_SKB_MODE };
        let link = bpf::attach(self.program.as_fd(), port.index, Hook::Xdp, flags)?;
        let must_take_down = may_configure && mode == XdpMode::Native && NicDriver::of(port).needs_link();
        Ok(Attachment { link: Some(link), mode, port_to_take_down: must_take_down.then(|| port.clone()) })
    }
}

/// The filter stays on the port until this is dropped, however the process ends.
pub(super) struct Attachment {
    link: Option<OwnedFd>,
    pub(super) mode: XdpMode,
    /// The port, if its driver would report a false carrier on losing the filter while it has no link.
    port_to_take_down: Option<Port>,
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let _down = self
            .port_to_take_down
            .take()
            .filter(|port| port.is_enabled() && !nic::has_real_link(port))
            .map(|port| PortDown::begin(&port));
        self.link = None;
    }
}
