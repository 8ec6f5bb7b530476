//! Drops what a pipeline never uses, and computes the rest as late as is cheap.
//!
//! The lowering can then name every column as soon as it is in reach: one that only matching rows need is read
//! after the tests, and one that nothing needs is not read at all.

use std::collections::BTreeSet;

use super::{Call, Name, Pipeline, Search, Step, Term, Wanted};

type Used = BTreeSet<Name>;

impl Pipeline {
    pub fn tidy(&mut self) {
        let mut used = Used::new();
        tidy(&mut self.steps, &mut used);
        self.state.term().into_iter().for_each(|term| note(term, &mut used));
        for bindings in [&mut self.locals, &mut self.setup] {
            for at in (0..bindings.len()).rev() {
                if used.contains(bindings[at].0) { note(&bindings[at].1, &mut used) } else { drop(bindings.remove(at)) }
            }
        }
    }
}

fn note(term: &Term, used: &mut Used) {
    term.free(&mut |name| used.extend([name]));
}

/// `used` holds what is needed after the steps, and gains what they need.
fn tidy(steps: &mut Vec<Step>, used: &mut Used) {
    let mut kept = Vec::new();
    while let Some(mut step) = steps.pop() {
        let hide = |name: &mut Name| *name = if used.contains(name) { name } else { "_" };
        match &mut step {
            Step::Let(name, _) if !used.contains(name) => continue,
            Step::If(Term::Bool(true)) => continue,
            Step::For { names, .. } | Step::Matches { names, .. } => names.iter_mut().for_each(hide),
            Step::IfSome(name, option) if !used.contains(name) => {
                step = Step::If(option.clone().method(Call::IsSome, []))
            }
            Step::Search(search) => search.results.retain(|found| used.contains(found.name)),
            _ => {}
        }
        step.terms().into_iter().for_each(|term| note(term, used));
        match &mut step {
            Step::Nest(inner) | Step::Search(Search { steps: inner, .. }) => tidy(inner, used),
            Step::Either(_, first, second) => [first, second].into_iter().for_each(|inner| tidy(inner, used)),
            _ => {}
        }
        let at = match &step {
            Step::Let(name, term) => latest(name, term, &kept),
            _ => kept.len(),
        };
        kept.insert(at, step);
    }
    steps.extend(kept.into_iter().rev());
}

/// Where a variable is best computed among the steps after it, which are given last first.
fn latest(name: Name, term: &Term, later: &[Step]) -> usize {
    // What reads a block, a cursor or a group must do so before they move on.
    let mut can_wait = true;
    term.visit(&mut |part| {
        can_wait &= !matches!(
            part,
            Term::Index(..)
                | Term::Field(..)
                | Term::Method(_, Call::Get | Call::Block | Call::Find | Call::Narrow | Call::Entry, _)
        )
    });
    let mut best = later.len();
    for (at, step) in later.iter().enumerate().rev() {
        let mut is_used = false;
        step.visit(&mut |term| term.free(&mut |other| is_used |= other == name));
        match step {
            _ if is_used => break,
            Step::If(_) | Step::IfSome(..) | Step::For { rare: true, .. } => best = at,
            Step::Let(..) | Step::Search(Search { wanted: Wanted::First, .. }) => {}
            Step::Do(Term::Method(_, Call::Prefetch, _)) => {}
            Step::Stage if can_wait => best = at,
            _ => break,
        }
    }
    best
}
