//! Applies a model to rows, as expressions on top of their plan.

use rqc_store::{Feature, Label, Model, ModelKind, same_name};
use rqc_values::Type;

use super::{number, text};
use crate::bind::aggregate::{Operands, reduce};
use crate::bind::coerce::convert;
use crate::bind::function::function;
use crate::bind::operator::{arithmetic, compare};
use crate::bind::scope::Scope;
use crate::error::{Error, Result};
use crate::plan::{Column, Comparison, Expr, JoinKind, Op, Plan, Query};
use crate::source::Span;
use crate::syntax::ast::Name;

/// A wrong answer that was held to be certain still has a finite loss.
const LEAST_PROBABILITY: f64 = 1e-15;

pub struct Predictor<'a> {
    model: &'a Model,
    plan: Plan,
    scope: Scope,
    /// The value of each of the model's linear functions. They are NULL where a number is.
    scores: Vec<Expr>,
    span: Span,
}

fn case(branches: impl Iterator<Item = (Expr, Expr)>, ty: Type) -> Expr {
    let args: Vec<Expr> = branches.flat_map(<[Expr; 2]>::from).chain([Expr::null(ty)]).collect();
    if args.len() == 1 { Expr::null(ty) } else { Expr::call(Op::Case, args, ty) }
}

/// In halves, so that the depth of thousands of terms stays small.
fn sum(terms: &[Expr], span: Span) -> Result<Expr> {
    match terms {
        [] => Ok(number(0.0)),
        [only] => Ok(only.clone()),
        _ => {
            let (first, second) = terms.split_at(terms.len() / 2);
            arithmetic("+", vec![sum(first, span)?, sum(second, span)?], span)
        }
    }
}

impl<'a> Predictor<'a> {
    pub fn new(model: &'a Model, (plan, scope): (Plan, Scope), span: Span) -> Result<Predictor<'a>> {
        let mut predictor = Predictor { model, plan, scope, scores: Vec::new(), span };
        let (mut terms, mut first) = (vec![Vec::new(); model.outputs.len()], 0);
        for feature in &model.features {
            terms.iter_mut().zip(predictor.terms(feature, first)?).for_each(|(all, term)| all.push(term));
            first += feature.width();
        }
        for (mut terms, output) in terms.into_iter().zip(&model.outputs) {
            terms.push(number(output.intercept));
            predictor.scores.push(predictor.plan.define("score", sum(&terms, span)?).into());
        }
        Ok(predictor)
    }

    fn apply(&self, symbol: &str, a: &Expr, b: &Expr) -> Result<Expr> {
        arithmetic(symbol, vec![a.clone(), b.clone()], self.span)
    }

    fn column(&self, name: &str) -> Result<Expr> {
        let found = self.scope.find(None, &Name { text: name.into(), span: self.span })?.ok_or_else(|| {
            let error = Error::at(self.span, format!("the model `{}` needs a column `{name}`", self.model.name));
            error.suggest(name, self.scope.0.iter().map(|entry| &*entry.name))
        })?;
        self.scope.0[found].expr(self.span)
    }

    /// A column as the type that the model was trained on: DOUBLE or TEXT.
    fn input(&self, name: &str, ty: Type) -> Result<Expr> {
        let value = self.column(name)?;
        match (value.ty, ty) {
            (Type::Boolean, Type::Double) => convert(convert(value, Type::Integer, self.span)?, ty, self.span),
            (given, _) if given == ty || given == Type::Null || given.is_numeric() && ty == Type::Double => {
                convert(value, ty, self.span)
            }
            (given, _) => {
                let (model, wanted) = (&self.model.name, if ty == Type::Text { "text" } else { "numbers" });
                let message = format!("`{name}` is {given} here, but the model `{model}` was trained on {wanted}");
                Err(Error::at(self.span, message).help(format!("cast it to {ty}")))
            }
        }
    }

    /// What a feature adds to each score. `first` is the position of its first weight.
    fn terms(&mut self, feature: &Feature, first: usize) -> Result<Vec<Expr>> {
        let weights = |at: usize| self.model.outputs.iter().map(move |output| number(output.weights[first + at]));
        let Some(categories) = &feature.categories else {
            let value = self.input(&feature.name, Type::Double)?;
            return weights(0).map(|weight| self.apply("*", &value, &weight)).collect();
        };
        let (value, key) = (self.input(&feature.name, Type::Text)?, Column::new("category", Type::Text));
        let found: Vec<Column> = self.model.outputs.iter().map(|_| Column::new("weight", Type::Double)).collect();
        let row = |(at, category): (usize, &String)| [text(category)].into_iter().chain(weights(at)).collect();
        let rows = categories.iter().enumerate().map(row).collect();
        let known = Plan::Values { columns: [&[key], &found[..]].concat(), rows };
        self.plan.update(|plan| plan.join(JoinKind::Left, known, vec![value.equals(key.into())]));
        Ok(found.into_iter().map(|weight| Expr::from(weight).or_else(number(0.0))).collect())
    }

    fn label(&self) -> Result<&'a Label> {
        self.model.label.as_ref().ok_or_else(|| Error::bug("a model has no label"))
    }

