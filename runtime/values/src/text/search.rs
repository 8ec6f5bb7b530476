//! Finding one text in another.

use memchr::{memchr, memmem};

use super::{character, length};
use crate::{Key, List, Value, keep_list, keep_with};

/// The offset in bytes. Unlike `str::find` it has next to nothing to set up, which matters on short texts.
#[inline]
fn find(text: &str, part: &str) -> Option<usize> {
    match part.as_bytes() {
        &[byte] => memchr(byte, text.as_bytes()),
        bytes => memmem::find(text.as_bytes(), bytes),
    }
}

/// The separator must not be empty.
fn pieces<'a>(text: &'a str, separator: &str) -> impl Iterator<Item = &'a str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find(text, separator);
        rest = end.map(|end| &text[end + separator.len()..]);
        Some(&text[..end.unwrap_or(text.len())])
    })
}

#[inline]
pub fn contains(text: &str, part: &str) -> bool {
    text.contains(part)
}

#[inline]
pub fn starts_with(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.same(prefix))
}

#[inline]
pub fn ends_with(text: &str, suffix: &str) -> bool {
    text.len().checked_sub(suffix.len()).and_then(|at| text.get(at..)).is_some_and(|end| end.same(suffix))
}

#[inline]
pub fn strpos(text: &str, part: &str) -> i64 {
    find(text, part).map_or(0, |offset| length(&text[..offset]) + 1)
}

pub fn replace(text: &'static str, from: &str, to: &str) -> &'static str {
    if from.is_empty() || !text.contains(from) {
        return text;
    }
    keep_with(|out| {
        for (index, piece) in pieces(text, from).enumerate() {
            out.extend([if index > 0 { to } else { "" }, piece]);
        }
    })
}

pub fn split_part<'a>(text: &'a str, separator: &str, position: i64) -> &'a str {
    if separator.is_empty() {
        return character(text, position);
    }
    let index = if position < 0 { pieces(text, separator).count() as i64 + position } else { position - 1 };
    usize::try_from(index).ok().and_then(|index| pieces(text, separator).nth(index)).unwrap_or("")
}

pub fn split(text: &'static str, separator: &str) -> List {
    keep_list(match separator {
        "" => text.split_inclusive(|_| true).map(Value::Text).collect(),
        _ => pieces(text, separator).map(Value::Text).collect(),
    })
}
