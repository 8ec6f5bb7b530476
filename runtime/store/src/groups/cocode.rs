//! Chooses the columns that are coded together: it packs them into bins, and merges greedily within each bin.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::cost::BYTE;
use super::estimate::Candidate;

/// Merging takes the square of a bin's columns, so this bounds the time of a plan per column.
const BIN_CAPACITY: usize = 96;

/// First fit. A column with many values weighs more, since its tuples must be hashed.
pub fn bins(columns: Vec<Candidate>) -> Vec<Vec<Candidate>> {
    let mut bins: Vec<(usize, Vec<Candidate>)> = Vec::new();
    for column in columns {
        let weight = 1 + column.seen().div_ceil(BYTE).ilog2() as usize / 2;
        match bins.iter_mut().find(|(load, _)| load + weight <= BIN_CAPACITY) {
            Some((load, bin)) => {
                *load += weight;
                bin.push(column);
            }
            None => bins.push((weight, vec![column])),
        }
    }
    bins.into_iter().map(|(_, bin)| bin).collect()
}

/// How good it is to merge two groups, if it gains at all. Most merges into one byte gain the same byte a row. Of
/// those, the ones whose columns depend on each other come first, and then the ones that leave the least room unused.
fn merit(a: &Candidate, b: &Candidate) -> Option<f64> {
    let both = a.with(b)?.shape;
    let gain = a.shape.cost() + b.shape.cost() - both.cost();
    let shared_bits = ((a.shape.tuples * b.shape.tuples) as f64 / both.tuples as f64).log2();
    let fullness = both.tuples.min(BYTE) as f64 / BYTE as f64;
    (gain > 0.0).then_some(gain * (4.0 + shared_bits + fullness))
}

/// Makes the best merge until none gains. Gives each group's columns, those with more values first.
pub fn merge(bin: Vec<Candidate>) -> Vec<Vec<usize>> {
    let mut groups: Vec<Option<Candidate>> = bin.into_iter().map(Some).collect();
    let with_earlier = |groups: &[Option<Candidate>], later: usize| -> Vec<(f64, [usize; 2])> {
        let judge = |at: usize| Some((merit(groups[at].as_ref()?, groups[later].as_ref()?)?, [at, later]));
        (0..later).into_par_iter().filter_map(judge).collect()
    };
    let mut merges: Vec<_> = (0..groups.len()).into_par_iter().flat_map(|at| with_earlier(&groups, at)).collect();
    while let Some(&(_, best)) = merges.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let [a, b] = best.map(|at| groups[at].take());
        groups.push(a.zip(b).and_then(|(a, b)| a.with(&b)));
        merges.retain(|(_, pair)| pair.iter().all(|at| !best.contains(at)));
        merges.extend(with_earlier(&groups, groups.len() - 1));
    }
    let columns = |mut group: Candidate| {
        group.columns.sort_by_key(|&(column, values)| (Reverse(values), column));
        group.columns.into_iter().map(|(column, _)| column).collect()
    };
    groups.into_iter().flatten().map(columns).collect()
}
