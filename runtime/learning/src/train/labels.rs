//! The label of each row, in the form that its loss takes.

use rqc_store::{Label, ModelKind};
use rqc_values::{Column, Type};

use super::design::Scaling;
use super::loss::{Loss, Single};
use super::rows::{self, Coding, Ranking, Rows};

const MOST_CLASSES: usize = 256;

pub struct Labels {
    pub label: Label,
    pub loss: Loss,
    /// Scaled so that a score of 1 is a large one, which lets all kinds share their tolerances.
    pub of_row: Vec<f64>,
    /// A score on these labels stands for `score * unit + origin` on those that were given.
    pub unit: f64,
    pub origin: f64,
    /// What the scaling does to `l2_reg`.
    pub penalty_factor: f64,
}

impl Labels {
    pub fn new(rows: &Rows, kind: ModelKind) -> Result<Labels, String> {
        let mut columns = rows.parts.iter().flat_map(|part| part.columns.iter().map(move |column| (part, column)));
        let Some((part, (number, column))) = columns.find(|(_, (number, _))| Some(*number) == rows.label) else {
            return Err(format!("{} needs a label", kind.name()));
        };
        let coding = part.coding.as_ref();
        let label = Label { name: rows.names[*number].clone(), ty: column.ty, classes: Vec::new() };
        let loss = Loss::Single(Single::Squares);
        let mut labels = Labels { label, loss, of_row: Vec::new(), unit: 1.0, origin: 0.0, penalty_factor: 1.0 };
        let of_entry = match kind {
            ModelKind::Linear | ModelKind::Pca => labels.amounts(column, coding)?,
            ModelKind::Poisson => labels.counts(column, coding, rows.count)?,
            ModelKind::Logistic | ModelKind::Svm => labels.classes(column, coding, kind)?,
        };
        labels.of_row = match coding {
            Some(coding) => coding.map.decode_all(rows.count).iter().map(|t| of_entry[usize::from(*t)]).collect(),
            None => of_entry,
        };
        Ok(labels)
    }

    fn numbers(&self, column: &Column, coding: Option<&Coding>, kind: ModelKind) -> Result<Vec<f64>, String> {
        let Label { name, ty, .. } = &self.label;
        if !rows::is_number(*ty) {
            let kind = kind.name();
            return Err(format!(
                "the label `{name}` is {ty}, but {kind} needs a number; logistic_reg predicts classes"
            ));
        }
        rows::numbers(column.clone(), coding, name)
    }

    fn amounts(&mut self, column: &Column, coding: Option<&Coding>) -> Result<Vec<f64>, String> {
        let amounts = self.numbers(column, coding, ModelKind::Linear)?;
        let Scaling { shift, scale } = Scaling::new(&amounts, coding, &self.label.name)?;
        (self.unit, self.origin) = (scale.recip(), shift);
        Ok(amounts.into_iter().map(|amount| (amount - shift) * scale).collect())
    }

    /// Divides by the mean, which divides the loss by it too, and moves the intercept.
    fn counts(&mut self, column: &Column, coding: Option<&Coding>, rows: usize) -> Result<Vec<f64>, String> {
        let counts = self.numbers(column, coding, ModelKind::Poisson)?;
        if let Some(negative) = counts.iter().copied().filter(|count| *count < 0.0).reduce(f64::min) {
            let name = &self.label.name;
            return Err(format!("the label `{name}` holds {negative}, but poisson_reg takes no negative label"));
        }
        let share = |entry| rows::rows_of(coding, entry) as f64 / rows as f64;
        let mean: f64 = counts.iter().enumerate().map(|(entry, count)| count * share(entry)).sum();
        let mean = if mean.is_normal() { mean } else { 1.0 };
        (self.loss, self.origin, self.penalty_factor) = (Loss::Single(Single::Poisson), mean.ln(), mean.recip());
        Ok(counts.into_iter().map(|count| count / mean).collect())
    }

    fn classes(&mut self, column: &Column, coding: Option<&Coding>, kind: ModelKind) -> Result<Vec<f64>, String> {
        if column.ty == Type::Double {
            self.numbers(column, coding, kind)?;
        }
        let ranking = Ranking::new(column, coding);
        let (name, classes) = (&self.label.name, ranking.examples.len());
        self.loss = match (classes, kind) {
            (..=1, _) => {
                let only = ranking.texts(column).concat();
                return Err(format!("the label `{name}` is '{only}' in every row, but a classifier needs two classes"));
            }
            (2, ModelKind::Svm) => Loss::Single(Single::Hinge),
            (2, _) => Loss::Single(Single::Logistic),
            (_, ModelKind::Svm) => {
                return Err(format!("the label `{name}` has {classes} classes, but l2svm takes two; use logistic_reg"));
            }
            (..=MOST_CLASSES, _) => Loss::Softmax { classes },
            _ => {
                return Err(format!(
                    "the label `{name}` has {classes} classes, but logistic_reg takes at most {MOST_CLASSES}; \
                     linear_reg predicts numbers"
                ));
            }
        };
        self.label.classes = ranking.texts(column);
        let coded = |rank: &u32| if classes == 2 { 2.0 * f64::from(*rank) - 1.0 } else { f64::from(*rank) };
        Ok(ranking.ranks.iter().map(coded).collect())
    }
}
