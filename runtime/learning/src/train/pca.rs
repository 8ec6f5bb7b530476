//! Principal components of the centred, unscaled features.

use faer::{Mat, Side};
use rqc_store::{Model, Output};

use super::design::Design;
use super::vector::largest;

pub fn fit(design: &Design, components: usize, model: &mut Model, progress: &dyn Fn(&str)) -> Result<(), String> {
    let (rows, width) = (design.matrix.rows() as f64, design.intercept());
    if components > width {
        return Err(format!("num_principal_components is {components}, but the features make only {width} columns"));
    }
    if design.matrix.rows() < 2 {
        return Err("pca needs at least two rows".into());
    }
    progress("covariances");
    let gram = design.matrix.gram(None);
    let mean = |column: usize| gram[(column, width)] / rows;
    let covariance = |a: usize, b: usize| (gram[(a, b)] - rows * mean(a) * mean(b)) / (rows - 1.0);
    let deviations: Vec<f64> = (0..width).map(|column| covariance(column, column).max(0.0).sqrt()).collect();
    let given: Vec<f64> =
        deviations.iter().zip(&design.scalings).map(|(deviation, scaling)| deviation / scaling.scale).collect();

    progress("components");
    let mut order: Vec<usize> = (0..width).collect();
    order.sort_by(|left, right| given[*right].total_cmp(&given[*left]));
    let correlations = Mat::from_fn(width, width, |a, b| match deviations[order[a]] * deviations[order[b]] {
        0.0 => 0.0,
        both => covariance(order[a], order[b]) / both,
    });
    let sorted: Vec<f64> = order.iter().map(|column| given[*column]).collect();
    let (variances, directions) = axes(&correlations, &sorted).ok_or("the principal components did not converge")?;

    for direction in directions.col_iter().take(components) {
        let mut loadings = vec![0.0; width];
        order.iter().zip(direction.iter()).for_each(|(column, loading)| loadings[*column] = *loading);
        // Of loadings that tie but for rounding, the first decides.
        let top = largest(&loadings) * (1.0 - 1e-9);
        let sign = design
            .columns()
            .map(|column| loadings[column])
            .find(|loading| loading.abs() >= top)
            .map_or(1.0, f64::signum);
        let weight = |column: usize| sign * loadings[column] + 0.0;
        let centre = |column: usize| mean(column) / design.scalings[column].scale + design.scalings[column].shift;
        let intercept = 0.0 - design.columns().map(|column| weight(column) * centre(column)).sum::<f64>();
        model.outputs.push(Output { weights: design.columns().map(weight).collect(), intercept });
    }
    model.variances = variances[..components].to_vec();
    model.total_variance = given.iter().map(|deviation| deviation * deviation).sum();
    Ok(())
}

/// The eigenvalues of the covariances, falling, and their vectors. They come from the SVD of a square root, whose
/// range of sizes is the root of theirs, so a feature on a large scale does not drown the small components.
fn axes(correlations: &Mat<f64>, falling_deviations: &[f64]) -> Option<(Vec<f64>, Mat<f64>)> {
    let (width, unit) = (correlations.nrows(), largest(falling_deviations).max(f64::MIN_POSITIVE));
    let eigen = correlations.self_adjoint_eigen(Side::Lower).ok()?;
    // What rounding leaves of an eigenvalue of 0 would grow under the root.
    let noise = width as f64 * f64::EPSILON;
    let root_of = |at: usize| if eigen.S()[at] > noise { eigen.S()[at].sqrt() } else { 0.0 };
    let root = Mat::from_fn(width, width, |at, of| root_of(at) * eigen.U()[(of, at)] * (falling_deviations[of] / unit));
    let svd = root.thin_svd().ok()?;
    Some((svd.S().column_vector().iter().map(|value| (value * unit).powi(2)).collect(), svd.V().to_owned()))
}
