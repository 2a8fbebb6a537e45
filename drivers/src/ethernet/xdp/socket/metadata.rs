//! A socket whose frames carry transmit metadata: a request for a timestamp, or a launch time.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use libc::{SOL_XDP, xdp_desc};

use super::ring::{Mapping, Ring};
use super::{Completion, TxRequest, XskSocket, bind_flags, new_descriptor};
use crate::ethernet::Port;
use crate::ethernet::sys::{check, get_option, set_option};
use crate::ethernet::xdp::plan::{SocketPlan, TRANSMIT_FRAMES};

const XDP_TXMD_FLAGS_TIMESTAMP: u64 = 1;
/// This flag exists from Linux 6.15.
const XDP_TXMD_FLAGS_LAUNCH_TIME: u64 = 1 << 2;

/// The kernel's `xsk_tx_metadata`, which stands just before a frame.
#[repr(C)]
#[derive(Clone, Copy)]
struct TxMetadata {
    flags: u64,
    /// The transmit timestamp of a completed frame. In a request this is the place of the checksum offload's
    /// fields, which are not used.
    timestamp: u64,
    launch_time: u64,
}

/// Where a frame starts in its buffer: after the metadata, on a cache line of its own.
const FRAME_OFFSET: usize = 128;

/// An AF_XDP socket that is made of the system calls themselves. The transmit buffers come first in its UMEM.
pub(super) struct MetadataSocket {
    rx: Ring<xdp_desc>,
    fill: Ring<u64>,
    tx: Ring<xdp_desc>,
    completions: Ring<u64>,
    descriptor: OwnedFd,
    umem: Mapping,
    frame_size: usize,
    transmit_buffers: usize,
}

impl MetadataSocket {
    /// Makes a socket, fills its fill ring, and then binds it to the plan's queue.
    pub(super) fn bind(port: &Port, plan: &SocketPlan) -> io::Result<Self> {
        let mut socket = Self::create(plan)?;
        for frame in plan.transmit_frames..plan.frames() {
            socket.fill.push(u64::from(frame) * u64::from(plan.frame_size));
        }
        let address = libc::sockaddr_xdp {
            sxdp_family: libc::AF_XDP as _,
            sxdp_flags: bind_flags(plan),
            sxdp_ifindex: port.index,
            sxdp_queue_id: plan.queue,
            sxdp_shared_umem_fd: 0,
        };
        let fd = socket.descriptor.as_raw_fd();
        // SAFETY: the length is that of `address`.
        check(unsafe { libc::bind(fd, (&raw const address).cast(), size_of_val(&address) as _) })?;
        Ok(socket)
    }

    fn create(plan: &SocketPlan) -> io::Result<Self> {
        let descriptor = new_descriptor()?;
        let fd = descriptor.as_fd();
        let umem = Mapping::anonymous(plan.bytes() as usize)?;
        let registration = libc::xdp_umem_reg {
            addr: umem.start as u64,
            len: plan.bytes(),
            chunk_size: plan.frame_size,
            headroom: 0,
            flags: libc::XDP_UMEM_TX_METADATA_LEN,
            tx_metadata_len: size_of::<TxMetadata>() as u32,
        };
        set_option(fd, SOL_XDP, libc::XDP_UMEM_REG, &registration)?;
        set_option(fd, SOL_XDP, libc::XDP_RX_RING, &plan.receive_ring)?;
        set_option(fd, SOL_XDP, libc::XDP_UMEM_FILL_RING, &plan.fill_ring_size())?;
        set_option(fd, SOL_XDP, libc::XDP_TX_RING, &TRANSMIT_FRAMES)?;
        set_option(fd, SOL_XDP, libc::XDP_UMEM_COMPLETION_RING, &TRANSMIT_FRAMES)?;
        // SAFETY: the offsets are only integers. Each ring has just been made with this size, and the kernel
        // has said where its parts are.
        unsafe {
            let offsets: libc::xdp_mmap_offsets = get_option(fd, SOL_XDP, libc::XDP_MMAP_OFFSETS)?;
            Ok(Self {
                rx: Ring::map(fd, libc::XDP_PGOFF_RX_RING as _, offsets.rx, plan.receive_ring)?,
                fill: Ring::map(fd, libc::XDP_UMEM_PGOFF_FILL_RING, offsets.fr, plan.fill_ring_size())?,
                tx: Ring::map(fd, libc::XDP_PGOFF_TX_RING as _, offsets.tx, TRANSMIT_FRAMES)?,
                completions: Ring::map(
                    fd,
                    libc::XDP_UMEM_PGOFF_COMPLETION_RING,
                    offsets.cr,
                    TRANSMIT_FRAMES,
                )?,
                descriptor,
                umem,
                frame_size: plan.frame_size as usize,
                transmit_buffers: plan.transmit_frames as usize,
            })
        }
    }

    /// Copies to the start of a transmit buffer's frame, and returns that address. `None` if it does not fit.
    fn write(&mut self, buffer: usize, bytes: &[u8]) -> Option<usize> {
        if buffer >= self.transmit_buffers || bytes.len() > self.frame_size - FRAME_OFFSET {
            return None;
        }
        let address = buffer * self.frame_size + FRAME_OFFSET;
        // SAFETY: the bytes lie within that buffer, to which no reference exists.
        unsafe { self.umem.start.add(address).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Some(address)
    }

    fn metadata(&self, buffer: usize) -> *mut TxMetadata {
        self.umem.start.wrapping_add(buffer * self.frame_size + FRAME_OFFSET - size_of::<TxMetadata>()).cast()
    }
}

impl AsFd for MetadataSocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}

