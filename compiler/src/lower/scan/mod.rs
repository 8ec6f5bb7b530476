//! Loops over stored rows: a whole table, or one fragment of an index.

mod members;
mod reader;

pub use members::tuples;
pub use reader::Readers;
use reader::{Fixed, fixed_code, machine_bits};
use rqc_store::{Encoding, Stored};

use super::builder::{Builder, share};
use super::code::{Code, Member};
use super::expression::{code_in, is_branch_free};
use super::scope::Scope;
use super::value::Value;
use crate::error::Result;
use crate::loops::{Binary, Call, Class, Item, Kind, PART, Property, Step, Term};
use crate::physical::{Decoding, Scan, Split, Storage};
use crate::plan::{Column, Expr};

/// Which of its rows a loop takes.
#[derive(Clone, Default)]
pub struct Cut {
    pub split: Option<Split>,
    /// Only those whose code in a sorted column lies in a range.
    pub tile: Option<(Column, Term)>,
}

/// `set` is the bitset that the scan's blocks are tested against, if they are.
pub fn scan(scope: &mut Scope, scan: &Scan, set: Option<Term>, cut: Cut) -> Result<()> {
    let (readers, alias) = (Readers(Storage::of(&scan.table)?), &scan.table.alias);
    let (mut rows, mut fixed) = (None, Vec::new());
    for (position, key) in readers.0.key_positions().into_iter().zip(&scan.keys) {
        let code = code_in(scope, key, &readers.0.coding(position));
        rows = Some(match rows {
            None => readers.fragment(&mut scope.body, &code),
            Some(fragment) => readers.cursor(&mut scope.body, position).method(Call::Find, [fragment, code.slot()]),
        });
        fixed.push((position, code));
    }
    let mut rows = rows.unwrap_or_else(|| readers.all_rows(&mut scope.body));
    if let Some((position, codes)) = cut.tile.and_then(|(column, codes)| Some((scan.table.position(column)?, codes))) {
        let sorted = readers.column(&mut scope.body, position);
        rows =
            scope.body.local("tile cursor", Term::call(Item::CursorNew, [sorted])).method(Call::Narrow, [rows, codes]);
    }
    let body = &mut scope.body;
    let (mut rows, is_walking) = (body.range(&format!("{alias} rows"), share(rows, cut.split)), body.walk().is_some());
    let row = match &scan.decoding {
        Decoding::Direct { is_batched } => prefetched(body, readers, fixed[0].1.slot(), &fixed, *is_batched),
        Decoding::Rows { is_batched, .. } if is_walking => {
            let row = body.each_match(&format!("{alias} row"), rows, false);
            prefetched(body, readers, row, &fixed, *is_batched)
        }
        Decoding::Rows { is_batched, is_single } => {
            prefetched(body, readers, rows.clone().property(Property::Start), &fixed, *is_batched);
            body.each(&format!("{alias} row"), rows, *is_single)
        }
        Decoding::Blocks { set: chosen, owned } => {
            if is_walking {
                let row = body.each_match(&format!("{alias} row"), rows, false);
                rows = row.clone().op(Binary::Until, row.op(Binary::Plus, 1));
            }
            let block = body.each(&format!("{alias} block"), Term::call(Item::Blocks, [rows]), false);
            let set = chosen.as_ref().and_then(|chosen| chosen.key.value.as_column()).zip(set);
            Blocks { readers, scan, block, fixed: &fixed, set, owned: *owned }.read(scope);
            return Ok(());
        }
    };
    readers.read_row(scope, &row, &fixed);
    number(scope, scan, row);
    scope.filter(&scan.conditions);
    Ok(())
}

fn number(scope: &mut Scope, scan: &Scan, row: Term) {
    if let Some(column) = scan.row_number {
        scope.set_value(column, Value::new(row.cast(Kind::I64), column.ty));
    }
}

/// The row, once it has asked for its memory and waited in a queue, if it `is_batched`.
fn prefetched(body: &mut Builder, readers: Readers, row: Term, fixed: &Fixed, is_batched: bool) -> Term {
    if is_batched {
        let positions = readers.0.scan.columns.iter().map(|(_, position)| *position);
        for position in positions.filter(|at| fixed_code(fixed, *at).is_none() && readers.0.is_direct(*at)) {
            let reader = readers.column(body, position);
            body.perform(reader.method(Call::Prefetch, [row.clone()]));
        }
        body.push(Step::Stage);
    }
    row
}

