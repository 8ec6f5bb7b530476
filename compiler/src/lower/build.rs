//! The right side of a join that has no index: it is built into a set, an array, a hash table or a sorted list.

use super::Lowering;
use super::join::{Key, Probe};
use super::nest::Nest;
use super::order::{SortField, sorting};
use super::row::{Field, Form, Row, has_fields, hash};
use super::value::Value;
use crate::error::Result;
use crate::loops::{Arrangement, Binary, Call, Item, Method, Name, SINK, State, Step, THIS, Term};
use crate::plan::{Column, Comparison, Expr, JoinKind, Op, Plan};

/// A key in the one form in which both sides have it.
pub struct Matched {
    pub field: Field,
    pub probing: Term,
    pub building: Term,
}

/// A plan without the filters and maps on top of it, and those, innermost first.
fn peel(plan: &Plan) -> (&Plan, Vec<&Plan>) {
    match plan {
        Plan::Filter { input, .. } | Plan::Map { input, .. } => {
            let (core, mut layers) = peel(input);
            layers.push(plan);
            (core, layers)
        }
        _ => (plan, Vec::new()),
    }
}

/// Rows whose key is NULL go no further, unless NULL matches NULL.
pub fn match_up(probing: &mut Nest, building: &mut Nest, key: &Key) -> Matched {
    let name = building.name("key");
    if let (Some(left), Some(right)) = (probing.code(key.left), building.code(key.right))
        && left.coding.domain == right.coding.domain
    {
        if !key.same {
            building.require(right.is_present());
        }
        return Matched {
            probing: left.wide(),
            building: right.wide(),
            field: Field { name, form: Form::Coded(right.coding) },
        };
    }
    let side = |nest: &mut Nest, expr| match nest.value(expr) {
        value if key.same => value.with(nest.bind("key", value.term.clone())),
        value => nest.present("key", value),
    };
    let (left, right): (Value, Value) = (side(probing, key.left), side(building, key.right));
    let form = left.common(&right);
    Matched { probing: left.like(&form), building: right.like(&form), field: Field { name, form: Form::Plain(form) } }
}

impl Lowering {
    pub fn build_and_probe(&mut self, nest: &mut Nest, probe: &Probe) -> Result<()> {
        let (right, own) = (&probe.join.right, probe.join.right.columns());
        let is_carried =
            |column: &Column| probe.kept.contains(column) || probe.rest.iter().any(|test| test.uses_any(&[*column]));
        let carried: Vec<Column> = own.iter().copied().filter(is_carried).collect();
        let needed = probe.keys.iter().flat_map(|key| key.right.columns()).chain(carried.iter().copied()).collect();
        let is_membership = probe.is_test && carried.is_empty();
        let is_as_of = matches!(probe.join.kind, JoinKind::AsOf { .. });
        let key_of =
            |column: &Column| probe.keys.iter().find(|key| !key.same && key.right.as_column() == Some(*column));
        nest.work += nest.rows;
        let mut building = match peel(right) {
            (Plan::Aggregate { input, keys, aggregates }, layers)
                if is_membership && layers.is_empty() && aggregates.is_empty() && !keys.is_empty() =>
            {
                self.produce(input, &needed)?
            }
            (core @ Plan::Aggregate { input, keys, aggregates }, layers)
                if (keys.is_empty() || !is_membership) && keys.iter().all(|key| key_of(key).is_some()) =>
            {
                let grouping = self.grouping(input, keys, aggregates)?;
                let grouped = self.group(grouping);
                if grouped.is_indexed() {
                    grouped.look_up(nest, &keys.iter().filter_map(key_of).map(|key| key.left).collect::<Vec<_>>());
                    layers.into_iter().for_each(|layer| nest.apply(layer));
                    nest.filter(&probe.join.conditions);
                    return Ok(());
                }
                let mut building = grouped.read(core.rows());
                layers.into_iter().for_each(|layer| building.apply(layer));
                building
            }
            _ => self.produce(right, &needed)?,
        };
        if let ([key @ Key { same: false, .. }], true) = (&probe.keys[..], is_membership)
            && let Some(code) =
                building.code(key.right).or_else(|| nest.code(key.left)).filter(|code| code.coding.dense)
        {
            let (member, slots) = (building.code_in(key.right, &code.coding), code.coding.codes());
            building.perform(Term::Var(SINK).method(Call::Insert, [member.slot()]));
            let (set, own) =
                (self.add(building, "members", State::Set { slots }), nest.code_in(key.left, &code.coding));
            nest.require(Term::Var(set).method(Call::Contains, [own.slot()]));
            nest.filter(&probe.rest);
            return Ok(());
        }

        let mut keys: Vec<Matched> = probe.keys.iter().map(|key| match_up(nest, &mut building, key)).collect();
        let row = Row::of(&mut building, &carried);
        let is_right = |expr: &Expr| expr.uses_only(&own) && !expr.is_constant();
        let inequalities = probe
            .rest
            .iter()
            .filter_map(|test| Some((test, test.as_comparison(is_right, |left| !left.uses_any(&own))?)));
        let mut inequalities =
            inequalities.filter(|(_, found)| !matches!(found.1, Comparison::Equal | Comparison::NotEqual));
        let nearest = probe.rest.iter().find_map(|test| match (test.op(), test.args()) {
            (Some(Op::Nearest(comparison)), [left, right]) => Some((right, comparison.flipped(), left)),
            _ => None,
        });
        let record = match nearest.or_else(|| inequalities.next().filter(|_| keys.is_empty()).map(|found| found.1)) {
            Some((right, comparison, left)) => {
                keys.push(match_up(nest, &mut building, &Key { left, right, same: false }));
                let candidates = self.search_sorted(nest, building, &keys, &row, &carried, comparison);
                let record = nest.each_match(
                    "row",
                    if is_as_of { candidates.method(Call::Take, [1.into()]) } else { candidates },
                    is_as_of,
                );
                row.unpack(nest, &carried, &record);
                // Once a limit from the other direction fails, it fails for all later rows.
                let is_opposite = |other: Comparison| is_falling(other) != is_falling(comparison);
                if let Some((test, _)) = inequalities.find(|(_, other)| other.0 == right && is_opposite(other.1))
                    && !nest.is_walking()
                {
                    let passes = nest.has_truth(test, true);
                    nest.steps.push(Step::Stop(passes.negation()));
                }
                keys.pop();
                record
            }
            None => {
                let record = self.search_hashed(nest, building, &keys, &row, &carried, probe);
                row.unpack(nest, &carried, &record);
                record
            }
        };
        nest.require(has_fields(
            &record,
            &keys.into_iter().map(|key| (key.field.name, key.probing)).collect::<Vec<_>>(),
        ));
        nest.filter(&probe.rest);
        Ok(())
    }

