//! `--plot`.

use rqc_tests::{Outcome, Scratch, files_under, rqc};

fn chart(query: &str) -> String {
    let scratch = Scratch::with(&[]);
    scratch.rqc(&["run", "-c", query, "--plot", "chart.svg"]).succeeds();
    let svg = scratch.read("chart.svg");
    assert!(!svg.contains("NaN") && !svg.contains("inf") && !svg.contains("=\"-"), "{svg}");
    svg
}

/// The numbers of bars, lines and dots.
fn marks(svg: &str) -> [usize; 3] {
    ["<rect", "stroke-linejoin", "<circle"].map(|mark| svg.matches(mark).count())
}

#[track_caller]
fn says(svg: &str, texts: &[&str]) {
    for text in texts {
        assert!(svg.contains(&format!(">{text}</text>")), "`{text}` is not in {svg}");
    }
}

/// The values of one attribute of each element of a kind.
fn measures(svg: &str, element: &str, attribute: &str) -> Vec<f64> {
    let value = |line: &str| line.split(&format!(" {attribute}=\"")).nth(1)?.split('"').next()?.parse().ok();
    svg.lines().filter(|line| line.starts_with(element)).map(|line| value(line).unwrap()).collect()
}

#[test]
fn names_get_bars_that_start_at_zero() {
    let svg = chart("FROM (VALUES ('tea', 4000), ('jam', -1000), (NULL, 2000), ('ham', NULL)) t(item, gain)");
    says(&svg, &["gain by item", "tea", "NULL", "4,000", "-1,000", "no value", "1 value is NULL or not finite."]);
    let (x, width) = (measures(&svg, "<rect", "x"), measures(&svg, "<rect", "width"));
    assert!((width[0] - 4.0 * width[1]).abs() < 0.5 && (width[0] - 2.0 * width[2]).abs() < 0.5, "{width:?}");
    assert!(x[0] == x[2] && (x[1] + width[1] - x[0]).abs() < 0.2, "{x:?}");
}

#[test]
fn a_second_column_of_names_groups_the_bars() {
    let svg = chart("SELECT 'item ' || i // 2 AS item, i % 2 = 0 AS online, i + 1 AS sales FROM range(6) t(i)");
    says(&svg, &["sales by item, for each online", "item 2", "true", "false"]);
    assert_eq!(marks(&svg), [6, 0, 0]);
}

#[test]
fn a_ranking_gets_bars_and_its_key_is_no_measure() {
    let svg = chart("FROM (VALUES (7001, 9), (12, 5), (340, 1)) t(id, papers)");
    says(&svg, &["papers by id", "7001"]);
    assert_eq!(marks(&svg), [3, 0, 0]);
    says(&chart("FROM (VALUES (7001, 'Ann', 9), (12, 'Bo', 5)) t(id, name, papers)"), &["papers by name"]);
}

#[test]
fn times_get_a_line_for_each_name_whatever_the_order_of_the_rows() {
    let svg = chart(
        "SELECT DATE '2024-01-01' + (i * 7 % 10 * 30)::INT AS day, 'shop ' || i // 10 AS shop, i AS sales
         FROM range(20) t(i)",
    );
    says(&svg, &["sales by day, for each shop", "shop 0", "shop 1", "Mar 2024"]);
    assert_eq!(marks(&svg), [0, 2, 20]);
    assert!(measures(&svg, "<circle", "cx")[..10].is_sorted());
}

#[test]
fn months_as_text_are_times_and_a_missing_value_breaks_the_line() {
    let svg =
        chart("FROM (VALUES ('2024-01', 1e0), ('2024-02', 'NaN'::DOUBLE), ('2024-03', 2), (NULL, 3)) t(month, n)");
    says(&svg, &["1 row has no month.", "1 value is NULL or not finite."]);
    assert_eq!(marks(&svg), [0, 1, 2]);
    assert_eq!(svg.lines().find(|line| line.contains("stroke-linejoin")).unwrap().matches('M').count(), 2);
}

#[test]
fn columns_of_unlike_size_get_panels_of_their_own() {
    let svg = chart("SELECT 2020 + i AS year, 10 + i AS won, 12 - i AS lost, 50000 * i AS crowd FROM range(5) t(i)");
    says(&svg, &["won, lost", "crowd", "2022", "200k"]);
    assert_eq!(marks(&svg), [0, 3, 15]);
}

#[test]
fn unordered_numbers_get_a_scatter() {
    let svg = chart("SELECT sin(i) AS x, cos(3 * i) AS y FROM range(40) t(i)");
    says(&svg, &["y against x", "-0.5"]);
    assert_eq!(marks(&svg), [0, 0, 40]);
}