/// A scan within its loop over blocks.
struct Blocks<'a> {
    readers: Readers<'a>,
    scan: &'a Scan,
    block: Term,
    fixed: &'a Fixed,
    set: Option<(Column, Term)>,
    owned: Option<Column>,
}

impl Blocks<'_> {
    fn read(self, scope: &mut Scope) {
        let at = scope.body.name("at");
        let (members, mut codes) = (members::in_block(&mut scope.body, self.readers, &self.block, at), Vec::new());
        for &(column, position) in &self.scan.table.columns {
            let code = fixed_code(self.fixed, position).or_else(|| members.get(&column).map(Member::code));
            let code = code.unwrap_or_else(|| self.code(&mut scope.body, position, Term::Var(at)));
            scope.set_inline(column, code.clone());
            codes.push((column, code));
        }
        members::note(scope, &members);
        let (at_once, by_row): (Vec<Expr>, Vec<Expr>) =
            self.scan.conditions.iter().cloned().partition(|test| is_branch_free(&scope.has_truth(test, true)));
        self.skip_by_zones(scope, &at_once);
        let over = match self.test(scope, &at_once) {
            Term::Bool(true) => self.block.clone().method(Call::All, []),
            test => self.block.clone().method(Call::Select, [Term::closure(at, test)]),
        };
        scope.body.push(Step::For { names: vec![at], over, rare: false });
        for (column, code) in codes.into_iter().filter(|(column, _)| !members.contains_key(column)) {
            scope.set_code(column, code);
        }
        members::set(scope, members);
        number(scope, self.scan, self.position(Term::Var(at)));
        scope.filter(&by_row);
    }

    /// Zones cannot help within a fragment, nor a column whose values are spread evenly; but asking costs little.
    fn skip_by_zones(&self, scope: &mut Scope, conditions: &[Expr]) {
        let storage = self.readers.0;
        for limits in scope.limits(conditions, true).0.into_iter().filter(|_| storage.index.is_none()) {
            let position =
                storage.scan.position(limits.column).filter(|at| matches!(storage.stored(*at), Stored::Codes { .. }));
            if let Some(zones) = position.and_then(|position| self.readers.input(position, Kind::named(Class::Zones))) {
                let (zones, (span, _)) =
                    (scope.body.hoist(&format!("{} zones", limits.column.name), zones), scope.span(limits));
                scope.body.require(zones.method(Call::MayHold, [self.block.clone(), span]));
            }
        }
    }

    /// What is tested for all the rows of a block at once.
    fn test(&self, scope: &mut Scope, conditions: &[Expr]) -> Term {
        let mut tests = vec![scope.all_hold(conditions)];
        if let Some((code, set)) = self.set.clone().and_then(|(column, set)| Some((scope.code(&column.into())?, set))) {
            // NULL's code may be that of a value in the set's domain.
            tests.extend([code.is_present(), set.method(Call::Contains, [code.slot()])]);
        }
        if let Some(code) = self.owned.and_then(|column| scope.code(&column.into())) {
            let range = Term::Var(PART).method(Call::Owned, [code.coding.slots().min(1 << code.bits).into()]);
            let owned = scope.body.bind("owned", Term::generic(Item::SpanOf, Kind::Code(code.bits), [range]));
            tests.push(owned.method(Call::Holds, [code.term]));
        }
        Term::chain(Binary::BitAnd, tests)
    }

    fn position(&self, at: Term) -> Term {
        self.block.clone().property(Property::Index).op(Binary::Times, Term::path(Item::Block)).op(Binary::Plus, at)
    }

    fn code(&self, body: &mut Builder, position: usize, at: Term) -> Code {
        let (readers, coding) = (self.readers, self.readers.0.coding(position));
        let (reader, bits) = match readers.0.stored(position) {
            Stored::Position => return Code::new(self.position(at).cast(Kind::Code(32)), coding),
            Stored::Codes { encoding: Encoding::Ua, bits, .. } => (readers.column(body, position), machine_bits(bits)),
            _ => (readers.cursor(body, position), 32),
        };
        let codes = reader.method(Call::Block, [self.block.clone().property(Property::Index)]);
        Code { term: body.bind(&format!("{} codes", readers.stem(position)), codes).at(at), bits, coding }
    }
}
