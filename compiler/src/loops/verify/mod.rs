//! The invariants of the loop form, checked so that a broken program is caught here and not by rustc.
//!
//! - Each variable is bound before it is used, and a pipeline reads only earlier states.
//! - Each call fits its signature, and the operands of an operator fit it and each other.
//! - A condition is a boolean, and a loop goes over something that has items.
//! - A record has the fields and the functions that are asked of it.
//!
//! Lowering writes no types for variables. They are inferred here, in one pass, by unification.

mod states;
mod terms;
#[cfg(test)]
mod tests;
mod unify;

use std::collections::HashMap;

use unify::Unknowns;

use super::calls::{Bound, kind};
use super::{Class, Kind, Method, Name, OTHER, PART, Pipeline, Program, Record, SINK, Search, Step, THIS, Term, WALKS};

type Outcome<T = ()> = Result<T, String>;

/// The type of each variable that the steps and the setup of one pipeline bind.
pub type Variables = HashMap<Name, Kind>;

impl Program {
    pub fn verify(&self) -> Outcome {
        self.check(&mut |_| {})
    }

    /// Those of each of [`Program::all_pipelines`], up to the first that breaks an invariant.
    pub fn variables(&self) -> Vec<Variables> {
        let mut all = Vec::new();
        let mut keep = |checker: &Checker| {
            all.push(checker.declared.iter().map(|(name, kind)| (*name, checker.unknowns.resolved(kind))).collect());
        };
        self.check(&mut keep).ok();
        all
    }

    /// `checked` is called after each pipeline.
    fn check(&self, checked: &mut dyn FnMut(&Checker)) -> Outcome {
        let (target, mut checker) = (states::target(), Checker::default());
        for record in self.records.iter().chain([&target]) {
            checker.records.insert(record.name, record);
            checker.fields.extend(record.fields.iter().map(|(name, kind)| ((record.name, *name), kind)));
        }
        for pipeline in self.all_pipelines() {
            checker.declared.clear();
            let outcome = checker.scoped(|checker| checker.pipeline(pipeline));
            outcome.map_err(|cause| format!("in the pipeline {}, {cause}", pipeline.name))?;
            checked(&checker);
            checker.unknowns = Unknowns::default();
            checker.bind(pipeline.name, states::once_full(&pipeline.state));
        }
        // The methods of records see no state.
        checker.reach.clear();
        for record in &self.records {
            let mut check = |method| checker.scoped(|checker| checker.method(record.name, method));
            record.methods.iter().try_for_each(&mut check).map_err(|cause| format!("in {}, {cause}", record.name))?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Checker<'a> {
    records: HashMap<Name, &'a Record>,
    /// By record and field.
    fields: HashMap<(Name, Name), &'a Kind>,
    unknowns: Unknowns,
    /// The variables in reach.
    reach: HashMap<Name, Kind>,
    /// Each name that was bound, with the type of the variable that it hid.
    hidden: Vec<(Name, Option<Kind>)>,
    /// The variables of the pipeline at hand, without those within terms.
    declared: Vec<(Name, Kind)>,
}

impl<'a> Checker<'a> {
    fn record(&self, name: Name) -> Outcome<&'a Record> {
        self.records.get(name).copied().ok_or_else(|| format!("there is no record {name}"))
    }

    fn variable(&self, name: Name) -> Outcome<Kind> {
        self.reach.get(name).cloned().ok_or_else(|| format!("the variable {name} is not bound"))
    }

    fn bind(&mut self, name: Name, kind: Kind) {
        self.hidden.push((name, self.reach.insert(name, kind)));
    }

    fn declare(&mut self, name: Name, kind: Kind) {
        self.declared.push((name, kind.clone()));
        self.bind(name, kind);
    }

    /// What `check` binds is out of reach after it.
    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.hidden.len();
        let outcome = check(self);
        for (name, hidden) in self.hidden.drain(before..).rev() {
            match hidden {
                Some(kind) => self.reach.insert(name, kind),
                None => self.reach.remove(name),
            };
        }
        outcome
    }

    fn define(&mut self, name: Name, term: &Term) -> Outcome {
        self.infer(term).map(|kind| self.declare(name, kind))
    }

    fn pipeline(&mut self, pipeline: &Pipeline) -> Outcome {
        pipeline.setup.iter().try_for_each(|(name, term)| self.define(name, term))?;
        self.state(&pipeline.state)?;
        self.bind(PART, kind!(Part));
        self.bind(WALKS, kind!(Walks));
        pipeline.locals.iter().try_for_each(|(name, term)| self.define(name, term))?;
        self.bind(SINK, states::while_filled(&pipeline.state));
        self.steps(&pipeline.steps)
    }

    fn method(&mut self, record: Name, method: &Method) -> Outcome {
        self.bind(THIS, Kind::Record(record));
        match method {
            Method::Add(row, _) => self.bind(OTHER, Kind::Record(row)),
            Method::Merge(_) | Method::Same(_) | Method::Order(_) => self.bind(OTHER, Kind::Record(record)),
            Method::Prefix(_) | Method::Hash(_) => {}
        }
        match method {
            Method::Merge(steps) | Method::Add(_, steps) => self.steps(steps),
            Method::Same(term) => self.expect(term, &Kind::Bool),
            Method::Order(term) => self.expect(term, &kind!(Ordering)),
            Method::Prefix(term) | Method::Hash(term) => self.expect(term, &kind!(U64)),
        }
    }

    fn steps(&mut self, steps: &[Step]) -> Outcome {
        steps.iter().try_for_each(|step| self.step(step))
    }

    fn step(&mut self, step: &Step) -> Outcome {
        match step {
            Step::Let(name, term) => self.define(name, term),
            Step::If(test) | Step::Stop(test) => self.expect(test, &Kind::Bool),
            Step::IfSome(name, option) => self.content(option, Class::Option).map(|kind| self.declare(name, kind)),
            Step::For { names, over, .. } => {
                let kinds: Vec<Kind> = names.iter().map(|_| self.unknowns.fresh(Bound::Any)).collect();
                let item =
                    if let [only] = &kinds[..] { only.clone() } else { Kind::Named(Class::Tuple, kinds.clone()) };
                self.expect(over, &item.within(Class::Iterator))?;
                names.iter().zip(kinds).for_each(|(name, kind)| self.declare(name, kind));
                Ok(())
            }
            Step::Matches { names, intersection, sides } => {
                if names.len() != sides.len() + 1 {
                    return Err(format!("`{intersection}` gives a code and {} rows", sides.len()));
                }
                self.expect(intersection, &kind!(Intersection))?;
                sides.iter().try_for_each(|side| self.expect(side, &kind!(Cursor)))?;
                names.iter().for_each(|name| self.declare(name, kind!(U32)));
                Ok(())
            }
            Step::Do(term) => self.infer(term).map(drop),
            Step::Nest(steps) => self.scoped(|checker| checker.steps(steps)),
            Step::Either(test, first, second) => {
                self.expect(test, &Kind::Bool)?;
                [first, second].into_iter().try_for_each(|steps| self.scoped(|checker| checker.steps(steps)))
            }
            Step::Search(search) => self.search(search),
            Step::Stage => Ok(()),
        }
    }

    fn search(&mut self, Search { steps, results, .. }: &Search) -> Outcome {
        results.iter().try_for_each(|found| self.expect(&found.otherwise, &found.kind))?;
        self.scoped(|checker| {
            checker.steps(steps)?;
            results.iter().try_for_each(|found| checker.expect(&found.value, &found.kind))
        })?;
        results.iter().for_each(|found| self.declare(found.name, found.kind.clone()));
        Ok(())
    }
}
