//! Aggregates that join all their rows into one value.

use crate::{List, Value, keep, keep_list};

#[derive(Clone, Debug, Default)]
pub struct Concat {
    /// Each text after its separator. The first separator is left out only at the end, as a merge may need it.
    joined: String,
    first_separator: Option<usize>,
}

impl Concat {
    #[inline]
    pub fn add(&mut self, text: &str, separator: &str) {
        self.first_separator.get_or_insert(separator.len());
        self.joined.push_str(separator);
        self.joined.push_str(text);
    }

    pub fn merge(&mut self, later: Concat) {
        match self.first_separator {
            Some(_) => self.joined.push_str(&later.joined),
            None => *self = later,
        }
    }

    pub fn text(&self) -> Option<&'static str> {
        self.first_separator.map(|length| keep(&self.joined[length..]))
    }
}

/// Unlike the other states, this one takes NULLs.
#[derive(Clone, Debug, Default)]
pub struct Items(Vec<Value<'static>>);

impl Items {
    #[inline]
    pub fn add(&mut self, item: Value<'static>) {
        self.0.push(item);
    }

    pub fn merge(&mut self, mut later: Items) {
        if self.0.is_empty() { *self = later } else { self.0.append(&mut later.0) }
    }

    pub fn list(&self) -> Option<List> {
        (!self.0.is_empty()).then(|| keep_list(self.0.clone()))
    }
}
