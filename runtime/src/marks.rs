//! A fragment that is intersected with many others, kept as a bitmap of its codes. Each of the others then costs one
//! test per code, and no merge.

use std::ops::Range;

use crate::block::BLOCK;
use crate::storage::Seek;

/// Past this ratio of lengths, seeking the marked codes in the other fragment beats testing all of its own.
const SKEW: usize = 48;

#[derive(Default)]
pub(crate) struct Marks {
    /// The rows of each side at the last start, and the work that marking them would have spared since they changed.
    last: [(Range<usize>, usize); 2],
    /// The side that is to be probed at this start.
    chosen: Option<usize>,
    /// The side and the rows that the bitmap holds.
    marked: (usize, Range<usize>),
    codes: Vec<u32>,
    bits: Vec<u32>,
    /// Per word of the bitmap that is not empty, the marked codes before it.
    ranks: Vec<u32>,
}

impl Marks {
    #[inline]
    pub(crate) fn note(&mut self, rows: [&Range<usize>; 2]) {
        self.chosen = None;
        for side in [1, 0] {
            let ((last, spared), own, other) = (&mut self.last[side], rows[side].len(), rows[1 - side].len());
            *spared = if last == rows[side] { spared.saturating_add(own.min(SKEW * other)) } else { 0 };
            last.clone_from(rows[side]);
            if *spared >= own && other <= SKEW * own {
                self.chosen = Some(side);
            }
        }
    }

    pub(crate) fn side(&self) -> Option<usize> {
        self.chosen
    }

    fn mark(&mut self, side: usize, column: &mut dyn Seek) {
        self.codes.drain(..).for_each(|code| self.bits[code as usize / 32] = 0);
        let mut rows = self.last[side].0.clone();
        self.marked = (side, rows.clone());
        while !rows.is_empty() {
            let piece = column.piece(rows.clone());
            self.codes.extend_from_slice(piece);
            rows.start += piece.len();
        }
        let words = self.codes.last().map_or(0, |last| *last as usize / 32 + 1).max(self.bits.len());
        self.bits.resize(words, 0);
        self.ranks.resize(words, 0);
        for (rank, code) in self.codes.iter().enumerate().rev() {
            self.bits[*code as usize / 32] |= 1 << (code % 32);
            self.ranks[*code as usize / 32] = rank as u32;
        }
    }

    /// Adds matches to `found` until it has `enough` numbers or `rows` are done. Each is a code and a row per side.
    pub(crate) fn probe(
        &mut self,
        side: usize,
        [marked, other]: [&mut dyn Seek; 2],
        rows: &mut Range<usize>,
        found: &mut Vec<u32>,
        enough: usize,
    ) {
        if self.marked != (side, self.last[side].0.clone()) {
            self.mark(side, marked);
        }
        let (first, last) = (self.marked.1.start as u32, self.codes.last().copied().unwrap_or(0));
        while found.len() < enough && rows.start < rows.end {
            let piece = other.piece(rows.clone());
            let mut piece = &piece[..piece.len().min(BLOCK)];
            let start = rows.start as u32;
            rows.start += piece.len();
            if piece[piece.len() - 1] > last {
                (piece, rows.start) = (&piece[..piece.partition_point(|code| *code <= last)], rows.end);
            }
            let (mut hits, mut count) = ([0u8; 2 * BLOCK], 0u8);
            for (at, code) in piece.iter().enumerate() {
                hits[usize::from(count)] = at as u8;
                count += (self.bits[*code as usize / 32] >> (code % 32) & 1) as u8;
            }
            found.extend(hits[..count.into()].iter().flat_map(|at| {
                let code = piece[usize::from(*at)];
                let below = self.bits[code as usize / 32] & ((1 << (code % 32)) - 1);
                let own = [first + self.ranks[code as usize / 32] + below.count_ones(), start + u32::from(*at)];
                [code, own[side], own[1 - side]]
            }));
        }
    }
}
