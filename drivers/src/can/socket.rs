//! A raw CAN socket that keeps the kernel's transmit queue short.
//!
//! That queue is first in, first out, and a frame in it cannot be recalled. So only one frame of each
//! identifier is given to it at a time, and the next when the kernel has echoed that one as sent. A long
//! transfer then holds an urgent frame up by one frame at most, and old positions cannot pile up.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use encoder_core::MILLISECOND_NS;
use encoder_wire::can::{BusState, Frame};
use nix::errno::Errno;
use nix::sys::socket::{setsockopt, sockopt};
use socketcan::{CanDataFrame, CanFilter, CanSocket, EmbeddedFrame, Socket, SocketOptions, StandardId};

/// An echo that takes longer is taken for lost, unless no other node is there to acknowledge the frame.
const ECHO_TIMEOUT_NS: u64 = 250 * MILLISECOND_NS;
/// How soon a refused frame is tried again. The kernel does not say when a full queue has room.
const RETRY_NS: u64 = 2 * MILLISECOND_NS;

/// The byte of an error frame's data that holds the `CAN_ERR_CRTL_*` flags.
const CONTROLLER_STATUS_BYTE: usize = 1;

/// What one read of the socket found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct CanArrival {
    /// Another node's frame.
    pub frame: Option<Frame>,
    /// The controller's new state.
    pub state: Option<BusState>,
    /// The controller or the socket has dropped frames.
    pub is_overrun: bool,
}

/// A frame that the kernel has been given, and has not echoed yet.
#[derive(Debug)]
struct InFlight {
    id: u16,
    sent_ns: u64,
}

/// A socket on one CAN interface. It never blocks.
#[derive(Debug)]
pub struct CanLink {
    socket: CanSocket,
    in_flight: Vec<InFlight>,
    /// Nothing has been heard since the controller turned passive, as on a cut cable.
    is_alone: bool,
    retry_ns: Option<u64>,
    /// The socket's count of the frames that it has dropped.
    dropped: u32,
}

impl CanLink {
    /// Opens a socket on the interface with this index, which may be up or down.
    pub fn open(index: u32) -> io::Result<Self> {
        let socket = CanSocket::open_iface(index)?;
        socket.set_nonblocking(true)?;
        socket.set_recv_own_msgs(true)?;
        socket.set_filters(&[CanFilter::new(0, libc::CAN_EFF_FLAG)])?;
        socket.set_error_filter(libc::CAN_ERR_CRTL | libc::CAN_ERR_BUSOFF | libc::CAN_ERR_RESTARTED)?;
        setsockopt(&socket, sockopt::RxqOvfl, &1)?;
        Ok(Self { socket, in_flight: Vec::new(), is_alone: false, retry_ns: None, dropped: 0 })
    }

    /// Sends a data frame. False if it cannot now: try again after the next arrival, or at
    /// [`CanLink::take_retry_ns`].
    pub fn send(&mut self, frame: &Frame, now_ns: u64) -> bool {
        if !self.is_alone {
            self.in_flight.retain(|sent| now_ns < sent.sent_ns + ECHO_TIMEOUT_NS);
        }
        if self.in_flight.iter().any(|sent| sent.id == frame.id()) {
            return false;
        }
        let raw = StandardId::new(frame.id()).and_then(|id| CanDataFrame::new(id, frame.data()));
        let is_sent = raw.is_some_and(|raw| self.socket.write_frame(&raw).is_ok());
        if is_sent {
            self.in_flight.push(InFlight { id: frame.id(), sent_ns: now_ns });
        } else {
            self.retry_ns = Some(now_ns + RETRY_NS);
        }
        is_sent
    }

    /// When to try again, if the kernel has refused a frame since the last call.
    pub fn take_retry_ns(&mut self) -> Option<u64> {
        self.retry_ns.take()
    }

    /// Tells the link of a controller state that was learnt elsewhere, such as through netlink.
    pub fn note_state(&mut self, state: BusState) {
        self.is_alone = state == BusState::Passive;
        if state == BusState::Off {
            self.in_flight.clear();
        }
    }

