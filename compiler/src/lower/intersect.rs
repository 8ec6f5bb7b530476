//! One level of a worst-case optimal join: the common codes of several sorted fragments.
//!
//! The fragments are those of indexes if every side has one. Otherwise each side is sorted first.

use super::build::match_up;
use super::coding::Code;
use super::join::Key;
use super::nest::{Nest, Slot};
use super::order::{SortField, sorting};
use super::row::{Field, Form, Row};
use super::scan::Source;
use super::{Lowering, Needed};
use crate::error::{Error, Result};
use crate::loops::{Arrangement, Binary, Call, Item, Kind, Step, Term};
use crate::plan::{Column, Expr, Plan, Side};

/// A side that is ready to be intersected.
struct Fragment {
    rows: Term,
    cursor: Term,
    /// Whether no two of its rows have one code.
    distinct: bool,
}

struct Indexed<'a> {
    source: Source<'a>,
    first: usize,
    then: usize,
    distinct: bool,
}

impl<'a> Indexed<'a> {
    fn new(side: &'a Side) -> Result<Indexed<'a>> {
        let unsorted = || Error::bug("a side of an intersection is not sorted");
        let source = Source::new(side.plan.as_scan().ok_or_else(unsorted)?.0)?;
        let index = source.index.and_then(|index| Some((index.key.first, index.key.then?, index.distinct)));
        let (first, then, distinct) = index.ok_or_else(unsorted)?;
        Ok(Indexed { source, first, then, distinct })
    }

    /// A cursor over the sorted column, with codes that compare with those of the `others`.
    fn recoded_cursor(&self, nest: &mut Nest, others: &[&Indexed]) -> Term {
        let mut below = |other: &&Indexed| {
            let count = nest.dictionary(&other.source.coding(other.then)).method(Call::Below, [Term::Var("value")]);
            Term::closure("value", count).borrowed()
        };
        let others = Term::Array(others.iter().map(&mut below).collect()).borrowed();
        let ranks = nest.dictionary(&self.source.coding(self.then)).method(Call::RanksAmong, [others]);
        let column = [self.source.reader(nest, self.then), nest.hoist("ranks", ranks).borrowed()];
        nest.local("cursor", Term::call(Item::CursorNew, [Term::call(Item::Recoded, column)]))
    }
}

impl Nest {
    /// Loops over the matches. Gives the common code, and each side's row.
    fn matches(&mut self, sides: &[Side], fragments: Vec<Fragment>) -> (Term, Vec<Term>) {
        let distinct = Term::Bool(fragments.iter().all(|fragment| fragment.distinct));
        let (mut ranges, cursors): (Vec<_>, _) = fragments.into_iter().map(|own| (own.rows, own.cursor)).unzip();
        ranges[0] = self.range("rows", ranges[0].clone(), sides[0].length());
        let intersection = self.local("intersection", Term::call(Item::IntersectionDefault, []));
        self.perform(intersection.clone().method(Call::Start, [Term::Array(ranges).borrowed(), distinct]));
        let common = self.name("common");
        let rows: Vec<_> = sides.iter().map(|side| self.name(&format!("{} row", side.then.name))).collect();
        self.steps.push(Step::Matches { names: [&[common], &rows[..]].concat(), intersection, sides: cursors });
        (Term::Var(common), rows.into_iter().map(|row| Term::Var(row).cast(Kind::Usize)).collect())
    }

