//! Reads the columns of a column group: a row gives its tuple, and the tuple gives each member's code.

use std::collections::BTreeMap;
use std::rc::Rc;

use rqc_store::{FileId, GroupEncoding, Stored};

use super::coding::{Code, Coding};
use super::nest::Nest;
use super::scan::{Source, machine_bits};
use super::value::Value;
use crate::error::Result;
use crate::loops::{Binary, Call, Class, Input, Item, Kind, Name, Property, Term};
use crate::plan::{Column, Tuples};

/// The current row's tuple in one group.
#[derive(Clone, PartialEq)]
pub struct Tuple {
    pub number: Term,
    /// How many the group has.
    pub count: usize,
}

/// A column of a group.
#[derive(Clone)]
pub struct Member {
    pub tuple: Tuple,
    /// Its code in each tuple.
    codes: Term,
    bits: u32,
    coding: Rc<Coding>,
}

pub type Members = BTreeMap<Column, Member>;

fn number_kind(tuples: usize) -> Kind {
    Kind::Code(if tuples <= 256 { 8 } else { 16 })
}

impl Tuple {
    pub fn kind(&self) -> Kind {
        number_kind(self.count)
    }
}

impl Member {
    pub fn code_of(&self, tuple: Term) -> Code {
        Code { term: self.codes.clone().method(Call::Of, [tuple]), bits: self.bits, coding: self.coding.clone() }
    }

    pub fn code(&self) -> Code {
        self.code_of(self.tuple.number.clone())
    }
}

impl Source<'_> {
    pub fn group_of(&self, position: usize) -> Option<usize> {
        if let Stored::Member { group, .. } = self.stored(position) { Some(group) } else { None }
    }

    fn group_input(&self, nest: &mut Nest, group: usize, what: &str, file: FileId, kind: Kind) -> Term {
        let name = format!("{} group {} {what}", self.table_label(), group + 1);
        let input = Input { name, database: self.scan.relation.database, file };
        nest.hoist(&format!("{} {what} {}", self.scan.alias, group + 1), Term::Input(input, kind))
    }

    /// The tuples of a block's rows.
    fn tuples_in_block(&self, nest: &mut Nest, group: usize, block: &Term) -> Term {
        let (own, alias) = (&self.scan.relation.table.groups[group], &self.scan.alias);
        let (kind, count) = (number_kind(own.tuples), Term::from(own.tuples));
        let mut cursor = |open, more: &[Term]| {
            let file = self.group_input(nest, group, "map", own.map, Kind::named(Class::Array));
            let cursor =
                Term::generic(Item::TupleCursorNew, kind.clone(), [Term::call(open, [&[file], more].concat())]);
            nest.local(&format!("{alias} cursor {}", group + 1), cursor)
        };
        let reader = match own.encoding {
            GroupEncoding::Sdc => cursor(Item::TupleMapOpenSdc, &[]),
            GroupEncoding::Ole => cursor(Item::TupleMapOpenOle, &[count]),
            GroupEncoding::Rle => cursor(Item::TupleMapOpenRle, &[count]),
            GroupEncoding::Ddc => self.group_input(nest, group, "map", own.map, kind.within(Class::Ua)),
        };
        nest.bind(
            &format!("{alias} tuples {}", group + 1),
            reader.method(Call::Block, [block.clone().property(Property::Index)]),
        )
    }

    /// The scan's columns that lie in groups. `number` is asked once for the row's tuple in each of these.
    fn members(&self, nest: &mut Nest, mut number: impl FnMut(&mut Nest, usize) -> Term) -> Members {
        let (mut numbers, mut members) = (BTreeMap::new(), Members::new());
        for &(column, position) in &self.scan.columns {
            let Stored::Member { group, bits, .. } = self.stored(position) else { continue };
            let number = numbers.entry(group).or_insert_with(|| number(nest, group)).clone();
            let tuple = Tuple { number, count: self.scan.relation.table.groups[group].tuples };
            let (codes, bits, coding) = (self.reader(nest, position), machine_bits(bits), self.coding(position));
            members.insert(column, Member { tuple, codes, bits, coding });
        }
        members
    }

    /// The type of the table of codes that a group has for one of its columns.
    pub fn by_tuple(&self, group: usize, bits: u32) -> Kind {
        Kind::Named(Class::ByTuple, vec![number_kind(self.scan.relation.table.groups[group].tuples), Kind::Code(bits)])
    }

    /// The members in the row at a position of a block, for use within a closure.
    pub fn members_in_block(&self, nest: &mut Nest, block: &Term, at: Name) -> Members {
        self.members(nest, |nest, group| self.tuples_in_block(nest, group, block).at(Term::Var(at)))
    }
}

impl Nest {
    /// Notes the groups of columns that are in reach.
    pub fn note_members(&mut self, members: &Members) {
        for (column, member) in members {
            self.slots.entry(*column).and_modify(|slot| slot.member = Some(member.clone()));
        }
    }

    /// Puts members in reach. Each group's tuple is read once.
    pub fn set_members(&mut self, mut members: Members) {
        let mut named: Vec<(Term, Term)> = Vec::new();
        for (column, member) in &mut members {
            let number = &mut member.tuple.number;
            *number = match named.iter().find(|(inline, _)| inline == number) {
                Some((_, name)) => name.clone(),
                None => {
                    let name = self.bind(&format!("{} tuple", column.name), number.clone());
                    named.push_mut((number.clone(), name)).1.clone()
                }
            };
            self.set_code(*column, member.code());
        }
        self.note_members(&members);
    }
}

/// Loops over the distinct tuples of a group, and reads no row.
pub fn scan_tuples(Tuples { scan, group, count }: &Tuples) -> Result<Nest> {
    let (source, mut nest) = (Source::new(scan)?, Nest::new());
    let (own, rows) = (&scan.relation.table.groups[*group], scan.relation.table.rows);
    let range = nest.range("tuples", Term::from(0).op(Binary::Until, own.tuples), own.tuples as f64);
    let number = nest.each("at", range, false).cast(number_kind(own.tuples));
    let counts = source.group_input(&mut nest, *group, "counts", own.counts, source.by_tuple(*group, 32));
    let rows_of_tuple = counts.method(Call::Of, [number.clone()]).cast(Kind::I64);
    nest.set_value(*count, Value::bounded(rows_of_tuple, count.ty, Some((0, rows as i128))));
    let members = source.members(&mut nest, |_, _| number.clone());
    nest.set_members(members);
    Ok(nest)
}
