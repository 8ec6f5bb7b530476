//! The calls of an arranged window. A kernel of the runtime computes each for all rows, ahead of the loop over them.
//!
//! Where the result is some row's value, the kernel gives that row's position, so it need not know the value's type.

use rqc_values::{Type, Value as Literal};

use super::arrange::{Arranged, Kernel, ROW, arguments, kernel};
use super::{alike, as_aggregate};
use crate::loops::{Kind, Method, THIS, Term};
use crate::lower::Lowering;
use crate::lower::accumulator::{Accumulator, Input};
use crate::lower::nest::Nest;
use crate::lower::row::Row;
use crate::lower::value::Value;
use crate::plan::{Column, Expr, Sorting, Window, WindowCall, WindowFunction};

fn is_distinct(call: &WindowCall) -> bool {
    matches!(call.function, WindowFunction::Aggregate { distinct: true, .. })
}

/// The order in which a fold takes its rows, if not in their own. With DISTINCT, rows that tie on it count once.
fn fold_keys(call: &WindowCall) -> Vec<Sorting> {
    let values = arguments(call).into_iter().chain(call.filter.clone()).filter(|_| is_distinct(call));
    call.keys.iter().cloned().chain(values.map(Sorting::rising)).collect()
}

impl Lowering {
    pub(super) fn compute(&mut self, arranged: &mut Arranged, window: &Window) {
        let folds = window.calls.iter().filter(|(_, call)| kernel(call) == Kernel::Fold);
        let manner = |call: &WindowCall| (call.frame.clone(), fold_keys(call), is_distinct(call));
        for calls in alike(folds, |a, b| manner(&a.1) == manner(&b.1)) {
            self.fold(arranged, &calls, window.input.most_rows());
        }
        for (column, call) in &window.calls {
            if let Some(value) = arranged.result(*column, call) {
                arranged.nest.set_value(*column, value);
            }
        }
    }

    /// Aggregates whose states merge, over one frame.
    fn fold(&mut self, arranged: &mut Arranged, calls: &[&(Column, WindowCall)], most_rows: f64) {
        let (record, first) = (self.record_name("Group"), &calls[0].1);
        let input = Input { may_be_empty: first.frame.may_be_empty(), ..Input::of(most_rows.min(u32::MAX.into())) };
        let (mut adding, mut accumulators) = (Nest::new(), Vec::new());
        for (column, call) in calls {
            let Some(mut aggregate) = as_aggregate(call) else { continue };
            aggregate.args = arguments(call);
            for expr in aggregate.args.iter_mut().chain(&mut aggregate.filter) {
                if let Some(value) = arranged.plain_in(&Term::Var(ROW), expr) {
                    let field = Column::new("field", expr.ty);
                    adding.slots.insert(field, value.into());
                    *expr = field.into();
                }
            }
            let (accumulator, mut steps) = Accumulator::new(&mut adding, *column, &aggregate, input, &Term::Var(THIS));
            adding.steps.append(&mut steps);
            accumulators.push(accumulator);
        }
        let add = Method::Add(arranged.record, adding.steps);
        self.define_group(record, &Row::default(), &accumulators).methods.push(add);

        let mut args = vec![arranged.frames(first).borrowed()];
        let directed = |key: &Sorting| {
            arranged.ranks(&key.expr).method("directed", [key.descending, key.nulls_first].map(Term::Bool))
        };
        let keys = fold_keys(first).iter().map(directed).reduce(|first, next| first.method("then", [next]));
        let method = if keys.is_some() { "fold_ordered" } else { "fold" };
        args.extend(keys.into_iter().flat_map(|keys| [keys.borrowed(), Term::Bool(is_distinct(first))]));
        args.extend(["add", "merge"].map(|verb| Term::path(rqc_values::keep(&format!("{record}::{verb}")))));
        let group = arranged.own("folded", arranged.call(method, args));
        accumulators.iter().for_each(|own| arranged.nest.set_value(own.column, own.result(&group)));
    }
}

impl Arranged {
    /// The current row's item of a list that is computed once.
    fn own(&mut self, name: &str, list: Term) -> Term {
        self.nest.hoist(name, list).at(self.at.clone())
    }

    /// `None` for a fold.
    fn result(&mut self, column: Column, call: &WindowCall) -> Option<Value> {
        let (name, args) = (format!("{} of rows", column.name), arguments(call));
        let count = |own: Term| Value::bounded(own.cast(Kind::I64), Type::BigInt, Some((0, u32::MAX.into())));
        let null = Expr::literal(Literal::Null, column.ty);
        Some(match kernel(call) {
            Kernel::Fold => return None,
            Kernel::Size => {
                let sizes = self.frames(call).method("sizes", []);
                count(self.own(&name, sizes))
            }
            Kernel::DenseRank => {
                let peers = self.peers();
                count(self.own(&name, self.call("dense_ranks", [peers])))
            }
            Kernel::CountDistinct => {
                let counts = self.frames(call).method("count_distinct", [self.keys(&args[0])]);
                count(self.own(&name, counts))
            }
            Kernel::Mode => {
                let modes = self.frames(call).method("modes", [self.keys(&args[0])]);
                let position = self.own(&name, modes);
                self.value_at(position, &args[0], &null)
            }
            Kernel::Quantile(finish, fraction) => {
                let interpolates = finish != "quantile_disc";
                let asked = [self.keys(&args[0]), Term::float(fraction), Term::Bool(interpolates)];
                let quantiles = self.frames(call).method("quantiles", asked);
                let picked = self.own(&name, quantiles);
                if !interpolates {
                    return Some(self.value_at(picked.method("row", []), &args[0], &null));
                }
                let value = self.value_in(&self.row_at(Term::Var(ROW)), &args[0]);
                let sure = if value.nullable {
                    value.term.clone().method("unwrap_or_default", [])
                } else {
                    value.term.clone()
                };
                let between = picked.method("between", [Term::float(fraction), Term::closure(ROW, sure)]);
                value
                    .with(between.method("map", [Term::closure(ROW, Term::Var(ROW).method(finish, []))]))
                    .optional(true)
            }
            Kernel::Shift(skips_nulls) => {
                let asked = [self.reader(&args[1], &Kind::I64), self.presence(&args[0], skips_nulls)];
                let position = self.own(&name, self.call("shifted", asked));
                // No offset gives NULL, and not the value for rows past the edge.
                let ahead = self.value_in(&self.row_at(self.at.clone()), &args[1]);
                let value = self.value_at(position, &args[0], &args[2]);
                self.nest.strict(vec![ahead], |_, _| value)
            }
            Kernel::Nth(skips_nulls) => {
                let asked = [
                    self.frames(call).borrowed(),
                    self.reader(&args[1], &Kind::I64),
                    self.presence(&args[0], skips_nulls),
                ];
                let position = self.own(&name, self.call("nth", asked));
                self.value_at(position, &args[0], &null)
            }
        })
    }

    /// An expression's value in the row at a position, or `otherwise` in the current row if there is none.
    fn value_at(&mut self, position: Term, expr: &Expr, otherwise: &Expr) -> Value {
        let known = self.nest.name("known");
        let value = self.value_in(&self.row_at(Term::Var(known)), expr);
        value.or_else(known, Term::call("found", [position]), self.value_in(&self.row_at(self.at.clone()), otherwise))
    }
}
