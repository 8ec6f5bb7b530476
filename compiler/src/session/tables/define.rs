//! CREATE and DROP.

use rqc_store::{Catalog, Graph, Layout, Schema, Transaction, View, same_name};

use super::insertions::literal_rows;
use super::schema;
use crate::bind::{Tables, positions};
use crate::error::{Error, Result};
use crate::plan::Query;
use crate::session::Session;
use crate::source::Span;
use crate::syntax::ast::{self, ColumnDefinition, Constraint, Creation, IfPresent, Name, Object};

fn noun(object: Object) -> &'static str {
    match object {
        Object::Table => "table",
        Object::View => "view",
        Object::Index => "index",
        Object::Function => "function",
        Object::Model => "model",
        Object::Graph => "property graph",
    }
}

/// What has the name that an object would have. Tables and views share their names.
fn object_named(catalog: &Catalog, object: Object, name: &str) -> Option<Object> {
    match object {
        Object::Index => table_of_index(catalog, name).map(|_| object),
        Object::Function => catalog.function(name).map(|_| object),
        Object::Model => catalog.model(name).map(|_| object),
        Object::Graph => catalog.graph(name).map(|_| object),
        Object::Table | Object::View => {
            catalog.table(name).map(|_| Object::Table).or(catalog.view(name).map(|_| Object::View))
        }
    }
}

fn table_of_index(catalog: &Catalog, index: &str) -> Option<String> {
    let mut schemas = catalog.tables.iter().map(|table| &table.schema);
    schemas
        .find(|schema| schema.named_indexes.iter().any(|(named, ..)| same_name(named, index)))
        .map(|schema| schema.name.clone())
}

/// Whether the object is to be made, given what has its name now.
fn is_wanted(target: &Creation, object: Object, catalog: &Catalog) -> Result<bool> {
    let Name { text, span } = &target.name;
    match (object_named(catalog, object, text), target.if_present) {
        (None, _) => Ok(true),
        (Some(_), IfPresent::Keep) => Ok(false),
        (Some(present), IfPresent::Replace) if present == object => Ok(true),
        (Some(present), _) => {
            let may_replace = present == object && object != Object::Index;
            let fix = if may_replace { "write CREATE OR REPLACE, or IF NOT EXISTS" } else { "drop it first" };
            Err(Error::at(*span, format!("the {} `{text}` already exists", noun(present))).help(fix))
        }
    }
}

fn remove(transaction: &mut Transaction, object: Object, name: &str) -> Result<()> {
    match object {
        Object::Table => transaction.drop_table(name)?,
        Object::View => transaction.catalog.views.retain(|view| !same_name(&view.name, name)),
        Object::Function => transaction.catalog.functions.retain(|function| !same_name(&function.name, name)),
        Object::Model => transaction.catalog.models.retain(|model| !same_name(&model.name, name)),
        Object::Graph => transaction.catalog.graphs.retain(|graph| !same_name(&graph.name, name)),
        Object::Index => {
            if let Some(table) = table_of_index(&transaction.catalog, name) {
                transaction
                    .alter(&table, |schema| schema.named_indexes.retain(|(named, ..)| !same_name(named, name)))?;
            }
        }
    }
    Ok(())
}

