//! Finds the pipelines that may free the text and the lists that they compute, as they go.

use rqc_values::Type;

use super::{Class, Item, Kind, Name, Pipeline, Program, State, Step, Term};
use crate::plan::Kernel;

/// Whether a function may keep what it computes in the arena.
fn makes_text(item: Item) -> bool {
    match item {
        Item::Kernel(Kernel(function)) => matches!(function.result, Type::Text | Type::List(_) | Type::Null),
        Item::Native(native) => native.result == Type::Text,
        Item::Prepare(_) | Item::CastValue | Item::CastAttempt | Item::MakeList => true,
        _ => false,
    }
}

fn is_number(kind: &Kind) -> bool {
    match kind {
        Kind::Bool | Kind::Code(_) | Kind::Usize | Kind::I64 | Kind::I128 | Kind::F64 => true,
        Kind::Named(class, inner) => *class == Class::Option && inner.iter().all(is_number),
        Kind::Text | Kind::Dynamic | Kind::Record(_) | Kind::Aggregate(_) | Kind::Unknown(_) => false,
    }
}

/// A stage queues rows from one turn of a loop until a later one.
fn has_stage(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step, Step::Stage) || step.nests().into_iter().any(has_stage))
}

/// Whether a step, or one within it, computes text or a list.
pub fn computes_text(step: &Step) -> bool {
    let mut found = false;
    let is_maker = |term: &Term| matches!(term, Term::Path(item, _) if makes_text(*item));
    step.visit(&mut |term| term.visit(&mut |part| found |= is_maker(part)));
    found
}

impl Pipeline {
    /// Whether a local is made from the files of the database alone, as a cursor is.
    fn is_reader(&self, local: &Term) -> bool {
        let is_input =
            |name: Name| self.setup.iter().any(|(other, term)| *other == name && matches!(term, Term::Input(..)));
        let mut sources = Vec::new();
        local.free(&mut |name| sources.push(name));
        !sources.is_empty() && sources.into_iter().all(is_input)
    }
}

impl Program {
    /// Whether no text or list that a pipeline computes outlives the turn of the loop that computed it.
    pub fn keeps_no_text(&self, pipeline: &Pipeline) -> bool {
        let is_plain = |name: Name| {
            self.records
                .iter()
                .any(|record| record.name == name && record.fields.iter().all(|(_, kind)| is_number(kind)))
        };
        let is_state_plain = match pipeline.state {
            // A row is formatted as soon as it is given.
            State::Printed(_) | State::Set { .. } => true,
            State::Buffer { row, .. } | State::Partitioned { row, .. } | State::Top { row, .. } => is_plain(row),
            State::Total { group, .. } | State::Dense { group, .. } | State::Hashed { group, .. } => is_plain(group),
            State::Latest { .. } | State::Rounds(_) | State::Findings { .. } | State::Estimates(_) => false,
        };
        is_state_plain
            && !has_stage(&pipeline.steps)
            && pipeline.locals.iter().all(|(_, local)| pipeline.is_reader(local))
    }
}
