//! Holds each method's answers to random package queries against the enumeration of all packages.

use std::rc::Rc;

use fastrand::Rng;
use rqc_tests::{Outcome, Scratch};

use crate::paql::{Item, Query, ROWS, SCHEMA};

const METHODS: [&str; 3] = ["auto", "direct", "sketchrefine"];
/// Groups of three rows make SketchRefine partition even these inputs.
const OPTIONS: &str = "OPTIONS (method = $method, gap = 0, partition_size = 3)";

/// The least cost of any package that passes.
fn least_cost(query: &Query) -> Option<f64> {
    let base = query.copies + 1;
    let package = |number: usize| -> Vec<Rc<Item>> {
        let copies = |at: usize| number / base.pow(at as u32) % base;
        query.rows.iter().enumerate().flat_map(|(at, row)| vec![row.clone(); copies(at)]).collect()
    };
    let passing =
        (0..base.pow(query.rows.len() as u32)).map(package).filter(|package| query.test.of(package) == Some(true));
    passing.filter_map(|package| query.cost.of(&package)).reduce(f64::min)
}

fn statement(query: &Query, test: &str) -> String {
    format!("SELECT PACKAGE(id) AS p FROM {}\nSUCH THAT {test}\n{} {OPTIONS};\n\n", query.input, query.cost.sql)
}

fn judge(query: &Query, least: f64, printed: &str, method: &str) -> Result<(), String> {
    let ids: Vec<usize> = printed.lines().skip(1).map(|id| id.parse().expect("an id")).collect();
    let row = |id: &usize| query.rows.iter().find(|row| row.id == *id).cloned();
    let package: Vec<_> = ids.iter().map(row).collect::<Option<_>>().ok_or(format!("{ids:?} is not of the input"))?;
    let cost = query.cost.of(&package).expect("a sum is never NULL");
    if !ids.is_sorted() || ids.chunk_by(|a, b| a == b).any(|same| same.len() > query.copies) {
        Err(format!("{ids:?} is out of order, or repeats a row too often"))
    } else if query.test.of(&package) != Some(true) {
        Err(format!("{ids:?} breaks a constraint"))
    } else if cost != least && method != "sketchrefine" {
        Err(format!("{ids:?} costs {cost} twentieths, and the best {least}"))
    } else {
        Ok(())
    }
}

pub struct Round {
    seed: u64,
    scratch: Scratch,
    feasible: Vec<(Query, f64)>,
    infeasible: Vec<Query>,
}

impl Round {
    pub fn new(seed: u64, feasible: usize, infeasible: usize) -> Round {
        let mut rng = Rng::with_seed(seed);
        let items: Vec<_> = (0..ROWS).map(|id| Rc::new(Item::random(&mut rng, id))).collect();
        let rows: Vec<String> = items.iter().map(|item| item.sql()).collect();
        let scratch = Scratch::with(&[]);
        scratch.sql(&format!("{SCHEMA}; INSERT INTO items VALUES {}", rows.join(", "))).succeeds();
        let mut round = Round { seed, scratch, feasible: Vec::new(), infeasible: Vec::new() };
        while round.feasible.len() < feasible || round.infeasible.len() < infeasible {
            let query = Query::random(&mut rng, &items);
            match least_cost(&query) {
                Some(least) if round.feasible.len() < feasible => round.feasible.push((query, least)),
                None if round.infeasible.len() < infeasible => round.infeasible.push(query),
                _ => {}
            }
        }
        round
    }

    fn run(&self, file: &str, method: &str, more: &[&str]) -> Outcome {
        let method = format!("method={method}");
        self.scratch.rqc(&[&["run", file, "--db", "db", "--format", "csv", "--quiet", "-p", &method], more].concat())
    }

    pub fn finds_the_best(&self) {
        let statements: Vec<String> =
            self.feasible.iter().map(|(query, _)| statement(query, &query.test.sql)).collect();
        self.scratch.write("feasible.sql", &statements.concat());
        let mut faults = Vec::new();
        for method in METHODS {
            let Outcome { stdout, stderr, .. } = self.run("feasible.sql", method, &["--threads", "1"]);
            let mut results = stdout.split("\n\n").filter(|printed| !printed.is_empty());
            for ((query, least), sql) in self.feasible.iter().zip(&statements) {
                let Some(printed) = results.next() else {
                    faults.push(format!("{sql}{method} gives no package: {stderr}\n\n"));
                    break;
                };
                faults
                    .extend(judge(query, *least, printed, method).err().map(|why| format!("{sql}{method}: {why}\n\n")));
            }
            if self.run("feasible.sql", method, &["--threads", "3"]).stdout != stdout {
                faults.push(format!("{method} gives other packages on three threads\n\n"));
            }
        }
        faults.sort_by_key(String::len);
        assert!(faults.is_empty(), "RQC_SEED={}: {} faults\n\n{}", self.seed, faults.len(), faults.concat());
    }

    /// A query with no package ends its program. So that these share one, each but the one that a parameter picks may
    /// choose the empty package.
    pub fn finds_none(&self) {
        let lenient = |(at, query): (usize, &Query)| {
            statement(query, &format!("({}) OR COUNT(*) < abs($picked::INTEGER - {at})::DOUBLE / 100", query.test.sql))
        };
        let statements: Vec<String> = self.infeasible.iter().enumerate().map(lenient).collect();
        self.scratch.write("none.sql", &statements.concat());
        for (at, sql) in statements.iter().enumerate() {
            for method in METHODS {
                let outcome = self.run("none.sql", method, &["-p", &format!("picked={at}")]);
                let verdict = outcome.refusal(1, &["infeasible"]);
                let printed = outcome.stdout.matches("id").count();
                assert!(verdict.is_ok() && printed == at, "RQC_SEED={}, {method}:\n{sql}{outcome:?}", self.seed);
            }
        }
    }
}
