//! The steps and the variables of a pipeline while it is written. Steps are only ever appended.

use std::collections::BTreeSet;

use crate::loops::{Binary, Call, Name, PART, Pipeline, Property, State, Step, Term};
use crate::physical::Split;

/// What the emitter, the runtime's prelude and Rust itself use, and the stems of the states' names.
const RESERVED: &str = " abstract as async await become blocks box break built const continue crate do dyn else enum \
    extern fail false fill final fn for gathered gen go_on greatest groups held if impl in into keep least less let loop \
    macro main make_list match matched members mod move mut of_each order_nulls_first other output override part parts \
    batch priv pub queries ref result return round_exact row_count run self sink sorted static struct super trait true \
    try type typeof unsafe unsized use virtual where while yield buffer ordered stage staged started_at \
    common_ranks equal_range frame_width fresh_states partitions found chosen shares labels_of threads kept_folder \
    rqc_solver tuple latest recursion estimates walker walks tsa named_series ";

#[derive(Default)]
pub struct Builder {
    setup: Vec<(Name, Term)>,
    locals: Vec<(Name, Term)>,
    names: BTreeSet<Name>,
    block: Block,
    pub parts: usize,
}

/// The steps that are being appended to, and how they treat their loops.
#[derive(Default)]
pub struct Block {
    steps: Vec<Step>,
    /// The random walk that has come this far, if the pipeline takes walks.
    walk: Option<Term>,
    /// Each loop ends once this holds.
    stop: Option<Term>,
}

/// The part's share of a loop's range, if that loop is the one that is split.
pub fn share(range: Term, split: Option<Split>) -> Term {
    match split {
        None => range,
        Some(split) if split.is_inner => Term::Var(PART).method(Call::ShareInner, [range]),
        Some(_) => Term::Var(PART).method(Call::Share, [range]),
    }
}

impl Builder {
    /// A new identifier that resembles `wanted`.
    pub fn name(&mut self, wanted: &str) -> Name {
        let words = wanted.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let mut stem = words.take(5).collect::<Vec<_>>().join("_").to_ascii_lowercase();
        stem.truncate(40);
        stem.truncate(stem.trim_end_matches('_').len());
        let root = stem.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_');
        if !stem.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
            stem = format!("column_{stem}").trim_end_matches('_').into();
        } else if RESERVED.contains(&format!(" {root} ")) {
            stem += "_value";
        }
        let (mut name, mut number) = (stem.clone(), 1);
        while self.names.contains(&*name) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        let name = rqc_values::keep(&name);
        self.names.insert(name);
        name
    }

    /// Computes a term once, before any row.
    pub fn hoist(&mut self, name: &str, term: Term) -> Term {
        if let Some((known, _)) = self.setup.iter().find(|(_, other)| *other == term) {
            return Term::Var(known);
        }
        if is_atom(&term) {
            return term;
        }
        let name = self.name(name);
        self.setup.push((name, term));
        Term::Var(name)
    }

    pub fn is_hoisted(&self, term: &Term) -> bool {
        let mut all = true;
        term.free(&mut |name| all &= self.setup.iter().any(|(other, _)| *other == name));
        all
    }

    /// Makes a term once for each thread, to be changed in place.
    pub fn local(&mut self, name: &str, term: Term) -> Term {
        let name = self.name(name);
        self.declare_local(name, term);
        Term::Var(name)
    }

    /// For a name that had to be used before its value was known.
    pub fn declare_local(&mut self, name: Name, term: Term) {
        self.locals.push((name, term));
    }

    /// Computes a term once per row.
    pub fn bind(&mut self, name: &str, term: Term) -> Term {
        if is_atom(&term) {
            return term;
        }
        let name = self.name(name);
        self.push(Step::Let(name, term));
        Term::Var(name)
    }

    pub fn require(&mut self, test: Term) {
        self.push(Step::If(test));
    }

    /// Goes on only if the option holds something.
    pub fn unwrap(&mut self, name: &str, option: Term) -> Term {
        let name = self.name(name);
        self.push(Step::IfSome(name, option));
        Term::Var(name)
    }

    /// Names the range of the loop that comes next.
    pub fn range(&mut self, name: &str, range: Term) -> Term {
        let name = self.name(name);
        self.push(Step::Let(name, range));
        Term::Var(name)
    }

    pub fn each(&mut self, name: &str, over: Term, rare: bool) -> Term {
        let name = self.name(name);
        self.push(Step::For { names: vec![name], over, rare });
        Term::Var(name)
    }

    /// Goes on with each item, or in a walk with a random one.
    pub fn each_match(&mut self, name: &str, items: Term, rare: bool) -> Term {
        let Some(walk) = self.walk().filter(|_| !rare) else { return self.each(name, items, rare) };
        let drawn = self.unwrap("drawn", walk.method(Call::Draw, [items]));
        self.block.walk = Some(drawn.clone().property(Property::Walk));
        self.bind(name, drawn.property(Property::Item))
    }

    /// Loops over a list, from `start` on.
    pub fn each_row(&mut self, list: Term, start: Term, split: Option<Split>) -> Term {
        let range = self.range("range", share(start.op(Binary::Until, list.clone().method(Call::Len, [])), split));
        self.each_match("row", list.at(range).borrowed(), false)
    }

    /// Loops over the numbers below `end`.
    pub fn each_below(&mut self, name: &str, end: Term, split: Option<Split>) -> Term {
        let range = self.range("range", share(Term::from(0).op(Binary::Until, end), split));
        self.each(name, range, false)
    }

    pub fn perform(&mut self, term: Term) {
        self.push(Step::Do(term));
    }

    pub fn push(&mut self, step: Step) {
        let is_loop = matches!(step, Step::For { .. } | Step::Matches { .. });
        self.block.steps.push(step);
        self.block.steps.extend(self.block.stop.clone().filter(|_| is_loop).map(Step::Stop));
    }

    pub fn extend(&mut self, steps: Vec<Step>) {
        steps.into_iter().for_each(|step| self.push(step));
    }

    pub fn walk(&self) -> Option<Term> {
        self.block.walk.clone()
    }

    /// From here on, each loop over matches draws one of them.
    pub fn start_walk(&mut self, walk: Term) {
        self.block.walk = Some(walk);
    }

    /// From here on, each loop ends once `test` holds.
    pub fn stop_when(&mut self, test: Term) {
        self.block.stop = Some(test);
    }

    /// Goes on only if the loops have not been told to end.
    pub fn unless_stopped(&mut self) {
        self.block.steps.extend(self.block.stop.clone().map(|test| Step::If(test.negation())));
    }

    /// Starts a block of steps within the current one, which it gives. Its loops see all their rows.
    pub fn enter(&mut self) -> Block {
        std::mem::take(&mut self.block)
    }

    /// Goes back to the outer block, and gives the steps of the inner.
    pub fn leave(&mut self, outer: Block) -> Vec<Step> {
        std::mem::replace(&mut self.block, outer).steps
    }

    pub fn finish(self, name: Name, state: State) -> Pipeline {
        let Builder { setup, locals, block, parts, .. } = self;
        let mut pipeline = Pipeline { name, state, setup, locals, parts: parts.max(1), steps: block.steps };
        pipeline.tidy();
        pipeline
    }
}

fn is_atom(term: &Term) -> bool {
    matches!(term, Term::Var(_) | Term::Bool(_) | Term::Whole(..) | Term::Float(_) | Term::Text(_) | Term::Path(..))
}
