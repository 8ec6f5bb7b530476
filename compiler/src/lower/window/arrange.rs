//! Ends a window's input in sorted partitions, and starts the loop over their rows.
//!
//! Whatever a kernel reads is computed into a field first, so that kernels see rows and nothing else.

use rqc_values::Type;

use crate::loops::{Binary, Call, Kind, Method, Name, Property, SINK, State, Term};
use crate::lower::assembler::Assembler;
use crate::lower::builder::share;
use crate::lower::order::{SortField, sorting};
use crate::lower::row::{Field, Form, Row, hash, same_fields};
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{Split, Window};
use crate::plan::{Edge, Expr, LibraryReducer, Reducer, SortKey, Unit, Way, WindowCall, WindowFunction};

/// What the closures that are given to kernels call their row.
pub const ROW: Name = crate::loops::OTHER;
const HASHED_BUCKETS: usize = 1 << 10;

/// The pipeline over a window's rows, while its calls are computed.
pub struct Arranged<'a> {
    pub scope: &'a mut Scope,
    pub state: Term,
    pub record: Name,
    /// The current row's place in the state.
    pub at: Term,
    held: Held,
    /// The fields that tell peers apart.
    pub order: Vec<Name>,
}

/// The fields of the record, each with the expression that it holds.
#[derive(Default)]
struct Held {
    fields: Vec<(Expr, Field)>,
    terms: Vec<(Name, Term)>,
}

impl Held {
    fn find(&self, expr: &Expr, is_plain: bool) -> Option<&Field> {
        let fits = |(held, field): &&(Expr, Field)| held == expr && (!is_plain || matches!(field.form, Form::Plain(_)));
        self.fields.iter().find(fits).map(|(_, field)| field)
    }

    fn hold(&mut self, scope: &mut Scope, expr: &Expr, is_plain: bool) -> Field {
        if let Some(field) = self.find(expr, is_plain) {
            return field.clone();
        }
        let slot = match expr.as_column().filter(|_| !is_plain) {
            Some(column) => scope.slot(column),
            None => scope.value(expr).into(),
        };
        let name = scope.body.name(expr.as_column().map_or("argument", |column| column.name));
        let field = Field { name, form: Form::of(&slot) };
        self.terms.push((name, field.form.pack(slot)));
        self.fields.push_mut((expr.clone(), field)).1.clone()
    }
}

/// How the result of a call is computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Kernel {
    Size,
    DenseRank,
    CountDistinct,
    Mode,
    Quantile(LibraryReducer, f64),
    Shift(bool),
    Nth(bool),
    Fold,
}

pub fn kernel(call: &WindowCall) -> Kernel {
    match call.function {
        WindowFunction::DenseRank => Kernel::DenseRank,
        WindowFunction::Shift { skips_nulls } => Kernel::Shift(skips_nulls),
        WindowFunction::Nth { skips_nulls } => Kernel::Nth(skips_nulls),
        WindowFunction::Aggregate { reducer, distinct } => match (reducer, distinct, &call.args[..]) {
            (Reducer::Count, false, []) if call.filter.is_none() => Kernel::Size,
            (Reducer::Count, true, [_]) => Kernel::CountDistinct,
            (Reducer::Library(library), false, _) if reducer.is_holistic() => {
                library.fraction.map_or(Kernel::Mode, |fraction| Kernel::Quantile(library, fraction))
            }
            _ => Kernel::Fold,
        },
    }
}

/// The arguments of a call, as NULLs in the rows that its filter leaves out.
pub fn arguments(call: &WindowCall) -> Vec<Expr> {
    let kept = |arg: &Expr| match &call.filter {
        Some(filter) if arg.as_literal().is_none() || kernel(call) != Kernel::Fold => {
            filter.clone().choose(arg.clone(), Expr::null(arg.ty))
        }
        _ => arg.clone(),
    };
    call.args.iter().map(kept).collect()
}

