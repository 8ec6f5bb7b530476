//! Physical plan to loops. It only translates: each node appends steps to its pipeline, and none goes back to change one.
//!
//! This file walks the plan. The others each write the steps of one kind of node, from the pipelines of its inputs.

mod aggregate;
mod assembler;
mod builder;
mod code;
mod compare;
mod expression;
mod graph;
mod join;
mod lists;
mod online;
mod order;
mod package;
mod recursion;
mod row;
mod scan;
mod scope;
mod shared;
mod value;
mod window;

use std::rc::Rc;

use aggregate::tile::Tiles;
use aggregate::{Grouped, pull};
use assembler::Assembler;
use join::build::{self, Building};
use scan::Cut;
use scope::Scope;
use shared::Stored;

use crate::error::{Error, Result};
use crate::loops::{Call, Program, SINK, State, Term};
use crate::physical::{
    Aggregation, Build, Decoding, GroupMethod, JoinMethod, Kept, Operator, Pipeline, Position, Query,
};
use crate::physical::{Scan, Set, Shared, Source, Split};
use crate::plan::Column;

#[derive(Default)]
struct Lowering {
    assembler: Assembler,
    shared: Vec<(Rc<Shared>, Stored)>,
    /// The recursions whose steps are being lowered, outermost first.
    recursions: Vec<recursion::Open>,
}

/// The scan of a pipeline that takes only one tile's rows: its position, its sorted column, and the tile's codes.
type Tile = Option<(Position, Column, Term)>;

/// One program that prints the result of each query in turn.
pub fn lower(queries: &[Query]) -> Result<Program> {
    let mut lowering = Lowering::default();
    for query in queries {
        let mut scope = lowering.pipeline(&query.pipeline)?;
        let values = query.outputs.iter().map(|(_, column)| scope.slot(*column).value.dynamic()).collect();
        scope.body.perform(Term::Var(SINK).method(Call::Row, [Term::Array(values).borrowed()]));
        let titles = query.outputs.iter().map(|(title, column)| (title.clone(), column.ty)).collect();
        lowering.assembler.add(scope, "result", State::Printed(titles));
    }
    Ok(Program { is_small: queries.iter().all(|query| query.is_small), ..lowering.assembler.program })
}

fn start(pipeline: &Pipeline) -> Scope {
    let mut scope = Scope::default();
    scope.body.parts = pipeline.parts;
    pipeline.enough.iter().for_each(|enough| order::stop_at(&mut scope, enough));
    scope
}

fn cut(pipeline: &Pipeline, at: Position, tile: &Tile) -> Cut {
    let tile = tile.clone().filter(|(position, ..)| *position == at);
    Cut { split: pipeline.split_at(at), tile: tile.map(|(_, column, codes)| (column, codes)) }
}

impl Lowering {
    /// A pipeline whose next step runs once for each of its rows.
    fn pipeline(&mut self, pipeline: &Pipeline) -> Result<Scope> {
        let mut scope = start(pipeline);
        self.source(&mut scope, &pipeline.source, cut(pipeline, 0, &None))?;
        self.operators(&mut scope, pipeline, 1, &None)?;
        Ok(scope)
    }

