//! Where repeats do not count, removes the members of a join that others imply.
//!
//! The test is a homomorphism: a mapping of the variables that fixes all that is read, and takes each member to another
//! that asks at least as much. A quantified edge may be taken to a whole path of an allowed length. The mapping turns
//! any match of the members that it uses into a match of all, so the test is sound. It is not complete.
//!
//! ```text
//! (w)->(a)->+(x), (w)->(c), (w)->+(y)    →    (w)->(a)->+(x)
//! ```

use std::collections::{BTreeMap, BTreeSet};

use super::{Site, are_alike, change_regions, reads_a_table_twice, search_of};
use crate::plan::{Column, Expr, Hop, Lengths, Query, Renaming, Scan};
use crate::rules::joins::region::{Set, ones};

/// The search for one mapping gives up after so many steps, and so does that for one edge's paths.
const MOST_STEPS: usize = 4000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Variable {
    Class(usize),
    /// By its place among the constants that columns are equal to.
    Constant(usize),
    Lone(Column),
}

type Mapping = BTreeMap<Variable, Variable>;

/// Where a member can be taken: what becomes of its variables, and the members that this relies on.
struct Image {
    moves: Vec<(Variable, Variable)>,
    uses: Set,
}

struct Pattern<'a> {
    site: &'a Site,
    variables: BTreeMap<Column, Variable>,
    read: BTreeSet<Column>,
}

pub fn apply(query: &mut Query) {
    change_regions(query, reads_a_table_twice, |site| {
        site.is_set && std::iter::from_fn(|| remove_one(site)).count() > 0
    });
}

fn remove_one(site: &mut Site) -> Option<()> {
    let pattern = Pattern::of(site);
    let images: Vec<Vec<Image>> = ones(site.region.all()).map(|at| pattern.images(at)).collect();
    let fixed = pattern
        .variables
        .iter()
        .filter(|(column, variable)| pattern.read.contains(column) || matches!(variable, Variable::Constant(_)));
    let fixed: Mapping = fixed.map(|(_, variable)| (*variable, *variable)).collect();
    let (gone, heirs) = ones(site.region.inner()).filter(|at| images[*at].len() > 1).find_map(|spared| {
        let used = extend(&images, &fixed, (spared, 1 << spared), site.region.all(), &mut { MOST_STEPS })?;
        let gone = site.region.all() & !used;
        Some((gone, pattern.heirs(gone)?))
    })?;
    site.remove(gone, &heirs);
    Some(())
}

/// Maps the member `next` and the others that are `open`, without any of `avoided`. Gives the members that are used.
/// The first image of each is itself, which will do once none of its variables is moved.
fn extend(
    images: &[Vec<Image>],
    mapping: &Mapping,
    (next, avoided): (usize, Set),
    open: Set,
    steps: &mut usize,
) -> Option<Set> {
    let open = open & !(1 << next);
    images[next].iter().filter(|image| image.uses & avoided == 0).find_map(|image| {
        *steps = steps.checked_sub(1)?;
        let mut mapping = mapping.clone();
        image.moves.iter().all(|(from, to)| mapping.entry(*from).or_insert(*to) == to).then_some(())?;
        let is_moved =
            |at: &usize| images[*at][0].moves.iter().any(|(from, _)| mapping.get(from).is_some_and(|to| to != from));
        let rest =
            ones(open).find(is_moved).map_or(Some(open), |next| extend(images, &mapping, (next, avoided), open, steps));
        Some(image.uses | rest?)
    })
}

