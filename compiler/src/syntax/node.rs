//! A matched rule, with ways to pick out its parts.

use pest::iterators::Pair;

use super::Rule;
use super::ast::Name;
use crate::source::{Source, Span};

#[derive(Clone)]
pub struct Node {
    pub pair: Pair<'static, Rule>,
    pub source: &'static Source,
}

impl Node {
    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    pub fn text(&self) -> &'static str {
        self.pair.as_str()
    }

    /// A rule that ends in an absent option takes in the spaces and comments after it, so the end is its last part's.
    pub fn span(&self) -> Span {
        let matched = self.pair.as_span();
        let end = self.pair.clone().into_inner().next_back().map_or(matched.end(), |last| {
            let rest = self.source.text[last.as_span().end()..matched.end()].trim_start();
            let is_blank = rest.is_empty() || ["--", "/*", "//", "#"].iter().any(|mark| rest.starts_with(mark));
            if is_blank { Node { pair: last, source: self.source }.span().end } else { matched.end() }
        });
        self.source.span(matched.start(), end)
    }

    pub fn children(&self) -> impl Iterator<Item = Node> + use<> {
        let source = self.source;
        self.pair.clone().into_inner().map(move |pair| Node { pair, source })
    }

    pub fn all(&self, rule: Rule) -> impl Iterator<Item = Node> + use<> {
        self.children().filter(move |child| child.rule() == rule)
    }

    pub fn find(&self, rule: Rule) -> Option<Node> {
        self.all(rule).next()
    }

    pub fn has(&self, rule: Rule) -> bool {
        self.find(rule).is_some()
    }

    /// A part that the grammar requires.
    pub fn get(&self, rule: Rule) -> Node {
        self.find(rule).unwrap_or_else(|| unreachable!("the grammar gives {:?} a {rule:?}", self.rule()))
    }

    /// A word, a quoted name or a string, without its quotes.
    pub fn name(&self) -> Name {
        let text = self.text();
        let text = match text.chars().next() {
            Some('"') => text[1..text.len() - 1].replace("\"\"", "\""),
            Some('\'') => text[1..text.len() - 1].replace("''", "'"),
            Some('`') => text[1..text.len() - 1].replace("``", "`"),
            _ => text.into(),
        };
        Name { text, span: self.span() }
    }

    /// The bracketed list of names, if there is one.
    pub fn names(&self) -> Vec<Name> {
        self.all(Rule::names).flat_map(|list| list.all(Rule::name)).map(|node| node.name()).collect()
    }

    pub fn alias(&self) -> Option<Name> {
        self.find(Rule::alias).and_then(|alias| alias.children().last()).map(|node| node.name())
    }
}
