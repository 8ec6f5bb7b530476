//! DESCRIBE: the columns of a table or of a query's result.

use rqc_store::Schema;
use rqc_values::{Type, Value, keep};

use crate::bind::stored_type;
use crate::error::Result;
use crate::plan::{Column, Plan};
use crate::session::Session;
use crate::source::AQUERY_LINE;
use crate::syntax::ast;

const HEADINGS: [&str; 6] = ["column_name", "column_type", "null", "key", "default", "extra"];

/// The table and the position of a result column, where the query does no more than pick columns.
fn origin(plan: &Plan, column: Column) -> Option<(&Schema, usize)> {
    let Plan::Scan(scan) = plan else { return None };
    Some((&scan.relation.table.schema, scan.position(column)?))
}

fn description<'a>(name: &'a str, ty: Type, origin: Option<(&'a Schema, usize)>) -> [Value<'a>; 6] {
    let field = origin.map(|(schema, position)| &schema.fields[position]);
    let is_primary = origin.is_some_and(|(schema, position)| schema.primary_key.contains(&position));
    let is_unique = origin.is_some_and(|(schema, position)| schema.unique.iter().any(|key| key.contains(&position)));
    let is_required = is_primary || field.is_some_and(|field| field.not_null);
    let cells = [
        Some(name),
        Some(keep(&stored_type(ty).to_string())),
        Some(if is_required { "NO" } else { "YES" }),
        is_primary.then_some("PRI").or(is_unique.then_some("UNI")),
        field.and_then(|field| field.default.as_deref()).map(|text| text.trim_start_matches(AQUERY_LINE).trim_start()),
        field.and_then(|field| field.caveat.as_deref()),
    ];
    cells.map(|cell| cell.map_or(Value::Null, Value::Text))
}

impl Session<'_> {
    pub(crate) fn describe(&mut self, query: &ast::Query) -> Result<()> {
        let query = self.binder().query(query)?;
        if self.context.purpose.is_rehearsal() {
            return Ok(());
        }
        let outputs = query.outputs.iter();
        let rows: Vec<_> =
            outputs.map(|(name, output)| description(name, output.ty, origin(&query.plan, *output))).collect();
        self.output.write_rows(&HEADINGS.map(|heading| (heading, Type::Text)), &rows)
    }
}
