//! Trains models.
//!
//! `rows`, `labels` and `design` turn the data into a matrix of centred and scaled columns. `newton` minimises an
//! `objective` on it, by steps that `curvature` solves for and that `collinear` keeps to the weights of least norm.

mod collinear;
mod conjugate;
mod curvature;
mod design;
mod labels;
mod least_norm;
mod loss;
mod newton;
mod objective;
mod pca;
mod regression;
mod rows;
mod vector;

use rqc_store::{Compressed, Model, ModelKind, Output};

use design::Design;
use labels::Labels;
use rows::Rows;

/// The most columns of a matrix, where each value of a text feature counts as one.
const MOST_COLUMNS: usize = 65_000;
/// The most weights of all classes together.
const MOST_WEIGHTS: usize = 1_000_000;
/// The most weights for which a square matrix is made and factored.
const MOST_DENSE: usize = 2048;

/// The rows to learn from.
pub struct Data {
    pub rows: usize,
    /// The name of each column. All but the label are features.
    pub names: Vec<String>,
    pub label: Option<usize>,
    /// Each column is in exactly one.
    pub parts: Vec<Compressed>,
}

/// The caller has checked that each is in range and fits the kind.
pub struct Options {
    pub kind: ModelKind,
    pub l2_reg: f64,
    /// For linear regression. `None` leaves the choice to the trainer.
    pub by_conjugate_gradient: Option<bool>,
    pub components: usize,
    pub max_iterations: Option<usize>,
}

pub struct Trained {
    /// Its name and its query are left empty.
    pub model: Model,
    /// What the user should know: rows that were left out, collinear features, or no convergence.
    pub notes: Vec<String>,
}

/// `progress` is given a few words after each iteration. The work runs on rayon's current pool.
pub fn train(data: Data, options: &Options, progress: &dyn Fn(&str)) -> Result<Trained, String> {
    let given = data.rows;
    let rows = Rows::complete(data)?;
    let mut notes = Vec::new();
    if rows.count < given {
        let cause = if rows.label.is_some() { "a NULL label or a NULL number" } else { "a NULL number" };
        notes.push(format!("left out {} of {given} rows for {cause}", given - rows.count));
    }
    let mut model = Model {
        name: String::new(),
        kind: options.kind,
        query: String::new(),
        label: None,
        features: Vec::new(),
        outputs: Vec::new(),
        variances: Vec::new(),
        total_variance: 0.0,
    };
    if options.kind == ModelKind::Pca {
        let design = Design::new(rows, 0.0, MOST_DENSE, "pca")?;
        pca::fit(&design, options.components, &mut model, progress)?;
        model.features = design.features;
    } else {
        let labels = Labels::new(&rows, options.kind)?;
        let (most, of) = match (labels.loss.outputs(), options.by_conjugate_gradient) {
            (1, Some(false)) => (MOST_DENSE, "optimize_strategy = 'normal_equation'".into()),
            (1, _) => (MOST_COLUMNS, options.kind.name().into()),
            (classes, _) => (MOST_COLUMNS.min(MOST_WEIGHTS / classes), format!("a model of {classes} classes")),
        };
        let design = Design::new(rows, options.l2_reg, most, &of)?;
        model.outputs = regression::fit(&design, &labels, options, &mut notes, progress)?;
        model.label = Some(labels.label);
        model.features = design.features;
    }
    let is_finite = |output: &Output| output.intercept.is_finite() && output.weights.iter().all(|w| w.is_finite());
    if !model.outputs.iter().all(is_finite) || !model.total_variance.is_finite() {
        return Err("the model's numbers overflow a DOUBLE; rescale the largest and the smallest columns".into());
    }
    Ok(Trained { model, notes })
}
