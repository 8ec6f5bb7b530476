//! The expressions of the loop form. They work on machine values: NULLs, widths and checks are all spelt out.

use rqc_store::FileId;
use rqc_values::Type;

use super::{Call, Item, Kind, Name, Property};

/// A file of a database, which the program is given by name.
#[derive(Clone, PartialEq)]
pub struct Input {
    pub name: String,
    pub database: usize,
    pub file: FileId,
}

#[derive(Clone, PartialEq)]
pub enum Term {
    Var(Name),
    /// An item of the runtime, with its type arguments.
    Path(Item, Vec<Kind>),
    Bool(bool),
    /// With no kind, it takes that of its surroundings.
    Whole(i128, Option<Kind>),
    /// The bits of a float, so that equal terms are the same number.
    Float(u64),
    Text(String),
    Type(Type),
    Input(Input, Kind),
    Parameter(Name, Type, Kind),
    Call(Box<Term>, Vec<Term>),
    Method(Box<Term>, Call, Vec<Term>),
    Field(Box<Term>, Property),
    Index(Box<Term>, Box<Term>),
    Unary(Unary, Box<Term>),
    Binary(Binary, Box<Term>, Box<Term>),
    As(Box<Term>, Kind),
    If(Box<[Term; 3]>),
    /// The first term if all the options hold values, which it sees by these names, and else the second.
    IfSome(Vec<(Name, Term)>, Box<[Term; 2]>),
    Closure(Vec<Name>, Box<Term>),
    Array(Vec<Term>),
    /// Fields that are left out take their defaults.
    Record {
        name: Name,
        fields: Vec<(Name, Term)>,
        whole: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unary {
    Not,
    Minus,
    Borrow,
    BorrowMutably,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Binary {
    Times,
    Over,
    Modulo,
    Plus,
    Minus,
    ShiftRight,
    BitAnd,
    BitOr,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
    Until,
    Assign,
    Increase,
    Include,
}

impl From<usize> for Term {
    fn from(number: usize) -> Term {
        Term::Whole(number as i128, None)
    }
}

impl Term {
    pub fn path(item: Item) -> Term {
        Term::Path(item, Vec::new())
    }

    pub fn call(item: Item, args: impl Into<Vec<Term>>) -> Term {
        Term::Call(Term::path(item).into(), args.into())
    }

    pub fn float(number: f64) -> Term {
        Term::Float(number.to_bits())
    }

    /// A call of a function, or of a method of a type, that takes type arguments.
    pub fn generic(item: Item, kind: Kind, args: impl Into<Vec<Term>>) -> Term {
        Term::Call(Term::Path(item, vec![kind]).into(), args.into())
    }

    pub fn closure(name: Name, body: Term) -> Term {
        Term::Closure(vec![name], body.into())
    }

    pub fn method(self, call: Call, args: impl Into<Vec<Term>>) -> Term {
        Term::Method(self.into(), call, args.into())
    }

    /// A field of one of the program's records.
    pub fn field(self, name: Name) -> Term {
        self.property(Property::Declared(name))
    }

    pub fn property(self, property: Property) -> Term {
        Term::Field(self.into(), property)
    }

    pub fn at(self, index: Term) -> Term {
        Term::Index(self.into(), index.into())
    }

    pub fn op(self, op: Binary, other: impl Into<Term>) -> Term {
        match (op, other.into()) {
            (Binary::Plus | Binary::Minus, Term::Whole(0, _)) | (Binary::Times | Binary::Over, Term::Whole(1, _)) => {
                self
            }
            (op, other) => Term::Binary(op, self.into(), other.into()),
        }
    }

    pub fn cast(self, kind: Kind) -> Term {
        match self {
            Term::Whole(number, _) if kind != Kind::F64 => Term::Whole(number, Some(kind)),
            other => Term::As(other.into(), kind),
        }
    }

    pub fn some(self) -> Term {
        Term::call(Item::Some, [self])
    }

    pub fn borrowed(self) -> Term {
        Term::Unary(Unary::Borrow, self.into())
    }

    pub fn borrowed_mutably(self) -> Term {
        Term::Unary(Unary::BorrowMutably, self.into())
    }

    pub fn negation(self) -> Term {
        match self {
            Term::Bool(value) => Term::Bool(!value),
            Term::Unary(Unary::Not, inner) => *inner,
            Term::Method(option, Call::IsNone, args) => Term::Method(option, Call::IsSome, args),
            Term::Method(option, Call::IsSome, args) => Term::Method(option, Call::IsNone, args),
            other => Term::Unary(Unary::Not, other.into()),
        }
    }

    pub fn choose(self, then: Term, otherwise: Term) -> Term {
        Term::If([self, then, otherwise].into())
    }

    /// Joins terms with a logical operator.
    pub fn chain(op: Binary, terms: impl IntoIterator<Item = Term>) -> Term {
        let neutral = Term::Bool(matches!(op, Binary::And | Binary::BitAnd));
        let mut terms: Vec<Term> = terms.into_iter().filter(|term| *term != neutral).collect();
        // Halving keeps the depth of a list of thousands small.
        while terms.len() > 8 {
            let mut rest = terms.into_iter();
            let pair = || rest.next().map(|first| rest.next().into_iter().fold(first, |a, b| a.op(op, b)));
            terms = std::iter::from_fn(pair).collect();
        }
        terms.into_iter().reduce(|a, b| a.op(op, b)).unwrap_or(neutral)
    }

    pub fn parts(&self) -> Vec<&Term> {
        match self {
            Term::Var(_) | Term::Path(..) | Term::Input(..) | Term::Parameter(..) => Vec::new(),
            Term::Bool(_) | Term::Whole(..) | Term::Float(_) | Term::Text(_) | Term::Type(_) => Vec::new(),
            Term::Call(first, rest) | Term::Method(first, _, rest) => [&**first].into_iter().chain(rest).collect(),
            Term::Field(inner, _) | Term::Unary(_, inner) | Term::As(inner, _) | Term::Closure(_, inner) => vec![inner],
            Term::Index(a, b) | Term::Binary(_, a, b) => vec![a, b],
            Term::If(parts) => parts.iter().collect(),
            Term::IfSome(options, parts) => options.iter().map(|(_, term)| term).chain(parts.iter()).collect(),
            Term::Array(items) => items.iter().collect(),
            Term::Record { fields, .. } => fields.iter().map(|(_, term)| term).collect(),
        }
    }

    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(&'a Term)) {
        visitor(self);
        self.parts().into_iter().for_each(|part| part.visit(visitor));
    }

    /// Reports the variables that the term uses and does not bind itself.
    pub fn free(&self, found: &mut dyn FnMut(Name)) {
        let bound: Vec<Name> = match self {
            Term::Var(name) => return found(name),
            Term::Closure(names, _) => names.clone(),
            Term::IfSome(options, _) => options.iter().map(|(name, _)| *name).collect(),
            _ => return self.parts().into_iter().for_each(|part| part.free(found)),
        };
        for part in self.parts() {
            part.free(&mut |name| {
                if !bound.contains(&name) {
                    found(name);
                }
            });
        }
    }
}

impl Binary {
    /// The operator's spelling and how tightly it binds, both as in Rust.
    pub fn notation(self) -> (&'static str, u8) {
        match self {
            Binary::Times => ("*", 10),
            Binary::Over => ("/", 10),
            Binary::Modulo => ("%", 10),
            Binary::Plus => ("+", 9),
            Binary::Minus => ("-", 9),
            Binary::ShiftRight => (">>", 8),
            Binary::BitAnd => ("&", 7),
            Binary::BitOr => ("|", 6),
            Binary::Equal => ("==", 5),
            Binary::NotEqual => ("!=", 5),
            Binary::Less => ("<", 5),
            Binary::AtMost => ("<=", 5),
            Binary::Greater => (">", 5),
            Binary::AtLeast => (">=", 5),
            Binary::And => ("&&", 4),
            Binary::Or => ("||", 3),
            Binary::Until => ("..", 2),
            Binary::Assign => ("=", 1),
            Binary::Increase => ("+=", 1),
            Binary::Include => ("|=", 1),
        }
    }
}

/// How tightly casts, prefixes and method calls bind.
pub const CAST: u8 = 11;
pub const PREFIX: u8 = 12;
pub const POSTFIX: u8 = 13;

impl Term {
    /// Where a tighter binding is needed, the term takes brackets.
    pub fn binding(&self) -> u8 {
        match self {
            Term::Binary(op, ..) => op.notation().1,
            Term::As(..) => CAST,
            Term::Unary(..) | Term::Whole(..0, _) => PREFIX,
            Term::Float(bits) if f64::from_bits(*bits).is_sign_negative() => PREFIX,
            Term::If(_) | Term::IfSome(..) | Term::Closure(..) => 2,
            _ => POSTFIX,
        }
    }

    /// The bindings that the two operands of `op` need.
    pub fn operand_bindings(op: Binary) -> (u8, u8) {
        match op {
            // After a cast, `<` would open a list of types.
            Binary::Less => (PREFIX, 6),
            Binary::ShiftRight | Binary::BitAnd => (PREFIX - u8::from(op == Binary::BitAnd) * 5, PREFIX),
            _ => match op.notation().1 {
                binding @ (2 | 5) => (binding + 1, binding + 1),
                binding => (binding, binding + 1),
            },
        }
    }
}
