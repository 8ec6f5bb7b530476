//! Random queries on random tables must give SQLite's answers: at any thread count, and with any rewrite rule off.
//! Package queries must give the best of all packages.
//!
//! `RQC_SEED` is the first round's seed, and `RQC_ROUNDS` the number of rounds of each test.

mod aquery;
mod clauses;
mod compare;
mod expressions;
mod groups;
mod joins;
mod packages;
mod paql;
mod patterns;
mod recursion;
mod round;
mod series;
mod sqlite;
mod tables;
mod trends;
mod windows;

use std::ops::Range;

use round::Round;
use rqc_tests::Scratch;
use tables::Size;

fn seeds(first: u64, rounds: u64) -> Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"));
    let first = setting("RQC_SEED", first);
    first..first + setting("RQC_ROUNDS", rounds)
}

fn agrees_at_any_thread_count(size: Size, seeds: Range<u64>, queries: usize) {
    for seed in seeds {
        let round = Round::new(seed, size, queries);
        let alone = round.agrees(&["--threads", "1"]);
        round.prints(&["--threads", "3"], &alone);
    }
}

#[test]
fn small_tables() {
    agrees_at_any_thread_count(Size::Small, seeds(0, 8), 32);
}

#[test]
fn fragments_that_span_blocks() {
    agrees_at_any_thread_count(Size::Medium, seeds(100, 4), 32);
}

#[test]
fn cycles_with_long_fragments() {
    agrees_at_any_thread_count(Size::Crowded, seeds(600, 3), 16);
}

#[test]
fn tables_that_threads_share() {
    agrees_at_any_thread_count(Size::Large, seeds(200, 1), 48);
}

#[test]
fn relationship_queries_on_many_keys() {
    agrees_at_any_thread_count(Size::Huge, seeds(500, 1), 32);
}

/// The rules as rqc lists them, so that a new one is tested without being named here.
fn rules() -> Vec<String> {
    let refusal = Scratch::with(&[]).rqc(&["run", "-c", "SELECT 1", "--disable-rule", "?"]).stderr;
    let list = refusal.lines().find_map(|line| line.split_once("the rules are ")).expect("a list of the rules").1;
    list.split(", ").map(String::from).collect()
}

/// Without its rules a join is nested loops over whole tables, so these are small.
#[test]
fn each_rule_switched_off() {
    for (rule, first) in rules().iter().zip(300..) {
        for seed in seeds(first, 1) {
            Round::new(seed, Size::Small, 32).agrees(&["--disable-rule", rule]);
        }
    }
}

/// Path by path, and with no intersections, as GQ-Fast runs a query.
#[test]
fn long_fragments_without_folding() {
    for seed in seeds(400, 1) {
        Round::new(seed, Size::Medium, 32).agrees(&[
            "--disable-rule",
            "fold_aggregates",
            "--disable-rule",
            "intersect",
        ]);
    }
}

#[test]
fn windows_on_small_tables() {
    for seed in seeds(700, 3) {
        Round::on_series(seed, Size::Small, 32, windows::query).agrees(&[]);
    }
}

#[test]
fn windows_that_threads_share() {
    for seed in seeds(800, 1) {
        let round = Round::on_series(seed, Size::Large, 6, windows::query);
        round.prints(&["--threads", "3"], &round.agrees(&["--threads", "1"]));
    }
}

/// The rules that move, drop or avoid a sort, or that must not disturb an order.
const ORDER_RULES: [&str; 6] =
    ["delay_sorts", "drop_sorts", "known_order", "stream_windows", "push_filters", "order_joins"];

fn without<'a>(rules: &[&'a str]) -> Vec<&'a str> {
    rules.iter().flat_map(|rule| ["--disable-rule", rule]).collect()
}

#[test]
fn aquery_with_rules_on_and_off() {
    for seed in seeds(900, 1) {
        let round = Round::on_series(seed, Size::Small, 24, aquery::query_without_lists);
        round.agrees(&[]);
        round.agrees(&without(&ORDER_RULES));
        for rule in ORDER_RULES {
            round.agrees(&without(&[rule]));
        }
    }
}

#[test]
fn aquery_that_threads_share() {
    for seed in seeds(1000, 1) {
        let round = Round::on_series(seed, Size::Large, 8, aquery::query);
        round.prints(&["--threads", "3"], &round.agrees(&["--threads", "1"]));
        round.agrees(&without(&ORDER_RULES));
    }
}

const COMPARE_RULES: [&str; 3] = ["compare_trends", "prune_pairs", "chain_comparisons"];

#[test]
fn comparisons_with_rules_on_and_off() {
    for seed in seeds(1100, 1) {
        let round = Round::on_trends(seed, Size::Small, 32, compare::query);
        round.prints(&["--threads", "3"], &round.agrees(&["--threads", "1"]));
        round.agrees(&without(&COMPARE_RULES[..1]));
        round.agrees(&without(&COMPARE_RULES[1..]));
    }
}

#[test]
fn comparisons_of_trends_with_many_segments() {
    for seed in seeds(1200, 1) {
        let round = Round::on_trends(seed, Size::Medium, 10, compare::query);
        round.prints(&["--threads", "3"], &round.agrees(&["--threads", "1"]));
    }
}

const GROUP_RULES: [&str; 3] = ["count_tuples", "per_tuple", "regroup_sums"];

#[test]
fn column_groups_with_rules_on_and_off() {
    for seed in seeds(1400, 1) {
        let round = Round::on_groups(seed, Size::Medium, 32);
        round.prints(&["--threads", "3"], &round.agrees(&["--threads", "1"]));
        round.agrees(&without(&GROUP_RULES[..1]));
        round.agrees(&without(&GROUP_RULES));
    }
}

#[test]
fn column_groups_of_small_tables() {
    for seed in seeds(1500, 1) {
        Round::on_groups(seed, Size::Small, 32).agrees(&[]);
    }
}

#[test]
fn packages_by_each_method() {
    for seed in seeds(1300, 2) {
        let round = packages::Round::new(seed, 40, 6);
        round.finds_the_best();
        round.finds_none();
    }
}

const PATTERN_RULES: [&str; 4] = ["remove_branches", "merge_self_joins", "semijoin_trees", "seed_searches"];

#[test]
fn patterns_with_rules_on_and_off() {
    for seed in seeds(1600, 2) {
        patterns::agree(seed, 24, &[Vec::new(), without(&PATTERN_RULES[..1]), without(&PATTERN_RULES)]);
    }
}

#[test]
fn recursion_and_self_joins_with_rules_on_and_off() {
    for seed in seeds(1700, 2) {
        recursion::agree(seed, 32, &[Vec::new(), without(&PATTERN_RULES[..2])]);
    }
}
