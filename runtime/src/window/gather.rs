//! Brings a window's rows into order: a stable scatter by bucket, then a sort of the buckets that need one.

use std::cmp::Ordering;
use std::mem::{MaybeUninit, take};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::chunks::{Slots, computed, even_cuts, spread};
use super::{NO_ROW, Partitioned, Peers};
use crate::failure::fail;
use crate::parallel::{Part, lock, threads};
use crate::sort::{Entry, sort_entries};

/// Advances the cursor of each row's bucket, after writing the row there if there are slots.
type Scatter<'a, R> = dyn Fn(&[R], &mut [u32], Option<&Slots<R>>) + Sync + 'a;
/// A row's prefix, and the full order.
type RowOrder<R> = (fn(&R) -> u64, fn(&R, &R) -> Ordering);

pub struct Gathered<'a, R> {
    scatter: Box<Scatter<'a, R>>,
    /// In the order of arrival, as the tallies are.
    batches: Mutex<Vec<Vec<R>>>,
    tallies: Tallies,
}

struct Tallies {
    buckets: usize,
    /// Each batch's part, its number of rows, and how many of them each bucket gets.
    counts: Mutex<Vec<(usize, usize, Vec<u32>)>>,
}

impl<'a, R: Copy + Send + Sync + 'static> Gathered<'a, R> {
    /// `bucket` is below `buckets`, and is the same each time that it sees a row.
    pub fn new(buckets: usize, bucket: impl Fn(&R) -> usize + Sync + 'a) -> Self {
        let scatter = move |rows: &[R], cursors: &mut [u32], slots: Option<&Slots<R>>| {
            for row in rows {
                let cursor = &mut cursors[bucket(row)];
                if let Some(slots) = slots {
                    slots.prefetch_after(*cursor as usize);
                    // SAFETY: the batch has as many places in the bucket as it counted rows for it.
                    unsafe { slots.write(*cursor as usize, *row) };
                }
                *cursor = cursor.wrapping_add(1);
            }
        };
        let tallies = Tallies { buckets, counts: Mutex::default() };
        Gathered { scatter: Box::new(scatter), batches: Mutex::default(), tallies }
    }

    pub fn add(&self, part: Part, rows: Vec<R>) {
        if !rows.is_empty() {
            let mut counts = vec![0; self.tallies.buckets];
            (self.scatter)(&rows, &mut counts, None);
            let mut batches = lock(&self.batches);
            lock(&self.tallies.counts).push((part.index, rows.len(), counts));
            batches.push(rows);
        }
    }

    /// The partitions are the buckets that have rows, split further by `same_partition`.
    pub fn finish(self, order: Option<RowOrder<R>>, same_partition: Option<fn(&R, &R) -> bool>) -> Partitioned<R> {
        let Gathered { scatter, batches, tallies } = self;
        let partitions = tallies.make_cursors();
        let count = partitions.rows();
        let mut rows = Vec::<R>::new();
        if let ([only], [_, _]) = (&mut lock(&batches)[..], &partitions.starts[..]) {
            rows = take(only);
        }
        if rows.len() < count {
            rows.reserve_exact(count);
            // SAFETY: the room for the rows is that many bytes, which need not be initialised.
            touch(unsafe { std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), count * size_of::<R>()) });
            let slots = Slots::of(&mut rows);
            tallies.each_batch(&|batch, cursors| {
                let batch = take(&mut lock(&batches)[batch]);
                scatter(&batch, cursors, Some(&slots));
            });
            // SAFETY: the places of the batches cover the array.
            unsafe { rows.set_len(count) };
        }
        if let Some(order) = order {
            sort_buckets(&mut rows, &partitions, order);
        }
        let mut partitioned = Partitioned { rows, partitions };
        if let Some(same) = same_partition {
            partitioned.partitions = partitioned.peers(same);
        }
        partitioned
    }
}

