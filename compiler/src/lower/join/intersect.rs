//! One level of a worst-case optimal join: the common codes of several sorted fragments.

use super::build::match_up;
use crate::error::{Error, Result};
use crate::loops::{Arrangement, Binary, Call, Item, Kind, Step, Term};
use crate::lower::assembler::Assembler;
use crate::lower::builder::{Builder, share};
use crate::lower::code::{Code, dictionary};
use crate::lower::expression::code_in;
use crate::lower::order::{SortField, sorting};
use crate::lower::row::{Field, Form, Row};
use crate::lower::scan::Readers;
use crate::lower::scope::{Scope, Slot};
use crate::physical::{Equality, Key, Side, Split, Storage};
use crate::plan::Scan;

/// A side that is ready to be intersected.
struct Fragment {
    /// What its variables are called.
    stem: String,
    rows: Term,
    cursor: Term,
    /// Whether no two of its rows have one code.
    distinct: bool,
}

struct Indexed<'a> {
    readers: Readers<'a>,
    first: usize,
    then: usize,
    distinct: bool,
}

impl<'a> Indexed<'a> {
    fn new(scan: &'a Scan) -> Result<Indexed<'a>> {
        let storage = Storage::of(scan)?;
        let index = storage.index.and_then(|index| Some((index.key.first, index.key.then?, index.distinct)));
        let (first, then, distinct) = index.ok_or_else(|| Error::bug("a side of an intersection is not sorted"))?;
        Ok(Indexed { readers: Readers(storage), first, then, distinct })
    }

    fn dictionary(&self, body: &mut Builder) -> Term {
        dictionary(body, &self.readers.0.coding(self.then))
    }

    /// A cursor over the sorted column, with codes that compare with those of the `others`.
    fn recoded_cursor(&self, body: &mut Builder, others: &[&Indexed]) -> Term {
        let mut below = |other: &&Indexed| {
            Term::closure("value", other.dictionary(body).method(Call::Below, [Term::Var("value")])).borrowed()
        };
        let others = Term::Array(others.iter().map(&mut below).collect()).borrowed();
        let ranks = self.dictionary(body).method(Call::RanksAmong, [others]);
        let column = [self.readers.column(body, self.then), body.hoist("ranks", ranks).borrowed()];
        body.local("cursor", Term::call(Item::CursorNew, [Term::call(Item::Recoded, column)]))
    }
}

/// Loops over the matches. Gives the common code, and each side's row.
fn each_match(body: &mut Builder, fragments: Vec<Fragment>, split: Option<Split>) -> (Term, Vec<Term>) {
    let distinct = Term::Bool(fragments.iter().all(|fragment| fragment.distinct));
    let mut ranges: Vec<Term> = fragments.iter().map(|fragment| fragment.rows.clone()).collect();
    ranges[0] = body.range("rows", share(ranges[0].clone(), split));
    let intersection = body.local("intersection", Term::call(Item::IntersectionDefault, []));
    body.perform(intersection.clone().method(Call::Start, [Term::Array(ranges).borrowed(), distinct]));
    let common = body.name("common");
    let rows: Vec<_> = fragments.iter().map(|fragment| body.name(&format!("{} row", fragment.stem))).collect();
    let sides = fragments.into_iter().map(|fragment| fragment.cursor).collect();
    body.push(Step::Matches { names: [&[common], &rows[..]].concat(), intersection, sides });
    (Term::Var(common), rows.into_iter().map(|row| Term::Var(row).cast(Kind::Usize)).collect())
}

pub fn indexes(scope: &mut Scope, sides: &[(Scan, Key)], split: Option<Split>) -> Result<()> {
    let all = sides.iter().map(|(scan, _)| Indexed::new(scan)).collect::<Result<Vec<_>>>()?;
    let coding = all[0].readers.0.coding(all[0].then);
    let agree = all.iter().all(|side| side.readers.0.coding(side.then).agrees_with(&coding));
    let (mut keys, mut fragments) = (Vec::new(), Vec::new());
    for (side, (_, key)) in all.iter().zip(sides) {
        let (readers, sorted) = (side.readers, side.readers.0.coding(side.then));
        let (key, body) = (code_in(scope, key, &readers.0.coding(side.first)), &mut scope.body);
        let mut rows = readers.fragment(body, &key);
        if sorted.nullable {
            let present = Term::from(0).op(Binary::Until, sorted.codes());
            rows = readers.cursor(body, side.then).method(Call::Narrow, [rows, present]);
        }
        let others: Vec<&Indexed> = all.iter().filter(|other| !std::ptr::eq(*other, side)).collect();
        let cursor = if agree { readers.cursor(body, side.then) } else { side.recoded_cursor(body, &others) };
        keys.push(key);
        fragments.push(Fragment { stem: readers.stem(side.then), rows, cursor, distinct: side.distinct });
    }
    let (common, rows) = each_match(&mut scope.body, fragments, split);
    for ((side, key), row) in all.iter().zip(keys).zip(rows) {
        let mut fixed = vec![(side.first, key)];
        fixed.extend(agree.then(|| (side.then, Code::new(common.clone(), side.readers.0.coding(side.then)))));
        side.readers.read_row(scope, &row, &fixed);
    }
    Ok(())
}

/// `inputs` are the pipelines of the sides.
pub fn lists(assembler: &mut Assembler, scope: &mut Scope, sides: &[Side], inputs: Vec<Scope>, split: Option<Split>) {
    let slots: Vec<Slot> = inputs.iter().zip(sides).map(|(input, side)| input.slot(side.then)).collect();
    let (form, mut lists, mut values, mut ranges) = (Form::of_all(&slots), Vec::new(), Vec::new(), Vec::new());
    for ((mut input, side), slot) in inputs.into_iter().zip(sides).zip(slots) {
        let equality = Equality { left: side.key.clone(), right: side.first.into(), matches_null: false };
        let key = match_up(scope, &mut input, &equality);
        let then = Field { name: input.body.name("common"), form: form.clone() };
        let (row, by) = (Row::of(&mut input, &side.carried), Row(vec![key.field.clone(), then.clone()]));
        let fields =
            [vec![(key.field.name, key.building), (then.name, form.pack(slot))], row.pack(&input, &side.carried)];
        let ascending = |field: &Field| SortField { field: field.clone(), descending: false, nulls_first: false };
        let methods = sorting(&by.0.iter().map(ascending).collect::<Vec<_>>());
        let name = assembler.record("Row", [by.fields(), row.fields()].concat(), methods);
        let (list, each) =
            (Term::Var(assembler.buffer(input, name, fields.concat(), Arrangement::Sorted)), scope.body.name("row"));
        let order = Term::Var(each).field(key.field.name).method(Call::Order, [key.probing]);
        ranges.push(Term::call(Item::EqualRange, [list.clone(), Term::closure(each, order)]));
        let value = Term::closure(each, Term::Var(each).field(then.name));
        values.push(list.clone().method(Call::Iter, []).method(Call::Map, [value]).method(Call::Collect, []));
        lists.push((list, row, &side.carried));
    }
    let ranks = scope.body.hoist("ranks", Term::call(Item::CommonRanks, [Term::Array(values)]));
    let fragment = |(at, (side, rows)): (usize, (&Side, Term))| Fragment {
        stem: side.then.name.into(),
        rows,
        cursor: scope.body.local("cursor", Term::call(Item::CursorNew, [ranks.clone().at(at.into())])),
        distinct: side.is_unique,
    };
    let fragments = sides.iter().zip(ranges).enumerate().map(fragment).collect();
    for ((list, row, carried), at) in lists.into_iter().zip(each_match(&mut scope.body, fragments, split).1) {
        row.unpack(scope, carried, &list.at(at));
    }
}
