//! The two ways through a join of a factor with a table, of which the program takes one. See [`Pull`].

use super::groups::Grouped;
use crate::error::Result;
use crate::loops::{Binary, Call, Step, Term};
use crate::lower::scan::{Cut, scan};
use crate::lower::scope::Scope;
use crate::physical::Pull;

/// The pulling steps. They bind the same variables as the pushing ones did, whose columns are in reach.
pub fn steps(scope: &mut Scope, pull: &Pull, factor: &Grouped, cut: Cut) -> Result<Vec<Step>> {
    let pushed = scope.slots.clone();
    let (steps, outcome) = scope.nested(|scope| {
        scan(scope, &pull.scan, None, cut)?;
        factor.look_up(scope, std::slice::from_ref(&pull.key));
        scope.filter(&pull.conditions);
        let mut bound = Vec::new();
        for (column, old) in &pushed {
            let new = scope.slot(*column);
            let value = old.code.as_ref().map_or(new.value.term, |code| code.decode(&mut scope.body).term);
            let code = old.code.as_ref().zip(new.code).map(|(old, new)| (&old.term, new.to(old.bits)));
            for (old, new) in code.into_iter().chain([(&old.value.term, value)]) {
                if let Term::Var(name) = old
                    && !bound.contains(name)
                {
                    bound.push(name);
                    scope.body.push(Step::Let(name, new));
                }
            }
        }
        Ok(())
    });
    scope.slots = pushed;
    outcome.map(|()| steps)
}

/// Appends the choice between pushing and pulling, each followed by the `rest`.
pub fn either(scope: &mut Scope, pull: &Pull, factor: &Grouped, [pushing, pulling, rest]: [Vec<Step>; 3]) {
    let is_sparse = factor.state.clone().method(Call::Rows, []).op(Binary::AtMost, pull.most_pushed);
    let is_sparse = scope.body.hoist("is sparse", is_sparse);
    scope.body.push(Step::Either(is_sparse, [pushing, rest.clone()].concat(), [pulling, rest].concat()));
}
