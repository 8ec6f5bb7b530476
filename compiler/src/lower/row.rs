//! Columns that are carried from one pipeline to another. Those with codes travel as codes.

use std::rc::Rc;

use super::code::Code;
use super::scope::{Scope, Slot};
use super::value::{Value, none};
use crate::loops::{Binary, Call, Kind, Method, Name, OTHER, THIS, Term};
use crate::physical::{Coding, Representation};
use crate::plan::{Column, hull};

#[derive(Clone)]
pub enum Form {
    Coded(Rc<Coding>),
    /// Like this value.
    Plain(Value),
}

impl Form {
    pub fn of(slot: &Slot) -> Form {
        slot.code.as_ref().map_or_else(|| Form::Plain(slot.value.clone()), |code| Form::Coded(code.coding.clone()))
    }

    /// The form that holds any of some slots, of which there is at least one.
    pub fn of_all(slots: &[Slot]) -> Form {
        let value = slots.iter().fold(slots[0].value.clone(), |all, slot| all.common(&slot.value));
        let shares = |coding: &Rc<Coding>, slot: &Slot| {
            slot.code.as_ref().is_some_and(|code| code.coding.domain == coding.domain)
        };
        match Form::of(&slots[0]) {
            Form::Coded(first) if slots.iter().all(|slot| shares(&first, slot)) => {
                let bounds = slots.iter().filter_map(|slot| slot.value.bounds).reduce(hull);
                Form::Coded(Coding { nullable: value.nullable, bounds, ..(*first).clone() }.into())
            }
            _ => Form::Plain(value),
        }
    }

    /// The same with room for NULL, and NULL in it.
    pub fn with_null(self) -> (Form, Term) {
        match self {
            Form::Coded(coding) => (Form::Coded(coding.with_nulls(true)), coding.codes().into()),
            Form::Plain(value) => (Form::Plain(value.clone().optional(true)), none(&value.kind)),
        }
    }

    pub fn chosen(Representation { coding, bounds, nullable }: &Representation, column: Column) -> Form {
        let plain = || Form::Plain(Value::bounded(0.into(), column.ty, *bounds).optional(*nullable));
        coding.clone().map_or_else(plain, Form::Coded)
    }

    pub fn kind(&self) -> Kind {
        match self {
            Form::Coded(coding) => Kind::Code(coding.bits()),
            Form::Plain(value) => value.kind.clone().optional(value.nullable),
        }
    }

    pub fn pack(&self, slot: Slot) -> Term {
        match (self, slot.code) {
            (Form::Coded(_), Some(code)) => code.wide(),
            // The planner may know that a value is never NULL, where its term does not show it.
            (Form::Plain(form), _) if slot.value.nullable && !form.nullable => {
                slot.value.to(&form.kind).method(Call::UnwrapOrDefault, [])
            }
            (Form::Plain(form), _) => slot.value.like(form),
            (Form::Coded(_), None) => slot.value.term,
        }
    }

    /// The value that a term of this form stands for.
    pub fn value(&self, scope: &mut Scope, term: Term) -> Value {
        match self {
            Form::Coded(coding) => Code::new(term, coding.clone()).decode(&mut scope.body),
            Form::Plain(value) => value.with(term),
        }
    }

    pub fn unpack(&self, scope: &mut Scope, column: Column, term: Term) {
        match self {
            Form::Coded(coding) => scope.set_code(column, Code::new(term, coding.clone())),
            Form::Plain(value) => scope.set_value(column, value.with(term)),
        }
    }
}

#[derive(Clone)]
pub struct Field {
    pub name: Name,
    pub form: Form,
}

/// The fields of a record that stand for columns.
#[derive(Clone, Default)]
pub struct Row(pub Vec<Field>);

impl Row {
    pub fn of(scope: &mut Scope, columns: &[Column]) -> Row {
        Row(columns
            .iter()
            .map(|column| Field { name: scope.body.name(column.name), form: Form::of(&scope.slot(*column)) })
            .collect())
    }

    /// The row that holds any of `rows`, which have a slot for each column.
    pub fn of_all(scope: &mut Scope, columns: &[Column], rows: &[Vec<Slot>]) -> Row {
        let field = |(at, column): (usize, &Column)| {
            let slots: Vec<Slot> = rows.iter().map(|row| row[at].clone()).collect();
            Field { name: scope.body.name(column.name), form: Form::of_all(&slots) }
        };
        Row(columns.iter().enumerate().map(field).collect())
    }

    pub fn fields(&self) -> Vec<(Name, Kind)> {
        self.0.iter().map(|field| (field.name, field.form.kind())).collect()
    }

    pub fn pack(&self, scope: &Scope, columns: &[Column]) -> Vec<(Name, Term)> {
        self.0.iter().zip(columns).map(|(field, column)| (field.name, field.form.pack(scope.slot(*column)))).collect()
    }

    pub fn unpack(&self, scope: &mut Scope, columns: &[Column], record: &Term) {
        for (field, column) in self.0.iter().zip(columns) {
            field.form.unpack(scope, *column, record.clone().field(field.name));
        }
    }
}

/// Whether a record's fields are the same as these terms.
pub fn has_fields(record: &Term, fields: &[(Name, Term)]) -> Term {
    Term::chain(
        Binary::And,
        fields.iter().map(|(name, term)| record.clone().field(name).method(Call::Same, [term.clone()])),
    )
}

/// Whether two records agree on some fields.
pub fn same_fields(names: impl Iterator<Item = Name>) -> Term {
    has_fields(&Term::Var(THIS), &names.map(|name| (name, Term::Var(OTHER).field(name))).collect::<Vec<_>>())
}

/// The methods by which records of a row are found in a hash table.
pub fn identity(row: &Row) -> Vec<Method> {
    let names = row.0.iter().map(|field| field.name);
    vec![Method::Hash(hash(names.clone().map(|name| Term::Var(THIS).field(name)))), Method::Same(same_fields(names))]
}

pub fn hash(terms: impl Iterator<Item = Term>) -> Term {
    terms.fold(0.into(), |hash, term| term.method(Call::Mix, [hash]))
}
