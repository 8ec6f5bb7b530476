//! `auto` on more rows than its first core holds: against `direct`, and against answers found by other means.

use fastrand::Rng;
use rqc_solver::Linear::{Count, Distinct, Number, Sum};
use rqc_solver::{Linear, Problem, Test};

fn column(random: &mut Rng, rows: usize, values: std::ops::Range<i32>) -> Vec<f64> {
    (0..rows).map(|_| f64::from(random.i32(values.clone()))).collect()
}

fn total(column: &[f64], package: &[(usize, u64)]) -> f64 {
    package.iter().map(|&(row, copies)| column[row] * copies as f64).sum()
}

fn between(sum: Linear, low: f64, high: f64) -> Test {
    Number(low).at_most(sum.clone()).and(sum.at_most(Number(high)))
}

#[test]
fn auto_agrees_with_direct() {
    for seed in 0..8 {
        let (mut random, rows) = (Rng::with_seed(seed), 2000);
        // Few different values make rows that are merged or dominated.
        let top = if seed % 2 == 0 { 6 } else { 60 };
        let columns = [column(&mut random, rows, 1..top), column(&mut random, rows, -top..top)];
        let values = column(&mut random, rows, 0..1000);
        let labels: Vec<_> = (0..rows).map(|_| Some(random.u32(..5))).collect();
        let best = |method| {
            let top = f64::from(top);
            let problem = Problem::new(rows).column("a", columns[0].clone()).column("b", columns[1].clone());
            let problem = problem.column("v", values.clone()).labels(labels.clone()).maximize(Sum(2));
            let problem = problem.require("n", between(Count, 3.0, 6.0)).require("a", Sum(0).less(Number(2.0 * top)));
            let problem = match seed / 2 {
                0 => problem.repeat(0.0).require("b", between(Sum(1), top, 2.0 * top)),
                1 => problem.require("b", Sum(1).less(Count.times(Number(-top / 2.0)))),
                2 => {
                    problem.repeat(1.0).require("b", Sum(1).less(Number(-3.0 * top)).or(Number(3.0 * top).less(Sum(1))))
                }
                _ => problem.repeat(0.0).require("d", Number(5.0).at_most(Distinct(0))),
            };
            total(&values, &problem.method(method).gap(0.0).solve(2, None).unwrap().0)
        };
        assert_eq!(best("auto"), best("direct"), "seed {seed}");
    }
}

#[test]
fn the_core_widens_to_a_row_that_prices_badly() {
    // Half of a heavy row would do and is cheaper, but only the dearest row fits whole.
    let mut weights = vec![20.0; 3000];
    let mut costs: Vec<f64> = (1..=3000).map(f64::from).collect();
    (weights[1234], costs[1234]) = (10.0, 1e6);
    let problem = Problem::new(3000).repeat(0.0).column("w", weights).column("c", costs).minimize(Sum(1));
    let problem = problem.require("w", Sum(0).equal(Number(50.0)));
    assert_eq!(problem.gap(0.0).solve(1, None).unwrap().0, [(0, 1), (1, 1), (1234, 1)]);
}

#[test]
fn a_large_package_is_the_best_and_the_same_on_any_number_of_threads() {
    let (mut random, rows, chosen) = (Rng::with_seed(9), 150_000, 40_000);
    let (weights, values) = (column(&mut random, rows, 1..3), column(&mut random, rows, 0..1_000_000));
    let solve = |threads| {
        let problem = Problem::new(rows).repeat(0.0).column("w", weights.clone()).column("v", values.clone());
        let problem = problem.require("n", Count.equal(Number(2.0 * chosen as f64))).maximize(Sum(1));
        problem.require("w", Sum(0).equal(Number(3.0 * chosen as f64))).gap(0.0).solve(threads, None).unwrap()
    };
    // The two equations ask for as many rows of weight 1 as of weight 2.
    let best_of = |weight: f64| {
        let mut values: Vec<f64> = (0..rows).filter(|&row| weights[row] == weight).map(|row| values[row]).collect();
        values.sort_by(|one, other| other.total_cmp(one));
        values[..chosen].iter().sum::<f64>()
    };
    let solved = solve(1);
    assert_eq!(total(&values, &solved.0), best_of(1.0) + best_of(2.0));
    assert_eq!(solved, solve(3));
}
