//! Pairs of trends. Each side becomes a list of points, which the runtime lays out and scores a tile at a time.

use super::assembler::Assembler;
use super::row::{Field, Form, Row};
use super::scope::{Scope, Slot};
use super::value::Value;
use crate::loops::{Arrangement, Call, Item, Kind, Name, Property, Term};
use crate::physical::{Pipeline, Split};
use crate::plan::{Column, Compare, Goal, Reducer, Trends};

/// The points of one side.
struct Listed {
    list: Term,
    keys: Row,
    points: Row,
    measure: Name,
}

/// A function from a record to these of its fields, as one key.
fn key_of(fields: &Row) -> Term {
    let each = fields.0.iter().rev().map(|field| Term::Var("row").field(field.name));
    Term::closure("row", each.reduce(|rest, first| Term::call(Item::Both, [first, rest])).unwrap_or(Term::Bool(false)))
}

fn goal(scope: &mut Scope, goal: Option<&Goal>) -> Term {
    let Some(Goal { count, descending, is_mean }) = goal else { return Term::path(Item::GoalAll) };
    let args = [scope.row_count(Some(count), Term::path(Item::UsizeMax)), Term::Bool(*is_mean)];
    if *descending { Term::call(Item::GoalHighest, args) } else { Term::call(Item::GoalLowest, args) }
}

/// `inputs` are the pipelines of the sides.
pub fn compare(
    assembler: &mut Assembler,
    scope: &mut Scope,
    inputs: Vec<Scope>,
    compare: &Compare<Pipeline>,
    split: Option<Split>,
) {
    let sides = list_points(assembler, inputs, &compare.sides);
    let points = Term::call(Item::LabelsOf, [sides[0].list.clone(), key_of(&sides[0].points)]);
    let points = scope.body.hoist("points", points.borrowed());
    let mut args = Vec::new();
    for Listed { list, keys, points: of_side, measure } in &sides {
        let measure = Term::closure("row", Term::Var("row").field(measure));
        let trends =
            Term::call(Item::TrendsNew, [list.clone(), key_of(keys), points.clone(), key_of(of_side), measure]);
        args.push(scope.body.hoist("trends", trends.borrowed()));
    }
    let fold = match compare.fold {
        Reducer::Min => Item::FoldMin,
        Reducer::Max => Item::FoldMax,
        _ => Item::FoldSum,
    };
    args.extend([
        Term::call(Item::ScorerNew, [Term::path(fold), Term::float(compare.power)]),
        goal(scope, compare.goal.as_ref()),
    ]);
    let pairs = Term::call(if sides.len() == 1 { Item::PairsWithin } else { Item::PairsBetween }, args);
    let (pairs, scratch) = (
        scope.body.hoist("pairs", pairs.borrowed()),
        scope.body.local("scratch", Term::call(Item::ScratchDefault, [])),
    );

    let (left, tile) = (&compare.sides[0], scope.body.each_below("tile", pairs.clone().method(Call::Tiles, []), split));
    let pair = scope.body.each("pair", pairs.clone().method(Call::Tile, [tile, scratch.borrowed_mutably()]), false);
    let right_keys = compare.sides.get(1).map_or(&compare.mirrored, |right| &right.keys);
    for (side, field, keys) in
        [(&sides[0], Property::Left, &left.keys), (&sides[sides.len() - 1], Property::Right, right_keys)]
    {
        side.keys.unpack(scope, keys, &side.list.clone().at(pair.clone().property(field)));
    }
    scope.set_value(compare.score, Value::new(pair.clone().property(Property::Score), compare.score.ty));
    let count = pair.clone().property(Property::Count).cast(Kind::I64);
    scope.set_value(compare.count, Value::bounded(count, compare.count.ty, Some((1, u32::MAX.into()))));
    scope.filter(&compare.conditions);
    if compare.goal.is_some() {
        scope.body.perform(pairs.method(Call::Note, [pair]));
    }
}

fn list_points(assembler: &mut Assembler, inputs: Vec<Scope>, sides: &[Trends<Pipeline>]) -> Vec<Listed> {
    // Both sides hold a point in the same form, so that the runtime can match it.
    let form = |at: usize| {
        Form::of_all(&inputs.iter().zip(sides).map(|(scope, side)| scope.slot(side.points[at])).collect::<Vec<Slot>>())
    };
    let forms: Vec<Form> = (0..sides[0].points.len()).map(form).collect();
    let mut listed = Vec::new();
    for (mut scope, side) in inputs.into_iter().zip(sides) {
        let keys = Row::of(&mut scope, &side.keys);
        let field = |(column, form): (&Column, &Form)| Field { name: scope.body.name(column.name), form: form.clone() };
        let points = Row(side.points.iter().zip(&forms).map(field).collect());
        let (measure, value) = (scope.body.name("measure"), scope.slot(side.measure).value);
        let value = scope.present("measure", value).term;
        let name = assembler.record(
            "Point",
            [keys.fields(), points.fields(), vec![(measure, Kind::F64)]].concat(),
            Vec::new(),
        );
        let fields =
            [keys.pack(&scope, &side.keys), points.pack(&scope, &side.points), vec![(measure, value)]].concat();
        let list = Term::Var(assembler.buffer(scope, name, fields, Arrangement::Kept));
        listed.push(Listed { list, keys, points, measure });
    }
    listed
}