#[test]
fn few_rows_and_extreme_values_are_drawn() {
    says(&chart("SELECT 'a' AS name, 1 AS n WHERE false"), &["The result has no rows.", "Nothing to draw"]);
    says(&chart("SELECT 'a' AS name, NULL::INT AS n"), &["Nothing to draw"]);
    says(&chart("SELECT 'a' AS name, INTERVAL 90 MINUTE AS wait"), &["wait (minutes) by name", "90"]);
    assert_eq!(marks(&chart("SELECT 0 AS none, 0.0 AS nothing")), [2, 0, 0]);
    assert_eq!(marks(&chart("SELECT TIMESTAMP '2024-01-01 12:00:00' AS t, 5 AS n")), [0, 1, 1]);
    assert_eq!(marks(&chart("FROM (VALUES (1.7e308), (-1.7e308), (5e-324)) t(x)")), [0, 1, 3]);
    assert_eq!(marks(&chart("FROM (VALUES (DATE '0001-01-01', 1), (DATE '9999-12-31', 1)) t(day, n)")), [0, 1, 2]);
}

#[test]
fn many_rows_give_a_small_file_that_keeps_the_peak() {
    let line = chart("SELECT i, CASE WHEN i = 77777 THEN 100 ELSE i % 2 END AS y FROM range(200000) t(i)");
    let path = line.lines().find(|line| line.contains("stroke-linejoin")).unwrap().split('"').nth(1).unwrap();
    let heights = path.split('L').skip(1).map(|point| point.split_once(' ').unwrap().1.parse::<f64>().unwrap());
    assert_eq!(heights.filter(|y| *y < 200.0).count(), 1);
    assert!(line.len() < 100_000);
    assert!(chart("SELECT sin(i) AS x, sin(i * 1.37) AS y FROM range(200000) t(i)").len() < 600_000);
    let bars = chart("SELECT 'n' || i AS name, i FROM range(5000) t(i)");
    says(&bars, &["The first 50 of 5,000 rows."]);
    assert_eq!(marks(&bars), [50, 0, 0]);
}

#[test]
fn the_users_text_is_escaped_in_both_kinds_of_file() {
    let scratch = Scratch::with(&[]);
    let query = r#"SELECT '<script>&' || chr(1) AS "</title><b>", 1 AS "a"" onload=""x""#;
    for name in ["chart.svg", "chart.html"] {
        scratch.rqc(&["run", "-c", query, "--plot", name]).succeeds();
        let text = scratch.read(name);
        assert!(text.contains("&lt;script&gt;&amp;\u{fffd}") && text.contains("a&quot; onload=&quot;x"), "{text}");
        assert!(["<script", "<b>", "onload=\"", "\u{1}", "href", "src="].iter().all(|raw| !text.contains(raw)));
    }
    let page = scratch.read("chart.html");
    assert!(page.starts_with("<!DOCTYPE html>") && page.contains(&scratch.read("chart.svg")));
}

#[test]
fn every_result_is_printed_as_usual_and_the_last_is_drawn() {
    let scratch = Scratch::with(&[]);
    let queries = format!("{}; SELECT 'b' AS name, 2 AS last", include_str!("every_type.sql"));
    for format in ["csv", "json", "table"] {
        let words = ["run", "-c", &queries, "--format", format, "--plot", "chart.svg"];
        assert_eq!(scratch.rqc(&words).succeeds(), scratch.rqc(&words[..5]).succeeds());
    }
    says(&scratch.read("chart.svg"), &["last by name"]);

    let (_, closed) = std::io::pipe().unwrap();
    Outcome::of(rqc(scratch.path(), &["run", "-c", &queries, "--plot", "unread.svg"]).stdout(closed)).succeeds();
    assert_eq!(scratch.read("unread.svg"), scratch.read("chart.svg"));
}

#[test]
fn a_chart_that_cannot_be_drawn_changes_no_file() {
    let scratch = Scratch::with(&[("chart.svg", "as it was")]);
    let plot = |query, more: &[&str]| scratch.rqc(&[&["run", "-c", query, "--plot", "chart.svg"], more].concat());
    plot("SELECT 'a' AS name", &["-o", "out.csv"]).fails(1, &["needs a column of numbers", "`name` TEXT"]);
    plot("CREATE TABLE t (n INT)", &[]).fails(1, &["no statement gave a result"]);
    plot("SELECT 1", &["-o", "./chart.svg"]).fails(1, &["both name"]);
    let failed = plot("SELECT 1 AS n; SELECT ('x' || i)::INT FROM range(2) t(i)", &[]);
    failed.fails(1, &["x0"]);
    assert_eq!(failed.stdout, "n\n1\n");
    scratch.rqc(&["run", "-c", "SELECT 1", "--plot", "chart.png"]).fails(2, &[".svg or .html"]);
    assert_eq!(scratch.read("chart.svg"), "as it was");
    assert_eq!(files_under(scratch.path(), "").len(), 1);
}
