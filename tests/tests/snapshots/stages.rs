//! A dozen examples at each stage of their compilation. The last stage, their Rust, is in `generated/`.

use rqc_tests::{Example, root};

use crate::assert_snapshot;

const EXAMPLES: [&str; 12] = [
    "approximate/walks",
    "aquery/rates/swings",
    "compare/1a_one_to_many",
    "learning/long_hours",
    "packages/meal_planner",
    "planner/matrix_chain",
    "planner/triangles",
    "relationship/sd_similar_documents",
    "sql/sales_report",
    "windows/named_and_qualify",
    "wordnet/closure",
    "wordnet/lineage",
];

fn check(stage: &str) {
    for name in EXAMPLES {
        let example = Example(root().join("queries").join(name).with_extension("sql"));
        let printed = example.rqc("explain", &["--stage", stage]).succeeds();
        assert_snapshot(&format!("stages/{stage}"), &name.replace('/', "-"), &printed);
    }
}

#[test]
fn rules() {
    check("rules");
}

#[test]
fn plan() {
    check("plan");
}

#[test]
fn physical() {
    check("physical");
}

#[test]
fn loops() {
    check("loops");
}
