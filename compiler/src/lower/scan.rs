//! Loops over stored rows: a whole table, or one fragment of an index.

use std::rc::Rc;

use rqc_store::{Encoding, Index, Stored, Table};

use super::coding::{Code, Coding};
use super::condition::is_light;
use super::members::Member;
use super::nest::Nest;
use super::tile::Sorted;
use crate::error::{Error, Result};
use crate::loops::{Binary, Call, Class, Input, Item, Kind, Name, PART, Property, Step, Term};
use crate::plan::{Column, Expr, Scan};

/// From this many rows on, a range is decoded and tested a block at a time.
const LONG: f64 = 48.0;

/// A table's rows in its own order or in that of an index.
pub struct Source<'a> {
    pub scan: &'a Scan,
    pub index: Option<&'a Index>,
}

/// Some rows of a source, and what is known of them.
pub struct Stretch {
    pub rows: Term,
    pub expected: f64,
    /// The columns that have one code throughout.
    pub fixed: Vec<(usize, Code)>,
    /// The columns whose codes never fall.
    pub sorted: Vec<usize>,
}

/// A loop over the rows of a block that pass a test.
pub struct Selection {
    loop_at: usize,
    block: Term,
    at: Name,
    test: Term,
    /// Whether the scan has no conditions, and no set is tested yet.
    is_open: bool,
    /// Each code as the steps within the loop see it, and as the test does.
    codes: Vec<(Code, Code)>,
}

impl Selection {
    fn step(&self) -> Step {
        let over = match &self.test {
            Term::Bool(true) => self.block.clone().method(Call::All, []),
            test => self.block.clone().method(Call::Select, [Term::closure(self.at, test.clone())]),
        };
        Step::For { names: vec![self.at], over, rare: false }
    }
}

impl Nest {
    /// Adds a step. The first test of a block's codes against a set is made for the whole block, without a branch.
    pub fn select_or_add(&mut self, step: Step) {
        if let Step::If(Term::Method(set, Call::Contains, slot)) = &step
            && let Some(mut selection) = self.selection.take_if(|own| own.is_open).filter(|_| self.pull.is_none())
            && let Some((_, code)) = selection.codes.iter().find(|(named, _)| named.slot() == slot[0])
        {
            selection.test = set.clone().method(Call::Contains, [code.slot()]);
            self.steps[selection.loop_at] = selection.step();
            return self.selection = Some(Selection { is_open: false, ..selection });
        }
        self.steps.push(step);
    }

    /// Keeps the rows whose code in a column belongs to the part, if the scan can tell that a block at a time.
    pub fn select_owned(&mut self, column: Column) -> bool {
        let own = self.code(&column.into()).filter(|code| code.coding.dense && code.coding.slots() > 1);
        let find = |selection: &Selection| {
            selection.codes.iter().find(|(named, _)| Some(&named.term) == own.as_ref().map(|own| &own.term)).cloned()
        };
        let Some((_, code)) = self.selection.as_ref().and_then(find) else { return false };
        let Some(mut selection) = self.selection.take() else { return false };
        let slots = code.coding.slots().min(1 << code.bits);
        let (owned, range) = (self.name("owned"), Term::Var(PART).method(Call::Owned, [slots.into()]));
        selection.test =
            Term::chain(Binary::BitAnd, [selection.test.clone(), Term::Var(owned).method(Call::Holds, [code.term])]);
        self.steps[selection.loop_at] = selection.step();
        self.steps.insert(0, Step::Let(owned, Term::generic(Item::SpanOf, Kind::Code(code.bits), [range])));
        true
    }
}

/// A name, quoted unless it is a plain word, so that no two inputs have one label.
fn quoted(name: &str) -> String {
    if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') { name.into() } else { format!("{name:?}") }
}

fn position_in(block: &Term, at: Term) -> Term {
    block.clone().property(Property::Index).op(Binary::Times, Term::path(Item::Block)).op(Binary::Plus, at)
}

/// Whether a column can be searched in its table's own order. A member of a group has no code per row to search.
pub fn can_seek(table: &Table, position: usize) -> bool {
    let known = &table.statistics[position];
    known.ascending && known.dense && !matches!(table.columns[position], Stored::Member { .. })
}

pub fn machine_bits(bits: u32) -> u32 {
    bits.next_power_of_two().max(8)
}

