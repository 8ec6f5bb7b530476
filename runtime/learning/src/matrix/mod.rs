//! A matrix of column groups, and its operations.
