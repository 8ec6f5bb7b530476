//! The states of the aggregates that are more than a number or two.
//!
//! `add` takes a row whose arguments are not NULL. `merge` takes the state of the rows that follow in the input. The
//! other methods give results, with `None` for NULL.

mod collect;
mod ewma;
mod moments;
mod pick;
mod quantile;
mod sample;

pub use collect::{Concat, Items};
pub use ewma::Ewma;
pub use moments::{CoMoments, Moments, Product};
pub use pick::{ArgBest, ArgMax, ArgMin, First, Last};
pub use quantile::{Between, continuous_rank, discrete_rank};
pub use sample::Sample;
