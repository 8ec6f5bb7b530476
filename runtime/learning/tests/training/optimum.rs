//! Each kind reaches the optimum of its objective, by each method.

use fastrand::Rng;
use rqc_learning::{Options, train};
use rqc_store::{Compressed, ModelKind};
use rqc_values::{Type, Value};

use crate::table::{KINDS, Table, assert_close, optimum, options};

fn towns(rows: usize, towns: usize, rng: &mut Rng) -> Vec<String> {
    (0..rows).map(|row| format!("t{}", if row < towns { row } else { rng.usize(..towns) })).collect()
}

#[test]
fn the_gradient_vanishes() {
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        for kind in KINDS {
            let table = Table::numbers(rng.usize(400..1500), rng).labelled(kind, rng);
            for l2_reg in [0.0, 1e-9, 2.0, 1e7] {
                let model = optimum(&table, &options(kind.0, l2_reg));
                assert_eq!(model.outputs.len(), if kind.1 > 2 { kind.1 } else { 1 });
                assert!(kind.1 <= 2 || model.outputs.iter().map(|output| output.intercept).sum::<f64>().abs() < 1e-12);
            }
        }
    }
}

#[test]
fn text_has_a_weight_per_value_in_any_layout() {
    let rng = &mut Rng::with_seed(1);
    for kind in KINDS {
        let sizes =
            (0..900).map(|_| [Some("small"), Some("Large"), Some("big"), None][rng.usize(..4)]).collect::<Vec<_>>();
        let table = Table::numbers(900, rng).with("size", Type::Text, sizes).with_texts("town", towns(900, 12, rng));
        let (table, options) = (table.labelled(kind, rng), options(kind.0, 0.5));
        let model = optimum(&table, &options);
        assert_eq!(model.features[4].categories.as_ref().unwrap(), &["Large", "big", "small"]);

        let mut plain = table.data();
        let columns = table.columns.iter().cloned().enumerate().rev();
        plain.parts = columns.map(|(column, values)| Compressed::Plain { column, values }).collect();
        let other = train(plain, &options, &|_| ()).unwrap().model;
        assert_close(&other.outputs[0].weights, &model.outputs[0].weights, 1e-8);
    }
}

#[test]
fn offsets_and_scales_cost_no_digits() {
    let rng = &mut Rng::with_seed(2);
    for kind in KINDS {
        let given = Table::numbers(1000, rng).labelled(kind, rng);
        let changed = |changes: [(f64, f64); 4]| {
            let mut table = Table { names: vec!["y".into()], columns: vec![given.column("y").clone()] };
            for (name, (scale, offset)) in given.names.iter().zip(changes) {
                table = table.with_floats(name, given.floats(name).iter().map(|value| value * scale + offset));
            }
            table
        };
        for l2_reg in [0.0, 3.0] {
            let expected = optimum(&given, &options(kind.0, l2_reg));
            let moved = changed([(1.0, 1e9), (1.0, 0.0), (1.0, -1e15), (1.0, 1e12)]);
            let found = moved.train(&options(kind.0, l2_reg)).unwrap();
            assert_close(&found.model.outputs[0].weights, &expected.outputs[0].weights, 1e-8);
            assert!(found.notes.is_empty());
            optimum(&changed([(1e-9, 0.0), (1e9, 0.0), (1e-200, 0.0), (1e200, 0.0)]), &options(kind.0, l2_reg));
        }
    }
}

#[test]
fn outliers_and_constants_do_no_harm() {
    let rng = &mut Rng::with_seed(3);
    for kind in KINDS {
        let mut heavy: Vec<f64> = (0..800).map(|_| rng.f64().powi(-2)).collect();
        heavy[7] = 1e7;
        let table = Table::numbers(800, rng).with_floats("same", [0.1; 800]).with_floats("heavy", heavy);
        let table = table.labelled(kind, rng);
        let trained = table.train(&options(kind.0, 1.0)).unwrap();
        assert!(trained.notes.is_empty(), "{kind:?}: {:?}", trained.notes);
        assert_eq!(trained.model.outputs[0].weights[4], 0.0);
        // The naive softmax overflows on the outlier.
        assert!(kind.1 > 2 || table.slope(&trained.model, 1.0) < 1e-9, "{kind:?}");
    }
}

