//! X'X, a block for each pair of groups.
//!
//! A pair costs a few cycles for each row however many columns it has (`pairs`), which suits wide groups, categories and
//! groups with few exceptions. Narrow groups have too few products to repay that, and share a `tile` instead.

use std::sync::Mutex;

use faer::Mat;
use rayon::prelude::*;

use super::group::{Layout, Member, Part, are_small_and_whole};
use super::spans::Spans;
use super::{Matrix, pairs, tile};

/// How many products of a tile take as long as counting one pair of tuples.
const DOUBLES_PER_COUNT: f64 = 25.0;
const WHOLES_PER_COUNT: f64 = 100.0;

/// How a group is multiplied with others of the same way. Groups of different ways are multiplied by pairs.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    WholeTile,
    DoubleTile,
    Pairs,
}

impl Matrix {
    /// X'X, or X'WX with a weight per row (of any sign). Both triangles are filled.
    pub fn gram(&self, weights: Option<&[f64]>) -> Mat<f64> {
        self.sampled_gram(weights, 1).0
    }

    /// The same over every `every`-th block of 1,024 rows, from the first, and how many rows those are. It is not
    /// scaled up. `weights` still has a weight for each row of the matrix.
    pub fn sampled_gram(&self, weights: Option<&[f64]>, every: usize) -> (Mat<f64>, usize) {
        let spans = Spans::sample(self.rows, every);
        let (tally, ways) = (self.weigh(weights, spans), self.ways(weights.is_some()));
        let of_way = |way: Way| -> Vec<&Part> {
            self.parts.iter().zip(&ways).filter(|(_, chosen)| **chosen == way).map(|(part, _)| part).collect()
        };
        // Only the lower triangle is kept until the end.
        let mut gram = Mat::zeros(self.columns(), self.columns());
        tile::multiply::<i16>(&of_way(Way::WholeTile), None, spans, &mut gram);
        tile::multiply::<f64>(&of_way(Way::DoubleTile), weights, spans, &mut gram);

        let shared = Mutex::new(&mut gram);
        let side = |index: usize| pairs::Side { part: &self.parts[index], weights: &tally.of_tuples[index] };
        (0..ways.len()).into_par_iter().with_max_len(1).for_each(|a| {
            let others = (0..a).into_par_iter().filter(|b| ways[a] == Way::Pairs || ways[a] != ways[*b]);
            others.for_each(|b| pairs::multiply(side(a), side(b), self.rows, weights, spans, &shared));
        });
        for index in (0..ways.len()).filter(|index| ways[*index] == Way::Pairs) {
            pairs::square(side(index), &mut gram);
        }

        let stored = self.stored_sums(&tally);
        for (j, right) in self.scales.iter().enumerate() {
            let sum = right.sum(stored[j], tally.total);
            for (i, left) in self.scales.iter().enumerate().skip(j) {
                gram[(i, j)] = left.sum(right.sum(gram[(i, j)], stored[i]), sum);
                gram[(j, i)] = gram[(i, j)];
            }
        }
        (gram, spans.rows())
    }

    fn ways(&self, weighted: bool) -> Vec<Way> {
        let is_narrow = |part: &Part, per_count: f64| {
            let visited = part.stored_rows(self.rows) as f64 / self.rows.max(1) as f64;
            (part.columns.len() as f64).powi(2) <= 1.0 + per_count * visited
        };
        let is_whole = |part: &Part| {
            let whole = |member: &Member| match member {
                Member::Number(values) => are_small_and_whole(values),
                Member::Category { .. } => true,
            };
            !weighted && part.layout() != Layout::Uncompressed && part.members.iter().all(whole)
        };
        let as_doubles = |part: &Part| if is_narrow(part, DOUBLES_PER_COUNT) { Way::DoubleTile } else { Way::Pairs };
        let best =
            |part| if is_whole(part) && is_narrow(part, WHOLES_PER_COUNT) { Way::WholeTile } else { as_doubles(part) };
        let ways: Vec<Way> = self.parts.iter().map(best).collect();

        // Two tiles have pairs between them, which may cost more than the whole numbers save.
        let size = |way: Way| {
            let taking = self.parts.iter().zip(&ways).filter(|(_, chosen)| **chosen == way);
            taking.fold((0.0, 0.0), |(groups, columns), (part, _)| (groups + 1.0, columns + part.columns.len() as f64))
        };
        let ((whole_groups, wholes), (double_groups, doubles)) = (size(Way::WholeTile), size(Way::DoubleTile));
        let apart = whole_groups * double_groups + wholes * wholes / 2.0 / WHOLES_PER_COUNT;
        let together = wholes * (wholes / 2.0 + doubles) / DOUBLES_PER_COUNT;
        if apart <= together { ways } else { self.parts.iter().map(as_doubles).collect() }
    }
}
