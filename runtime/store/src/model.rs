//! A trained model, as the catalog keeps it.

use rqc_values::Type;
use serde::{Deserialize, Serialize};

use crate::catalog::type_as_text;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    pub name: String,
    pub kind: ModelKind,
    /// The query that it was trained on.
    pub query: String,
    pub label: Option<Label>,
    pub features: Vec<Feature>,
    /// One for a regression or two classes, where it speaks for the larger label. Else one per class or component.
    pub outputs: Vec<Output>,
    /// Of PCA: the variance along each component, and of all the features together.
    pub variances: Vec<f64>,
    pub total_variance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ModelKind {
    Linear,
    Logistic,
    Poisson,
    Svm,
    Pca,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Label {
    pub name: String,
    #[serde(with = "type_as_text")]
    pub ty: Type,
    /// Of a classifier: its labels in rising order, as text that casts back to them.
    pub classes: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Feature {
    pub name: String,
    /// Of text: its values in rising order. Each has an indicator, and so a weight.
    pub categories: Option<Vec<String>>,
}

/// A linear function of the features.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Output {
    /// In the order of the features, and of each one's categories.
    pub weights: Vec<f64>,
    pub intercept: f64,
}

impl Model {
    /// Of a classifier: its labels.
    pub fn classes(&self) -> &[String] {
        self.label.as_ref().map_or(&[], |label| &label.classes)
    }
}

impl ModelKind {
    pub const ALL: [ModelKind; 5] =
        [ModelKind::Linear, ModelKind::Logistic, ModelKind::Poisson, ModelKind::Svm, ModelKind::Pca];

    /// Its `model_type`.
    pub fn name(self) -> &'static str {
        match self {
            ModelKind::Linear => "linear_reg",
            ModelKind::Logistic => "logistic_reg",
            ModelKind::Poisson => "poisson_reg",
            ModelKind::Svm => "l2svm",
            ModelKind::Pca => "pca",
        }
    }
}

impl Feature {
    /// The number of its weights.
    pub fn width(&self) -> usize {
        self.categories.as_ref().map_or(1, Vec::len)
    }
}
