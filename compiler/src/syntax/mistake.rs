//! Puts syntax errors into words.

use pest::error::{ErrorVariant, InputLocation};

use super::Rule;
use crate::error::{Error, Result, nearest};
use crate::source::Source;

const CLAUSE_WORDS: [&str; 32] = [
    "MINIMIZE",
    "MAXIMIZE",
    "SELECT",
    "FROM",
    "WHERE",
    "GROUP",
    "HAVING",
    "ORDER",
    "LIMIT",
    "OFFSET",
    "JOIN",
    "INNER",
    "LEFT",
    "UNION",
    "INTERSECT",
    "EXCEPT",
    "DISTINCT",
    "CREATE",
    "TABLE",
    "INSERT",
    "VALUES",
    "BETWEEN",
    "REFERENCES",
    "PRIMARY",
    "ASSUMING",
    "COMPARE",
    "QUALIFY",
    "PARTITION",
    "UNBOUNDED",
    "PRECEDING",
    "FOLLOWING",
    "FUNCTION",
];

/// Finds a quote, comment or bracket that is left open. The grammar would report it far from where it is.
pub fn check_pairs(source: &'static Source, deepest: usize) -> Result<()> {
    let (text, mut open, mut at) = (&source.text, Vec::new(), 0);
    let fault = |at: usize, message: &str| Err(Error::at(source.span(at, at + 1), message));
    let (is_letter, mut cases) = (|letter: char| letter.is_alphanumeric() || letter == '_', 0_usize);
    while let Some(found) = text[at..].find(|letter| is_letter(letter) || "'\"`#-/([)];".contains(letter)) {
        let start = at + found;
        let word = &text[start..text[start..].find(|letter| !is_letter(letter)).map_or(text.len(), |end| start + end)];
        at = start + word.len().max(1);
        cases = match word {
            _ if text[start..].starts_with(';') => 0,
            _ if word.eq_ignore_ascii_case("case") && !text[..start].ends_with('.') => cases + 1,
            _ => cases.saturating_sub(word.eq_ignore_ascii_case("end").into()),
        };
        if cases > deepest {
            return fault(start, &format!("CASE nests too deeply: the limit is {deepest}"));
        }
        let closer = match &text.as_bytes()[start..] {
            [b'\'', ..] => "'",
            [b'"', ..] => "\"",
            [b'-', b'-', ..] => "\n",
            [b'`', ..] if source.is_aquery() => "`",
            [b'#', ..] | [b'/', b'/', ..] if source.is_aquery() => "\n",
            [b'/', b'*', ..] => "*/",
            [b'(' | b'[', ..] if open.len() == deepest => {
                return fault(start, &format!("brackets nest too deeply: the limit is {deepest}"));
            }
            [b'(' | b'[', ..] => {
                open.push(start);
                continue;
            }
            [b')' | b']', ..] if open.pop().is_none() => {
                return fault(start, "syntax error: this bracket closes nothing");
            }
            _ => continue,
        };
        at += closer.len() - 1;
        match (text[at..].find(closer), closer) {
            (Some(length), _) => at += length + closer.len(),
            (None, "\n") => break,
            (None, "*/") => return fault(start, "syntax error: this comment is never closed"),
            (None, _) => return fault(start, "syntax error: this quote is never closed"),
        }
    }
    open.pop().map_or(Ok(()), |start| fault(start, "syntax error: this bracket is never closed"))
}

