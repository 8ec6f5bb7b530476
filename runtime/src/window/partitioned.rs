//! A window's sorted rows, and the runs that they fall into.

use std::ops::Range;

use super::chunks::{computed, marked};
use crate::state::Rows;

pub struct Partitioned<R> {
    pub rows: Vec<R>,
    pub partitions: Peers,
}

impl<R> Rows for Partitioned<R> {
    fn rows(&self) -> usize {
        self.rows.len()
    }
}

/// Runs of rows: partitions, or the rows of a partition that its order does not tell apart.
pub struct Peers {
    /// Where each run starts, and then the number of rows.
    pub(super) starts: Vec<u32>,
}

/// Appends an offset, or another whole number, for each of some rows.
pub(super) type Offsets<'a> = &'a (dyn Fn(Range<usize>, &mut Vec<Option<i64>>) + Sync);

impl<R: Copy + Send + Sync + 'static> Partitioned<R> {
    /// The runs within partitions.
    pub fn peers(&self, same: impl Fn(&R, &R) -> bool + Sync) -> Peers {
        self.partitions.split(&|rows, differs| {
            for (pair, differs) in self.rows[rows.start - 1..rows.end].windows(2).zip(differs) {
                *differs = !same(&pair[0], &pair[1]);
            }
        })
    }

    /// The partitions that start in `rows`.
    pub fn whole_partitions(&self, rows: Range<usize>) -> Range<usize> {
        self.partitions.next_start(rows.start)..self.partitions.next_start(rows.end)
    }

    /// The number of each row's run in its partition, from 1.
    pub fn dense_ranks(&self, peers: &Peers) -> Vec<u32> {
        self.partitions.dense_ranks(peers)
    }

    pub(super) fn offsets(
        &self,
        offset: impl Fn(&R) -> Option<i64> + Sync,
    ) -> impl Fn(Range<usize>, &mut Vec<Option<i64>>) + Sync {
        move |rows, out| {
            out.clear();
            out.extend(self.rows[rows].iter().map(&offset));
        }
    }
}

impl Peers {
    pub(super) fn rows(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    /// The number of the run that holds a row.
    pub(super) fn index(&self, row: usize) -> usize {
        self.starts.partition_point(|start| *start as usize <= row) - 1
    }

    /// The first start at or after a row, or else the end.
    pub(super) fn next_start(&self, row: usize) -> usize {
        self.starts[self.starts.partition_point(|start| (*start as usize) < row.min(self.rows()))] as usize
    }

    pub(super) fn longest(&self) -> usize {
        self.starts.windows(2).map(|run| run[1] - run[0]).max().unwrap_or(0) as usize
    }

    /// Each run that has some of `rows`, and those rows.
    pub(super) fn runs(&self, rows: Range<usize>) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let runs = self.starts[self.index(rows.start)..].windows(2).map(|run| run[0] as usize..run[1] as usize);
        let with_rows = move |run: Range<usize>| (run.clone(), run.start.max(rows.start)..run.end.min(rows.end));
        runs.map(with_rows).take_while(|(_, rows)| !rows.is_empty())
    }

    /// `differs` marks the rows that differ from the one before.
    pub(super) fn split(&self, differs: &(dyn Fn(Range<usize>, &mut [bool]) + Sync)) -> Peers {
        let starts = marked(self.rows(), &|rows, flags| {
            let first = usize::from(rows.start == 0);
            differs(rows.start + first..rows.end, &mut flags[first..]);
            for (run, _) in self.runs(rows.clone()).filter(|(run, _)| run.start >= rows.start) {
                flags[run.start - rows.start] = true;
            }
        });
        Peers { starts }
    }

    fn dense_ranks(&self, peers: &Peers) -> Vec<u32> {
        computed(self.rows(), 0, &|chunk, out| {
            let mut run = peers.index(chunk.start);
            let mut first = peers.index(self.starts[self.index(chunk.start)] as usize);
            for (partition, rows) in self.runs(chunk.clone()) {
                for row in rows {
                    run += usize::from(peers.starts[run + 1] as usize == row);
                    first = if row == partition.start { run } else { first };
                    out[row - chunk.start] = (run - first + 1) as u32;
                }
            }
        })
    }
}
