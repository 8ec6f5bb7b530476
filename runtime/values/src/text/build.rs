//! Functions that make a new text.

use std::fmt::Write;

use super::{left, length, substring_from};
use crate::{Fault, keep, keep_with};

/// One wrong argument should give an error, and not take all memory.
const MOST_BYTES: u64 = 1 << 30;

#[inline]
pub fn concat(first: &'static str, second: &'static str) -> &'static str {
    keep_with(|out| out.extend([first, second]))
}

pub fn fail(message: &'static str) -> Result<bool, Fault> {
    Err(Fault::new(message))
}

/// Each character maps to one character, whatever stands around it.
pub(crate) fn write_lower(out: &mut String, text: &str) {
    if text.is_ascii() {
        let start = out.len();
        out.push_str(text);
        out[start..].make_ascii_lowercase();
    } else {
        out.extend(text.chars().filter_map(|character| character.to_lowercase().next()));
    }
}

pub fn lower(text: &'static str) -> &'static str {
    let changes = text.bytes().any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii());
    if changes { keep_with(|out| write_lower(out, text)) } else { text }
}

pub fn upper(text: &'static str) -> &'static str {
    if !text.is_ascii() {
        return keep_with(|out| out.extend(text.chars().map(upper_character)));
    }
    if !text.bytes().any(|byte| byte.is_ascii_lowercase()) {
        return text;
    }
    keep_with(|out| {
        out.push_str(text);
        out.make_ascii_uppercase();
    })
}

fn upper_character(character: char) -> char {
    let mut upper = character.to_uppercase();
    match (upper.next(), upper.next()) {
        (Some(only), None) => only,
        _ if character == 'ß' => 'ẞ',
        _ => character,
    }
}

pub fn reverse(text: &str) -> &'static str {
    keep_with(|out| out.extend(text.chars().rev()))
}

fn check_size(function: &str, count: i64, bytes_each: usize) -> Result<usize, Fault> {
    let count = count.max(0) as u64;
    if count.saturating_mul(bytes_each as u64) > MOST_BYTES {
        return Err(Fault::new(format_args!("overflow: {function} would make a text of more than 1 GiB")));
    }
    Ok(count as usize)
}

pub fn repeat(text: &str, count: i64) -> Result<&'static str, Fault> {
    let count = if text.is_empty() { 0 } else { check_size("repeat", count, text.len())? };
    Ok(keep_with(|out| out.extend(std::iter::repeat_n(text, count))))
}

pub fn lpad(text: &'static str, width: i64, fill: &str) -> Result<&'static str, Fault> {
    pad("lpad", ["", text], width, fill)
}

pub fn rpad(text: &'static str, width: i64, fill: &str) -> Result<&'static str, Fault> {
    pad("rpad", [text, ""], width, fill)
}

/// The fill goes between the two texts, one of which is empty.
fn pad(function: &str, [before, after]: [&'static str; 2], width: i64, fill: &str) -> Result<&'static str, Fault> {
    let text = if before.is_empty() { after } else { before };
    let missing = check_size(function, width.saturating_sub(length(text)), 1)?;
    match missing {
        0 => Ok(left(text, width.max(0))),
        _ if fill.is_empty() => Err(Fault::new(format_args!("{function} cannot pad with an empty text"))),
        _ => Ok(keep_with(|out| {
            out.push_str(before);
            out.extend(fill.chars().cycle().take(missing));
            out.push_str(after);
        })),
    }
}

pub fn translate(text: &str, from: &str, to: &str) -> &'static str {
    let translated = |character| match from.chars().position(|known| known == character) {
        Some(index) => to.chars().nth(index),
        None => Some(character),
    };
    keep_with(|out| out.extend(text.chars().filter_map(translated)))
}

pub fn overlay(text: &str, insert: &str, start: i64, count: i64) -> &'static str {
    let after = substring_from(text, start.saturating_add(count).max(1));
    keep_with(|out| out.extend([left(text, start.max(1) - 1), insert, after]))
}

pub fn overlay_same_length(text: &str, insert: &str, start: i64) -> &'static str {
    overlay(text, insert, start, length(insert))
}

pub fn chr(code: i64) -> Result<&'static str, Fault> {
    let character = u32::try_from(code).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| Fault::new(format_args!("{code} is not a Unicode code point")))?;
    Ok(keep(character.encode_utf8(&mut [0; 4])))
}

pub fn hex(number: i64) -> &'static str {
    keep_with(|out| _ = write!(out, "{number:X}"))
}

pub fn hex_of_text(text: &str) -> &'static str {
    keep_with(|out| text.bytes().for_each(|byte| _ = write!(out, "{byte:02X}")))
}

pub fn bin(number: i64) -> &'static str {
    keep_with(|out| _ = write!(out, "{number:b}"))
}
