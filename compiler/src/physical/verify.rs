//! The invariants of a physical plan, checked so that a wrong choice is caught where it was made.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::parts::Parts;
use super::{Aggregation, Decoding, GroupMethod, JoinMethod, Kept, Matching, Operator, Pipeline, Position, Query};
use super::{Scan, Shared, Source};
use crate::plan::Column;

type Outcome<T = ()> = Result<T, String>;

fn require(holds: bool, fault: &str) -> Outcome {
    if holds { Ok(()) } else { Err(fault.into()) }
}

/// The shared queries that are checked.
#[derive(Default)]
struct Verifier(BTreeSet<*const Shared>);

impl Query {
    /// Checks that each column is in reach where it is used, and that no two choices within a pipeline conflict.
    pub fn verify(&self) -> Outcome {
        let outputs = self.outputs.iter().map(|(_, column)| *column).collect();
        Verifier::default().node(Parts { inputs: vec![(&self.pipeline, outputs)], ..Parts::default() }, &mut Vec::new())
    }
}

impl Verifier {
    fn node(&mut self, parts: Parts, reach: &mut Vec<Column>) -> Outcome {
        let all_in = |used: &[Column], reach: &[Column]| {
            let lost = used.iter().find(|column| !reach.contains(column));
            lost.map_or(Ok(()), |column| Err(format!("the column {column} is out of reach")))
        };
        for (input, given) in parts.inputs {
            all_in(&given, &self.pipeline(input)?)?;
        }
        reach.extend(parts.made);
        all_in(&parts.used, reach)
    }

    /// Gives the columns that are in reach at its end.
    fn pipeline(&mut self, pipeline: &Pipeline) -> Outcome<Vec<Column>> {
        let mut reach = Vec::new();
        match &pipeline.source {
            Source::Groups(aggregation) => check_aggregation(aggregation)?,
            Source::Shared { query, .. } if self.0.insert(Rc::as_ptr(query)) => {
                if let Kept::Groups(aggregation) = &query.kept {
                    check_stored(aggregation)?;
                }
                self.node(query.kept.parts(&query.outputs), &mut Vec::new())?;
            }
            _ => {}
        }
        self.node(pipeline.source.parts(), &mut reach)?;
        for operator in &pipeline.operators {
            if let Operator::Join(join) = operator
                && let JoinMethod::Groups { aggregation, .. } = &join.method
            {
                require(!matches!(aggregation.method, GroupMethod::Hash), "a join looks up groups that have no array")?;
                check_stored(aggregation)?;
            }
            self.node(operator.parts(), &mut reach)?;
        }
        check_parts(pipeline)?;
        Ok(reach)
    }
}

/// The scan at a position, if the pipeline goes on with each of its rows.
fn scan_at(pipeline: &Pipeline, at: Position) -> Option<&Scan> {
    match (&pipeline.source, at.checked_sub(1).and_then(|at| pipeline.operators.get(at))) {
        (Source::Scan(scan), _) if at == 0 => Some(scan),
        (_, Some(Operator::Join(join)))
            if let (Matching::Each, JoinMethod::Scan(scan)) = (join.matching, &join.method) =>
        {
            Some(scan)
        }
        _ => None,
    }
}

fn check_parts(pipeline: &Pipeline) -> Outcome {
    let scans = || (0..=pipeline.operators.len()).filter_map(|at| scan_at(pipeline, at));
    let is_owned = scans().any(|scan| matches!(scan.decoding, Decoding::Blocks { owned: Some(_), .. }));
    let is_streamed = pipeline.operators.iter().any(|operator| matches!(operator, Operator::Window(_)));
    require(pipeline.parts >= 1, "a pipeline has no part")?;
    if pipeline.enough.is_some() {
        require(pipeline.parts == 1, "a pipeline that ends early has several parts")?;
        require(!scans().any(|scan| scan.decoding.is_batched()), "a pipeline that ends early holds rows back")?;
    }
    let Some(split) = pipeline.split else {
        return require(pipeline.parts == 1 || is_owned, "each part of a pipeline would give all its rows");
    };
    require(split.at <= pipeline.operators.len() && !is_owned, "a pipeline is split at no loop, or twice")?;
    require(!is_streamed || split.keeps_partitions, "a partition of a streamed window is cut")?;
    let is_window = split.at == 0 && matches!(pipeline.source, Source::Window(_));
    require(!split.keeps_partitions || is_window, "a loop that has no partitions is to keep them")
}

fn check_stored(aggregation: &Aggregation) -> Outcome {
    require(!matches!(aggregation.method, GroupMethod::Tiles { .. }), "groups that are never stored are looked up")?;
    check_aggregation(aggregation)
}

fn check_aggregation(Aggregation { input, keys, method, pull, .. }: &Aggregation) -> Outcome {
    let fits = match method {
        GroupMethod::Total => keys.is_empty(),
        GroupMethod::Hash => !keys.is_empty(),
        GroupMethod::Array { codings, .. } => codings.len() == keys.len() && codings.iter().all(|coding| coding.dense),
        GroupMethod::Tiles { at, column, .. } => {
            let is_read = scan_at(input, *at).is_some_and(|scan| scan.table.position(*column).is_some());
            keys.len() == 1 && input.parts == 1 && is_read
        }
    };
    require(fits, "an aggregation's method does not fit its keys")?;
    let is_factor =
        matches!(&input.source, Source::Groups(factor) if matches!(factor.method, GroupMethod::Array { .. }));
    require(pull.is_none() || is_factor && scan_at(input, 1).is_some(), "there is no factor to pull from")
}
