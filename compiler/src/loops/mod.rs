//! The loop form: declared state, and pipelines that fill it. Every decision is made by here.
//!
//! A pipeline is a nest of steps. Each step encloses those after it, so the last runs once per row.

mod calls;
mod kind;
mod package;
mod print;
pub mod scratch;
mod term;
mod tidy;
mod verify;

pub use calls::{Associated, Call, Item, Property};
pub use kind::{AggregateState, Class, Kind, kind_of};
pub use package::{Embedded, OpenTable, Package, Piece};
use rqc_runtime::prelude::Statistic;
use rqc_values::Type;
pub use term::{Binary, CAST, Input, POSTFIX, PREFIX, Term, Unary};

use crate::plan::Native;

/// A valid identifier that no other variable in reach has.
pub type Name = &'static str;

/// The variables that the emitter binds: the part being run, and the state being filled.
pub const PART: Name = "part";
pub const SINK: Name = "sink";
/// The batch that a pipeline of walks is asked to take.
pub const WALKS: Name = "walks";
/// The function that gives the program's one reading of the time. The emitter writes it if it is called.
pub const CLOCK: Name = "started_at";
/// What a record's methods call the record, and the second one that some of them take.
pub const THIS: Name = "self";
pub const OTHER: Name = "other";
/// What stands for the record of a buffer whose rows are bare codes.
pub const CODE_ROW: Name = "u32";
/// The runtime's record of when estimates are good enough.
pub const TARGET: Name = "Target";

/// The pipelines of some queries, in the order in which they run.
#[derive(Default)]
pub struct Program {
    pub records: Vec<Record>,
    pub pipelines: Vec<Pipeline>,
    pub needs_regex: bool,
    pub needs_solver: bool,
    /// Whether it answers Ctrl-C with its best answer so far.
    pub takes_interrupt: bool,
    /// The functions in C that it calls, each once.
    pub natives: Vec<&'static Native>,
    /// Whether it has so little to do that optimising it would cost more time than it saves.
    pub is_small: bool,
}

/// The type of a state's rows or groups.
pub struct Record {
    pub name: Name,
    pub fields: Vec<(Name, Kind)>,
    /// A group starts from its default and is changed in place. A row is copied.
    pub is_group: bool,
    pub methods: Vec<Method>,
}

pub enum Method {
    /// Takes in a later group.
    Merge(Vec<Step>),
    /// Takes in a row of the named record.
    Add(Name, Vec<Step>),
    Same(Term),
    Order(Term),
    Prefix(Term),
    Hash(Term),
}

pub struct Pipeline {
    /// The name of the state that it fills.
    pub name: Name,
    pub state: State,
    /// Computed once.
    pub setup: Vec<(Name, Term)>,
    /// Made for each thread, and changed in place.
    pub locals: Vec<(Name, Term)>,
    /// The work is cut into this many parts, however many threads there are.
    pub parts: usize,
    pub steps: Vec<Step>,
}

pub enum State {
    Printed(Vec<(String, Type)>),
    Buffer {
        row: Name,
        then: Arrangement,
    },
    /// The rows of a window. `bucket` gives a number below `buckets` that the rows of a partition share. Unless that
    /// is all that tells partitions apart, `is_mixed`; the record's `same` then does.
    Partitioned {
        row: Name,
        buckets: usize,
        bucket: Term,
        is_mixed: bool,
        needs_sort: bool,
    },
    /// The first `count` rows by the record's order.
    Top {
        row: Name,
        count: Term,
    },
    Set {
        slots: usize,
    },
    /// With `in_order`, the parts are merged by their numbers, since another order could change the result.
    Total {
        group: Name,
        in_order: bool,
    },
    /// With a `counter`, a slot has a group once that field is not 0, and need not be marked.
    Dense {
        group: Name,
        slots: usize,
        counter: Option<Name>,
        in_order: bool,
    },
    Hashed {
        group: Name,
        partitions: usize,
    },
    /// The rows that the last round of a recursion added. Its pipeline has no steps, and only declares it.
    Latest {
        row: Name,
    },
    /// All the rows of a recursion. Its pipeline has no steps of its own.
    Rounds(Rounds),
    /// What a batch of walks has found. Its pipeline lies within that of the estimates.
    Findings {
        keys: Name,
    },
    /// Its pipeline has no steps of its own.
    Estimates(Estimates),
}

pub struct Estimates {
    pub keys: Name,
    /// The orders that are tried, each with the cost of a walk and the most rows of a later draw.
    pub walks: Vec<(Pipeline, [f64; 2])>,
    pub target: Term,
    pub statistics: Vec<(Statistic, String)>,
    pub extremes: Vec<Option<(f64, f64)>>,
    pub is_grouped: bool,
    pub most_groups: f64,
    pub may_be_exact: bool,
    pub place: String,
}

pub struct Rounds {
    pub row: Name,
    pub seed: Name,
    pub latest: Name,
    /// The pipelines that run in each round, and nowhere else. The last is `next`.
    pub body: Vec<Name>,
    pub next: Name,
    /// The seed, and the states from before the first round that the body reads.
    pub reads: Vec<Name>,
    pub is_distinct: bool,
    pub enough: Option<usize>,
    pub place: String,
}

/// What is done with a buffer once it is full.
pub enum Arrangement {
    Kept,
    Sorted,
    /// Sorted, and cut to this range of each run of rows that are the same.
    Cut(Term),
    Chained,
}

