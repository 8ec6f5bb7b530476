//! Binds the queries that have approximate answers: SELECT ONLINE, and TSA on time series.

pub mod estimate;
pub mod series;
