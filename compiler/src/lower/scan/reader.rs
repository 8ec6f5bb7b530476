//! The runtime's readers of stored columns and indexes.

use rqc_store::{Encoding, FileId, Stored};

use crate::loops::{Binary, Call, Class, Input, Item, Kind, Property, Term};
use crate::lower::builder::Builder;
use crate::lower::code::{Code, number_kind};
use crate::lower::scope::Scope;
use crate::physical::Storage;

/// The columns of a range of rows that have one code throughout, by their positions.
pub type Fixed = [(usize, Code)];

#[derive(Clone, Copy)]
pub struct Readers<'a>(pub Storage<'a>);

pub fn machine_bits(bits: u32) -> u32 {
    bits.next_power_of_two().max(8)
}

pub fn fixed_code(fixed: &Fixed, position: usize) -> Option<Code> {
    fixed.iter().find(|(at, _)| *at == position).map(|(_, code)| code.clone())
}

impl Readers<'_> {
    /// What the variables for a column are called.
    pub fn stem(self, position: usize) -> String {
        format!("{} {}", self.0.scan.alias, self.0.field(position))
    }

    pub fn file(self, name: String, file: FileId, kind: Kind) -> Term {
        Term::Input(Input { name, database: self.0.scan.relation.database, file }, kind)
    }

    pub fn input(self, position: usize, kind: Kind) -> Option<Term> {
        Some(self.file(format!("{}.{}", self.0.label(), self.0.field(position)), self.0.stored(position).file()?, kind))
    }

    /// The type of the table of codes that a group has for one of its columns.
    pub fn by_tuple(self, group: usize, bits: u32) -> Kind {
        Kind::Named(Class::ByTuple, vec![number_kind(self.0.table.groups[group].tuples), Kind::Code(bits)])
    }

    /// That of a member is addressed by tuple, and any other by row.
    pub fn column(self, body: &mut Builder, position: usize) -> Term {
        let kind = match self.0.stored(position) {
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
        body.hoist(&format!("{} column", self.stem(position)), input)
    }

    pub fn cursor(self, body: &mut Builder, position: usize) -> Term {
        let reader = self.column(body, position);
        body.local(&format!("{} cursor", self.stem(position)), Term::call(Item::CursorNew, [reader]))
    }

    pub fn all_rows(self, body: &mut Builder) -> Term {
        let extent = |file| {
            let input = self.file(format!("{} rows", self.0.table_label()), file, Kind::named(Class::Extent));
            body.hoist("extent", input).property(Property::Rows)
        };
        Term::from(0).op(Binary::Until, self.0.scan.relation.extent.map_or(self.0.table.rows.into(), extent))
    }

    /// The rows of a key's code. With no table of offsets, the code is the position of its one row.
    pub fn fragment(self, body: &mut Builder, key: &Code) -> Term {
        let Some(Stored::Offsets { file, bits }) = self.0.index.map(|index| index.offsets) else {
            return key.slot().op(Binary::Until, key.slot().op(Binary::Plus, 1));
        };
        let offsets = self.file(self.0.label(), file, Kind::Code(machine_bits(bits)).within(Class::Offsets));
        body.hoist(&format!("{} offsets", self.0.scan.alias), offsets).method(Call::Fragment, [key.slot()])
    }

    /// Puts the columns of one row in reach. None is a member of a group.
    pub fn read_row(self, scope: &mut Scope, row: &Term, fixed: &Fixed) {
        for &(column, position) in &self.0.scan.columns {
            let code = fixed_code(fixed, position).unwrap_or_else(|| {
                let (body, coding) = (&mut scope.body, self.0.coding(position));
                let (reader, bits) = match self.0.stored(position) {
                    Stored::Position => return Code::new(row.clone().cast(Kind::Code(32)), coding),
                    Stored::Codes { encoding: Encoding::Ua, bits, .. } => {
                        (self.column(body, position), machine_bits(bits))
                    }
                    _ if self.0.is_direct(position) => (self.column(body, position), 32),
                    _ => (self.cursor(body, position), 32),
                };
                Code { term: reader.method(Call::Get, [row.clone()]), bits, coding }
            });
            scope.set_code(column, code);
        }
    }
}
