//! Estimates the shape of a group from a sample of its rows.

use rqc_runtime::storage::SEGMENT;
use rqc_values::Key;

use super::Source;
use super::cost::{BYTE, Shape, most_frequent, most_tuples};
use super::tuples::Numbering;
use crate::coding::Codes;

const SAMPLE: usize = 1 << 14;
/// A tuple that the sample has more often than this says nothing of those that it lacks.
const COMMON: u32 = 50;

/// Rising rows that are drawn uniformly, and are the same for every table of this size. A small table gives them all.
pub fn sample_rows(rows: usize) -> Vec<usize> {
    if rows <= 2 * SAMPLE {
        return (0..rows).collect();
    }
    let mut sample: Vec<usize> = (0..SAMPLE).map(|draw| draw.mix(draw.mix(0)) as usize % rows).collect();
    sample.sort_unstable();
    sample.dedup();
    sample
}

/// Columns that may become a group, as the sample shows them.
pub struct Candidate {
    /// Each with its estimated number of values.
    pub columns: Vec<(usize, usize)>,
    pub shape: Shape,
    seen: Numbering,
    /// Whether each sampled row differs from the row before it in the table. That estimates runs without bias.
    starts_run: Vec<bool>,
}

impl Candidate {
    pub fn of_column(source: &Source, column: usize, sample: &[usize]) -> Candidate {
        let codes = (source.read)(column);
        let sampled = Codes::Wide(sample.iter().map(|row| codes.get(*row) as u64).collect());
        let seen = Numbering::of_codes(&sampled).expect("a sample is smaller than a segment");
        let starts_run: Vec<bool> =
            sample.iter().map(|&row| row == 0 || codes.get(row) != codes.get(row - 1)).collect();
        let mut shape = estimate(&seen.of_row, &seen.counts(), &starts_run, source.rows, source.widths[column]);
        // An estimate just over the limit may be wrong, so the exact count is left to decide.
        if shape.tuples <= SEGMENT + SEGMENT / 4 {
            shape.tuples = shape.tuples.min(SEGMENT);
        }
        Candidate { columns: vec![(column, shape.tuples)], shape, seen, starts_run }
    }

    /// The number of tuples in the sample.
    pub fn seen(&self) -> usize {
        self.seen.keys.len()
    }

    /// Both as one group, unless it would have too many tuples.
    pub fn with(&self, other: &Candidate) -> Option<Candidate> {
        let columns = [&self.columns[..], &other.columns].concat();
        let most = most_tuples(columns.iter().map(|(_, values)| *values).max()?);
        let seen = self.seen.pairs(&other.seen, most)?;
        let starts_run: Vec<bool> = self.starts_run.iter().zip(&other.starts_run).map(|(a, b)| a | b).collect();
        let (counts, rows) = (seen.counts(), self.shape.rows);
        let mut shape = estimate(&seen.of_row, &counts, &starts_run, rows, self.shape.width + other.shape.width);
        if most == BYTE {
            // One tuple too many doubles the map, so here the skew counts in full, which errs high.
            shape.tuples =
                shape.tuples.max(jackknife(&counts, seen.of_row.len() as f64 / rows as f64).round() as usize);
        }
        let (ours, others) = (self.shape.tuples, other.shape.tuples);
        shape.tuples = shape.tuples.clamp(ours.max(others), ours * others);
        (shape.tuples <= most).then_some(Candidate { columns, shape, seen, starts_run })
    }
}

fn estimate(of_row: &[u16], counts: &[u32], starts_run: &[bool], rows: usize, width: usize) -> Shape {
    let (sampled, usual) = (of_row.len() as f64, most_frequent(counts));
    let share = sampled / rows as f64;
    // Turing's estimate of the share of the table's rows whose tuples the sample has. The rest are taken from the rare
    // tuples alone, since a common one's share of the sample is its share of the table.
    let coverage = (1.0 - (1.0 - share) * singletons(counts) / sampled).max(share);
    let seen = counts[usize::from(usual)];
    let usual_rows = (f64::from(seen) / share * if seen > COMMON { 1.0 } else { coverage }).round() as usize;
    let runs: usize =
        of_row.iter().zip(starts_run).map(|(tuple, starts)| usize::from(starts & (*tuple != usual))).sum();
    let rare: Vec<u32> = counts.iter().copied().filter(|count| *count <= COMMON).collect();
    let tuples = (counts.len() - rare.len() + jackknife(&rare, share).round() as usize).min(rows);
    // Each tuple but the most frequent has a row and a run, even if the sample missed its start.
    let exceptions = rows.saturating_sub(usual_rows).max(tuples - 1);
    Shape { rows, tuples, exceptions, runs: ((runs as f64 / share).round() as usize).max(tuples - 1), width }
}

fn singletons(counts: &[u32]) -> f64 {
    counts.iter().filter(|count| **count == 1).count() as f64
}

/// Haas and Stokes's second-order jackknife: the distinct tuples of rows of which `share` were sampled, given how often
/// each tuple was seen.
fn jackknife(counts: &[u32], share: f64) -> f64 {
    let (seen, once) = (counts.len() as f64, singletons(counts));
    if once == 0.0 || share >= 1.0 {
        return seen;
    }
    let sampled: f64 = counts.iter().copied().map(f64::from).sum();
    let (rows, scale) = (sampled / share, 1.0 / (1.0 - (1.0 - share) * once / sampled));
    let first_order = seen * scale;
    let collisions: f64 = counts.iter().map(|count| f64::from(*count) * f64::from(count - 1)).sum();
    // The squared coefficient of variation of the tuples' frequencies.
    let skew = (first_order * collisions / sampled.powi(2) + first_order / rows - 1.0).max(0.0);
    (scale * (seen - once * (1.0 - share) * (1.0 - share).ln() * skew / share)).clamp(seen, rows)
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::*;

    #[test]
    fn estimates_are_near_the_exact_counts() {
        let (rows, mut rng) = (300_000, fastrand::Rng::with_seed(1));
        let uniform = (0..rows).map(|_| rng.u32(..30_000)).collect();
        let sparse = (0..rows).map(|_| if rng.u8(..10) == 0 { rng.u32(1..3000) } else { 0 }).collect();
        let sorted = (0..rows).map(|row| row as u32 / 20).collect();
        let columns = [uniform, sparse, sorted].map(Codes::Narrow);
        let source = Source { rows, widths: vec![2; 3], read: &|column| Cow::Borrowed(&columns[column]) };
        for (column, codes) in columns.iter().enumerate() {
            let all = Numbering::of_codes(codes).unwrap();
            let exact = Shape::exact(&all.of_row, &all.counts(), 2);
            let guess = Candidate::of_column(&source, column, &sample_rows(rows)).shape;
            let figures = |shape: Shape| [shape.tuples, shape.exceptions, shape.runs];
            for (guess, exact) in figures(guess).into_iter().zip(figures(exact)) {
                assert!(guess.abs_diff(exact) * 3 < exact, "column {column}: {guess} for {exact}");
            }
        }
    }
}