    /// Reads the socket once. Returns `None` if nothing is waiting.
    pub fn receive(&mut self) -> Option<CanArrival> {
        let RawFrame { raw, is_echo, dropped } = match read(self.socket.as_fd()) {
            Ok(reading) => reading,
            Err(Errno::EAGAIN | Errno::EINTR) => return None,
            // The interface has gone down or away. The socket says so once.
            Err(_) => {
                self.note_state(BusState::Off);
                return Some(CanArrival { state: Some(BusState::Off), ..CanArrival::default() });
            }
        };
        let is_overrun = std::mem::replace(&mut self.dropped, dropped) != dropped;
        let mut arrival = CanArrival { is_overrun, ..CanArrival::default() };
        // The kernel's `struct can_frame`: `can_id`, `len`, three bytes of no use here, and `data`.
        let [a, b, c, d, length, _, _, _, data @ ..] = raw;
        let can_id = u32::from_ne_bytes([a, b, c, d]);
        let id = (can_id & libc::CAN_SFF_MASK) as u16;
        if can_id & libc::CAN_ERR_FLAG != 0 {
            let (state, is_overrun) = read_error(can_id, data[CONTROLLER_STATUS_BYTE].into());
            state.into_iter().for_each(|state| self.note_state(state));
            return Some(CanArrival { state, is_overrun: arrival.is_overrun || is_overrun, frame: None });
        }
        self.is_alone = false;
        if is_echo {
            self.in_flight.retain(|sent| sent.id != id);
        } else if can_id & libc::CAN_RTR_FLAG != 0 {
            arrival.frame = Some(Frame::remote(id, length));
        } else {
            arrival.frame = Some(Frame::new(id, &data[..data.len().min(length.into())]));
        }
        Some(arrival)
    }
}

/// One `struct can_frame`, and what the kernel says about it.
struct RawFrame {
    raw: [u8; libc::CAN_MTU],
    /// Whether this socket has sent the frame.
    is_echo: bool,
    dropped: u32,
}

/// Reads one frame. nix's `recvmsg` will not do: it clears the flags that it has no name for, and
/// `MSG_CONFIRM`, which marks an echo, is one of them.
fn read(socket: BorrowedFd<'_>) -> Result<RawFrame, Errno> {
    /// The `SO_RXQ_OVFL` control message. The kernel leaves it out while the count is zero.
    #[repr(C)]
    struct OverflowMessage {
        header: libc::cmsghdr,
        dropped: u32,
    }
    // SAFETY: it is plain C data, for which all zeroes is a value.
    let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
    // SAFETY: it is plain C data, for which all zeroes is a value.
    let mut control: OverflowMessage = unsafe { std::mem::zeroed() };
    let mut raw = [0; libc::CAN_MTU];
    let mut buffer = libc::iovec { iov_base: raw.as_mut_ptr().cast(), iov_len: raw.len() };
    message.msg_iov = &raw mut buffer;
    message.msg_iovlen = 1;
    message.msg_control = (&raw mut control).cast();
    message.msg_controllen = size_of::<OverflowMessage>() as _;
    // SAFETY: the message points only to the locals above, with their true lengths.
    Errno::result(unsafe { libc::recvmsg(socket.as_raw_fd(), &raw mut message, 0) })?;
    Ok(RawFrame { raw, is_echo: message.msg_flags & libc::MSG_CONFIRM != 0, dropped: control.dropped })
}

/// The state that an error frame reports, if any, and whether it reports an overrun.
fn read_error(classes: u32, controller: libc::c_int) -> (Option<BusState>, bool) {
    let controller = if classes & libc::CAN_ERR_CRTL == 0 { 0 } else { controller };
    let states = [
        (classes & libc::CAN_ERR_BUSOFF != 0, BusState::Off),
        (
            controller & (libc::CAN_ERR_CRTL_RX_PASSIVE | libc::CAN_ERR_CRTL_TX_PASSIVE) != 0,
            BusState::Passive,
        ),
        (
            controller & (libc::CAN_ERR_CRTL_RX_WARNING | libc::CAN_ERR_CRTL_TX_WARNING) != 0,
            BusState::Warning,
        ),
        (
            controller & libc::CAN_ERR_CRTL_ACTIVE != 0 || classes & libc::CAN_ERR_RESTARTED != 0,
            BusState::Active,
        ),
    ];
    let is_overrun = controller & (libc::CAN_ERR_CRTL_RX_OVERFLOW | libc::CAN_ERR_CRTL_TX_OVERFLOW) != 0;
    (states.into_iter().find_map(|(is_reported, state)| is_reported.then_some(state)), is_overrun)
}

impl AsFd for CanLink {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
