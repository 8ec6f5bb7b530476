//! What each node reads and makes, in one form for the printer and the verifier.

use super::{Aggregation, Build, Decoding, JoinMethod, Kept, Key, Matching, Operator, Pipeline, Scan, Set, Source};
use crate::plan::{Aggregate, Column, Expr, WindowCall};

#[derive(Default)]
pub struct Parts<'a> {
    /// The pipelines that end in the node, each with the columns that it must give.
    pub inputs: Vec<(&'a Pipeline, Vec<Column>)>,
    pub made: Vec<Column>,
    /// Of the pipeline so far, or of the node's own.
    pub used: Vec<Column>,
}

fn columns<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Column> {
    exprs.into_iter().flat_map(Expr::columns).collect()
}

fn of_keys(keys: &[Key]) -> Vec<Column> {
    columns(keys.iter().map(|key| &key.value))
}

fn defined<T>(definitions: &[(Column, T)]) -> Vec<Column> {
    definitions.iter().map(|(column, _)| *column).collect()
}

fn of_aggregates(aggregates: &[(Column, Aggregate)]) -> Vec<Column> {
    columns(aggregates.iter().flat_map(|(_, aggregate)| aggregate.args.iter().chain(&aggregate.filter)))
}

fn of_calls(calls: &[(Column, WindowCall)]) -> Vec<Column> {
    columns(calls.iter().flat_map(|(_, call)| call.exprs()))
}

impl<'a> Parts<'a> {
    fn making(made: Vec<Column>) -> Parts<'a> {
        Parts { made, ..Parts::default() }
    }

    fn using(mut self, used: Vec<Column>) -> Parts<'a> {
        self.used.extend(used);
        self
    }

    fn reading(mut self, input: &'a Pipeline, given: Vec<Column>) -> Parts<'a> {
        self.inputs.push((input, given));
        self
    }

    fn and(mut self, other: Parts<'a>) -> Parts<'a> {
        self.inputs.extend(other.inputs);
        self.made.extend(other.made);
        self.using(other.used)
    }
}

impl Scan {
    fn parts(&self) -> Parts<'_> {
        let parts = Parts::making(defined(&self.table.columns).into_iter().chain(self.row_number).collect());
        let parts = parts.using(of_keys(&self.keys)).using(columns(&self.conditions));
        match &self.decoding {
            Decoding::Blocks { set, owned } => set
                .as_deref()
                .into_iter()
                .map(Set::parts)
                .fold(parts, Parts::and)
                .using(owned.iter().copied().collect()),
            Decoding::Direct { .. } | Decoding::Rows { .. } => parts,
        }
    }
}

impl Set {
    fn parts(&self) -> Parts<'_> {
        Parts::default().reading(&self.input, columns([&self.member.value])).using(columns([&self.key.value]))
    }
}

impl Build {
    fn parts(&self, range: Option<(&Expr, &Expr)>) -> Parts<'_> {
        let (left, right): (Vec<_>, Vec<_>) = self.keys.iter().map(|key| (&key.left, &key.right)).chain(range).unzip();
        let given = [columns(right), self.carried.clone()].concat();
        Parts::making(self.carried.clone()).reading(&self.input, given).using(columns(left))
    }
}

impl Aggregation {
    fn parts(&self) -> Parts<'_> {
        let given = [self.keys.clone(), of_aggregates(&self.aggregates)].concat();
        Parts::making([self.keys.clone(), defined(&self.aggregates)].concat()).reading(&self.input, given)
    }
}

impl Kept {
    pub fn parts(&self, outputs: &[Column]) -> Parts<'_> {
        match self {
            Kept::List(input) => Parts::default().reading(input, outputs.to_vec()),
            Kept::Groups(aggregation) => aggregation.parts().using(outputs.to_vec()),
        }
    }
}

