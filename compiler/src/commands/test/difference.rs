//! When two results in CSV agree, and how they are shown when they do not.

use std::fmt::Write;
use std::str::FromStr;
use std::time::{Duration, Instant};

use similar::{Algorithm, ChangeTag, capture_diff_slices_deadline, group_diff_ops};

use crate::console::counted;

const CONTEXT_ROWS: usize = 2;
const MOST_LINES: usize = 40;
const LONGEST_LINE: usize = 200;
/// After this long, the search for the shortest difference settles for a longer one.
const PATIENCE: Duration = Duration::from_secs(1);

/// How far apart two numbers may be, unless both are whole.
#[derive(Clone, Copy)]
pub struct Tolerance {
    relative: f64,
    absolute: f64,
}

impl Default for Tolerance {
    /// Enough for a sum that is taken in another order, even one that cancels to nothing.
    fn default() -> Tolerance {
        Tolerance { relative: 1e-9, absolute: 1e-12 }
    }
}

impl FromStr for Tolerance {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Tolerance, Self::Err> {
        let bound = text.parse::<f64>().ok().filter(|bound| bound.is_finite() && *bound >= 0.0);
        bound.map(|bound| Tolerance { relative: bound, absolute: bound }).ok_or("it takes a number such as 1e-6, or 0")
    }
}

impl Tolerance {
    fn admits(self, wanted: &str, got: &str) -> bool {
        let is_whole = |text: &str| text.trim_start_matches(['-', '+']).bytes().all(|byte| byte.is_ascii_digit());
        match (wanted.parse::<f64>(), got.parse::<f64>()) {
            _ if is_whole(wanted) && is_whole(got) => false,
            // Decimals may differ in digits that no float holds.
            (Ok(a), Ok(b)) if self.relative == 0.0 => a == b && significant(wanted) == significant(got),
            (Ok(a), Ok(b)) if a.is_finite() && b.is_finite() => {
                (a - b).abs() <= self.absolute.max(self.relative * a.abs().max(b.abs()))
            }
            _ => false,
        }
    }
}

/// A number's digits, without the zeros at either end.
fn significant(number: &str) -> String {
    let digits = number.chars().take_while(|letter| !letter.is_alphabetic()).filter(char::is_ascii_digit);
    digits.collect::<String>().trim_matches('0').into()
}

/// Cuts text at each `separator` that is not within quotes. A CSV reader would lose the empty lines between results,
/// and the difference between NULL and `""`.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |letter| {
        is_quoted ^= letter == '"';
        letter == separator && !is_quoted
    })
}

fn rows(text: &str) -> Vec<&str> {
    let rows = split(text.strip_suffix('\n').unwrap_or(text), '\n').filter(|_| !text.is_empty());
    rows.map(|row| row.strip_suffix('\r').unwrap_or(row)).collect()
}

/// A cell without its quotes, which an empty text keeps.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|text| !text.is_empty()).unwrap_or(cell)
}

fn agree(wanted: &str, got: &str, tolerance: Tolerance) -> bool {
    let cells = |row| split(row, ',').map(unquoted);
    wanted == got
        || cells(wanted).count() == cells(got).count()
            && cells(wanted).zip(cells(got)).all(|(wanted, got)| wanted == got || tolerance.admits(wanted, got))
}

/// A line that says where two results part, and then the rows around each difference. `None` if they agree.
pub fn difference(wanted: &str, got: &str, tolerance: Tolerance) -> Option<String> {
    let (wanted, mut got) = (rows(wanted), rows(got));
    for (wanted, got) in wanted.iter().zip(&mut got).filter(|(wanted, got)| agree(wanted, got, tolerance)) {
        *got = wanted;
    }
    let first = (0..wanted.len().max(got.len())).find(|at| wanted.get(*at) != got.get(*at))?;
    let line_of = |row: usize| 1 + wanted[..row].iter().map(|row| row.split('\n').count()).sum::<usize>();
    let mut shown = format!("the result differs from line {} on (- expected, + got)\n", line_of(first));

    let changes = capture_diff_slices_deadline(Algorithm::Myers, &wanted, &got, Some(Instant::now() + PATIENCE));
    let mut lines = Vec::new();
    for group in group_diff_ops(changes, CONTEXT_ROWS) {
        let start = group.first().map_or(0, |change| change.old_range().start);
        lines.extend((start > 0).then_some((' ', "...")));
        for change in group.iter().flat_map(|change| change.iter_changes(&wanted, &got)) {
            let sign = match change.tag() {
                ChangeTag::Equal => ' ',
                ChangeTag::Delete => '-',
                ChangeTag::Insert => '+',
            };
            lines.push((sign, change.value()));
        }
    }
    // The names of the columns are worth seeing, however far above they stand.
    if let (Some((' ', "...")), Some(header)) = (lines.first(), header_above(&wanted, first)) {
        lines.insert(0, (' ', header));
    }
    show(&lines, &mut shown);
    if sorted(&wanted) == sorted(&got) {
        shown.push_str("the rows are the same, in another order; ORDER BY fixes their order\n");
    }
    Some(shown)
}

