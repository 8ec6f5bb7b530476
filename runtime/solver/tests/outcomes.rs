//! Each outcome of a package query, on worked examples.

use rqc_solver::Linear::{Count, Distinct, Number, Sum};
use rqc_solver::{Linear, Problem, Solved, Test};

fn table(columns: &[&[f64]]) -> Problem {
    let add = |problem: Problem, values: &&[f64]| problem.column("SUM(x)", values.to_vec());
    columns.iter().fold(Problem::new(columns[0].len()), add)
}

fn at_most(sum: Linear, limit: f64) -> Test {
    sum.at_most(Number(limit))
}

fn at_least(sum: Linear, limit: f64) -> Test {
    Number(limit).at_most(sum)
}

fn exactly(problem: impl Fn() -> Problem) -> [Solved; 2] {
    ["auto", "direct"].map(|method| problem().method(method).gap(0.0).solve(1, None))
}

#[track_caller]
fn chooses(expected: &[(usize, u64)], problem: impl Fn() -> Problem) {
    for solved in exactly(problem) {
        assert_eq!(solved.unwrap().0, expected);
    }
}

#[track_caller]
fn fails(expected: &str, problem: impl Fn() -> Problem) {
    for solved in exactly(problem) {
        let error = solved.unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn bad_options_and_values_are_named() {
    let error = |problem: Problem| problem.solve(1, None).unwrap_err();
    let new = || Problem::new(0);
    assert_eq!(error(new().method("fast")), "method must be 'auto', 'direct' or 'sketchrefine', not 'fast'");
    assert_eq!(error(new().gap(-1.0)), "gap must be a finite number, 0 or more, not -1");
    assert_eq!(error(new().time_limit(f64::NAN)), "time_limit must be a number of seconds above 0, not NULL");
    assert!(error(new().time_limit(0.0)).starts_with("time_limit must"));
    assert!(error(new().repeat(1.5)).starts_with("REPEAT must"));
    assert!(error(new().repeat(-1.0)).starts_with("REPEAT must"));
    assert!(error(new().partition_size(0.0)).starts_with("partition_size must"));
    assert!(error(new().partition_radius(-1.0)).starts_with("partition_radius must"));
    assert_eq!(error(new().minimize(Count.over(Number(0.0)))), "the objective is NULL, or divides by zero");
    assert_eq!(error(new().require("c", at_most(Count.times(Count), 1.0))), "the constraint `c` is not linear");
    for value in [f64::NAN, f64::INFINITY, -1e15] {
        assert!(error(table(&[&[1.0, value]])).contains("`SUM(x)`"));
    }
}

#[test]
fn any_part_of_a_query_may_be_missing() {
    chooses(&[], || Problem::new(0));
    chooses(&[], || table(&[&[]]).require("c", at_most(Sum(0), 0.0)).maximize(Sum(0)));
    fails("infeasible", || Problem::new(0).require("c", at_least(Count, 1.0)));
    chooses(&[(1, 3)], || table(&[&[-1.0, 2.0]]).repeat(2.0).maximize(Sum(0)));
    chooses(&[(0, 1), (1, 1)], || Problem::new(2).repeat(0.0).require("c", at_least(Count, 2.0)));
}

#[test]
fn no_comparison_with_null_holds() {
    fails("infeasible", || Problem::new(1).require("c", at_most(Count, f64::NAN)));
    let either = || at_most(Count.over(Number(0.0)), 9.0).or(at_most(Count, 2.0));
    chooses(&[(0, 2)], || Problem::new(1).require("c", either()).maximize(Count));
}

#[test]
fn decimals_are_exact_and_nothing_is_tolerated() {
    let most = |weights: &[f64], test: Test| {
        table(&[weights, &[10.0, 9.0, 1.0]]).repeat(0.0).require("c", test).maximize(Sum(1))
    };
    chooses(&[(0, 1), (1, 1)], || most(&[0.1, 0.2, 0.05], at_most(Sum(0), 0.3)));
    chooses(&[(0, 1), (2, 1)], || most(&[0.1, 0.2, 0.05], Sum(0).less(Number(0.3))));
    for over in [0.5000004, 0.50000000004, 0.5000000000000001] {
        chooses(&[(0, 1), (2, 1)], || most(&[over, 0.5, 0.4], at_most(Sum(0), 1.0)));
    }
    chooses(&[(0, 1), (2, 1)], || most(&[5e-200, 6e-200, 4e-200], at_most(Sum(0), 1e-199)));
    chooses(&[(0, 1), (2, 1)], || most(&[9e14, 1e-9, -1e-9], Sum(0).less(Number(9e14))));
}

#[test]
fn a_package_just_over_the_limit_is_cut_off_when_copies_are_unbounded() {
    // Three of the first row and one of the second come to 2e-16.
    let problem = || table(&[&[0.3333333333333334, -1.0], &[1.0, -2.5]]).require("n", at_most(Count, 9.0));
    chooses(&[], || problem().require("c", at_most(Sum(0), 0.0)).maximize(Sum(1).minus(Count.times(Number(0.01)))));
    chooses(&[(0, 5), (1, 2)], || {
        problem().require("c", at_most(Sum(0), 0.0)).maximize(Sum(1).plus(Count.times(Number(0.01))))
    });
}

#[test]
fn a_strict_limit_is_met_though_countless_packages_lie_on_it() {
    let weights: Vec<f64> = (1..=40).flat_map(|step| [f64::from(step) / 7.0, f64::from(-step) / 7.0]).collect();
    for solved in exactly(|| table(&[&weights]).require("c", Number(0.0).less(Sum(0)))) {
        assert!(solved.unwrap().0.iter().map(|&(row, copies)| weights[row] * copies as f64).sum::<f64>() > 0.0);
    }
}

#[test]
fn unbounded_is_told_from_infeasible() {
    let free = || table(&[&[0.0, 4.0, 6.0], &[3.0, 1.0, 1.0]]).maximize(Sum(1));
    fails("unbounded", || free().require("c", at_most(Sum(0), 4.0)));
    fails("infeasible", || free().require("c", Sum(0).equal(Number(2.0))));
    fails("unbounded", || free().require("c", at_most(Count, 1.0).or(at_least(Sum(0), 5.0))));
    chooses(&[(0, 2)], || free().require("c", at_most(Count, 2.0).or(Sum(0).equal(Number(2.0)))));
}

#[test]
fn labels_are_counted_without_a_bound_on_copies() {
    // Only the first two rows together can grow without end.
    let problem = |most: f64| {
        table(&[&[1.0, -1.0, 2.0], &[1.0, 1.0, 5.0]])
            .labels(vec![Some(0), Some(1), Some(0)])
            .require("balance", at_most(Sum(0), 5.0).and(at_least(Sum(0), -3.0)))
            .require("labels", at_most(Distinct(0), most))
            .maximize(Sum(1))
    };
    chooses(&[(0, 1), (2, 2)], || problem(1.0));
    fails("unbounded", || problem(2.0));
    let cheapest = || table(&[&[1.0, 2.0, 4.0, 0.5]]).labels(vec![Some(7), Some(7), Some(3), None]).minimize(Sum(0));
    chooses(&[(0, 1), (2, 1)], || cheapest().require("c", Number(1.0).less(Distinct(0))));
}

#[test]
fn a_conflict_is_as_small_as_can_be() {
    let problem = |padding: usize| {
        let padded = (0..padding)
            .fold(table(&[&[2.0, 3.0], &[1.0, 1.0]]), |problem, _| problem.require("idle", at_most(Count, 99.0)));
        padded.require("few", at_most(Count, 2.0)).require("heavy", at_least(Sum(0), 7.0))
    };
    let conflict = |problem: Problem| problem.solve(1, None).unwrap_err();
    assert_eq!(
        conflict(problem(2)),
        "the package query is infeasible: this is a smallest set of constraints that conflict:\n  few\n  heavy"
    );
    assert_eq!(
        conflict(problem(2).require("odd", Sum(0).equal(Number(1.0)))),
        "the package query is infeasible: no package meets this constraint:\n  odd"
    );
    assert_eq!(
        conflict(problem(20)),
        "the package query is infeasible: these constraints conflict, and each is needed for that:\n  few\n  heavy"
    );
}

#[test]
fn a_finished_search_says_what_it_proved() {
    let mut random = fastrand::Rng::with_seed(1);
    let weights: Vec<f64> = (0..2000).map(|_| 1.0 + random.f64()).collect();
    let sentence = |problem: Problem| problem.require("c", at_most(Sum(0), 20.5)).repeat(0.0).solve(1, None).unwrap().1;
    assert_eq!(sentence(table(&[&weights])), "the package meets the constraints; there is no objective");
    assert_eq!(sentence(table(&[&weights]).maximize(Count)), "the package is optimal");
    assert_eq!(sentence(table(&[&weights]).maximize(Sum(0)).gap(0.05)), "the package is optimal within a gap of 5%");
}
