//! How the table is written. An entry is made from its kernel's path and signature, and does not compile unless
//! the kernel has that signature.

use std::marker::PhantomData;

pub(super) use super::Function;
use crate::{Fault, Type, Value};

/// A stand-in for a SQL type, since several of those share a Rust type.
pub trait Sql {
    type Rust;
    const TYPE: Type;
    const NULLABLE: bool = false;
    const FALLIBLE: bool = false;
}

macro_rules! sql_types {
    ($($name:ident: $rust:ty),*) => {$(
        pub struct $name;

        impl Sql for $name {
            type Rust = $rust;
            const TYPE: Type = Type::$name;
        }
    )*};
}
sql_types!(Boolean: bool, TinyInt: i64, Integer: i64, BigInt: i64, HugeInt: i128, Double: f64, Text: &'static str);
sql_types!(Date: i64, Timestamp: i64, Interval: crate::Interval);

/// The type of the items of the first argument, a list.
pub struct Item;

impl Sql for Item {
    type Rust = Value<'static>;
    const TYPE: Type = Type::Null;
}

pub struct List<T>(PhantomData<T>);

impl<T: Sql> Sql for List<T> {
    type Rust = crate::List;
    const TYPE: Type = Type::List(&T::TYPE);
}

impl<T: Sql> Sql for Option<T> {
    type Rust = Option<T::Rust>;
    const TYPE: Type = T::TYPE;
    const NULLABLE: bool = true;
}

pub struct Fallible<T>(PhantomData<T>);

impl<T: Sql> Sql for Fallible<T> {
    type Rust = Result<T::Rust, Fault>;
    const TYPE: Type = T::TYPE;
    const NULLABLE: bool = T::NULLABLE;
    const FALLIBLE: bool = true;
}

pub type Rust<T> = <T as Sql>::Rust;

impl Function {
    pub(super) const fn within(self, least: i64, greatest: i64) -> Function {
        Function { bounds: Some((least, greatest)), ..self }
    }

    pub(super) const fn monotone(self) -> Function {
        Function { monotone: true, ..self }
    }
}

/// A section of the table. Each function has a summary, names, an example and one line for each overload:
///
/// ```text
/// /// The month, from 1.
/// ["month"] "month(DATE '2024-05-17')" => "5" {
///     time::month(Date) -> BigInt, within(1, 12);
/// }
/// ```
///
/// `kernel(First; prepare(Rest, ...))` names a kernel that prepares the later arguments. A section that starts with
/// `#[regex]` needs that feature.
macro_rules! section {
    (#[regex] $title:literal; $($functions:tt)*) => {
        section!(@functions $title, true, (feature = "regex"); $($functions)*);
    };
    ($title:literal; $($functions:tt)*) => {
        section!(@functions $title, false, (true); $($functions)*);
    };
    (@functions $title:literal, $needs_regex:literal, $when:tt; $(
        #[doc = $summary:literal] $names:tt $example:literal => $value:literal {
            $($module:ident $(:: $name:ident)+ ($($params:tt)*) -> $result:ty $(, $fact:ident $facts:tt)*;)+
        }
    )*) => {
        pub(super) static FUNCTIONS: &[Function] = &[$($({
            #[cfg $when]
            section!(@check crate::$module$(::$name)+, $result, $($params)*);
            Function {
                names: &$names,
                params: section!(@params $($params)*),
                result: <$result>::TYPE,
                kernel: concat!(stringify!($module) $(, "::", stringify!($name))+),
                fallible: <$result>::FALLIBLE,
                nullable: <$result>::NULLABLE,
                prepare: section!(@prepare $($params)*),
                bounds: None,
                monotone: false,
                needs_regex: $needs_regex,
                section: $title,
                summary: $summary.trim_ascii(),
                example: ($example, $value),
            }$(.$fact $facts)*
        },)+)*];

        /// For each of `FUNCTIONS`, a way to call it with values.
        #[cfg(test)]
        #[cfg $when]
        pub(super) static CALLS: &[super::answers::Call] = &[$($(
            section!(@call crate::$module$(::$name)+, $($params)*),
        )+)*];
    };

    (@params $($param:ty),*) => { &[$(<$param>::TYPE),*] };
    (@params $first:ty; $module:ident::$name:ident($($rest:ty),*)) => { section!(@params $first $(, $rest)*) };

    (@prepare $($param:ty),*) => { None };
    (@prepare $first:ty; $module:ident::$name:ident $rest:tt) => {
        Some(concat!(stringify!($module), "::", stringify!($name)))
    };

    (@check $kernel:path, $result:ty, $($param:ty),*) => {
        let _: fn($(Rust<$param>),*) -> Rust<$result> = $kernel;
    };
    (@check $kernel:path, $result:ty, $first:ty; $module:ident::$name:ident($($rest:ty),*)) => {
        // Never called: it is here for its types.
        let _ = |first: Rust<$first>| -> Option<Rust<$result>> {
            Some($kernel(first, &crate::$module::$name($(None::<Rust<$rest>>?),*).ok()?))
        };
    };

    (@call $kernel:path, $($param:ty),*) => {
        |_args| super::answers::Outcome::outcome($kernel($(_args.take::<Rust<$param>>()),*))
    };
    (@call $kernel:path, $first:ty; $module:ident::$name:ident($($rest:ty),*)) => {
        |args| {
            let first = args.take::<Rust<$first>>();
            super::answers::Outcome::outcome($kernel(first, &crate::$module::$name($(args.take::<Rust<$rest>>()),*)?))
        }
    };
}
pub(super) use section;
