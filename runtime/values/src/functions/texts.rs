//! The table's entries for text, LIKE among them.

use super::signature::*;

section! { "Text";
    /// Joins two texts. Unlike `concat`, it gives NULL if either is NULL.
    ["||"] "'data' || 'base'" => "database" { text::concat(Text, Text) -> Text; }
    /// Stops the query, with the text as its error.
    ["error"] "if(1 < 2, true, error('out of order'))" => "true" { text::fail(Text) -> Fallible<Boolean>; }
    /// The number of characters.
    ["length", "len", "char_length", "character_length"] "length('café')" => "4" { text::length(Text) -> BigInt; }
    /// The number of bytes in UTF-8.
    ["strlen", "octet_length"] "strlen('café')" => "5" { text::byte_length(Text) -> BigInt; }
    /// The number of bits in UTF-8.
    ["bit_length"] "bit_length('ab')" => "16" { text::bit_length(Text) -> BigInt; }
    /// In lower case.
    ["lower", "lcase"] "lower('CAFÉ')" => "café" { text::lower(Text) -> Text; }
    /// In upper case.
    ["upper", "ucase"] "upper('café')" => "CAFÉ" { text::upper(Text) -> Text; }
    /// From a position to the end, or so many characters. A negative position counts from the end.
    ["substring", "substr"] "substring('database', 5, 3)" => "bas" {
        text::substring_from(Text, BigInt) -> Text;
        text::substring(Text, BigInt, BigInt) -> Text;
    }
    /// The character at a position.
    ["array_extract", "list_extract", "list_element"] "array_extract('database', -1)" => "e" {
        text::character(Text, BigInt) -> Text;
    }
    /// The characters from one position to another, both included.
    ["array_slice", "list_slice"] "array_slice('database', 2, 4)" => "ata" {
        text::between(Text, BigInt, BigInt) -> Text;
    }
    /// The first n characters; for a negative n, all but the last -n.
    ["left"] "left('database', 4)" => "data" { text::left(Text, BigInt) -> Text; }
    /// The last n characters; for a negative n, all but the first -n.
    ["right"] "right('database', 4)" => "base" { text::right(Text, BigInt) -> Text; }
    /// Without spaces, or any of the given characters, at either end.
    ["trim"] "trim('--a-b--', '-')" => "a-b" {
        text::trim(Text) -> Text;
        text::trim_any(Text, Text) -> Text;
    }
    /// Without spaces, or any of the given characters, at the start.
    ["ltrim"] "ltrim('00120', '0')" => "120" {
        text::ltrim(Text) -> Text;
        text::ltrim_any(Text, Text) -> Text;
    }
    /// Without spaces, or any of the given characters, at the end.
    ["rtrim"] "rtrim('00120', '0')" => "0012" {
        text::rtrim(Text) -> Text;
        text::rtrim_any(Text, Text) -> Text;
    }
    /// Filled on the left to a length, or cut to it.
    ["lpad"] "lpad('7', 3, '0')" => "007" { text::lpad(Text, BigInt, Text) -> Fallible<Text>; }
    /// Filled on the right to a length, or cut to it.
    ["rpad"] "rpad('a', 4, '.')" => "a..." { text::rpad(Text, BigInt, Text) -> Fallible<Text>; }
    /// The text n times over.
    ["repeat"] "repeat('ab', 3)" => "ababab" { text::repeat(Text, BigInt) -> Fallible<Text>; }
    /// The code points in reverse order.
    ["reverse"] "reverse('abc')" => "cba" { text::reverse(Text) -> Text; }
    /// With the third text wherever the second stood.
    ["replace"] "replace('a-b-c', '-', '+')" => "a+b+c" { text::replace(Text, Text, Text) -> Text; }
    /// Swaps each character of the second text for its match in the third, or drops it if there is none.
    ["translate"] "translate('1.234,5', ',.', '.')" => "1234.5" { text::translate(Text, Text, Text) -> Text; }
    /// Puts the second text at a position, in place of as many characters as it has, or as are given.
    ["overlay"] "overlay('abcde', 'X', 2, 3)" => "aXe" {
        text::overlay_same_length(Text, Text, BigInt) -> Text;
        text::overlay(Text, Text, BigInt, BigInt) -> Text;
    }
    /// Whether the first text holds the second.
    ["contains"] "contains('database', 'tab')" => "true" { text::contains(Text, Text) -> Boolean; }
    /// Whether the first text starts with the second.
    ["starts_with", "prefix", "^@"] "starts_with('database', 'data')" => "true" {
        text::starts_with(Text, Text) -> Boolean;
    }
    /// Whether the first text ends with the second.
    ["ends_with", "suffix"] "ends_with('database', 'data')" => "false" { text::ends_with(Text, Text) -> Boolean; }
    /// Where the second text first stands in the first, or 0. Also `position(second IN first)`.
    ["strpos", "instr"] "strpos('database', 'tab')" => "3" { text::strpos(Text, Text) -> BigInt; }
    /// The nth piece between separators, or the empty text. A negative n counts from the end.
    ["split_part"] "split_part('a,b,c', ',', 2)" => "b" { text::split_part(Text, Text, BigInt) -> Text; }
    /// The pieces between separators.
    ["string_split", "split", "str_split", "string_to_array"] "string_split('a,b,c', ',')" => "[a, b, c]" {
        text::split(Text, Text) -> List<Text>;
    }
    /// The code point of the first character, or 0.
    ["ascii"] "ascii('A')" => "65" { text::ascii(Text) -> Integer, within(0, 0x10_ffff); }
    /// The code point of the first character, or -1.
    ["unicode", "ord"] "unicode('é')" => "233" { text::unicode(Text) -> Integer, within(-1, 0x10_ffff); }
    /// The character with a code point.
    ["chr"] "chr(65)" => "A" { text::chr(BigInt) -> Fallible<Text>; }
    /// A number, or the bytes of a text, in hexadecimal.
    ["hex", "to_hex"] "hex(255)" => "FF" {
        text::hex_of_text(Text) -> Text;
        text::hex(BigInt) -> Text;
    }
    /// A number in binary.
    ["bin", "to_binary"] "bin(5)" => "101" { text::bin(BigInt) -> Text; }
    /// The fewest insertions, deletions and replacements that turn one text into the other.
    ["levenshtein", "editdist3"] "levenshtein('kitten', 'sitting')" => "3" { text::levenshtein(Text, Text) -> BigInt; }
    /// At how many positions two texts of one length differ.
    ["hamming", "mismatches"] "hamming('duck', 'luck')" => "1" { text::hamming(Text, Text) -> Fallible<BigInt>; }
    /// `%` matches any run of characters and `_` any one. There is no escape character unless ESCAPE gives one.
    ["like", "like_escape"] "'50%' LIKE '%!%' ESCAPE '!'" => "true" {
        pattern::like(Text; pattern::like_pattern(Text)) -> Boolean;
        pattern::like(Text; pattern::like_pattern_escaped(Text, Text)) -> Boolean;
    }
    /// LIKE that ignores case.
    ["ilike", "ilike_escape"] "'Database' ILIKE 'd_ta%'" => "true" {
        pattern::ilike(Text; pattern::ilike_pattern(Text)) -> Boolean;
        pattern::ilike(Text; pattern::ilike_pattern_escaped(Text, Text)) -> Boolean;
    }
}
