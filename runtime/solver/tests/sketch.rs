//! The method `sketchrefine` on worked examples, against `direct`, and with partitionings kept in a folder.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use rqc_solver::Linear::{Count, Distinct, Number, Sum};
use rqc_solver::{Linear, Problem, Test};

type Package = Vec<(usize, u64)>;

fn between(least: f64, term: Linear, most: f64) -> Test {
    Number(least).at_most(term.clone()).and(term.at_most(Number(most)))
}

/// Each row at most once, by SketchRefine.
fn over(columns: &[&[f64]]) -> Problem {
    let problem = Problem::new(columns[0].len()).repeat(0.0).method("sketchrefine");
    columns.iter().fold(problem, |problem, values| problem.column("a sum", values.to_vec()))
}

fn approximate(problem: Problem, keep: Option<&Path>) -> Package {
    let (package, message) = problem.solve(1, keep).unwrap();
    assert!(message.contains("approximate"), "{message}");
    package
}

fn total(values: &[f64], package: &Package) -> f64 {
    package.iter().map(|&(row, copies)| values[row] * copies as f64).sum()
}

/// Weights, volumes, and worths that tend to grow with the weight.
fn goods(rows: usize, seed: u64) -> [Vec<f64>; 3] {
    let mut rng = Rng::with_seed(seed);
    let mut column = || (0..rows).map(|_| f64::from(rng.u32(10..1000))).collect::<Vec<_>>();
    let (weights, volumes, extras) = (column(), column(), column());
    let worths = weights.iter().zip(extras).map(|(weight, extra)| weight + extra).collect();
    [weights, volumes, worths]
}

fn knapsack([weights, volumes, worths]: &[Vec<f64>; 3], count: f64) -> Problem {
    over(&[weights, volumes, worths])
        .require("count", between(count / 2.0, Count, count))
        .require("weight", Sum(0).at_most(Number(400.0 * count)))
        .require("volume", between(300.0 * count, Sum(1), 350.0 * count))
        .maximize(Sum(2))
}

#[test]
fn packages_are_nearly_as_good_as_those_of_direct() {
    for (seed, count) in [(1, 10.0), (2, 60.0), (3, 500.0)] {
        let goods = goods(3000, seed);
        let best = total(&goods[2], &knapsack(&goods, count).method("direct").gap(0.002).solve(1, None).unwrap().0);
        let problem = || knapsack(&goods, count).gap(0.002);
        // With groups of 4 the sketch recurses, and a radius of 60 leaves about as many groups.
        for (problem, share) in
            [(problem(), 0.85), (problem().partition_size(4.0), 0.8), (problem().partition_radius(60.0), 0.95)]
        {
            let package = approximate(problem, None);
            let [weight, volume, worth] = goods.each_ref().map(|values| total(values, &package));
            assert!((count / 2.0..=count).contains(&(package.len() as f64)) && package.iter().all(|row| row.1 == 1));
            assert!(weight <= 400.0 * count && (300.0 * count..=350.0 * count).contains(&volume));
            assert!(worth >= share * best, "seed {seed}: {worth} of {best}");
        }
    }
}

#[test]
fn a_refine_query_that_is_too_large_recurses() {
    let goods = goods(25_000, 4);
    let package = approximate(knapsack(&goods, 20.0).partition_size(30_000.0).gap(0.01), None);
    // No row is worth more than its weight and 999.
    assert!(total(&goods[2], &package) >= 0.85 * 20.0 * (400.0 + 999.0));
}

#[test]
fn the_package_is_the_same_on_any_number_of_threads() {
    let goods = goods(1000, 5);
    assert_eq!(knapsack(&goods, 20.0).solve(1, None), knapsack(&goods, 20.0).solve(3, None));
}

#[test]
fn a_representative_stands_for_no_more_copies_than_its_rows_allow() {
    let problem = over(&[&[1.0, 2.0, 50.0, 60.0]]).repeat(2.0).partition_size(2.0);
    let problem = problem.require("count", Count.equal(Number(7.0))).minimize(Sum(0));
    assert_eq!(approximate(problem, None), [(0, 3), (1, 3), (2, 1)]);
}

#[test]
fn a_hybrid_sketch_finds_the_row_that_its_centroid_hides() {
    let mut values: Vec<f64> = (0..2000).map(|row| f64::from(row % 500)).collect();
    values[777] = 510.0;
    let problem = over(&[&values]).require("count", Count.equal(Number(1.0)));
    let problem = problem.require("sum", Number(505.0).at_most(Sum(0))).minimize(Sum(0));
    assert_eq!(approximate(problem, None), [(777, 1)]);
}