    fn pipelines<'a>(&mut self, all: impl IntoIterator<Item = &'a Pipeline>) -> Result<Vec<Scope>> {
        all.into_iter().map(|pipeline| self.pipeline(pipeline)).collect()
    }

    /// The operators from a position on.
    fn operators(&mut self, scope: &mut Scope, pipeline: &Pipeline, from: Position, tile: &Tile) -> Result<()> {
        let mut all = pipeline.operators.iter().zip(1..).skip(from - 1);
        all.try_for_each(|(operator, at)| self.operator(scope, operator, cut(pipeline, at, tile)))
    }

    fn source(&mut self, scope: &mut Scope, source: &Source, cut: Cut) -> Result<()> {
        let split = cut.split;
        match source {
            Source::Scan(node) => self.scan(scope, node, cut)?,
            Source::Tuples(tuples) => scan::tuples(scope, tuples, split)?,
            Source::Values { columns, rows } => lists::values(&mut self.assembler, scope, columns, rows, split),
            Source::Shared { query, columns } => self.shared(query)?.read(scope, &query.outputs, columns, split),
            Source::Groups(aggregation) => self.groups(scope, aggregation, split)?,
            Source::Sets(node) => {
                let input = self.pipeline(&node.sets.input)?;
                aggregate::sets::sets(&mut self.assembler, scope, input, node, split)?;
            }
            Source::Sort(sort) => {
                let input = self.pipeline(&sort.input)?;
                order::sort(&mut self.assembler, scope, input, sort, split);
            }
            Source::Numbered { input, carried, column } => {
                let input = self.pipeline(input)?;
                lists::numbered(scope, self.assembler.list(input, carried), carried, *column, split);
            }
            Source::Union { columns, inputs } => {
                let inputs = inputs.iter().map(|(input, given)| Ok((self.pipeline(input)?, &given[..])));
                let inputs = inputs.collect::<Result<_>>()?;
                lists::union(&mut self.assembler, scope, columns, inputs, split);
            }
            Source::Window(node) => {
                let input = self.pipeline(&node.window.input)?;
                window::window(&mut self.assembler, scope, input, node, split);
            }
            Source::Recursion(node) => {
                let mut seed = self.pipeline(&node.recursion.seed)?;
                self.recursions.push(recursion::Open::new(&mut self.assembler, &mut seed, node));
                let step = self.pipeline(&node.recursion.step)?;
                let open = self.recursions.pop().ok_or_else(|| Error::bug("a recursion was closed twice"))?;
                open.close(&mut self.assembler, scope, [seed, step], node, split);
            }
            Source::Latest(latest) => {
                let open = self.recursions.iter().rfind(|open| open.mark == latest.mark);
                let open = open.ok_or_else(|| Error::bug("the latest rows are read outside their recursion"))?;
                open.read_latest(scope, &latest.columns, split);
            }
            Source::Reach(reach) => {
                let [edges, from, to] =
                    [&reach.edges, &reach.ends[0].plan, &reach.ends[1].plan].map(|input| self.pipeline(input));
                graph::reach(&mut self.assembler, scope, [edges?, from?, to?], reach, split);
            }
            Source::Compare(node) => {
                let inputs = self.pipelines(node.sides.iter().map(|side| &side.input))?;
                compare::compare(&mut self.assembler, scope, inputs, node, split);
            }
            Source::Package(node) => {
                let (bounds, input) =
                    (self.pipelines(&node.package.bounds)?.pop(), self.pipeline(&node.package.input)?);
                package::package(&mut self.assembler, scope, input, bounds, node, split);
            }
            Source::Online(node) => {
                let walkers = self.pipelines(node.online.walks.iter().map(|walk| &walk.plan))?;
                online::online(&mut self.assembler, scope, walkers, node, split);
            }
            Source::Walks => online::each_walk(scope),
        }
        Ok(())
    }

    fn operator(&mut self, scope: &mut Scope, operator: &Operator, cut: Cut) -> Result<()> {
        match operator {
            Operator::Filter(conditions) => scope.filter(conditions),
            Operator::Map(definitions) => scope.define(definitions),
            Operator::Series { column, count } => lists::series(scope, *column, count, cut.split),
            Operator::Join(node) => join::join(scope, node, |scope| self.find(scope, &node.method, cut))?,
            Operator::IntersectIndexes(sides) => join::intersect::indexes(scope, sides, cut.split)?,
            Operator::IntersectLists(sides) => {
                let inputs = self.pipelines(sides.iter().map(|side| &side.input))?;
                join::intersect::lists(&mut self.assembler, scope, sides, inputs, cut.split);
            }
            Operator::Window(node) => window::stream(&mut self.assembler, scope, node)?,
        }
        Ok(())
    }

    fn scan(&mut self, scope: &mut Scope, node: &Scan, cut: Cut) -> Result<()> {
        let set =
            if let Decoding::Blocks { set: Some(set), .. } = &node.decoding { Some(self.set(set)?) } else { None };
        scan::scan(scope, node, set, cut)
    }

    fn set(&mut self, set: &Set) -> Result<Term> {
        let input = self.pipeline(&set.input)?;
        Ok(build::fill_set(&mut self.assembler, input, set))
    }

    fn building<'a>(&mut self, scope: &mut Scope, build: &'a Build) -> Result<Building<'a>> {
        Ok(Building::new(scope, self.pipeline(&build.input)?, build))
    }

    /// Goes on with each row that a join's method finds.
    fn find(&mut self, scope: &mut Scope, method: &JoinMethod, cut: Cut) -> Result<()> {
        match method {
            JoinMethod::Scan(node) => self.scan(scope, node, cut)?,
            JoinMethod::Set(set) => build::probe_set(scope, self.set(set)?, set),
            JoinMethod::Groups { aggregation, keys, then } => {
                self.store(aggregation)?.look_up(scope, keys);
                then.iter().try_for_each(|operator| self.operator(scope, operator, Cut::default()))?;
            }
            JoinMethod::Hash { build, is_unique } => {
                self.building(scope, build)?.hash(&mut self.assembler, scope, *is_unique)
            }
            JoinMethod::NestedLoop(build) => {
                self.building(scope, build)?.nested_loop(&mut self.assembler, scope, cut.split)
            }
            JoinMethod::Sorted { build, range } => {
                self.building(scope, build)?.sorted(&mut self.assembler, scope, range)
            }
        }
        Ok(())
    }

    fn shared(&mut self, query: &Rc<Shared>) -> Result<Stored> {
        if let Some((_, stored)) = self.shared.iter().find(|(other, _)| Rc::ptr_eq(other, query)) {
            return Ok(stored.clone());
        }
        let stored = match &query.kept {
            Kept::Groups(aggregation) => Stored::Groups(self.store(aggregation)?),
            Kept::List(input) => {
                let input = self.pipeline(input)?;
                let (list, row) = self.assembler.list(input, &query.outputs);
                Stored::List(list, row)
            }
        };
        Ok(self.shared.push_mut((query.clone(), stored)).1.clone())
    }

    /// Loops over the groups of an aggregation.
    fn groups(&mut self, scope: &mut Scope, aggregation: &Aggregation, split: Option<Split>) -> Result<()> {
        let GroupMethod::Tiles { coding, at, column } = &aggregation.method else {
            self.store(aggregation)?.read(scope, split);
            return Ok(());
        };
        let tiles = Tiles::open(scope, aggregate::grouping(aggregation), coding, split);
        let tile = Some((*at, *column, tiles.codes()));
        let (filling, filled) =
            scope.nested(|scope| self.each_input(scope, aggregation, &tile, |_, scope| tiles.fill(scope)));
        tiles.drain(&mut self.assembler, scope, filling, &filled?);
        Ok(())
    }

    fn store(&mut self, aggregation: &Aggregation) -> Result<Grouped> {
        let mut input = start(&aggregation.input);
        let filled = self.each_input(&mut input, aggregation, &None, |assembler, scope| {
            aggregate::fill(assembler, scope, aggregation)
        })?;
        Ok(filled.finish(&mut self.assembler, input))
    }

    /// Appends the loops of an aggregation's input, with the steps of `add` within them.
    fn each_input<T>(
        &mut self,
        scope: &mut Scope,
        Aggregation { input, pull, .. }: &Aggregation,
        tile: &Tile,
        add: impl FnOnce(&mut Assembler, &mut Scope) -> Result<T>,
    ) -> Result<T> {
        let (Some(pull), Source::Groups(factor)) = (pull, &input.source) else {
            self.source(scope, &input.source, cut(input, 0, tile))?;
            self.operators(scope, input, 1, tile)?;
            return add(&mut self.assembler, scope);
        };
        let factor = self.store(factor)?;
        let (pushing, joined) = scope.nested(|scope| {
            factor.read(scope, input.split_at(0));
            self.operator(scope, &input.operators[0], cut(input, 1, tile))
        });
        joined?;
        // The pulled table takes the place of both the factor's loop and the fragment's.
        let split = input.split.filter(|split| split.at <= 1).map(|split| Split { is_inner: false, ..split });
        let pulling = pull::steps(
            scope,
            pull,
            &factor,
            Cut { split, tile: tile.clone().map(|(.., codes)| (pull.sorted, codes)) },
        )?;
        let (rest, added) =
            scope.nested(|scope| self.operators(scope, input, 2, tile).and_then(|()| add(&mut self.assembler, scope)));
        pull::either(scope, pull, &factor, [pushing, pulling, rest]);
        added
    }
}
