//! Sources that are lists of rows: VALUES, unions and numbered rows. And series.

use super::assembler::Assembler;
use super::row::Row;
use super::scope::{Scope, Slot};
use super::value::Value;
use crate::loops::{Arrangement, Call, Kind, Term};
use crate::physical::Split;
use crate::plan::{Column, Expr};

pub fn series(scope: &mut Scope, column: Column, count: &Expr, split: Option<Split>) {
    let count = scope.value(count);
    let count = scope.present("count", count);
    let most = count.bounds.map_or(i64::MAX.into(), |(_, most)| most.clamp(0, i64::MAX.into()));
    let end = count.term.method(Call::Clamp, [0.into(), Term::Whole(most, None)]).cast(Kind::Usize);
    let number = scope.body.each_below("number", end, split).cast(Kind::I64);
    scope.set_value(column, Value::bounded(number, column.ty, Some((0, most))));
}

pub fn values(
    assembler: &mut Assembler,
    scope: &mut Scope,
    columns: &[Column],
    rows: &[Vec<Expr>],
    split: Option<Split>,
) {
    if let [only] = rows {
        return scope.define(&columns.iter().copied().zip(only.clone()).collect::<Vec<_>>());
    }
    if rows.is_empty() {
        scope.body.require(Term::Bool(false));
        return scope.define(&columns.iter().map(|column| (*column, Expr::null(column.ty))).collect::<Vec<_>>());
    }
    let rows: Vec<Vec<Slot>> = rows.iter().map(|row| scope.values(row).into_iter().map(Slot::from).collect()).collect();
    let row = Row::of_all(scope, columns, &rows);
    let name = assembler.record("Row", row.fields(), Vec::new());
    let record = |slots: Vec<Slot>| {
        let fields = row.0.iter().zip(slots).map(|(field, slot)| (field.name, field.form.pack(slot)));
        Term::Record { name, fields: fields.collect(), whole: true }
    };
    let list = scope.body.hoist("listed", Term::Array(rows.into_iter().map(record).collect()));
    let each = scope.body.each_row(list, 0.into(), split);
    row.unpack(scope, columns, &each);
}

pub fn union(
    assembler: &mut Assembler,
    scope: &mut Scope,
    columns: &[Column],
    inputs: Vec<(Scope, &[Column])>,
    split: Option<Split>,
) {
    let slots = |(input, given): &(Scope, &[Column])| given.iter().map(|column| input.slot(*column)).collect();
    let row = Row::of_all(scope, columns, &inputs.iter().map(slots).collect::<Vec<_>>());
    let (name, mut lists) = (assembler.record("Row", row.fields(), Vec::new()), Vec::new());
    for (input, given) in inputs {
        let fields = row.pack(&input, given);
        lists.push(Term::Var(assembler.buffer(input, name, fields, Arrangement::Kept)).method(Call::AsSlice, []));
    }
    let list = scope.body.hoist("united", Term::Array(lists).method(Call::Concat, []));
    let each = scope.body.each_row(list, 0.into(), split);
    row.unpack(scope, columns, &each);
}

/// Loops over a list of the `carried` columns, and puts each row's position in `column`.
pub fn numbered(scope: &mut Scope, (list, row): (Term, Row), carried: &[Column], column: Column, split: Option<Split>) {
    let position = scope.body.each_below("at", list.clone().method(Call::Len, []), split);
    row.unpack(scope, carried, &list.at(position.clone()));
    scope.set_value(column, Value::new(position.cast(Kind::I64), column.ty));
}
