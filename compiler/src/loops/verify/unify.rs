//! Unification: what is known of the unknown types, and how making two types equal adds to that.

use crate::loops::calls::{Bound, GENERICS};
use crate::loops::{Class, Kind};

enum Knowledge {
    Within(Bound),
    Is(Kind),
}

#[derive(Default)]
pub struct Unknowns(Vec<Knowledge>);

fn is_within(kind: &Kind, bound: Bound) -> bool {
    let tightest = match kind {
        Kind::Code(_) | Kind::Usize | Kind::I64 | Kind::I128 => Bound::Integer,
        Kind::F64 => Bound::Number,
        Kind::Bool | Kind::Text | Kind::Dynamic => Bound::Key,
        Kind::Named(Class::Both | Class::Interval | Class::List | Class::Option, _) => Bound::Key,
        Kind::Named(..) | Kind::Record(_) | Kind::Aggregate(_) | Kind::Unknown(_) => Bound::Any,
    };
    tightest >= bound
}

fn renumber(kind: &mut Kind, first: usize) {
    match kind {
        Kind::Unknown(number) => *number += first,
        Kind::Named(_, args) => args.iter_mut().for_each(|arg| renumber(arg, first)),
        _ => {}
    }
}

impl Unknowns {
    pub fn fresh(&mut self, bound: Bound) -> Kind {
        self.0.push(Knowledge::Within(bound));
        Kind::Unknown(self.0.len() - 1)
    }

    /// A signature with new unknown types in place of its generic ones.
    pub fn instantiate(&mut self, mut signature: Kind) -> Kind {
        renumber(&mut signature, self.0.len());
        self.0.extend(GENERICS.map(Knowledge::Within));
        signature
    }

    /// The type, with what is known of its outermost part.
    pub fn outermost<'a>(&'a self, mut kind: &'a Kind) -> &'a Kind {
        while let Kind::Unknown(number) = kind
            && let Knowledge::Is(known) = &self.0[*number]
        {
            kind = known;
        }
        kind
    }

    /// The type, with all that is known of it.
    pub fn resolved(&self, kind: &Kind) -> Kind {
        match self.outermost(kind) {
            Kind::Named(class, args) => Kind::Named(*class, args.iter().map(|arg| self.resolved(arg)).collect()),
            open if self.bound(open) == Some(Bound::Integer) => Kind::named(Class::Integer),
            other => other.clone(),
        }
    }

    /// The bound of a type that is still unknown.
    pub fn bound(&self, kind: &Kind) -> Option<Bound> {
        let Kind::Unknown(number) = self.outermost(kind) else { return None };
        if let Knowledge::Within(bound) = self.0[*number] { Some(bound) } else { None }
    }

    /// Makes `found` a type that may stand where `wanted` is asked for, and tells whether that can be done.
    pub fn unify(&mut self, wanted: &Kind, found: &Kind) -> bool {
        match (self.outermost(wanted).clone(), self.outermost(found).clone()) {
            (Kind::Unknown(first), Kind::Unknown(second)) => {
                // The later leads to the earlier, so that the chains of a long list stay short.
                first == second || self.settle(first.max(second), Kind::Unknown(first.min(second)))
            }
            (Kind::Unknown(number), known) | (known, Kind::Unknown(number)) => self.settle(number, known),
            (Kind::Named(class, wanted), Kind::Named(other, found)) if class == other => {
                self.unify_all(&wanted, &found)
            }
            (Kind::Named(class, wanted), found) => {
                found.implements(class).is_some_and(|found| self.unify_all(&wanted, &found))
            }
            (wanted, found) => wanted == found,
        }
    }

    pub fn unify_all(&mut self, wanted: &[Kind], found: &[Kind]) -> bool {
        wanted.len() == found.len() && wanted.iter().zip(found).all(|(wanted, found)| self.unify(wanted, found))
    }

    fn settle(&mut self, number: usize, kind: Kind) -> bool {
        let bound = self.bound(&Kind::Unknown(number)).unwrap_or(Bound::Any);
        if let (Kind::Unknown(other), Some(known)) = (&kind, self.bound(&kind)) {
            self.0[*other] = Knowledge::Within(bound.max(known));
        } else if !is_within(&kind, bound) || self.occurs(number, &kind) {
            return false;
        }
        self.0[number] = Knowledge::Is(kind);
        true
    }

    fn occurs(&self, number: usize, kind: &Kind) -> bool {
        match self.outermost(kind) {
            Kind::Unknown(other) => *other == number,
            Kind::Named(_, args) => args.iter().any(|arg| self.occurs(number, arg)),
            _ => false,
        }
    }
}