impl<'a> Source<'a> {
    pub fn new(scan: &'a Scan) -> Result<Source<'a>> {
        let holds = |index: &&Index| scan.columns.iter().all(|(_, position)| index.columns[*position].is_some());
        let index = |key| scan.relation.table.index(key).filter(holds).ok_or_else(|| Error::bug("an index is missing"));
        Ok(Source { scan, index: scan.index.map(index).transpose()? })
    }

    fn field(&self, position: usize) -> String {
        quoted(&self.scan.relation.table.schema.fields[position].name)
    }

    pub fn table_label(&self) -> String {
        let (name, database) = (quoted(&self.scan.relation.table.schema.name), self.scan.relation.database);
        if database == 0 { name } else { format!("{name}#{database}") }
    }

    fn label(&self) -> String {
        let Some(Index { key, .. }) = self.index else { return self.table_label() };
        let keys: Vec<String> = [key.first].into_iter().chain(key.then).map(|at| self.field(at)).collect();
        format!("{}[{}]", self.table_label(), keys.join(","))
    }

    pub fn stored(&self, position: usize) -> Stored {
        self.index.and_then(|index| index.columns[position]).unwrap_or(self.scan.relation.table.columns[position])
    }

    /// What the variables for a column are called.
    fn stem(&self, position: usize) -> String {
        format!("{} {}", self.scan.alias, self.field(position))
    }

    pub fn coding(&self, position: usize) -> Rc<Coding> {
        let table = &self.scan.relation.table;
        let known = &table.statistics[position];
        Rc::new(Coding {
            domain: table.domains[position],
            database: self.scan.relation.database,
            label: format!("{}.{}", self.table_label(), self.field(position)),
            ty: table.schema.fields[position].ty,
            nullable: known.nulls > 0,
            dense: known.dense,
            bounds: known.bounds,
        })
    }

    fn input(&self, position: usize, kind: Kind) -> Option<Term> {
        let (name, file) = (format!("{}.{}", self.label(), self.field(position)), self.stored(position).file()?);
        Some(Term::Input(Input { name, database: self.scan.relation.database, file }, kind))
    }

    /// That of a member is addressed by tuple, and any other by row.
    pub fn reader(&self, nest: &mut Nest, position: usize) -> Term {
        let kind = match self.stored(position) {
            Stored::Position => Kind::named(Class::Positions),
            Stored::Member { group, bits, .. } => self.by_tuple(group, machine_bits(bits)),
            Stored::Offsets { bits, .. } => Kind::Code(machine_bits(bits)).within(Class::Runs),
            Stored::Codes { encoding, bits, .. } => match encoding {
                Encoding::Ua => Kind::Code(machine_bits(bits)).within(Class::Ua),
                Encoding::Bca => Kind::named(Class::Bca),
                Encoding::Frames => Kind::named(Class::Frames),
                Encoding::Gaps => Kind::named(Class::Gaps),
                Encoding::Bb => Kind::named(Class::Bb),
                Encoding::Huffman => Kind::named(Class::Huffman),
            },
        };
        let input = self.input(position, kind).unwrap_or(Term::path(Item::Positions));
        nest.hoist(&format!("{} column", self.stem(position)), input)
    }

    pub fn cursor(&self, nest: &mut Nest, position: usize) -> Term {
        let reader = self.reader(nest, position);
        nest.local(&format!("{} cursor", self.stem(position)), Term::call(Item::CursorNew, [reader]))
    }

    /// The index's table of offsets, unless each code is the position of its one row.
    pub fn offsets(&self, nest: &mut Nest) -> Option<Term> {
        let Stored::Offsets { file, bits } = self.index?.offsets else { return None };
        let input = Input { name: self.label(), database: self.scan.relation.database, file };
        let kind = Kind::Code(machine_bits(bits)).within(Class::Offsets);
        Some(nest.hoist(&format!("{} offsets", self.scan.alias), Term::Input(input, kind)))
    }

    /// The rows of a key's code.
    pub fn fragment(&self, nest: &mut Nest, key: &Code) -> Term {
        match self.offsets(nest) {
            Some(offsets) => offsets.method(Call::Fragment, [key.slot()]),
            None => key.slot().op(Binary::Until, key.slot().op(Binary::Plus, 1)),
        }
    }

    /// Asks for a row's memory and lets it wait in a queue, if the table is too large for the cache.
    fn prefetch(&self, nest: &mut Nest, lookups: f64, row: Term, fixed: &[(usize, Code)]) {
        let is_direct = |at: &usize| matches!(self.stored(*at), Stored::Codes { encoding, .. } if encoding.is_direct());
        let read = self.scan.columns.iter().map(|(_, at)| *at).filter(|at| fixed.iter().all(|(own, _)| own != at));
        let read: Vec<usize> = read.filter(is_direct).collect();
        let is_in_order = fixed.first().is_some_and(|(_, key)| nest.rising.contains(&key.term))
            && lookups * 8.0 > self.scan.relation.table.rows as f64;
        if !read.is_empty() && !is_in_order && nest.should_stage(lookups, self.scan.relation.table.rows) {
            for position in read {
                let reader = self.reader(nest, position);
                nest.perform(reader.method(Call::Prefetch, [row.clone()]));
            }
            nest.steps.push(Step::Stage);
        }
    }

    /// Puts the columns of one row in reach. None is a member of a group.
    pub fn read_row(&self, nest: &mut Nest, row: &Term, fixed: &[(usize, Code)]) {
        for &(column, position) in &self.scan.columns {
            let code = fixed.iter().find(|(own, _)| *own == position).map(|(_, code)| code.clone());
            let code = code.unwrap_or_else(|| {
                let (reader, bits) = match self.stored(position) {
                    Stored::Position => return Code::new(row.clone().cast(Kind::Code(32)), self.coding(position)),
                    Stored::Codes { encoding: Encoding::Ua, bits, .. } => {
                        (self.reader(nest, position), machine_bits(bits))
                    }
                    Stored::Codes { encoding, .. } if encoding.is_direct() => (self.reader(nest, position), 32),
                    _ => (self.cursor(nest, position), 32),
                };
                Code { term: reader.method(Call::Get, [row.clone()]), bits, coding: self.coding(position) }
            });
            nest.set_code(column, code);
        }
    }

    /// Loops over the rows of the table that pass the conditions.
    pub fn read_table(&self, nest: &mut Nest, conditions: &[Expr]) {
        let table = &self.scan.relation.table;
        let is_sorted = |at: &usize| match self.index {
            Some(index) => index.key.first == *at,
            None => can_seek(table, *at),
        };
        let extent = |file| {
            let input =
                Input { name: format!("{} rows", self.table_label()), database: self.scan.relation.database, file };
            nest.hoist("extent", Term::Input(input, Kind::named(Class::Extent))).property(Property::Rows)
        };
        let end = self.scan.relation.extent.map_or(table.rows.into(), extent);
        let (rows, sorted) = (Term::from(0).op(Binary::Until, end), (0..table.columns.len()).filter(is_sorted));
        let stretch = Stretch { rows, expected: table.rows as f64, fixed: Vec::new(), sorted: sorted.collect() };
        self.read(nest, stretch, conditions);
    }

    /// Takes from the conditions one that makes a column equal to something already in reach.
    fn take_key(&self, position: usize, conditions: &mut Vec<Expr>) -> Option<Expr> {
        let (column, own) =
            (self.scan.column_at(position)?, self.scan.columns.iter().map(|(own, _)| *own).collect::<Vec<_>>());
        let key = |condition: &Expr| condition.equated_with(column).filter(|key| !key.uses_any(&own)).cloned();
        let (at, key) = conditions.iter().enumerate().find_map(|(at, condition)| Some((at, key(condition)?)))?;
        conditions.remove(at);
        Some(key)
    }

    /// Loops over the rows that pass the conditions, which give the index its key.
    pub fn read_fragment(&self, nest: &mut Nest, mut conditions: Vec<Expr>) -> Result<()> {
        let keyed = self.index.and_then(|index| Some((index, self.take_key(index.key.first, &mut conditions)?)));
        let (index, key) = keyed.ok_or_else(|| Error::bug("a fragment join has no key"))?;
        let known = &self.scan.relation.table.statistics[index.key.first];
        let code = nest.code_in(&key, &self.coding(index.key.first));
        let mut fixed = vec![(index.key.first, code.clone())];
        if index.offsets == Stored::Position {
            nest.work += nest.rows;
            self.prefetch(nest, nest.rows, code.slot(), &fixed);
            self.read_row(nest, &code.slot(), &fixed);
            nest.filter(&conditions);
            return Ok(());
        }
        let (mut rows, mut expected, mut sorted) = (self.fragment(nest, &code), known.mean_repeats, Vec::new());
        if let Some(then) = index.key.then {
            if let Some(key) = self.take_key(then, &mut conditions) {
                let code = nest.code_in(&key, &self.coding(then));
                (rows, expected) = (self.cursor(nest, then).method(Call::Find, [rows, code.slot()]), 1.0);
                fixed.push((then, code));
            } else {
                sorted.push(then);
            }
        }
        self.read(nest, Stretch { rows, expected, fixed, sorted }, &conditions);
        Ok(())
    }

    pub fn read(&self, nest: &mut Nest, stretch: Stretch, conditions: &[Expr]) {
        let Stretch { rows, expected, fixed, sorted } = stretch;
        let (alias, shareable, starts) = (&self.scan.alias, nest.loops.len(), nest.rows);
        let rows = nest.range(&format!("{alias} rows"), rows, expected.max(1.0));
        let is_grouped = self.scan.columns.iter().any(|(_, at)| self.group_of(*at).is_some());
        if nest.is_walking() {
            let row = nest.each_match(&format!("{alias} row"), rows, false);
            if is_grouped {
                return self.read_blocks(
                    nest,
                    row.clone().op(Binary::Until, row.op(Binary::Plus, 1)),
                    &fixed,
                    conditions,
                );
            }
            self.prefetch(nest, starts, row.clone(), &fixed);
            self.read_row(nest, &row, &fixed);
            return nest.filter(conditions);
        }
        if expected < LONG && !is_grouped {
            self.prefetch(nest, starts, rows.clone().property(Property::Start), &fixed);
            let row = nest.each(&format!("{alias} row"), rows, expected <= 1.0);
            self.read_row(nest, &row, &fixed);
            nest.position.get_or_insert(row);
            nest.filter(conditions);
        } else {
            self.read_blocks(nest, rows, &fixed, conditions);
        }
        let mut orders = Vec::new();
        for position in sorted {
            let code = self.scan.column_at(position).and_then(|column| nest.code(&column.into()));
            orders.extend(code.map(|code| Sorted { code: code.term, reader: self.reader(nest, position) }));
        }
        nest.rising.extend(orders.iter().filter(|_| expected >= LONG).map(|order| order.code.clone()));
        nest.loops[shareable..].iter_mut().for_each(|own| own.sorted = orders.clone());
    }

    fn read_blocks(&self, nest: &mut Nest, rows: Term, fixed: &[(usize, Code)], conditions: &[Expr]) {
        let block = nest.each(&format!("{} block", self.scan.alias), Term::call(Item::Blocks, [rows]), false);
        let (first_step, at, mut codes) = (nest.steps.len(), nest.name("at"), Vec::new());
        let members = self.members_in_block(nest, &block, at);
        for &(column, position) in &self.scan.columns {
            let code = fixed.iter().find(|(own, _)| *own == position).map(|(_, code)| code.clone());
            let code = code.or_else(|| members.get(&column).map(Member::code));
            let code = code.unwrap_or_else(|| self.in_block(nest, position, &block, Term::Var(at)));
            nest.set_inline(column, code.clone());
            codes.push((column, code));
        }
        nest.note_members(&members);
        let (light, heavy): (Vec<Expr>, Vec<Expr>) =
            conditions.iter().cloned().partition(|condition| is_light(&nest.has_truth(condition, true)));
        // Zones cannot help within a fragment, nor a column whose values are spread evenly; but asking costs little.
        for limits in nest.limits(&light, true).0.into_iter().filter(|_| self.index.is_none()) {
            let position =
                self.scan.position(limits.column).filter(|at| matches!(self.stored(*at), Stored::Codes { .. }));
            if let Some(zones) = position.and_then(|position| self.input(position, Kind::named(Class::Zones))) {
                let (zones, (span, _)) =
                    (nest.hoist(&format!("{} zones", limits.column.name), zones), nest.span(limits));
                nest.steps.insert(first_step, Step::If(zones.method(Call::MayHold, [block.clone(), span])));
            }
        }
        nest.position.get_or_insert(position_in(&block, Term::Var(at)));
        let (test, is_open) = (nest.all_hold(&light), conditions.is_empty());
        let mut selection = Selection { loop_at: nest.steps.len(), block, at, test, is_open, codes: Vec::new() };
        nest.steps.push(selection.step());
        for (column, code) in codes.iter().filter(|(column, _)| !members.contains_key(column)) {
            nest.set_code(*column, code.clone());
        }
        nest.set_members(members);
        for (column, code) in codes {
            selection.codes.extend(nest.code(&column.into()).map(|named| (named, code)));
        }
        if !nest.is_searching {
            nest.selection = Some(selection);
        }
        nest.filter(&heavy);
    }

    fn in_block(&self, nest: &mut Nest, position: usize, block: &Term, at: Term) -> Code {
        let (index, coding) = (block.clone().property(Property::Index), self.coding(position));
        let (reader, bits) = match self.stored(position) {
            Stored::Position => return Code::new(position_in(block, at).cast(Kind::Code(32)), coding),
            Stored::Codes { encoding: Encoding::Ua, bits, .. } => (self.reader(nest, position), machine_bits(bits)),
            _ => (self.cursor(nest, position), 32),
        };
        let codes = nest.bind(&format!("{} codes", self.stem(position)), reader.method(Call::Block, [index]));
        Code { term: codes.at(at), bits, coding }
    }
}
