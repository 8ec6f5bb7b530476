//! What training says of rows that it leaves out, and of optima that are not unique, not finite or not reached.

use std::cell::RefCell;

use fastrand::Rng;
use rqc_learning::{Options, Trained, train};
use rqc_store::ModelKind;
use rqc_values::Type;

use crate::table::{KINDS, Table, assert_close, optimum, options};

#[track_caller]
fn assert_notes(trained: &Trained, parts: &[&str]) {
    let notes = &trained.notes;
    assert!(notes.len() == parts.len() && notes.iter().zip(parts).all(|(note, part)| note.contains(part)), "{notes:?}");
}

#[test]
fn rows_with_a_null_are_left_out_with_all_that_they_hold() {
    let rows = || 0..600_i64;
    let table = Table::default()
        .with("n", Type::Integer, rows().map(|row| (row % 10 != 0).then_some(row % 7)))
        .with("t", Type::Text, rows().map(|row| if row % 10 == 0 { "gone" } else { ["a", "b"][row as usize % 2] }))
        .with_floats("f", rows().map(|row| if row % 10 == 0 { f64::NAN } else { (row % 3) as f64 }))
        .with(
            "y",
            Type::Integer,
            rows().map(|row| (row != 1).then_some(if row % 10 == 0 { -5 } else { row % 11 / 6 })),
        );
    for (kind, _) in KINDS {
        let trained = table.train(&options(kind, 1.0)).unwrap();
        assert_notes(&trained, &["left out 61 of 600 rows"]);
        assert_eq!(trained.model.features[1].categories.as_ref().unwrap(), &["a", "b"]);
        assert!(table.slope(&trained.model, 1.0) < 1e-9);
    }
}

/// The weights of least norm are at right angles to each dependency.
#[test]
fn collinear_features_get_the_least_norm() {
    let rng = &mut Rng::with_seed(1);
    for kind in KINDS {
        let table = Table::numbers(1200, rng).with_texts("side", (0..1200).map(|_| format!("s{}", rng.u8(..3))));
        let sum = table.floats("small").into_iter().zip(table.floats("float")).map(|(a, b)| 1000.0 * a + 0.1 * b + 5.0);
        let table = table.with_floats("sum", sum).with_floats("same", [3.0; 1200]).labelled(kind, rng);
        for (l2_reg, notes) in [(0.0, &["(`small`, `float`, `side`, `sum` and `same`, with the"][..]), (1e-10, &[])] {
            let trained = table.train(&options(kind.0, l2_reg)).unwrap();
            assert_notes(&trained, notes);
            assert!(table.slope(&trained.model, l2_reg) < 1e-9);
            for w in trained.model.outputs.iter().map(|output| &output.weights) {
                assert_close(&[w[4] + w[5], 1000.0 * w[0] + 0.1 * w[1], w[8]], &[-w[6], w[7], 0.0], 1e-7);
            }
        }
    }
}

#[test]
fn more_features_than_rows_get_the_least_norm() {
    let table =
        Table::default().with_floats("a", [0.0, 3.0]).with_floats("b", [1.0, 5.0]).with_floats("y", [0.0, 50.0]);
    let trained = table.train(&options(ModelKind::Linear, 0.0)).unwrap();
    assert_close(&trained.model.outputs[0].weights, &[6.0, 8.0], 1e-12);
    assert_notes(&trained, &["`a` and `b`"]);
}

#[test]
fn a_wide_matrix_gets_the_least_norm() {
    let rng = &mut Rng::with_seed(2);
    let towns: Vec<usize> = (0..8000).map(|row| if row < 2100 { row } else { rng.usize(..2100) }).collect();
    let table = Table::numbers(8000, rng)
        .with_texts("town", towns.iter().map(|town| format!("{town:04}")))
        .with_texts("land", towns.iter().map(|town| format!("{}", town / 700)))
        .labelled(KINDS[0], rng);
    let trained = table.train(&options(ModelKind::Linear, 0.0)).unwrap();
    assert_notes(&trained, &["(`town` and `land`, with the intercept): many weights fit equally well, and those of"]);
    assert!(table.slope(&trained.model, 0.0) < 1e-8);
    let (towns, lands) = trained.model.outputs[0].weights[4..].split_at(2100);
    assert_close(&towns.chunks(700).map(|land| land.iter().sum()).collect::<Vec<f64>>(), lands, 1e-6);
    assert_close(&[lands[0] + lands[1]], &[-lands[2]], 1e-6);
}

#[test]
fn separable_classes_are_told_apart_with_a_note() {
    for (kind, classes) in KINDS.into_iter().filter(|(_, classes)| *classes > 0) {
        let class = |row: usize| (row * classes / 300) as i64;
        let table =
            Table::default().with_floats("x", (0..300).map(f64::from)).with("y", Type::BigInt, (0..300).map(class));
        let trained = table.train(&options(kind, 0.0)).unwrap();
        assert_notes(&trained, &["the classes are separable"]);
        for row in 0..300 {
            let mut scores = vec![0.0; usize::from(classes == 2)];
            scores.extend(trained.model.outputs.iter().map(|output| output.intercept + output.weights[0] * row as f64));
            assert!(scores.iter().all(|score| *score <= scores[class(row) as usize]));
        }
        assert_notes(&table.train(&options(kind, 1e-6)).unwrap(), &[]);
    }
}

#[test]
fn a_feature_that_separates_a_few_rows_is_named() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        for kind in [KINDS[1], KINDS[2], KINDS[3]] {
            let table = Table::numbers(2000, rng).labelled(kind, rng);
            let sure: Vec<bool> = table.floats("y").iter().map(|y| *y == 0.0 && rng.f64() < 0.03).collect();
            let table = table.with("sure", Type::Boolean, sure);
            let trained = table.train(&options(kind.0, 0.0)).unwrap();
            assert_notes(&trained, &["by `sure`, so no finite weights"]);
            assert!(table.slope(&trained.model, 0.0) < 1e-6);
            optimum(&table, &options(kind.0, 1e-3));
        }
    }
}

#[test]
fn counts_of_zero_have_no_optimum() {
    let table = Table::numbers(50, &mut Rng::with_seed(3)).with_floats("y", [0.0; 50]);
    for l2_reg in [0.0, 1.0] {
        let trained = table.train(&options(ModelKind::Poisson, l2_reg)).unwrap();
        assert_notes(&trained, &["`y` is 0 in every row"]);
        assert!(trained.model.outputs[0].intercept < -20.0);
    }
}

#[test]
fn too_few_iterations_are_shown_and_noted() {
    let rng = &mut Rng::with_seed(4);
    for kind in KINDS {
        let table = Table::numbers(500, rng);
        // With noisy labels every row is within an SVM's margin, and one step solves that quadratic.
        let sharp: Vec<bool> = table.floats("float").iter().map(|float| *float > 1.5).collect();
        let table =
            if kind.0 == ModelKind::Svm { table.with("y", Type::Boolean, sharp) } else { table.labelled(kind, rng) };
        let by_conjugate_gradient = (kind.0 == ModelKind::Linear).then_some(true);
        let options = Options { max_iterations: Some(2), by_conjugate_gradient, ..options(kind.0, 1.0) };
        let shown = RefCell::new(String::new());
        let trained = train(table.data(), &options, &|words| shown.borrow_mut().push_str(words)).unwrap();
        assert_notes(&trained, &["did not converge within max_iterations = 2"]);
        assert_eq!([1, 2, 3].map(|n| shown.borrow().contains(&format!("iteration {n}"))), [true, true, false]);
        assert!(table.slope(&trained.model, 1.0) < 0.2);
    }
}