    fn build(
        &mut self,
        building: Nest,
        keys: &[Matched],
        (row, carried): (&Row, &[Column]),
        methods: Vec<Method>,
        then: Arrangement,
    ) -> Name {
        let kinds = keys.iter().map(|key| (key.field.name, key.field.form.kind())).chain(row.fields());
        let fields = keys.iter().map(|key| (key.field.name, key.building.clone())).chain(row.pack(&building, carried));
        let (name, fields) = (self.record("Row", kinds.collect(), methods), fields.collect());
        self.buffer(building, name, fields, then)
    }

    /// Loops over the rows that may have the keys: all of them, if there are no keys.
    fn search_hashed(
        &mut self,
        nest: &mut Nest,
        building: Nest,
        keys: &[Matched],
        row: &Row,
        carried: &[Column],
        probe: &Probe,
    ) -> Term {
        if keys.is_empty() {
            let list = self.build(building, keys, (row, carried), Vec::new(), Arrangement::Kept);
            return nest.each_row(Term::Var(list), 0.into(), probe.join.right.rows());
        }
        let own = Method::Hash(hash(keys.iter().map(|key| Term::Var(THIS).field(key.field.name))));
        let table = Term::Var(self.build(building, keys, (row, carried), vec![own], Arrangement::Chained));
        nest.each_match(
            "row",
            table.method(Call::Candidates, [hash(keys.iter().map(|key| key.probing.clone()))]),
            probe.is_unique,
        )
    }

    /// The rows from the nearest on whose last key compares so with the probing one, and whose other keys are equal.
    fn search_sorted(
        &mut self,
        nest: &mut Nest,
        building: Nest,
        keys: &[Matched],
        row: &Row,
        carried: &[Column],
        comparison: Comparison,
    ) -> Term {
        let descends = |at: usize| at + 1 == keys.len() && is_falling(comparison);
        let sort = |(at, key): (usize, &Matched)| SortField {
            field: key.field.clone(),
            descending: descends(at),
            nulls_first: descends(at),
        };
        let methods = sorting(&keys.iter().enumerate().map(sort).collect::<Vec<_>>());
        let (list, each) =
            (Term::Var(self.build(building, keys, (row, carried), methods, Arrangement::Sorted)), nest.name("row"));
        let order = |(at, key): (usize, &Matched)| {
            let order = Term::Var(each).field(key.field.name).method(Call::Order, [key.probing.clone()]);
            if descends(at) { order.method(Call::Reverse, []) } else { order }
        };
        let order = keys.iter().enumerate().map(order).reduce(|first, next| first.method(Call::Then, [next]));
        let is_strict = matches!(comparison, Comparison::Less | Comparison::Greater);
        let is_before = order
            .unwrap_or(Term::path(Item::OrderingEqual))
            .method(if is_strict { Call::IsLe } else { Call::IsLt }, []);
        let start = list.clone().method(Call::PartitionPoint, [Term::closure(each, is_before)]);
        list.clone().at(start.op(Binary::Until, list.method(Call::Len, []))).method(Call::Iter, [])
    }
}

/// Whether the nearest right value that passes is the greatest.
fn is_falling(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Less | Comparison::AtMost)
}
