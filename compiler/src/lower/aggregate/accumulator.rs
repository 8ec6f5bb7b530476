//! The fields of a group: how a row is added to them, how two groups merge, and what the result is.

use rqc_values::Type;

use super::lane::Packed;
use crate::loops::{AggregateState, Binary, Call, Item, Kind, Name, OTHER, Step, THIS, Term, kind_of};
use crate::lower::scope::Scope;
use crate::lower::value::{I128, Value, from_optional_dynamic, or_fail};
use crate::plan::{Aggregate, Bounds, Column, Expr, LibraryReducer, Reducer, is_within, sum_bounds};
use crate::source::Span;

#[derive(Clone)]
pub struct Accumulator {
    pub column: Column,
    field: Name,
    kind: Kind,
    /// The form of the result.
    result: Value,
    method: Method,
}

#[derive(Clone)]
enum Method {
    /// `seen` tells a sum of zero from a sum of nothing. Where the bounds are not known, each addition is checked.
    Sum {
        seen: Option<Name>,
        checked: bool,
        span: Span,
    },
    /// The one whose lane comes first in a word declares and merges that word.
    Packed(Packed),
    /// By the runtime's `least` or `greatest`.
    Extreme(Item),
    Library(LibraryReducer),
}

/// What an aggregation knows of its input.
#[derive(Clone, Copy)]
pub struct Input {
    pub most_rows: f64,
    /// Whether a group may have no rows.
    pub may_be_empty: bool,
    /// Whether there are so many groups that narrow fields pay.
    pub is_array: bool,
}

impl Input {
    /// Of groups that each have a row.
    pub fn of(most_rows: f64) -> Input {
        Input { most_rows, may_be_empty: false, is_array: false }
    }
}

impl Accumulator {
    /// Appends the steps that add the current row to `group`.
    pub fn new(scope: &mut Scope, column: Column, aggregate: &Aggregate, input: Input, group: &Term) -> Accumulator {
        // A count adds its cheap tests as numbers, since a branch on them may be hard to foresee.
        let is_cheap = |test: &&Expr| !test.can_fail() && !test.has(&|part| part.ty == Type::Text);
        if let (Reducer::Count, [], Some(test)) =
            (aggregate.reducer, &aggregate.args[..], aggregate.filter.iter().find(is_cheap))
        {
            let passes: Vec<Term> = test.clone().conjuncts().iter().map(|part| scope.has_truth(part, true)).collect();
            let (accumulator, _) = Accumulator::for_values(scope, column, aggregate, Vec::new(), true, input);
            scope.body.extend(
                accumulator.add(group, vec![Term::chain(Binary::BitAnd, passes).cast(accumulator.kind.clone())]),
            );
            return accumulator;
        }
        let (mut steps, accumulator) = scope.nested(|scope| {
            scope.filter(aggregate.filter.as_slice());
            scope.is_guarded = aggregate.filter.is_some();
            let values = scope.values(&aggregate.args);
            scope.is_guarded = false;
            let may_skip =
                input.may_be_empty || aggregate.filter.is_some() || values.iter().any(|value| value.nullable);
            let dynamic = matches!(aggregate.reducer, Reducer::Library(LibraryReducer { dynamic: true, .. }));
            let pass = |value: Value| match dynamic {
                true => Value { term: value.dynamic(), kind: Kind::Dynamic, nullable: false, bounds: None },
                false => scope.present("input", value),
            };
            let values: Vec<Value> = values.into_iter().map(pass).collect();
            let (accumulator, values) = Accumulator::for_values(scope, column, aggregate, values, may_skip, input);
            scope.body.extend(accumulator.add(group, values));
            accumulator
        });
        if steps.iter().any(|step| !matches!(step, Step::Do(_) | Step::Let(..))) {
            steps = vec![Step::Nest(steps)];
        }
        scope.body.extend(steps);
        accumulator
    }

    pub fn packed(column: Column, packed: Packed, bounds: Option<Bounds>) -> Accumulator {
        let (field, method) = (packed.lane.word, Method::Packed(packed));
        let result = Value::bounded(Term::Var(field), column.ty, bounds);
        Accumulator { column, field, kind: Kind::Code(64), result, method }
    }

    fn has_field(&self) -> bool {
        !matches!(self.method, Method::Packed(packed) if packed.lane.shift > 0)
    }

