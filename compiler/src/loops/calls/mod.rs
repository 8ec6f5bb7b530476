//! All that a program may use of the runtime, with its types: functions and constants, methods, and fields.
//!
//! An entry of a table has a variant, its spelling in Rust, and its type:
//!
//! ```text
//! Holds "holds" (Span[I], I) -> Bool;
//! ```
//!
//! A method's first parameter is its receiver. One that several types have lists each signature, with `|` between.
//! Type arguments stand in square brackets, and `Fn[A, B, R]` is a function from `A` and `B` to `R`. `T` and `U` stand
//! for any type, `K` and `L` for one that can be compared and hashed, `N` for a number and `I` for an integer.

mod items;
mod methods;
mod properties;

pub use items::{Associated, Item};
pub use methods::Call;
pub use properties::Property;

/// The types that an unknown one may turn out to be. Each bound lies within those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Any,
    Key,
    Number,
    Integer,
}

/// The bounds of `T`, `U`, `K`, `L`, `N` and `I`, which are the unknown types of these numbers in a signature.
pub const GENERICS: [Bound; 6] = [Bound::Any, Bound::Any, Bound::Key, Bound::Key, Bound::Number, Bound::Integer];

/// A type, as the tables write it.
#[rustfmt::skip]
macro_rules! kind {
    (T) => { Kind::Unknown(0) };
    (U) => { Kind::Unknown(1) };
    (K) => { Kind::Unknown(2) };
    (L) => { Kind::Unknown(3) };
    (N) => { Kind::Unknown(4) };
    (I) => { Kind::Unknown(5) };
    (Bool) => { Kind::Bool };
    (U8) => { Kind::Code(8) };
    (U32) => { Kind::Code(32) };
    (U64) => { Kind::Code(64) };
    (Usize) => { Kind::Usize };
    (I64) => { Kind::I64 };
    (I128) => { Kind::I128 };
    (F64) => { Kind::F64 };
    (Text) => { Kind::Text };
    (Dynamic) => { Kind::Dynamic };
    (Unit) => { kind!(Tuple) };
    (($($params:tt)*) -> $($result:tt)+) => { kind!(@function [$($params)*] $($result)+) };
    (@function [$($param:ident $([$($args:tt)*])?),*] $($result:tt)+) => {
        kind!(Fn[$($param $([$($args)*])?,)* $($result)+])
    };
    ($class:ident $([$($arg:ident $([$($inner:tt)*])?),*])?) => {
        Kind::Named(Class::$class, vec![$($(kind!($arg $([$($inner)*])?)),*)?])
    };
}
pub(super) use kind;

/// Makes an enum of a table. The variants within the braces are those whose spelling and type come from data.
macro_rules! table {
    (
        $(#[$doc:meta])* pub enum $name:ident { $($computed:tt)* }
        $($variant:ident $spelling:literal $($(($($params:tt)*) ->)? $result:ident $([$($args:tt)*])?)|+;)*
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq)]
        pub enum $name {
            $($variant,)*
            $($computed)*
        }

        impl $name {
            fn listed_spelling(self) -> &'static str {
                match self {
                    $($name::$variant => $spelling,)*
                    _ => "",
                }
            }

            fn listed_kinds(self) -> Vec<Kind> {
                match self {
                    $($name::$variant => vec![$(kind!($(($($params)*) ->)? $result $([$($args)*])?)),+],)*
                    _ => Vec::new(),
                }
            }
        }
    };
}
use table;
