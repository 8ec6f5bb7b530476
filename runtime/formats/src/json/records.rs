//! Cuts JSON into records, and a record into its members.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// Strict JSON in which each byte has the place that it has in `text`. Comments, a Markdown fence and commas before a
/// closing bracket become spaces. Python's `NaN` and `Infinity` become digits, so numbers are to be read from `text`.
pub(super) fn strict(text: &str) -> Cow<'_, str> {
    let (bytes, mut strict, mut at) = (text.as_bytes(), Cow::Borrowed(text), 0);
    while at < bytes.len() {
        let rest = &bytes[at..];
        let (length, filler) = match rest {
            [b'"', ..] => (string_length(rest), None),
            [b'#', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => {
                (memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()), Some(" "))
            }
            [b',', after @ ..] if matches!(after.trim_ascii_start(), [b'}' | b']', ..]) => (1, Some(" ")),
            [b'N', b'a', b'N', ..] => (3, Some("1")),
            [b'I', ..] if rest.starts_with(b"Infinity") => (8, Some("1")),
            _ => (1, None),
        };
        filler.inspect(|filler| strict.to_mut().replace_range(at..at + length, &filler.repeat(length)));
        at += length;
    }
    strict
}

/// Up to the closing quote, or to the end of a line that lacks it.
fn string_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(ahead) = bytes.get(at..).and_then(|rest| memchr::memchr3(b'"', b'\\', b'\n', rest)) {
        if bytes[at + ahead] != b'\\' {
            return at + ahead + 1;
        }
        at += ahead + 2;
    }
    bytes.len()
}

/// Where a part of a text lies in it.
pub(super) fn span(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// The bytes of each record. Where each has a line of its own, a bad one does not hide the others.
pub(super) fn find(text: &str) -> Result<Vec<Range<usize>>, String> {
    let text = text.trim_end_matches('\u{1a}');
    let span = |part: &str| span(text, part);
    let lines = || text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let whole = if text.trim_start().starts_with('[') {
        serde_json::from_str::<Vec<&RawValue>>(text)
    } else {
        let is_record = |line: &str| line.starts_with('{') && serde_json::from_str::<&RawValue>(line).is_ok();
        if lines().next().is_some_and(is_record) {
            return Ok(lines().map(span).collect());
        }
        let values = serde_json::Deserializer::from_str(text).into_iter().collect::<Result<Vec<&RawValue>, _>>();
        if values.is_err() && lines().filter(|line| is_record(line)).count() * 2 >= lines().count() {
            return Ok(lines().map(span).collect());
        }
        values
    };
    let values = whole.map_err(|error| format!("it is not valid JSON: {error}"))?;
    Ok(values.into_iter().map(|value| span(value.get())).collect())
}

#[derive(Deserialize)]
struct Text<'t>(#[serde(borrow)] Cow<'t, str>);

struct Members;

impl<'t> Visitor<'t> for Members {
    type Value = Vec<(Cow<'t, str>, &'t str)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object in braces")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::with_capacity(16);
        while let Some((Text(key), value)) = map.next_entry::<Text, &RawValue>()? {
            members.push((key, value.get()));
        }
        Ok(members)
    }
}

/// The library's own line and column count from the record's start, so they are left out.
fn reason(error: serde_json::Error) -> String {
    let message = error.to_string();
    format!("it is no JSON object ({})", message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause))
}

/// Each key, with its value as it is written.
pub(super) fn members(record: &str) -> Result<Vec<(Cow<'_, str>, &str)>, String> {
    let mut reader = serde_json::Deserializer::from_str(record);
    reader.deserialize_map(Members).and_then(|members| reader.end().map(|()| members)).map_err(reason)
}

/// The content of a string in quotes.
pub(super) fn string(written: &str) -> Result<Cow<'_, str>, String> {
    serde_json::from_str(written).map(|Text(text)| text).map_err(reason)
}
