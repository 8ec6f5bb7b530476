//! The table of scalar functions, which the binder reads and from which the reference page is made.

use crate::Type;

/// One overload of a function. It is strict: a NULL argument gives NULL, and the kernel is not called.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    /// The first is the main name, and the rest are aliases.
    pub names: &'static [&'static str],
    /// `List(&Null)` is any list, and `Null` is that list's element type, passed as a [`crate::Value`].
    pub params: &'static [Type],
    pub result: Type,
    /// A path under the crate's root, such as `text::lower`.
    pub kernel: &'static str,
    /// The kernel returns `Result<_, Fault>`.
    pub fallible: bool,
    /// The kernel returns `Option<T>`, or `Result<Option<T>, Fault>`.
    pub nullable: bool,
    /// A kernel `fn(params[1..]) -> Result<P, Fault>`, to be run once where those arguments are constant. `kernel` is
    /// then `fn(params[0], &P)`.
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

/// The overloads of one name come cheapest first.
pub fn all() -> impl Iterator<Item = &'static Function> {
    [].iter()
}
