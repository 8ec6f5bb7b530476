//! The sources that one kernel of the runtime computes: searches, comparisons, packages and estimates. Their method
//! is given, so what is chosen is how their pipelines are divided.

use super::draft::Draft;
use super::sharing::Sink;
use crate::physical::{self, Operator, Pipeline, Representation, Source};
use crate::plan::{Column, Compare, End, Expr, Online, Package, Reach, Trends, Walk};

/// So many points are scored in the time of one turn of a plain loop.
const POINTS_PER_TURN: f64 = 8.0;
/// The turns that a search costs for each vertex that it starts from.
const TURNS_PER_START: f64 = 8.0;

fn finish(draft: Draft) -> Pipeline {
    draft.finish(Sink::Any)
}

pub fn reach<'t>(reach: &Reach, edges: Draft<'t>, mut ends: [Draft<'t>; 2], expected: f64) -> Draft<'t> {
    let mut draft = Draft::looping(edges.tuning, expected);
    if !reach.ends[0].made.is_empty() {
        draft.sharing.work += reach.ends[0].plan.rows() * TURNS_PER_START;
        draft.sharing.is_open = false;
    }
    // A vertex has the keys of every table of vertices, which are NULL for all but its own.
    let vertex = |at: usize| {
        let listed = reach.ends.iter().zip(&ends).map(|(end, input)| {
            let key = at.checked_sub(end.place).and_then(|at| end.keys.get(at));
            input.columns.of(&key.map_or(Expr::null(end.edge[at].ty), |key| (*key).into()))
        });
        let [from, to] = reach.ends.each_ref().map(|end| edges.columns.get(end.edge[at]));
        listed.fold(from.common(to), Representation::common)
    };
    for end in &reach.ends {
        end.made.iter().zip(end.place..).for_each(|(column, at)| draft.columns.set(*column, vertex(at)));
    }
    for (input, end) in ends.iter_mut().zip(&reach.ends) {
        input.push(Operator::Filter(end.keys.iter().map(|key| Expr::from(*key).null_test().negation()).collect()));
    }
    let [from, to] = ends.map(finish);
    let ends = [(&reach.ends[0], from), (&reach.ends[1], to)].map(|(End { keys, made, edge, place, .. }, plan)| End {
        plan,
        keys: keys.clone(),
        made: made.clone(),
        edge: edge.clone(),
        place: *place,
    });
    draft.with_source(Source::Reach(Reach { ends, edges: finish(edges), lengths: reach.lengths, hop: None }.into()))
}

pub fn compare<'t>(compare: &Compare, inputs: Vec<Draft<'t>>) -> Draft<'t> {
    let (left, expected) = (&compare.sides[0], compare.product(Trends::expected));
    let mut draft = Draft::looping(inputs[0].tuning, expected);
    draft.sharing.work += expected * left.input.groups(&left.points) / POINTS_PER_TURN;
    draft.sharing.is_open = false;
    compare.sides.iter().zip(&inputs).for_each(|(side, input)| draft.columns.copy(&input.columns, &side.keys));
    compare
        .mirrored
        .iter()
        .zip(&left.keys)
        .for_each(|(column, key)| draft.columns.set(*column, inputs[0].columns.get(*key)));
    draft.columns.set(compare.score, Representation::plain(None, false));
    draft.columns.set(compare.count, Representation::plain(Some((1, u32::MAX.into())), false));
    let side = |(Trends { keys, points, measure, .. }, input): (&Trends, Draft)| Trends {
        input: finish(input),
        keys: keys.clone(),
        points: points.clone(),
        measure: *measure,
    };
    let (sides, conditions) = (compare.sides.iter().zip(inputs).map(side).collect(), draft.tests(&compare.conditions));
    let (&Compare { fold, power, score, count, .. }, mirrored, goal) =
        (compare, compare.mirrored.clone(), compare.goal.clone());
    draft.with_source(Source::Compare(Compare { sides, mirrored, fold, power, score, count, conditions, goal }.into()))
}

pub fn package<'t>(
    package: &Package,
    input: Draft<'t>,
    bounds: Option<Draft>,
    shown: Vec<Column>,
    expected: f64,
) -> Draft<'t> {
    let mut draft = Draft::looping(input.tuning, expected);
    draft.sharing.is_open = false;
    draft.columns.copy(&input.columns, &shown);
    let Package { constants, sums, labels, constraints, objective, settings, span, .. } = package.clone();
    let (input, bounds) = (finish(input), bounds.map(finish));
    let package = Package { input, bounds, constants, sums, labels, constraints, objective, settings, span };
    draft.with_source(Source::Package(physical::Package { package, shown }.into()))
}

pub fn online<'t>(online: &Online, walkers: Vec<Draft<'t>>) -> Draft<'t> {
    let mut draft = Draft::looping(walkers[0].tuning, online.expected());
    for (at, key) in online.keys.iter().enumerate() {
        let each = walkers.iter().zip(&online.walks).map(|(walker, walk)| walker.columns.get(walk.columns[at]));
        each.reduce(Representation::common).into_iter().for_each(|all| draft.columns.set(*key, all));
    }
    for [value, margin] in online.estimates.iter().map(|estimate| estimate.columns) {
        draft.columns.set(value, Representation::plain(None, true));
        draft.columns.set(margin, Representation::plain(None, false));
    }
    let walk = |(mut walker, walk): (Draft, &Walk)| {
        let (keys, values) = walk.columns.split_at(online.keys.len());
        let doubles = values.iter().map(|column| online.as_double((*column).into()));
        let doubles: Vec<(Column, Expr)> = doubles.map(|value| (Column::new("value", value.ty), value)).collect();
        let columns = keys.iter().chain(doubles.iter().map(|(column, _)| column)).copied().collect();
        walker.push(Operator::Map(doubles));
        Walk { plan: walker.finish(Sink::Whole), columns, cost: walk.cost, widest: walk.widest }
    };
    let walks = walkers.into_iter().zip(&online.walks).map(walk).collect();
    let (keys, estimates, target) = (online.keys.clone(), online.estimates.clone(), online.target.clone());
    let (extremes, most_groups) = (online.extremes(), online.most_groups());
    let online = Online { walks, keys, estimates, target, may_be_exact: online.may_be_exact, span: online.span };
    draft.with_source(Source::Online(physical::Online { online, extremes, most_groups }.into()))
}