pub fn explain(source: &'static Source, error: &pest::error::Error<Rule>) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let rest = &source.text[at..];
    let length = rest.find(|c| !is_letter(c)).unwrap_or(rest.len()).max(rest.chars().next().map_or(0, char::len_utf8));
    let (found, before) = (&rest[..length], source.text[..at].trim_end());
    let expected = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => &positives[..],
        ErrorVariant::CustomError { .. } => {
            let error = Error::at(
                source.span(at, at),
                "the brackets here are too tangled: the limit on the parser's steps is reached",
            );
            return error.help("look for a syntax error within them, or name the inner queries with WITH");
        }
    };
    let error = match found {
        "" => Error::at(source.span(before.len(), before.len()), "syntax error: the statement ends too soon"),
        _ => Error::at(source.span(at, at + length), format!("syntax error at `{found}`")),
    };
    // A misspelt keyword is often read as an alias, and the error then shows at the next word.
    let previous = &before[before.trim_end_matches(is_letter).len()..];
    let misspelt = [found, previous].into_iter().filter(|word| word.len() > 3).find_map(|word| {
        nearest(word, CLAUSE_WORDS).filter(|near| !near.eq_ignore_ascii_case(word)).map(|near| (word, near))
    });
    match (misspelt, describe(expected, source.is_aquery())) {
        (Some((word, near)), _) => error.help(format!("did you mean `{near}` for `{word}`?")),
        (None, Some(expected)) => error.help(format!("expected {expected}")),
        (None, None) => error,
    }
}

fn describe(expected: &[Rule], is_aquery: bool) -> Option<String> {
    let mut words: Vec<String> = Vec::new();
    for rule in expected {
        let word = match rule {
            Rule::expr
            | Rule::select_item
            | Rule::order_item
            | Rule::assumed
            | Rule::aliased
            | Rule::number
            | Rule::operand_chain
            | Rule::lone_value
            | Rule::lone_body => {
                let quotes = if is_aquery { "backticks" } else { "double quotes" };
                return Some(format!("an expression; a name that is a keyword needs {quotes}"));
            }
            Rule::file | Rule::aquery_file | Rule::create_table => "a statement".into(),
            Rule::COPY | Rule::CREATE | Rule::DROP_ | Rule::EXEC | Rule::INSERT | Rule::LOAD | Rule::UPDATE => {
                "a statement".into()
            }
            Rule::FUNCTION if expected.contains(&Rule::CREATE) => continue,
            Rule::query | Rule::select => "a query".into(),
            Rule::table | Rule::joined => "a table".into(),
            Rule::name | Rule::word | Rule::column_definition | Rule::argument => "a name".into(),
            Rule::type_name => "a type".into(),
            Rule::string => "a string in single quotes".into(),
            Rule::any_string => "a string in quotes".into(),
            Rule::bound => "a bound, such as 2 PRECEDING or CURRENT ROW".into(),
            Rule::setting => "an option, such as gap = 0.01".into(),
            Rule::table_settings => "WITH".into(),
            Rule::model_rows => "TABLE and a name, or a query".into(),
            Rule::vertex_table | Rule::edge_table | Rule::endpoint => "a table".into(),
            Rule::path | Rule::vertex => "a vertex, such as (a:label)".into(),
            Rule::edge | Rule::arrow_left => "an edge, such as -[:label]->".into(),
            Rule::quantifier => "a quantifier, such as + or {1,3}".into(),
            Rule::label_test => "a label".into(),
            Rule::element_key => "KEY".into(),
            Rule::fewest | Rule::most => "a whole number".into(),
            Rule::frame => "a frame".into(),
            Rule::open_brace => "`{`".into(),
            Rule::close_brace => "`}`".into(),
            Rule::against => "`<->`".into(),
            Rule::close_square => "`]`".into(),
            Rule::view => "a grouping and a measure".into(),
            Rule::diff => "a scorer, such as SUM OVER DIFF(2)".into(),
            Rule::side | Rule::arguments | Rule::vectors | Rule::window => "`(`".into(),
            Rule::close => "`)`".into(),
            Rule::EOI | Rule::semicolon => "`;`".into(),
            Rule::compare => "an operator".into(),
            Rule::NOT | Rule::AND | Rule::OR | Rule::IS | Rule::ISNULL | Rule::NOTNULL | Rule::ESCAPE => continue,
            keyword => format!("{keyword:?}"),
        };
        if !word.starts_with(char::is_lowercase) || word.contains(' ') {
            words.extend((!words.contains(&word)).then_some(word));
        }
    }
    let last = words.pop()?;
    Some(if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) })
}