#[test]
fn conjugate_gradients_agree_with_the_normal_equations() {
    let rng = &mut Rng::with_seed(4);
    let table = Table::numbers(2000, rng).with_texts("town", towns(2000, 30, rng));
    let near: Vec<f64> = table.floats("float").iter().map(|value| 1e6 * value + 1e3 * rng.f64()).collect();
    let table = table.with_floats("near", near).labelled(KINDS[0], rng);
    for l2_reg in [0.0, 1e-8, 5.0] {
        let by = |way| Options { by_conjugate_gradient: Some(way), ..options(ModelKind::Linear, l2_reg) };
        let [direct, iterated] = [false, true].map(|way| table.train(&by(way)).unwrap());
        assert!(table.slope(&direct.model, l2_reg) < 1e-9);
        assert_close(&iterated.model.outputs[0].weights, &direct.model.outputs[0].weights, 1e-8);
        assert_eq!(iterated.notes, direct.notes);
    }
}

/// Two times that differ by a millionth of their range have the weights of one time and the difference.
#[test]
fn an_ill_conditioned_matrix_is_refined() {
    let rng = &mut Rng::with_seed(5);
    for kind in KINDS {
        let starts: Vec<f64> = (0..1500).map(|_| f64::from(rng.u32(..10_000_000))).collect();
        let spans = Table::default().with_floats("span", (0..1500).map(|_| f64::from(rng.u8(..4)))).labelled(kind, rng);
        let ends = starts.iter().zip(spans.floats("span")).map(|(start, span)| start + span);
        let times = Table { names: vec!["y".into()], columns: vec![spans.column("y").clone()] };
        let times = times.with_floats("end", ends).with_floats("start", starts.clone());
        let expected = optimum(&spans.with_floats("start", starts), &options(kind.0, 0.0));
        let found = times.train(&options(kind.0, 0.0)).unwrap();
        assert_close(&found.model.outputs[0].weights[..1], &expected.outputs[0].weights[..1], 1e-7);
        assert!(found.notes.iter().all(|note| note.starts_with("nearly collinear")), "{:?}", found.notes);
    }
}

#[test]
fn many_weights_need_no_hessian() {
    let rng = &mut Rng::with_seed(6);
    for kind in KINDS {
        let table = Table::numbers(6000, rng).with_texts("town", towns(6000, 2100, rng)).labelled(kind, rng);
        assert_eq!(optimum(&table, &options(kind.0, 0.3)).outputs[0].weights.len(), 2104);
    }
}

/// These are rows enough for a Hessian from a sample, unless that misses a rare value.
#[test]
fn many_rows_give_the_same_bits_on_any_threads() {
    const ROWS: usize = 140_000;
    let rng = &mut Rng::with_seed(7);
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let features = Table::numbers(ROWS, rng);
    let rare = features.clone().with("rare", Type::Boolean, (0..ROWS).map(|row| (1100..1130).contains(&row)));
    for (features, kind) in KINDS.map(|kind| (&features, kind)).into_iter().chain([(&rare, KINDS[2])]) {
        let table = features.clone().labelled(kind, rng);
        let one = pools[0].install(|| optimum(&table, &options(kind.0, 1.0)));
        let three = pools[1].install(|| table.train(&options(kind.0, 1.0))).unwrap().model;
        assert_eq!(format!("{one:?}"), format!("{three:?}"));
    }
}

#[test]
fn the_larger_label_of_any_type_is_positive() {
    let pairs: [(Type, [Value; 2], [&str; 2]); 6] = [
        (Type::Integer, [(-1_i64).into(), 1_i64.into()], ["-1", "1"]),
        (Type::BigInt, [9_i64.into(), 10_i64.into()], ["9", "10"]),
        (Type::Boolean, [false.into(), true.into()], ["false", "true"]),
        (Type::Text, ["<=50K".into(), ">50K".into()], ["<=50K", ">50K"]),
        (Type::Date, [0_i64.into(), 31_i64.into()], ["1970-01-01", "1970-02-01"]),
        (Type::Double, [(-0.5).into(), 2.0.into()], ["-0.5", "2.0"]),
    ];
    for (ty, labels, texts) in pairs {
        let table =
            Table::default().with_floats("x", [3.0, 0.0, 1.0, 2.0]).with("y", ty, [1, 0, 1, 0].map(|l| labels[l]));
        for kind in [ModelKind::Logistic, ModelKind::Svm] {
            let model = optimum(&table, &options(kind, 0.0));
            assert_eq!(model.label.unwrap().classes, texts);
            assert!(model.outputs[0].weights[0] > 0.0);
        }
    }
}

#[test]
fn a_model_may_have_one_row_or_no_feature() {
    let model = optimum(&Table::default().with_floats("y", [1.0, 2.0, 6.0]), &options(ModelKind::Poisson, 0.0));
    assert_close(&[model.outputs[0].intercept], &[3_f64.ln()], 1e-12);
    let table = Table::default().with_floats("x", [4.0]).with_floats("y", [7.0]);
    assert_eq!(optimum(&table, &options(ModelKind::Linear, 1.0)).outputs[0].intercept, 7.0);
}
