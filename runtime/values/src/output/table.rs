//! Tables for a terminal.

use std::collections::VecDeque;

use comfy_table::{CellAlignment, ContentLineStyle, LineStyle, Table, TableStyle, presets};

use crate::{Type, Value, format};

/// A result of up to so many rows is shown whole.
const MOST_ROWS: usize = 1000;
/// Of a longer one, so many rows are shown from each end.
const END_ROWS: usize = 20;
const MOST_CHARACTERS: usize = 1000;

const LINES: TableStyle = presets::UTF8_FULL_CONDENSED
    .header_lines(ContentLineStyle::new('│', '│', '│'))
    .header_separator(LineStyle::new('├', '─', '┼', '┤'))
    .content_lines(ContentLineStyle::new('│', '│', '│'));

type Row = Vec<String>;

/// The rows that may yet be shown. Widths depend on all of them, so they wait for the end of the result.
#[derive(Default)]
pub struct Excerpt {
    first: Vec<Row>,
    last: VecDeque<Row>,
    rows: usize,
}

impl Excerpt {
    pub fn row(&mut self, values: &[Value], types: &[Type]) {
        let dropped = if self.last.len() == END_ROWS { self.last.pop_front() } else { None };
        let mut row = dropped.unwrap_or_else(|| vec![String::new(); types.len()]);
        for ((cell, &value), &ty) in row.iter_mut().zip(values).zip(types) {
            cell.clear();
            format::write(cell, value, ty);
        }
        self.keep(row);
        self.rows += 1;
    }

    pub fn append(&mut self, later: Excerpt) {
        later.first.into_iter().chain(later.last).for_each(|row| self.keep(row));
        self.rows += later.rows;
    }

    fn keep(&mut self, row: Row) {
        if self.first.len() < MOST_ROWS {
            return self.first.push(row);
        }
        if self.last.len() == END_ROWS {
            self.last.pop_front();
        }
        self.last.push_back(row);
    }

    pub fn render(self, names: Option<&[String]>, types: &[Type]) -> String {
        let mut shown = self.first;
        shown.extend(self.last);
        let mut count = format!("{} {}", self.rows, if self.rows == 1 { "row" } else { "rows" });
        if self.rows > MOST_ROWS {
            shown.splice(END_ROWS..shown.len() - END_ROWS, [vec!["…".to_owned(); types.len()]]);
            count += &format!(" (the first and last {END_ROWS} are shown; --format csv writes them all)");
        }
        let mut table = Table::new();
        table.load_style(LINES);
        if let Some(names) = names {
            table.set_header(names.iter().map(|name| printable(name)));
        }
        table.add_rows(shown.iter().map(|row| row.iter().map(|cell| printable(cell))));
        for (column, _) in table.column_iter_mut().zip(types).filter(|(_, ty)| ty.is_numeric()) {
            column.set_cell_alignment(CellAlignment::Right);
        }
        format!("{table}\n{count}\n")
    }
}

/// Data must not move the cursor, change colours or turn the line's direction round.
fn printable(text: &str) -> String {
    let mut out = String::new();
    let mut characters = text.chars();
    for character in characters.by_ref().take(MOST_CHARACTERS) {
        if character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    out.extend(characters.next().map(|_| '…'));
    out
}
