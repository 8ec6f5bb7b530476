//! A pipeline while its choices are made.

use super::columns::Columns;
use super::sharing::{Sharing, Sink};
use crate::physical::{Decoding, JoinMethod, Limit, Operator, Pipeline, Position, Scan, Source};
use crate::plan::{Column, Expr};
use crate::tuning::Tuning;

pub struct Draft<'t> {
    pub tuning: &'t Tuning,
    source: Option<Source>,
    operators: Vec<Operator>,
    pub columns: Columns,
    /// How often the next operator is expected to run.
    pub rows: f64,
    pub sharing: Sharing,
    pub mode: Mode,
    /// The origins of the codes that come in long rising runs.
    pub rising: Vec<Column>,
    /// The innermost scan by blocks, while more tests can join those of its blocks.
    pub blocks: Option<Position>,
    /// A table that could be pulled in place of the first join.
    pub pull: Option<Pullable>,
}

/// What the operator at hand does with a row's matches.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Listing,
    /// It goes on with a random one.
    Walking,
    /// It goes through them within one row's step, so it can neither be split nor hold rows back.
    Searching,
}

/// A [`crate::physical::Pull`] that waits for its aggregation.
pub struct Pullable {
    pub pull: crate::physical::Pull,
    pub rows: f64,
    /// The mean length of a fragment that is pushed.
    pub length: f64,
}

impl<'t> Draft<'t> {
    pub fn new(tuning: &'t Tuning) -> Draft<'t> {
        Draft {
            tuning,
            source: None,
            operators: Vec::new(),
            columns: Columns::default(),
            rows: 1.0,
            sharing: Sharing::default(),
            mode: Mode::Listing,
            rising: Vec::new(),
            blocks: None,
            pull: None,
        }
    }

    /// A pipeline whose source is a loop over so many rows.
    pub fn looping(tuning: &'t Tuning, rows: f64) -> Draft<'t> {
        let mut draft = Draft::new(tuning);
        draft.open_loop(rows);
        draft
    }

    pub fn with_source(self, source: Source) -> Draft<'t> {
        Draft { source: Some(source), ..self }
    }

    /// The source, if no operator follows it.
    pub fn lone_source(&self) -> Option<&Source> {
        self.source.as_ref().filter(|_| self.operators.is_empty())
    }

    pub fn push(&mut self, operator: Operator) {
        self.operators.push(operator);
    }

    /// That of the node which comes next.
    pub fn position(&self) -> Position {
        self.source.as_ref().map_or(0, |_| self.operators.len() + 1)
    }

    pub fn scan_at(&mut self, at: Position) -> Option<&mut Scan> {
        let Some(at) = at.checked_sub(1) else {
            return if let Some(Source::Scan(scan)) = &mut self.source { Some(scan) } else { None };
        };
        let Operator::Join(join) = self.operators.get_mut(at)? else { return None };
        if let JoinMethod::Scan(scan) = &mut join.method { Some(scan) } else { None }
    }

    /// The open scan by blocks, and its column that has the code of `origin`.
    pub fn blocks_with(&mut self, origin: Column) -> Option<(&mut Scan, Column)> {
        let read: Vec<Column> = self.scan_at(self.blocks?)?.table.columns.iter().map(|(column, _)| *column).collect();
        let column = read.into_iter().find(|column| self.columns.origin(*column) == origin)?;
        Some((self.scan_at(self.blocks?)?, column))
    }

    /// Notes that the next node is a loop that is expected to turn `length` times.
    pub fn open_loop(&mut self, length: f64) {
        let (at, starts) = (self.position(), self.rows);
        self.rows *= length;
        self.sharing.add_loop(at, starts, self.rows, self.mode != Mode::Searching);
    }

    pub fn searching<T>(&mut self, choose: impl FnOnce(&mut Draft<'t>) -> T) -> T {
        let (rows, mode) = (self.rows, std::mem::replace(&mut self.mode, Mode::Searching));
        let chosen = choose(self);
        (self.rows, self.mode) = (rows, mode);
        chosen
    }

    /// Whether to queue the rows here, if each of `rows` is about to touch one of `places` at random.
    pub fn should_batch(&self, rows: f64, places: usize) -> bool {
        let are_many = self.mode == Mode::Walking || self.mode == Mode::Listing && rows >= self.tuning.batched_rows;
        are_many && places as f64 >= self.tuning.batched_places
    }

    /// The conditions as the current rows should test them.
    pub fn tests(&self, conditions: &[Expr]) -> Vec<Expr> {
        conditions.iter().map(|condition| self.marked(condition, true)).collect()
    }

    pub fn marked(&self, expr: &Expr, is_test: bool) -> Expr {
        let mut marked = expr.clone();
        self.columns.mark_per_code(&mut marked, is_test, self.rows, self.tuning);
        marked
    }

    /// Makes the parts, one after the other, meet the rows in their order.
    pub fn keep_order(&mut self) {
        self.sharing.keep_order();
        self.pull = None;
    }

    pub fn finish(self, sink: Sink) -> Pipeline {
        let (parts, split) = self.sharing.divide(sink, self.tuning);
        let source = self.source.unwrap_or_else(Source::unit);
        Pipeline { source, operators: self.operators, parts, split, enough: None, rows: self.rows }
    }

    /// One thread takes the rows as they come, and stops once it has enough.
    pub fn finish_early(mut self, enough: Limit) -> Pipeline {
        for at in 0..self.position() {
            if let Some(Scan {
                decoding: Decoding::Direct { is_batched } | Decoding::Rows { is_batched, .. }, ..
            }) = self.scan_at(at)
            {
                *is_batched = false;
            }
        }
        Pipeline { enough: Some(enough), ..self.finish(Sink::Whole) }
    }
}
