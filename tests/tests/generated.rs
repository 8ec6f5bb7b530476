//! The Rust in `generated/` is what rqc emits today. `RQC_BLESS=1` rewrites it.

use std::fs;

use rqc_tests::{Example, files_under, root};

const EXAMPLES: [&str; 17] = [
    "aquery/rates/swings",
    "compare/1b_one_to_one_in_several_ways",
    "learning/long_hours",
    "relationship/ad_authors_discovery",
    "relationship/as_author_similarity",
    "relationship/cs_concept_similarity",
    "relationship/fad_co_occurring_terms",
    "relationship/fsd_weighted_similar_documents",
    "relationship/sd_similar_documents",
    "planner/marginal",
    "planner/matrix_chain",
    "planner/triangles",
    "sql/sales_report",
    "wordnet/closure",
    "wordnet/lineage",
    "wordnet/siblings",
    "wordnet/synonyms",
];

#[test]
fn the_checked_in_programs_are_current() {
    let folder = root().join("generated/examples");
    let mut unclaimed = files_under(&folder, ".rs");
    let mut stale = Vec::new();
    for name in EXAMPLES {
        let example = Example(root().join("queries").join(name).with_extension("sql"));
        let emitted = example.rqc("explain", &["--stage", "rust"]).succeeds();
        let file = folder.join(example.0.file_name().unwrap()).with_extension("rs");
        if std::env::var_os("RQC_BLESS").is_some() {
            fs::create_dir_all(&folder).unwrap();
            fs::write(&file, &emitted).unwrap();
        }
        if fs::read_to_string(&file).ok() != Some(emitted) {
            stale.push(name);
        }
        unclaimed.retain(|other| *other != file);
    }
    assert!(stale.is_empty(), "run `make generated`, and read the change to {stale:?}");
    assert!(unclaimed.is_empty(), "no example gives {unclaimed:?}");
}
