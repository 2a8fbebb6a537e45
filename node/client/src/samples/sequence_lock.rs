//! The sequence lock on each slot of the shared memory. Its one writer never waits, and its readers never write.
//!
//! It is generic over its words, so that the tests can run it under loom, which tries every order in which a weakly
//! ordered processor may show the writer's stores to a reader.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

/// A 64-bit word of the memory.
pub(super) trait Word {
    /// A load that is allowed on read-only memory.
    fn load_relaxed(&self) -> u64;
    fn store(&self, value: u64, ordering: Ordering);
    fn fence(ordering: Ordering);
}

#[derive(Clone, Copy, PartialEq)]
enum Half {
    Low,
    High,
}

/// Loads a word by its halves. The result is a value that the word has had, provided that the high half does not
/// change and change back in between.
fn load_in_halves<W: Word>(load: impl Fn(Half) -> u32) -> u64 {
    loop {
        let high = load(Half::High);
        W::fence(Acquire);
        let low = load(Half::Low);
        W::fence(Acquire);
        if load(Half::High) == high {
            return u64::from(high) << u32::BITS | u64::from(low);
        }
    }
}

/// A 32-bit processor may need an exclusive or a compare-and-exchange instruction for an atomic load of 64 bits, and
/// that can fault on a read-only page. Rust promises such loads only up to the width of a pointer.
fn load_on_32_bits(word: &AtomicU64) -> u64 {
    // SAFETY: the two have the same size, the word's alignment is greater, and both allow shared mutation. A reader's
    // mapping is its own and read-only, so this program makes no access of another size through these addresses.
    let halves = unsafe { &*word.as_ptr().cast::<[AtomicU32; 2]>() };
    load_in_halves::<AtomicU64>(|half| {
        halves[usize::from((half == Half::High) == cfg!(target_endian = "little"))].load(Relaxed)
    })
}

impl Word for AtomicU64 {
    fn load_relaxed(&self) -> u64 {
        if cfg!(target_pointer_width = "64") { self.load(Relaxed) } else { load_on_32_bits(self) }
    }

    fn store(&self, value: u64, ordering: Ordering) {
        AtomicU64::store(self, value, ordering);
    }

    fn fence(ordering: Ordering) {
        std::sync::atomic::fence(ordering);
    }
}

/// The ring of slots. The first word of a slot is its stamp: the number of its sample, or 0 while it is being written.
pub(super) struct Slots<'a, W> {
    /// The number of the newest sample that is whole.
    pub(super) newest: &'a W,
    pub(super) words: &'a [W],
    pub(super) count: u64,
    pub(super) slot_words: usize,
}

impl<W: Word> Slots<'_, W> {
    pub(super) fn newest(&self) -> u64 {
        let number = self.newest.load_relaxed();
        W::fence(Acquire);
        number
    }

    /// The stamp of the slot that this sample belongs in, and the words that follow it.
    fn slot(&self, number: u64) -> (&W, &[W]) {
        let slot = &self.words[(number % self.count) as usize * self.slot_words..];
        (&slot[0], &slot[1..])
    }

    /// The content of a sample that [`Slots::newest`] has shown. `None` if it has been overwritten.
    pub(super) fn read<const WORDS: usize>(&self, number: u64) -> Option<[u64; WORDS]> {
        let (stamp, content) = self.slot(number);
        let words = std::array::from_fn(|index| content[index].load_relaxed());
        // If any word is of a later sample, this fence pairs with the writer's, and the stamp shows it.
        W::fence(Acquire);
        // A stamp that is loaded in halves could be pieced together from later ones, but only once the ring has lapped.
        let is_whole = stamp.load_relaxed() == number && self.newest().saturating_sub(number) < self.count;
        is_whole.then_some(words)
    }

    /// Only one thread may write, and it must number its samples from 1 without a gap.
    pub(super) fn write<const WORDS: usize>(&self, number: u64, words: [u64; WORDS]) {
        let (stamp, content) = self.slot(number);
        stamp.store(0, Relaxed);
        W::fence(Release);
        content.iter().zip(words).for_each(|(word, value)| word.store(value, Relaxed));
        stamp.store(number, Relaxed);
        self.newest.store(number, Release);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    /// A word of loom's, which a reader loads whole or in halves.
    struct ModelWord<const IN_HALVES: bool>(loom::sync::atomic::AtomicU64);

    impl<const IN_HALVES: bool> Word for ModelWord<IN_HALVES> {
        fn load_relaxed(&self) -> u64 {
            let half = |half| (self.0.load(Relaxed) >> if half == Half::High { u32::BITS } else { 0 }) as u32;
            if IN_HALVES { load_in_halves::<Self>(half) } else { self.0.load(Relaxed) }
        }

        fn store(&self, value: u64, ordering: Ordering) {
            self.0.store(value, ordering);
        }

        fn fence(ordering: Ordering) {
            loom::sync::atomic::fence(ordering);
        }
    }

    /// Two slots, after the word with the newest number.
    fn slots<W>(memory: &[W]) -> Slots<'_, W> {
        Slots { newest: &memory[0], words: &memory[1..], count: 2, slot_words: (memory.len() - 1) / 2 }
    }

    /// Sample `first` is there, and the writer adds two more, of which the second takes its slot.
    fn check<const IN_HALVES: bool, const WORDS: usize>(first: u64) {
        static HAS_SEEN_OVERWRITE: [std::sync::atomic::AtomicBool; 2] =
            [const { std::sync::atomic::AtomicBool::new(false) }; 2];
        let content = |number: u64| [number; WORDS];
        let mut model = loom::model::Builder::new();
        model.preemption_bound = Some(2);
        model.check(move || {
            let memory: Arc<[ModelWord<IN_HALVES>]> =
                (0..3 + 2 * WORDS).map(|_| ModelWord(0.into())).collect();
            slots(&memory).write(first, content(first));
            let shared = Arc::clone(&memory);
            let reader = loom::thread::spawn(move || {
                let number = slots(&shared).newest();
                assert!((first..=first + 2).contains(&number), "{number} was never the newest");
                match slots(&shared).read(number) {
                    Some(words) => assert_eq!(words, content(number)),
                    None => {
                        assert_eq!(number, first, "only that sample is overwritten");
                        HAS_SEEN_OVERWRITE[usize::from(IN_HALVES)].store(true, Relaxed);
                    }
                }
            });
            (first + 1..=first + 2).for_each(|number| slots(&memory).write(number, content(number)));
            reader.join().unwrap();
        });
        assert!(HAS_SEEN_OVERWRITE[usize::from(IN_HALVES)].load(Relaxed), "the model has not tried the race");
    }

    #[test]
    fn in_no_order_does_a_reader_get_a_torn_sample() {
        check::<false, 2>(1);
    }

    #[test]
    fn a_reader_that_loads_halves_is_right_as_the_number_passes_32_bits() {
        check::<true, 1>(u32::MAX.into());
    }

    #[test]
    fn the_halves_of_a_real_word_are_put_together_in_their_order() {
        assert_eq!(load_on_32_bits(&AtomicU64::new(0x0123_4567_89AB_CDEF)), 0x0123_4567_89AB_CDEF);
    }
}
