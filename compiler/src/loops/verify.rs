//! The invariants of the loop form, checked so that a broken program is caught here and not by rustc.

use super::{Name, PART, Program, SINK, Step, Term, WALKS};

impl Program {
    /// Checks that each variable is bound before it is used, and that a pipeline reads only earlier states.
    pub fn verify(&self) -> Result<(), String> {
        let mut states = vec![PART, SINK, WALKS];
        for pipeline in &self.pipelines {
            for own in pipeline.state.walks().chain([pipeline]) {
                let mut reach = states.clone();
                for (name, term) in own.setup.iter().chain(&own.locals) {
                    check_term(term, &reach)?;
                    reach.push(name);
                }
                check(&own.steps, &[], reach)?;
            }
            states.push(pipeline.name);
        }
        Ok(())
    }
}

/// `last` are the terms that are computed within all the steps.
fn check(steps: &[Step], last: &[&Term], mut reach: Vec<Name>) -> Result<(), String> {
    for step in steps {
        if let Step::Search(search) = step {
            check(&search.steps, &step.terms(), reach.clone())?;
        } else {
            step.terms().into_iter().try_for_each(|term| check_term(term, &reach))?;
            step.nests().into_iter().try_for_each(|nest| check(nest, &[], reach.clone()))?;
        }
        reach.extend(step.bound());
    }
    last.iter().try_for_each(|term| check_term(term, &reach))
}

fn check_term(term: &Term, reach: &[Name]) -> Result<(), String> {
    let mut unbound = None;
    term.free(&mut |name| unbound = unbound.or(Some(name).filter(|name| !reach.contains(name))));
    unbound.map_or(Ok(()), |name| Err(format!("the variable {name} is not bound")))
}
