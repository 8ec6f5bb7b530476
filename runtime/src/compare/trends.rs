//! One side of a comparison, in the layout that suits its density.

use std::borrow::Cow;
use std::ops::Range;

use rqc_values::Key;

use super::aligned::Aligned;
use super::labels::{ABSENT, Labels, Table};
use super::lists::Lists;

/// Aligned vectors score faster than lists while about one value in this many is there.
const SPARSEST: usize = 5;

pub struct Trends {
    /// The position of a row of each trend.
    pub(super) rows: Vec<usize>,
    pub(super) points: usize,
    pub(super) layout: Layout,
}

pub(super) enum Layout {
    Aligned(Aligned),
    Lists(Lists),
}

/// A row, with labels for its keys.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    pub trend: u32,
    pub point: u32,
    pub value: f64,
}

/// Fills the cells from the rows that start at a position.
type Label<'a> = &'a (dyn Fn(usize, &mut [Cell]) + Sync);

/// The rows of a side, whatever their type.
pub(super) struct Source<'a> {
    pub rows: usize,
    pub trends: usize,
    pub points: usize,
    label: Label<'a>,
}

impl Source<'_> {
    /// Visits those of `rows` that have a known point.
    pub fn read(&self, rows: Range<usize>, mut visit: impl FnMut(Cell)) {
        let mut cells = [Cell::default(); 512];
        for start in rows.clone().step_by(cells.len()) {
            let length = cells.len().min(rows.end - start);
            (self.label)(start, &mut cells[..length]);
            cells[..length].iter().filter(|cell| cell.point != ABSENT).for_each(|cell| visit(*cell));
        }
    }
}

impl Trends {
    /// No two rows may have the same trend and point. Those whose point is not among `points` are dropped.
    pub fn new<R: Sync, T: Key + Sync, P: Key + Sync>(
        rows: &[R],
        trend: impl Fn(&R) -> T + Sync,
        points: &Labels<P>,
        point: impl Fn(&R) -> P + Sync,
        value: impl Fn(&R) -> f64 + Sync,
    ) -> Trends {
        let trends = Labels::of(rows, &trend);
        Trends::lay_out(rows.len(), &trends.table, &points.table, &|start, cells| {
            let (mut last_trend, mut last_point) = (ABSENT, ABSENT);
            for (cell, row) in cells.iter_mut().zip(&rows[start..]) {
                last_trend = trends.find(trend(row), last_trend);
                last_point = points.find(point(row), last_point);
                *cell = Cell { trend: last_trend, point: last_point, value: value(row) };
            }
        })
    }

    fn lay_out(rows: usize, trends: &Table, points: &Table, label: Label) -> Trends {
        let source = Source { rows, trends: trends.distinct.len(), points: points.distinct.len(), label };
        let is_dense = (1..=rows.saturating_mul(SPARSEST)).contains(&source.trends.saturating_mul(source.points));
        let layout = if is_dense { Layout::Aligned(Aligned::new(&source)) } else { Layout::Lists(Lists::new(&source)) };
        Trends { rows: trends.distinct.iter().map(|trend| trend.row).collect(), points: source.points, layout }
    }

    /// Each trend's points, in order.
    pub(super) fn lists(&self) -> Cow<'_, Lists> {
        match &self.layout {
            Layout::Aligned(aligned) => Cow::Owned(Lists::collect((0..aligned.len()).map(|at| aligned.entries(at)))),
            Layout::Lists(lists) => Cow::Borrowed(lists),
        }
    }
}
