//! CREATE PROPERTY GRAPH.

use rqc_store::{Catalog, Graph, Transaction};

use super::Session;
use super::define::{is_wanted, remove};
use crate::error::Result;
use crate::source::Span;
use crate::syntax::ast::{self, Creation, Object};

impl Session<'_> {
    /// `statement` is the text that the database keeps.
    pub(super) fn create_graph(&mut self, target: &Creation, graph: &ast::Graph, statement: Span) -> Result<()> {
        let (name, database) = (&target.name.text, self.databases.for_new(target.temporary)?);
        let is_needed =
            |catalog: &Catalog| is_wanted(target, Object::Graph, catalog.graph(name).map(|_| Object::Graph));
        if !is_needed(self.databases.get(database).catalog())? {
            return Ok(());
        }
        self.binder().check_graph(graph)?;
        // Another process may have taken the name meanwhile.
        let change = |transaction: &mut Transaction| {
            if is_needed(&transaction.catalog)? {
                remove(transaction, Object::Graph, name)?;
                transaction.catalog.graphs.push(Graph { name: name.clone(), definition: statement.stored() });
            }
            Ok(())
        };
        self.context.console.timed("store", || self.databases.write(database, change))
    }
}