    fn intersect_indexes(&mut self, sides: &[Side]) -> Result<()> {
        let all = sides.iter().map(Indexed::new).collect::<Result<Vec<_>>>()?;
        let coding = all[0].source.coding(all[0].then);
        let agree = all.iter().all(|own| own.source.coding(own.then).agrees_with(&coding));
        let (mut keys, mut fragments) = (Vec::new(), Vec::new());
        for (own, side) in all.iter().zip(sides) {
            let (key, sorted) = (self.code_in(&side.key, &own.source.coding(own.first)), own.source.coding(own.then));
            let mut rows = own.source.fragment(self, &key);
            if sorted.nullable {
                let present = Term::from(0).op(Binary::Until, sorted.codes());
                rows = own.source.cursor(self, own.then).method(Call::Narrow, [rows, present]);
            }
            let others: Vec<&Indexed> = all.iter().filter(|other| !std::ptr::eq(*other, own)).collect();
            let cursor = if agree { own.source.cursor(self, own.then) } else { own.recoded_cursor(self, &others) };
            keys.push(key);
            fragments.push(Fragment { rows, cursor, distinct: own.distinct });
        }
        let (common, rows) = self.matches(sides, fragments);
        for ((own, key), row) in all.iter().zip(keys).zip(rows) {
            let mut fixed = vec![(own.first, key)];
            fixed.extend(agree.then(|| (own.then, Code::new(common.clone(), own.source.coding(own.then)))));
            own.source.read_row(self, &row, &fixed);
        }
        Ok(())
    }
}

impl Lowering {
    /// `needed` are the columns that are used after the intersection.
    pub fn intersect(&mut self, nest: &mut Nest, sides: &[Side], needed: &Needed) -> Result<()> {
        if sides.iter().all(|side| matches!(&side.plan, Plan::Scan(scan) if scan.index.is_some())) {
            return nest.intersect_indexes(sides);
        }
        let mut inputs = Vec::new();
        for side in sides {
            let mut input =
                self.produce(&side.plan, &needed.iter().copied().chain([side.first, side.then]).collect())?;
            input.filter(&[Expr::from(side.then).null_test().negation()]);
            inputs.push(input);
        }
        let slots: Vec<Slot> = inputs.iter().zip(sides).map(|(input, side)| input.slot(side.then)).collect();
        let (form, mut lists, mut values, mut ranges) = (Form::of_all(&slots), Vec::new(), Vec::new(), Vec::new());
        for ((mut input, side), slot) in inputs.into_iter().zip(sides).zip(slots) {
            let key = match_up(nest, &mut input, &Key { left: &side.key, right: &side.first.into(), same: false });
            let then = Field { name: input.name("common"), form: form.clone() };
            let carried: Vec<Column> = side.plan.columns().into_iter().filter(|own| needed.contains(own)).collect();
            let (row, by) = (Row::of(&mut input, &carried), Row(vec![key.field.clone(), then.clone()]));
            let fields =
                [vec![(key.field.name, key.building), (then.name, form.pack(slot))], row.pack(&input, &carried)];
            let ascending = |field: &Field| SortField { field: field.clone(), descending: false, nulls_first: false };
            let methods = sorting(&by.0.iter().map(ascending).collect::<Vec<_>>());
            let name = self.record("Row", [by.fields(), row.fields()].concat(), methods);
            let (list, each) =
                (Term::Var(self.buffer(input, name, fields.concat(), Arrangement::Sorted)), nest.name("row"));
            let order = Term::Var(each).field(key.field.name).method(Call::Order, [key.probing]);
            ranges.push(Term::call(Item::EqualRange, [list.clone(), Term::closure(each, order)]));
            let value = Term::closure(each, Term::Var(each).field(then.name));
            values.push(list.clone().method(Call::Iter, []).method(Call::Map, [value]).method(Call::Collect, []));
            lists.push((list, row, carried));
        }
        let ranks = nest.hoist("ranks", Term::call(Item::CommonRanks, [Term::Array(values)]));
        let fragment = |(at, (side, rows)): (usize, (&Side, Term))| Fragment {
            rows,
            cursor: nest.local("cursor", Term::call(Item::CursorNew, [ranks.clone().at(at.into())])),
            distinct: side.plan.is_unique(&[side.first, side.then]),
        };
        let fragments = sides.iter().zip(ranges).enumerate().map(fragment).collect();
        for ((list, row, carried), at) in lists.into_iter().zip(nest.matches(sides, fragments).1) {
            row.unpack(nest, &carried, &list.at(at));
        }
        Ok(())
    }
}
