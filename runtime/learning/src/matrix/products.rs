//! Products with vectors. Each takes all the groups over one block of rows before it goes on to the next.

use std::ops::Range;

use rayon::prelude::*;
use rqc_runtime::storage::SEGMENT;

use super::Matrix;
use super::batch::{self, Sums};
use super::spans::{Spans, sum};

/// The rows whose scores stay in the first cache beside the tables of a batch.
const BLOCK: usize = 2048;

/// A vector multiplied into the tuples, so that a row's score is a sum of look-ups.
struct Scorer {
    /// What every row has: the origins of the columns, and the default tuples.
    base: f64,
    tables: Vec<Vec<f64>>,
}

impl Scorer {
    fn new(matrix: &Matrix, vector: &[f64]) -> Scorer {
        assert_eq!(vector.len(), matrix.columns(), "a vector has a value per column");
        let scaled: Vec<f64> = matrix.scales.iter().zip(vector).map(|(scale, value)| scale.step * value).collect();
        let mut base = matrix.scales.iter().zip(vector).map(|(scale, value)| scale.origin * value).sum();
        let mut tables = Vec::new();
        for part in &matrix.parts {
            let mut table = part.project(&scaled[part.columns.clone()]);
            if part.has_default() {
                let default = table[0];
                base += default;
                table.iter_mut().for_each(|product| *product -= default);
            }
            table.resize(batch::slots(part), 0.0);
            tables.push(table);
        }
        Scorer { base, tables }
    }

    fn score(&self, matrix: &Matrix, batches: &[Range<usize>], start: usize, out: &mut [f64]) {
        out.fill(self.base);
        for parts in batches {
            batch::spread(&matrix.parts[parts.clone()], &self.tables[parts.clone()], start, out);
        }
    }
}

/// Sums a number per row for each tuple, so that a tuple's values are multiplied once.
struct Collector {
    total: f64,
    sums: Vec<Sums>,
}

impl Collector {
    fn new(matrix: &Matrix) -> Collector {
        Collector { total: 0.0, sums: batch::no_sums(&matrix.parts) }
    }

    fn add(&mut self, matrix: &Matrix, batches: &[Range<usize>], start: usize, numbers: &[f64]) {
        self.total += sum(numbers);
        for parts in batches {
            batch::collect(&matrix.parts[parts.clone()], &mut self.sums[parts.clone()], start, numbers);
        }
    }

    fn product(&self, matrix: &Matrix) -> Vec<f64> {
        let mut stored = vec![0.0; matrix.columns()];
        for (part, sums) in matrix.parts.iter().zip(&self.sums) {
            part.combine(&batch::merge(part, sums, self.total), &mut stored[part.columns.clone()]);
        }
        matrix.scales.iter().zip(stored).map(|(scale, stored)| scale.sum(stored, self.total)).collect()
    }
}

impl Matrix {
    /// The rows in a block for `k` vectors. SDC, OLE and RLE search each of their lists for each block that is less
    /// than a segment, so they get blocks that fill the second cache.
    fn block(&self, k: usize) -> usize {
        let has_lists = self.parts.iter().any(|part| part.has_default() && part.stored_rows(self.rows) > 0);
        if has_lists { (SEGMENT / k.next_power_of_two()).max(BLOCK) } else { BLOCK }
    }

    /// Xv: a value per row.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let (scorer, batches, block) = (Scorer::new(self, vector), batch::batches(&self.parts), self.block(1));
        let mut scores = vec![0.0; self.rows];
        let blocks = scores.par_chunks_mut(block).enumerate();
        blocks.for_each(|(index, out)| scorer.score(self, &batches, index * block, out));
        scores
    }

    /// X'u, for a value per row: a value per column.
    pub fn transposed_times(&self, vector: &[f64]) -> Vec<f64> {
        assert_eq!(vector.len(), self.rows, "a vector has a value per row");
        let (spans, batches, block) = (Spans::all(self.rows), batch::batches(&self.parts), self.block(1));
        spans.sum_of_segments(self.columns(), |segment| {
            let mut collector = Collector::new(self);
            spans.within(segment, block).for_each(|rows| collector.add(self, &batches, rows.start, &vector[rows]));
            collector.product(self)
        })
    }

    /// X'(w∘(Xv)) in one pass.
    pub fn chain(&self, vector: &[f64], weights: Option<&[f64]>) -> Vec<f64> {
        self.check_weights(weights);
        let weigh = |rows: Range<usize>, scores: &mut [f64]| {
            if let Some(weights) = weights {
                scores.iter_mut().zip(&weights[rows]).for_each(|(score, weight)| *score *= weight);
            }
            []
        };
        self.pass(vector, 1, weigh).0
    }

    /// One pass of training for `k` vectors, which lie one after another in `vectors` (`k * columns` values).
    ///
    /// For each block of rows, `residuals` gets the rows and their scores XV, vector after vector: the score of row
    /// `rows.start + i` for vector j is at `j * rows.len() + i`. It overwrites them with R and returns its sums.
    /// The result is X'R, laid out like `vectors`, and the totals of the sums. Blocks come in any order.
    pub fn pass<const N: usize>(
        &self,
        vectors: &[f64],
        k: usize,
        residuals: impl Fn(Range<usize>, &mut [f64]) -> [f64; N] + Sync,
    ) -> (Vec<f64>, [f64; N]) {
        let columns = self.columns();
        assert_eq!(vectors.len(), k * columns, "each vector has a value per column");
        let scorers: Vec<Scorer> = (0..k).map(|j| Scorer::new(self, &vectors[j * columns..][..columns])).collect();
        let (spans, batches, block) = (Spans::all(self.rows), batch::batches(&self.parts), self.block(k));
        let mut products = spans.sum_of_segments(vectors.len() + N, |segment| {
            let mut collectors: Vec<Collector> = (0..k).map(|_| Collector::new(self)).collect();
            let (mut scores, mut totals) = (Vec::new(), [0.0; N]);
            for rows in spans.within(segment, block) {
                scores.resize(k * rows.len(), 0.0);
                for (scorer, out) in scorers.iter().zip(scores.chunks_mut(rows.len())) {
                    scorer.score(self, &batches, rows.start, out);
                }
                totals.iter_mut().zip(residuals(rows.clone(), &mut scores)).for_each(|(total, sum)| *total += sum);
                for (collector, numbers) in collectors.iter_mut().zip(scores.chunks(rows.len())) {
                    collector.add(self, &batches, rows.start, numbers);
                }
            }
            collectors.iter().flat_map(|collector| collector.product(self)).chain(totals).collect()
        });
        let totals = std::array::from_fn(|index| products[vectors.len() + index]);
        products.truncate(vectors.len());
        (products, totals)
    }
}
