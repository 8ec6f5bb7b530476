//! ORDER BY and LIMIT.

use super::nest::Nest;
use super::row::{Field, Form, Row, same_fields};
use super::share::Sharing;
use super::value::Value;
use super::{Lowering, Needed};
use crate::error::Result;
use crate::loops::{Arrangement, Binary, Kind, Method, Name, OTHER, PART, SINK, State, Step, THIS, Term};
use crate::plan::{Column, Expr, Order, SortKey};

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
                (term.clone().op(Binary::NotEqual, coding.codes()).method("then_some", [term]), true)
            }
            Form::Coded(_) => (term, false),
            Form::Plain(value) => (term, value.nullable),
        }
    }

    fn order(&self) -> Term {
        let ((a, optional), (b, _)) =
            if self.descending { (self.of(OTHER), self.of(THIS)) } else { (self.of(THIS), self.of(OTHER)) };
        if optional && self.nulls_first != self.descending {
            Term::call("order_nulls_first", [a, b])
        } else {
            a.method("order", [b])
        }
    }

    fn prefix(&self) -> Term {
        let prefix =
            |term: Term| if self.descending { term.method("prefix", []).negation() } else { term.method("prefix", []) };
        let null = if self.nulls_first { 0.into() } else { Term::path("u64::MAX") };
        match self.of(THIS) {
            (term, true) => term.method("map_or", [null, Term::closure("value", prefix(Term::Var("value")))]),
            (term, false) => prefix(term),
        }
    }
}

/// The methods by which records are sorted.
pub fn sorting(keys: &[SortField]) -> Vec<Method> {
    let then = |first: Term, next| first.method("then_with", [Term::Closure(Vec::new(), Box::new(next))]);
    let order = keys.iter().map(SortField::order).reduce(then).unwrap_or(Term::path("Ordering::Equal"));
    vec![Method::Order(order), Method::Prefix(keys.first().map_or(0.into(), SortField::prefix))]
}

impl Nest {
    pub fn row_count(&mut self, count: &Option<Expr>, otherwise: Term) -> Term {
        let Some(count) = count else { return otherwise };
        if let Some(number) = count.as_integer().and_then(|number| usize::try_from(number).ok()) {
            return Term::from(number).cast(Kind::Usize);
        }
        let count = self.value(count).like(&Value::new(Term::Bool(false), rqc_values::Type::BigInt).optional(true));
        self.hoist("count", Term::call("row_count", [count, otherwise]))
    }

    /// The positions of the rows that are kept.
    fn kept(&mut self, order: &Order) -> (Term, Term) {
        let (start, limit) =
            (self.row_count(&order.offset, 0.into()), self.row_count(&order.limit, Term::path("usize::MAX")));
        (start.clone(), if order.offset.is_some() { limit.method("saturating_add", [start]) } else { limit })
    }

    /// Makes each loop end once `enough` holds. The rows then come in order, so one thread does all the work.
    fn stop_when(&mut self, enough: &Term) {
        self.loops.clear();
        // What each part would have owned is then all the one part's.
        self.sharing = Sharing::Partitions(Vec::new());
        for step in std::mem::take(&mut self.steps).into_iter().filter(|step| !matches!(step, Step::Stage)) {
            let is_loop = matches!(step, Step::For { .. } | Step::Matches { .. });
            self.steps.extend([step].into_iter().chain(is_loop.then(|| Step::Stop(enough.clone()))));
        }
        self.require(enough.clone().negation());
    }
}

impl Lowering {
    pub fn order(&mut self, order: &Order, needed: &Needed, expected: f64) -> Result<Nest> {
        let mut input = self.produce(&order.input, needed)?;
        let columns: Vec<Column> = order.input.columns().into_iter().filter(|column| needed.contains(column)).collect();
        let row = Row::of(&mut input, &columns);
        let field = |column: Column| {
            columns.iter().zip(&row.0).find(|(own, _)| **own == column).map(|(_, field)| field.clone())
        };
        let per = order.per.iter().copied().map(SortKey::rising);
        let key = |SortKey { column, descending, nulls_first }| {
            Some(SortField { field: field(column)?, descending, nulls_first })
        };
        let keys: Vec<SortField> = per.chain(order.keys.iter().copied()).filter_map(key).collect();
        let mut methods = sorting(&keys);
        methods.extend(
            (!order.per.is_empty())
                .then(|| Method::Same(same_fields(keys[..order.per.len()].iter().map(|key| key.field.name)))),
        );
        let (name, fields) = (self.record("Row", row.fields(), methods), row.pack(&input, &columns));

        let (start, end) = input.kept(order);
        let state = if !order.per.is_empty() {
            self.buffer(input, name, fields, Arrangement::Cut(start.op(Binary::Until, end)))
        } else if keys.is_empty() {
            input.stop_when(&Term::Var(SINK).method("len", []).op(Binary::AtLeast, end));
            self.buffer(input, name, fields, Arrangement::Kept)
        } else if order.limit.is_some() {
            let (record, by) =
                (Term::Record { name, fields, whole: true }, Term::path(rqc_values::keep(&format!("{name}::order"))));
            input.perform(Term::Var(SINK).method("offer", [Term::Var(PART), record, by]));
            self.add(input, "ordered", State::Top { row: name, count: end })
        } else {
            self.buffer(input, name, fields, Arrangement::Sorted)
        };
        let (mut nest, list) = (Nest::new(), Term::Var(state));
        let start = match order.offset {
            Some(_) if order.per.is_empty() => list.clone().method("len", []).method("min", [nest.kept(order).0]),
            _ => 0.into(),
        };
        let each = nest.each_row(list, start, expected);
        // Sharing an inner loop would shuffle the rows.
        nest.may_share = false;
        row.unpack(&mut nest, &columns, &each);
        Ok(nest)
    }
}
