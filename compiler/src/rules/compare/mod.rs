//! The rules for COMPARE, and for the SQL that means the same.

pub mod chain_comparisons;
pub mod compare_trends;
pub mod prune_pairs;
