//! Semi-naive evaluation of a recursive query: each round sees only the rows that the one before it added.

use crate::failure::fail;
use crate::state::Groups;

const MOST_ROUNDS: usize = 10_000_000;
const MOST_ROWS: usize = 100_000_000;

pub struct Rounds {
    /// No round starts once so many rows are found.
    pub enough: usize,
    pub place: &'static str,
}

impl Rounds {
    /// For UNION ALL.
    #[inline]
    pub fn all<R: Copy>(self, seed: &[R], step: impl FnMut(&Vec<R>) -> Vec<R>) -> Vec<R> {
        self.run(seed, step, |_| {})
    }

    /// For UNION.
    #[inline]
    pub fn distinct<R: Copy>(
        self,
        hash: impl Fn(&R) -> u64,
        same: impl Fn(&R, &R) -> bool,
        seed: &[R],
        step: impl FnMut(&Vec<R>) -> Vec<R>,
    ) -> Vec<R> {
        let mut seen = Groups::default();
        let mut is_new = move |row: &R| {
            let count = seen.count();
            seen.position(hash(row), |other| same(row, other), || *row) == count
        };
        self.run(seed, step, |rows| rows.retain(&mut is_new))
    }

    fn run<R: Copy>(
        self,
        seed: &[R],
        mut step: impl FnMut(&Vec<R>) -> Vec<R>,
        mut sift: impl FnMut(&mut Vec<R>),
    ) -> Vec<R> {
        let (mut all, mut latest) = (Vec::new(), seed.to_vec());
        for round in 0.. {
            crate::cancel::check();
            sift(&mut latest);
            self.check(round, all.len() + latest.len());
            all.extend_from_slice(&latest);
            if latest.is_empty() || all.len() >= self.enough {
                break;
            }
            latest = step(&latest);
        }
        all
    }

    fn check(&self, rounds: usize, rows: usize) {
        let limit = match () {
            () if rounds > MOST_ROUNDS => "10 million rounds",
            () if rows > MOST_ROWS => "100 million rows",
            () => return,
        };
        let fix = "end it with a condition in WHERE, or write UNION for UNION ALL if the data has cycles";
        fail(&format!("the recursive query has not ended within the limit of {limit}; {fix}"), self.place)
    }
}
