//! Turns a query file into a package for `rqc build`. Its definitions take effect now; its queries run later.

use std::collections::BTreeSet;
use std::path::Path;

use rqc_store::same_name;

use super::open::refusal;
use crate::bind::Tables;
use crate::error::{Error, Result};
use crate::loops::{Embedded, Package};
use crate::session::Session;
use crate::session::queries::parameters;
use crate::source::Source;
use crate::syntax::ast::{Name, Statement, StatementKind};

/// The object that a statement changes, replaces or drops.
fn changed(kind: &StatementKind) -> Option<&Name> {
    use StatementKind::{
        CopyFrom, CreateGraph, CreateModel, CreateTable, CreateTableAs, CreateView, Delete, Drop, Insert, Update,
    };
    match kind {
        Insert { table: name, .. } | CopyFrom { table: name, .. } | Drop { name, .. } => Some(name),
        Update { change, .. } | Delete(change) => Some(&change.table),
        CreateTable { target, .. }
        | CreateTableAs { target, .. }
        | CreateView { target, .. }
        | CreateGraph { target, .. }
        | CreateModel { target, .. } => Some(&target.name),
        _ => None,
    }
}

impl Session<'_> {
    /// The files of the package last as long as the session does.
    pub fn package(&mut self, source: &'static Source) -> Result<Package> {
        self.statements(source, None)?;
        let queries = std::mem::take(&mut self.queries);
        if queries.is_empty() {
            return Err(Error::new(format!("{} has no query, so a program would print nothing", source.name)));
        }
        let program = self.lower(&queries)?;
        let mut inputs = program.inputs();
        let mut named = BTreeSet::new();
        inputs.retain(|input| named.insert(&input.name));
        let tables = self.databases.open.as_ref().map_or_else(Vec::new, |open| open.take(&mut inputs));
        let mut embedded = Vec::new();
        for input in inputs {
            let database = self.databases.get(input.database);
            database.verify([input.file])?;
            embedded.push(Embedded {
                input: input.name.clone(),
                name: format!("data/{}", input.file),
                path: database.path(input.file),
            });
        }
        let (mut embedded_tables, mut parameters) = (BTreeSet::new(), Vec::new());
        for query in &queries {
            query.visit(&mut |node| {
                let built_in = node.scan().filter(|scan| scan.relation.extent.is_none());
                embedded_tables.extend(built_in.map(|scan| scan.relation.table.schema.name.clone()));
            });
            for (name, ty, _) in parameters::uses(query) {
                parameters.extend((!parameters.contains(&(name, ty))).then_some((name, ty)));
            }
        }
        parameters.sort_by_key(|(name, _)| *name);
        let file = Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy().into_owned();
        let embedded_tables = embedded_tables.into_iter().collect();
        Ok(Package { program, file, source: &source.text, parameters, embedded, embedded_tables, tables })
    }

    /// Refuses a statement that a built program cannot have, and says whether its work is left to the program.
    pub(crate) fn defer(&mut self, statement: &Statement) -> Result<bool> {
        use StatementKind::{
            CopyFrom, CopyTo, CreateIndex, CreateModel, CreateTable, CreateTableAs, Delete, Describe, Drop, Insert,
            Update,
        };
        let unsupported =
            |what: &str, fix: &str| Err(Error::new(format!("{what} is not supported in a built program")).help(fix));
        let (follows_query, frozen) = (!self.queries.is_empty(), &self.databases.frozen);
        if changed(&statement.kind).is_some_and(|name| frozen.iter().any(|table| same_name(table, &name.text))) {
            return unsupported("changing an earlier table after CREATE TABLE AS", "put the changes first");
        }
        let is_open = self.databases.open.is_some();
        match &statement.kind {
            CopyTo { .. } => return unsupported("COPY TO", "keep the query alone; the program takes -o FILE"),
            Describe(_) => return unsupported("DESCRIBE", "its --help lists the columns that it needs"),
            CreateTableAs { target, columns, query, .. } if is_open || !statement.parameters.is_empty() => {
                let mut frozen = [self.databases.names(), self.databases.model_names()].concat();
                frozen.extend(self.databases.graphs().into_iter().map(|graph| graph.name));
                self.databases.frozen = frozen;
                return self.create_view(target, columns, query).map(|()| true);
            }
            CreateModel { .. } if !statement.parameters.is_empty() => {
                return unsupported(
                    "a parameter in CREATE MODEL",
                    "a model is trained once, when the program is built",
                );
            }
            Insert { .. } | Update { .. } | Delete(_) if !statement.parameters.is_empty() => {
                return unsupported("a parameter in a change", "changes are made once, when it is built");
            }
            CreateTable { .. }
            | CreateTableAs { .. }
            | CreateIndex { .. }
            | CopyFrom { .. }
            | Insert { .. }
            | Update { .. }
            | Delete(_)
            | Drop { .. }
                if follows_query =>
            {
                return unsupported("making or changing a table after a query", "put the queries last");
            }
            _ => {}
        }
        match (&mut self.databases.open, &statement.kind) {
            (Some(open), CreateTable { target, .. }) => open.declare(&target.name),
            (Some(open), Insert { table, .. }) => open.insert(table)?,
            (Some(_), CopyFrom { columns, .. }) if !columns.is_empty() => {
                return Err(refusal("COPY into some of the columns"));
            }
            (Some(open), CopyFrom { table, file, .. }) => {
                open.copy(table, file)?;
                return self.databases.target(table).map(|_| true);
            }
            (Some(_), Update { .. } | Delete(_)) => return Err(refusal("UPDATE or DELETE")),
            (Some(_), CreateIndex { .. }) => return Ok(true),
            _ => {}
        }
        Ok(false)
    }
}
