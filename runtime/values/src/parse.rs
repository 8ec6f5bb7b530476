//! Text to values, as `CAST` reads it.

mod interval;
mod list;
mod number;
mod scanner;
mod time;

pub use interval::interval;
pub(crate) use list::list_with_nulls;
pub use number::{double, whole};
pub use time::{date, timestamp};

use crate::{Fault, Type, Value};

pub fn boolean(text: &str) -> Result<bool, Fault> {
    let among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(["true", "t", "1", "yes", "y"]) {
        Ok(true)
    } else if among(["false", "f", "0", "no", "n"]) {
        Ok(false)
    } else {
        Err(unreadable(text, Type::Boolean, ""))
    }
}

pub fn value(text: &str, ty: Type) -> Result<Value<'_>, Fault> {
    Ok(match ty {
        Type::Null => return Err(unreadable(text, ty, "")),
        Type::Boolean => boolean(text)?.into(),
        Type::TinyInt | Type::SmallInt | Type::Integer | Type::BigInt | Type::HugeInt | Type::Decimal { .. } => {
            whole(text, ty)?.into()
        }
        Type::Double => double(text)?.into(),
        Type::Text => text.into(),
        Type::Date => date(text)?.into(),
        Type::Timestamp => timestamp(text)?.into(),
        Type::Interval => interval(text)?.into(),
        Type::List(element) => list::list(text, element)?.into(),
    })
}

#[cold]
fn unreadable(text: &str, ty: Type, reason: &str) -> Fault {
    let colon = if reason.is_empty() { "" } else { ": " };
    Fault(format!("cannot read {} as {ty}{colon}{reason}", crate::format::excerpt(text)))
}
