//! Random tables, and the stated objectives computed row by row.

use std::collections::HashMap;

use fastrand::Rng;
use rqc_learning::{Data, Options, Trained, train};
use rqc_store::{Model, ModelKind};
use rqc_values::{Column, Type, Value, cast};

/// The label, if there is one, is named `y`.
#[derive(Clone, Default)]
pub struct Table {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
}

/// Each kind with a label, and its number of classes.
pub const KINDS: [(ModelKind, usize); 5] = [
    (ModelKind::Linear, 0),
    (ModelKind::Poisson, 0),
    (ModelKind::Logistic, 2),
    (ModelKind::Logistic, 3),
    (ModelKind::Svm, 2),
];

pub fn options(kind: ModelKind, l2_reg: f64) -> Options {
    Options { kind, l2_reg, by_conjugate_gradient: None, components: 0, max_iterations: None }
}

impl Table {
    pub fn with<'a, V: Into<Value<'a>>>(mut self, name: &str, ty: Type, values: impl IntoIterator<Item = V>) -> Table {
        let mut column = Column::new(ty);
        values.into_iter().for_each(|value| column.push(value.into()));
        self.names.push(name.into());
        self.columns.push(column);
        self
    }

    pub fn with_floats(self, name: &str, values: impl IntoIterator<Item = f64>) -> Table {
        self.with(name, Type::Double, values)
    }

    pub fn with_texts(self, name: &str, values: impl IntoIterator<Item = String>) -> Table {
        let values: Vec<String> = values.into_iter().collect();
        self.with(name, Type::Text, values.iter().map(String::as_str))
    }

    /// Independent numbers of several types.
    pub fn numbers(rows: usize, rng: &mut Rng) -> Table {
        Table::default()
            .with("small", Type::TinyInt, (0..rows).map(|_| rng.i64(-2..3)))
            .with_floats("float", (0..rows).map(|_| rng.f64() * 3.0))
            .with("flag", Type::Boolean, (0..rows).map(|_| rng.f64() < 0.1))
            .with("price", Type::Decimal { precision: 20, scale: 2 }, (0..rows).map(|_| rng.i64(0..9) * 25))
    }

