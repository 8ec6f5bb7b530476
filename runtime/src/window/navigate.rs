//! Finds rows by counting: from the current row for lead and lag, and from the frame's start for nth_value.

use super::chunks::{CHUNK, computed, even_cuts, filled, marked};
use super::frames::Chunk;
use super::partitioned::Offsets;
use super::{Keys, NO_ROW, Partitioned, Peers, WindowFrames};

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// The position `offset` rows later in the partition. With `present`, rows that have no key there do not count.
    pub fn shifted(&self, offset: impl Fn(&R) -> Option<i64> + Sync, present: Option<&dyn Keys>) -> Vec<u32> {
        shifted(&self.partitions, &self.offsets(offset), present)
    }

    /// The position of each frame's `n`th row, from 1. With `present`, rows that have no key there do not count.
    pub fn nth(
        &self,
        frames: &WindowFrames,
        n: impl Fn(&R) -> Option<i64> + Sync,
        present: Option<&dyn Keys>,
    ) -> Vec<u32> {
        nth(frames, &self.offsets(n), present)
    }
}

/// The rows that count.
enum Counted {
    All,
    Some { positions: Vec<u32>, before: Vec<u32> },
}

impl Counted {
    fn new(count: usize, present: Option<&dyn Keys>) -> Counted {
        let Some(keys) = present else { return Counted::All };
        let positions = marked(count, &|rows, flags| keys.read(rows, &mut [0; CHUNK][..flags.len()], flags));
        let before = computed(count + 1, 0, &|rows, out| {
            let mut next = positions.partition_point(|position| (*position as usize) < rows.start);
            for (row, out) in rows.zip(out) {
                *out = next as u32;
                next += usize::from(positions[next] as usize == row);
            }
        });
        Counted::Some { positions, before }
    }

    #[inline]
    fn before(&self, position: usize) -> i64 {
        match self {
            Counted::All => position as i64,
            Counted::Some { before, .. } => before[position].into(),
        }
    }

    #[inline]
    fn position(&self, index: i64) -> u32 {
        match self {
            Counted::All => index as u32,
            Counted::Some { positions, .. } => positions[index as usize],
        }
    }
}

fn shifted(partitions: &Peers, offsets: Offsets, present: Option<&dyn Keys>) -> Vec<u32> {
    let counted = Counted::new(partitions.rows(), present);
    filled(&even_cuts(partitions.rows()), NO_ROW, &|chunks| {
        let mut given = Vec::new();
        for (chunk, out) in chunks {
            offsets(chunk.clone(), &mut given);
            for (partition, rows) in partitions.runs(chunk.clone()) {
                let indexes = counted.before(partition.start)..counted.before(partition.end);
                let find = |index: i64| if indexes.contains(&index) { counted.position(index) } else { NO_ROW };
                for row in rows {
                    out[row - chunk.start] = match given[row - chunk.start] {
                        None => NO_ROW,
                        Some(0) => row as u32,
                        Some(offset @ 1..) => find(counted.before(row + 1).saturating_add(offset - 1)),
                        Some(offset) => find(counted.before(row) + offset),
                    };
                }
            }
        }
    })
}

fn nth(frames: &WindowFrames, numbers: Offsets, present: Option<&dyn Keys>) -> Vec<u32> {
    let count = frames.partitions.rows();
    let counted = Counted::new(count, present);
    filled(&even_cuts(count), NO_ROW, &|chunks| {
        let (mut chunk, mut given) = (Chunk::default(), Vec::new());
        for (rows, out) in chunks {
            numbers(rows.clone(), &mut given);
            frames.load(rows, &mut chunk);
            for (row, (out, n)) in out.iter_mut().zip(&given).enumerate() {
                let Some(mut n @ 1..) = *n else { continue };
                for piece in chunk.pieces(row) {
                    let [start, end] =
                        [piece.start, piece.end].map(|at| counted.before(chunk.span.start + at as usize));
                    if n <= end - start {
                        *out = counted.position(start + n - 1);
                        break;
                    }
                    n -= end - start;
                }
            }
        }
    })
}
