//! Column groups: columns that are coded together, by their distinct tuples.

use rqc_runtime::storage::TupleMap;
use rqc_values::Column;

/// Some columns in memory, in their compressed form. `columns` number them as the caller did.
pub enum Compressed {
    Group {
        columns: Vec<usize>,
        /// For each column, its value in each tuple. Two tuples may agree, and a tuple may have no row.
        values: Vec<Column>,
        map: TupleMap,
    },
    /// The fallback, for a column with too many distinct values.
    Plain { column: usize, values: Column },
}
