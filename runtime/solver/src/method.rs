//! The methods by name, and the call of each on one conjunctive model.

use crate::model::{Model, Package};
use crate::search::Search;

/// The method `sketchrefine`: this is where `sketch` is called. It may ignore `model.distinct`.
/// If it gives up, or its package fails the exact check, `auto` takes over.
pub fn sketch_refine(_model: &Model, _search: &mut Search) -> Option<Package> {
    None
}