impl<'a> Pattern<'a> {
    fn of(site: &'a Site) -> Pattern<'a> {
        let (mut variables, mut constants) = (BTreeMap::new(), Vec::<&Expr>::new());
        for member in &site.region.members {
            let filters = member
                .plan
                .as_scan()
                .map(|scan| scan.1)
                .or(search_of(member).map(|search| search.1))
                .unwrap_or_default();
            for column in member.columns.iter().copied() {
                let constant =
                    filters.iter().find_map(|test| test.equated_with(column).filter(|value| value.is_constant()));
                let constant = constant.filter(|_| member.is_inner()).map(|value| {
                    constants.extend((!constants.contains(&value)).then_some(value));
                    Variable::Constant(constants.iter().position(|other| *other == value).unwrap_or(0))
                });
                variables.insert(
                    column,
                    site.class_of(column).map(Variable::Class).or(constant).unwrap_or(Variable::Lone(column)),
                );
            }
        }
        Pattern { site, variables, read: site.read() }
    }

    fn scan(&self, at: usize) -> Option<(&Scan, &[Expr])> {
        Some(&self.site.region.members[at]).filter(|member| member.is_inner())?.plan.as_scan()
    }

    /// Whether a condition says no more than its column's variable does.
    fn is_naming(&self, test: &Expr) -> bool {
        let mut columns = test.args().iter().filter_map(Expr::as_column);
        columns.any(|tested| {
            matches!(self.variables[&tested], Variable::Constant(_))
                && test.equated_with(tested).is_some_and(Expr::is_constant)
        })
    }

    /// A search that asks nothing of its ends: what it steps by, its lengths and the variables of its ends.
    fn search(&self, at: usize) -> Option<(&Hop, Lengths, [Variable; 2])> {
        let (reach, filters) = search_of(&self.site.region.members[at])?;
        let hop =
            reach.hop.as_ref().filter(|_| filters.iter().all(|test| self.is_naming(test)) && filters.len() <= 2)?;
        let ends = reach.ends.each_ref().map(|end| self.variables[&end.made[0]]);
        let constants = ends.iter().filter(|end| matches!(end, Variable::Constant(_))).count();
        (constants == filters.len()).then_some((hop, reach.lengths, ends))
    }

    fn images(&self, at: usize) -> Vec<Image> {
        let moves =
            self.site.region.members[at].columns.iter().map(|column| (self.variables[column], self.variables[column]));
        let mut images = vec![Image { moves: moves.collect(), uses: 1 << at }];
        images.extend(ones(self.site.region.all() & !(1 << at)).filter_map(|other| self.onto_scan(at, other)));
        if let Some((hop, lengths, ends)) = self.search(at) {
            let fitting = self.paths(hop).into_iter().filter(|(_, found, _)| found.is_within(lengths));
            images.extend(
                fitting.map(|(path_ends, _, uses)| Image { moves: ends.into_iter().zip(path_ends).collect(), uses }),
            );
        }
        images
    }

    fn onto_scan(&self, at: usize, other: usize) -> Option<Image> {
        let ((scan, filters), (target, known)) = (self.scan(at)?, self.scan(other)?);
        scan.relation.is(&target.relation).then_some(())?;
        let (mut renaming, mut moves) = (Renaming::default(), Vec::new());
        for (column, position) in &scan.columns {
            let image = target.column_at(*position)?;
            let (from, to) = (self.variables[column], self.variables[&image]);
            // A join keeps NULL out.
            if matches!((from, to), (Variable::Class(_), Variable::Lone(_)))
                && self.site.region.members[other].plan.is_nullable(image)
            {
                return None;
            }
            renaming.0.insert(*column, image);
            moves.push((from, to));
        }
        filters.iter().all(|test| known.contains(&renaming.expr(test))).then_some(Image { moves, uses: 1 << other })
    }

    /// The walks by `hop` that the pattern spells out, with their ends, their lengths and their members.
    fn paths(&self, hop: &Hop) -> Vec<([Variable; 2], Lengths, Set)> {
        let all = ones(self.site.region.all());
        let variable = |at: usize, table, position| {
            let (scan, _) = self.scan(at).filter(|(scan, _)| scan.relation.is(table))?;
            Some(self.variables[&scan.column_at(position)?])
        };
        let is_present = |at: usize, variable: Variable| match variable {
            Variable::Lone(key) => !self.site.region.members[at].plan.is_nullable(key),
            _ => true,
        };
        let vertices: Vec<(Variable, usize)> = all
            .clone()
            .filter_map(|at| Some((variable(at, &hop.vertices, hop.key)?, at)))
            .filter(|(variable, at)| is_present(*at, *variable))
            .collect();
        let step = |at: usize| match self.search(at) {
            Some((searched, lengths, ends)) => searched.is(hop).then_some((ends, lengths, 1 << at)),
            None => {
                let ends = [variable(at, &hop.edges, hop.sides[0])?, variable(at, &hop.edges, hop.sides[1])?];
                let [from, to] =
                    ends.map(|end| vertices.iter().find(|(variable, _)| *variable == end).map(|(_, at)| 1 << at));
                Some((ends, Lengths::ONE, 1 << at | from? | to?))
            }
        };
        let steps: Vec<_> = all.filter_map(|at| Some((at, step(at)?))).collect();
        let mut paths: Vec<_> = vertices
            .iter()
            .map(|(variable, at)| ([*variable; 2], Lengths { least: 0, most: Some(0) }, 1 << at))
            .collect();
        let mut done = 0;
        while let Some(&([from, to], lengths, uses)) = paths.get(done).filter(|_| paths.len() < MOST_STEPS) {
            let onward = steps.iter().filter(|(at, (ends, ..))| ends[0] == to && uses >> at & 1 == 0);
            paths.extend(
                onward.map(|(_, (ends, more, members))| ([from, ends[1]], lengths.then(*more), uses | members)),
            );
            done += 1;
        }
        paths
    }

    /// A column to stand for each one that is read of some members.
    fn heirs(&self, gone: Set) -> Option<Vec<(Column, Column)>> {
        let columns = |set: Set| ones(set).flat_map(|at| &self.site.region.members[at].columns).copied();
        let heir = |lost: Column| {
            let mut others = columns(self.site.region.inner() & !gone);
            Some((
                lost,
                others.find(|other| self.variables[other] == self.variables[&lost] && are_alike(lost, *other))?,
            ))
        };
        columns(gone).filter(|column| self.read.contains(column)).map(heir).collect()
    }
}
