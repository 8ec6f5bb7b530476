//! Codes: how they become values, and how a value finds its code in another column's domain.

use std::rc::Rc;

use rqc_store::{Domain, Entries};
use rqc_values::Type;

use super::nest::{Nest, Slot};
use super::value::{I64, Value, kind_of, none};
use crate::loops::{Binary, Call, Class, Input, Item, Kind, Term};
use crate::plan::{Bounds, Column, Expr, is_within};

/// What the codes of a column mean.
#[derive(Clone)]
pub struct Coding {
    pub domain: Domain,
    pub database: usize,
    /// The name of the stored column.
    pub label: String,
    pub ty: Type,
    pub nullable: bool,
    /// Whether an array over the codes is affordable.
    pub dense: bool,
    pub bounds: Option<Bounds>,
}

#[derive(Clone)]
pub struct Code {
    pub term: Term,
    pub bits: u32,
    pub coding: Rc<Coding>,
}

impl Coding {
    /// The codes of a computed number that has few possible values.
    pub fn of_small(value: &Value, ty: Type) -> Option<Coding> {
        let (least, greatest) = value.bounds.filter(|bounds| is_within(*bounds, I64))?;
        let codes = (greatest - least < 1 << 20).then(|| (greatest - least) as usize + 1)?;
        Some(Coding { nullable: value.nullable, ..Coding::of_range(least as i64, codes, ty) })
    }

    /// The codes of so many numbers, from `base` on.
    pub fn of_range(base: i64, codes: usize, ty: Type) -> Coding {
        let (domain, bounds) =
            (Domain::Range { base, codes }, (base.into(), i128::from(base) + codes.max(1) as i128 - 1));
        Coding { domain, database: 0, label: String::new(), ty, nullable: false, dense: true, bounds: Some(bounds) }
    }

    /// The number of codes of values, which is NULL's code.
    pub fn codes(&self) -> usize {
        self.domain.codes()
    }

    pub fn slots(&self) -> usize {
        self.codes() + usize::from(self.nullable)
    }

    /// The width that holds any code, NULL's too.
    pub fn bits(&self) -> u32 {
        if self.codes() < u32::MAX as usize { 32 } else { 64 }
    }

    /// Whether codes compare as their values do.
    fn is_ordered(&self) -> bool {
        self.domain != Domain::Float && self.ty != Type::Interval
    }

    /// Whether a value has the same code in both, if it has one.
    pub fn agrees_with(&self, other: &Coding) -> bool {
        match (self.domain, other.domain) {
            (Domain::Range { base, .. }, Domain::Range { base: other, .. }) => base == other,
            (own, other) => own == other,
        }
    }

    /// The kind of the values that the dictionary holds.
    pub fn entry_kind(&self) -> Kind {
        match self.domain {
            Domain::Range { .. } | Domain::Dictionary { entries: Entries::Int, .. } => Kind::I64,
            Domain::Dictionary { entries: Entries::Wide, .. } => Kind::I128,
            Domain::Dictionary { entries: Entries::Text, .. } => Kind::Text,
            Domain::Dictionary { entries: Entries::Float, .. } | Domain::Float => Kind::F64,
        }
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
}

impl Nest {
    /// A `Dictionary` of the runtime for a domain of at most 32 bits.
    pub fn dictionary(&mut self, coding: &Coding) -> Term {
        let (file, kind) = match (coding.domain, coding.entry_kind()) {
            (Domain::Dictionary { file, .. }, Kind::Text) => (file, Kind::named(Class::Texts)),
            (Domain::Dictionary { file, .. }, kind) => (file, kind.within(Class::Numbers)),
            (domain, _) => {
                let base = if let Domain::Range { base, .. } = domain { base } else { 0 };
                return Term::call(Item::Consecutive, [Term::Whole(base.into(), None), coding.codes().into()]);
            }
        };
        let name = format!("{} values", coding.label);
        self.hoist(&name.clone(), Term::Input(Input { name, database: coding.database, file }, kind))
    }

