//! The optimal segment combination: the least bound on the inner product of two series' errors.
//!
//! For weights `x` of the first series' segments and `y` of the second's, with `x >= y` wherever two overlap, the
//! product is at most half of the sum of `x * energy` and of `energy / y`. Each way of combining segments into
//! windows is such a weighting, so the best weighting is at least as good as the best combination. Finding it is an
//! isotonic regression: one weight is tried for all, and a minimum cut parts those that want more from the rest.

/// The weights are sound wherever the parting stops.
const DEEPEST: usize = 64;
/// Whether the first and the second segment of an overlap want more. The second cannot without the first.
const CHOICES: [[bool; 2]; 3] = [[false, false], [true, false], [true, true]];

/// The positions of two segments that share some times.
pub type Overlap = [usize; 2];

/// Each segment's part of the bound. The overlaps are in the order of their times.
pub fn shares(energies: [&[f64]; 2], mut overlaps: Vec<Overlap>) -> [Vec<f64>; 2] {
    overlaps.retain(|overlap| energies[0][overlap[0]] > 0.0 && energies[1][overlap[1]] > 0.0);
    let mut weights = vec![1.0; energies[1].len()];
    pool(energies, &overlaps, DEEPEST, &mut weights);
    let mut shares = energies.map(|own| vec![0.0; own.len()]);
    for [first, second] in overlaps {
        shares[0][first] = f64::max(shares[0][first], 0.5 * energies[0][first] * weights[second]);
        shares[1][second] = 0.5 * energies[1][second] / weights[second];
    }
    shares
}

fn pool(energies: [&[f64]; 2], overlaps: &[Overlap], depth: usize, weights: &mut [f64]) {
    let is_new = |at: usize, side: usize| at == 0 || overlaps[at - 1][side] != overlaps[at][side];
    let fresh = |at: usize, side: usize| if is_new(at, side) { energies[side][overlaps[at][side]] } else { 0.0 };
    let totals = [0, 1].map(|side| (0..overlaps.len()).map(|at| fresh(at, side)).sum::<f64>());
    overlaps.iter().for_each(|overlap| weights[overlap[1]] = totals[1].sqrt() / totals[0].sqrt());
    if overlaps.len() < 2 || depth == 0 {
        return;
    }
    // The cheapest choices up to each overlap, and for each choice there the one before it.
    let (mut costs, mut earlier) = ([0.0; 3], Vec::with_capacity(overlaps.len()));
    for at in 0..overlaps.len() {
        let steps = CHOICES.map(|own| {
            let agrees = |other: &usize| (0..2).all(|side| is_new(at, side) || CHOICES[*other][side] == own[side]);
            let best = (0..3).filter(agrees).min_by(|a, b| f64::total_cmp(&costs[*a], &costs[*b])).unwrap_or(0);
            let share = |side: usize| if own[side] { fresh(at, side) / totals[side] } else { 0.0 };
            (costs[best] + share(0) - share(1), best as u8)
        });
        costs = steps.map(|(cost, _)| cost);
        earlier.push(steps.map(|(_, best)| best));
    }
    let Some(mut choice) = (0..3).filter(|own| costs[*own] < -1e-9).min_by(|a, b| costs[*a].total_cmp(&costs[*b]))
    else {
        return;
    };
    let mut parts = [Vec::new(), Vec::new(), Vec::new()];
    for (overlap, before) in overlaps.iter().zip(earlier).rev() {
        parts[choice].push(*overlap);
        choice = before[choice].into();
    }
    for at in [0, 2] {
        parts[at].reverse();
        pool(energies, &parts[at], depth - 1, weights);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plato's bound for the best windows, each cut between two overlaps, by trying all.
    fn best_combination(energies: [&[f64]; 2], overlaps: &[Overlap]) -> f64 {
        let window = |own: &[Overlap]| {
            [0, 1].map(|side| energies[side][own[0][side]..=own[own.len() - 1][side]].iter().sum::<f64>())
        };
        let first = |length: usize| {
            window(&overlaps[..length]).iter().product::<f64>().sqrt() + best_combination(energies, &overlaps[length..])
        };
        (1..=overlaps.len()).map(first).reduce(f64::min).unwrap_or(0.0)
    }

    /// The product of errors that can be: each segment spreads its energy to where it meets the other's.
    fn attained(energies: [&[f64]; 2], overlaps: &[Overlap]) -> f64 {
        let mut products = vec![1.0; overlaps.len()];
        for _ in 0..3000 {
            let part = |at: usize, side: usize| {
                let all: f64 = (0..overlaps.len())
                    .filter(|other| overlaps[*other][side] == overlaps[at][side])
                    .map(|other| products[other])
                    .sum();
                energies[side][overlaps[at][side]] * products[at] / all.max(1e-300)
            };
            products = (0..overlaps.len()).map(|at| (part(at, 0) * part(at, 1)).sqrt()).collect();
        }
        products.iter().sum()
    }

    #[test]
    fn the_bound_is_attained_and_no_combination_is_better() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut overlaps = vec![[0, 0]];
            for _ in 0..rng.usize(..9) {
                let ([a, b], step) = (overlaps[overlaps.len() - 1], rng.usize(1..4));
                overlaps.push([a + (step & 1), b + step / 2]);
            }
            let mut energy = |_| if rng.usize(..8) == 0 { 0.0 } else { (6.0 * rng.f64() - 3.0).exp() };
            let all = overlaps[overlaps.len() - 1].map(|last| (0..=last).map(&mut energy).collect::<Vec<_>>());
            let energies = [&all[0][..], &all[1]];
            let bound: f64 = shares(energies, overlaps.clone()).iter().flatten().sum();
            assert!(bound <= best_combination(energies, &overlaps) * (1.0 + 1e-9));
            let real = attained(energies, &overlaps);
            assert!(real <= bound * (1.0 + 1e-9) && bound <= real * 1.001, "{real} and {bound}");
        }
    }
}
