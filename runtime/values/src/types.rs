//! The SQL types.

use std::fmt;

use crate::cast::POWERS_OF_TEN;

/// A SQL type. The comments give the Rust type that holds a value of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of a bare `NULL`, which fits wherever it is used.
    Null,
    /// `bool`.
    Boolean,
    /// `i64`, within 8 bits.
    TinyInt,
    /// `i64`, within 16 bits.
    SmallInt,
    /// `i64`, within 32 bits.
    Integer,
    /// `i64`.
    BigInt,
    /// `i128`.
    HugeInt,
    /// The value times 10^scale, as an `i64` or an `i128`.
    Decimal { precision: u8, scale: u8 },
    /// `f64`.
    Double,
    /// `&str`.
    Text,
    /// Days since 1970-01-01, as an `i64`.
    Date,
    /// Microseconds since 1970-01-01 00:00:00, as an `i64`.
    Timestamp,
    /// [`crate::Interval`].
    Interval,
    /// [`crate::List`].
    List(&'static Type),
}

impl Type {
    /// The most digits that a DECIMAL holds.
    pub const MAX_PRECISION: u8 = 38;

    /// The type of a list of `element`. Each element type is stored once, and there are only so many.
    pub fn list_of(element: Type) -> Type {
        static ELEMENTS: std::sync::Mutex<Vec<&Type>> = std::sync::Mutex::new(Vec::new());
        let elements = || ELEMENTS.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let known = elements().iter().copied().find(|known| **known == element);
        Type::List(known.unwrap_or_else(|| {
            let stored = &*Box::leak(Box::new(element));
            elements().push(stored);
            stored
        }))
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Type::TinyInt | Type::SmallInt | Type::Integer | Type::BigInt | Type::HugeInt)
    }

    pub fn is_numeric(self) -> bool {
        self.is_integer() || matches!(self, Type::Decimal { .. } | Type::Double)
    }

    /// The digits after the point of a DECIMAL, and 0 for any other type.
    #[inline]
    pub fn scale(self) -> u8 {
        if let Type::Decimal { scale, .. } = self { scale } else { 0 }
    }

    /// The type of a list's items, and NULL for any other type.
    pub fn element(self) -> Type {
        if let Type::List(element) = self { *element } else { Type::Null }
    }

    /// Whether `number` is within [`Type::limits`].
    #[inline]
    pub fn holds(self, number: i128) -> bool {
        self.limits().is_some_and(|(least, greatest)| (least..=greatest).contains(&number))
    }

    /// The least and the greatest whole number that stands for a value, for the types that are held as one.
    #[inline]
    pub fn limits(self) -> Option<(i128, i128)> {
        Some(match self {
            Type::Boolean => (0, 1),
            Type::TinyInt => (i8::MIN.into(), i8::MAX.into()),
            Type::SmallInt => (i16::MIN.into(), i16::MAX.into()),
            Type::Integer | Type::Date => (i32::MIN.into(), i32::MAX.into()),
            Type::BigInt | Type::Timestamp => (i64::MIN.into(), i64::MAX.into()),
            Type::HugeInt => (i128::MIN, i128::MAX),
            Type::Decimal { precision, .. } => {
                let greatest = POWERS_OF_TEN[usize::from(precision)] - 1;
                (-greatest, greatest)
            }
            Type::Null | Type::Double | Type::Text | Type::Interval | Type::List(_) => return None,
        })
    }

    /// Reads a type as SQL writes it, such as `int`, `NUMERIC(9, 2)` or `text[]`.
    pub fn parse(text: &str) -> Result<Type, String> {
        let text = text.trim();
        if let Some(element) = text.strip_suffix("[]") {
            return Type::parse(element).map(Type::list_of);
        }
        let (name, sizes) = text.split_once('(').unwrap_or((text, ""));
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_uppercase();
        Ok(match name.as_str() {
            "NULL" => Type::Null,
            "BOOLEAN" | "BOOL" | "LOGICAL" => Type::Boolean,
            "TINYINT" | "INT1" => Type::TinyInt,
            "SMALLINT" | "INT2" | "INT16" | "SHORT" => Type::SmallInt,
            "INTEGER" | "INT" | "INT4" | "INT32" | "SIGNED" => Type::Integer,
            "BIGINT" | "INT8" | "INT64" | "LONG" => Type::BigInt,
            "HUGEINT" | "INT128" => Type::HugeInt,
            "DOUBLE" | "DOUBLE PRECISION" | "FLOAT" | "FLOAT4" | "FLOAT8" | "REAL" => Type::Double,
            "TEXT" | "VARCHAR" | "STRING" | "CHAR" | "BPCHAR" | "CHARACTER" | "CHARACTER VARYING" | "NVARCHAR" => {
                Type::Text
            }
            "DATE" => Type::Date,
            "TIMESTAMP" | "DATETIME" | "TIMESTAMPTZ" | "TIMESTAMP WITH TIME ZONE" | "TIMESTAMP WITHOUT TIME ZONE" => {
                Type::Timestamp
            }
            "INTERVAL" => Type::Interval,
            "DECIMAL" | "NUMERIC" | "DEC" => decimal(sizes.trim_end_matches(')'))?,
            "TIME" | "BLOB" | "UUID" | "JSON" | "STRUCT" | "MAP" | "ENUM" | "BIT" | "UTINYINT" | "USMALLINT"
            | "UINTEGER" | "UBIGINT" | "UHUGEINT" => return Err(format!("the type {name} is not supported yet")),
            _ => return Err(format!("there is no type `{text}`")),
        })
    }
}

fn decimal(sizes: &str) -> Result<Type, String> {
    let (precision, scale) = match sizes.split_once(',') {
        Some(both) => both,
        None if sizes.trim().is_empty() => ("18", "3"),
        None => (sizes, "0"),
    };
    match (precision.trim().parse(), scale.trim().parse()) {
        (Ok(precision @ 1..=Type::MAX_PRECISION), Ok(scale)) if scale <= precision => {
            Ok(Type::Decimal { precision, scale })
        }
        _ => Err("a DECIMAL has 1 to 38 digits, and no more than that after the point".into()),
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Type::Null => "NULL",
            Type::Boolean => "BOOLEAN",
            Type::TinyInt => "TINYINT",
            Type::SmallInt => "SMALLINT",
            Type::Integer => "INTEGER",
            Type::BigInt => "BIGINT",
            Type::HugeInt => "HUGEINT",
            Type::Decimal { precision, scale } => return write!(f, "DECIMAL({precision},{scale})"),
            Type::Double => "DOUBLE",
            Type::Text => "TEXT",
            Type::Date => "DATE",
            Type::Timestamp => "TIMESTAMP",
            Type::Interval => "INTERVAL",
            Type::List(element) => return write!(f, "{element}[]"),
        })
    }
}
