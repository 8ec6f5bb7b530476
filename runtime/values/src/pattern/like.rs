//! LIKE and ILIKE.

use memchr::memmem::Finder;

use crate::arena::with_scratch;
use crate::format::excerpt;
use crate::text::{ends_with, starts_with, write_lower};
use crate::{Fault, Key};

pub struct Like(Plan);

enum Plan {
    Exact(String),
    /// No `_`. Taking the leftmost place for each piece of the middle never loses a match.
    Pieces {
        prefix: String,
        middle: Vec<Finder<'static>>,
        suffix: String,
    },
    General(Vec<Token>),
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Literal(char),
    AnyOne,
    AnyRun,
}

#[inline]
pub fn like(text: &str, pattern: &Like) -> bool {
    match &pattern.0 {
        Plan::Exact(whole) => text.same(whole),
        Plan::Pieces { prefix, middle, suffix } => {
            text.len() >= prefix.len() + suffix.len()
                && (prefix.is_empty() || starts_with(text, prefix))
                && (suffix.is_empty() || ends_with(text, suffix))
                && holds_in_order(&text.as_bytes()[prefix.len()..text.len() - suffix.len()], middle)
        }
        Plan::General(tokens) => matches_tokens(text, tokens),
    }
}

pub fn ilike(text: &str, pattern: &Like) -> bool {
    with_scratch(|lower| {
        write_lower(lower, text);
        like(lower, pattern)
    })
}

#[inline]
fn holds_in_order(text: &[u8], pieces: &[Finder]) -> bool {
    pieces.iter().try_fold(text, |rest, piece| Some(&rest[piece.find(rest)? + piece.needle().len()..])).is_some()
}

/// Only the latest `%` is ever tried again, so the time is at most the product of the two lengths.
fn matches_tokens(text: &str, mut tokens: &[Token]) -> bool {
    let mut characters = text.chars();
    let mut retry = None;
    loop {
        let matched = match tokens.split_off_first() {
            Some(Token::AnyRun) if tokens.is_empty() => return true,
            Some(Token::AnyRun) => {
                retry = Some((characters.clone(), tokens));
                true
            }
            Some(Token::AnyOne) => characters.next().is_some(),
            Some(&Token::Literal(wanted)) => characters.next() == Some(wanted),
            None if characters.as_str().is_empty() => return true,
            None => false,
        };
        if !matched {
            let Some((run_end, after_run)) = &mut retry else { return false };
            if run_end.next().is_none() {
                return false;
            }
            if let Some(&Token::Literal(wanted)) = after_run.first() {
                let Some(at) = run_end.as_str().find(wanted) else { return false };
                *run_end = run_end.as_str()[at..].chars();
            }
            (characters, tokens) = (run_end.clone(), after_run);
        }
    }
}

pub fn like_pattern(pattern: &str) -> Result<Like, Fault> {
    like_pattern_escaped(pattern, "")
}

pub fn like_pattern_escaped(pattern: &str, escape: &str) -> Result<Like, Fault> {
    tokens(pattern, escape).map(plan)
}

pub fn ilike_pattern(pattern: &str) -> Result<Like, Fault> {
    ilike_pattern_escaped(pattern, "")
}

pub fn ilike_pattern_escaped(pattern: &str, escape: &str) -> Result<Like, Fault> {
    let mut tokens = tokens(pattern, escape)?;
    for token in &mut tokens {
        if let Token::Literal(character) = token {
            *character = character.to_lowercase().next().unwrap_or(*character);
        }
    }
    Ok(plan(tokens))
}

fn tokens(pattern: &str, escape: &str) -> Result<Vec<Token>, Fault> {
    if escape.chars().count() > 1 {
        return Err(Fault(format!("ESCAPE takes one character, not {}", excerpt(escape))));
    }
    let unfinished = || Fault(format!("the pattern {} ends with its escape character", excerpt(pattern)));
    let mut tokens = Vec::with_capacity(pattern.len());
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        tokens.push(match character {
            _ if escape.starts_with(character) => Token::Literal(characters.next().ok_or_else(unfinished)?),
            '%' => Token::AnyRun,
            '_' => Token::AnyOne,
            _ => Token::Literal(character),
        });
    }
    Ok(tokens)
}

fn plan(tokens: Vec<Token>) -> Like {
    if tokens.contains(&Token::AnyOne) {
        return Like(Plan::General(tokens));
    }
    let literal = |token: &Token| if let Token::Literal(character) = token { Some(*character) } else { None };
    let mut pieces = tokens.split(|&token| token == Token::AnyRun).map(|run| run.iter().filter_map(literal).collect());
    let prefix: String = pieces.next().unwrap_or_default();
    let Some(suffix) = pieces.next_back() else { return Like(Plan::Exact(prefix)) };
    let middle = pieces.filter(|piece| !piece.is_empty()).map(|piece| Finder::new(&piece).into_owned()).collect();
    Like(Plan::Pieces { prefix, middle, suffix })
}