impl Source {
    /// A shared query is no input.
    pub fn parts(&self) -> Parts<'_> {
        let none = Parts::default;
        match self {
            Source::Scan(scan) => scan.parts(),
            Source::Tuples(tuples) => Parts::making([defined(&tuples.scan.columns), vec![tuples.count]].concat()),
            Source::Values { columns: made, rows } => Parts::making(made.clone()).using(columns(rows.iter().flatten())),
            Source::Shared { columns, .. } => Parts::making(defined(columns)),
            Source::Groups(aggregation) => aggregation.parts(),
            Source::Sets(node) => {
                let sets = &node.sets;
                let made = [sets.keys(), defined(&sets.aggregates), vec![sets.which]].concat();
                Parts::making(made).reading(&sets.input, [sets.keys(), of_aggregates(&sets.aggregates)].concat())
            }
            Source::Sort(sort) => {
                let keys = sort.keys.iter().map(|key| key.column).chain(sort.per.iter().copied()).collect();
                Parts::making(sort.carried.clone()).reading(&sort.input, sort.carried.clone()).using(keys)
            }
            Source::Numbered { input, carried, column } => {
                Parts::making([&carried[..], &[*column]].concat()).reading(input, carried.clone())
            }
            Source::Union { columns, inputs } => inputs
                .iter()
                .fold(Parts::making(columns.clone()), |all, (input, given)| all.reading(input, given.clone())),
            Source::Window(node) => {
                let (window, order) = (&node.window, node.window.order.iter().map(|key| key.column).collect());
                let given = [node.carried.clone(), window.partition.clone(), order, of_calls(&window.calls)].concat();
                Parts::making([node.carried.clone(), defined(&window.calls)].concat()).reading(&window.input, given)
            }
            Source::Recursion(node) => {
                let (recursion, [seed, step]) = (&node.recursion, node.recursion.inputs.clone());
                Parts::making(recursion.columns.clone()).reading(&recursion.seed, seed).reading(&recursion.step, step)
            }
            Source::Latest(latest) => Parts::making(latest.columns.clone()),
            Source::Reach(reach) => {
                let edges = none().reading(&reach.edges, reach.ends.iter().flat_map(|end| end.edge.clone()).collect());
                let ends =
                    reach.ends.iter().map(|end| Parts::making(end.made.clone()).reading(&end.plan, end.keys.clone()));
                ends.fold(edges, Parts::and)
            }
            Source::Compare(compare) => {
                let made = Parts::making([compare.keys(), vec![compare.score, compare.count]].concat());
                compare.sides.iter().fold(made.using(columns(&compare.conditions)), |all, side| {
                    all.reading(&side.input, [&side.keys[..], &side.points, &[side.measure]].concat())
                })
            }
            Source::Package(node) => {
                let package = &node.package;
                let given = [node.shown.clone(), defined(&package.sums), package.labels.clone()].concat();
                let all = Parts::making(node.shown.clone()).reading(&package.input, given);
                package.bounds.iter().fold(all, |all, bounds| all.reading(bounds, columns(&package.constants)))
            }
            Source::Online(node) => {
                let (online, estimates) = (&node.online, node.online.estimates.iter().flat_map(|node| node.columns));
                let made = Parts::making(online.keys.iter().copied().chain(estimates).collect());
                online.walks.iter().fold(made, |all, walk| all.reading(&walk.plan, walk.columns.clone()))
            }
            Source::Walks => none(),
        }
    }
}

impl Operator {
    pub fn parts(&self) -> Parts<'_> {
        match self {
            Operator::Filter(conditions) => Parts::default().using(columns(conditions)),
            Operator::Map(definitions) => {
                Parts::making(defined(definitions)).using(columns(definitions.iter().map(|(_, expr)| expr)))
            }
            Operator::Series { column, count } => Parts::making(vec![*column]).using(columns([count])),
            Operator::Join(join) => {
                let mut parts = match &join.method {
                    JoinMethod::Scan(scan) => scan.parts(),
                    JoinMethod::Set(set) => set.parts(),
                    JoinMethod::Groups { aggregation, keys, then } => {
                        then.iter().map(Operator::parts).fold(aggregation.parts(), Parts::and).using(of_keys(keys))
                    }
                    JoinMethod::Hash { build, .. } | JoinMethod::NestedLoop(build) => build.parts(None),
                    JoinMethod::Sorted { build, range } => build.parts(Some((&range.left, &range.right))),
                };
                if let Matching::Mark(column) = join.matching {
                    parts.made.push(column);
                }
                parts.using(columns(&join.conditions)).using(join.kept.clone())
            }
            Operator::IntersectIndexes(sides) => sides
                .iter()
                .map(|(scan, key)| Parts::making(defined(&scan.columns)).using(columns([&key.value])))
                .fold(Parts::default(), Parts::and),
            Operator::IntersectLists(sides) => sides.iter().fold(Parts::default(), |all, side| {
                let given = [&side.carried[..], &[side.first, side.then]].concat();
                all.and(Parts::making(side.carried.clone())).reading(&side.input, given).using(columns([&side.key]))
            }),
            Operator::Window(window) => {
                Parts::making(defined(&window.calls)).using(window.partition.clone()).using(of_calls(&window.calls))
            }
        }
    }
}
