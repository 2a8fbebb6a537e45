//! The rings and the memory that an AF_XDP socket shares with the kernel.

use std::io;
use std::marker::PhantomData;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// A shared memory mapping, which is unmapped when it is dropped.
pub(super) struct Mapping {
    pub(super) start: *mut u8,
    pub(super) length: usize,
}

// SAFETY: the memory belongs to no thread in particular.
unsafe impl Send for Mapping {}

impl Mapping {
    pub(super) fn anonymous(length: usize) -> io::Result<Self> {
        Self::new(length, libc::MAP_ANONYMOUS, -1, 0)
    }

    fn new(length: usize, flags: libc::c_int, fd: libc::c_int, offset: u64) -> io::Result<Self> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = flags | libc::MAP_SHARED | libc::MAP_POPULATE;
        // SAFETY: a new mapping at an address of the kernel's choice overlaps nothing.
        let start = unsafe { libc::mmap64(std::ptr::null_mut(), length, access, flags, fd, offset as _) };
        if start == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { start: start.cast(), length })
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and nothing refers to it any more.
        unsafe { libc::munmap(self.start.cast(), self.length) };
    }
}

/// An RX, TX, fill or completion ring. The kernel is at its other end, so a ring is either only pushed to or
/// only popped from.
pub(super) struct Ring<T> {
    memory: Mapping,
    offsets: libc::xdp_ring_offset,
    size: u32,
    entries: PhantomData<T>,
}

impl<T: Copy> Ring<T> {
    /// Maps one of the socket's rings.
    ///
    /// # Safety
    ///
    /// The socket's ring at `page_offset` must have these `offsets`, and `size` entries of type `T`.
    pub(super) unsafe fn map(
        socket: BorrowedFd<'_>,
        page_offset: u64,
        offsets: libc::xdp_ring_offset,
        size: u32,
    ) -> io::Result<Self> {
        let length = offsets.desc as usize + size as usize * size_of::<T>();
        let memory = Mapping::new(length, 0, socket.as_raw_fd(), page_offset)?;
        Ok(Self { memory, offsets, size, entries: PhantomData })
    }

    pub(super) fn len(&self) -> u32 {
        let produced = self.counter(self.offsets.producer).load(Acquire);
        produced.wrapping_sub(self.counter(self.offsets.consumer).load(Acquire))
    }

    /// Returns false if the ring is full.
    pub(super) fn push(&mut self, entry: T) -> bool {
        if self.len() >= self.size {
            return false;
        }
        let producer = self.counter(self.offsets.producer);
        let position = producer.load(Relaxed);
        // SAFETY: the kernel does not read this entry before the counter has passed it.
        unsafe { self.entry(position).write(entry) };
        producer.store(position.wrapping_add(1), Release);
        true
    }

    pub(super) fn pop(&mut self) -> Option<T> {
        if self.len() == 0 {
            return None;
        }
        let consumer = self.counter(self.offsets.consumer);
        let position = consumer.load(Relaxed);
        // SAFETY: the kernel has written this entry, and leaves it alone until the counter has passed it.
        let entry = unsafe { self.entry(position).read() };
        consumer.store(position.wrapping_add(1), Release);
        Some(entry)
    }

    fn counter(&self, offset: u64) -> &AtomicU32 {
        // SAFETY: the kernel keeps an aligned counter there, and accesses it atomically.
        unsafe { AtomicU32::from_ptr(self.memory.start.add(offset as usize).cast()) }
    }

    /// The entry for a producer or consumer index. Masking is enough, since the kernel takes only ring sizes
    /// that are a power of two.
    fn entry(&self, position: u32) -> *mut T {
        let entries = self.memory.start.wrapping_add(self.offsets.desc as usize).cast::<T>();
        entries.wrapping_add((position & (self.size - 1)) as usize)
    }
}