/// The first row of the result that `row` is in, unless it is near enough to be shown anyway.
fn header_above<'a>(rows: &[&'a str], row: usize) -> Option<&'a str> {
    let start = rows[..row].iter().rposition(|row| row.is_empty()).map_or(0, |gap| gap + 1);
    rows.get(start).copied().filter(|_| start + CONTEXT_ROWS < row)
}

fn sorted<'a>(rows: &[&'a str]) -> Vec<&'a str> {
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    rows
}

/// A long run of one sign is cut, so that the other side is seen too.
fn show(lines: &[(char, &str)], shown: &mut String) {
    let mut seen = 0;
    for run in lines.chunk_by(|a, b| a.0 == b.0) {
        let is_last = seen >= MOST_LINES;
        let kept = if is_last { 0 } else { run.len().min(MOST_LINES / 4) };
        for (sign, row) in &run[..kept] {
            let cut = &row[..row.floor_char_boundary(LONGEST_LINE)];
            let _ = writeln!(shown, "{sign} {}{}", cut.replace('\n', "\\n"), if cut == *row { "" } else { "..." });
        }
        if is_last {
            return shown.push_str("  (more is left out)\n");
        } else if kept < run.len() {
            let _ = writeln!(shown, "{} (and {})", run[0].0, counted(run.len() - kept, "more row"));
        }
        seen += kept;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees(wanted: &str, got: &str) -> bool {
        difference(wanted, got, Tolerance::default()).is_none()
    }

    #[test]
    fn only_fractions_may_differ() {
        assert!(agrees("0.3,2,NaN,0\n", "0.30000000000000004,2.0,NaN,1e-17\n"));
        assert!(!agrees("0.3\n", "0.3001\n"));
        assert!(!agrees("10000000000000000\n", "10000000000000001\n"));
        assert!(!agrees("1e308\n", "inf\n"));
        assert!(!agrees("007\n", "7\n"));
    }

    #[test]
    fn no_tolerance_sees_every_digit() {
        let exact = |wanted, got| difference(wanted, got, "0".parse().unwrap()).is_none();
        assert!(exact("1.50\n", "1.5\n"));
        assert!(!exact("100000000000000000.01\n", "100000000000000000.02\n"));
    }

    #[test]
    fn spelling_is_free_but_null_is_not_empty_text() {
        assert!(agrees("\"a\",b\r\n\"x,\n\",1", "a,b\n\"x,\n\",1\n"));
        assert!(!agrees("a,\n", "a,\"\"\n"));
        assert!(!agrees("a\n", "a\n\n"));
        assert!(!agrees("", "\n"));
        assert!(!agrees("a\n", "a,\n"));
    }

    #[test]
    fn a_difference_far_down_is_shown_under_its_header() {
        let shown = difference("n\n1\n2\n3\n4\n5\n", "n\n1\n2\n3\n4\n6\n", Tolerance::default()).unwrap();
        assert_eq!(shown, "the result differs from line 6 on (- expected, + got)\n  n\n  ...\n  3\n  4\n- 5\n+ 6\n");
    }

    #[test]
    fn a_long_difference_is_cut_and_shows_both_sides() {
        let numbers = |start: usize| (start..start + 500).map(|number| format!("{number}\n")).collect::<String>();
        let shown = difference(&numbers(0), &numbers(1000), Tolerance::default()).unwrap();
        assert!(shown.contains("- (and 490 more rows)\n+ 1000\n") && shown.lines().count() < MOST_LINES, "{shown}");
    }
}
