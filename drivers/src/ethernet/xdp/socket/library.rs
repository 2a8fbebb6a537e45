//! An AF_XDP socket from the xsk-rs library, without transmit metadata.

use std::io::{self, Write};
use std::num::NonZeroU32;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use xsk_rs::config::{BindFlags, FrameSize, LibxdpFlags, QueueSize, SocketConfig, UmemConfig};
use xsk_rs::{CompQueue, FillQueue, FrameDesc, RxQueue, TxQueue, Umem};

use super::{Completion, TxRequest, XskSocket, bind_flags};
use crate::ethernet::Port;
use crate::ethernet::sys::check;
use crate::ethernet::xdp::plan::{SocketPlan, TRANSMIT_FRAMES};

pub(super) struct LibrarySocket {
    umem: Umem,
    rx: RxQueue,
    fill: FillQueue,
    tx: TxQueue,
    completions: CompQueue,
    /// The transmit buffers, by rising address in the UMEM.
    buffers: Vec<FrameDesc>,
    /// The buffers lie two to the power of this apart.
    frame_size_bits: u32,
}

impl LibrarySocket {
    pub(super) fn bind(port: &Port, plan: &SocketPlan) -> io::Result<Self> {
        let ring = |size| QueueSize::new(size).map_err(io::Error::other);
        let layout = UmemConfig::builder()
            .frame_size(FrameSize::new(plan.frame_size).map_err(io::Error::other)?)
            .fill_queue_size(ring(plan.fill_ring_size())?)
            .comp_queue_size(ring(TRANSMIT_FRAMES)?)
            .build()
            .map_err(io::Error::other)?;
        let frame_count = NonZeroU32::try_from(plan.frames()).map_err(io::Error::other)?;
        let (umem, mut frames) = Umem::new(layout, frame_count, false).map_err(os_error)?;

        let config = SocketConfig::builder()
            .rx_queue_size(ring(plan.receive_ring)?)
            .tx_queue_size(ring(TRANSMIT_FRAMES)?)
            // libxdp's own program would take all traffic, and outlive the process. Managing it is
            // also the only thing that libxdp prints about.
            .libxdp_flags(LibxdpFlags::XSK_LIBXDP_FLAGS_INHIBIT_PROG_LOAD)
            .bind_flags(BindFlags::from_bits_retain(bind_flags(plan)))
            .build();
        // SAFETY: the UMEM is not shared, and libxdp loads no program.
        let (tx, rx, rings) = unsafe { xsk_rs::Socket::new(config, &umem, &port.name.parse()?, plan.queue) }
            .map_err(os_error)?;
        let (mut fill, completions) = rings.ok_or_else(|| io::Error::other("the socket has no fill ring"))?;
        // A child process must not keep the queue busy.
        // SAFETY: the call takes no pointer.
        check(unsafe { libc::fcntl(rx.fd().as_raw_fd(), libc::F_SETFD, libc::FD_CLOEXEC) })?;

        let buffers = frames.split_off(plan.receive_frames as usize);
        // SAFETY: the frames are of this UMEM, and are not touched until the kernel returns them.
        unsafe { fill.produce(&frames) };
        Ok(Self { umem, rx, fill, tx, completions, buffers, frame_size_bits: plan.frame_size.ilog2() })
    }
}

/// The kernel's own error, which xsk-rs wraps.
fn os_error(error: impl std::error::Error) -> io::Error {
    let code = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error());
    code.map_or_else(|| io::Error::other(error.to_string()), io::Error::from_raw_os_error)
}

impl AsFd for LibrarySocket {
    fn as_fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the descriptor stays open for as long as the rings live.
        unsafe { BorrowedFd::borrow_raw(self.rx.fd().as_raw_fd()) }
    }
}

impl XskSocket for LibrarySocket {
    fn receive_one(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> bool {
        let mut frame = FrameDesc::default();
        // SAFETY: the descriptor is only overwritten, with one of this UMEM.
        if unsafe { self.rx.consume_one(&mut frame) } == 0 {
            return false;
        }
        // SAFETY: the kernel has just given the frame to us.
        on_frame(unsafe { self.umem.data(&frame) }.contents());
        // SAFETY: nothing refers to the frame any more. The ring has room for every frame there is.
        unsafe { self.fill.produce_one(&frame) };
        true
    }

    fn submit(&mut self, buffer: usize, frame: &[u8], _: TxRequest) -> bool {
        let descriptor = &mut self.buffers[buffer];
        // SAFETY: the buffer is of this UMEM, and the kernel never writes to it.
        let mut data = unsafe { self.umem.data_mut(descriptor) };
        let mut cursor = data.cursor();
        cursor.set_pos(0);
        // SAFETY: the buffer is of this UMEM.
        cursor.write_all(frame).is_ok() && unsafe { self.tx.produce_one(descriptor) } == 1
    }

    fn overwrite(&mut self, buffer: usize, header: &[u8]) {
        // SAFETY: the buffer is of this UMEM and the kernel only reads it. In copy mode it does so
        // within our own system calls. A zero-copy device may be reading it now, and would then
        // send the old header, the new one or a mixture: it changes nothing that this process sees.
        let mut data = unsafe { self.umem.data_mut(&mut self.buffers[buffer]) };
        data.contents_mut().iter_mut().zip(header).for_each(|(byte, new)| *byte = *new);
    }

    fn tx_ring_len(&mut self) -> usize {
        (TRANSMIT_FRAMES - self.tx.nb_free_exact()) as usize
    }

    fn complete_one(&mut self) -> Option<Completion> {
        let mut done = FrameDesc::default();
        // SAFETY: the descriptor is only overwritten, with one of this UMEM.
        if unsafe { self.completions.consume_one(&mut done) } == 0 {
            return None;
        }
        let buffer = done.addr().checked_sub(self.buffers.first()?.addr())? >> self.frame_size_bits;
        Some(Completion { buffer, timestamp_ns: None })
    }
}