pub fn arrange<'a>(
    assembler: &mut Assembler,
    scope: &'a mut Scope,
    mut input: Scope,
    node: &Window,
    split: Option<Split>,
) -> Arranged<'a> {
    let (mut held, window, carried, is_mixed) = (Held::default(), &node.window, &node.carried, node.is_hashed);
    let row = Row(carried.iter().map(|column| held.hold(&mut input, &(*column).into(), false)).collect());
    let mut sort_field = |SortKey { column, descending, nulls_first }| SortField {
        field: held.hold(&mut input, &column.into(), false),
        descending,
        nulls_first,
    };
    let mut keys: Vec<SortField> = window.partition.iter().copied().map(SortKey::rising).map(&mut sort_field).collect();
    let order: Vec<SortField> = window.order.iter().copied().map(sort_field).collect();
    window.calls.iter().for_each(|(_, call)| held.hold_inputs(&mut input, call));

    let ((buckets, bucket), peers) = (bucketing(&keys, is_mixed), order.iter().map(|key| key.field.name).collect());
    let same = Method::Same(same_fields(keys.iter().map(|key| key.field.name)));
    keys.retain(|_| is_mixed);
    keys.extend(order.into_iter().filter(|_| window.way == Way::Sorted));
    let methods = sorting(&keys).into_iter().filter(|_| !keys.is_empty()).chain(is_mixed.then_some(same)).collect();
    let kinds = held.fields.iter().map(|(_, field)| (field.name, field.form.kind())).collect();
    let (record, fields) = (assembler.record("Row", kinds, methods), std::mem::take(&mut held.terms));
    input.body.perform(Term::Var(SINK).method(Call::Push, [Term::Record { name: record, fields, whole: true }]));
    let (bucket, needs_sort) = (Term::closure(ROW, bucket), !keys.is_empty());
    let state = State::Partitioned { row: record, buckets, bucket, is_mixed, needs_sort };

    let state = Term::Var(assembler.add(input, "partitions", state));
    let rows = state.clone().property(Property::Rows);
    let mut range = share(Term::from(0).op(Binary::Until, rows.clone().method(Call::Len, [])), split);
    if split.is_some_and(|split| split.keeps_partitions) {
        range = state.clone().method(Call::WholePartitions, [range]);
    }
    let range = scope.body.range("range", range);
    let at = scope.body.each("at", range, false);
    row.unpack(scope, carried, &rows.at(at.clone()));
    Arranged { scope, state, record, at, held, order: peers }
}

/// The number of buckets, and a row's bucket. Unless it `is_hashed`, each key has codes.
fn bucketing(keys: &[SortField], is_hashed: bool) -> (usize, Term) {
    let of = |key: &SortField| Term::Var(ROW).field(key.field.name);
    let slots =
        |key: &SortField| if let Form::Coded(coding) = &key.field.form { coding.slots().max(1) } else { usize::MAX };
    let buckets = keys.iter().map(slots).fold(1, usize::saturating_mul);
    if is_hashed {
        return (HASHED_BUCKETS, hash(keys.iter().map(of)).cast(Kind::Usize).op(Binary::Modulo, HASHED_BUCKETS));
    }
    let digits = keys.iter().map(|key| (slots(key), of(key).cast(Kind::Usize)));
    let bucket = digits.reduce(|(_, high), (slots, low)| (0, high.op(Binary::Times, slots).op(Binary::Plus, low)));
    (buckets, bucket.map_or(0.into(), |(_, bucket)| bucket))
}

impl Held {
    fn hold_inputs(&mut self, scope: &mut Scope, call: &WindowCall) {
        let is_fold = kernel(call) == Kernel::Fold;
        for (at, arg) in arguments(call).iter().enumerate() {
            let is_inline = if is_fold { arg.as_literal().is_some() } else { at > 0 && arg.is_constant() };
            if !is_inline {
                self.hold(scope, arg, is_fold || at > 0);
            }
        }
        call.filter.iter().filter(|_| is_fold).for_each(|filter| drop(self.hold(scope, filter, true)));
        call.keys.iter().for_each(|key| drop(self.hold(scope, &key.expr, false)));
        for edge in [&call.frame.start, &call.frame.end] {
            let Edge::Away { unit, offset, .. } = edge else { continue };
            if !offset.is_constant() {
                self.hold(scope, offset, true);
            }
            if let Unit::Value { key, .. } = unit {
                self.hold(scope, key, true);
            }
        }
    }
}

impl Arranged<'_> {
    pub fn field(&self, expr: &Expr) -> Option<Field> {
        self.held.find(expr, false).cloned()
    }

    /// The value of an expression in a row, from the field that holds it as a value. A constant needs none.
    pub fn plain_in(&self, row: &Term, expr: &Expr) -> Option<Value> {
        let Field { name, form: Form::Plain(value) } = self.held.find(expr, true)? else { return None };
        Some(value.with(row.clone().field(name)))
    }

    pub fn value_in(&mut self, row: &Term, expr: &Expr) -> Value {
        match (self.plain_in(row, expr), self.field(expr)) {
            (Some(value), _) => value,
            (None, Some(Field { name, form })) => form.value(self.scope, row.clone().field(name)),
            (None, None) => self.scope.value(expr),
        }
    }

    /// A closure from a row to an option of an expression's value, as `kind`.
    pub fn reader(&mut self, expr: &Expr, kind: &Kind) -> Term {
        let value = self.value_in(&Term::Var(ROW), expr);
        Term::closure(ROW, value.like(&Value { kind: kind.clone(), ..Value::null(Type::BigInt) }))
    }

    pub fn row_at(&self, at: Term) -> Term {
        self.state.clone().property(Property::Rows).at(at)
    }
}
