//! What people put under a table: a total, and footnotes.

use super::header::{Kind, kind, typed_columns};
use super::records::Dialect;
use super::sniff::{self, Line};
use crate::Options;
use crate::error::{counted, quoted};
use crate::typing::{Mark, Number, Rules};

const MOST_FOOTNOTES: usize = 50;
const TOTALS: [&str; 10] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "итого", "合计"];
/// How a remark starts, in lower case.
const REMARKS: &str = "source:|sources:|source :|data source:|note:|notes:|footnote|quelle:|stand:|fuente:|fonte:|\
    bron:|generated |exported |downloaded |last updated|copyright |end of report|©|# |*|†";

/// The lines from `start` to the end of `text`, which are a table's rows and whatever stands below them.
pub(super) struct Rows<'a> {
    pub text: &'a str,
    pub start: usize,
    pub dialect: Dialect,
    pub options: &'a Options,
}

impl<'a> Rows<'a> {
    /// The last line first, as far up as each is a record of its own.
    fn upwards(&self, mut end: usize) -> impl Iterator<Item = Line<'a>> {
        std::iter::from_fn(move || {
            let above = self.text.get(self.start..end).filter(|above| !above.is_empty())?;
            let above = above.strip_suffix('\n').unwrap_or(above);
            let above = above.strip_suffix('\r').unwrap_or(above);
            let start = self.start + above.rfind(['\n', '\r']).map_or(0, |at| at + 1);
            let line = sniff::lines(&self.text[..end], start, self.dialect).next()?;
            // A quote without its pair ends a cell that began in an earlier line.
            let quotes = self.text[start..end].bytes().filter(|&byte| Some(byte) == self.dialect.quote).count();
            end = start;
            (quotes.is_multiple_of(2) && !line.cells.is_empty()).then_some(line)
        })
    }

    fn shown(&self, line: &Line) -> String {
        quoted(self.text[line.start..line.end].trim_end())
    }

    /// Where the rows end and the footnotes start. `sample` is the first rows of a table of `width` columns.
    pub fn above_footnotes(&self, sample: &[Line], width: usize, note: &mut dyn FnMut(String)) -> usize {
        let (options, end) = (self.options, self.text.len());
        if options.footer.is_some() || options.null_padding {
            return end;
        }
        let labels = Labels::of(sample, width, options);
        let (mut tail, mut filled) = (Vec::new(), 0);
        for line in self.upwards(end).take_while(|line| line.is_blank() || labels.is_footnote(line, true)) {
            filled += usize::from(!line.is_blank());
            if filled > MOST_FOOTNOTES {
                return end;
            }
            tail.push(line);
        }
        // A line is set apart by a blank line, a total or a footnote above it.
        let above = tail.last().and_then(|top| self.upwards(top.start).next());
        let is_under_total = above.is_some_and(|line| TOTALS.contains(&label(&line).as_str()));
        let mut footer: Vec<&Line> = Vec::new();
        for line in tail.iter().rev() {
            if line.is_blank() || labels.is_footnote(line, is_under_total || !footer.is_empty()) {
                footer.push(line);
            }
        }
        let footnotes: Vec<_> = footer.iter().filter(|line| !line.is_blank()).collect();
        let Some(first) = footnotes.first().filter(|_| footer[0].start > self.start) else { return end };
        let (count, shown) = (counted(footnotes.len(), "line"), self.shown(first));
        note(format!("skipped {count} below the table, from {shown} on; `footer` sets how many"));
        footer[0].start
    }

    /// Where the rows before `end` end, once a total is left out. `holds_text` is whether a column could hold its label.
    pub fn above_total(&self, end: usize, holds_text: impl Fn(usize) -> bool, note: &mut dyn FnMut(String)) -> usize {
        let Some(total) = self.upwards(end).find(|line| !line.is_blank()).filter(|line| line.cells.len() > 1) else {
            return end;
        };
        let label = label(&total);
        let is_total = TOTALS.contains(&label.as_str());
        if self.options.footer == Some(0) || !is_total && !label.split(' ').any(|word| TOTALS.contains(&word)) {
            return end;
        }
        let (shown, sums_up) = (self.shown(&total), self.sums_up(&total));
        let below = self.options.footer.unwrap_or_else(|| filled_lines(&self.text[total.end..]));
        let may_be_row = total.cells.iter().position(|cell| !cell.is_blank()).is_some_and(holds_text);
        if sums_up && self.options.footer.is_none() && !(self.options.is_verbatim() && may_be_row) {
            note(format!(
                "left out the last row, {shown}, which is the total of the others; footer = {below} keeps it"
            ));
            return total.start;
        }
        if sums_up || is_total {
            let footer = below + 1;
            note(format!("the last row, {shown}, may be a total and is read as data; footer = {footer} leaves it out"));
        }
        end
    }

    /// Whether a number in `total` is the sum of its column, over two or more rows.
    fn sums_up(&self, total: &Line) -> bool {
        let number = |line: &Line, position, mark| Number::read(line.text(position), mark)?.text.parse::<f64>().ok();
        let places = (0..total.cells.len()).flat_map(|position| [(position, Mark::Point), (position, Mark::Comma)]);
        let mut sums: Vec<_> = places
            .filter_map(|(position, mark)| Some((position, mark, number(total, position, mark)?, 0.0, 0)))
            .collect();
        for line in sniff::lines(&self.text[..total.start], self.start, self.dialect) {
            for (position, mark, _, sum, terms) in &mut sums {
                if let Some(term) = number(&line, *position, *mark).filter(|&term| term != 0.0) {
                    (*sum, *terms) = (*sum + term, *terms + 1);
                }
            }
        }
        sums.iter().any(|&(_, _, stated, sum, terms)| terms > 1 && (stated - sum).abs() <= stated.abs() * 1e-9 + 0.0051)
    }
}