    pub fn decode(&mut self, code: &Code) -> Value {
        let coding = &*code.coding;
        let stored = match coding.domain {
            Domain::Range { base, .. } => {
                code.term.clone().cast(Kind::I64).op(Binary::Plus, Term::Whole(base.into(), None))
            }
            Domain::Dictionary { .. } => self.dictionary(coding).method(Call::Value, [code.to(32)]),
            Domain::Float => Term::call(Item::F64FromBits, [code.term.clone()]),
        };
        let kind = kind_of(coding.ty, coding.bounds);
        let term = match coding.ty {
            Type::Boolean => stored.op(Binary::NotEqual, 0),
            Type::Interval => Term::call(Item::IntervalFromBits, [stored]),
            _ if kind == coding.entry_kind() => stored,
            _ => stored.cast(kind.clone()),
        };
        let term = if coding.nullable { code.is_present().choose(term.some(), none(&kind)) } else { term };
        Value { term, kind, nullable: coding.nullable, bounds: coding.bounds }
    }

    /// Puts a column in reach without naming it, for use within a closure.
    pub fn set_inline(&mut self, column: Column, code: Code) {
        let value = self.decode(&code);
        self.slots.insert(column, Slot { value, code: code.coding.is_ordered().then_some(code), member: None });
    }

    pub fn set_code(&mut self, column: Column, code: Code) {
        let code = Code { term: self.bind(&format!("{} code", column.name), code.term), ..code };
        let value = self.decode(&code);
        let value = value.with(self.bind(column.name, value.term.clone()));
        self.slots.insert(column, Slot { value, code: code.coding.is_ordered().then_some(code), member: None });
    }

    /// The code of a column that can index an array. A computed number with few values is given one.
    pub fn dense_code(&mut self, column: Column) -> Option<Code> {
        let Slot { value, code, .. } = self.slot(column);
        if let Some(code) = code.filter(|code| code.coding.dense) {
            return Some(code);
        }
        let coding = Coding::of_small(&value, column.ty)?;
        let (base, null) = (Term::Whole(value.bounds?.0, None), coding.codes());
        let offset = |plain: Value| plain.to(&Kind::I64).op(Binary::Minus, base).cast(Kind::Code(32));
        let term = if value.nullable {
            let encode = Term::closure("value", offset(value.with(Term::Var("value")).optional(false)));
            value.term.method(Call::MapOr, [null.into(), encode])
        } else {
            offset(value)
        };
        Some(Code::new(term, coding.into()))
    }

    /// The code that `expr` has in a dense domain. Rows where it is NULL or has none go no further.
    pub fn code_in(&mut self, expr: &Expr, target: &Rc<Coding>) -> Code {
        let coding = Rc::new(Coding { nullable: false, ..(**target).clone() });
        let own = self.code(expr);
        if let Some(own) = own.as_ref().filter(|own| own.coding.agrees_with(target)) {
            let end = own.coding.codes().min(target.codes());
            if own.coding.slots() > end && (end as u128) < 1 << own.bits {
                self.require(own.term.clone().op(Binary::Less, end));
            }
            return Code { coding, ..own.clone() };
        }
        let dictionary = self.dictionary(target);
        // One pass over two dictionaries beats a search per row, unless the rows are few.
        let pays = |own: &Code| own.coding.dense && self.rows * 16.0 > (own.coding.codes() + target.codes()) as f64;
        let fits = |own: &Code| own.coding.entry_kind() == target.entry_kind() && target.domain.file().is_some();
        if let Some(own) = own.filter(|own| pays(own) && fits(own)) {
            let table = self.dictionary(&own.coding).method(Call::Translate, [dictionary]);
            let table = self.hoist("translation", table);
            self.require(own.is_present());
            return Code::new(self.unwrap("code", table.at(own.slot())), coding);
        }
        let (value, kind) = (self.value(expr), target.entry_kind());
        let found = self.strict(vec![value], |_, mut plain| {
            let value = plain.remove(0);
            let term = if (&value.kind, &kind) == (&Kind::I128, &Kind::I64) {
                let search = Term::closure("value", dictionary.method(Call::Code, [Term::Var("value")]));
                Term::call(Item::I64TryFrom, [value.term]).method(Call::Ok, []).method(Call::AndThen, [search])
            } else {
                dictionary.method(Call::Code, [value.to(&kind)])
            };
            Value { term, kind: Kind::Code(32), nullable: true, bounds: None }
        });
        let is_fixed = expr.is_constant() && self.is_hoisted(&found.term);
        let found = if is_fixed { self.hoist("key", found.term) } else { found.term };
        Code::new(self.unwrap("code", found), coding)
    }
}
