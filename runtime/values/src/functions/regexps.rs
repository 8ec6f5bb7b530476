//! The table's entries for regular expressions.

use super::signature::*;

section! { #[regex] "Regular expressions";
    /// Whether the pattern matches anywhere in the text.
    ["regexp_matches"] "regexp_matches('Route 66', '[0-9]+')" => "true" {
        pattern::matches(Text; pattern::regexp(Text)) -> Boolean;
        pattern::matches(Text; pattern::regexp_with(Text, Text)) -> Boolean;
    }
    /// Whether the pattern matches the whole text. Also `text SIMILAR TO pattern`.
    ["regexp_full_match", "similar_to"] "regexp_full_match('Route 66', '[0-9]+')" => "false" {
        pattern::matches(Text; pattern::whole_regexp(Text)) -> Boolean;
        pattern::matches(Text; pattern::whole_regexp_with(Text, Text)) -> Boolean;
    }
    /// The first match, or the numbered group of it; the empty text if there is none.
    ["regexp_extract"] "regexp_extract('ann@example.org', '@(.+)', 1)" => "example.org" {
        pattern::extract(Text; pattern::regexp(Text)) -> Text;
        pattern::extract(Text; pattern::regexp_with(Text, Text)) -> Text;
        pattern::extract(Text; pattern::regexp_group(Text, BigInt)) -> Text;
        pattern::extract(Text; pattern::regexp_group_with(Text, BigInt, Text)) -> Text;
    }
    /// Every match, or the numbered group of each. A group that the pattern lacks is an error.
    ["regexp_extract_all"] "regexp_extract_all('1 and 22', '[0-9]+')" => "[1, 22]" {
        pattern::extract_all(Text; pattern::regexp(Text)) -> List<Text>;
        pattern::extract_all(Text; pattern::regexp_known_group(Text, BigInt)) -> List<Text>;
        pattern::extract_all(Text; pattern::regexp_known_group_with(Text, BigInt, Text)) -> List<Text>;
    }
    /// Replaces the first match, or all with the option `g`. In the replacement, `\1` is the first group.
    ["regexp_replace"] "regexp_replace('a1b22', '[0-9]+', '#', 'g')" => "a#b#" {
        pattern::replace(Text; pattern::rewrite(Text, Text)) -> Text;
        pattern::replace(Text; pattern::rewrite_with(Text, Text, Text)) -> Text;
    }
    /// The pieces between matches.
    ["regexp_split_to_array", "string_split_regex", "str_split_regex"]
    "regexp_split_to_array('a1b22c', '[0-9]+')" => "[a, b, c]" {
        pattern::split(Text; pattern::regexp(Text)) -> List<Text>;
        pattern::split(Text; pattern::regexp_with(Text, Text)) -> List<Text>;
    }
    /// A pattern that matches just this text.
    ["regexp_escape"] "regexp_escape('1.5')" => "1\\.5" { pattern::escape(Text) -> Text; }
}
