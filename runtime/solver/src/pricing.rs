//! The scan over all variables: their reduced costs at given prices of the rows, and the few that rank first.

use std::cmp::Ordering;

use crate::model::{Model, scatter};

/// Sums are taken per chunk and then in order, so that they do not depend on the number of threads.
const CHUNK: usize = 1 << 16;
/// The reduced costs of a block stay in the first-level cache while each row is applied.
const BLOCK: usize = 1 << 10;
const LANES: usize = 8;

/// The reduced cost of a variable is `weight * cost - rows · coefficients`.
#[derive(Clone)]
pub struct Prices {
    pub weight: f64,
    pub rows: Vec<f64>,
}

pub struct Scan {
    /// The least that the reduced costs can add up to within the variables' bounds.
    pub gain: f64,
    /// The variables that rank first, in order, each after its rank.
    pub first: Vec<(f64, usize)>,
}

impl Prices {
    fn reduce(&self, model: &Model, start: usize, reduced: &mut [f64]) {
        reduced.iter_mut().zip(&model.cost[start..]).for_each(|(reduced, cost)| *reduced = self.weight * cost);
        for (row, &price) in model.rows.iter().zip(&self.rows).filter(|(_, price)| **price != 0.0) {
            reduced.iter_mut().zip(&row.coefficients[start..]).for_each(|(reduced, value)| *reduced -= price * value);
        }
    }

    /// The variables whose reduced cost is below zero.
    pub fn favoured(&self, model: &Model) -> impl Iterator<Item = usize> {
        (0..model.variables()).filter(|&variable| {
            let mut reduced = [0.0];
            self.reduce(model, variable, &mut reduced);
            reduced[0] < -self.noise(model, variable)
        })
    }

    /// A reduced cost no larger than this may be a rounded zero.
    fn noise(&self, model: &Model, variable: usize) -> f64 {
        let rows = model.rows.iter().zip(&self.rows).map(|(row, price)| (price * row.coefficients[variable]).abs());
        1e-11 * ((self.weight * model.cost[variable]).abs() + rows.sum::<f64>())
    }

    fn gain(&self, model: &Model, start: usize, reduced: &[f64]) -> f64 {
        let upper = &model.upper[start..][..reduced.len()];
        let gain = |reduced: f64, upper: f64| if reduced < 0.0 { reduced * upper } else { 0.0 };
        let ((blocks, rest), (upper_blocks, upper_rest)) = (reduced.as_chunks::<LANES>(), upper.as_chunks::<LANES>());
        let mut lanes = [0.0; LANES];
        for (reduced, upper) in blocks.iter().zip(upper_blocks) {
            (0..LANES).for_each(|lane| lanes[lane] += gain(reduced[lane], upper[lane]));
        }
        let sum: f64 = rest.iter().zip(upper_rest).map(|(&reduced, &upper)| gain(reduced, upper)).chain(lanes).sum();
        if sum.is_finite() {
            return sum;
        }
        // Rounding noise times an infinite bound would spoil the sum.
        let real = |&place: &usize| reduced[place] < 0.0 && -reduced[place] > self.noise(model, start + place);
        (0..reduced.len()).filter(real).map(|place| reduced[place] * upper[place]).sum()
    }

    /// Finds the `count` variables of least rank under `limit`. `rank` gets a variable and its reduced cost.
    pub fn scan(
        &self,
        model: &Model,
        threads: usize,
        count: usize,
        limit: f64,
        rank: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Scan {
        let variables = model.variables();
        let share = variables.div_ceil(CHUNK).div_ceil(threads).max(1) * CHUNK;
        let work = |from: usize| {
            let (mut gains, mut leaders) = (Vec::new(), Leaders { count, limit, found: Vec::new() });
            let mut block = [0.0; BLOCK];
            for chunk in (from..variables.min(from + share)).step_by(CHUNK) {
                let mut gain = 0.0;
                for start in (chunk..variables.min(chunk + CHUNK)).step_by(BLOCK) {
                    let reduced = &mut block[..BLOCK.min(variables - start)];
                    self.reduce(model, start, reduced);
                    gain += self.gain(model, start, reduced);
                    for (variable, &reduced) in (start..).zip(&*reduced) {
                        let rank = rank(variable, reduced);
                        if rank <= leaders.limit && rank < limit && model.upper[variable] > 0.0 {
                            leaders.add(rank, variable);
                        }
                    }
                }
                gains.push(gain);
            }
            (gains, leaders.found)
        };
        let (gains, found): (Vec<_>, Vec<_>) = std::thread::scope(|scope| {
            let others: Vec<_> =
                (share..variables).step_by(share).map(|from| scope.spawn(move || work(from))).collect();
            std::iter::once(work(0)).chain(others.into_iter().map(|other| other.join().expect("a scan"))).unzip()
        });
        let mut first = found.concat();
        first.sort_unstable_by(order);
        first.truncate(count);
        Scan { gain: gains.iter().flatten().sum(), first }
    }
}

fn order(one: &(f64, usize), other: &(f64, usize)) -> Ordering {
    one.0.total_cmp(&other.0).then_with(|| scatter(one.1).cmp(&scatter(other.1)))
}

/// Holds the first `count` of what it is given, among at most as many others.
struct Leaders {
    count: usize,
    /// Nothing of a higher rank is among the first.
    limit: f64,
    found: Vec<(f64, usize)>,
}

impl Leaders {
    fn add(&mut self, rank: f64, variable: usize) {
        self.found.push((rank, variable));
        if self.found.len() > 2 * self.count {
            self.limit = self.found.select_nth_unstable_by(self.count, order).1.0;
            self.found.truncate(self.count);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::Row;

    #[test]
    fn the_scan_agrees_with_a_plain_loop_on_any_number_of_threads() {
        let mut random = fastrand::Rng::with_seed(8);
        for variables in [0, 1, 13, BLOCK + 1, 3 * CHUNK + 77] {
            let mut column =
                |from, to| Arc::new((0..variables).map(|_| f64::from(random.i32(from..to)) / 10.0).collect());
            let rows = (0..3).map(|_| Row { coefficients: column(-50, 50), lower: 0.0, upper: 0.0 }).collect();
            let model = Model::new(column(0, 3), rows, column(-9, 9));
            let prices = Prices { weight: 1.0, rows: vec![0.7, 0.0, -1.3] };
            let reduced = |variable: usize| {
                let rows = model.rows.iter().zip(&prices.rows);
                rows.fold(model.cost[variable], |cost, (row, price)| cost - price * row.coefficients[variable])
            };
            let gain: f64 = (0..variables).map(|variable| reduced(variable).min(0.0) * model.upper[variable]).sum();
            let mut first: Vec<_> = (0..variables).map(|variable| (reduced(variable).abs(), variable)).collect();
            first.retain(|&(rank, variable)| rank < 2.0 && model.upper[variable] > 0.0);
            first.sort_by(order);
            first.truncate(100);
            let scans = [1, 2, 5].map(|threads| prices.scan(&model, threads, 100, 2.0, |_, reduced| reduced.abs()));
            for scan in &scans {
                assert_eq!(scan.first, first);
                assert_eq!(scan.gain, scans[0].gain);
                assert!((scan.gain - gain).abs() <= 1e-9 * gain.abs());
            }
        }
    }
}
