//! Syntax tree to plan: resolves names and types, and refuses what has no meaning. A language ends here.
//!
//! The files of this folder bind SQL. Each other language has a folder.

mod aggregate;
mod aggregate_call;
mod aquery;
mod assembly;
mod built_in;
mod change;
mod clauses;
mod coerce;
mod column;
mod compare;
mod defined;
mod expression;
mod frame;
mod from;
mod function;
mod graph;
mod grouping;
mod list;
mod model;
mod online;
mod operator;
mod overload;
mod package;
mod passes;
mod placement;
mod query;
mod recursive;
mod scope;
mod select;
mod set;
mod sets;
mod subquery;
mod title;
mod unnest;
mod window;

use std::path::PathBuf;
use std::rc::Rc;

pub use change::{Changed, positions, stored_type};
pub use expression::parameter_type;
use rqc_store::{Function, Graph, Model, View};
pub use title::title;

use crate::error::Result;
use crate::plan::{Query, Relation};
use crate::syntax::ast;
use defined::Expansion;
use frame::Frame;
use online::series::Budget;

/// What the binder may ask about the session.
pub trait Tables {
    fn named(&mut self, name: &str) -> Option<Named>;

    /// A file as a table, imported if it is new or has changed.
    fn file(&mut self, file: &ast::File) -> Result<Rc<Relation>>;

    /// All the tables and views, to suggest one.
    fn names(&self) -> Vec<String>;

    /// The defined functions. One hides those of its name that come after it.
    fn functions(&self) -> Vec<Function>;

    /// The property graphs. One hides those of its name that come after it.
    fn graphs(&self) -> Vec<Graph>;

    fn model(&self, name: &str) -> Option<Model>;

    /// All the models, to suggest one.
    fn model_names(&self) -> Vec<String>;

    /// The C file of a function, if such functions are allowed. `remembered` is where it was when it was defined.
    fn native_source(&mut self, function: &str, written: &str, remembered: Option<&str>) -> Result<PathBuf>;

    /// The text given for a parameter. It decides the type only where the parameter's use does not.
    fn parameter(&self, name: &str) -> Option<&str>;
}

pub enum Named {
    Table(Rc<Relation>),
    View(View),
}

pub struct Binder<'a> {
    tables: &'a mut dyn Tables,
    /// The queries that enclose the one being bound, outermost first.
    frames: Vec<Frame>,
    /// The WITH queries in reach.
    ctes: Vec<(String, Query)>,
    /// The views being expanded, to notice one that uses itself.
    views: Vec<String>,
    /// The calls whose bodies are being bound, outermost first.
    expansions: Vec<Expansion>,
    /// How many calls the outermost of them has led to.
    expanded_calls: usize,
    /// How many tables and subqueries have been bound.
    bound_tables: usize,
    /// That of the innermost query that has one.
    budget: Option<Budget>,
}

impl<'a> Binder<'a> {
    pub fn new(tables: &'a mut dyn Tables) -> Binder<'a> {
        Binder {
            tables,
            frames: Vec::new(),
            ctes: Vec::new(),
            views: Vec::new(),
            expansions: Vec::new(),
            expanded_calls: 0,
            bound_tables: 0,
            budget: None,
        }
    }
}