/// One row will do. No centroid has its value, and the objective draws the hybrid sketch to the far ends.
#[test]
fn auto_takes_over_when_no_sketch_is_feasible() {
    let squares: Vec<f64> = (0..400).map(|row| f64::from(row * row - 90_000)).collect();
    let distances: Vec<f64> = squares.iter().map(|square| square.abs().sqrt().round()).collect();
    let problem = over(&[&squares, &distances]).partition_size(20.0).maximize(Sum(1));
    let problem = problem.require("one", Count.equal(Number(1.0))).require("sum", Sum(0).equal(Number(0.0)));
    let (package, message) = problem.solve(1, None).unwrap();
    assert_eq!(package, [(300, 1)]);
    assert!(message.contains("fell back"), "{message}");
}

#[test]
fn auto_takes_over_when_the_package_has_too_few_labels() {
    let problem = over(&[&[1.0, 2.0, 3.0, 4.0]]).labels(vec![Some(0), Some(0), Some(0), Some(1)]).minimize(Sum(0));
    let problem = problem.require("two", Count.equal(Number(2.0)).and(Distinct(0).equal(Number(2.0))));
    let (package, message) = problem.solve(1, None).unwrap();
    assert_eq!(package, [(0, 1), (3, 1)]);
    assert!(message.contains("fell back"), "{message}");
}

#[test]
fn an_infeasible_or_unbounded_query_is_called_so() {
    let values = [3.0, 5.0, 7.0, 9.0, -1.0, 11.0];
    let odd_pair = Count.equal(Number(2.0)).and(Sum(0).equal(Number(9.0)));
    let refusal = over(&[&values]).partition_size(3.0).require("odd", odd_pair).solve(1, None).unwrap_err();
    assert!(refusal.contains("infeasible"), "{refusal}");
    // The one centroid costs more than nothing.
    let endless = Problem::new(6).method("sketchrefine").column("a sum", values.to_vec()).minimize(Sum(0));
    assert!(endless.solve(1, None).unwrap_err().contains("unbounded"));
}

/// Each file with its inode, which changes when it is written again.
fn files(folder: &Path) -> Vec<(PathBuf, u64)> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut files: Vec<_> = entries.map(|entry| (entry.path(), entry.metadata().unwrap().ino())).collect();
    files.sort();
    files
}

#[test]
fn other_queries_over_the_same_values_reuse_the_partitioning() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, mut goods) = (scratch.path().join("new/folder"), goods(400, 6));
    let package = approximate(knapsack(&goods, 10.0), Some(&folder));
    let first = files(&folder);
    assert_eq!(first.len(), 1);
    assert_eq!(approximate(knapsack(&goods, 10.0), Some(&folder)), package);
    approximate(knapsack(&goods, 14.0).minimize(Sum(2)).repeat(1.0), Some(&folder));
    assert_eq!(files(&folder), first);

    approximate(knapsack(&goods, 10.0).partition_size(50.0), Some(&folder));
    approximate(knapsack(&goods, 10.0).partition_radius(300.0), Some(&folder));
    goods[1][399] += 1.0;
    approximate(knapsack(&goods, 10.0), Some(&folder));
    assert_eq!(files(&folder).len(), 4);
}

fn three_least(partition_size: usize, folder: &Path) {
    let values: Vec<f64> = (0..40).map(f64::from).collect();
    let problem = over(&[&values]).partition_size(partition_size as f64).require("count", Count.equal(Number(3.0)));
    assert_eq!(approximate(problem.minimize(Sum(0)), Some(folder)), [(0, 1), (1, 1), (2, 1)]);
}

#[test]
fn a_damaged_file_is_made_again() {
    let folder = tempfile::tempdir().unwrap();
    three_least(5, folder.path());
    let path = files(folder.path()).remove(0).0;
    let sound = fs::read(&path).unwrap();
    let flipped = (0..sound.len()).step_by(7).map(|at| [&sound[..at], &[sound[at] ^ 1], &sound[at + 1..]].concat());
    let cut = [0, 5, 24, sound.len() - 4, sound.len() - 1].map(|length| sound[..length].to_vec());
    for damaged in flipped.chain(cut).chain([sound.repeat(2)]) {
        fs::write(&path, damaged).unwrap();
        three_least(5, folder.path());
        assert_eq!(fs::read(&path).unwrap(), sound);
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_no_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    three_least(5, &file.path().join("under a file"));
}

#[test]
fn only_the_files_used_last_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let age = |seconds| {
        for (path, _) in files(folder.path()) {
            let file = fs::File::open(path).unwrap();
            file.set_modified(file.metadata().unwrap().modified().unwrap() - std::time::Duration::from_secs(seconds))
                .unwrap();
        }
    };
    fs::write(folder.path().join("other"), "not a partitioning").unwrap();
    three_least(4, folder.path());
    let favourites = files(folder.path());
    for size in 5..17 {
        age(10);
        three_least(4, folder.path());
        three_least(size, folder.path());
    }
    let left = files(folder.path());
    assert_eq!(left.len(), 8 + 1);
    assert!(favourites.iter().all(|file| left.contains(file)));
}