impl Tallies {
    /// Turns each count into the position of the first row that it counts, and gives the buckets that have rows.
    fn make_cursors(&self) -> Peers {
        let mut batches = lock(&self.counts);
        if batches.iter().map(|(_, rows, _)| rows).sum::<usize>() >= NO_ROW as usize {
            fail(&format!("a window function takes at most {} rows", NO_ROW - 1), "");
        }
        let mut by_part: Vec<Entry> =
            batches.iter().enumerate().map(|(batch, (part, ..))| (*part as u64, batch)).collect();
        sort_entries(&mut by_part, &|_, _| Ordering::Equal);
        let mut next = vec![0; self.buckets];
        for (_, _, counts) in batches.iter() {
            next.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        let (mut starts, mut start) = (vec![0], 0);
        for next in &mut next {
            let count = std::mem::replace(next, start);
            start += count;
            starts.extend((count > 0).then_some(start));
        }
        for (_, batch) in by_part {
            for (next, count) in next.iter_mut().zip(&mut batches[batch].2) {
                *next += std::mem::replace(count, *next);
            }
        }
        Peers { starts }
    }

    fn each_batch(&self, work: &(dyn Fn(usize, &mut [u32]) + Sync)) {
        let batches = lock(&self.counts).len();
        spread(&Vec::from_iter(0..=batches), &|batches| {
            for batch in batches {
                let mut cursors = take(&mut lock(&self.counts)[batch.start].2);
                work(batch.start, &mut cursors);
            }
        });
    }
}

/// Has each page cleared by one thread. In a scatter all threads come to it at once, and each would clear a copy.
fn touch(bytes: &mut [MaybeUninit<u8>]) {
    let stretches: Vec<_> = bytes.chunks_mut(4 << 20).map(Mutex::new).collect();
    Part::spread(stretches.len(), &|parts| {
        for part in parts {
            lock(&stretches[part.index]).iter_mut().step_by(4096).for_each(|byte| *byte = MaybeUninit::new(0));
        }
    });
}

fn sort_buckets<R: Copy + Send + Sync>(rows: &mut Vec<R>, buckets: &Peers, (prefix, order): RowOrder<R>) {
    let slots = Slots::of(rows);
    each_bucket(buckets, &|bucket, entries| {
        // SAFETY: buckets do not overlap, and each is handed out once.
        let rows = unsafe { slots.slice(bucket) };
        if sort_positions(rows.len(), entries, &|row| prefix(&rows[row]), &|a, b| order(&rows[a], &rows[b])) {
            // SAFETY: a row is that many bytes, and can be copied.
            permute(unsafe { std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), size_of_val(rows)) }, entries);
        }
    });
}

/// The space that one thread sorts its buckets in.
#[derive(Default)]
struct Sorting {
    entries: Vec<Entry>,
    bytes: Vec<MaybeUninit<u8>>,
}

/// From this many rows on, it pays to share the steps of a bucket's sort.
const LONG: usize = 1 << 15;

/// Long buckets come one after the other, so that each has all the threads.
fn each_bucket(buckets: &Peers, work: &(dyn Fn(Range<usize>, &mut Sorting) + Sync)) {
    let long = LONG.max(buckets.rows() / (4 * threads()));
    spread(&even_cuts(buckets.rows()), &|chunks| {
        let mut sorting = Sorting::default();
        for rows in chunks {
            for (bucket, _) in buckets.runs(rows.clone()) {
                if bucket.start >= rows.start && bucket.len() < long {
                    work(bucket, &mut sorting);
                }
            }
        }
    });
    for (bucket, _) in buckets.runs(0..buckets.rows()).filter(|(bucket, _)| bucket.len() >= long) {
        work(bucket, &mut Sorting::default());
    }
}

/// Sorts the positions of the rows, unless they are in order.
fn sort_positions(
    count: usize,
    Sorting { entries, .. }: &mut Sorting,
    prefix: &(dyn Fn(usize) -> u64 + Sync),
    order: &(dyn Fn(usize, usize) -> Ordering + Sync),
) -> bool {
    let falls = |rows: Range<usize>| (rows.start.max(1)..rows.end).any(|row| order(row - 1, row).is_gt());
    if count < LONG {
        if !falls(0..count) {
            return false;
        }
        entries.clear();
        entries.extend((0..count).map(|row| (prefix(row), row)));
    } else {
        let unsorted = AtomicBool::new(false);
        spread(&even_cuts(count), &|chunks| {
            if chunks.take_while(|_| !unsorted.load(Relaxed)).any(falls) {
                unsorted.store(true, Relaxed);
            }
        });
        if !unsorted.into_inner() {
            return false;
        }
        *entries = computed(count, (0, 0), &|rows, out| rows.zip(out).for_each(|(row, out)| *out = (prefix(row), row)));
    }
    sort_entries(entries, order);
    true
}

/// Puts the rows into the order of the entries.
fn permute(rows: &mut [MaybeUninit<u8>], Sorting { entries, bytes }: &mut Sorting) {
    let size = rows.len() / entries.len();
    let gather = |from: &[MaybeUninit<u8>], entries: &[Entry], to: &mut [MaybeUninit<u8>]| {
        for (to, (_, row)) in to.chunks_exact_mut(size).zip(entries) {
            to.copy_from_slice(&from[row * size..][..size]);
        }
    };
    if entries.len() < LONG {
        bytes.clear();
        bytes.extend_from_slice(rows);
        return gather(bytes, entries, rows);
    }
    let copy = computed(rows.len(), MaybeUninit::uninit(), &|range, out| out.copy_from_slice(&rows[range]));
    let stretches: Vec<_> = rows.chunks_mut(LONG * size).map(Mutex::new).collect();
    Part::spread(stretches.len(), &|parts| {
        parts.for_each(|part| gather(&copy, &entries[part.index * LONG..], &mut lock(&stretches[part.index])));
    });
}
