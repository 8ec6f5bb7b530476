//! A row as a JSON object.

use std::collections::HashSet;
use std::fmt::Write;

use crate::{Type, Value, format};

pub struct Objects {
    /// What stands before each value: its name, with a comma if it is not the first.
    keys: Vec<String>,
}

impl Objects {
    /// A repeated name gets a number, since a reader would keep only one of the values.
    pub fn new(names: &[String]) -> Objects {
        let mut used = HashSet::new();
        let keys = names.iter().enumerate().map(|(index, name)| {
            let mut unique = name.clone();
            let mut number = 0;
            while (number > 0 && names.contains(&unique)) || !used.insert(unique.clone()) {
                number += 1;
                unique = format!("{name}_{number}");
            }
            let mut key = String::from(if index > 0 { "," } else { "" });
            string(&mut key, &unique);
            key + ":"
        });
        Objects { keys: keys.collect() }
    }

    pub fn row(&self, out: &mut String, values: &[Value], types: &[Type]) {
        out.push('{');
        for ((key, &held), &ty) in self.keys.iter().zip(values).zip(types) {
            out.push_str(key);
            value(out, held, ty);
        }
        out.push('}');
    }
}

fn value(out: &mut String, held: Value, ty: Type) {
    match (held, ty) {
        (Value::Null, _) => out.push_str("null"),
        (Value::Text(text), _) => string(out, text),
        // JSON has no such numbers. Both JavaScript's `Number` and Python's `float` read these texts.
        (Value::Float(f64::INFINITY), _) => string(out, "Infinity"),
        (Value::Float(f64::NEG_INFINITY), _) => string(out, "-Infinity"),
        (Value::Float(number), _) if number.is_nan() => string(out, "NaN"),
        (Value::Int(number), Type::Decimal { scale: scale @ 1.., .. }) => {
            format::decimal(out, number, scale.into(), true)
        }
        (Value::Int(_), Type::Date | Type::Timestamp) | (Value::Interval(_), _) => {
            out.push('"');
            format::write(out, held, ty);
            out.push('"');
        }
        (Value::Bool(_) | Value::Int(_) | Value::Float(_), _) => format::write(out, held, ty),
        (Value::List(items), _) => {
            out.push('[');
            for (index, &item) in items.iter().enumerate() {
                if index > 0 {
                    out.push(',');
                }
                value(out, item, ty.element());
            }
            out.push(']');
        }
    }
}

fn string(out: &mut String, mut text: &str) {
    out.push('"');
    while let Some(at) = text.bytes().position(|byte| byte < 0x20 || byte == b'"' || byte == b'\\') {
        out.push_str(&text[..at]);
        match text.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            control => _ = write!(out, "\\u{control:04x}"),
        }
        text = &text[at + 1..];
    }
    out.push_str(text);
    out.push('"');
}
