//! Joins. The left side's loops go on; what differs by kind is what becomes of a row's matches.

pub mod build;
pub mod intersect;

use super::row::Form;
use super::scope::Scope;
use super::value::Value;
use crate::error::Result;
use crate::loops::{Found, Kind, Search, Step, Term, Wanted};
use crate::physical::{Join, Matching};
use crate::plan::Column;

/// `find` adds the steps of the join's method, which go on with each row that may match.
pub fn join(scope: &mut Scope, join: &Join, find: impl FnOnce(&mut Scope) -> Result<()>) -> Result<()> {
    let each_match = |scope: &mut Scope| find(scope).map(|()| scope.filter(&join.conditions));
    if join.matching == Matching::Each {
        return each_match(scope);
    }
    let (steps, outcome) = scope.nested(each_match);
    outcome?;
    match join.matching {
        Matching::Semi if steps.iter().any(|step| matches!(step, Step::For { .. })) => {
            let found = exists(scope, steps);
            scope.body.require(found);
        }
        Matching::Each | Matching::Semi => scope.body.extend(steps),
        Matching::Anti => {
            let found = exists(scope, steps);
            scope.body.require(found.negation());
        }
        Matching::Mark(column) => {
            let found = exists(scope, steps);
            scope.set_value(column, Value::new(found, column.ty));
        }
        Matching::EachOrNull => outer(scope, steps, &join.kept, Wanted::All),
        Matching::FirstOrNull => outer(scope, steps, &join.kept, Wanted::First),
        Matching::OnlyOrNull(span) => outer(scope, steps, &join.kept, Wanted::Only(span.describe())),
    }
    Ok(())
}

fn exists(scope: &mut Scope, steps: Vec<Step>) -> Term {
    let name = scope.body.name("found");
    let results = vec![Found { name, kind: Kind::Bool, value: Term::Bool(true), otherwise: Term::Bool(false) }];
    scope.body.push(Step::Search(Search { steps, results, wanted: Wanted::First }));
    Term::Var(name)
}

/// Goes on with the matches that the steps find, or with NULLs if there are none.
fn outer(scope: &mut Scope, steps: Vec<Step>, kept: &[Column], wanted: Wanted) {
    let (mut results, mut forms) = (Vec::new(), Vec::new());
    for column in kept {
        let (name, slot) = (scope.body.name(&format!("{} or null", column.name)), scope.slot(*column));
        let (form, otherwise) = Form::of(&slot).with_null();
        results.push(Found { name, kind: form.kind(), value: form.pack(slot), otherwise });
        forms.push((*column, form, name));
    }
    scope.body.push(Step::Search(Search { steps, results, wanted }));
    forms.into_iter().for_each(|(column, form, name)| form.unpack(scope, column, Term::Var(name)));
}
