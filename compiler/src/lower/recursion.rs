//! Recursive queries. The pipelines of the step that read the latest rows run in each round; the others run once.

use super::assembler::Assembler;
use super::row::{Field, Form, Row, identity};
use super::scope::Scope;
use crate::loops::{Arrangement, Name, Rounds, State, Term};
use crate::physical::{Recursion, Split};
use crate::plan::Column;

/// A recursion whose step is being lowered.
pub struct Open {
    pub mark: Column,
    record: Name,
    row: Row,
    /// The state of the latest rows, and the number of pipelines before those of the step.
    latest: Name,
    first: usize,
}

impl Open {
    pub fn new(assembler: &mut Assembler, seed: &mut Scope, Recursion { recursion, row }: &Recursion) -> Open {
        let field = |(column, chosen): (&Column, _)| Field {
            name: seed.body.name(column.name),
            form: Form::chosen(chosen, *column),
        };
        let row = Row(recursion.inputs[0].iter().zip(row).map(field).collect());
        let record =
            assembler.record("Row", row.fields(), if recursion.is_distinct { identity(&row) } else { Vec::new() });
        let latest = assembler.add(Scope::default(), "latest", State::Latest { row: record });
        Open { mark: recursion.mark, record, row, latest, first: assembler.program.pipelines.len() }
    }

    /// Loops over the rows that the round before added.
    pub fn read_latest(&self, scope: &mut Scope, columns: &[Column], split: Option<Split>) {
        let each = scope.body.each_row(Term::Var(self.latest), 0.into(), split);
        self.row.unpack(scope, columns, &each);
    }

    /// Ends the seed and the step, and loops over the rows of all rounds.
    pub fn close(
        self,
        assembler: &mut Assembler,
        scope: &mut Scope,
        [seed, step]: [Scope; 2],
        node: &Recursion,
        split: Option<Split>,
    ) {
        let (Open { record, row, latest, first, .. }, recursion) = (self, &node.recursion);
        let [next, seed] = [(step, &recursion.inputs[1]), (seed, &recursion.inputs[0])].map(|(input, columns)| {
            let fields = row.pack(&input, columns);
            assembler.buffer(input, record, fields, Arrangement::Kept)
        });
        let (program, mut body, mut reads) = (&assembler.program, Vec::new(), vec![seed]);
        for pipeline in program.pipelines[first..].iter().filter(|pipeline| !program.is_repeated(pipeline.name)) {
            if pipeline.name == next || body.iter().chain([&latest]).any(|name| pipeline.uses(name)) {
                let earlier = program.pipelines.iter().map(|other| other.name).filter(|name| pipeline.uses(name));
                reads.extend(earlier.filter(|name| *name != latest && !body.contains(name)));
                body.push(pipeline.name);
            }
        }
        let (is_distinct, enough, place) = (recursion.is_distinct, recursion.enough, recursion.span.describe());
        let rounds = Rounds { row: record, seed, latest, body, next, reads, is_distinct, enough, place };
        let all = assembler.add(Scope::default(), "recursion", State::Rounds(rounds));
        let each = scope.body.each_row(Term::Var(all), 0.into(), split);
        row.unpack(scope, &recursion.columns, &each);
    }
}
