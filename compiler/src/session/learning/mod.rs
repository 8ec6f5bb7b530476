//! CREATE MODEL.

mod options;
mod rows;

use rqc_learning::{Data, Options, Trained, train};
use rqc_store::{Feature, Label, Model, Output, same_name};
use rqc_values::Type;

use crate::error::{Error, Result};
use crate::plan::Query;
use crate::session::standalone::open::refusal;
use crate::session::{Purpose, Session};
use crate::source::{Span, printable};
use crate::syntax::ast::{self, Creation, Name, Object};

/// The position of the label among a query's columns, each of which must have a name of its own.
fn find_label(query: &Query, label: Option<&Name>, span: Span) -> Result<Option<usize>> {
    let names = || query.outputs.iter().map(|(name, _)| name.as_str());
    let position = |name: &str| names().position(|other| same_name(other, name));
    if let Some((_, name)) = names().enumerate().find(|(at, name)| position(name) != Some(*at)) {
        return Err(Error::at(span, format!("two columns are named `{name}`")).help("give one an alias"));
    }
    let Some(label) = label else { return Ok(None) };
    let found = position(&label.text).ok_or_else(|| {
        let error = Error::at(label.span, format!("the query has no column `{}` to be the label", label.text));
        error.help("name it with input_label_cols = ['name']").suggest(&label.text, names())
    });
    found.map(Some)
}

/// A model with the right columns and no knowledge, against which later statements can be checked.
fn untrained(query: &Query, label: Option<usize>, options: &Options) -> Model {
    let columns = query.outputs.iter().enumerate().filter(|(at, _)| Some(*at) != label);
    let features: Vec<Feature> = columns
        .map(|(_, (name, column))| Feature { name: name.clone(), categories: (column.ty == Type::Text).then(Vec::new) })
        .collect();
    let output = Output { weights: vec![0.0; features.iter().map(Feature::width).sum()], intercept: 0.0 };
    let label = label.map(|at| &query.outputs[at]);
    Model {
        name: String::new(),
        kind: options.kind,
        query: String::new(),
        label: label.map(|(name, column)| Label { name: name.clone(), ty: column.ty, classes: Vec::new() }),
        features,
        outputs: vec![output; options.components.clamp(1, 1000)],
        variances: Vec::new(),
        total_variance: 0.0,
    }
}

impl Session<'_> {
    fn is_check(&self) -> bool {
        self.context.purpose == Purpose::Check
    }

    pub(crate) fn create_model(
        &mut self,
        target: &Creation,
        options: &[(Name, ast::Expr)],
        query: &ast::Query,
    ) -> Result<()> {
        let Some(database) = self.home_of(target, Object::Model)? else { return Ok(()) };
        // A program that is built without its data still carries its model, so that learns from the rows at hand.
        let open = self.databases.open.take();
        let model =
            self.learn(target, options, query, &|table| open.as_ref().is_some_and(|tables| tables.awaits(table)));
        self.databases.open = open;
        let model = Model { name: target.name.text.clone(), query: query.span.stored(), ..model? };
        self.put(database, target, Object::Model, |transaction| {
            transaction.catalog.models.push(model);
            Ok(())
        })
    }

    /// `lacks_rows` tells the tables that get their rows only when a built program runs.
    fn learn(
        &mut self,
        target: &Creation,
        options: &[(Name, ast::Expr)],
        query: &ast::Query,
        lacks_rows: &dyn Fn(&str) -> bool,
    ) -> Result<Model> {
        let (options, label) = self.model_options(options, target.name.span)?;
        let bound = self.binder().query(query)?;
        let (label, mut is_incomplete) = (find_label(&bound, label.as_ref(), query.span)?, false);
        bound.visit(&mut |node| {
            is_incomplete |= node.scan().is_some_and(|scan| lacks_rows(&scan.relation.table.schema.name));
        });
        if is_incomplete {
            return Err(refusal("training on a table that the program fills"));
        }
        if self.is_check() {
            return Ok(untrained(&bound, label, &options));
        }
        self.context.start_threads();
        let (console, title) = (self.context.console, format!("training {}", target.name.text));
        let (rows, parts) = self.training_rows(query, &bound)?;
        let data = Data { rows, names: bound.outputs.iter().map(|(name, _)| name.clone()).collect(), label, parts };
        let spinner = console.spinner(&title);
        let progress = |state: &str| spinner.set_message(printable(&format!("{title}: {state}")));
        let trained = console.timed("train", || train(data, &options, &progress));
        drop(spinner);
        let Trained { model, notes } = trained.map_err(|cause| Error::at(query.span, cause))?;
        notes.iter().for_each(|note| console.note(&format!("{}: {note}", target.name.text)));
        Ok(model)
    }
}
