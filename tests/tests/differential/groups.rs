//! Tables that are stored as column groups, and queries that the rules for such tables take up.

use fastrand::Rng;
use rqc_tests::Row;

use crate::clauses::{Query, select_list};
use crate::joins::{Pattern, Source, Writer};
use crate::tables::{Size, Tables};

/// Makes some columns follow each other: each row takes their values from one of the first few rows.
fn correlate(rng: &mut Rng, rows: &mut [Row], columns: &[usize]) {
    let models: Vec<Row> = rows.iter().take(rng.usize(2..14)).cloned().collect();
    let (style, mut model) = (rng.u8(..4), 0);
    for row in rows {
        model = match style {
            // Long runs, or one model with few exceptions.
            0 if rng.u8(..) != 0 => model,
            1 if rng.u8(..30) != 0 => 0,
            _ => rng.usize(..models.len()),
        };
        columns.iter().for_each(|at| row[*at].clone_from(&models[model][*at]));
    }
}

/// The usual tables, whose four measures fall into two sets that follow each other.
pub fn tables(rng: &mut Rng, size: Size, turn: usize) -> Tables {
    let mut all = Tables::random(rng, size, turn);
    for table in &mut all.tables {
        table.options = " WITH (layout = 'cla')";
        for column in &mut table.columns {
            column.options.truncate(column.options.find(" ENCODING").unwrap_or(usize::MAX));
        }
        let mut measures: Vec<usize> = (table.columns.len() - 4..table.columns.len()).collect();
        rng.shuffle(&mut measures);
        measures.chunks(rng.usize(2..=4)).for_each(|columns| correlate(rng, &mut table.rows, columns));
    }
    all
}

impl Writer<'_> {
    /// A sum of integers, decimals and floats. The weights are quarters, so that any order gives the same sum.
    fn linear(&mut self, sources: &[Source]) -> String {
        let mut sum = self.rng.u8(..3).to_string();
        for _ in 0..self.rng.usize(2..6) {
            let term = if self.one_in(2) { self.factor(sources) } else { self.column(sources, &["n", "p"]) };
            let (sign, weight) = (self.pick(&["+", "-"]), self.pick(&["", "", "2 * ", "0.25 * ", "1.5e0 * "]));
            sum = if self.one_in(4) {
                format!("{weight}{term} {sign} ({sum})")
            } else {
                format!("{sum} {sign} {weight}{term}")
            };
        }
        sum
    }

    fn aggregate_of_groups(&mut self, sources: &[Source]) -> String {
        let argument = if self.one_in(2) { self.linear(sources) } else { self.column(sources, &["n", "p", "x"]) };
        if self.one_in(3) {
            self.total(sources)
        } else {
            format!("{}({argument})", self.pick(&["sum", "avg", "min", "max", "count"]))
        }
    }
}

/// Most are aggregates of one table.
pub fn query(mut writer: Writer) -> Query {
    if writer.one_in(3) {
        return writer.query();
    }
    let (entity, count) = (writer.rng.usize(..3), writer.pick(&[1, 1, 1, 2]));
    let mut joined = writer.join(entity, count, Pattern::Outer);
    let sources = joined.sources.clone();
    for _ in 0..writer.pick(&[0, 0, 1, 2]) {
        let (test, p) = (writer.condition(&sources, &[]), writer.column(&sources, &["p"]));
        joined.conditions.push(match writer.rng.u8(..6) {
            0 => format!("{} > 1", writer.linear(&sources)),
            1 => format!("CASE WHEN {p} > 1 THEN 12 // ({p} - 1) ELSE 5 END > 4"),
            _ => test,
        });
    }
    let keys = Vec::from_iter(writer.one_in(2).then(|| writer.column(&sources, &["n", "p", "x", "s"])));
    let mut items = keys.clone();
    items.extend((0..writer.rng.usize(2..4)).map(|_| writer.aggregate_of_groups(&sources)));
    let grouping = if keys.is_empty() { "" } else { "\nGROUP BY 1" };
    Query {
        sql: format!("SELECT {}{}{grouping}", select_list(&items), joined.clauses()),
        reference: None,
        ordered: false,
    }
}
