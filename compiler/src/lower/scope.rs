//! A pipeline while it is written, and where each of its columns is to be had.

use std::collections::BTreeMap;

use rqc_store::Domain;

use super::builder::Builder;
use super::code::{Code, Member};
use super::value::Value;
use crate::error::{Error, Result};
use crate::loops::{Binary, Call, Kind, Step, Term};
use crate::physical::Coding;
use crate::plan::{Bounds, Column, Expr, Native};

#[derive(Default)]
pub struct Scope {
    pub body: Builder,
    pub slots: BTreeMap<Column, Slot>,
    /// Whether the expression at hand is computed only under a condition, so that it must not fail ahead of it.
    pub is_guarded: bool,
    pub needs_regex: bool,
    pub natives: Vec<&'static Native>,
}

/// A column in reach. One that comes from storage has its code too.
#[derive(Clone)]
pub struct Slot {
    pub value: Value,
    pub code: Option<Code>,
    /// How it follows from the row's tuple, while the loop over a column group goes on.
    pub member: Option<Member>,
}

impl From<Value> for Slot {
    fn from(value: Value) -> Slot {
        Slot { value, code: None, member: None }
    }
}

impl Scope {
    /// Gives the steps that `write` adds, apart from those so far.
    pub fn nested<T>(&mut self, write: impl FnOnce(&mut Scope) -> T) -> (Vec<Step>, T) {
        let outer = self.body.enter();
        let result = write(self);
        (self.body.leave(outer), result)
    }

    /// A verified plan uses only columns that are in reach.
    pub fn slot(&self, column: Column) -> Slot {
        self.slots[&column].clone()
    }

    pub fn code(&self, expr: &Expr) -> Option<Code> {
        self.slots.get(&expr.as_column()?)?.code.clone()
    }

    pub fn known_bounds(&self, column: Column) -> Option<Bounds> {
        self.slots.get(&column)?.value.bounds
    }

    /// Goes on only if the value is not NULL.
    pub fn present(&mut self, name: &str, value: Value) -> Value {
        let term = value.term.clone();
        let term = if value.nullable { self.body.unwrap(name, term) } else { self.body.bind(name, term) };
        value.with(term).optional(false)
    }

    pub fn set_value(&mut self, column: Column, value: Value) {
        let term = self.body.bind(column.name, value.term.clone());
        self.slots.insert(column, value.with(term).into());
    }

    /// Puts a column in reach without naming it, for use within a closure.
    pub fn set_inline(&mut self, column: Column, code: Code) {
        let value = code.decode(&mut self.body);
        self.slots.insert(column, Slot { value, code: code.coding.is_ordered().then_some(code), member: None });
    }

    pub fn set_code(&mut self, column: Column, code: Code) {
        let code = Code { term: self.body.bind(&format!("{} code", column.name), code.term), ..code };
        let value = code.decode(&mut self.body);
        let value = value.with(self.body.bind(column.name, value.term.clone()));
        self.slots.insert(column, Slot { value, code: code.coding.is_ordered().then_some(code), member: None });
    }

    /// A column's code in the coding that was chosen for it: its stored one, or a range that holds its values.
    pub fn code_by(&self, column: Column, coding: &Coding) -> Result<Code> {
        let Slot { value, code, .. } = self.slot(column);
        if let Some(code) = code.filter(|code| code.coding.domain == coding.domain) {
            return Ok(code);
        }
        let Domain::Range { base, codes } = coding.domain else {
            return Err(Error::bug(format!("the column {column} has lost its code")));
        };
        let offset =
            |plain: Value| plain.to(&Kind::I64).op(Binary::Minus, Term::Whole(base.into(), None)).cast(Kind::Code(32));
        let term = if value.nullable {
            let encode = Term::closure("value", offset(value.with(Term::Var("value")).optional(false)));
            value.term.method(Call::MapOr, [codes.into(), encode])
        } else {
            offset(value)
        };
        Ok(Code::new(term, coding.clone().into()))
    }
}
