//! The shared memory: a ring of slots with one writer, which never waits for a reader.
//!
//! It is all 64-bit atomics. A header of [`HEADER_WORDS`] holds the format, the number of slots, the words in
//! a slot, and the number of the newest sample. Sample `n` is in slot `n` modulo the slots, whose first word
//! is `n` while the rest is whole, and 0 while it is being written. A later format may lengthen the slots.

use std::ffi::c_void;
use std::num::NonZeroUsize;
use std::os::fd::BorrowedFd;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

use super::sample::SAMPLE_WORDS;
use super::sequence_lock::{Slots, Word};

const FORMAT: u64 = u64::from_le_bytes(*b"encoder1");
const HEADER_WORDS: usize = 8;
/// The place in the header of the number of the newest sample.
const NEWEST: usize = 3;
/// A second's worth at the usual rate.
const SLOTS: usize = 2048;
const SLOT_WORDS: usize = 1 + SAMPLE_WORDS;
pub(super) const BYTES: usize = (HEADER_WORDS + SLOTS * SLOT_WORDS) * size_of::<u64>();

#[derive(Debug)]
struct Mapping {
    start: NonNull<c_void>,
    bytes: usize,
}

// SAFETY: it is only ever seen as atomics.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// The file must be `bytes` long, and sealed against shrinking.
    fn new(file: BorrowedFd<'_>, bytes: usize, access: ProtFlags) -> nix::Result<Self> {
        let length = NonZeroUsize::new(bytes).ok_or(nix::Error::EINVAL)?;
        // SAFETY: the kernel picks a free address, so no other memory is replaced.
        let start =
            unsafe { mmap(None, length, access, MapFlags::MAP_SHARED | MapFlags::MAP_POPULATE, file, 0)? };
        Ok(Self { start, bytes })
    }

    fn words(&self) -> &[AtomicU64] {
        // SAFETY: the mapping is page-aligned, this long, and lives as long as `self`. Its file cannot shrink.
        // Readers use only `Word::load_relaxed`, whose loads are allowed on read-only memory.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().cast(), self.bytes / size_of::<u64>()) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: it is ours, and nothing borrows from it any more.
        let _ = unsafe { munmap(self.start, self.bytes) };
    }
}

#[derive(Debug)]
pub(super) struct Ring {
    mapping: Mapping,
    slots: usize,
    slot_words: usize,
}

impl Ring {
    /// For the writer, in a new file of [`BYTES`].
    pub(super) fn create(file: BorrowedFd<'_>) -> nix::Result<Self> {
        let mapping = Mapping::new(file, BYTES, ProtFlags::PROT_READ | ProtFlags::PROT_WRITE)?;
        let header = [FORMAT, SLOTS as u64, SLOT_WORDS as u64];
        // Every page is written now, so that the sampler meets no page fault.
        let values = header.into_iter().chain(std::iter::repeat(0));
        mapping.words().iter().zip(values).for_each(|(word, value)| word.store(value, Relaxed));
        Ok(Self { mapping, slots: SLOTS, slot_words: SLOT_WORDS })
    }

    /// For a reader. `None` if it is in another format.
    pub(super) fn open(file: BorrowedFd<'_>, bytes: usize) -> nix::Result<Option<Self>> {
        let mapping = Mapping::new(file, bytes, ProtFlags::PROT_READ)?;
        let Some((header, rest)) = mapping.words().split_first_chunk::<HEADER_WORDS>() else {
            return Ok(None);
        };
        let [format, slots, slot_words, ..] = header.each_ref().map(Word::load_relaxed);
        let fits = slots.checked_mul(slot_words).is_some_and(|words| words <= rest.len() as u64);
        let is_known = format == FORMAT && slots >= 2 && slot_words >= SLOT_WORDS as u64 && fits;
        Ok(is_known.then_some(Self { mapping, slots: slots as usize, slot_words: slot_words as usize }))
    }

    pub(super) fn slots(&self) -> u64 {
        self.slots as u64
    }

    /// The number of the newest sample, or 0 before the first.
    pub(super) fn newest(&self) -> u64 {
        self.locked_slots().newest()
    }

    /// A sample that [`Ring::newest`] has shown. `None` if it has been overwritten.
    pub(super) fn read(&self, number: u64) -> Option<[u64; SAMPLE_WORDS]> {
        self.locked_slots().read(number)
    }

    /// Only for a ring from [`Ring::create`].
    pub(super) fn write(&mut self, number: u64, words: [u64; SAMPLE_WORDS]) {
        self.locked_slots().write(number, words);
    }

    fn locked_slots(&self) -> Slots<'_, AtomicU64> {
        let words = self.mapping.words();
        Slots {
            newest: &words[NEWEST],
            words: &words[HEADER_WORDS..],
            count: self.slots(),
            slot_words: self.slot_words,
        }
    }
}
