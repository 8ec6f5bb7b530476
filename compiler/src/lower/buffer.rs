//! Sources that are lists of rows: VALUES, unions, series and numbered rows.

use super::nest::{Nest, Slot};
use super::row::{Field, Form, Row};
use super::value::Value;
use super::{Lowering, Needed};
use crate::error::Result;
use crate::loops::{Arrangement, Binary, Call, Kind, Name, SINK, State, Term};
use crate::plan::{Column, Expr, Plan};

impl Nest {
    /// Loops over a list, from `start` on.
    pub fn each_row(&mut self, list: Term, start: Term, expected: f64) -> Term {
        let range = self.range("range", start.op(Binary::Until, list.clone().method(Call::Len, [])), expected);
        self.each_match("row", list.at(range).borrowed(), false)
    }

    /// Loops over the positions of a list.
    pub fn each_position(&mut self, list: &Term, expected: f64) -> Term {
        let range = self.range("range", Term::from(0).op(Binary::Until, list.clone().method(Call::Len, [])), expected);
        self.each("at", range, false)
    }

    pub fn series(&mut self, column: Column, count: &Expr) {
        let (expected, count) = (count.as_integer().map_or(1000.0, |count| count as f64), self.value(count));
        let count = self.present("count", count);
        let most = count.bounds.map_or(i64::MAX.into(), |(_, most)| most.clamp(0, i64::MAX.into()));
        let end = count.term.method(Call::Clamp, [0.into(), Term::Whole(most, None)]).cast(Kind::Usize);
        let range = self.range("range", Term::from(0).op(Binary::Until, end), expected.max(1.0));
        let number = self.each("number", range, false).cast(Kind::I64);
        self.set_value(column, Value::bounded(number, column.ty, Some((0, most))));
    }
}

impl Lowering {
    /// Ends a pipeline in a list of records.
    pub fn buffer(&mut self, mut nest: Nest, row: Name, fields: Vec<(Name, Term)>, then: Arrangement) -> Name {
        let stem = match then {
            Arrangement::Kept => "buffer",
            Arrangement::Chained => "built",
            Arrangement::Sorted | Arrangement::Cut(_) => "ordered",
        };
        nest.perform(Term::Var(SINK).method(Call::Push, [Term::Record { name: row, fields, whole: true }]));
        self.add(nest, stem, State::Buffer { row, then })
    }

    /// Some columns of a plan's rows, in a list.
    pub fn list(&mut self, plan: &Plan, columns: &[Column]) -> Result<(Term, Row)> {
        let mut nest = self.produce(plan, &columns.iter().copied().collect())?;
        let row = Row::of(&mut nest, columns);
        let (name, fields) = (self.record("Row", row.fields(), Vec::new()), row.pack(&nest, columns));
        Ok((Term::Var(self.buffer(nest, name, fields, Arrangement::Kept)), row))
    }

    pub fn values(&mut self, columns: &[Column], rows: &[Vec<Expr>]) -> Nest {
        let mut nest = Nest::new();
        if let [only] = rows {
            nest.define(&columns.iter().copied().zip(only.clone()).collect::<Vec<_>>());
            return nest;
        }
        if rows.is_empty() {
            nest.require(Term::Bool(false));
            nest.define(&columns.iter().map(|column| (*column, Expr::null(column.ty))).collect::<Vec<_>>());
            return nest;
        }
        let rows: Vec<Vec<Slot>> =
            rows.iter().map(|row| nest.values(row).into_iter().map(Slot::from).collect()).collect();
        let row = common_row(&mut nest, columns, &rows);
        let name = self.record("Row", row.fields(), Vec::new());
        let record = |slots: Vec<Slot>| {
            let fields = row.0.iter().zip(slots).map(|(field, slot)| (field.name, field.form.pack(slot)));
            Term::Record { name, fields: fields.collect(), whole: true }
        };
        let count = rows.len() as f64;
        let list = nest.hoist("listed", Term::Array(rows.into_iter().map(record).collect()));
        let each = nest.each_row(list, 0.into(), count);
        row.unpack(&mut nest, columns, &each);
        nest
    }

    pub fn union(&mut self, columns: &[Column], inputs: &[(Plan, Vec<Column>)], expected: f64) -> Result<Nest> {
        let (mut nest, mut filling) = (Nest::new(), Vec::new());
        for (plan, own) in inputs {
            filling.push((self.produce(plan, &own.iter().copied().collect::<Needed>())?, own));
        }
        let slots = |(nest, own): &(Nest, &Vec<Column>)| own.iter().map(|column| nest.slot(*column)).collect();
        let row = common_row(&mut nest, columns, &filling.iter().map(slots).collect::<Vec<_>>());
        let (name, mut lists) = (self.record("Row", row.fields(), Vec::new()), Vec::new());
        for (input, own) in filling {
            let fields = row.pack(&input, own);
            lists.push(Term::Var(self.buffer(input, name, fields, Arrangement::Kept)).method(Call::AsSlice, []));
        }
        let list = nest.hoist("united", Term::Array(lists).method(Call::Concat, []));
        let each = nest.each_row(list, 0.into(), expected);
        row.unpack(&mut nest, columns, &each);
        Ok(nest)
    }

    pub fn numbered(&mut self, input: &Plan, column: Column, needed: &Needed) -> Result<Nest> {
        let mut nest = self.produce(input, needed)?;
        let position = match nest.position.clone().filter(|_| input.is_one_table()) {
            Some(position) => position,
            None => {
                nest.keep_order();
                let columns: Vec<Column> = input.columns().into_iter().filter(|own| needed.contains(own)).collect();
                let row = Row::of(&mut nest, &columns);
                let (name, fields) = (self.record("Row", row.fields(), Vec::new()), row.pack(&nest, &columns));
                let list =
                    Term::Var(self.buffer(std::mem::replace(&mut nest, Nest::new()), name, fields, Arrangement::Kept));
                let position = nest.each_position(&list, input.rows());
                row.unpack(&mut nest, &columns, &list.at(position.clone()));
                position
            }
        };
        nest.set_value(column, Value::new(position.cast(Kind::I64), column.ty));
        Ok(nest)
    }
}

/// The record that holds any of the rows.
fn common_row(nest: &mut Nest, columns: &[Column], rows: &[Vec<Slot>]) -> Row {
    let field = |(at, column): (usize, &Column)| {
        let slots: Vec<Slot> = rows.iter().map(|row| row[at].clone()).collect();
        Field { name: nest.name(column.name), form: Form::of_all(&slots) }
    };
    Row(columns.iter().enumerate().map(field).collect())
}
