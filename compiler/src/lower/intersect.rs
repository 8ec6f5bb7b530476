//! One level of a worst-case optimal join: the common codes of several sorted fragments.

use super::coding::Code;
use super::nest::Nest;
use super::scan::Source;
use crate::error::{Error, Result};
use crate::loops::{Binary, Kind, Step, Term};
use crate::plan::{Expr, Scan};

struct Side<'a> {
    source: Source<'a>,
    first: usize,
    then: usize,
    distinct: bool,
}

impl<'a> Side<'a> {
    fn new(scan: &'a Scan) -> Result<Side<'a>> {
        let source = Source::new(scan)?;
        let index = source.index.and_then(|index| Some((index.key.first, index.key.then?, index.distinct)));
        let (first, then, distinct) = index.ok_or_else(|| Error::bug("a side of an intersection is not sorted"))?;
        Ok(Side { source, first, then, distinct })
    }

    /// A cursor over the sorted column, with codes that compare with those of the `others`.
    fn recoded_cursor(&self, nest: &mut Nest, others: &[&Side]) -> Term {
        let mut below = |other: &&Side| {
            let count = nest.dictionary(&other.source.coding(other.then)).method("below", [Term::Var("value")]);
            Term::closure("value", count).borrowed()
        };
        let others = Term::Array(others.iter().map(&mut below).collect()).borrowed();
        let ranks = nest.dictionary(&self.source.coding(self.then)).method("ranks_among", [others]);
        let column = [self.source.reader(nest, self.then), nest.hoist("ranks", ranks).borrowed()];
        nest.local("cursor", Term::call("Cursor::new", [Term::call("Recoded", column)]))
    }
}

pub fn intersect(nest: &mut Nest, scans: &[(Scan, Expr)]) -> Result<()> {
    let sides = scans.iter().map(|(scan, _)| Side::new(scan)).collect::<Result<Vec<_>>>()?;
    let coding = sides[0].source.coding(sides[0].then);
    let agree = sides.iter().all(|side| side.source.coding(side.then).agrees_with(&coding));
    let (mut keys, mut ranges, mut cursors) = (Vec::new(), Vec::new(), Vec::new());
    for (side, (_, key)) in sides.iter().zip(scans) {
        let (key, own) = (nest.code_in(key, &side.source.coding(side.first)), side.source.coding(side.then));
        let mut rows = side.source.fragment(nest, &key);
        if own.nullable {
            let present = Term::from(0).op(Binary::Until, own.codes());
            rows = side.source.cursor(nest, side.then).method("narrow", [rows, present]);
        }
        let others: Vec<&Side> = sides.iter().filter(|other| !std::ptr::eq(*other, side)).collect();
        cursors.push(if agree { side.source.cursor(nest, side.then) } else { side.recoded_cursor(nest, &others) });
        keys.push(key);
        ranges.push(rows);
    }
    let length = sides[0].source.scan.relation.table.statistics[sides[0].first].mean_repeats;
    ranges[0] = nest.range("rows", ranges[0].clone(), length.max(1.0));
    let intersection = nest.local("intersection", Term::call("Intersection::default", []));
    let distinct = Term::Bool(sides.iter().all(|side| side.distinct));
    nest.perform(intersection.clone().method("start", [Term::Array(ranges).borrowed(), distinct]));

    let common = nest.name("common");
    let rows: Vec<_> = scans.iter().map(|(scan, _)| nest.name(&format!("{} row", scan.alias))).collect();
    nest.steps.push(Step::Matches { names: [&[common], &rows[..]].concat(), intersection, sides: cursors });
    for ((side, key), row) in sides.iter().zip(keys).zip(rows) {
        let mut fixed = vec![(side.first, key)];
        fixed.extend(agree.then(|| (side.then, Code::new(Term::Var(common), side.source.coding(side.then)))));
        side.source.read_row(nest, &Term::Var(row).cast(Kind::Usize), &fixed);
    }
    Ok(())
}
