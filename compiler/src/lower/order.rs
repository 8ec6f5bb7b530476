//! ORDER BY and LIMIT.

use super::assembler::Assembler;
use super::row::{Field, Form, Row, same_fields};
use super::scope::Scope;
use crate::loops::{Arrangement, Associated, Binary, Call, Item, Method, Name, OTHER, PART, SINK, State, THIS, Term};
use crate::physical::{Limit, Sort, SortMethod, Split};
use crate::plan::{Column, SortKey};

/// A field that rows are sorted by.
pub struct SortField {
    pub field: Field,
    pub descending: bool,
    pub nulls_first: bool,
}

impl SortField {
    /// The field of a record, and whether it is an `Option`.
    fn of(&self, record: Name) -> (Term, bool) {
        let term = Term::Var(record).field(self.field.name);
        match &self.field.form {
            // NULL's code is the greatest.
            Form::Coded(coding) if coding.nullable && self.nulls_first != self.descending => {
                (term.clone().op(Binary::NotEqual, coding.codes()).method(Call::ThenSome, [term]), true)
            }
            Form::Coded(_) => (term, false),
            Form::Plain(value) => (term, value.nullable),
        }
    }

    fn order(&self) -> Term {
        let ((a, optional), (b, _)) =
            if self.descending { (self.of(OTHER), self.of(THIS)) } else { (self.of(THIS), self.of(OTHER)) };
        if optional && self.nulls_first != self.descending {
            Term::call(Item::OrderNullsFirst, [a, b])
        } else {
            a.method(Call::Order, [b])
        }
    }

    fn prefix(&self) -> Term {
        let prefix = |term: Term| {
            if self.descending { term.method(Call::Prefix, []).negation() } else { term.method(Call::Prefix, []) }
        };
        let null = if self.nulls_first { 0.into() } else { Term::path(Item::U64Max) };
        match self.of(THIS) {
            (term, true) => term.method(Call::MapOr, [null, Term::closure("value", prefix(Term::Var("value")))]),
            (term, false) => prefix(term),
        }
    }
}

/// The methods by which records are sorted.
pub fn sorting(keys: &[SortField]) -> Vec<Method> {
    let then = |first: Term, next| first.method(Call::ThenWith, [Term::Closure(Vec::new(), Box::new(next))]);
    let order = keys.iter().map(SortField::order).reduce(then).unwrap_or(Term::path(Item::OrderingEqual));
    vec![Method::Order(order), Method::Prefix(keys.first().map_or(0.into(), SortField::prefix))]
}

/// The positions of the first row that is kept, and of the first after those.
fn kept(scope: &mut Scope, Limit { count, offset }: &Limit) -> (Term, Term) {
    let (start, count) =
        (scope.row_count(offset.as_ref(), 0.into()), scope.row_count(count.as_ref(), Term::path(Item::UsizeMax)));
    (start.clone(), if offset.is_some() { count.method(Call::SaturatingAdd, [start]) } else { count })
}

/// Makes each loop of a pipeline end once its list has enough rows.
pub fn stop_at(scope: &mut Scope, enough: &Limit) {
    let (_, end) = kept(scope, enough);
    scope.body.stop_when(Term::Var(SINK).method(Call::Len, []).op(Binary::AtLeast, end));
}

pub fn sort(assembler: &mut Assembler, scope: &mut Scope, mut input: Scope, sort: &Sort, split: Option<Split>) {
    let (columns, per) = (&sort.carried, sort.per.iter().copied().map(SortKey::rising));
    let row = Row::of(&mut input, columns);
    let field = |column: Column| columns.iter().position(|other| *other == column).map(|at| row.0[at].clone());
    let key = |SortKey { column, descending, nulls_first }| {
        Some(SortField { field: field(column)?, descending, nulls_first })
    };
    let keys: Vec<SortField> = per.chain(sort.keys.iter().copied()).filter_map(key).collect();
    let mut methods = sorting(&keys);
    if sort.method == SortMethod::EachGroup {
        methods.push(Method::Same(same_fields(keys[..sort.per.len()].iter().map(|key| key.field.name))));
    }
    let (name, fields) = (assembler.record("Row", row.fields(), methods), row.pack(&input, columns));

    let (start, end) = kept(&mut input, &sort.limit);
    let list = Term::Var(match sort.method {
        SortMethod::Full => assembler.buffer(input, name, fields, Arrangement::Sorted),
        SortMethod::EachGroup => assembler.buffer(input, name, fields, Arrangement::Cut(start.op(Binary::Until, end))),
        SortMethod::Arrival => {
            input.body.unless_stopped();
            assembler.buffer(input, name, fields, Arrangement::Kept)
        }
        SortMethod::Top => {
            let (record, by) =
                (Term::Record { name, fields, whole: true }, Term::path(Item::Associated(name, Associated::Order)));
            input.body.perform(Term::Var(SINK).method(Call::Offer, [Term::Var(PART), record, by]));
            assembler.add(input, "ordered", State::Top { row: name, count: end })
        }
    });
    let start = match sort.limit.offset {
        Some(_) if sort.per.is_empty() => {
            list.clone().method(Call::Len, []).method(Call::Min, [kept(scope, &sort.limit).0])
        }
        _ => 0.into(),
    };
    let each = scope.body.each_row(list, start, split);
    row.unpack(scope, columns, &each);
}
