//! Lists, such as `[1, NULL]` and `[a, 'b, c']`.

use super::unreadable;
use crate::{Fault, List, Type, Value, cast, keep_list, keep_value};

pub fn list(text: &str, element: &'static Type) -> Result<List, Fault> {
    list_by(text, element, &|item| super::value(item, *element).map(keep_value))
}

/// With NULL for each item that cannot be read.
pub fn list_with_nulls(text: &str, element: &'static Type) -> Option<List> {
    let read = |item: &str| Ok(cast::attempt(item.into(), Type::Text, *element).map_or(Value::Null, keep_value));
    list_by(text, element, &read).ok()
}

fn list_by(
    text: &str,
    element: &'static Type,
    read: &dyn Fn(&str) -> Result<Value<'static>, Fault>,
) -> Result<List, Fault> {
    let inside = text.trim_ascii().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let items = inside.and_then(items).ok_or_else(|| unreadable(text, Type::List(element), "the form is [a, b]"))?;
    let read = |item: &str| match item.trim_ascii() {
        item if item.eq_ignore_ascii_case("null") => Ok(Value::Null),
        item => read(unquoted(item).as_deref().unwrap_or(item)),
    };
    items.into_iter().map(read).collect::<Result<_, _>>().map(keep_list)
}

/// Splits at the commas that stand outside quotes and brackets.
fn items(inside: &str) -> Option<Vec<&str>> {
    let mut items = Vec::new();
    let (mut start, mut depth, mut quote) = (0, 0usize, None);
    let mut bytes = inside.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) if byte == open => quote = None,
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'[') => depth += 1,
            (None, b']') => depth = depth.checked_sub(1)?,
            (None, b',') if depth == 0 => {
                items.push(&inside[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    if !inside.trim_ascii().is_empty() {
        items.push(&inside[start..]);
    }
    (depth == 0 && quote.is_none()).then_some(items)
}

fn unquoted(item: &str) -> Option<String> {
    let quote = item.chars().next().filter(|first| matches!(first, '\'' | '"'))?;
    let mut characters = item[1..].strip_suffix(quote)?.chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        text.push(if character == '\\' { characters.next()? } else { character });
    }
    Some(text)
}