    fn exp(&self, value: Expr) -> Result<Expr> {
        function("exp", vec![value], self.span)
    }

    fn predicted_number(&self) -> Result<Expr> {
        let score = self.scores[0].clone();
        if self.model.kind == ModelKind::Poisson { self.exp(score) } else { Ok(score) }
    }

    /// For each class, whether it is the predicted one unless an earlier one is, and its probability.
    fn classes(&mut self) -> Result<Vec<(Expr, Expr)>> {
        let scores = match &self.scores[..] {
            [positive] => vec![self.apply("*", positive, &number(0.0))?, positive.clone()],
            several => several.to_vec(),
        };
        let highest: Expr = self.plan.define("highest", function("greatest", scores.clone(), self.span)?).into();
        let mut odds = Vec::new();
        for score in &scores {
            let power = self.exp(self.apply("-", score, &highest)?)?;
            odds.push(Expr::from(self.plan.define("odds", power)));
        }
        let total: Expr = self.plan.define("total", sum(&odds, self.span)?).into();
        let class = |(score, odds): (Expr, &Expr)| Ok((score.equals(highest.clone()), self.apply("/", odds, &total)?));
        scores.into_iter().zip(&odds).map(class).collect()
    }

    fn class_labels(&self) -> Result<Vec<Expr>> {
        let label = self.label()?;
        label.classes.iter().map(|class| convert(text(class), label.ty, self.span)).collect()
    }

    fn finish(mut self, outputs: Vec<(String, Expr)>) -> Query {
        let define = |(name, value): (String, Expr)| {
            let column = self.plan.define(&name, value);
            (name, column)
        };
        Query { outputs: outputs.into_iter().map(define).collect(), plan: self.plan }
    }

    /// The result of ML.PREDICT: the predictions, and then the rows' own columns.
    pub fn predictions(mut self) -> Result<Query> {
        let name = self.model.label.as_ref().map_or(String::new(), |label| format!("predicted_{}", label.name));
        let mut outputs = match self.model.kind {
            ModelKind::Pca => (1..).map(|id| format!("principal_component_{id}")).zip(self.scores.clone()).collect(),
            ModelKind::Linear | ModelKind::Poisson => vec![(name, self.predicted_number()?)],
            ModelKind::Logistic | ModelKind::Svm => {
                let (is_predicted, probabilities): (Vec<Expr>, _) = self.classes()?.into_iter().unzip();
                let predicted = case(is_predicted.into_iter().zip(self.class_labels()?), self.label()?.ty);
                let (suffix, detail) = if self.model.kind == ModelKind::Svm {
                    ("score", self.scores[0].clone())
                } else {
                    let list = function("list_value", probabilities, self.span)?;
                    ("probs", self.scores[0].clone().null_test().choose(Expr::null(list.ty), list))
                };
                vec![(name.clone(), predicted), (format!("{name}_{suffix}"), detail)]
            }
        };
        for entry in self.scope.0.iter().filter(|entry| !entry.hidden && entry.unreadable.is_none()) {
            if outputs.iter().any(|(title, _)| same_name(title, &entry.name) && title.starts_with("predicted_")) {
                let error = Error::at(self.span, format!("the rows already have a column `{}`", entry.name));
                return Err(error.help("rename it, or leave it out"));
            }
            outputs.push((entry.name.clone(), entry.column.into()));
        }
        Ok(self.finish(outputs))
    }

