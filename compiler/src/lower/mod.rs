//! Plans to loops. Each operator adds steps to the pipeline of its input, or ends it in a state and starts another.

mod accumulator;
mod aggregate;
mod buffer;
mod build;
mod coding;
mod compare;
mod condition;
mod expr;
mod intersect;
mod join;
mod members;
mod nest;
mod number;
mod online;
mod order;
mod package;
mod packing;
mod per_tuple;
mod pull;
mod reach;
mod recursion;
mod row;
mod scan;
mod sets;
mod share;
mod shared;
mod tile;
mod value;
mod window;

use std::collections::BTreeSet;
use std::rc::Rc;

use nest::Nest;
use rqc_values::Type;
use scan::Source;

use crate::error::Result;
use crate::loops::{Kind, Method, Name, Program, Record, SINK, State, Term};
use crate::plan::{Column, Expr, Plan, Query, Scan};

/// Even unoptimised code goes through this many rows in about a millisecond.
const SLIGHT_ROWS: f64 = 30_000.0;
const LIKELY_ITEMS: i64 = 32;

/// The columns that are used above a node.
type Needed = BTreeSet<Column>;

#[derive(Default)]
struct Lowering {
    program: Program,
    kept: Vec<(Rc<Query>, shared::Kept)>,
    records: usize,
    /// The recursions whose steps are being lowered, outermost first.
    recursions: Vec<recursion::Open>,
}

/// One program that prints the result of each query in turn.
pub fn lower(queries: &[Query]) -> Result<Program> {
    let mut lowering = Lowering::default();
    for query in queries {
        let columns = query.output_columns();
        let mut nest = lowering.produce(&query.plan, &columns.iter().copied().collect())?;
        let values = columns.iter().map(|column| nest.slot(*column).value.dynamic()).collect();
        nest.perform(Term::Var(SINK).method("row", [Term::Array(values).borrowed()]));
        // Printing a row costs far more than a turn of a loop.
        nest.work += 10.0 * nest.rows;
        let titles = query.outputs.iter().map(|(title, column)| (title.clone(), column.ty)).collect();
        lowering.add(nest, "result", State::Printed(titles));
        lowering.kept.clear();
    }
    Ok(Program { is_slight: queries.iter().all(is_slight), ..lowering.program })
}

fn is_slight(query: &Query) -> bool {
    let mut most: f64 = 0.0;
    query.visit(&mut |node| {
        let pairs: f64 =
            if let Plan::Join(join) = node { likely_most(&join.left) * likely_most(&join.right) } else { 0.0 };
        most = most.max(pairs).max(likely_most(node));
    });
    most <= SLIGHT_ROWS
}

/// Nothing bounds the length of a list or the copies in a package, but a query on few rows seldom has many.
fn likely_most(plan: &Plan) -> f64 {
    let is_length = |count: &Expr| count.has(&|part| matches!(part.ty, Type::List(_)));
    if !plan
        .has(&|node| matches!(node, Plan::Series { count, .. } if is_length(count)) || matches!(node, Plan::Package(_)))
    {
        return plan.most_rows();
    }
    let mut plan = plan.clone();
    plan.transform(&mut |node| match node {
        Plan::Series { count, .. } if is_length(count) => *count = Expr::integer(LIKELY_ITEMS),
        Plan::Package(_) => node.bypass(),
        _ => {}
    });
    plan.most_rows()
}

impl Nest {
    /// Adds the steps of a node that works on one row at a time.
    fn apply(&mut self, node: &Plan) {
        match node {
            Plan::Filter { conditions, .. } => self.filter(conditions),
            Plan::Map { definitions, .. } => self.define(definitions),
            Plan::Series { column, count, .. } => self.series(*column, count),
            _ => {}
        }
    }
}

impl Lowering {
    /// A pipeline whose next step runs once per row of the plan.
    fn produce(&mut self, plan: &Plan, needed: &Needed) -> Result<Nest> {
        let (expected, below) = (plan.rows(), || needed.union(&plan.used()).copied().collect());
        let mut nest = match plan {
            Plan::Scan(scan) => scan_table(scan, &[])?,
            Plan::Tuples(tuples) => members::scan_tuples(tuples)?,
            Plan::Filter { input, conditions } if let Plan::Scan(scan) = &**input => scan_table(scan, conditions)?,
            Plan::Filter { input, .. } | Plan::Map { input, .. } | Plan::Series { input, .. } => {
                let mut nest = self.produce(input, &below())?;
                nest.apply(plan);
                nest
            }
            Plan::Intersect { input, sides } => {
                let mut nest = self.produce(input, &below())?;
                self.intersect(&mut nest, sides, needed)?;
                nest
            }
            Plan::Values { columns, rows } => self.values(columns, rows),
            Plan::Shared { query, columns } => self.shared(query, columns)?,
            Plan::Join(join) => self.join(join, needed)?,
            Plan::Aggregate { input, keys, aggregates } => self.aggregate(input, keys, aggregates, expected)?,
            Plan::Sets(sets) => self.sets(sets, &plan.used(), expected)?,
            Plan::Compare(compare) => self.compare(compare)?,
            Plan::Package(package) => self.package(package, needed, expected)?,
            Plan::Reach(reach) => self.reach(reach, expected)?,
            Plan::Recursion(recursion) => self.recursion(recursion, expected)?,
            Plan::Latest(latest) => self.latest(latest)?,
            Plan::Online(online) => self.online(online)?,
            Plan::Start => Nest::of_walks(),
            Plan::Numbered { input, column } => self.numbered(input, *column, needed)?,
            Plan::Window(window) => self.window(window, needed, &below())?,
            Plan::Order(order) if order.is_kept() => {
                let mut nest = self.produce(&order.input, needed)?;
                nest.keep_order();
                nest
            }
            Plan::Order(order) => self.order(order, &below(), expected)?,
            Plan::Union { columns, inputs } => self.union(columns, inputs, expected)?,
        };
        nest.rows = expected;
        nest.work = nest.work.max(expected);
        Ok(nest)
    }

    /// Ends a pipeline, and names its state.
    fn add(&mut self, nest: Nest, stem: &str, state: State) -> Name {
        self.add_either(nest, stem, state, None)
    }

    fn add_either(&mut self, nest: Nest, stem: &str, state: State, pull: Option<pull::Pull>) -> Name {
        let (name, parts) =
            (rqc_values::keep(&format!("{stem}_{}", self.program.pipelines.len() + 1)), nest.parts(&state));
        self.note_needs(&nest);
        self.program.pipelines.push(nest.finish(name, state, parts, pull));
        name
    }

    fn note_needs(&mut self, nest: &Nest) {
        self.program.needs_regex |= nest.needs_regex;
        nest.natives.iter().for_each(|native| self.program.link(native));
    }

    fn record_name(&mut self, stem: &str) -> Name {
        self.records += 1;
        rqc_values::keep(&format!("{stem}{}", self.records))
    }

    fn record(&mut self, stem: &str, fields: Vec<(Name, Kind)>, methods: Vec<Method>) -> Name {
        let name = self.record_name(stem);
        self.define_row(name, fields, methods);
        name
    }

    fn define_row(&mut self, name: Name, fields: Vec<(Name, Kind)>, methods: Vec<Method>) {
        self.program.records.push(Record { name, fields, is_group: false, methods });
    }
}

fn scan_table(scan: &Scan, conditions: &[Expr]) -> Result<Nest> {
    let mut nest = Nest::new();
    Source::new(scan)?.read_table(&mut nest, conditions);
    Ok(nest)
}
