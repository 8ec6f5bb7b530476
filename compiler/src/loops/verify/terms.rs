//! Infers the type of a term, and checks each call against its signature.

use super::{Checker, Outcome};
use crate::loops::calls::{Bound, kind};
use crate::loops::{Binary, Class, Item, Kind, Name, Property, Term, Unary};

impl Checker<'_> {
    /// Checks that a term has a type. That is how a closure learns the types of its parameters.
    pub fn expect(&mut self, term: &Term, wanted: &Kind) -> Outcome {
        match (term, &self.unknowns.outermost(wanted).clone()) {
            (Term::Unary(Unary::Borrow | Unary::BorrowMutably, inner), _) => self.expect(inner, wanted),
            (Term::Array(items), Kind::Named(Class::Vec, args)) if args.len() == 1 => {
                items.iter().try_for_each(|item| self.expect(item, &args[0]))
            }
            (Term::Closure(names, body), wanted) if let Some((params, result)) = wanted.as_function() => {
                if names.len() != params.len() {
                    return Err(format!("`{term}` must take {} arguments", params.len()));
                }
                self.scoped(|checker| {
                    names.iter().zip(params).for_each(|(name, kind)| checker.bind(name, kind.clone()));
                    checker.expect(body, result)
                })
            }
            _ => {
                let found = self.infer(term)?;
                self.fit(term, wanted, &found)
            }
        }
    }

    /// The type argument of a term that must be of this class, such as what an option holds.
    pub fn content(&mut self, term: &Term, class: Class) -> Outcome<Kind> {
        let content = self.unknowns.fresh(Bound::Any);
        self.expect(term, &content.clone().within(class))?;
        Ok(content)
    }

    pub fn fit(&mut self, term: &Term, wanted: &Kind, found: &Kind) -> Outcome {
        if self.unknowns.unify(wanted, found) {
            return Ok(());
        }
        let wanted = match self.unknowns.bound(wanted) {
            Some(Bound::Key) => "a key".into(),
            Some(Bound::Number) => "a number".into(),
            Some(Bound::Integer) => "an integer".into(),
            _ => self.unknowns.resolved(wanted).to_string(),
        };
        Err(format!("`{term}` is {}, and not {wanted}", self.unknowns.resolved(found)))
    }

    fn bounded(&mut self, term: &Term, bound: Bound) -> Outcome<Kind> {
        let kind = self.unknowns.fresh(bound);
        self.expect(term, &kind)?;
        Ok(kind)
    }

    /// The type of a term that must be a boolean or lie within a bound.
    fn boolean_or(&mut self, term: &Term, bound: Bound) -> Outcome<Kind> {
        let found = self.infer(term)?;
        if *self.unknowns.outermost(&found) != Kind::Bool {
            let wanted = self.unknowns.fresh(bound);
            self.fit(term, &wanted, &found)?;
        }
        Ok(found)
    }

    pub fn infer(&mut self, term: &Term) -> Outcome<Kind> {
        match term {
            Term::Var(name) => self.variable(name),
            Term::Path(item, args) => self.item(*item, args),
            Term::Bool(_) => Ok(Kind::Bool),
            Term::Whole(_, suffix) => {
                let kind = self.unknowns.fresh(Bound::Integer);
                suffix.iter().try_for_each(|suffix| self.fit(term, &kind, suffix)).map(|()| kind)
            }
            Term::Float(_) => Ok(Kind::F64),
            Term::Text(_) => Ok(Kind::Text),
            Term::Type(_) => Ok(kind!(Type)),
            Term::Input(_, kind) | Term::Parameter(_, _, kind) => Ok(kind.clone()),
            Term::Call(function, args) => {
                let signature = self.infer(function)?;
                self.apply(term, &signature, 0, args)
            }
            Term::Method(receiver, call, args) => {
                let signature = self.overload(receiver, |kind| call.signatures(kind), "method", call.spelling())?;
                self.apply(term, &signature, 1, args)
            }
            Term::Field(owner, Property::Declared(name)) => {
                let owner = self.infer(owner)?;
                self.field(&owner, name)
            }
            Term::Field(owner, property) => {
                let signature = self.overload(owner, |_| property.signatures(), "field", property.spelling())?;
                self.apply(term, &signature, 1, &[])
            }
            Term::Index(list, index) => self.index(list, index),
            Term::Unary(Unary::Not, operand) => self.boolean_or(operand, Bound::Integer),
            Term::Unary(Unary::Minus, operand) => self.bounded(operand, Bound::Number),
            Term::Unary(Unary::Borrow | Unary::BorrowMutably, operand) => self.infer(operand),
            Term::Binary(op, left, right) => self.binary(*op, left, right),
            Term::As(operand, kind) => self.cast(term, operand, kind),
            Term::If(parts) => {
                self.expect(&parts[0], &Kind::Bool)?;
                let kind = self.infer(&parts[1])?;
                self.expect(&parts[2], &kind).map(|()| kind)
            }
            Term::IfSome(options, parts) => {
                let kind = self.scoped(|checker| {
                    options.iter().try_for_each(|(name, option)| checker.unwrap(name, option))?;
                    checker.infer(&parts[0])
                })?;
                self.expect(&parts[1], &kind).map(|()| kind)
            }
            Term::Closure(names, _) => {
                let kind = Kind::Named(Class::Fn, (0..=names.len()).map(|_| self.unknowns.fresh(Bound::Any)).collect());
                self.expect(term, &kind).map(|()| kind)
            }
            Term::Array(_) => Ok(self.content(term, Class::Vec)?.within(Class::Vec)),
            Term::Record { name, fields, whole } => self.construction(name, fields, *whole),
        }
    }

    /// Binds a name to what an option holds.
    pub fn unwrap(&mut self, name: Name, option: &Term) -> Outcome {
        let content = self.content(option, Class::Option)?;
        self.bind(name, content);
        Ok(())
    }

    pub fn item(&mut self, item: Item, args: &[Kind]) -> Outcome<Kind> {
        let kind = item.kind(|name| self.records.get(name).copied()).ok_or_else(|| format!("there is no `{item}`"))?;
        let kind = self.unknowns.instantiate(kind);
        let result = kind.as_function().map_or(&kind, |(_, result)| result);
        if args.is_empty() || matches!(result, Kind::Named(_, params) if self.unknowns.unify_all(params, args)) {
            return Ok(kind);
        }
        Err(format!("`{item}` has the wrong type arguments"))
    }

    /// The signature whose first parameter takes `receiver`. Their receivers differ in their outermost parts.
    fn overload(
        &mut self,
        receiver: &Term,
        signatures: impl FnOnce(&Kind) -> Vec<Kind>,
        noun: &str,
        name: Name,
    ) -> Outcome<Kind> {
        let found = self.infer(receiver)?;
        for signature in signatures(self.unknowns.outermost(&found)) {
            let signature = self.unknowns.instantiate(signature);
            if let Some(([wanted, ..], _)) = signature.as_function()
                && self.unknowns.unify(wanted, &found)
            {
                return Ok(signature);
            }
        }
        Err(format!("`{receiver}` is {}, which has no {noun} `{name}`", self.unknowns.resolved(&found)))
    }

    /// The result of a call. The first `checked` parameters have their arguments already.
    fn apply(&mut self, call: &Term, signature: &Kind, checked: usize, args: &[Term]) -> Outcome<Kind> {
        let (params, result) = signature.as_function().ok_or_else(|| format!("`{call}` calls no function"))?;
        if params.len() != checked + args.len() {
            return Err(format!("`{call}` must have {} arguments", params.len() - checked));
        }
        args.iter().zip(&params[checked..]).try_for_each(|(arg, param)| self.expect(arg, param))?;
        Ok(result.clone())
    }

    pub fn field(&self, owner: &Kind, name: Name) -> Outcome<Kind> {
        let owner = self.unknowns.resolved(owner);
        let kind = if let Kind::Record(record) = owner { self.fields.get(&(record, name)) } else { None };
        kind.map(|kind| (*kind).clone()).ok_or_else(|| format!("{owner} has no field `{name}`"))
    }

    fn construction(&mut self, name: Name, fields: &[(Name, Term)], is_whole: bool) -> Outcome<Kind> {
        let (record, kind) = (self.record(name)?, Kind::Record(name));
        for (field, term) in fields {
            let wanted = self.field(&kind, field)?;
            self.expect(term, &wanted)?;
        }
        if if is_whole { fields.len() != record.fields.len() } else { !record.is_group } {
            return Err(format!("{name} must be given each of its {} fields", record.fields.len()));
        }
        Ok(kind)
    }

    fn index(&mut self, list: &Term, index: &Term) -> Outcome<Kind> {
        let (item, found) = (self.content(list, Class::Vec)?, self.infer(index)?);
        if matches!(self.unknowns.outermost(&found), Kind::Named(Class::Range, _)) {
            return self.fit(index, &kind!(Range[Usize]), &found).map(|()| item.within(Class::Vec));
        }
        self.fit(index, &Kind::Usize, &found).map(|()| item)
    }

    fn cast(&mut self, cast: &Term, operand: &Term, kind: &Kind) -> Outcome<Kind> {
        let found = self.boolean_or(operand, Bound::Number)?;
        let is_boolean = *self.unknowns.outermost(&found) == Kind::Bool;
        let wanted = self.unknowns.fresh(if is_boolean { Bound::Integer } else { Bound::Number });
        self.fit(cast, &wanted, kind).map(|()| wanted)
    }

    fn binary(&mut self, op: Binary, left: &Term, right: &Term) -> Outcome<Kind> {
        use Binary::*;
        let operand = match op {
            Times | Over | Modulo | Plus | Minus | Increase => self.bounded(left, Bound::Number)?,
            ShiftRight | Until => self.bounded(left, Bound::Integer)?,
            BitAnd | BitOr | Include => self.boolean_or(left, Bound::Integer)?,
            And | Or => self.expect(left, &Kind::Bool).map(|()| Kind::Bool)?,
            Equal | NotEqual | Less | AtMost | Greater | AtLeast | Assign => self.infer(left)?,
        };
        let second = if op == ShiftRight { self.unknowns.fresh(Bound::Integer) } else { operand.clone() };
        self.expect(right, &second)?;
        Ok(match op {
            Times | Over | Modulo | Plus | Minus | ShiftRight | BitAnd | BitOr | And | Or => operand,
            Equal | NotEqual | Less | AtMost | Greater | AtLeast => Kind::Bool,
            Until => operand.within(Class::Range),
            Assign | Increase | Include => kind!(Unit),
        })
    }
}
