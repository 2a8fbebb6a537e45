//! Frames with the time at which they passed the port, through `SO_TIMESTAMPING`.

use std::io::{self, IoSliceMut};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg};

use super::clock::{self, TimestampClock};
use crate::ethernet::socket::PacketSocket;
use crate::ethernet::sys::ethtool::{HwtstampConfig, InterfaceIoctl};
use crate::ethernet::sys::time::nanoseconds;
use crate::ethernet::{FrameKind, MAX_FRAME_LENGTH, Port};

const HARDWARE: u32 = libc::SOF_TIMESTAMPING_TX_HARDWARE
    | libc::SOF_TIMESTAMPING_RX_HARDWARE
    | libc::SOF_TIMESTAMPING_RAW_HARDWARE;
const SOFTWARE: u32 =
    libc::SOF_TIMESTAMPING_TX_SOFTWARE | libc::SOF_TIMESTAMPING_RX_SOFTWARE | libc::SOF_TIMESTAMPING_SOFTWARE;
/// The configuration in which the MAC timestamps every frame, sent or received. Its other filters know only
/// IEEE 1588's frames.
const EVERY_FRAME: HwtstampConfig =
    HwtstampConfig { tx_type: libc::HWTSTAMP_TX_ON, rx_filter: libc::HWTSTAMP_FILTER_ALL };

/// Who timestamps a port's frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timestamping {
    /// The kernel, some microseconds away from the wire.
    Software,
    /// The MAC.
    Hardware {
        /// The N of the MAC's PTP hardware clock `/dev/ptpN`.
        clock: u32,
        /// Whether the MAC is already set to timestamp every frame.
        is_on: bool,
    },
}

impl Timestamping {
    /// Hardware timestamping, if the port's MAC can timestamp any frame in both directions. This changes
    /// nothing.
    pub fn of_mac(port: &str) -> Option<Self> {
        let ioctl = InterfaceIoctl::open().ok()?;
        let info = ioctl.timestamping_info(port).ok()?;
        let is_supported = info.so_timestamping & HARDWARE == HARDWARE
            && info.tx_types >> EVERY_FRAME.tx_type & 1 != 0
            && info.rx_filters >> EVERY_FRAME.rx_filter & 1 != 0;
        let is_on = ioctl.hwtstamp_config(port, None).is_ok_and(|set| set == EVERY_FRAME);
        u32::try_from(info.phc_index)
            .ok()
            .filter(|_| is_supported)
            .map(|clock| Self::Hardware { clock, is_on })
    }

    /// For hardware timestamping, sets the MAC to timestamp every frame if it does not yet.
    pub fn switch_on(self, port: &str) -> io::Result<()> {
        if let Self::Hardware { is_on: false, .. } = self
            && InterfaceIoctl::open()?.hwtstamp_config(port, Some(EVERY_FRAME))? != EVERY_FRAME
        {
            return Err(io::Error::other("the driver does not stamp every frame"));
        }
        Ok(())
    }
}

/// A frame, and when it passed the port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimestampedFrame<'a> {
    /// The frame, without any 802.1Q tag.
    pub frame: &'a [u8],
    /// Whether this socket has sent the frame, and did not receive it.
    pub is_own: bool,
    /// The timestamp, on the clock that took it.
    pub port_ns: u64,
    /// The timestamp, converted to the monotonic clock.
    pub monotonic_ns: u64,
}

/// A non-blocking socket on one physical port. Each frame that it sends comes back with its time.
pub struct TimestampingSocket {
    socket: PacketSocket,
    clock: TimestampClock,
    buffer: Box<[u8; MAX_FRAME_LENGTH]>,
}

impl TimestampingSocket {
    /// Switches the MAC's stamping on if it is not. The port takes every multicast frame while the socket
    /// lives.
    pub fn open(
        port: &Port,
        is_bridged: bool,
        kind: FrameKind,
        timestamping: Timestamping,
    ) -> io::Result<Self> {
        let (clock, flags) = match timestamping {
            Timestamping::Software => (TimestampClock::open(None)?, SOFTWARE),
            Timestamping::Hardware { clock, .. } => (TimestampClock::open(Some(clock))?, HARDWARE),
        };
        timestamping.switch_on(&port.name)?;
        let socket = match is_bridged {
            true => PacketSocket::open_tap(port.index, kind)?,
            false => PacketSocket::open_receiving(port.index, kind, 0)?,
        };
        socket.set(libc::SOL_SOCKET, libc::SO_TIMESTAMPING, &flags)?;
        socket.join(port.index, None)?;
        Ok(Self { socket, clock, buffer: Box::new([0; MAX_FRAME_LENGTH]) })
    }

    /// How far the stamping clock is ahead of `CLOCK_TAI`, by which launch times are given.
    pub fn lead_over_tai_ns(&self) -> Option<i64> {
        Some(self.clock.compare()?.lead_ns() - clock::compare(libc::CLOCK_TAI)?.lead_ns())
    }

    /// Sends a frame. Returns false if the frame was dropped.
    pub fn send(&self, frame: &[u8]) -> bool {
        self.socket.send(frame)
    }

    /// The next frame, if one waits. One that has no usable stamp is dropped, and `None` comes in its place.
    pub fn receive(&mut self) -> Option<TimestampedFrame<'_>> {
        let own = self.receive_from(MsgFlags::MSG_ERRQUEUE);
        let (length, stamp_ns) = own.or_else(|| self.receive_from(MsgFlags::empty()))?;
        Some(TimestampedFrame {
            monotonic_ns: self.clock.monotonic_ns(stamp_ns?)?,
            port_ns: stamp_ns? as u64,
            is_own: own.is_some(),
            frame: self.buffer.get(..length)?,
        })
    }

    /// Reads one frame into the buffer, from the error queue or the ordinary one. Returns its length and
    /// timestamp.
    fn receive_from(&mut self, queue: MsgFlags) -> Option<(usize, Option<i64>)> {
        let mut control =
            nix::cmsg_space!([libc::timespec; 3], libc::tpacket_auxdata, [libc::sock_extended_err; 4]);
        let fd = self.socket.as_fd().as_raw_fd();
        let mut parts = [IoSliceMut::new(&mut *self.buffer)];
        let message =
            recvmsg::<()>(fd, &mut parts, Some(&mut control), queue | MsgFlags::MSG_DONTWAIT).ok()?;
        let stamp = message.cmsgs().into_iter().flatten().find_map(|part| match part {
            ControlMessageOwned::ScmTimestampsns(all) if self.clock.is_hardware() => Some(all.hw_raw),
            ControlMessageOwned::ScmTimestampsns(all) => Some(all.system),
            _ => None,
        });
        let stamp_ns = stamp.map(|time| nanoseconds(time.as_ref()));
        Some((message.bytes, stamp_ns.filter(|&stamp_ns| stamp_ns > 0)))
    }
}

impl AsFd for TimestampingSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
