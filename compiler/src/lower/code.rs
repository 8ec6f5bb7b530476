//! Codes, and how they become values.

use std::rc::Rc;

use rqc_store::{Domain, Entries};
use rqc_values::Type;

use super::builder::Builder;
use super::value::{Value, none};
use crate::loops::{Binary, Call, Class, Input, Item, Kind, Term, kind_of};
use crate::physical::Coding;

#[derive(Clone)]
pub struct Code {
    pub term: Term,
    pub bits: u32,
    pub coding: Rc<Coding>,
}

/// The current row's tuple in one column group.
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
    pub codes: Term,
    pub bits: u32,
    pub coding: Rc<Coding>,
}

/// The kind of the values that a coding's dictionary holds.
pub fn entry_kind(coding: &Coding) -> Kind {
    match coding.entries() {
        Entries::Int => Kind::I64,
        Entries::Wide => Kind::I128,
        Entries::Text => Kind::Text,
        Entries::Float => Kind::F64,
    }
}

/// The kind that numbers the tuples of a group.
pub fn number_kind(tuples: usize) -> Kind {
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

impl Code {
    pub fn new(term: Term, coding: Rc<Coding>) -> Code {
        Code { term, bits: coding.bits(), coding }
    }

    pub fn to(&self, bits: u32) -> Term {
        if self.bits == bits { self.term.clone() } else { self.term.clone().cast(Kind::Code(bits)) }
    }

    /// In the width that holds any code of the domain.
    pub fn wide(&self) -> Term {
        self.to(self.coding.bits())
    }

    pub fn slot(&self) -> Term {
        self.term.clone().cast(Kind::Usize)
    }

    pub fn is_present(&self) -> Term {
        if self.coding.nullable {
            self.term.clone().op(Binary::NotEqual, self.coding.codes())
        } else {
            Term::Bool(true)
        }
    }

    pub fn decode(&self, body: &mut Builder) -> Value {
        let coding = &*self.coding;
        let stored = match coding.domain {
            Domain::Range { base, .. } => {
                self.term.clone().cast(Kind::I64).op(Binary::Plus, Term::Whole(base.into(), None))
            }
            Domain::Dictionary { .. } => dictionary(body, coding).method(Call::Value, [self.to(32)]),
            Domain::Float => Term::call(Item::F64FromBits, [self.term.clone()]),
        };
        let kind = kind_of(coding.ty, coding.bounds);
        let term = match coding.ty {
            Type::Boolean => stored.op(Binary::NotEqual, 0),
            Type::Interval => Term::call(Item::IntervalFromBits, [stored]),
            _ if kind == entry_kind(coding) => stored,
            _ => stored.cast(kind.clone()),
        };
        let term = if coding.nullable { self.is_present().choose(term.some(), none(&kind)) } else { term };
        Value { term, kind, nullable: coding.nullable, bounds: coding.bounds }
    }
}

/// A `Dictionary` of the runtime for a domain of at most 32 bits.
pub fn dictionary(body: &mut Builder, coding: &Coding) -> Term {
    let (file, kind) = match (coding.domain, entry_kind(coding)) {
        (Domain::Dictionary { file, .. }, Kind::Text) => (file, Kind::named(Class::Texts)),
        (Domain::Dictionary { file, .. }, kind) => (file, kind.within(Class::Numbers)),
        (domain, _) => {
            let base = if let Domain::Range { base, .. } = domain { base } else { 0 };
            return Term::call(Item::Consecutive, [Term::Whole(base.into(), None), coding.codes().into()]);
        }
    };
    let name = format!("{} values", coding.label);
    body.hoist(&name.clone(), Term::Input(Input { name, database: coding.database, file }, kind))
}
