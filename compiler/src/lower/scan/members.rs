//! Reads the columns of a column group: a row gives its tuple, and the tuple gives each member's code.

use std::collections::BTreeMap;

use rqc_store::{FileId, GroupEncoding, Stored};

use super::reader::{Readers, machine_bits};
use crate::error::Result;
use crate::loops::{Call, Class, Item, Kind, Name, Property, Term};
use crate::lower::builder::Builder;
use crate::lower::code::{Member, Tuple, number_kind};
use crate::lower::scope::Scope;
use crate::lower::value::Value;
use crate::physical::{Split, Storage};
use crate::plan::{Column, Tuples};

pub type Members = BTreeMap<Column, Member>;

fn group_input(body: &mut Builder, readers: Readers, group: usize, what: &str, file: FileId, kind: Kind) -> Term {
    let input = readers.file(format!("{} group {} {what}", readers.0.table_label(), group + 1), file, kind);
    body.hoist(&format!("{} {what} {}", readers.0.scan.alias, group + 1), input)
}

/// The tuples of a block's rows.
fn tuples_in_block(body: &mut Builder, readers: Readers, group: usize, block: &Term) -> Term {
    let (stored, alias) = (&readers.0.table.groups[group], &readers.0.scan.alias);
    let (kind, count) = (number_kind(stored.tuples), Term::from(stored.tuples));
    let mut cursor = |open: fn(Term, Term) -> Term| {
        let map = open(group_input(body, readers, group, "map", stored.map, Kind::named(Class::Array)), count.clone());
        body.local(&format!("{alias} cursor {}", group + 1), Term::generic(Item::TupleCursorNew, kind.clone(), [map]))
    };
    let reader = match stored.encoding {
        GroupEncoding::Sdc => cursor(|file, _| Term::call(Item::TupleMapOpenSdc, [file])),
        GroupEncoding::Ole => cursor(|file, count| Term::call(Item::TupleMapOpenOle, [file, count])),
        GroupEncoding::Rle => cursor(|file, count| Term::call(Item::TupleMapOpenRle, [file, count])),
        GroupEncoding::Ddc => group_input(body, readers, group, "map", stored.map, kind.within(Class::Ua)),
    };
    body.bind(
        &format!("{alias} tuples {}", group + 1),
        reader.method(Call::Block, [block.clone().property(Property::Index)]),
    )
}

/// The scan's columns that lie in groups. `number` is asked once for the row's tuple in each of these.
fn members(body: &mut Builder, readers: Readers, mut number: impl FnMut(&mut Builder, usize) -> Term) -> Members {
    let (mut numbers, mut members) = (BTreeMap::new(), Members::new());
    for &(column, position) in &readers.0.scan.columns {
        let Stored::Member { group, bits, .. } = readers.0.stored(position) else { continue };
        let number = numbers.entry(group).or_insert_with(|| number(body, group)).clone();
        let tuple = Tuple { number, count: readers.0.table.groups[group].tuples };
        let (codes, bits, coding) = (readers.column(body, position), machine_bits(bits), readers.0.coding(position));
        members.insert(column, Member { tuple, codes, bits, coding });
    }
    members
}

/// The members in the row at a position of a block, for use within a closure.
pub fn in_block(body: &mut Builder, readers: Readers, block: &Term, at: Name) -> Members {
    members(body, readers, |body, group| tuples_in_block(body, readers, group, block).at(Term::Var(at)))
}

/// Notes the groups of columns that are in reach.
pub fn note(scope: &mut Scope, members: &Members) {
    for (column, member) in members {
        scope.slots.entry(*column).and_modify(|slot| slot.member = Some(member.clone()));
    }
}

/// Puts members in reach. Each group's tuple is read once.
pub fn set(scope: &mut Scope, mut members: Members) {
    let mut named: Vec<(Term, Term)> = Vec::new();
    for (column, member) in &mut members {
        let number = &mut member.tuple.number;
        *number = match named.iter().find(|(inline, _)| inline == number) {
            Some((_, name)) => name.clone(),
            None => {
                let name = scope.body.bind(&format!("{} tuple", column.name), number.clone());
                named.push_mut((number.clone(), name)).1.clone()
            }
        };
        scope.set_code(*column, member.code());
    }
    note(scope, &members);
}

/// Loops over the distinct tuples of a group, and reads no row.
pub fn tuples(scope: &mut Scope, Tuples { scan, group, count }: &Tuples, split: Option<Split>) -> Result<()> {
    let (readers, stored) = (Readers(Storage::of(scan)?), &scan.relation.table.groups[*group]);
    let number = scope.body.each_below("at", stored.tuples.into(), split).cast(number_kind(stored.tuples));
    let counts = group_input(&mut scope.body, readers, *group, "counts", stored.counts, readers.by_tuple(*group, 32));
    let rows = counts.method(Call::Of, [number.clone()]).cast(Kind::I64);
    scope.set_value(*count, Value::bounded(rows, count.ty, Some((0, scan.relation.table.rows as i128))));
    let members = members(&mut scope.body, readers, |_, _| number.clone());
    set(scope, members);
    Ok(())
}
