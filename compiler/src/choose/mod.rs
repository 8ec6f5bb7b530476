//! Plan to physical plan. It makes each choice once, from the estimates, the encodings and the [`Tuning`].
//!
//! This file walks the plan. The others each choose for one kind of node, from the drafts of its inputs.

mod aggregate;
mod columns;
mod draft;
mod effort;
mod join;
mod kernels;
mod order;
mod scan;
mod sharing;
mod window;

use std::rc::Rc;

use aggregate::Grouping;
use columns::Columns;
use draft::{Draft, Mode};
use join::{Probe, Right, Wanted};
use sharing::Sink;

use crate::error::{Error, Result};
use crate::physical::{self, Kept, Representation, Shared, Source, Storage};
use crate::plan::{Aggregate, Column, Expr, Join, Latest, Needed, Package, Plan, Query, Recursion, Side, hull};
use crate::tuning::Tuning;

/// Printing a row costs about as much as this many turns of a loop.
const TURNS_PER_PRINTED_ROW: f64 = 10.0;

struct Chooser<'t> {
    tuning: &'t Tuning,
    /// Each shared query that has been met, what became of it, and its columns.
    shared: Vec<(Rc<Query>, Rc<Shared>, Columns)>,
    /// The mark and the row of each recursion whose step is being chosen, outermost first.
    recursions: Vec<(Column, Vec<Representation>)>,
}

pub fn choose(query: &Query, tuning: &Tuning) -> Result<physical::Query> {
    let mut chooser = Chooser { tuning, shared: Vec::new(), recursions: Vec::new() };
    let mut draft = chooser.giving(&query.plan, &query.output_columns())?;
    draft.sharing.work += TURNS_PER_PRINTED_ROW * draft.rows;
    let (pipeline, is_small) = (draft.finish(Sink::Any), effort::is_small(query, tuning));
    let chosen = physical::Query { pipeline, outputs: query.outputs.clone(), is_small };
    chosen.verify().map_err(|cause| Error::bug(format!("in the physical plan, {cause}")))?;
    Ok(chosen)
}

fn carried(plan: &Plan, needed: &Needed) -> Vec<Column> {
    plan.columns().into_iter().filter(|column| needed.contains(column)).collect()
}

