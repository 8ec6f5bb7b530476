//! Fits a model with a label: chooses the method, and says what the user should know of the result.

use rqc_store::Output;

use super::collinear::{Dependencies, Projection};
use super::curvature::Gram;
use super::design::Design;
use super::labels::Labels;
use super::loss::{Loss, Single};
use super::newton::{End, Newton};
use super::objective::Objective;
use super::vector::largest;
use super::{MOST_DENSE, Options, least_norm};

/// The default of `max_iterations` for Newton's method, and for least squares by conjugate gradients.
const NEWTON_ITERATIONS: usize = 200;
const GRADIENT_ITERATIONS: usize = 10_000;
/// A Hessian takes an X'WX for each pair of classes.
const MOST_DENSE_CLASSES: usize = 48;

pub fn fit(
    design: &Design,
    labels: &Labels,
    options: &Options,
    notes: &mut Vec<String>,
    progress: &dyn Fn(&str),
) -> Result<Vec<Output>, String> {
    let (outputs, is_quadratic) = (labels.loss.outputs(), labels.loss == Loss::Single(Single::Squares));
    let (is_free, is_narrow) = (options.l2_reg == 0.0, design.intercept() <= MOST_DENSE);
    let is_dense = design.intercept() * outputs <= MOST_DENSE
        && outputs <= MOST_DENSE_CLASSES
        && options.by_conjugate_gradient != Some(true);
    let mut dependencies = Dependencies::evident(design);
    let gram = (is_dense || is_free && is_narrow).then(|| gram(design, !is_quadratic, &mut dependencies));

    let mut penalties: Vec<f64> =
        design.scalings.iter().map(|scaling| options.l2_reg * scaling.scale * scaling.scale).collect();
    penalties.iter_mut().for_each(|penalty| *penalty = (2.0 * *penalty * labels.penalty_factor).min(1e250));
    penalties[design.intercept()] = 0.0;
    let (matrix, penalties) = (&design.matrix, penalties.repeat(outputs));
    let is_all_zero = labels.loss == Loss::Single(Single::Poisson) && labels.of_row.iter().all(|count| *count == 0.0);
    let default = if is_quadratic && !is_dense { GRADIENT_ITERATIONS } else { NEWTON_ITERATIONS };
    let newton = Newton {
        objective: &Objective { matrix, loss: labels.loss, labels: &labels.of_row, penalties },
        projection: &Projection::new(design, &dependencies.exact),
        may_separate: is_free || is_all_zero,
        most_iterations: options.max_iterations.unwrap_or(default),
        progress,
    };
    let (mut weights, end) = newton.minimise(gram.filter(|_| is_dense))?;

    if is_free {
        settle_collinearity(design, &dependencies, &mut weights, notes);
    }
    notes.extend(match end {
        End::Converged => None,
        End::Separated(_) if is_all_zero => Some(format!(
            "the label `{}` is 0 in every row, so the intercept has no finite optimum; training stopped where the \
             predictions are nearly 0",
            labels.label.name
        )),
        End::Separated(direction) => Some(separation(design, labels.loss, &direction)),
        End::OutOfIterations => Some(format!(
            "training did not converge within max_iterations = {}; the best weights so far are kept; raise \
             max_iterations or l2_reg",
            newton.most_iterations
        )),
        End::Stalled => Some(
            "training did not converge: rounding errors hide any further gain; the best weights so far are kept; \
             raise l2_reg"
                .into(),
        ),
    });
    Ok(weights.chunks(matrix.columns()).map(|of_output| design.output(of_output, labels.unit, labels.origin)).collect())
}

/// X'X, from a sample if that may be and shows that the evident dependencies are all. Else it adds the others.
fn gram(design: &Design, may_sample: bool, dependencies: &mut Dependencies) -> Gram {
    let sampled = may_sample.then(|| Gram::sampled(&design.matrix)).flatten();
    sampled.filter(|gram| dependencies.are_all(&gram.products)).unwrap_or_else(|| {
        let gram = Gram::exact(&design.matrix);
        *dependencies = Dependencies::all(design, &gram.products);
        gram
    })
}

/// Names the collinear features. Those of a wide matrix are only now found, and their weights shortened.
fn settle_collinearity(design: &Design, known: &Dependencies, weights: &mut [f64], notes: &mut Vec<String>) {
    let is_in = |vectors: &[Vec<f64>], column: usize| vectors.iter().any(|vector| vector[column] != 0.0);
    let columns = design.matrix.columns();
    let mut is_dependent: Vec<bool> =
        (0..columns).map(|column| known.constant[column] || is_in(&known.exact, column)).collect();
    let mut is_least = true;
    if design.intercept() > MOST_DENSE {
        let found = least_norm::dependent_columns(design);
        is_least = found.is_some();
        is_dependent.iter_mut().zip(found.unwrap_or_default()).for_each(|(known, found)| *known |= found);
        is_least = is_least
            && weights.chunks_mut(columns).all(|of_output| least_norm::shorten(design, &is_dependent, of_output));
    }
    if is_dependent.contains(&true) {
        let names = design.names(|column| is_dependent[column]);
        let among = if is_dependent[design.intercept()] || known.constant.contains(&true) {
            format!("{names}, with the intercept")
        } else {
            names
        };
        let kept = if is_least { "those of least norm are kept" } else { "those kept may not have the least norm" };
        notes.push(format!("collinear features ({among}): many weights fit equally well, and {kept}; consider l2_reg"));
    } else if !is_least {
        notes.push("the features are too ill-conditioned to tell whether they are collinear; consider l2_reg".into());
    }
    if !known.near.is_empty() {
        let names = design.names(|column| is_in(&known.near, column));
        notes.push(format!("nearly collinear features ({names}): their weights are imprecise; consider l2_reg"));
    }
}

fn separation(design: &Design, loss: Loss, direction: &[f64]) -> String {
    let (columns, least) = (design.matrix.columns(), 1e-3 * largest(direction));
    let names = design.names(|column| direction[column..].iter().step_by(columns).any(|change| change.abs() > least));
    let endless = "so no finite weights are best; training stopped where the loss no longer falls; set l2_reg";
    match loss {
        Loss::Single(Single::Hinge) => {
            format!(
                "the classes are separable by {names}, so many weights have no loss, and one choice is kept; set l2_reg"
            )
        }
        Loss::Single(Single::Poisson) => format!("some rows with a count of 0 are separable by {names}, {endless}"),
        Loss::Single(Single::Logistic | Single::Squares) | Loss::Softmax { .. } => {
            format!("the classes are separable, in some or all rows, by {names}, {endless}")
        }
    }
}
