//! Regular expressions.

use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::ManuallyDrop;
use std::sync::Arc;

use regex::{Regex, RegexBuilder};

use super::syntax::from_re2;
use crate::format::excerpt;
use crate::{Fault, List, Value, keep_list, keep_with};

const MOST_CACHED: usize = 256;

type Compiled = HashMap<(String, String, bool), Arc<Regex>>;

thread_local! {
    /// For patterns that come from a column: compiling takes a thousand times as long as matching.
    /// It has no destructor, for the same reason as the arena.
    static COMPILED: RefCell<ManuallyDrop<Compiled>> = RefCell::default();
}

pub struct Regexp {
    regex: Arc<Regex>,
    /// The group to extract, where 0 is the whole match.
    group: usize,
}

pub struct Rewrite {
    regex: Arc<Regex>,
    /// In the regex crate's syntax.
    replacement: String,
    has_groups: bool,
    most: usize,
}

fn compile(pattern: &str, options: &str, whole: bool) -> Result<Arc<Regex>, Fault> {
    let key = (pattern.to_owned(), options.to_owned(), whole);
    COMPILED.with_borrow_mut(|compiled| {
        if let Some(regex) = compiled.get(&key) {
            return Ok(regex.clone());
        }
        if compiled.len() == MOST_CACHED {
            compiled.clear();
        }
        let regex = Arc::new(build(pattern, options, whole)?);
        compiled.insert(key, regex.clone());
        Ok(regex)
    })
}

fn build(pattern: &str, options: &str, whole: bool) -> Result<Regex, Fault> {
    let source = if options.contains('l') { regex::escape(pattern) } else { from_re2(pattern) };
    let mut builder = RegexBuilder::new(&if whole { format!(r"\A(?:{source})\z") } else { source });
    for option in options.chars() {
        match option {
            'c' | 'i' => _ = builder.case_insensitive(option == 'i'),
            's' | 'm' | 'n' | 'p' => _ = builder.dot_matches_new_line(option == 's'),
            'l' | ' ' => {}
            'g' => return Err(Fault::new("the option 'g' is for regexp_replace only")),
            _ => return Err(Fault(format!("a regular expression has no option {option:?}; use c, i, l, s or g"))),
        }
    }
    builder.build().map_err(|error| {
        // The lines before the last show the translated pattern, which the user did not write.
        let error = error.to_string();
        let reason = error.lines().last().unwrap_or("").trim_start_matches("error: ");
        Fault(format!("{} is not a regular expression: {reason}", excerpt(pattern)))
    })
}

pub fn regexp(pattern: &str) -> Result<Regexp, Fault> {
    regexp_group_with(pattern, 0, "")
}

pub fn regexp_with(pattern: &str, options: &str) -> Result<Regexp, Fault> {
    regexp_group_with(pattern, 0, options)
}

pub fn regexp_group(pattern: &str, group: i64) -> Result<Regexp, Fault> {
    regexp_group_with(pattern, group, "")
}

pub fn regexp_group_with(pattern: &str, group: i64, options: &str) -> Result<Regexp, Fault> {
    if !(0..=9).contains(&group) {
        return Err(Fault(format!("the number of a group is 0 to 9, not {group}")));
    }
    Ok(Regexp { regex: compile(pattern, options, false)?, group: group as usize })
}

/// Unlike `regexp_extract`, `regexp_extract_all` refuses a group that the pattern lacks.
pub fn regexp_known_group(pattern: &str, group: i64) -> Result<Regexp, Fault> {
    regexp_known_group_with(pattern, group, "")
}

pub fn regexp_known_group_with(pattern: &str, group: i64, options: &str) -> Result<Regexp, Fault> {
    let regex = compile(pattern, options, false)?;
    Ok(Regexp { group: known_group(&regex, pattern, group)?, regex })
}

fn known_group(regex: &Regex, pattern: &str, group: i64) -> Result<usize, Fault> {
    let known = usize::try_from(group).ok().filter(|&group| group < regex.captures_len());
    known.ok_or_else(|| Fault(format!("the pattern {} has no group {group}", excerpt(pattern))))
}

pub fn whole_regexp(pattern: &str) -> Result<Regexp, Fault> {
    whole_regexp_with(pattern, "")
}

