//! One database with its queries and SQLite's answers, and the runs of rqc that are held against them.

use fastrand::Rng;
use rqc_tests::{Row, Scratch, Tolerance, first_difference, read_csv, show, sort_rows};

use crate::clauses::Query;
use crate::joins::Writer;
use crate::sqlite::Sqlite;
use crate::tables::{Size, Tables};
use crate::{groups, series, trends};

/// Sums of quotients round differently in different orders, and may cancel to nearly nothing.
const TOLERANCE: Tolerance = Tolerance { relative: 1e-9, absolute: 1e-6 };

/// Draws one query.
type Write = fn(Writer) -> Query;

pub struct Round {
    seed: u64,
    scratch: Scratch,
    cases: Vec<Case>,
}

struct Case {
    query: Query,
    answer: Vec<Row>,
}

impl Round {
    pub fn new(seed: u64, size: Size, queries: usize) -> Round {
        let mut rng = Rng::with_seed(seed);
        let tables = Tables::random(&mut rng, size, seed as usize);
        let sqlite = Sqlite::new(&tables, if size >= Size::Crowded { 15_000 } else { 4_000 });
        Round::draw(seed, rng, &tables, sqlite, queries, |mut writer| writer.query())
    }

    /// Queries on tables that are stored as column groups.
    pub fn on_groups(seed: u64, size: Size, queries: usize) -> Round {
        let mut rng = Rng::with_seed(seed);
        let tables = groups::tables(&mut rng, size, seed as usize);
        Round::draw(seed, rng, &tables, Sqlite::new(&tables, 4_000), queries, groups::query)
    }

    /// Queries that `write` draws on tables of time series.
    pub fn on_series(seed: u64, size: Size, queries: usize, write: Write) -> Round {
        let mut rng = Rng::with_seed(seed);
        let tables = series::tables(&mut rng, size);
        Round::draw(seed, rng, &tables, Sqlite::new(&tables, 80_000), queries, write)
    }

    /// Queries that `write` draws on tables of trends.
    pub fn on_trends(seed: u64, size: Size, queries: usize, write: Write) -> Round {
        let mut rng = Rng::with_seed(seed);
        let tables = trends::tables(&mut rng, size);
        Round::draw(seed, rng, &tables, Sqlite::new(&tables, 30_000), queries, write)
    }

    fn draw(seed: u64, mut rng: Rng, tables: &Tables, mut sqlite: Sqlite, queries: usize, write: Write) -> Round {
        let mut cases = Vec::new();
        while cases.len() < queries {
            let query = write(Writer::new(rng.fork(), tables));
            let Some(mut answer) = sqlite.answer(query.reference.as_ref().unwrap_or(&query.sql)) else { continue };
            // Random conditions often leave nothing, and a wrong plan can find nothing too.
            let is_blank = answer.iter().flatten().all(|cell| cell.as_ref().is_none_or(|text| text == "0"));
            if is_blank && rng.u8(..8) != 0 {
                continue;
            }
            if !query.ordered {
                sort_rows(&mut answer);
            }
            cases.push(Case { query, answer });
        }
        let scratch = Scratch::with(&[]);
        tables.write(&scratch);
        scratch.write("queries.sql", &cases.iter().map(|case| format!("{};\n\n", case.query.sql)).collect::<String>());
        if let Err(why) = scratch.rqc(&["run", "load.sql", "--db", "db"]).result() {
            panic!("RQC_SEED={seed}: load.sql fails with {why}");
        }
        Round { seed, scratch, cases }
    }

    fn run(&self, file: &str, options: &[&str]) -> Result<String, String> {
        self.scratch.rqc(&[&["run", file, "--db", "db", "--format", "csv"], options].concat()).result()
    }

    /// Each query's result as it is printed, or why it has none. No cell holds a line end, and every row has a comma.
    fn results(&self, options: &[&str]) -> Vec<Result<String, String>> {
        let why = match self.run("queries.sql", options) {
            Ok(printed) => {
                let whole = |text: &str| Ok(format!("{}\n", text.trim_end_matches('\n')));
                let results: Vec<_> = printed.split("\n\n").map(whole).collect();
                assert_eq!(results.len(), self.cases.len(), "RQC_SEED={}: one result per query", self.seed);
                return results;
            }
            Err(why) => why,
        };
        let alone: Vec<_> = (0..self.cases.len()).map(|number| self.run(&self.file_of(number), options)).collect();
        let seed = self.seed;
        assert!(alone.iter().any(Result::is_err), "RQC_SEED={seed}: only queries.sql as a whole fails, with {why}");
        alone
    }

    /// Writes one query to a file of its own, and gives the file's name.
    fn file_of(&self, number: usize) -> String {
        let name = format!("query_{number}.sql");
        self.scratch.write(&name, &self.cases[number].query.sql);
        name
    }

    /// Runs the queries and gives their results. It fails, with the shortest query first, if `check` refuses any.
    fn checked(&self, options: &[&str], check: impl Fn(usize, &str) -> Result<(), String>) -> Vec<String> {
        let (results, mut faults) = (self.results(options), Vec::new());
        for (number, result) in results.iter().enumerate() {
            if let Err(why) = result.clone().and_then(|printed| check(number, &printed)) {
                let (sql, folder) = (&self.cases[number].query.sql, self.scratch.path().display());
                let again = format!("rqc run {folder}/{} --db {folder}/db {}", self.file_of(number), options.join(" "));
                faults.push((sql.len(), format!("{sql};\n\n{why}\nto run it alone: {again}\n\n")));
            }
        }
        faults.sort();
        let report: String = faults.iter().map(|(_, fault)| fault.as_str()).collect();
        assert!(faults.is_empty(), "RQC_SEED={}: {} queries fail\n\n{report}", self.seed, faults.len());
        results.into_iter().flatten().collect()
    }

    /// Checks each result against SQLite's, and gives them as they were printed.
    pub fn agrees(&self, options: &[&str]) -> Vec<String> {
        self.checked(options, |number, printed| {
            let (Case { query, answer }, rows) = (&self.cases[number], &mut read_csv(printed)[1..]);
            if !query.ordered {
                sort_rows(rows);
            }
            let both = |at| Err(format!("rqc:\n{}\nSQLite:\n{}", excerpt(rows, at), excerpt(answer, at)));
            first_difference(rows, answer, TOLERANCE).map_or(Ok(()), both)
        })
    }

    /// Checks that the results are the bytes of an earlier run.
    pub fn prints(&self, options: &[&str], earlier: &[String]) {
        self.checked(options, |number, printed| {
            if printed == earlier[number] {
                return Ok(());
            }
            let (now, earlier) = (read_csv(printed), read_csv(&earlier[number]));
            let at = now.iter().zip(&earlier).take_while(|(a, b)| a == b).count();
            Err(format!("with {options:?}:\n{}\nbefore:\n{}", excerpt(&now, at), excerpt(&earlier, at)))
        });
    }
}

/// The rows around position `at`.
fn excerpt(rows: &[Row], at: usize) -> String {
    let (from, to) = (at.saturating_sub(3), rows.len().min(at + 5));
    format!("{}({} rows; shown from row {}; look at row {})\n", show(&rows[from..to]), rows.len(), from + 1, at + 1)
}