    /// Adds a noisy label that depends on every feature.
    pub fn labelled(self, (kind, classes): (ModelKind, usize), rng: &mut Rng) -> Table {
        let mut scores = vec![0.0; self.rows()];
        for column in &self.columns {
            let weight = rng.f64() - 0.5;
            for (row, score) in scores.iter_mut().enumerate() {
                *score += match column.get(row) {
                    Value::Text(text) => weight * f64::from(text.bytes().last().unwrap() % 3),
                    _ => weight * number(column, row).unwrap_or(0.0).clamp(-3.0, 3.0),
                };
            }
        }
        let mean = scores.iter().sum::<f64>() / scores.len() as f64;
        let noisy = scores.iter().map(|score| score - mean + 4.0 * (rng.f64() + rng.f64() - 1.0));
        match kind {
            ModelKind::Linear | ModelKind::Pca => self.with_floats("y", noisy.map(|score| 100.0 + 7.0 * score)),
            ModelKind::Poisson => self.with("y", Type::Integer, noisy.map(|score| (score / 2.0 + 1.0).exp() as i64)),
            ModelKind::Logistic | ModelKind::Svm => {
                let class = |score: f64| (score + classes as f64 / 2.0).clamp(0.0, classes as f64 - 1.0) as i64;
                self.with("y", Type::Integer, noisy.map(class))
            }
        }
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    pub fn column(&self, name: &str) -> &Column {
        &self.columns[self.names.iter().position(|known| known == name).unwrap()]
    }

    pub fn floats(&self, name: &str) -> Vec<f64> {
        (0..self.rows()).map(|row| number(self.column(name), row).unwrap()).collect()
    }

    pub fn data(&self) -> Data {
        let label = self.names.iter().position(|name| name == "y");
        Data { rows: self.rows(), names: self.names.clone(), label, parts: rqc_store::compress(self.columns.clone()) }
    }

    pub fn train(&self, options: &Options) -> Result<Trained, String> {
        train(self.data(), options, &|_| ())
    }

    /// Each complete row's number, and its values other than 0 with the places of their weights.
    pub fn expanded(&self, model: &Model) -> Vec<(usize, Vec<(usize, f64)>)> {
        let is_labelled = |row: &usize| model.label.is_none() || !self.column("y").is_null(*row);
        let mut rows: Vec<_> = (0..self.rows()).filter(is_labelled).map(|row| (row, Vec::new())).collect();
        let mut first = 0;
        for feature in &model.features {
            let column = self.column(&feature.name);
            let places: HashMap<&str, usize> = feature.categories.iter().flatten().map(|c| &**c).zip(first..).collect();
            rows.retain(|(row, _)| column.ty == Type::Text || !column.is_null(*row));
            for (row, values) in &mut rows {
                values.extend(match column.get(*row) {
                    Value::Text(text) => places.get(text).map(|place| (*place, 1.0)),
                    _ => number(column, *row).map(|value| (first, value)),
                });
            }
            first += feature.width();
        }
        rows
    }

    /// The largest slope of the stated objective, as a share of the sizes of its terms.
    pub fn slope(&self, model: &Model, l2_reg: f64) -> f64 {
        let width = model.outputs[0].weights.len();
        let mut sums = vec![vec![(0.0, 0.0); width + 1]; model.outputs.len()];
        for (row, values) in self.expanded(model) {
            let score = |output: &rqc_store::Output| {
                output.intercept + values.iter().map(|(place, value)| output.weights[*place] * value).sum::<f64>()
            };
            let slopes = slopes(model, self.column("y"), row, &model.outputs.iter().map(score).collect::<Vec<_>>());
            for (sums, slope) in sums.iter_mut().zip(slopes) {
                for (place, value) in values.iter().chain([&(width, 1.0)]) {
                    sums[*place] = (sums[*place].0 + slope * value, sums[*place].1 + (slope.abs() + 0.1) * value.abs());
                }
            }
        }
        let shares = sums.iter().zip(&model.outputs).flat_map(|(sums, output)| {
            let weights = output.weights.iter().chain([&0.0]);
            sums.iter().zip(weights).map(|((sum, size), weight)| (sum + 2.0 * l2_reg * weight).abs() / (size + 1e-300))
        });
        shares.max_by(f64::total_cmp).unwrap()
    }
}

fn number(column: &Column, row: usize) -> Option<f64> {
    match cast::value(column.get(row), column.ty, Type::Double) {
        Ok(Value::Float(number)) => Some(number),
        _ => None,
    }
}

/// The derivative of a row's loss by each of its scores.
fn slopes(model: &Model, labels: &Column, row: usize, scores: &[f64]) -> Vec<f64> {
    let is = |class: usize| {
        let mut text = String::new();
        rqc_values::format::write(&mut text, labels.get(row), labels.ty);
        f64::from(model.label.as_ref().unwrap().classes[class] == text)
    };
    match (model.kind, scores) {
        (ModelKind::Linear, [score]) => vec![2.0 * (score - number(labels, row).unwrap())],
        (ModelKind::Poisson, [score]) => vec![score.exp() - number(labels, row).unwrap()],
        (ModelKind::Logistic, [score]) => vec![1.0 / (1.0 + (-score).exp()) - is(1)],
        (ModelKind::Svm, [score]) => {
            let sign = is(1) - is(0);
            vec![-2.0 * sign * (1.0 - sign * score).max(0.0)]
        }
        _ => {
            let total: f64 = scores.iter().map(|score| score.exp()).sum();
            scores.iter().enumerate().map(|(class, score)| score.exp() / total - is(class)).collect()
        }
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * (expected.abs() + 1e-3);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}\n{expected:?}");
}

/// Trains, and checks that the result is the optimum and that there is nothing to say of it.
#[track_caller]
pub fn optimum(table: &Table, options: &Options) -> Model {
    let Trained { model, notes } = table.train(options).unwrap();
    let (slope, kind) = (table.slope(&model, options.l2_reg), options.kind);
    assert!(slope < 1e-9 && notes.is_empty(), "{kind:?}, l2_reg {}: slope {slope:e}, {notes:?}", options.l2_reg);
    model
}
