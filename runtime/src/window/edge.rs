//! Where each row's frame starts or ends.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::chunks::{even_cuts, filled, spread};
use super::partitioned::Offsets;
use super::{Partitioned, Peers};
use crate::failure::fail;

/// A position for each row. An end is the position after the frame's last row.
pub struct Edge(Positions);

enum Positions {
    /// This far after the row, as far as its partition allows.
    Shifted(i64),
    Stored(Vec<u32>),
}

fn checked(offset: Option<i64>, place: &str) -> i64 {
    match offset {
        None => fail("the offset of a window frame cannot be NULL", place),
        Some(..0) => fail("the offset of a window frame cannot be negative", place),
        Some(offset) => offset,
    }
}

/// The rows of a frame from `offset` rows before the current one up to it.
pub fn frame_width(offset: Option<i64>, place: &str) -> usize {
    usize::try_from(checked(offset, place)).map_or(usize::MAX, |offset| offset.saturating_add(1))
}

/// The signed distance of an edge in rows or groups, cut to where adding a position cannot overflow.
#[inline]
fn distance(offset: Option<i64>, following: bool, end: bool, place: &str) -> i64 {
    let offset = checked(offset, place).min(1 << 33);
    i64::from(end) + if following { offset } else { -offset }
}

#[inline]
fn within(position: i64, range: &Range<usize>) -> u32 {
    position.max(range.start as i64).min(range.end as i64) as u32
}

impl Edge {
    /// CURRENT ROW is the offset 0, and UNBOUNDED is the greatest.
    pub fn rows(offset: Option<i64>, following: bool, end: bool, place: &str) -> Edge {
        Edge(Positions::Shifted(distance(offset, following, end, place)))
    }

    /// Each position must be in its row's partition, or at the end of it.
    pub(super) fn stored(positions: Vec<u32>) -> Edge {
        Edge(Positions::Stored(positions))
    }

    /// Counts the groups of `peers`, or else rows.
    fn counted(partitions: &Peers, peers: Option<&Peers>, offsets: Offsets, way: (bool, bool), place: &str) -> Edge {
        Edge::stored(filled(&even_cuts(partitions.rows()), 0, &|chunks| {
            let mut given = Vec::new();
            for (chunk, out) in chunks {
                offsets(chunk.clone(), &mut given);
                let mut group = peers.map_or(0, |peers| peers.index(chunk.start));
                for (partition, rows) in partitions.runs(chunk.clone()) {
                    for row in rows {
                        let distance = distance(given[row - chunk.start], way.0, way.1, place);
                        let position = peers.map_or(row as i64 + distance, |Peers { starts }| {
                            group += usize::from(starts[group + 1] as usize == row);
                            starts[within(group as i64 + distance, &(0..starts.len() - 1)) as usize].into()
                        });
                        out[row - chunk.start] = within(position, &partition);
                    }
                }
            }
        }))
    }

    pub(super) fn read(&self, partitions: &Peers, chunk: Range<usize>, out: &mut Vec<u32>) {
        out.clear();
        match &self.0 {
            Positions::Stored(positions) => out.extend_from_slice(&positions[chunk]),
            Positions::Shifted(distance) => {
                let (ahead, behind) =
                    (within(*distance, &(0..u32::MAX as usize)), within(-distance, &(0..u32::MAX as usize)));
                for (partition, rows) in partitions.runs(chunk) {
                    let (first, end) = (partition.start as u32, partition.end as u32);
                    let shifted = |row: u32| row + ahead.min(end - row) - behind.min(row - first);
                    out.extend((rows.start as u32..rows.end as u32).map(shifted));
                }
            }
        }
    }

    /// A bound on the distance from a row to its edge, and whether the edge never moves back.
    pub(super) fn survey(&self) -> (usize, bool) {
        let positions = match &self.0 {
            Positions::Shifted(distance) => return (distance.unsigned_abs() as usize, true),
            Positions::Stored(positions) => positions,
        };
        let (reach, rises) = (AtomicUsize::new(0), AtomicBool::new(true));
        spread(&even_cuts(positions.len()), &|chunks| {
            for rows in chunks {
                let edges = positions[rows.clone()].iter().zip(rows.start as u32..rows.end as u32);
                reach.fetch_max(edges.fold(0, |far, (edge, row)| edge.abs_diff(row).max(far)) as usize, Relaxed);
                rises.fetch_and(positions[rows.start.saturating_sub(1)..rows.end].is_sorted(), Relaxed);
            }
        });
        (reach.into_inner(), rises.into_inner())
    }
}

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// For ROWS with an offset that varies.
    pub fn edge_by_rows(
        &self,
        offset: impl Fn(&R) -> Option<i64> + Sync,
        following: bool,
        end: bool,
        place: &str,
    ) -> Edge {
        Edge::counted(&self.partitions, None, &self.offsets(offset), (following, end), place)
    }

    /// For GROUPS. With the offset 0 it is also the CURRENT ROW of a RANGE.
    pub fn edge_by_groups(
        &self,
        peers: &Peers,
        offset: impl Fn(&R) -> Option<i64> + Sync,
        following: bool,
        end: bool,
        place: &str,
    ) -> Edge {
        Edge::counted(&self.partitions, Some(peers), &self.offsets(offset), (following, end), place)
    }
}