impl XskSocket for MetadataSocket {
    fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        let Some(xdp_desc { addr, len, .. }) = self.rx.pop() else { return false };
        // SAFETY: the kernel has just given us this frame of the UMEM, and writes to it no more.
        on_frame(unsafe { std::slice::from_raw_parts(self.umem.start.add(addr as usize), len as usize) });
        self.fill.push(addr);
        true
    }

    fn submit(&mut self, buffer: usize, frame: &[u8], request: TxRequest) -> bool {
        let Some(address) = self.write(buffer, frame) else { return false };
        let timestamp = if request.wants_timestamp { XDP_TXMD_FLAGS_TIMESTAMP } else { 0 };
        let launch = request.launch_ns.map_or(0, |_| XDP_TXMD_FLAGS_LAUNCH_TIME);
        let launch_time = request.launch_ns.unwrap_or(0).cast_unsigned();
        // SAFETY: `write` has checked the buffer's number, and the place is aligned.
        unsafe {
            self.metadata(buffer).write(TxMetadata { flags: timestamp | launch, timestamp: 0, launch_time })
        };
        self.tx.push(xdp_desc {
            addr: address as u64,
            len: frame.len() as u32,
            options: libc::XDP_TX_METADATA,
        })
    }

    fn overwrite(&mut self, buffer: usize, header: &[u8]) {
        self.write(buffer, header);
    }

    fn tx_ring_len(&mut self) -> usize {
        self.tx.len() as usize
    }

    fn complete_one(&mut self) -> Option<Completion> {
        let buffer = Some(self.completions.pop()? as usize / self.frame_size)
            .filter(|&buffer| buffer < self.transmit_buffers)?;
        // SAFETY: it is a transmit buffer, which the kernel has finished with.
        let TxMetadata { timestamp, .. } = unsafe { self.metadata(buffer).read() };
        Some(Completion { buffer, timestamp_ns: (timestamp != 0).then_some(timestamp.cast_signed()) })
    }
}

/// No emulated NIC has launch times. In copy mode the kernel itself reads the metadata: it makes the launch
/// time the socket buffer's time, and stamps the completion by TAI. This needs root.
#[cfg(test)]
mod tests {
    use std::io::IoSliceMut;
    use std::process::Command;

    use nix::sched::{CloneFlags, unshare};
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
    use nix::sys::time::TimeVal;

    use super::*;
    use crate::ethernet::FrameKind;
    use crate::ethernet::socket::PacketSocket;
    use crate::ethernet::sys::time::{nanoseconds, read};
    use crate::ethernet::xdp::socket::kick;

    #[test]
    fn the_kernel_finds_the_launch_time_and_answers_with_a_timestamp() {
        const LAUNCH_NS: i64 = 1_234_567_890_123;
        unshare(CloneFlags::CLONE_NEWNET).expect("this test needs root");
        // Within one namespace, a frame keeps its time on the way through a veth pair.
        for command in ["link add near type veth peer name far", "link set far up", "link set near up"] {
            assert!(Command::new("ip").args(command.split(' ')).status().unwrap().success());
        }
        let kind = FrameKind { ether_type: 0x88B5, ids: (0, u16::MAX) };
        let peer = PacketSocket::open_receiving(Port::find("far").unwrap().index, kind, 0).unwrap();
        setsockopt(&peer, sockopt::ReceiveTimestampns, &true).unwrap();
        setsockopt(&peer, sockopt::ReceiveTimeout, &TimeVal::new(20, 0)).unwrap();
        let plan = SocketPlan::copying(0, true, 16);
        let mut socket = MetadataSocket::bind(&Port::find("near").unwrap(), &plan).unwrap();
        let frame = [&[0xFF; 6][..], &[2, 0, 0, 0, 0, 1, 0x88, 0xB5], &[7; 46]].concat();

        let before_ns = read(libc::CLOCK_TAI).unwrap();
        assert!(socket.submit(5, &frame, TxRequest { wants_timestamp: true, launch_ns: Some(LAUNCH_NS) }));
        assert_eq!((socket.tx_ring_len(), kick(socket.as_fd()), socket.tx_ring_len()), (1, true, 0));

        let mut bytes = [0; 60];
        let mut control = nix::cmsg_space!(libc::timespec);
        let mut parts = [IoSliceMut::new(&mut bytes)];
        let fd = peer.as_fd().as_raw_fd();
        let message = recvmsg::<()>(fd, &mut parts, Some(&mut control), MsgFlags::empty()).unwrap();
        let Some(ControlMessageOwned::ScmTimestampns(time)) = message.cmsgs().unwrap().next() else {
            panic!()
        };
        assert_eq!((nanoseconds(time.as_ref()), &bytes[..]), (LAUNCH_NS, &frame[..]));

        let Completion { buffer, timestamp_ns } = socket.complete_one().unwrap();
        assert_eq!(buffer, 5);
        assert!((before_ns..=read(libc::CLOCK_TAI).unwrap()).contains(&timestamp_ns.unwrap()));
    }
}
