//! Without a gap in the query, a package is the very best wherever a short search can prove one so.

use fastrand::Rng;
use rqc_solver::Linear::{Count, Number, Sum};
use rqc_solver::Problem;

fn total(column: &[f64], package: &[(usize, u64)]) -> f64 {
    package.iter().map(|&(row, copies)| column[row] * copies as f64).sum()
}

fn knapsack(weights: &[f64], values: &[f64]) -> Problem {
    Problem::new(weights.len()).repeat(0.0).column("w", weights.to_vec()).column("v", values.to_vec())
}

#[test]
fn a_large_value_does_not_hide_the_best_of_the_small_ones() {
    for seed in 0..120 {
        let mut random = Rng::with_seed(seed);
        let (rows, large) = (random.usize(4..13), [1e7, 1e10, 1e13][seed as usize % 3]);
        let mut weights: Vec<f64> = (0..rows).map(|_| f64::from(random.u32(1..20))).collect();
        let mut values: Vec<f64> = (0..rows).map(|_| f64::from(random.u32(1..100))).collect();
        (weights[0], values[0]) = (0.0, large);
        let (room, few) = (f64::from(random.u32(10..50)), if seed % 2 == 0 { 0.0 } else { 3.0 });
        let subset = |bits: usize| (0..rows).filter(|row| bits >> row & 1 == 1).map(|row| (row, 1)).collect::<Vec<_>>();
        let fits = |package: &Vec<_>| total(&weights, package) <= room || package.len() as f64 <= few;
        let best = (0..1 << rows).map(subset).filter(fits).map(|package| total(&values, &package)).fold(0.0, f64::max);
        for method in ["auto", "direct"] {
            let either = Count.at_most(Number(few)).or(Sum(0).at_most(Number(room)));
            let problem = knapsack(&weights, &values).require("c", either).method(method);
            let problem =
                if seed % 5 == 0 { problem.minimize(Number(5.0).minus(Sum(1))) } else { problem.maximize(Sum(1)) };
            let (package, sentence) = problem.solve(1, None).unwrap();
            assert_eq!((total(&values, &package), &*sentence), (best, "the package is optimal"), "{seed} {method}");
        }
    }
}

#[test]
fn twenty_rows_are_settled_even_where_bounds_rule_out_little() {
    let mut random = Rng::with_seed(2);
    let weights: Vec<f64> = (0..20).map(|_| f64::from(random.u32(10_000_000..100_000_000))).collect();
    let room = (0.45 * weights.iter().sum::<f64>()).floor();
    let extend = |sums: Vec<f64>, weight: &f64| sums.iter().flat_map(|sum| [*sum, sum + weight]).collect();
    let best = weights.iter().fold(vec![0.0], extend).into_iter().filter(|sum| *sum <= room).fold(0.0, f64::max);
    let problem = knapsack(&weights, &weights).require("c", Sum(0).at_most(Number(room))).maximize(Sum(1));
    let (package, sentence) = problem.solve(1, None).unwrap();
    assert_eq!((total(&weights, &package), &*sentence), (best, "the package is optimal"));
}

#[test]
fn the_gap_is_closed_among_more_rows_than_a_core_holds() {
    let mut random = Rng::with_seed(3);
    let mut weights: Vec<f64> = (0..3000).map(|_| f64::from(random.u32(20..200))).collect();
    let mut values: Vec<f64> = (0..3000).map(|_| f64::from(random.u32(1..1000))).collect();
    (weights[7], values[7]) = (1.0, 1e10);
    let mut best = [0.0f64; 501];
    for (&weight, value) in weights.iter().zip(&values) {
        (weight as usize..=500)
            .rev()
            .for_each(|room| best[room] = best[room].max(best[room - weight as usize] + value));
    }
    for method in ["auto", "direct"] {
        let problem = knapsack(&weights, &values).require("c", Sum(0).at_most(Number(500.0))).maximize(Sum(1));
        let (package, sentence) = problem.method(method).solve(1, None).unwrap();
        assert_eq!((total(&values, &package), &*sentence), (best[500], "the package is optimal"), "{method}");
    }
}

#[test]
fn a_gap_that_is_hard_to_close_is_left_at_the_same_package_in_each_run() {
    let mut random = Rng::with_seed(5);
    let weights: Vec<f64> = (0..60).map(|_| random.u64(1 << 39..1 << 40) as f64).collect();
    let half = (weights.iter().sum::<f64>() / 2.0).floor();
    let solve = |threads| {
        let problem = knapsack(&weights, &weights).require("c", Sum(0).at_most(Number(half)));
        problem.maximize(Sum(1)).solve(threads, None).unwrap()
    };
    let solved = solve(1);
    assert_eq!(solved.1, "the package is optimal within a gap of 0.01%");
    assert!(total(&weights, &solved.0) >= 0.9999 * half);
    assert_eq!(solved, solve(3));
}
