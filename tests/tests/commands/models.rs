//! Models, from training to a shipped scorer. Each answer is worked by hand.

use std::process::Command;

use rqc_tests::{Outcome, Scratch};

/// y = 2x + 1, and 10 more where the kind is `b`.
const LINE: &str =
    "x,kind,y,part\n0,a,1,train\n1,a,3,train\n2,b,15,train\n3,b,17,train\n,a,9,train\n4,b,20,test\n5,c,0,new\n";
const TRAIN: &str = "CREATE MODEL m OPTIONS (model_type = 'linear_reg', input_label_cols = ['y']) AS";

#[test]
fn a_model_is_kept_and_learns_the_same_from_any_form_of_query() {
    let scratch = Scratch::with(&[("line.csv", LINE)]);
    scratch.sql("CREATE TABLE t WITH (layout = 'cla') AS FROM 'line.csv'").succeeds();
    let trained = scratch.sql(&format!("{TRAIN} SELECT x, kind, y FROM t WHERE part = 'train'"));
    assert!(trained.stderr.contains("1 of 5 rows") && trained.stderr.contains("collinear"), "{}", trained.stderr);
    let weights = "SELECT processed_input, round(weight, 6) AS weight FROM ML.WEIGHTS(MODEL m);";
    // The indicators could be any pair that differs by 10, and this one has the least norm.
    let least = "processed_input,weight\nx,2.0\nkind=a,-5.0\nkind=b,5.0\n__INTERCEPT__,6.0\n";
    assert_eq!(scratch.sql(weights).succeeds(), least);
    for query in [
        "SELECT x, kind, y FROM 'line.csv' WHERE part = 'train'",
        "SELECT x + 0 AS x, lower(kind) AS kind, y FROM (SELECT * FROM t WHERE x < 4) WHERE part <> 'new'",
        "SELECT x, kind, y FROM t JOIN (VALUES ('train')) wanted(part) USING (part)",
    ] {
        assert_eq!(scratch.sql(&format!("DROP MODEL m; {TRAIN} {query}; {weights}")).succeeds(), least, "{query}");
    }
    let used = "SELECT x, round(predicted_y, 6) AS y FROM ML.PREDICT(MODEL m, TABLE t) WHERE part <> 'train' OR x IS NULL ORDER BY x;
        SELECT round(mean_absolute_error, 6) AS mean, round(r2_score, 6) AS r2 FROM ML.EVALUATE(MODEL m, (FROM t WHERE x IN (0, 4)));
        SELECT round(mean_squared_error, 6) AS squared FROM ML.EVALUATE(MODEL m)";
    assert_eq!(scratch.sql(used).succeeds(), "x,y\n4,19.0\n5,16.0\n,\n\nmean,r2\n0.5,0.99446\n\nsquared\n0.0\n");
    assert!(scratch.rqc(&["inspect", "--db", "db"]).succeeds().contains("m,model"));
}

#[test]
fn classifiers_give_labels_probabilities_and_metrics() {
    let statements = "
        CREATE TABLE two AS SELECT i // 4 AS x, i IN (3, 5, 6, 7) AS label FROM range(8) t(i);
        CREATE TABLE three AS SELECT i // 4 AS g, chr(97 + CASE WHEN i % 4 = 3 THEN i // 4 ELSE i % 4 END) AS label FROM range(12) t(i);
        CREATE TEMP MODEL yes OPTIONS (model_type = 'logistic_reg') AS FROM two;
        CREATE TEMP MODEL side OPTIONS (model_type = 'l2svm') AS FROM two;
        CREATE TEMP MODEL which OPTIONS (model_type = 'LOGISTIC_REG') AS SELECT g::TEXT AS g, label FROM three;
        SELECT DISTINCT x, predicted_label, round(predicted_label_probs[2], 6) AS p FROM ML.PREDICT(MODEL yes, TABLE two) ORDER BY x;
        SELECT precision, recall, accuracy, f1_score, round(log_loss, 6) AS loss, roc_auc FROM ML.EVALUATE(MODEL yes);
        SELECT predicted_label, round(predicted_label_score, 6) AS f FROM ML.PREDICT(MODEL side, SELECT 0 AS x);
        SELECT predicted_label, round(predicted_label_probs[3], 6) AS p FROM ML.PREDICT(MODEL which, (SELECT '1' AS g));
        SELECT precision, accuracy, round(log_loss, 6) AS loss FROM ML.EVALUATE(MODEL which);
        SELECT count(DISTINCT class_label) AS classes FROM ML.WEIGHTS(MODEL which)";
    let answers = [
        "x,predicted_label,p\n0,false,0.25\n1,true,0.75\n",
        "precision,recall,accuracy,f1_score,loss,roc_auc\n0.75,0.75,0.75,0.75,0.562335,0.75\n",
        "predicted_label,f\nfalse,-0.5\n",
        "predicted_label,p\nb,0.25\n",
        "precision,accuracy,loss\n0.5,0.5,1.039721\n",
        "classes\n3\n",
    ];
    let scratch = Scratch::with(&[("classes.sql", statements)]);
    assert_eq!(scratch.rqc(&["run", "classes.sql"]).succeeds(), answers.join("\n"));
    scratch.rqc(&["check", "classes.sql"]).succeeds();
}

