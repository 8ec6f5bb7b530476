//! A SQL value as the loops hold it.

use rqc_values::Type;

use crate::loops::{Call, Item, Kind, Name, Term, kind_of};
use crate::plan::Bounds;
use crate::source::Span;

pub const I64: Bounds = (i64::MIN as i128, i64::MAX as i128);
pub const I128: Bounds = (i128::MIN, i128::MAX);

/// If it is `nullable`, the term is an `Option` of `kind`.
#[derive(Clone)]
pub struct Value {
    pub term: Term,
    pub kind: Kind,
    pub nullable: bool,
    pub bounds: Option<Bounds>,
}

/// The kind that holds both.
pub fn wider(a: &Kind, b: &Kind) -> Kind {
    if *b == Kind::I128 { Kind::I128 } else { a.clone() }
}

pub fn none(kind: &Kind) -> Term {
    Term::Path(Item::None, vec![kind.clone()])
}

pub fn or_fail(term: Term, span: Span) -> Term {
    term.method(Call::OrFail, [Term::Text(span.describe())])
}

/// The value of type `ty` in a dynamic one that is not NULL.
pub fn from_dynamic(term: Term, ty: Type) -> Value {
    Value::new(Term::generic(Item::Held, kind_of(ty, None), [term]).method(Call::UnwrapOrDefault, []), ty)
}

/// The same for an `Option` of a dynamic value, which may be NULL.
pub fn from_optional_dynamic(term: Term, ty: Type) -> Value {
    Value::new(term.method(Call::AndThen, [Term::Path(Item::Held, vec![kind_of(ty, None)])]), ty).optional(true)
}

impl Value {
    /// A value that is not NULL, of which only the type is known.
    pub fn new(term: Term, ty: Type) -> Value {
        Value::bounded(term, ty, ty.limits())
    }

    pub fn bounded(term: Term, ty: Type, bounds: Option<Bounds>) -> Value {
        Value { term, kind: kind_of(ty, bounds), nullable: false, bounds }
    }

    pub fn null(ty: Type) -> Value {
        let bounds = ty.limits().map(|_| (0, 0));
        Value::bounded(none(&kind_of(ty, bounds)), ty, bounds).optional(true)
    }

    /// Says whether the term is an `Option` already.
    pub fn optional(self, nullable: bool) -> Value {
        Value { nullable, ..self }
    }

    pub fn with(&self, term: Term) -> Value {
        Value { term, ..self.clone() }
    }

    /// The term as another kind that holds it. NULL stays NULL.
    pub fn to(self, kind: &Kind) -> Term {
        match self.nullable {
            _ if self.kind == *kind => self.term,
            true => self.term.method(Call::Map, [Term::closure("value", Term::Var("value").cast(kind.clone()))]),
            false => self.term.cast(kind.clone()),
        }
    }

    /// The term in the form of `other`, which holds all its values.
    pub fn like(self, other: &Value) -> Term {
        if other.nullable && !self.nullable { self.to(&other.kind).some() } else { self.to(&other.kind) }
    }

    /// This value, which uses `name` for what `option` holds, or `otherwise` if that holds nothing.
    pub fn or_else(self, name: Name, option: Term, otherwise: Value) -> Value {
        let form = self.common(&otherwise);
        let branches = [self.like(&form), otherwise.like(&form)];
        let is_idle = branches == [Term::Var(name).some(), none(&form.kind)];
        form.with(if is_idle { option } else { Term::IfSome(vec![(name, option)], branches.into()) })
    }

    pub fn option(self) -> Term {
        if self.nullable { self.term } else { self.term.some() }
    }

    /// The term, with `otherwise` for NULL.
    pub fn or(self, otherwise: Term) -> Term {
        if self.nullable { self.term.method(Call::UnwrapOr, [otherwise]) } else { self.term }
    }

    pub fn dynamic(self) -> Term {
        Term::call(Item::ValueFrom, [self.term])
    }

    /// A form that holds the values of both. Its term is this one's.
    pub fn common(&self, other: &Value) -> Value {
        Value {
            term: self.term.clone(),
            kind: wider(&self.kind, &other.kind),
            nullable: self.nullable || other.nullable,
            bounds: self.bounds.zip(other.bounds).map(|(a, b)| crate::plan::hull(a, b)),
        }
    }
}
