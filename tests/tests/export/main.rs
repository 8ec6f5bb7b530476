//! Results as Parquet, as Arrow and as charts.

mod binary;
mod charts;
mod trends;
