//! The calls of an arranged window. A kernel of the runtime computes each for all rows, ahead of the loop over them.
//!
//! Where the result is some row's value, the kernel gives that row's position, so it need not know the value's type.

use rqc_values::{Type, Value as Literal};

use super::arrange::{Arranged, Kernel, ROW, arguments, kernel};
use super::calls::{alike, as_aggregate};
use crate::loops::{Associated, Call, Item, Kind, Method, THIS, Term};
use crate::lower::aggregate::{Accumulator, Input, group_record};
use crate::lower::assembler::Assembler;
use crate::lower::row::Row;
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::Window;
use crate::plan::{Column, Expr, Sorting, WindowCall, WindowFunction};

fn is_distinct(call: &WindowCall) -> bool {
    matches!(call.function, WindowFunction::Aggregate { distinct: true, .. })
}

/// The order in which a fold takes its rows, if not in their own. With DISTINCT, rows that tie on it count once.
fn fold_keys(call: &WindowCall) -> Vec<Sorting> {
    let values = arguments(call).into_iter().chain(call.filter.clone()).filter(|_| is_distinct(call));
    call.keys.iter().cloned().chain(values.map(Sorting::rising)).collect()
}

pub fn compute(assembler: &mut Assembler, arranged: &mut Arranged, Window { window, most_rows, .. }: &Window) {
    let folds = window.calls.iter().filter(|(_, call)| kernel(call) == Kernel::Fold);
    let manner = |call: &WindowCall| (call.frame.clone(), fold_keys(call), is_distinct(call));
    for calls in alike(folds, |a, b| manner(&a.1) == manner(&b.1)) {
        fold(assembler, arranged, &calls, *most_rows);
    }
    for (column, call) in &window.calls {
        if let Some(value) = arranged.result(*column, call) {
            arranged.scope.set_value(*column, value);
        }
    }
}

/// Aggregates whose states merge, over one frame.
fn fold(assembler: &mut Assembler, arranged: &mut Arranged, calls: &[&(Column, WindowCall)], most_rows: f64) {
    let (record, first) = (assembler.record_name("Group"), &calls[0].1);
    let input = Input { may_be_empty: first.frame.may_be_empty(), ..Input::of(most_rows.min(u32::MAX.into())) };
    let (mut adding, mut accumulators) = (Scope::default(), Vec::new());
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
        accumulators.push(Accumulator::new(&mut adding, *column, &aggregate, input, &Term::Var(THIS)));
    }
    let add = Method::Add(arranged.record, adding.body.leave(Default::default()));
    assembler.program.records.push_mut(group_record(record, &Row::default(), &accumulators)).methods.push(add);

    let mut args = vec![arranged.frames(first).borrowed()];
    let directed = |key: &Sorting| {
        arranged.ranks(&key.expr).method(Call::Directed, [key.descending, key.nulls_first].map(Term::Bool))
    };
    let keys = fold_keys(first).iter().map(directed).reduce(|first, next| first.method(Call::Then, [next]));
    let method = if keys.is_some() { Call::FoldOrdered } else { Call::Fold };
    args.extend(keys.into_iter().flat_map(|keys| [keys.borrowed(), Term::Bool(is_distinct(first))]));
    args.extend([Associated::Add, Associated::Merge].map(|function| Term::path(Item::Associated(record, function))));
    let group = arranged.item_of("folded", arranged.call(method, args));
    accumulators.iter().for_each(|each| arranged.scope.set_value(each.column, each.result(&group)));
}

impl Arranged<'_> {
    /// The current row's item of a list that is computed once.
    fn item_of(&mut self, name: &str, list: Term) -> Term {
        self.scope.body.hoist(name, list).at(self.at.clone())
    }

    /// `None` for a fold.
    fn result(&mut self, column: Column, call: &WindowCall) -> Option<Value> {
        let (name, args) = (format!("{} of rows", column.name), arguments(call));
        let count = |number: Term| Value::bounded(number.cast(Kind::I64), Type::BigInt, Some((0, u32::MAX.into())));
        let null = Expr::literal(Literal::Null, column.ty);
        Some(match kernel(call) {
            Kernel::Fold => return None,
            Kernel::Size => {
                let sizes = self.frames(call).method(Call::Sizes, []);
                count(self.item_of(&name, sizes))
            }
            Kernel::DenseRank => {
                let peers = self.peers();
                count(self.item_of(&name, self.call(Call::DenseRanks, [peers])))
            }
            Kernel::CountDistinct => {
                let counts = self.frames(call).method(Call::CountDistinct, [self.keys(&args[0])]);
                count(self.item_of(&name, counts))
            }
            Kernel::Mode => {
                let modes = self.frames(call).method(Call::Modes, [self.keys(&args[0])]);
                let position = self.item_of(&name, modes);
                self.value_at(position, &args[0], &null)
            }
            Kernel::Quantile(reducer, fraction) => {
                let interpolates = reducer.finish != "quantile_disc";
                let asked = [self.keys(&args[0]), Term::float(fraction), Term::Bool(interpolates)];
                let quantiles = self.frames(call).method(Call::Quantiles, asked);
                let picked = self.item_of(&name, quantiles);
                if !interpolates {
                    return Some(self.value_at(picked.method(Call::Row, []), &args[0], &null));
                }
                let value = self.value_in(&self.row_at(Term::Var(ROW)), &args[0]);
                let sure = if value.nullable {
                    value.term.clone().method(Call::UnwrapOrDefault, [])
                } else {
                    value.term.clone()
                };
                let between = picked.method(Call::Between, [Term::float(fraction), Term::closure(ROW, sure)]);
                value
                    .with(
                        between
                            .method(Call::Map, [Term::closure(ROW, Term::Var(ROW).method(Call::Finish(reducer), []))]),
                    )
                    .optional(true)
            }
            Kernel::Shift(skips_nulls) => {
                let asked = [self.reader(&args[1], &Kind::I64), self.presence(&args[0], skips_nulls)];
                let position = self.item_of(&name, self.call(Call::Shifted, asked));
                // No offset gives NULL, and not the value for rows past the edge.
                let ahead = self.value_in(&self.row_at(self.at.clone()), &args[1]);
                let value = self.value_at(position, &args[0], &args[2]);
                self.scope.strict(vec![ahead], |_, _| value)
            }
            Kernel::Nth(skips_nulls) => {
                let asked = [
                    self.frames(call).borrowed(),
                    self.reader(&args[1], &Kind::I64),
                    self.presence(&args[0], skips_nulls),
                ];
                let position = self.item_of(&name, self.call(Call::Nth, asked));
                self.value_at(position, &args[0], &null)
            }
        })
    }

    /// An expression's value in the row at a position, or `otherwise` in the current row if there is none.
    fn value_at(&mut self, position: Term, expr: &Expr, otherwise: &Expr) -> Value {
        let known = self.scope.body.name("known");
        let value = self.value_in(&self.row_at(Term::Var(known)), expr);
        value.or_else(
            known,
            Term::call(Item::Found, [position]),
            self.value_in(&self.row_at(self.at.clone()), otherwise),
        )
    }
}
