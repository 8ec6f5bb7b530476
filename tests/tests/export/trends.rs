//! `--plot` on a COMPARE query.

use rqc_tests::Scratch;

/// Shop `s` sells `s * s + week` in each of the weeks 0, 10 and 50, all of one item.
const SALES: &str = "CREATE TEMP TABLE sales AS
    SELECT s AS shop, week, 'item ' || week AS item, s * s + week AS sold, s = 1 AS is_first
    FROM range(1, 7) t(s), (VALUES (0), (10), (50)) w(week);";
const SHOPS: &str = "FROM sales COMPARE [(shop AS a) <-> (shop AS b)]";

/// What is printed, and the chart.
fn plot(queries: &str) -> (String, String) {
    let scratch = Scratch::with(&[]);
    let printed = scratch.rqc(&["run", "-c", &format!("{SALES}{queries}"), "--plot", "chart.svg"]).succeeds();
    (printed, scratch.read("chart.svg"))
}

fn lines(svg: &str) -> usize {
    svg.matches("stroke-linejoin").count()
}

#[track_caller]
fn says(svg: &str, texts: &[&str]) {
    for text in texts {
        assert!(svg.contains(&format!(">{text}<")), "`{text}` is not in {svg}");
    }
}

#[test]
fn the_trends_of_the_first_pairs_are_drawn_whatever_is_selected() {
    let (printed, svg) = plot(&format!(
        "SELECT 'first' AS word; SELECT -score AS score {SHOPS} [week AS w, sum(sold) AS v]
         USING MAX OVER DIFF(1) AS score HAVING a < b ORDER BY score DESC LIMIT 4 OFFSET 1"
    ));
    assert_eq!(printed, "word\nfirst\n\nscore\n-5.0\n-7.0\n-8.0\n-9.0\n");
    says(&svg, &["sum(sold) by week, for each trend", "Of the 4 pairs, the first 3."]);
    says(&svg, &["shop = 2 against shop = 3: score 5.0", "shop = 4: 66 at 50", "shop = 1: 1 at 0"]);
    assert_eq!(lines(&svg), 4);
}

#[test]
fn of_several_groupings_and_measures_the_first_rows_are_drawn() {
    let (printed, svg) = plot(
        "WITH late AS (FROM sales WHERE week > 0) SELECT b FROM late WHERE shop < 4
         COMPARE [((false = is_first) AS a) <-> (a, shop AS b)] [(week AS w, count(*) AS n), (item AS i, max(sold) AS v)]
         USING SUM OVER DIFF(1) AS score ORDER BY score DESC, v, b LIMIT 2",
    );
    assert_eq!(printed, "b\n2\n2\n");
    says(&svg, &["max(sold) by item, for each trend", "is_first = false", "is_first = false, shop = 2", "59", "54"]);
    says(&svg, &["Of the 2 pairs, the first 1 with the first&#39;s grouping and measure."]);
    assert_eq!(svg.matches("<rect").count(), 4);
}

#[test]
fn no_pairs_give_an_empty_chart() {
    let (printed, svg) =
        plot(&format!("SELECT a {SHOPS} [week AS w, sum(sold) AS v] USING MAX OVER DIFF(1) AS score HAVING a > 9"));
    assert_eq!(printed, "a\n");
    says(&svg, &["Nothing to draw"]);
}

#[test]
fn a_last_result_that_is_not_pairs_is_drawn_itself() {
    let pairs = format!("{SHOPS} [week AS w, sum(sold) AS v] USING MAX OVER DIFF(1) AS score HAVING a + b = 3");
    let (printed, svg) = plot(&format!("SELECT score {pairs}; SELECT count(*) AS pairs {pairs}"));
    assert_eq!(printed, "score\n3.0\n3.0\n\npairs\n2\n");
    says(&svg, &["pairs"]);
    assert_eq!(lines(&svg), 0);
}
