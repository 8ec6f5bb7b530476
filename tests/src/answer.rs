//! Results as rows of cells, and when two of them agree.

use std::cmp::Ordering;

/// `None` is NULL.
pub type Row = Vec<Option<String>>;

/// How far apart two floats may be. Whole numbers and texts must be equal.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    pub absolute: f64,
}

/// Reads rqc's CSV. General readers skip empty lines, and cannot tell NULL from the empty text `""`.
pub fn read_csv(text: &str) -> Vec<Row> {
    let (mut rows, mut row, mut cell) = (Vec::new(), Row::new(), None::<String>);
    let (mut letters, mut quoted) = (text.chars().peekable(), false);
    while let Some(letter) = letters.next() {
        match letter {
            '"' if quoted && letters.next_if_eq(&'"').is_some() => cell.get_or_insert_default().push('"'),
            '"' => {
                quoted = !quoted;
                cell.get_or_insert_default();
            }
            ',' if !quoted => row.push(cell.take()),
            '\n' if !quoted => {
                row.push(cell.take());
                rows.push(std::mem::take(&mut row));
            }
            _ => cell.get_or_insert_default().push(letter),
        }
    }
    assert!(row.is_empty() && cell.is_none(), "the last line has no end:\n{text}");
    rows
}

/// The rows as CSV.
pub fn show(rows: &[Row]) -> String {
    let cell = |cell: &Option<String>| match cell {
        Some(text) if text.is_empty() || text.contains([',', '"', '\n']) => {
            format!("\"{}\"", text.replace('"', "\"\""))
        }
        other => other.clone().unwrap_or_default(),
    };
    rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(",") + "\n").collect()
}

fn agree(got: &str, wanted: &str, tolerance: Tolerance) -> bool {
    let whole = |text: &str| text.parse::<i128>().is_ok();
    match (got.parse::<f64>(), wanted.parse::<f64>()) {
        (Ok(a), Ok(b)) if a.is_finite() && b.is_finite() && !(whole(got) && whole(wanted)) => {
            (a - b).abs() <= tolerance.absolute.max(tolerance.relative * b.abs())
        }
        _ => got == wanted,
    }
}

/// The position of the first row that differs, or that only one side has.
pub fn first_difference(got: &[Row], wanted: &[Row], tolerance: Tolerance) -> Option<usize> {
    let same_cell = |cells: (&Option<String>, &Option<String>)| match cells {
        (Some(got), Some(wanted)) => agree(got, wanted, tolerance),
        (got, wanted) => got == wanted,
    };
    let same_row = |(got, wanted): (&Row, &Row)| got.len() == wanted.len() && got.iter().zip(wanted).all(same_cell);
    let agreed = got.iter().zip(wanted).take_while(|rows| same_row(*rows)).count();
    (agreed < got.len().max(wanted.len())).then_some(agreed)
}

/// Sorts rows so that the spelling of a number, `2` or `2.0`, does not change its place.
pub fn sort_rows(rows: &mut [Row]) {
    let number = |cell: &Option<String>| cell.as_ref()?.parse::<f64>().ok().map(|number| number + 0.0);
    let order = |(a, b): (&Option<String>, &Option<String>)| match (number(a), number(b)) {
        (Some(x), Some(y)) => x.total_cmp(&y),
        (x, y) => (x.is_some(), a).cmp(&(y.is_some(), b)),
    };
    rows.sort_by(|a, b| a.iter().zip(b).map(order).find(|order| order.is_ne()).unwrap_or(Ordering::Equal));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_reads_back_as_it_is_shown() {
        let text = "a,\"\",\n\n\"x,\"\"y\"\"\n\",1\n";
        let cell = |text: &str| Some(text.to_owned());
        assert_eq!(read_csv(text), [vec![cell("a"), cell(""), None], vec![None], vec![cell("x,\"y\"\n"), cell("1")]]);
        assert_eq!(show(&read_csv(text)), text);
    }

    #[test]
    fn only_floats_may_differ() {
        let tolerance = Tolerance { relative: 1e-9, absolute: 0.0 };
        let difference = |got, wanted| first_difference(&read_csv(got), &read_csv(wanted), tolerance);
        assert_eq!(difference("0.30000000000000004,2,NaN\n", "0.3,2.0,NaN\n"), None);
        assert_eq!(difference("0.3001\n", "0.3\n"), Some(0));
        assert_eq!(difference("10000000000000001\n", "10000000000000000\n"), Some(0));
        assert_eq!(difference("1.0\n", "inf\n"), Some(0));
        assert_eq!(difference("a,\n", "a,\"\"\n"), Some(0));
        assert_eq!(difference("a\n", "a\nb\n"), Some(1));
    }
}