impl Session<'_> {
    /// The database in which an object is to be made, unless the one that is there stays.
    pub(crate) fn home_of(&mut self, target: &Creation, object: Object) -> Result<Option<usize>> {
        if matches!(object, Object::Table | Object::View) {
            self.databases.refuse_given(&target.name)?;
        }
        let database = self.databases.for_new(target.temporary)?;
        Ok(is_wanted(target, object, self.databases.get(database).catalog())?.then_some(database))
    }

    /// Makes an object in place of any of its name. Another process may have taken the name meanwhile.
    pub(crate) fn put(
        &mut self,
        database: usize,
        target: &Creation,
        object: Object,
        make: impl FnOnce(&mut Transaction) -> Result<()>,
    ) -> Result<()> {
        let change = |transaction: &mut Transaction| {
            if !is_wanted(target, object, &transaction.catalog)? {
                return Ok(());
            }
            remove(transaction, object, &target.name.text)?;
            make(transaction)
        };
        self.context.console.timed("store", || self.databases.write(database, change))
    }

    pub(crate) fn create_table(
        &mut self,
        target: &Creation,
        columns: &[ColumnDefinition],
        constraints: &[Constraint],
        layout: Layout,
    ) -> Result<()> {
        let Some(database) = self.home_of(target, Object::Table)? else { return Ok(()) };
        let declare = |catalog: &Catalog| schema::declared(&target.name, columns, constraints, catalog);
        for (field, column) in declare(self.databases.get(database).catalog())?.fields.iter().zip(columns) {
            if let Some(default) = &column.default {
                self.binder().default_of(field, default.span)?;
            }
        }
        self.put(database, target, Object::Table, |transaction| {
            let schema = Schema { layout, ..declare(&transaction.catalog)? };
            let columns = schema::no_rows(&schema);
            Ok(transaction.create(schema, columns)?)
        })
    }

    pub(crate) fn create_table_as(
        &mut self,
        target: &Creation,
        names: &[Name],
        query: &ast::Query,
        layout: Layout,
    ) -> Result<()> {
        let Some(database) = self.home_of(target, Object::Table)? else { return Ok(()) };
        let bound = self.binder().query(query)?;
        let schema_of =
            |query: &Query| schema::of_result(&target.name.text, query, names).map(|made| Schema { layout, ..made });
        let (schema, columns) = match (schema_of(&bound)?, literal_rows(&bound, self.context)?) {
            (schema, Some(columns)) => (schema, columns),
            // Building an index may bring in another process's changes, and with them other columns.
            (_, None) => {
                let planned = self.plan(|binder| binder.query(query))?;
                (schema_of(&planned)?, self.rows(planned)?)
            }
        };
        self.put(database, target, Object::Table, |transaction| Ok(transaction.create(schema, columns)?))
    }

    pub(crate) fn create_view(&mut self, target: &Creation, names: &[Name], query: &ast::Query) -> Result<()> {
        let Some(database) = self.home_of(target, Object::View)? else { return Ok(()) };
        let schema = schema::of_result(&target.name.text, &self.binder().query(query)?, names)?;
        let columns = schema.fields.into_iter().take(names.len()).map(|field| field.name).collect();
        self.put(database, target, Object::View, |transaction| {
            transaction.catalog.views.push(View { name: schema.name, columns, query: query.span.stored() });
            Ok(())
        })
    }

    /// `statement` is the text that the database keeps.
    pub(crate) fn create_graph(&mut self, target: &Creation, graph: &ast::Graph, statement: Span) -> Result<()> {
        let Some(database) = self.home_of(target, Object::Graph)? else { return Ok(()) };
        self.binder().check_graph(graph)?;
        self.put(database, target, Object::Graph, |transaction| {
            transaction.catalog.graphs.push(Graph { name: target.name.text.clone(), definition: statement.stored() });
            Ok(())
        })
    }

    pub(crate) fn create_index(&mut self, target: &Creation, table: &Name, names: &[Name], unique: bool) -> Result<()> {
        let database = self.databases.target(table)?.database;
        let change = |transaction: &mut Transaction| {
            if !is_wanted(target, Object::Index, &transaction.catalog)? {
                return Ok(());
            }
            let gone = || Error::at(table.span, format!("there is no table `{}`", table.text));
            let columns = positions(&transaction.catalog.table(&table.text).ok_or_else(gone)?.schema, names)?;
            let index = (target.name.text.clone(), columns, unique);
            Ok(transaction.alter(&table.text, |schema| schema.named_indexes.push(index))?)
        };
        let _spinner = self.context.console.spinner(&format!("indexing {}", table.text));
        self.context.console.timed("index", || self.databases.write(database, change))
    }

    pub(crate) fn drop(&mut self, object: Object, name: &Name, if_exists: bool) -> Result<()> {
        if matches!(object, Object::Table | Object::View) {
            self.databases.refuse_given(name)?;
        }
        let found = self.databases.defined().find_map(|database| {
            Some((database, object_named(self.databases.get(database).catalog(), object, &name.text)?))
        });
        match found {
            Some((database, present)) if present == object => {
                self.databases.write(database, |transaction| remove(transaction, object, &name.text))
            }
            Some((_, present)) => {
                let error = Error::at(name.span, format!("`{}` is a {}", name.text, noun(present)));
                Err(error.help(format!("write DROP {}", noun(present).to_uppercase())))
            }
            None if if_exists => Ok(()),
            None => {
                let names = match object {
                    Object::Index => Vec::new(),
                    Object::Function => self.databases.functions().into_iter().map(|function| function.name).collect(),
                    Object::Model => self.databases.model_names(),
                    Object::Graph => self.databases.graphs().into_iter().map(|graph| graph.name).collect(),
                    Object::Table | Object::View => self.databases.names(),
                };
                let error = Error::at(name.span, format!("there is no {} `{}`", noun(object), name.text));
                Err(error.suggest(&name.text, names.iter().map(String::as_str)))
            }
        }
    }
}
