//! What stands between a program and the solver of packages, which is linked only where it is needed.

use std::path::Path;

use rqc_values::{Key, keep_owned};

use crate::compare::Labels;
use crate::entry::current;
use crate::failure::fail;
use crate::run::warn;

/// A row of a package.
pub struct Choice {
    pub row: usize,
    pub copies: u64,
}

/// Where partitionings are kept for later runs.
pub fn kept_folder() -> Option<&'static Path> {
    Some(keep_owned(current()?.request.database.as_ref()?.join("partitions")).as_path())
}

/// What each row adds to a sum.
pub fn shares<R>(rows: &[R], share: impl Fn(&R) -> f64) -> Vec<f64> {
    rows.iter().map(share).collect()
}

/// A small number for each row's key, if it has one.
pub fn labels_of<R: Sync, K: Key + Sync>(rows: &[R], key: impl Fn(&R) -> Option<K> + Sync) -> Vec<Option<u32>> {
    let labels = Labels::of(rows, &key);
    rows.iter().map(|row| key(row).map(|key| labels.find(Some(key), 0))).collect()
}

/// The solver's package, once its remark is printed. Without a package the query fails.
pub fn chosen(solved: Result<(Vec<(usize, u64)>, String), String>, place: &str) -> Vec<Choice> {
    let (rows, outcome) = solved.unwrap_or_else(|cause| fail(&cause, place));
    warn(&outcome);
    rows.into_iter().map(|(row, copies)| Choice { row, copies }).collect()
}
