//! A pipeline while it is built: its steps so far, and where each column is to be had.

use std::collections::{BTreeMap, BTreeSet};

use super::aggregate::Grouped;
use super::coding::Code;
use super::members::Member;
use super::pull::Pull;
use super::scan::Selection;
use super::share::{Loop, Sharing};
use super::value::Value;
use crate::loops::{Name, Step, Term};
use crate::plan::{Column, Expr, Native};

/// What the emitter, the runtime's prelude and Rust itself use, and the stems of the states' names.
const RESERVED: &str = " abstract as async await become blocks box break built const continue crate do dyn else enum \
    extern fail false fill final fn for gathered gen go_on greatest groups held if impl in into keep least less let loop \
    macro main make_list match matched members mod move mut of_each order_nulls_first other output override part parts \
    batch priv pub queries ref result return round_exact row_count run self sink sorted static struct super trait true \
    try type typeof unsafe unsized use virtual where while yield buffer ordered stage staged started_at \
    common_ranks equal_range frame_width fresh_states partitions found chosen shares labels_of threads kept_folder \
    rqc_solver tuple latest recursion estimates walker walks tsa named_series ";

/// A column in reach. One that comes from storage has its code too.
#[derive(Clone)]
pub struct Slot {
    pub value: Value,
    pub code: Option<Code>,
    /// How it follows from the row's tuple, while the loop over a column group goes on.
    pub member: Option<Member>,
}

impl From<Value> for Slot {
    fn from(value: Value) -> Slot {
        Slot { value, code: None, member: None }
    }
}

pub struct Nest {
    pub setup: Vec<(Name, Term)>,
    pub locals: Vec<(Name, Term)>,
    pub steps: Vec<Step>,
    pub slots: BTreeMap<Column, Slot>,
    /// How often the next step is expected to run.
    pub rows: f64,
    /// The expected turns of all loops so far.
    pub work: f64,
    /// The loops that could be shared between threads, outermost first.
    pub loops: Vec<Loop>,
    /// Whether a loop that starts now can be the shared one.
    pub may_share: bool,
    pub is_searching: bool,
    /// The random walk that has come this far, if the pipeline takes walks.
    pub walk: Option<Term>,
    /// The array that the pipeline starts from, and how many steps read it.
    pub factor: Option<(Grouped, usize)>,
    pub pull: Option<Pull>,
    /// The innermost loop over a block, while more tests can join its selection.
    pub selection: Option<Selection>,
    /// The codes that come in long rising runs.
    pub rising: Vec<Term>,
    pub most_parts: usize,
    /// The row's position in the table that the pipeline starts from.
    pub position: Option<Term>,
    pub sharing: Sharing,
    /// Whether the expression at hand is computed only under a condition, so that it must not fail ahead of it.
    pub is_guarded: bool,
    pub needs_regex: bool,
    pub natives: Vec<&'static Native>,
    names: BTreeSet<Name>,
}

impl Nest {
    pub fn new() -> Nest {
        Nest {
            setup: Vec::new(),
            locals: Vec::new(),
            steps: Vec::new(),
            slots: BTreeMap::new(),
            rows: 1.0,
            work: 0.0,
            loops: Vec::new(),
            may_share: true,
            is_searching: false,
            walk: None,
            factor: None,
            pull: None,
            selection: None,
            rising: Vec::new(),
            most_parts: usize::MAX,
            position: None,
            sharing: Sharing::Rows,
            is_guarded: false,
            needs_regex: false,
            natives: Vec::new(),
            names: BTreeSet::new(),
        }
    }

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

    pub fn local(&mut self, name: &str, term: Term) -> Term {
        let name = self.name(name);
        self.locals.push((name, term));
        Term::Var(name)
    }

    /// Computes a term once per row.
    pub fn bind(&mut self, name: &str, term: Term) -> Term {
        if is_atom(&term) {
            return term;
        }
        let name = self.name(name);
        self.steps.push(Step::Let(name, term));
        Term::Var(name)
    }

    pub fn require(&mut self, test: Term) {
        self.steps.push(Step::If(test));
    }

    /// Goes on only if the option holds something.
    pub fn unwrap(&mut self, name: &str, option: Term) -> Term {
        let name = self.name(name);
        self.steps.push(Step::IfSome(name, option));
        Term::Var(name)
    }

    /// Goes on only if the value is not NULL.
    pub fn present(&mut self, name: &str, value: Value) -> Value {
        let term = value.term.clone();
        let term = if value.nullable { self.unwrap(name, term) } else { self.bind(name, term) };
        value.with(term).optional(false)
    }

    /// Starts a loop that is never the shared one.
    pub fn each(&mut self, name: &str, over: Term, rare: bool) -> Term {
        let name = self.name(name);
        self.steps.push(Step::For { names: vec![name], over, rare });
        Term::Var(name)
    }

    pub fn perform(&mut self, term: Term) {
        self.steps.push(Step::Do(term));
    }

    /// Whether to queue the rows here, if each of `rows` is about to touch one of `places` at random.
    pub fn should_stage(&self, rows: f64, places: usize) -> bool {
        !self.is_searching && (rows >= 200.0 || self.is_walking()) && places >= 1 << 18
    }

    /// Gives the steps that `build` adds, and leaves this nest's own as they were.
    pub fn aside<T>(&mut self, build: impl FnOnce(&mut Nest) -> T) -> (Vec<Step>, T) {
        let (steps, rows) = (std::mem::take(&mut self.steps), self.rows);
        let may_share = std::mem::replace(&mut self.may_share, false);
        let is_searching = std::mem::replace(&mut self.is_searching, true);
        let result = build(self);
        (self.rows, self.may_share, self.is_searching) = (rows, may_share, is_searching);
        (std::mem::replace(&mut self.steps, steps), result)
    }

    /// A verified plan uses only columns that are in reach.
    pub fn slot(&self, column: Column) -> Slot {
        self.slots[&column].clone()
    }

    pub fn code(&self, expr: &Expr) -> Option<Code> {
        self.slots.get(&expr.as_column()?)?.code.clone()
    }

    pub fn set_value(&mut self, column: Column, value: Value) {
        let term = self.bind(column.name, value.term.clone());
        self.slots.insert(column, value.with(term).into());
    }

    pub fn define(&mut self, definitions: &[(Column, Expr)]) {
        for (column, expr) in definitions {
            if let Some(other) = expr.as_column() {
                self.slots.insert(*column, self.slot(other));
                continue;
            }
            let mut value = self.value(expr);
            if !expr.can_fail() && self.is_hoisted(&value.term) {
                value.term = self.hoist(column.name, value.term);
            }
            self.set_value(*column, value);
        }
    }
}

fn is_atom(term: &Term) -> bool {
    matches!(term, Term::Var(_) | Term::Bool(_) | Term::Whole(..) | Term::Float(_) | Term::Text(_) | Term::Path(..))
}