/// The first text in a line, in lower case.
fn label(line: &Line) -> String {
    let first = line.cells.iter().find(|cell| !cell.is_blank());
    first.map(|cell| cell.text.trim().trim_end_matches(':').to_lowercase()).unwrap_or_default()
}

/// The lines that the option `footer` counts.
pub(super) fn filled_lines(text: &str) -> usize {
    text.split(['\n', '\r']).filter(|line| !line.trim_ascii().is_empty()).count()
}

/// The first column of a table, where a footnote would stand. A row that was cut short looks like its cells.
struct Labels<'a> {
    cells: Vec<&'a str>,
    are_values: bool,
    width: usize,
    options: &'a Options,
}

impl<'a> Labels<'a> {
    fn of(sample: &'a [Line], width: usize, options: &'a Options) -> Labels<'a> {
        // The last line of a short file is the one in question.
        let rows = sample[..sample.len().saturating_sub(1)].iter().take_while(|line| !line.is_blank());
        let cells = rows.filter(|line| line.filled() >= width.min(2)).map(|line| line.text(0)).collect();
        Labels { cells, are_values: !typed_columns(sample, 1, &Rules::new(options)).is_empty(), width, options }
    }

    fn is_footnote(&self, line: &Line, is_apart: bool) -> bool {
        let text = line.text(0);
        if kind(text, &Rules::new(self.options)) != Kind::Word {
            return false;
        }
        let stands_out = |test: &dyn Fn(&str) -> bool| test(text) && !self.cells.iter().any(|cell| test(cell));
        let words = |text: &str| text.split_whitespace().count();
        let is_remark = stands_out(&is_remark) && (line.cells.len() == 1 || words(text) > 1);
        let is_prose = stands_out(&|cell| cell.contains(": ")) || stands_out(&|cell| words(cell) >= words(text).max(3));
        let is_no_value = self.are_values && text.starts_with(char::is_alphabetic);
        match line.cells.len() {
            1 if self.width > 1 => is_apart || is_remark || !self.options.is_verbatim() && (is_prose || is_no_value),
            cells if cells < self.width => is_remark || is_apart && is_prose,
            // It has the shape of a row.
            _ if self.options.is_verbatim() => false,
            _ if self.width > 1 && line.filled() == 1 => is_remark || is_apart && (is_prose || is_no_value),
            // The commas of a sentence have spaces after them.
            _ => is_remark && (is_apart || line.cells.get(1).is_some_and(|cell| cell.text.starts_with(' '))),
        }
    }
}

fn is_remark(text: &str) -> bool {
    let lower = text.to_lowercase();
    let counts_rows = lower.starts_with('(') && (lower.contains(" row)") || lower.contains(" rows"));
    counts_rows || matches!(&*lower, "end" | "eof") || REMARKS.split('|').any(|start| lower.starts_with(start))
}
