//! Trains models.

use rqc_store::{Compressed, Model, ModelKind};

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
    progress(options.kind.name());
    Err(format!("no trainer yet for {} rows", data.rows))
}
