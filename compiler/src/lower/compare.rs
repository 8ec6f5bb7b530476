//! Pairs of trends. Each side becomes a list of points, which the runtime lays out and scores a tile at a time.

use super::Lowering;
use super::nest::{Nest, Slot};
use super::row::{Field, Form, Row};
use super::value::Value;
use crate::error::Result;
use crate::loops::{Arrangement, Binary, Call, Item, Kind, Name, Property, Term};
use crate::plan::{Column, Compare, Goal, Reducer, Trends};

/// So many points are scored in the time of one turn of a plain loop.
const POINTS_PER_TURN: f64 = 8.0;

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

impl Nest {
    fn goal(&mut self, goal: &Option<Goal>) -> Term {
        let Some(Goal { count, descending, is_mean }) = goal else { return Term::path(Item::GoalAll) };
        let count = self.row_count(&Some(count.clone()), Term::path(Item::UsizeMax));
        Term::call(if *descending { Item::GoalHighest } else { Item::GoalLowest }, [count, Term::Bool(*is_mean)])
    }
}

impl Lowering {
    pub fn compare(&mut self, compare: &Compare) -> Result<Nest> {
        let (sides, mut nest) = (self.list_points(&compare.sides)?, Nest::new());
        let points = Term::call(Item::LabelsOf, [sides[0].list.clone(), key_of(&sides[0].points)]);
        let points = nest.hoist("points", points.borrowed());
        let mut args = Vec::new();
        for Listed { list, keys, points: own, measure } in &sides {
            let measure = Term::closure("row", Term::Var("row").field(measure));
            let trends =
                Term::call(Item::TrendsNew, [list.clone(), key_of(keys), points.clone(), key_of(own), measure]);
            args.push(nest.hoist("trends", trends.borrowed()));
        }
        let fold = match compare.fold {
            Reducer::Min => Item::FoldMin,
            Reducer::Max => Item::FoldMax,
            _ => Item::FoldSum,
        };
        args.extend([
            Term::call(Item::ScorerNew, [Term::path(fold), Term::float(compare.power)]),
            nest.goal(&compare.goal),
        ]);
        let pairs = Term::call(if sides.len() == 1 { Item::PairsWithin } else { Item::PairsBetween }, args);
        let (pairs, scratch) =
            (nest.hoist("pairs", pairs.borrowed()), nest.local("scratch", Term::call(Item::ScratchDefault, [])));

        let (left, expected) = (&compare.sides[0], compare.product(Trends::expected));
        let tiles =
            nest.range("tiles", Term::from(0).op(Binary::Until, pairs.clone().method(Call::Tiles, [])), expected);
        nest.work += expected * left.input.groups(&left.points) / POINTS_PER_TURN;
        nest.may_share = false;
        let tile = nest.each("tile", tiles, false);
        let pair = nest.each("pair", pairs.clone().method(Call::Tile, [tile, scratch.borrowed_mutably()]), false);
        let right_keys = compare.sides.get(1).map_or(&compare.mirrored, |right| &right.keys);
        for (side, field, keys) in
            [(&sides[0], Property::Left, &left.keys), (&sides[sides.len() - 1], Property::Right, right_keys)]
        {
            side.keys.unpack(&mut nest, keys, &side.list.clone().at(pair.clone().property(field)));
        }
        nest.set_value(compare.score, Value::new(pair.clone().property(Property::Score), compare.score.ty));
        let count = pair.clone().property(Property::Count).cast(Kind::I64);
        nest.set_value(compare.count, Value::bounded(count, compare.count.ty, Some((1, u32::MAX.into()))));
        nest.filter(&compare.conditions);
        if compare.goal.is_some() {
            nest.perform(pairs.method(Call::Note, [pair]));
        }
        Ok(nest)
    }

    fn list_points(&mut self, sides: &[Trends]) -> Result<Vec<Listed>> {
        let mut nests = Vec::new();
        for side in sides {
            let needed = side.keys.iter().chain(&side.points).chain([&side.measure]);
            nests.push(self.produce(&side.input, &needed.copied().collect())?);
        }
        // Both sides hold a point in the same form, so that the runtime can match it.
        let form = |at: usize| {
            Form::of_all(&nests.iter().zip(sides).map(|(nest, side)| nest.slot(side.points[at])).collect::<Vec<Slot>>())
        };
        let forms: Vec<Form> = (0..sides[0].points.len()).map(form).collect();
        let mut listed = Vec::new();
        for (mut nest, side) in nests.into_iter().zip(sides) {
            let keys = Row::of(&mut nest, &side.keys);
            let field = |(column, form): (&Column, &Form)| Field { name: nest.name(column.name), form: form.clone() };
            let points = Row(side.points.iter().zip(&forms).map(field).collect());
            let (measure, value) = (nest.name("measure"), nest.slot(side.measure).value);
            let value = nest.present("measure", value).term;
            let name =
                self.record("Point", [keys.fields(), points.fields(), vec![(measure, Kind::F64)]].concat(), Vec::new());
            let fields =
                [keys.pack(&nest, &side.keys), points.pack(&nest, &side.points), vec![(measure, value)]].concat();
            let list = Term::Var(self.buffer(nest, name, fields, Arrangement::Kept));
            listed.push(Listed { list, keys, points, measure });
        }
        Ok(listed)
    }
}
