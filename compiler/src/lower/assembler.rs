//! The program while it is written: its records, and the pipelines that are finished.

use rqc_values::keep;

use super::row::Row;
use super::scope::Scope;
use crate::loops::{Arrangement, Call, Kind, Method, Name, Pipeline, Program, Record, SINK, State, Term};
use crate::plan::Column;

#[derive(Default)]
pub struct Assembler {
    pub program: Program,
    records: usize,
}

impl Assembler {
    /// Ends a pipeline that lies within another's state.
    pub fn finish(&mut self, scope: Scope, name: Name, state: State) -> Pipeline {
        self.program.needs_regex |= scope.needs_regex;
        scope.natives.iter().for_each(|native| self.program.link(native));
        scope.body.finish(name, state)
    }

    /// Ends a pipeline, and names its state.
    pub fn add(&mut self, scope: Scope, stem: &str, state: State) -> Name {
        let name = keep(&format!("{stem}_{}", self.program.pipelines.len() + 1));
        let pipeline = self.finish(scope, name, state);
        self.program.pipelines.push(pipeline);
        name
    }

    /// Ends a pipeline in a list of records.
    pub fn buffer(&mut self, mut scope: Scope, row: Name, fields: Vec<(Name, Term)>, then: Arrangement) -> Name {
        let stem = match then {
            Arrangement::Kept => "buffer",
            Arrangement::Chained => "built",
            Arrangement::Sorted | Arrangement::Cut(_) => "ordered",
        };
        scope.body.perform(Term::Var(SINK).method(Call::Push, [Term::Record { name: row, fields, whole: true }]));
        self.add(scope, stem, State::Buffer { row, then })
    }

    /// Ends a pipeline in a list of some of its columns.
    pub fn list(&mut self, mut scope: Scope, columns: &[Column]) -> (Term, Row) {
        let row = Row::of(&mut scope, columns);
        let (name, fields) = (self.record("Row", row.fields(), Vec::new()), row.pack(&scope, columns));
        (Term::Var(self.buffer(scope, name, fields, Arrangement::Kept)), row)
    }

    pub fn record_name(&mut self, stem: &str) -> Name {
        self.records += 1;
        keep(&format!("{stem}{}", self.records))
    }

    pub fn record(&mut self, stem: &str, fields: Vec<(Name, Kind)>, methods: Vec<Method>) -> Name {
        let name = self.record_name(stem);
        self.program.records.push(Record { name, fields, is_group: false, methods });
        name
    }
}
