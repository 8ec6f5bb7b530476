//! The table of scalar functions, which the binder reads and from which the reference page is made.

mod lists;
mod numbers;
mod parts;
mod regexps;
mod signature;
mod special;
mod texts;
mod times;

#[cfg(test)]
mod answers;

pub use crate::{list, math, pattern, text, time};
pub use special::{AGGREGATE_INPUT, SPECIAL, Special};

use crate::Type;

/// One overload of a function. It is strict: a NULL argument gives NULL, and the kernel is not called.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// The first is the main name, and the rest are aliases.
    pub names: &'static [&'static str],
    /// `List(&Null)` is any list, and `Null` is its element type, passed as a [`crate::Value`]. Within one
    /// overload, the result included, they all mean the same type.
    pub params: &'static [Type],
    pub result: Type,
    /// A path under the crate's root, such as `text::lower`.
    pub kernel: &'static str,
    /// The kernel returns `Result<_, Fault>`.
    pub fallible: bool,
    /// The kernel returns `Option<T>`, or `Result<Option<T>, Fault>`.
    pub nullable: bool,
    /// A kernel `fn(params[1..]) -> Result<P, Fault>`, to be run once where those arguments are constant. `kernel` is
    /// then `fn(params[0], &P)`, and `fallible` speaks of `kernel` alone.
    pub prepare: Option<&'static str>,
    /// The least and the greatest value of an integer result.
    pub bounds: Option<(i64, i64)>,
    /// The result never decreases as the first argument grows.
    pub monotone: bool,
    /// The kernel exists only with the feature `regex`.
    pub needs_regex: bool,
    pub section: &'static str,
    pub summary: &'static str,
    /// A SQL expression, and its value as text.
    pub example: (&'static str, &'static str),
}

impl Function {
    /// A kernel of the runtime's that can fail, has the function's name, and is called by the binder alone.
    pub const fn of_runtime(names: &'static [&'static str], params: &'static [Type], result: Type) -> Function {
        Function {
            names,
            params,
            result,
            kernel: names[0],
            fallible: true,
            nullable: false,
            prepare: None,
            bounds: None,
            monotone: false,
            needs_regex: false,
            section: "",
            summary: "",
            example: ("", ""),
        }
    }
}

/// The overloads of one name come cheapest first.
pub fn all() -> impl Iterator<Item = &'static Function> {
    [numbers::FUNCTIONS, texts::FUNCTIONS, regexps::FUNCTIONS, parts::FUNCTIONS, times::FUNCTIONS, lists::FUNCTIONS]
        .into_iter()
        .flatten()
}
