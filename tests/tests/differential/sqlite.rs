//! The reference engine.

use rqc_tests::Row;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, params_from_iter};

use crate::tables::Tables;

pub struct Sqlite {
    connection: Connection,
    /// The most that a query may cost, in thousands of instructions.
    budget: i32,
}

/// The same query in SQLite's dialect, where `/` truncates integers and NULL is the least value.
fn translate(sql: &str) -> String {
    let sql = sql.replace(" / ", " * 1.0 / ").replace(" // ", " / ");
    sql.replace(" ASC", " ASC NULLS LAST").replace("NULLS LAST NULLS FIRST", "NULLS FIRST")
}

struct Median;

impl Aggregate<Vec<f64>, Option<f64>> for Median {
    fn init(&self, _: &mut Context) -> rusqlite::Result<Vec<f64>> {
        Ok(Vec::new())
    }

    fn step(&self, call: &mut Context, values: &mut Vec<f64>) -> rusqlite::Result<()> {
        call.get::<Option<f64>>(0).map(|value| values.extend(value))
    }

    fn finalize(&self, _: &mut Context, values: Option<Vec<f64>>) -> rusqlite::Result<Option<f64>> {
        Ok(values.filter(|values| !values.is_empty()).map(|mut values| {
            values.sort_by(f64::total_cmp);
            values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
        }))
    }
}

/// SQLite is built without these.
fn add_functions(connection: &Connection) {
    let pow =
        |call: &mut Context| Ok(call.get::<Option<f64>>(0)?.zip(call.get(1)?).map(|(base, power)| base.powf(power)));
    connection.create_scalar_function("pow", 2, FunctionFlags::default(), pow).unwrap();
    connection.create_aggregate_function("median", 1, FunctionFlags::default(), Median).unwrap();
}

impl Sqlite {
    pub fn new(tables: &Tables, budget: i32) -> Sqlite {
        let connection = Connection::open_in_memory().unwrap();
        add_functions(&connection);
        connection.execute_batch("PRAGMA case_sensitive_like = true; PRAGMA temp_store = memory; BEGIN").unwrap();
        for table in &tables.tables {
            let name = &table.shape.text;
            let columns: Vec<_> = table.columns.iter().map(|column| format!("{} {}", column.name, column.ty)).collect();
            connection.execute_batch(&format!("CREATE TABLE {name} ({})", columns.join(", "))).unwrap();
            let places = vec!["?"; columns.len()].join(", ");
            let mut insert = connection.prepare(&format!("INSERT INTO {name} VALUES ({places})")).unwrap();
            for row in &table.rows {
                insert.execute(params_from_iter(row)).unwrap();
            }
            for link in &table.shape.links {
                let (first, all) = (&link.columns[0], link.columns.join(", "));
                connection.execute_batch(&format!("CREATE INDEX {name}_{first} ON {name} ({all})")).unwrap();
            }
        }
        connection.execute_batch("COMMIT; ANALYZE").unwrap();
        Sqlite { connection, budget }
    }

    /// `None` if the query is too costly. The cost is counted in SQLite's instructions, so a seed draws the same
    /// queries on any machine.
    pub fn answer(&mut self, sql: &str) -> Option<Vec<Row>> {
        let mut thousands_left = self.budget;
        let is_spent = move || {
            thousands_left -= 1;
            thousands_left < 0
        };
        self.connection.progress_handler(1000, Some(is_spent)).unwrap();
        let cell = |value: ValueRef| match value {
            ValueRef::Null => None,
            ValueRef::Integer(number) => Some(number.to_string()),
            ValueRef::Real(number) => Some(format!("{number:?}")),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Some(String::from_utf8_lossy(bytes).into_owned()),
        };
        let rows = self.connection.prepare(&translate(sql)).and_then(|mut statement| {
            let width = statement.column_count();
            statement.query_map([], |row| (0..width).map(|column| row.get_ref(column).map(cell)).collect())?.collect()
        });
        match rows {
            Ok(rows) => Some(rows).filter(|rows: &Vec<Row>| rows.len() <= 150_000),
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) => None,
            Err(error) => panic!("SQLite refuses the query: {error}\n{sql}"),
        }
    }
}
