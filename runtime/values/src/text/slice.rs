//! Lengths, and functions that give a part of their argument without a copy.

#[inline]
pub fn length(text: &str) -> i64 {
    (if text.is_ascii() { text.len() } else { text.chars().count() }) as i64
}

#[inline]
pub fn byte_length(text: &str) -> i64 {
    text.len() as i64
}

#[inline]
pub fn bit_length(text: &str) -> i64 {
    byte_length(text) * 8
}

#[inline]
pub fn ascii(text: &str) -> i64 {
    unicode(text).max(0)
}

#[inline]
pub fn unicode(text: &str) -> i64 {
    text.chars().next().map_or(-1, |first| u32::from(first).into())
}

/// The first `count` characters, and the rest.
#[inline]
fn cut(text: &str, count: i64) -> (&str, &str) {
    let bytes = (count.max(0) as usize).min(text.len());
    text.split_at(if text.as_bytes()[..bytes].is_ascii() { bytes } else { offset_of(text, bytes) })
}

fn offset_of(text: &str, characters: usize) -> usize {
    text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset)
}

/// From 0, and perhaps outside the text.
#[inline]
fn index(text: &str, position: i64) -> i64 {
    if position < 0 { length(text) + position } else { position - 1 }
}

/// A negative start counts from the end, and a negative count takes what lies before the start.
#[inline]
pub fn substring(text: &str, start: i64, count: i64) -> &str {
    let start = index(text, start);
    let end = start.saturating_add(count);
    cut(cut(text, start.max(end)).0, start.min(end)).1
}

#[inline]
pub fn substring_from(text: &str, start: i64) -> &str {
    cut(text, index(text, start)).1
}

#[inline]
pub fn character(text: &str, position: i64) -> &str {
    substring(text, position, 1)
}

/// Both ends are included.
#[inline]
pub fn between(text: &str, first: i64, last: i64) -> &str {
    cut(cut(text, index(text, last) + 1).0, index(text, first)).1
}

#[inline]
pub fn left(text: &str, count: i64) -> &str {
    cut(text, if count < 0 { length(text) + count } else { count }).0
}

#[inline]
pub fn right(text: &str, count: i64) -> &str {
    cut(text, if count < 0 { count.saturating_neg() } else { length(text) - count }).1
}

/// Unicode's space separators: not tabs or line ends.
#[inline]
fn is_space(character: char) -> bool {
    character == ' '
        || (character.is_whitespace() && !character.is_control() && !matches!(character, '\u{2028}' | '\u{2029}'))
}

#[inline]
pub fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

#[inline]
pub fn ltrim(text: &str) -> &str {
    text.trim_start_matches(is_space)
}

#[inline]
pub fn rtrim(text: &str) -> &str {
    text.trim_end_matches(is_space)
}

pub fn trim_any<'a>(text: &'a str, characters: &str) -> &'a str {
    rtrim_any(ltrim_any(text, characters), characters)
}

pub fn ltrim_any<'a>(text: &'a str, characters: &str) -> &'a str {
    text.trim_start_matches(|character| characters.contains(character))
}

pub fn rtrim_any<'a>(text: &'a str, characters: &str) -> &'a str {
    text.trim_end_matches(|character| characters.contains(character))
}