impl<'t> Chooser<'t> {
    fn giving<'c>(&mut self, plan: &Plan, needed: impl IntoIterator<Item = &'c Column>) -> Result<Draft<'t>> {
        self.draft(plan, &needed.into_iter().copied().collect())
    }

    /// A pipeline that gives the rows of a plan. `needed` are the columns that are used above it.
    fn draft(&mut self, plan: &Plan, needed: &Needed) -> Result<Draft<'t>> {
        let (expected, below) = (plan.rows(), || needed.union(&plan.used()).copied().collect::<Needed>());
        let mut draft = match plan {
            Plan::Scan(table) => self.scan(table, &[])?,
            Plan::Filter { input, conditions } if let Plan::Scan(table) = &**input => self.scan(table, conditions)?,
            Plan::Filter { input, .. } | Plan::Map { input, .. } | Plan::Series { input, .. } => {
                let mut draft = self.draft(input, &below())?;
                join::row_operator(&mut draft, plan).into_iter().for_each(|operator| draft.push(operator));
                draft
            }
            Plan::Tuples(tuples) => {
                let mut draft = Draft::looping(self.tuning, tuples.number() as f64);
                scan::set_columns(&mut draft, Storage::of(&tuples.scan)?, &[]);
                draft.columns.set(tuples.count, Representation::plain(plan.bounds(tuples.count), false));
                draft.with_source(Source::Tuples(tuples.clone()))
            }
            Plan::Values { columns, rows } => self.values(columns, rows),
            Plan::Shared { query, columns } => self.shared(query, columns)?,
            Plan::Join(join) => self.join(join, needed)?,
            Plan::Intersect { input, sides } => {
                let mut draft = self.draft(input, &below())?;
                self.intersect(&mut draft, sides, needed)?;
                draft
            }
            Plan::Aggregate { input, keys, aggregates } => self.grouping(input, keys, aggregates)?.read(expected),
            Plan::Sets(sets) => aggregate::sets(self.draft(&sets.input, &plan.used())?, sets, expected),
            Plan::Order(order) if order.is_kept() => {
                let mut draft = self.draft(&order.input, needed)?;
                draft.keep_order();
                draft
            }
            Plan::Order(node) => {
                order::sort(self.draft(&node.input, &below())?, node, carried(&node.input, &below()), expected)
            }
            Plan::Numbered { input, column } => {
                order::numbered(self.draft(input, needed)?, input, *column, carried(input, needed))
            }
            Plan::Window(node) => {
                window::window(self.draft(&node.input, &below())?, node, carried(&node.input, needed))
            }
            Plan::Union { columns, inputs } => self.union(columns, inputs, expected)?,
            Plan::Recursion(recursion) => self.recursion(recursion, expected)?,
            Plan::Latest(latest) => self.latest(latest)?,
            Plan::Reach(reach) => {
                let edges = self.giving(&reach.edges, reach.ends.iter().flat_map(|end| &end.edge))?;
                let [from, to] = reach.ends.each_ref().map(|end| self.giving(&end.plan, &end.keys));
                kernels::reach(reach, edges, [from?, to?], expected)
            }
            Plan::Compare(compare) => {
                let inputs = compare
                    .sides
                    .iter()
                    .map(|side| self.giving(&side.input, side.keys.iter().chain(&side.points).chain([&side.measure])));
                kernels::compare(compare, inputs.collect::<Result<_>>()?)
            }
            Plan::Package(package) => self.package(package, needed, expected)?,
            Plan::Online(online) => {
                let walkers = online.walks.iter().map(|walk| self.giving(&walk.plan, &walk.columns));
                kernels::online(online, walkers.collect::<Result<_>>()?)
            }
            Plan::Start => {
                let mut draft = Draft::new(self.tuning).with_source(Source::Walks);
                (draft.mode, draft.sharing.is_open) = (Mode::Walking, false);
                draft
            }
        };
        draft.rows = expected;
        draft.sharing.work = draft.sharing.work.max(expected);
        Ok(draft)
    }

    fn scan(&self, table: &crate::plan::Scan, conditions: &[Expr]) -> Result<Draft<'t>> {
        let mut draft = Draft::new(self.tuning);
        let scan = scan::table(&mut draft, table, conditions)?;
        Ok(draft.with_source(Source::Scan(scan.into())))
    }

    fn values(&self, columns: &[Column], rows: &[Vec<Expr>]) -> Draft<'t> {
        let mut draft =
            if rows.len() > 1 { Draft::looping(self.tuning, rows.len() as f64) } else { Draft::new(self.tuning) };
        for (at, column) in columns.iter().enumerate() {
            let all = rows.iter().map(|row| draft.columns.of(&row[at])).reduce(Representation::common);
            draft.columns.set(*column, all.unwrap_or_else(|| draft.columns.of(&Expr::null(column.ty))));
        }
        draft.with_source(Source::Values { columns: columns.to_vec(), rows: rows.to_vec() })
    }

    fn grouping<'a>(
        &mut self,
        input: &Plan,
        keys: &'a [Column],
        aggregates: &[(Column, Aggregate)],
    ) -> Result<Grouping<'a, 't>> {
        let exprs = aggregates.iter().flat_map(|(_, aggregate)| aggregate.args.iter().chain(&aggregate.filter));
        let needed = exprs.flat_map(Expr::columns).chain(keys.iter().copied()).collect();
        Ok(Grouping::new(self.draft(input, &needed)?, input, keys, aggregates))
    }

    fn join(&mut self, join: &Join, needed: &Needed) -> Result<Draft<'t>> {
        if !join.right.free_columns().is_empty() {
            return Err(Error::bug("a subquery was not unnested"));
        }
        let (probe, tested) = (Probe::new(join, needed), join.conditions.iter().flat_map(Expr::columns));
        let mut draft = self.draft(&join.left, &needed.iter().copied().chain(tested).collect())?;
        let right = match probe.wanted() {
            Wanted::Stored => Right::Stored,
            Wanted::Rows(plan, needed) => Right::Rows(self.draft(plan, &needed)?),
            Wanted::Groups { input, keys, aggregates, rows, layers } => {
                Right::Groups { grouped: self.grouping(input, keys, aggregates)?.store(), rows, layers }
            }
        };
        probe.add(&mut draft, right)?;
        Ok(draft)
    }

    fn intersect(&mut self, draft: &mut Draft, sides: &[Side], needed: &Needed) -> Result<()> {
        let operator = match join::intersect_indexes(draft, sides)? {
            Some(operator) => operator,
            None => {
                let inputs =
                    sides.iter().map(|side| self.giving(&side.plan, needed.iter().chain([&side.first, &side.then])));
                join::intersect_lists(draft, sides, inputs.collect::<Result<_>>()?, needed)
            }
        };
        draft.push(operator);
        Ok(())
    }

    fn union(&mut self, columns: &[Column], inputs: &[(Plan, Vec<Column>)], expected: f64) -> Result<Draft<'t>> {
        let drafts =
            inputs.iter().map(|(plan, given)| Ok((self.giving(plan, given)?, given))).collect::<Result<Vec<_>>>()?;
        let mut draft = Draft::looping(self.tuning, expected);
        for (at, column) in columns.iter().enumerate() {
            let each = drafts.iter().map(|(input, given)| input.columns.get(given[at]));
            each.reduce(Representation::common).into_iter().for_each(|all| draft.columns.set(*column, all));
        }
        let inputs = drafts.into_iter().map(|(input, given)| (input.finish(Sink::Any), given.clone())).collect();
        Ok(draft.with_source(Source::Union { columns: columns.to_vec(), inputs }))
    }

    fn shared(&mut self, query: &Rc<Query>, columns: &[(Column, usize)]) -> Result<Draft<'t>> {
        let known = self.shared.iter().position(|(other, ..)| Rc::ptr_eq(other, query));
        let at = known.map_or_else(|| self.keep(query), Ok)?;
        let (_, shared, outputs) = &self.shared[at];
        let mut draft = match &shared.kept {
            Kept::List(_) => Draft::looping(self.tuning, query.plan.rows()),
            Kept::Groups(aggregation) => {
                aggregate::reader(aggregation, Columns::default(), self.tuning, query.plan.rows())
            }
        };
        let rising = std::mem::take(&mut draft.rising);
        for (column, output) in columns.iter().map(|(column, output)| (*column, shared.outputs[*output])) {
            draft.columns.set(column, outputs.get(output));
            draft.rising.extend(rising.contains(&output).then_some(column));
        }
        Ok(draft.with_source(Source::Shared { query: shared.clone(), columns: columns.to_vec() }))
    }

    /// Gives the query's place among the shared ones.
    fn keep(&mut self, query: &Rc<Query>) -> Result<usize> {
        let outputs = query.output_columns();
        let (kept, columns) = if let Plan::Aggregate { input, keys, aggregates } = &query.plan {
            let grouped = self.grouping(input, keys, aggregates)?.store();
            (Kept::Groups(grouped.aggregation.into()), grouped.columns)
        } else {
            let mut draft = self.giving(&query.plan, &outputs)?;
            let columns = std::mem::take(&mut draft.columns);
            (Kept::List(draft.finish(Sink::Any).into()), columns)
        };
        self.shared.push((query.clone(), Rc::new(Shared { outputs, kept }), columns));
        Ok(self.shared.len() - 1)
    }

    /// The step reads rows of the kind that it writes, so it is chosen again until the row holds all that it gives.
    fn recursion(&mut self, recursion: &Recursion, expected: f64) -> Result<Draft<'t>> {
        let (seed, outside) = (self.giving(&recursion.seed, &recursion.inputs[0])?, self.shared.len());
        let mut row: Vec<Representation> = recursion.inputs[0].iter().map(|column| seed.columns.get(*column)).collect();
        let step = loop {
            self.recursions.push((recursion.mark, row.clone()));
            let step = self.giving(&recursion.step, &recursion.inputs[1])?;
            self.recursions.pop();
            self.shared.truncate(outside);
            let each = row.iter_mut().zip(&recursion.inputs[1]);
            if each.map(|(held, column)| widen(held, step.columns.get(*column), *column)).filter(|grew| *grew).count()
                == 0
            {
                break step;
            }
        };
        let mut draft = Draft::looping(self.tuning, expected);
        recursion.columns.iter().zip(&row).for_each(|(column, held)| draft.columns.set(*column, held.clone()));
        let &Recursion { is_distinct, mark, enough, span, .. } = recursion;
        let (seed, step) = (seed.finish(Sink::Any), step.finish(Sink::Any));
        let (inputs, columns) = (recursion.inputs.clone(), recursion.columns.clone());
        let recursion = Recursion { seed, step, inputs, columns, is_distinct, mark, enough, span };
        Ok(draft.with_source(Source::Recursion(physical::Recursion { recursion, row }.into())))
    }

    fn latest(&self, latest: &Latest) -> Result<Draft<'t>> {
        let open = self.recursions.iter().rfind(|(mark, _)| *mark == latest.mark);
        let (_, row) = open.ok_or_else(|| Error::bug("the latest rows are read outside their recursion"))?;
        let mut draft = Draft::looping(self.tuning, latest.expected);
        latest.columns.iter().zip(row).for_each(|(column, held)| draft.columns.set(*column, held.clone()));
        Ok(draft.with_source(Source::Latest(latest.clone())))
    }

    fn package(&mut self, package: &Package, needed: &Needed, expected: f64) -> Result<Draft<'t>> {
        let constants: Vec<Column> = package.constants.iter().filter_map(Expr::as_column).collect();
        let bounds = (!constants.is_empty()).then(|| self.giving(&package.bounds, &constants)).transpose()?;
        let (shown, measured) = (carried(&package.input, needed), package.sums.iter().map(|(column, _)| column));
        let input = self.giving(&package.input, shown.iter().chain(measured).chain(&package.labels))?;
        Ok(kernels::package(package, input, bounds, shown, expected))
    }
}

/// Makes `held` hold `other` too, and tells whether it had to grow. Bounds jump to those of the type, so that this ends.
fn widen(held: &mut Representation, other: Representation, column: Column) -> bool {
    let mut wider = held.clone().common(other);
    if wider.coding.is_none() && wider.bounds != held.bounds {
        wider.bounds = wider.bounds.zip(column.ty.limits()).map(|(held, limits)| hull(held, limits));
    }
    let facts = |held: &Representation| (held.coding.is_some(), held.nullable, held.bounds);
    facts(&wider) != facts(&std::mem::replace(held, wider.clone()))
}