pub fn whole_regexp_with(pattern: &str, options: &str) -> Result<Regexp, Fault> {
    Ok(Regexp { regex: compile(pattern, options, true)?, group: 0 })
}

pub fn rewrite(pattern: &str, replacement: &str) -> Result<Rewrite, Fault> {
    rewrite_with(pattern, replacement, "")
}

pub fn rewrite_with(pattern: &str, replacement: &str, options: &str) -> Result<Rewrite, Fault> {
    let regex = compile(pattern, &options.replace('g', ""), false)?;
    let (mut literal, mut template, mut has_groups) = (String::new(), String::new(), false);
    let mut characters = replacement.chars();
    while let Some(character) = characters.next() {
        match (character, if character == '\\' { characters.next() } else { Some('\\') }) {
            (_, Some(digit @ '0'..='9')) => {
                template += &format!("${{{}}}", known_group(&regex, pattern, i64::from(digit as u8 - b'0'))?);
                has_groups = true;
            }
            (_, Some('\\')) => {
                literal.push(character);
                template.extend(std::iter::repeat_n(character, if character == '$' { 2 } else { 1 }));
            }
            _ => return Err(Fault::new("in a replacement, a backslash comes before a digit or another backslash")),
        }
    }
    let most = if options.contains('g') { usize::MAX } else { 1 };
    Ok(Rewrite { regex, replacement: if has_groups { template } else { literal }, has_groups, most })
}

#[inline]
pub fn matches(text: &str, regexp: &Regexp) -> bool {
    regexp.regex.is_match(text)
}

pub fn extract<'a>(text: &'a str, regexp: &Regexp) -> &'a str {
    let found = match regexp.group {
        0 => regexp.regex.find(text),
        group => regexp.regex.captures(text).and_then(|groups| groups.get(group)),
    };
    found.map_or("", |found| found.as_str())
}

/// Unlike the regex crate's iterators, this takes an empty match straight after another match.
pub fn extract_all(text: &'static str, regexp: &Regexp) -> List {
    let (mut items, mut start) = (Vec::new(), 0);
    while start <= text.len()
        && let Some(groups) = regexp.regex.captures_at(text, start)
    {
        items.push(groups.get(regexp.group).map(|found| found.as_str()).into());
        let found = groups.get_match();
        start = if found.is_empty() { after_character(text, found.end()) } else { found.end() };
    }
    keep_list(items)
}

fn after_character(text: &str, at: usize) -> usize {
    at + text[at..].chars().next().map_or(1, char::len_utf8)
}

pub fn split(text: &'static str, regexp: &Regexp) -> List {
    if regexp.regex.as_str().is_empty() {
        return crate::text::split(text, "");
    }
    let (mut items, mut start) = (Vec::new(), 0);
    while start < text.len()
        && let Some(found) = regexp.regex.find_at(text, start)
    {
        // An empty match where a piece starts splits off one character.
        let next = after_character(text, start);
        let separator = if found.end() == start { next..next } else { found.range() };
        if separator.start == text.len() {
            break;
        }
        items.push(Value::Text(&text[start..separator.start]));
        start = separator.end;
    }
    items.push(Value::Text(&text[start..]));
    keep_list(items)
}

pub fn replace(text: &'static str, rewrite: &Rewrite) -> &'static str {
    let Rewrite { regex, replacement, has_groups, most } = rewrite;
    if !regex.is_match(text) {
        return text;
    }
    keep_with(|out| {
        let mut copied = 0;
        let mut copy_up_to = |out: &mut String, found: regex::Match| {
            out.push_str(&text[copied..found.start()]);
            copied = found.end();
        };
        if *has_groups {
            for groups in regex.captures_iter(text).take(*most) {
                copy_up_to(out, groups.get_match());
                groups.expand(replacement, out);
            }
        } else {
            for found in regex.find_iter(text).take(*most) {
                copy_up_to(out, found);
                out.push_str(replacement);
            }
        }
        out.push_str(&text[copied..]);
    })
}

pub fn escape(text: &str) -> &'static str {
    keep_with(|out| {
        for character in text.chars() {
            if character.is_ascii() && !character.is_ascii_alphanumeric() && character != '_' {
                out.push('\\');
            }
            out.push(character);
        }
    })
}
