//! Fills an array in parallel, a chunk at a time. Chunks are given by their cuts: each one's start, and the end.

use std::ops::Range;

use crate::parallel::{Part, threads};

/// The rows of a chunk whose work does not depend on its neighbours.
pub(super) const CHUNK: usize = 4096;

pub(super) fn even_cuts(count: usize) -> Vec<usize> {
    (0..count).step_by(CHUNK).chain([count]).collect()
}

pub(super) type Chunks<'a> = &'a mut dyn Iterator<Item = Range<usize>>;

/// Runs `work` once on each thread, so that it can keep its scratch space from chunk to chunk.
pub(super) fn spread(cuts: &[usize], work: &(dyn Fn(Chunks) + Sync)) {
    // Threads take long stretches of chunks, since two that first touch a huge page together both clear it.
    let count = cuts.len() - 1;
    Part::spread(count.min(8 * threads()), &|parts| {
        work(&mut parts.flat_map(|part| part.owned(count)).map(|chunk| cuts[chunk]..cuts[chunk + 1]));
    });
}

/// An array of which threads write different items.
pub(super) struct Slots<T>(*mut T, usize);

// SAFETY: the users of `write` and `slice` promise that no two threads reach the same item.
unsafe impl<T: Send> Sync for Slots<T> {}

impl<T> Slots<T> {
    /// All the room of `items`, which must stay as it is while the slots are in use.
    pub(super) fn of(items: &mut Vec<T>) -> Self {
        Slots(items.as_mut_ptr(), items.capacity())
    }

    /// # Safety
    /// Nothing else uses the item meanwhile.
    #[inline]
    pub(super) unsafe fn write(&self, index: usize, item: T) {
        assert!(index < self.1);
        // SAFETY: the item is in bounds and is the caller's alone.
        unsafe { self.0.add(index).write(item) }
    }

    /// # Safety
    /// The items are initialised, and nothing else uses them while the slice lives.
    #[inline]
    pub(super) unsafe fn slice<'a>(&self, range: Range<usize>) -> &'a mut [T] {
        assert!(range.start <= range.end && range.end <= self.1);
        // SAFETY: the items are in bounds and are the caller's alone.
        unsafe { std::slice::from_raw_parts_mut(self.0.add(range.start), range.len()) }
    }

    /// Starts to load the memory that follows an item.
    #[inline]
    pub(super) fn prefetch_after(&self, index: usize) {
        let _next = self.0.wrapping_add(index).wrapping_byte_add(64);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch is harmless at any address.
        unsafe {
            std::arch::x86_64::_mm_prefetch(_next.cast(), std::arch::x86_64::_MM_HINT_T1);
        }
    }
}

pub(super) type Outputs<'a, 'b, T> = &'a mut dyn Iterator<Item = (Range<usize>, &'b mut [T])>;

/// As [`spread`], with each chunk's part of the result. That starts out `blank`.
pub(super) fn filled<T: Clone + Send + Sync>(cuts: &[usize], blank: T, work: &(dyn Fn(Outputs<T>) + Sync)) -> Vec<T> {
    let count = cuts[cuts.len() - 1];
    let mut items = Vec::with_capacity(count);
    let slots = Slots::of(&mut items);
    spread(cuts, &|chunks| {
        // SAFETY: chunks do not overlap, and each is handed out once.
        let mut outputs = chunks.map(|rows| unsafe {
            let out = slots.slice_of_blanks(rows.clone(), &blank);
            (rows, out)
        });
        work(&mut outputs);
        assert!(outputs.next().is_none());
    });
    // SAFETY: the chunks cover the array, and all were taken.
    unsafe { items.set_len(count) };
    items
}

impl<T: Clone> Slots<T> {
    /// # Safety
    /// Nothing else uses the items while the slice lives.
    unsafe fn slice_of_blanks<'a>(&self, range: Range<usize>, blank: &T) -> &'a mut [T] {
        assert!(range.end <= self.1);
        // SAFETY: the items are in bounds and are the caller's alone.
        unsafe {
            range.clone().for_each(|index| self.0.add(index).write(blank.clone()));
            self.slice(range)
        }
    }
}

/// As [`filled`], for work that needs no scratch space.
pub(super) fn computed<T: Clone + Send + Sync>(
    count: usize,
    blank: T,
    work: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
) -> Vec<T> {
    filled(&even_cuts(count), blank, &|chunks| chunks.for_each(|(rows, out)| work(rows, out)))
}

/// The positions below `count` that `mark` sets, and then `count`.
pub(super) fn marked(count: usize, mark: &(dyn Fn(Range<usize>, &mut [bool]) + Sync)) -> Vec<u32> {
    let words = count.div_ceil(64);
    let cuts: Vec<usize> = (0..words).step_by(CHUNK / 64).chain([words]).collect();
    let bits = filled(&cuts, 0u64, &|chunks| {
        for (words, out) in chunks {
            let (rows, mut flags) = (words.start * 64..count.min(words.end * 64), [false; CHUNK]);
            mark(rows.clone(), &mut flags[..rows.len()]);
            for (word, flags) in out.iter_mut().zip(flags.as_chunks::<64>().0) {
                *word = flags.iter().enumerate().fold(0, |word, (bit, flag)| word | u64::from(*flag) << bit);
            }
        }
    });
    let mut firsts = vec![0];
    for words in bits.chunks(CHUNK / 64) {
        firsts.push(firsts[firsts.len() - 1] + words.iter().map(|word| word.count_ones() as usize).sum::<usize>());
    }
    firsts.push(firsts[firsts.len() - 1] + 1);
    filled(&firsts, count as u32, &|chunks| {
        for (places, out) in chunks.filter(|(places, _)| !places.is_empty()) {
            let chunk = firsts.partition_point(|first| *first <= places.start) - 1;
            let mut out = out.iter_mut();
            for (index, mut word) in bits.iter().copied().enumerate().skip(chunk * CHUNK / 64).take(CHUNK / 64) {
                for position in out.by_ref().take(word.count_ones() as usize) {
                    *position = index as u32 * 64 + word.trailing_zeros();
                    word &= word - 1;
                }
            }
        }
    })
}

/// Makes scratch space hold `count` times `item`.
pub(super) fn reset<T: Clone>(items: &mut Vec<T>, count: usize, item: T) {
    items.clear();
    items.resize(count, item);
}
