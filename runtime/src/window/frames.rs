//! The frames of all rows, and how kernels take them a chunk at a time.

use std::ops::Range;

use super::chunks::{even_cuts, filled};
use super::{Edge, Partitioned, Peers};

#[derive(Clone, Copy)]
pub enum Exclude<'a> {
    Nothing,
    Row,
    Group(&'a Peers),
    Ties(&'a Peers),
}

pub struct WindowFrames<'a> {
    pub(super) partitions: &'a Peers,
    start: Edge,
    end: Edge,
    exclude: Exclude<'a>,
    /// No edge is further than this from its row.
    pub(super) reach: usize,
    /// Neither edge ever moves back.
    pub(super) monotone: bool,
}

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    pub fn frames<'a>(&'a self, start: Edge, end: Edge, exclude: Exclude<'a>) -> WindowFrames<'a> {
        WindowFrames::new(&self.partitions, start, end, exclude)
    }
}

/// The frames of some consecutive rows, which count from 0 here. Positions count from the start of the span.
#[derive(Default)]
pub(super) struct Chunk {
    /// The positions that the frames cover between them.
    pub(super) span: Range<usize>,
    pub(super) starts: Vec<u32>,
    /// None is before its start.
    pub(super) ends: Vec<u32>,
    /// What each row excludes, if rows do. It may stick out of the frame.
    pub(super) holes: Vec<(u32, u32)>,
    /// Where the first row is, if rows stay in their own holes. It may be outside the span.
    kept: Option<i64>,
}

impl Chunk {
    /// A frame is what lies before the hole, the row itself if that is kept, and what lies after the hole.
    #[inline]
    pub(super) fn pieces(&self, row: usize) -> [Range<u32>; 3] {
        let (start, end) = (self.starts[row], self.ends[row]);
        let Some(hole) = self.holes.get(row) else { return [start..end, end..end, end..end] };
        let inside = |position: i64| position.max(start.into()).min(end.into()) as u32;
        let own = self.kept.map_or(end..end, |first| inside(first + row as i64)..inside(first + row as i64 + 1));
        [start..inside(hole.0.into()), own, inside(hole.1.into())..end]
    }
}

/// With fewer rows than this, a chunk would not be worth setting up.
const FEWEST: usize = 512;

impl<'a> WindowFrames<'a> {
    fn new(partitions: &'a Peers, start: Edge, end: Edge, exclude: Exclude<'a>) -> Self {
        let (first, second) = (start.survey(), end.survey());
        let reach = first.0.max(second.0).min(partitions.longest());
        WindowFrames { partitions, start, end, exclude, reach, monotone: first.1 && second.1 }
    }

    /// Cuts chunks of at most `size` rows. They end with a partition if they can, as no frame reaches across that.
    pub(super) fn cuts(&self, size: usize) -> Vec<usize> {
        let (mut cuts, mut start) = (vec![0], 0);
        while start < self.partitions.rows() {
            let next = self.partitions.next_start(start + FEWEST);
            let own = self.partitions.starts[self.partitions.index(next - 1)] as usize;
            start = match () {
                () if next - start <= size => next,
                () if own > start => own,
                () => start + size,
            };
            cuts.push(start);
        }
        cuts
    }

    /// Cuts for a kernel that pays for the whole span of a chunk: long enough that spans overlap little, but at
    /// least `shares` of them.
    pub(super) fn cuts_by_reach(&self, shares: usize) -> Vec<usize> {
        self.cuts((8 * self.reach).min(self.partitions.rows().div_ceil(shares)).max(FEWEST))
    }

    pub(super) fn load(&self, rows: Range<usize>, chunk: &mut Chunk) {
        let Chunk { span, starts, ends, holes, kept } = chunk;
        self.start.read(self.partitions, rows.clone(), starts);
        self.end.read(self.partitions, rows.clone(), ends);
        let first = starts.iter().fold(u32::MAX, |first, start| first.min(*start));
        let mut length = 0;
        for (start, end) in starts.iter_mut().zip(ends) {
            (*start, *end) = (*start - first, (*start).max(*end) - first);
            length = length.max(*end);
        }
        *span = first as usize..(first + length) as usize;
        *kept = matches!(self.exclude, Exclude::Ties(_)).then_some(rows.start as i64 - i64::from(first));
        let hole =
            |run: Range<usize>| ((run.start as u32).saturating_sub(first), (run.end as u32).saturating_sub(first));
        holes.clear();
        match self.exclude {
            Exclude::Nothing => {}
            Exclude::Row => holes.extend(rows.map(|row| hole(row..row + 1))),
            Exclude::Group(peers) | Exclude::Ties(peers) => {
                peers.runs(rows).for_each(|(run, rows)| holes.resize(holes.len() + rows.len(), hole(run)));
            }
        }
    }

    /// The number of rows in each frame.
    pub fn sizes(&self) -> Vec<u32> {
        filled(&even_cuts(self.partitions.rows()), 0, &|chunks| {
            let mut chunk = Chunk::default();
            for (rows, out) in chunks {
                self.load(rows, &mut chunk);
                for (row, size) in out.iter_mut().enumerate() {
                    *size = chunk.pieces(row).iter().map(|piece| piece.end - piece.start).sum();
                }
            }
        })
    }
}