    /// Leaves out the rows that lack a number, or `other`.
    fn keep_complete(&mut self, other: Option<&Expr>) {
        let known = self.scores.first().into_iter().chain(other).map(|value| value.clone().null_test().negation());
        let known = known.collect();
        self.plan.update(|plan| plan.filter(known));
    }

    /// The input of the metrics of a regression.
    pub fn scored_numbers(mut self) -> Result<Query> {
        let (actual, predicted) = (self.input(&self.label()?.name, Type::Double)?, self.predicted_number()?);
        self.keep_complete(Some(&actual));
        Ok(self.finish(vec![("actual".into(), actual), ("predicted".into(), predicted)]))
    }

    /// The input of the metrics of a classifier. Of two classes only the positive one is judged.
    pub fn scored_classes(mut self) -> Result<Query> {
        let (label, span) = (self.column(&self.label()?.name)?, self.span);
        self.keep_complete(Some(&label));
        let (is_predicted, probabilities): (Vec<Expr>, Vec<Expr>) = self.classes()?.into_iter().unzip();
        let is_actual = |class| compare(label.clone(), Comparison::Equal, class, span);
        let is_actual = self.class_labels()?.into_iter().map(is_actual).collect::<Result<Vec<_>>>()?;
        let position = |tests: Vec<Expr>| case(tests.into_iter().zip((0..).map(Expr::integer)), Type::BigInt);
        let actual: Expr = self.plan.define("actual", position(is_actual).or_else(Expr::integer(-1))).into();
        let predicted: Expr = self.plan.define("predicted", position(is_predicted)).into();
        let of_class = |class: &Expr| {
            let each = (0..).map(|at| class.clone().equals(Expr::integer(at))).zip(probabilities.iter().cloned());
            case(each, Type::Double)
        };
        let loss = if self.model.kind == ModelKind::Svm {
            Expr::null(Type::Double)
        } else {
            let probability = function("greatest", vec![of_class(&actual), number(LEAST_PROBABILITY)], span)?;
            self.apply("-", &number(0.0), &function("ln", vec![probability], span)?)?
        };
        let loss = self.plan.define("loss", loss);
        let (class, score) = if let [only] = &self.scores[..] {
            (Expr::integer(1), only.clone())
        } else {
            let (column, count) = (Column::new("class", Type::BigInt), Expr::integer(self.scores.len() as i64));
            self.plan.update(|input| Plan::Series { input: Box::new(input), column, count });
            (column.into(), of_class(&column.into()))
        };
        let outputs = [
            ("is_actual", actual.clone().equals(class.clone())),
            ("is_predicted", predicted.clone().equals(class.clone())),
            ("is_right", actual.equals(predicted)),
            ("class", class),
            ("score", score),
            ("loss", loss.into()),
        ];
        Ok(self.finish(outputs.map(|(name, value)| (name.into(), value)).into()))
    }

    /// The share of the rows' variance that lies along the components.
    pub fn explained_variance(mut self) -> Result<Query> {
        self.keep_complete(None);
        let mut values = Vec::new();
        for feature in &self.model.features {
            let Some(categories) = &feature.categories else {
                values.push(self.input(&feature.name, Type::Double)?);
                continue;
            };
            let value = self.input(&feature.name, Type::Text)?;
            values.extend(
                categories.iter().map(|category| value.clone().equals(text(category)).choose(number(1.0), number(0.0))),
            );
        }
        let (mut aggregates, span) = (Vec::new(), self.span);
        let mut variance = |values: &[Expr]| {
            let each =
                values.iter().map(|value| reduce("var_pop", Operands::of(vec![value.clone()]), span, &mut aggregates));
            sum(&each.collect::<Result<Vec<_>>>()?, span)
        };
        let (explained, total) = (variance(&self.scores)?, variance(&values)?);
        let ratio = self.apply("/", &explained, &function("nullif", vec![total, number(0.0)], span)?)?;
        let aggregates = aggregates.into_iter().map(|bound| (bound.column, bound.aggregate)).collect();
        self.plan.update(|plan| plan.aggregate(Vec::new(), aggregates));
        Ok(self.finish(vec![("total_explained_variance_ratio".into(), ratio)]))
    }
}
