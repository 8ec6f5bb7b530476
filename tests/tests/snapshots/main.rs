//! What `rqc explain` prints, held against the snapshots in this folder. `make generated` rewrites them.

mod rules;
mod stages;

/// Compares `text` with the file `FOLDER/NAME.snap`.
fn assert_snapshot(folder: &str, name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}
