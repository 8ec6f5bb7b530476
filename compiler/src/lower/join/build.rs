//! The right side of a join that has no index: it is built into a set, a hash table or a list.

use crate::loops::{Arrangement, Binary, Call, Item, Method, SINK, State, Step, THIS, Term};
use crate::lower::assembler::Assembler;
use crate::lower::expression::code_in;
use crate::lower::order::{SortField, sorting};
use crate::lower::row::{Field, Form, Row, has_fields, hash};
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{Build, Equality, Inequality, Set, Split};
use crate::plan::{Column, Comparison, Expr};

/// A key in the one form in which both sides have it.
pub struct Matched {
    pub field: Field,
    pub probing: Term,
    pub building: Term,
}

/// Rows whose key is NULL go no further, unless NULL matches NULL.
pub fn match_up(probing: &mut Scope, building: &mut Scope, key: &Equality) -> Matched {
    let name = building.body.name("key");
    if let (Some(left), Some(right)) = (probing.code(&key.left), building.code(&key.right))
        && left.coding.domain == right.coding.domain
    {
        if !key.matches_null {
            building.body.require(right.is_present());
        }
        return Matched {
            probing: left.wide(),
            building: right.wide(),
            field: Field { name, form: Form::Coded(right.coding) },
        };
    }
    let side = |scope: &mut Scope, expr: &Expr| match scope.value(expr) {
        value if key.matches_null => value.with(scope.body.bind("key", value.term.clone())),
        value => scope.present("key", value),
    };
    let (left, right): (Value, Value) = (side(probing, &key.left), side(building, &key.right));
    let form = left.common(&right);
    Matched { probing: left.like(&form), building: right.like(&form), field: Field { name, form: Form::Plain(form) } }
}

/// Ends the set's input, and gives its state.
pub fn fill_set(assembler: &mut Assembler, mut input: Scope, set: &Set) -> Term {
    let member = code_in(&mut input, &set.member, &set.coding);
    input.body.perform(Term::Var(SINK).method(Call::Insert, [member.slot()]));
    Term::Var(assembler.add(input, "members", State::Set { slots: set.coding.codes() }))
}

pub fn probe_set(scope: &mut Scope, state: Term, set: &Set) {
    let code = code_in(scope, &set.key, &set.coding);
    scope.body.require(state.method(Call::Contains, [code.slot()]));
}

/// A right side whose rows are about to be kept.
pub struct Building<'a> {
    input: Scope,
    keys: Vec<Matched>,
    row: Row,
    carried: &'a [Column],
}

impl<'a> Building<'a> {
    pub fn new(scope: &mut Scope, mut input: Scope, build: &'a Build) -> Building<'a> {
        let keys = build.keys.iter().map(|key| match_up(scope, &mut input, key)).collect();
        Building { row: Row::of(&mut input, &build.carried), input, keys, carried: &build.carried }
    }

    fn keep(&mut self, assembler: &mut Assembler, methods: Vec<Method>, then: Arrangement) -> Term {
        let kinds = self.keys.iter().map(|key| (key.field.name, key.field.form.kind())).chain(self.row.fields());
        let keys = self.keys.iter().map(|key| (key.field.name, key.building.clone()));
        let fields = keys.chain(self.row.pack(&self.input, self.carried)).collect();
        let name = assembler.record("Row", kinds.collect(), methods);
        Term::Var(assembler.buffer(std::mem::take(&mut self.input), name, fields, then))
    }

    fn require_keys(self, scope: &mut Scope, record: &Term) {
        let keys: Vec<_> = self.keys.into_iter().map(|key| (key.field.name, key.probing)).collect();
        scope.body.require(has_fields(record, &keys));
    }

    pub fn nested_loop(mut self, assembler: &mut Assembler, scope: &mut Scope, split: Option<Split>) {
        let record = scope.body.each_row(self.keep(assembler, Vec::new(), Arrangement::Kept), 0.into(), split);
        self.row.unpack(scope, self.carried, &record);
    }

    pub fn hash(mut self, assembler: &mut Assembler, scope: &mut Scope, is_unique: bool) {
        let method = Method::Hash(hash(self.keys.iter().map(|key| Term::Var(THIS).field(key.field.name))));
        let table = self.keep(assembler, vec![method], Arrangement::Chained);
        let candidates = table.method(Call::Candidates, [hash(self.keys.iter().map(|key| key.probing.clone()))]);
        let record = scope.body.each_match("row", candidates, is_unique);
        self.row.unpack(scope, self.carried, &record);
        self.require_keys(scope, &record);
    }

    /// Loops over the rows from the nearest on that pass the inequality, and whose keys are equal.
    pub fn sorted(mut self, assembler: &mut Assembler, scope: &mut Scope, range: &Inequality) {
        let compared = Equality { left: range.left.clone(), right: range.right.clone(), matches_null: false };
        let last = self.keys.len();
        self.keys.push(match_up(scope, &mut self.input, &compared));
        let descends = |at: usize| at == last && Inequality::falls(range.comparison);
        let sort = |(at, key): (usize, &Matched)| SortField {
            field: key.field.clone(),
            descending: descends(at),
            nulls_first: descends(at),
        };
        let methods = sorting(&self.keys.iter().enumerate().map(sort).collect::<Vec<_>>());
        let (list, each) = (self.keep(assembler, methods, Arrangement::Sorted), scope.body.name("row"));
        let order = |(at, key): (usize, &Matched)| {
            let order = Term::Var(each).field(key.field.name).method(Call::Order, [key.probing.clone()]);
            if descends(at) { order.method(Call::Reverse, []) } else { order }
        };
        let order = self.keys.iter().enumerate().map(order).reduce(|first, next| first.method(Call::Then, [next]));
        let order = order.unwrap_or(Term::path(Item::OrderingEqual));
        let is_before = match range.comparison {
            Comparison::Less | Comparison::Greater => order.method(Call::IsLe, []),
            _ => order.method(Call::IsLt, []),
        };
        let start = list.clone().method(Call::PartitionPoint, [Term::closure(each, is_before)]);
        let rows = list.clone().at(start.op(Binary::Until, list.method(Call::Len, []))).method(Call::Iter, []);
        let rows = if range.only_nearest { rows.method(Call::Take, [1.into()]) } else { rows };
        let record = scope.body.each_match("row", rows, range.only_nearest);
        self.row.unpack(scope, self.carried, &record);
        if let Some(limit) = &range.until {
            let passes = scope.has_truth(limit, true);
            scope.body.push(Step::Stop(passes.negation()));
        }
        self.keys.pop();
        self.require_keys(scope, &record);
    }
}
