//! The names of all the built-in functions, of every kind and language.

use rqc_values::functions::{self, SPECIAL};

use super::aggregate::{aggregate_names, main_name};
use super::aquery::vector::vector_names;
use super::function::WINDOW_FUNCTIONS;
use super::online::series;

/// What is called like a function, but is in no table of them.
const OTHER_NAMES: [&str; 18] = [
    "current_date",
    "current_timestamp",
    "date",
    "now",
    "today",
    "unnest",
    "ceiling",
    "cube",
    "datepart",
    "exists",
    "extract",
    "interval",
    "percentile_cont",
    "percentile_disc",
    "position",
    "rollup",
    "some",
    "try_cast",
];

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    let scalars = functions::all().flat_map(|function| function.names).copied();
    scalars
        .chain(SPECIAL.iter().map(|special| special.name))
        .chain(aggregate_names())
        .chain(WINDOW_FUNCTIONS)
        .chain(vector_names())
        .chain(series::NAMES)
}

pub fn is_built_in(name: &str) -> bool {
    main_name(name).is_some() || built_in_names().chain(OTHER_NAMES).any(|known| known == name)
}