#[test]
fn components_project_the_centred_rows() {
    let statements = "CREATE TABLE t AS FROM (VALUES (13, 4), (7, -4), (10.8, -0.6), (9.2, 0.6)) v(a, b);
        CREATE MODEL p OPTIONS (model_type = 'pca', num_principal_components = 1) AS FROM t;
        SELECT feature, round(numerical_value, 6) AS loading FROM ML.PRINCIPAL_COMPONENTS(MODEL p);
        SELECT round(eigenvalue, 6) AS variance FROM ML.PRINCIPAL_COMPONENT_INFO(MODEL p);
        SELECT round(principal_component_1, 6) AS along FROM ML.PREDICT(MODEL p, TABLE t) WHERE a = 13;
        SELECT round(total_explained_variance_ratio, 6) AS share FROM ML.EVALUATE(MODEL p, TABLE t)";
    let answers = "feature,loading\na,0.6\nb,0.8\n\nvariance\n16.666667\n\nalong\n5.0\n\nshare\n0.961538\n";
    assert_eq!(Scratch::with(&[]).sql(statements).succeeds(), answers);
}

#[test]
fn a_built_scorer_carries_its_model() {
    let scorer = format!(
        "{TRAIN} SELECT x, kind, y FROM 'line.csv' WHERE part = 'train';
        CREATE TABLE fresh (kind TEXT, x INTEGER);
        SELECT round(predicted_y, 6) AS y FROM ML.PREDICT(MODEL m, TABLE fresh) ORDER BY x"
    );
    let scratch = Scratch::with(&[("line.csv", LINE), ("scorer.sql", &scorer), ("new.csv", "x,kind\n10,b\n20,a\n")]);
    scratch.rqc(&["build", "scorer.sql", "-o", "scorer"]).succeeds();
    std::fs::remove_file(scratch.path().join("line.csv")).unwrap();
    let mut program = Command::new(scratch.path().join("scorer"));
    program.args(["--table", "fresh=new.csv"]).env_clear().current_dir(scratch.path());
    assert_eq!(Outcome::of(&mut program).succeeds(), "y\n31.0\n41.0\n");

    scratch.write("late.sql", &format!("CREATE TABLE t (x INTEGER, y INTEGER); {TRAIN} FROM t; SELECT 1"));
    scratch.rqc(&["build", "late.sql", "-o", "late"]).fails(1, &["training on a table that the program fills"]);
}

#[test]
fn a_mistake_about_a_model_is_named() {
    let scratch = Scratch::with(&[("line.csv", LINE)]);
    scratch.sql(&format!("CREATE TABLE t AS FROM 'line.csv'; {TRAIN} SELECT x, y FROM t")).succeeds();
    let with = |options: &str| format!("CREATE MODEL n OPTIONS ({options}) AS SELECT x, y FROM t");
    for (statement, told) in [
        (format!("{TRAIN} FROM t"), "the model `m` already exists"),
        (with(""), "needs the option model_type"),
        (with("model_type = 'kmeans'"), "'kmeans' is not supported"),
        (with("model_type = 'linear_reg', l1_reg = 1"), "`l1_reg` of a model is not supported"),
        (with("model_type = 'linear_reg', l2_reg = -1"), "0 or more"),
        (with("model_type = 'linear_reg'"), "no column `label`"),
        (with("model_type = 'pca', l2_reg = 1"), "does not take l2_reg"),
        (with("model_type = 'pca', num_principal_components = 1.5"), "whole number"),
        ("FROM ML.WEIGHTS(MODEL n)".into(), "there is no model `n`"),
        ("FROM ML.PREDICTS(MODEL m, TABLE t)".into(), "did you mean `PREDICT`?"),
        ("FROM ML.PREDICT(MODEL m, (SELECT 1 AS z))".into(), "needs a column `x`"),
        ("FROM ML.PREDICT(MODEL m, (SELECT 'a' AS x))".into(), "trained on numbers"),
        ("FROM ML.PRINCIPAL_COMPONENTS(MODEL m)".into(), "a linear_reg model"),
    ] {
        scratch.sql(&statement).fails(1, &[told]);
    }
}
