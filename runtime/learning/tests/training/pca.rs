//! Principal components against an eigendecomposition of the dense, centred matrix.

use faer::{Mat, Side};
use fastrand::Rng;
use rqc_learning::Options;
use rqc_store::{Model, ModelKind};

use crate::table::{Table, assert_close, options};

fn pca(table: &Table, components: usize) -> Model {
    table.train(&Options { components, ..options(ModelKind::Pca, 0.0) }).unwrap().model
}

#[test]
fn components_are_the_eigenvectors_of_the_covariances() {
    for seed in 0..5 {
        let (rng, rows) = (&mut Rng::with_seed(seed), 700);
        let table = Table::numbers(rows, rng).with_texts("side", (0..rows).map(|_| format!("s{}", rng.u8(..7) / 3)));
        let mixed: Vec<f64> = table.floats("float").iter().map(|value| 50.0 - 2.0 * value + rng.f64()).collect();
        let table = table.with_floats("mixed", mixed).with_floats("same", vec![0.3; rows]);
        let model = pca(&table, 7);

        let mut dense = Mat::<f64>::zeros(rows, 9);
        for (row, values) in table.expanded(&model) {
            values.into_iter().for_each(|(column, value)| dense[(row, column)] = value);
        }
        let means: Vec<f64> = dense.col_iter().map(|column| column.sum() / rows as f64).collect();
        let centred = Mat::from_fn(rows, 9, |row, column| dense[(row, column)] - means[column]);
        let eigen = (centred.transpose() * &centred).self_adjoint_eigen(Side::Lower).unwrap();
        let variances: Vec<f64> = (0..9).rev().map(|at| eigen.S()[at] / (rows - 1) as f64).collect();
        assert_close(&model.variances, &variances[..7], 1e-10);
        assert_close(&[model.total_variance], &[variances.iter().sum()], 1e-10);
        for (output, vector) in model.outputs.iter().zip(eigen.U().col_iter().rev()) {
            let sign = vector.iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap().signum();
            assert_close(&output.weights, &vector.iter().map(|loading| loading * sign).collect::<Vec<_>>(), 1e-8);
            let mean: f64 = output.weights.iter().zip(&means).map(|(weight, mean)| weight * mean).sum();
            assert_close(&[output.intercept], &[-mean], 1e-10);
        }
    }
}

/// The three columns are uncorrelated, so each is a component.
#[test]
fn a_large_scale_or_offset_does_not_drown_a_small_one() {
    let column = |bit: u32, size: f64, offset: f64| (0..8).map(move |row| offset + size * f64::from(row >> bit & 1));
    let table = Table::default()
        .with_floats("fine", column(0, 0.25, 1e9))
        .with_floats("coarse", column(1, 1e9, 0.0))
        .with_floats("middle", column(2, 3.0, -1e12));
    let model = pca(&table, 3);
    assert_close(&model.variances, &[1e18, 9.0, 0.0625].map(|square| square * 2.0 / 7.0), 1e-12);
    assert_close(&model.outputs[2].weights, &[1.0, 0.0, 0.0], 1e-9);
}

#[test]
fn constant_features_have_no_variance() {
    let model = pca(&Table::default().with_floats("a", [2.0; 3]).with_floats("b", [0.1; 3]), 2);
    assert_eq!((model.variances, model.total_variance), (vec![0.0, 0.0], 0.0));
}
