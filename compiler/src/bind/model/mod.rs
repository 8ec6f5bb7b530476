//! Binds the table functions on a model, such as `ML.WEIGHTS`. The model's numbers become literals of the plan.

mod prediction;

use rqc_store::{Model, ModelKind, View};
use rqc_values::Type;

use super::Binder;
use super::from::derived;
use super::scope::Scope;
use crate::error::{Error, Result};
use crate::plan::{Column, Expr, Plan, Query};
use crate::source::{Source, Span};
use crate::syntax::ast::ModelCall;
use crate::syntax::parse_query;
use prediction::Predictor;

const FUNCTIONS: [&str; 5] = ["PREDICT", "EVALUATE", "WEIGHTS", "PRINCIPAL_COMPONENTS", "PRINCIPAL_COMPONENT_INFO"];

/// Each reads the table `scored`.
const REGRESSION_METRICS: &str = include_str!("metrics/regression.sql");
const CLASSIFICATION_METRICS: &str = include_str!("metrics/classification.sql");

pub fn text(value: &str) -> Expr {
    Expr::literal(rqc_values::keep(value), Type::Text)
}

pub fn number(value: f64) -> Expr {
    Expr::literal(value, Type::Double)
}

fn table(fields: &[(&str, Type)], rows: Vec<Vec<Expr>>) -> Query {
    let columns: Vec<Column> = fields.iter().map(|(name, ty)| Column::new(name, *ty)).collect();
    let outputs = columns.iter().map(|column| (column.name.into(), *column)).collect();
    Query { plan: Plan::Values { columns, rows }, outputs }
}

/// The feature of each weight, and its category.
fn inputs(model: &Model) -> impl Iterator<Item = (&str, Option<&str>)> {
    model.features.iter().flat_map(|feature| {
        let category = |at: usize| feature.categories.as_ref().map(|all| &*all[at]);
        (0..feature.width()).map(move |at| (&*feature.name, category(at)))
    })
}

fn weights(model: &Model) -> Query {
    let is_multinomial = model.kind == ModelKind::Logistic && model.classes().len() != 2;
    let mut rows = Vec::new();
    for (at, output) in model.outputs.iter().enumerate() {
        let class = is_multinomial.then(|| model.classes().get(at).map_or(Expr::null(Type::Text), |label| text(label)));
        let names =
            inputs(model).map(|(name, category)| category.map_or(name.into(), |value| format!("{name}={value}")));
        let all = names.zip(&output.weights).chain([("__INTERCEPT__".into(), &output.intercept)]);
        rows.extend(
            all.map(|(name, weight)| [text(&name), number(*weight)].into_iter().chain(class.clone()).collect()),
        );
    }
    let fields = [("processed_input", Type::Text), ("weight", Type::Double), ("class_label", Type::Text)];
    table(&fields[..2 + usize::from(is_multinomial)], rows)
}

fn components(model: &Model) -> Query {
    let mut rows = Vec::new();
    for (id, output) in (0..).zip(&model.outputs) {
        rows.extend(inputs(model).zip(&output.weights).map(|((name, category), loading)| {
            let name = category.map_or(name.into(), |value| format!("{name}={value}"));
            vec![Expr::integer(id), text(&name), number(*loading)]
        }));
    }
    table(&[("principal_component_id", Type::BigInt), ("feature", Type::Text), ("numerical_value", Type::Double)], rows)
}

fn share_of_variance(model: &Model, variance: f64) -> Expr {
    if model.total_variance > 0.0 { number(variance / model.total_variance) } else { Expr::null(Type::Double) }
}

fn component_info(model: &Model) -> Query {
    let mut so_far = 0.0;
    let row = |(id, variance): (i64, &f64)| {
        so_far += variance;
        vec![
            Expr::integer(id),
            number(*variance),
            share_of_variance(model, *variance),
            share_of_variance(model, so_far),
        ]
    };
    let fields = [
        ("principal_component_id", Type::BigInt),
        ("eigenvalue", Type::Double),
        ("explained_variance_ratio", Type::Double),
        ("cumulative_explained_variance_ratio", Type::Double),
    ];
    table(&fields, (0..).zip(&model.variances).map(row).collect())
}

impl Binder<'_> {
    pub(super) fn model_call(&mut self, call: &ModelCall, span: Span) -> Result<Query> {
        let ModelCall { function, model: name, rows } = call;
        let model = self.tables.model(&name.text).ok_or_else(|| {
            let error = Error::at(name.span, format!("there is no model `{}`", name.text));
            let error = error.help("make it with CREATE MODEL, or name its database with --db");
            error.suggest(&name.text, self.tables.model_names().iter().map(String::as_str))
        })?;
        let (called, is_pca) = (function.text.to_ascii_uppercase(), model.kind == ModelKind::Pca);
        let wrong_kind = |hint: &str| {
            let message = format!("ML.{called} does not apply to `{}`, a {} model", model.name, model.kind.name());
            Err(Error::at(span, message).help(hint))
        };
        match (&*called, rows) {
            (other, _) if !FUNCTIONS.contains(&other) => {
                let error = Error::at(function.span, format!("there is no function ML.{called}"));
                Err(error.help(format!("there are {}", FUNCTIONS.join(", "))).suggest(&called, FUNCTIONS))
            }
            ("PREDICT", None) => {
                Err(Error::at(span, "ML.PREDICT needs rows").help("add TABLE name, or a query in brackets"))
            }
            ("PREDICT", Some(rows)) => Predictor::new(&model, self.table(rows)?, rows.span)?.predictions(),
            ("EVALUATE", Some(rows)) => {
                let bound = self.table(rows)?;
                self.evaluate(&model, bound, rows.span)
            }
            ("EVALUATE", None) if is_pca => {
                let explained = share_of_variance(&model, model.variances.iter().sum());
                Ok(table(&[("total_explained_variance_ratio", Type::Double)], vec![vec![explained]]))
            }
            ("EVALUATE", None) => {
                let training = View { name: model.name.clone(), columns: Vec::new(), query: model.query.clone() };
                let bound = derived(self.view(&training, span)?, "training");
                self.evaluate(&model, bound, span)
            }
            (_, Some(rows)) => Err(Error::at(rows.span, format!("ML.{called} takes only a model"))),
            ("WEIGHTS", None) if is_pca => wrong_kind("use ML.PRINCIPAL_COMPONENTS"),
            ("WEIGHTS", None) => Ok(weights(&model)),
            _ if !is_pca => wrong_kind("use ML.WEIGHTS"),
            ("PRINCIPAL_COMPONENTS", None) => Ok(components(&model)),
            _ => Ok(component_info(&model)),
        }
    }

    fn evaluate(&mut self, model: &Model, rows: (Plan, Scope), span: Span) -> Result<Query> {
        let predictor = Predictor::new(model, rows, span)?;
        let (mut scored, metrics) = match model.kind {
            ModelKind::Pca => return predictor.explained_variance(),
            ModelKind::Linear | ModelKind::Poisson => (predictor.scored_numbers()?, REGRESSION_METRICS),
            ModelKind::Logistic | ModelKind::Svm => (predictor.scored_classes()?, CLASSIFICATION_METRICS),
        };
        scored.plan.share_only(&scored.output_columns());
        let metrics = parse_query(Source::new("ML.EVALUATE", metrics))?;
        Binder { ctes: vec![("scored".into(), scored)], ..Binder::new(self.tables) }.query(&metrics)
    }
}
