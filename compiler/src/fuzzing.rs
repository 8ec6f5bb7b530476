//! Takes any text as far as generated Rust, on the tables of a catalog. It reads no file and runs nothing.

use std::path::PathBuf;
use std::rc::Rc;

use rqc_store::{Catalog, Function, Graph, Model};

use crate::bind::{Binder, Named, Tables};
use crate::error::{Error, Result};
use crate::plan::Relation;
use crate::rules::Switches;
use crate::source::Source;
use crate::syntax::ast::{self, StatementKind};
use crate::tuning::Tuning;
use crate::{choose, emit, lower, rules, syntax};

struct Fixed<'a>(&'a Catalog);

impl Tables for Fixed<'_> {
    fn named(&mut self, name: &str) -> Option<Named> {
        let relation = |table| Rc::new(Relation { database: 0, table, writable: false, extent: None });
        let table = self.0.table(name).cloned().map(relation).map(Named::Table);
        table.or_else(|| self.0.view(name).cloned().map(Named::View))
    }

    fn file(&mut self, _: &ast::File) -> Result<Rc<Relation>> {
        Err(Error::new("there are no files"))
    }

    fn names(&self) -> Vec<String> {
        self.0.tables.iter().map(|table| table.schema.name.clone()).collect()
    }

    fn functions(&self) -> Vec<Function> {
        self.0.functions.clone()
    }

    fn graphs(&self) -> Vec<Graph> {
        self.0.graphs.clone()
    }

    fn model(&self, name: &str) -> Option<Model> {
        self.0.model(name).cloned()
    }

    fn model_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn native_source(&mut self, _: &str, _: &str, _: Option<&str>) -> Result<PathBuf> {
        Err(Error::new("there are no files"))
    }

    fn parameter(&self, _: &str) -> Option<&str> {
        None
    }
}

/// Each error, as a user would see it.
pub fn errors(text: &str, catalog: &Catalog) -> Vec<String> {
    let compile = |query: &ast::Query| {
        let bound = Binder::new(&mut Fixed(catalog)).query(query)?;
        let tuning = &Tuning::default();
        let query = rules::rewrite(bound, Switches { disabled: &[], tuning }, None)?;
        let program = lower::lower(&[choose::choose(&query, tuning)?])?;
        program.verify().map_err(Error::bug)?;
        emit::source(emit::emit(&program))
    };
    let errors = match syntax::parse_file(Source::new("fuzz", text)) {
        Ok(statements) => {
            let queries = statements.iter().filter_map(|statement| {
                if let StatementKind::Query(query) = &statement.kind { Some(query) } else { None }
            });
            queries.filter_map(|query| compile(query).err()).collect()
        }
        Err(error) => vec![error],
    };
    errors.iter().map(|error| error.render(false)).collect()
}