#[derive(Clone)]
pub enum Step {
    /// It is dropped if nothing uses it.
    Let(Name, Term),
    If(Term),
    IfSome(Name, Term),
    /// `rare` says that the loop is expected to run at most once.
    For {
        names: Vec<Name>,
        over: Term,
        rare: bool,
    },
    /// Each match of an intersection: the code, and a row per side.
    Matches {
        names: Vec<Name>,
        intersection: Term,
        sides: Vec<Term>,
    },
    /// Leaves the innermost loop if the term holds.
    Stop(Term),
    Do(Term),
    /// Runs to its end before the steps after it.
    Nest(Vec<Step>),
    /// One of two nests, chosen when the program runs.
    Either(Term, Vec<Step>, Vec<Step>),
    Search(Search),
    /// The steps after it run on batches of the rows that reach it. It cannot stand within a search.
    Stage,
}

/// Goes on with values from the rows of a nest, or once with others if it has none.
#[derive(Clone)]
pub struct Search {
    pub steps: Vec<Step>,
    pub results: Vec<Found>,
    pub wanted: Wanted,
}

#[derive(Clone)]
pub struct Found {
    pub name: Name,
    pub kind: Kind,
    pub value: Term,
    pub otherwise: Term,
}

#[derive(Clone, PartialEq)]
pub enum Wanted {
    First,
    All,
    /// A second row is an error at this place.
    Only(String),
}

impl Step {
    /// The step's own terms, and not those of its nests.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Step::Let(_, term) | Step::If(term) | Step::IfSome(_, term) | Step::For { over: term, .. } => vec![term],
            Step::Stop(term) | Step::Do(term) | Step::Either(term, ..) => vec![term],
            Step::Matches { intersection, sides, .. } => sides.iter().chain([intersection]).collect(),
            Step::Nest(_) | Step::Stage => Vec::new(),
            Step::Search(search) => search.results.iter().flat_map(|found| [&found.value, &found.otherwise]).collect(),
        }
    }

    pub fn nests(&self) -> Vec<&[Step]> {
        match self {
            Step::Nest(steps) | Step::Search(Search { steps, .. }) => vec![steps],
            Step::Either(_, first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    /// The variables that the steps after this one see.
    pub fn bound(&self) -> Vec<Name> {
        match self {
            Step::Let(name, _) | Step::IfSome(name, _) => vec![name],
            Step::For { names, .. } | Step::Matches { names, .. } => names.clone(),
            Step::Search(search) => search.results.iter().map(|found| found.name).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits the outermost terms of the step and of its nests.
    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(&'a Term)) {
        self.terms().into_iter().for_each(&mut *visitor);
        self.nests().into_iter().flatten().for_each(|step| step.visit(visitor));
    }
}

/// The variables that the first steps bind and the second use.
pub fn carried(first: &[Step], second: &[Step]) -> Vec<Name> {
    let mut used = Vec::new();
    second.iter().for_each(|step| step.visit(&mut |term| term.free(&mut |name| used.push(name))));
    first.iter().flat_map(Step::bound).filter(|name| used.contains(name)).collect()
}

impl State {
    fn term(&self) -> Option<&Term> {
        match self {
            State::Top { count: term, .. } | State::Buffer { then: Arrangement::Cut(term), .. } => Some(term),
            State::Partitioned { bucket, .. } => Some(bucket),
            State::Estimates(estimates) => Some(&estimates.target),
            _ => None,
        }
    }

    /// The pipelines within it.
    pub fn walks(&self) -> impl Iterator<Item = &Pipeline> {
        let walks = if let State::Estimates(estimates) = self { &estimates.walks[..] } else { &[] };
        walks.iter().map(|(pipeline, _)| pipeline)
    }
}

impl Pipeline {
    /// Visits the outermost terms.
    pub fn visit<'a>(&'a self, visitor: &mut dyn FnMut(&'a Term)) {
        self.setup.iter().chain(&self.locals).map(|(_, term)| term).chain(self.state.term()).for_each(&mut *visitor);
        self.steps.iter().for_each(|step| step.visit(visitor));
        self.state.walks().for_each(|pipeline| pipeline.visit(visitor));
    }

    pub fn uses(&self, name: Name) -> bool {
        let mut used = matches!(&self.state, State::Rounds(rounds) if rounds.reads.contains(&name));
        self.visit(&mut |term| term.free(&mut |other| used |= other == name));
        used
    }
}

impl Program {
    pub fn link(&mut self, native: &'static Native) {
        if self.natives.iter().all(|other| other.entry != native.entry) {
            self.natives.push(native);
        }
    }

    /// The pipelines, each after those within it.
    pub fn all_pipelines(&self) -> impl Iterator<Item = &Pipeline> {
        self.pipelines.iter().flat_map(|pipeline| pipeline.state.walks().chain([pipeline]))
    }

    /// Whether a state is made within the rounds of a recursion.
    pub fn is_repeated(&self, name: Name) -> bool {
        let repeats = |rounds: &Rounds| rounds.latest == name || rounds.body.contains(&name);
        self.pipelines.iter().any(|pipeline| matches!(&pipeline.state, State::Rounds(rounds) if repeats(rounds)))
    }

    pub fn reads_clock(&self) -> bool {
        let (mut found, clock) = (false, Term::path(Item::StartedAt));
        self.pipelines
            .iter()
            .for_each(|pipeline| pipeline.visit(&mut |term| term.visit(&mut |part| found |= *part == clock)));
        found
    }

    /// The files that the program reads.
    pub fn inputs<'a>(&'a self) -> Vec<&'a Input> {
        let mut inputs = Vec::new();
        let mut note = |term: &'a Term| match term {
            Term::Input(input, _) if !inputs.contains(&input) => inputs.push(input),
            _ => {}
        };
        self.pipelines.iter().for_each(|pipeline| pipeline.visit(&mut |term| term.visit(&mut note)));
        inputs
    }
}
