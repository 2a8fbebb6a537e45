//! The AF_XDP socket of one queue.
//!
//! Each socket has a frame memory (UMEM) of its own. Every frame is always in one place: with the kernel,
//! from when a ring takes its descriptor until a ring gives it back, or with us.
//!
//! Sockets come from xsk-rs. It cannot register a UMEM with transmit metadata, so a socket that sends through
//! a driver with timestamps or launch times is made of the system calls themselves. So is one whose fill ring
//! must have its frames before the bind.

#[cfg(feature = "af-xdp")]
mod library;
#[cfg(feature = "af-xdp")]
mod libxdp_stubs;
mod metadata;
mod ring;

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};

use super::plan::SocketPlan;
use crate::ethernet::Port;
use crate::ethernet::sys::{check, get_option, set_option};

/// What the driver is to do with a frame besides sending it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct TxRequest {
    pub(super) wants_timestamp: bool,
    /// The launch time, on the MAC's PHC.
    pub(super) launch_ns: Option<i64>,
}

/// A frame that the kernel has given back in the completion ring.
#[derive(Debug, Clone, Copy)]
pub(super) struct Completion {
    pub(super) buffer: usize,
    /// The transmit timestamp, on the MAC's PHC.
    pub(super) timestamp_ns: Option<i64>,
}

/// An AF_XDP socket (XSK) with its UMEM. The transmit buffers are numbered from 0. No method allocates, locks
/// or makes a system call.
pub(super) trait XskSocket: AsFd + Send {
    /// Passes on one frame from the RX ring, and returns its buffer to the fill ring. Returns false if there
    /// was no frame.
    fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool;
    /// Copies `frame` into a buffer that is not in flight, and puts that into the TX ring. Returns false if
    /// the frame does not fit.
    fn submit(&mut self, buffer: usize, frame: &[u8], request: TxRequest) -> bool;
    /// Changes the first bytes of a frame that is in flight.
    fn overwrite(&mut self, buffer: usize, header: &[u8]);
    /// How many frames in the TX ring the driver has not taken yet.
    fn tx_ring_len(&mut self) -> usize;
    /// Takes one entry from the completion ring.
    fn complete_one(&mut self) -> Option<Completion>;
}

/// Makes and binds a socket without transmit metadata. Its fill ring gets its frames just after the bind.
#[cfg(feature = "af-xdp")]
pub(super) fn bind(port: &Port, plan: &SocketPlan) -> io::Result<Box<dyn XskSocket>> {
    Ok(Box::new(library::LibrarySocket::bind(port, plan)?))
}

#[cfg(not(feature = "af-xdp"))]
pub(super) fn bind(_: &Port, _: &SocketPlan) -> io::Result<Box<dyn XskSocket>> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Makes and binds a socket that passes each [`TxRequest`] on. Its fill ring gets its frames before the bind.
pub(super) fn bind_with_metadata(port: &Port, plan: &SocketPlan) -> io::Result<Box<dyn XskSocket>> {
    Ok(Box::new(metadata::MetadataSocket::bind(port, plan)?))
}

/// Zero-copy does without `XDP_USE_NEED_WAKEUP`. With it, some drivers stop their whole queue at a frame for
/// which the socket has no room, and a flood would shut the kernel's traffic out.
fn bind_flags(plan: &SocketPlan) -> u16 {
    if plan.is_zero_copy { libc::XDP_ZEROCOPY } else { libc::XDP_COPY | libc::XDP_USE_NEED_WAKEUP }
}

/// Opens an AF_XDP socket that has no UMEM and no rings yet.
pub(super) fn new_descriptor() -> io::Result<OwnedFd> {
    // SAFETY: the call takes no pointer.
    let fd = check(unsafe { libc::socket(libc::AF_XDP, libc::SOCK_RAW | libc::SOCK_CLOEXEC, 0) })?;
    // SAFETY: the descriptor is new, so nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(fd) })
}

/// Has the kernel send what is in the transmit ring. Unlike xsk-rs's `wakeup`, it fails when the link is down
/// or the frame was dropped.
pub(super) fn kick(socket: BorrowedFd<'_>) -> bool {
    // SAFETY: the buffer is empty.
    unsafe { libc::send(socket.as_raw_fd(), std::ptr::null(), 0, libc::MSG_DONTWAIT) >= 0 }
}

/// Has the driver schedule its NAPI, which [`kick`] leaves out on a socket that prefers busy polling.
pub(super) fn wake_driver(socket: BorrowedFd<'_>) {
    let mut request = libc::pollfd { fd: socket.as_raw_fd(), events: libc::POLLOUT, revents: 0 };
    // SAFETY: the pointer is to one request.
    unsafe { libc::poll(&mut request, 1, 0) };
}

/// From now on, each [`kick`] runs one round of the socket's NAPI in the calling thread.
pub(super) fn start_busy_polling(socket: BorrowedFd<'_>) -> io::Result<()> {
    // `SO_BUSY_POLL` takes this as a time in µs. A call that must not block polls once, whatever the time is.
    const ON: libc::c_int = 1;
    for option in [libc::SO_PREFER_BUSY_POLL, libc::SO_BUSY_POLL] {
        set_option(socket, libc::SOL_SOCKET, option, &ON)?;
    }
    Ok(())
}

/// The NAPI instance that busy polling would run.
pub(super) fn napi_id(socket: BorrowedFd<'_>) -> Option<u32> {
    // SAFETY: any bytes are a valid number.
    unsafe { get_option(socket, libc::SOL_SOCKET, libc::SO_INCOMING_NAPI_ID) }.ok().filter(|&id| id != 0)
}

/// How many frames the socket had no room for.
pub(super) fn dropped(socket: BorrowedFd<'_>) -> u64 {
    // SAFETY: the structure holds only integers.
    let counted = unsafe { get_option::<libc::xdp_statistics>(socket, libc::SOL_XDP, libc::XDP_STATISTICS) };
    counted.map_or(0, |counted| counted.rx_dropped + counted.rx_ring_full)
}