    fn for_values(
        scope: &mut Scope,
        column: Column,
        aggregate: &Aggregate,
        values: Vec<Value>,
        may_skip: bool,
        input: Input,
    ) -> (Accumulator, Vec<Term>) {
        let (field, span) = (scope.body.name(column.name), aggregate.span);
        let any = Value::new(Term::Var(field), column.ty);
        let (kind, result, method, terms) = match aggregate.reducer {
            Reducer::Count => {
                // No machine counts one by one past 63 bits.
                let bounds = sum_bounds((0, 1), input.most_rows.min(9e18));
                let result = Value::bounded(any.term, column.ty, bounds);
                (field_kind(&result, input), result, Method::Sum { seen: None, checked: false, span }, vec![1.into()])
            }
            Reducer::Sum => {
                let exact = values[0].bounds.map(|each| sum_bounds(each, input.most_rows));
                let result =
                    Value::bounded(any.term, column.ty, exact.map(|bounds| bounds.unwrap_or(I128))).optional(may_skip);
                let (kind, seen) =
                    (field_kind(&result, input), may_skip.then(|| scope.body.name(&format!("has {field}"))));
                let term = values[0].clone().to(&kind);
                (kind, result, Method::Sum { seen, checked: exact == Some(None), span }, vec![term])
            }
            Reducer::Min | Reducer::Max => {
                let method =
                    Method::Extreme(if aggregate.reducer == Reducer::Min { Item::Least } else { Item::Greatest });
                let value = &values[0];
                (
                    value.kind.clone().optional(true),
                    value.clone().optional(may_skip),
                    method,
                    vec![value.term.clone().some()],
                )
            }
            Reducer::Library(library) => {
                let input = |(value, arg): (&Value, &Expr)| {
                    if library.generic || library.dynamic { value.kind.clone() } else { kind_of(arg.ty, None) }
                };
                let inputs: Vec<Kind> = values.iter().zip(&aggregate.args).map(input).collect();
                let output = if library.generic { inputs[0].clone() } else { any.kind.clone() };
                let result = if library.generic && !library.dynamic { values[0].clone() } else { any };
                let terms = values.into_iter().map(|value| value.term).collect();
                (
                    Kind::Aggregate(AggregateState { reducer: library, inputs, output }.into()),
                    result.optional(true),
                    Method::Library(library),
                    terms,
                )
            }
        };
        (Accumulator { column, field, kind, result, method }, terms)
    }

    pub fn fields(&self) -> Vec<(Name, Kind)> {
        let seen = if let Method::Sum { seen, .. } = self.method { seen } else { None };
        let first = self.has_field().then(|| (self.field, self.kind.clone()));
        first.into_iter().chain(seen.map(|seen| (seen, Kind::Bool))).collect()
    }

    fn add(&self, group: &Term, values: Vec<Term>) -> Vec<Step> {
        self.combine(group, Call::Accumulate, values, |seen| {
            group.clone().field(seen).op(Binary::Assign, Term::Bool(true))
        })
    }

    pub fn merge(&self) -> Vec<Step> {
        let either = |seen| Term::Var(THIS).field(seen).op(Binary::Include, Term::Var(OTHER).field(seen));
        self.combine(&Term::Var(THIS), Call::Merge, vec![Term::Var(OTHER).field(self.field)], either)
    }

    fn combine(&self, group: &Term, verb: Call, mut values: Vec<Term>, note: impl Fn(Name) -> Term) -> Vec<Step> {
        let held = group.clone().field(self.field);
        let (update, seen) = match self.method {
            Method::Sum { seen, checked: false, .. } => (held.op(Binary::Increase, values.remove(0)), seen),
            Method::Sum { seen, span, .. } => {
                (held.clone().op(Binary::Assign, or_fail(held.method(Call::CheckedAdd, values), span)), seen)
            }
            Method::Packed(_) if !self.has_field() => return Vec::new(),
            Method::Packed(_) => (held.op(Binary::Increase, values.remove(0)), None),
            Method::Extreme(name) => {
                (held.clone().op(Binary::Assign, Term::call(name, [held, values.remove(0)])), None)
            }
            Method::Library(_) => (held.method(verb, values), None),
        };
        [update].into_iter().chain(seen.map(note)).map(Step::Do).collect()
    }

    pub fn result(&self, group: &Term) -> Value {
        let (held, ty) = (group.clone().field(self.field), self.column.ty);
        match self.method {
            Method::Sum { seen, span, .. } => {
                let mut result = self.result.with(if self.kind == self.result.kind {
                    held
                } else {
                    held.cast(self.result.kind.clone())
                });
                // A count is exact past its type's 64 bits, but a decimal has its digits and no more.
                if let (Type::Decimal { .. }, Some(bounds), Some(limits)) = (ty, result.bounds, ty.limits())
                    && !is_within(bounds, limits)
                {
                    let held =
                        result.term.method(Call::Within, [limits.0, limits.1].map(|limit| Term::Whole(limit, None)));
                    result = Value { term: or_fail(held, span), bounds: Some(limits), ..result };
                }
                seen.into_iter().fold(result, |sum, seen| {
                    sum.with(group.clone().field(seen).method(Call::ThenSome, [sum.term.clone()]))
                })
            }
            Method::Packed(packed) => self.result.with(packed.read(group)),
            Method::Extreme(_) => {
                self.result.with(if self.result.nullable { held } else { held.method(Call::UnwrapOrDefault, []) })
            }
            Method::Library(library) => {
                let term = held
                    .method(Call::Finish(library), library.fraction.map(Term::float).into_iter().collect::<Vec<_>>());
                if library.generic && library.dynamic {
                    from_optional_dynamic(term, ty)
                } else {
                    self.result.with(term)
                }
            }
        }
    }
}

fn field_kind(result: &Value, input: Input) -> Kind {
    match result.bounds {
        Some(bounds) if input.is_array && is_within(bounds, (0, u32::MAX.into())) => Kind::Code(32),
        bounds => bounds.map_or(Kind::F64, |_| kind_of(Type::HugeInt, bounds)),
    }
}
