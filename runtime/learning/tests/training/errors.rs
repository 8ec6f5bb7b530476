//! Data that cannot be trained on.

use rqc_learning::Options;
use rqc_store::ModelKind::{self, Linear, Logistic, Pca, Poisson, Svm};
use rqc_values::Type;

use crate::table::{Table, options};

#[track_caller]
fn assert_refused(table: Table, options: &Options, part: &str) {
    let error = table.train(options).err().expect("it should fail");
    assert!(error.contains(part), "{error}");
}

#[test]
fn unfit_columns_are_named() {
    let x = || Table::default().with_floats("x", [1.0, 2.0, 3.0]);
    let y = || Table::default().with_floats("y", [0.0, 1.0, 1.0]);
    let cases: [(Table, ModelKind, &str); 12] = [
        (y().with("born", Type::Date, [1_i64, 2, 3]), Linear, "`born` is DATE"),
        (y().with_floats("x", [1.0, f64::NAN, 3.0]), Svm, "`x` holds NaN"),
        (y().with_floats("x", [-1e308, 1e308, 3.0]), Svm, "`x` lie too far apart"),
        (x().with_floats("y", [1.0, f64::INFINITY, 3.0]), Linear, "`y` holds an infinity"),
        (x().with_floats("y", [1.0, f64::NAN, 1.0]), Logistic, "`y` holds NaN"),
        (Table::default().with_floats("y", []), Linear, "no rows"),
        (y().with("x", Type::Integer, [None::<i64>; 3]), Linear, "each of the 3 has a NULL"),
        (x().with("y", Type::Text, ["a", "b", "a"]), Linear, "`y` is TEXT, but linear_reg needs a number"),
        (x().with_floats("y", [1.0, -2.5, 3.0]), Poisson, "`y` holds -2.5"),
        (x().with("y", Type::Text, [Some("a"), None, Some("a")]), Logistic, "`y` is 'a' in every row"),
        (x().with_floats("y", [1.0, 2.0, 3.0]), Svm, "3 classes, but l2svm takes two"),
        (Table::default().with_floats("x", [0.0, 1e-200]).with_floats("y", [0.0, 1e200]), Linear, "overflow"),
    ];
    for (table, kind, part) in cases {
        assert_refused(table, &options(kind, 0.0), part);
    }
}

#[test]
fn limits_are_stated() {
    let ids = |rows: u32| Table::default().with_texts("id", (0..rows).map(|row| row.to_string()));
    let labelled = |rows: u32, classes: u32| ids(rows).with_floats("y", (0..rows).map(|row| f64::from(row % classes)));
    assert_refused(labelled(300, 257), &options(Logistic, 1.0), "257 classes, but logistic_reg takes at most 256");
    assert_refused(labelled(70_000, 2), &options(Svm, 1.0), "at most 65000; the text feature `id` has 70000 values");
    assert_refused(labelled(6000, 200), &options(Logistic, 1.0), "a model of 200 classes takes at most 5000");
    let direct = Options { by_conjugate_gradient: Some(false), ..options(Linear, 1.0) };
    assert_refused(labelled(2049, 2), &direct, "'normal_equation' takes at most 2048");
    let components = |components| Options { components, ..options(Pca, 0.0) };
    assert_refused(ids(2049), &components(1), "pca takes at most 2048");
    assert_refused(ids(3), &components(4), "is 4, but the features make only 3 columns");
    assert_refused(ids(1), &components(1), "at least two rows");
}
