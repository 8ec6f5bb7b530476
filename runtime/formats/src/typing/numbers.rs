//! Numbers as people write them.

use std::borrow::Cow;

/// What stands between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn symbol(self) -> char {
        match self {
            Mark::Point => '.',
            Mark::Comma => ',',
        }
    }

    pub fn other(self) -> Mark {
        match self {
            Mark::Point => Mark::Comma,
            Mark::Comma => Mark::Point,
        }
    }
}

/// A number in the spelling that SQL reads.
pub(crate) struct Number<'a> {
    pub text: Cow<'a, str>,
    /// Whether it is digits alone, with no fraction and no exponent.
    pub is_whole: bool,
}

impl<'a> Number<'a> {
    /// Reads trimmed text in which `mark` starts the fraction.
    #[inline]
    pub fn read(text: &'a str, mark: Mark) -> Option<Number<'a>> {
        match shape(text.as_bytes()) {
            Some(is_whole) if is_whole || mark == Mark::Point => Some(Number { text: text.into(), is_whole }),
            _ => Number::respell(text, mark),
        }
    }

    fn respell(text: &'a str, mark: Mark) -> Option<Number<'a>> {
        let word = text.strip_prefix(['-', '+']).unwrap_or(text);
        if ["inf", "infinity", "nan"].iter().any(|known| known.eq_ignore_ascii_case(word)) {
            return Some(Number { text: text.into(), is_whole: false });
        }
        let narrowed: Cow<str> = if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() };
        let (sign, digits) = match accountants_negative(&narrowed) {
            Some(digits) => ("-", digits),
            None => narrowed.split_at(usize::from(narrowed.starts_with(['-', '+']))),
        };
        let (whole, rest) = digits.split_at(digits.find([mark.symbol(), 'e', 'E']).unwrap_or(digits.len()));
        if rest.contains(mark.other().symbol()) {
            return None;
        }
        let mut plain = String::with_capacity(text.len());
        plain.push_str(sign);
        match whole.chars().find(|letter| !letter.is_ascii_digit()) {
            Some(separator) if is_grouped(whole, separator) => plain.extend(whole.split(separator)),
            Some(_) => return None,
            None => plain.push_str(whole),
        }
        plain.extend(rest.chars().map(|letter| if letter == ',' { '.' } else { letter }));
        shape(plain.as_bytes()).map(|is_whole| Number { text: plain.into(), is_whole })
    }

    /// Whether it is whole and was written in another way than SQL's, such as `1 200` or `12-`.
    #[inline]
    pub fn is_respelled_whole(&self) -> bool {
        self.is_whole && matches!(self.text, Cow::Owned(_))
    }

    /// Whether a numeric type would lose something: leading zeros, or the plus of a telephone number.
    #[inline]
    pub fn is_code(&self) -> bool {
        match self.text.as_bytes() {
            [b'0', b'0'..=b'9', ..] | [b'-' | b'+', b'0', b'0'..=b'9', ..] => true,
            [b'+', digits @ ..] => self.is_whole && digits.len() > 8,
            _ => false,
        }
    }

    /// Whether it is whole and a DOUBLE would change its digits.
    #[inline]
    pub fn is_too_long(&self) -> bool {
        self.is_whole
            && self.text.len() > 15
            && self.text.parse::<f64>().is_ok_and(|near| near.to_string() != self.text)
    }

    /// Whether any digit but 0 lies more than `scale` places after the point.
    #[inline]
    pub fn needs_rounding(&self, scale: u8) -> bool {
        let bytes = self.text.as_bytes();
        let end = bytes.iter().position(|byte| byte | 0x20 == b'e').unwrap_or(bytes.len());
        let exponent = self.text.get(end + 1..).map_or(0, |exponent| exponent.parse().unwrap_or(i32::MIN));
        let point = bytes[..end].iter().position(|&byte| byte == b'.').unwrap_or(end);
        let Some(last) = bytes[..end].iter().rposition(|byte| matches!(byte, b'1'..=b'9')) else { return false };
        let place = last as i64 - point as i64 + i64::from(last < point);
        place - i64::from(exponent) > i64::from(scale)
    }
}

/// Whether a number in SQL's spelling is whole; `None` for any other text.
#[inline]
fn shape(text: &[u8]) -> Option<bool> {
    let digits = |text: &[u8]| text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let rest = unsigned(text);
    let before = digits(rest);
    let (after, rest) = match &rest[before..] {
        [] => return (before > 0).then_some(true),
        [b'.', fraction @ ..] => (digits(fraction), &fraction[digits(fraction)..]),
        rest => (0, rest),
    };
    let ends_well = match rest {
        [] => true,
        [b'e' | b'E', exponent @ ..] => matches!(unsigned(exponent), power @ [_, ..] if digits(power) == power.len()),
        _ => false,
    };
    (ends_well && before + after > 0).then_some(false)
}

#[inline]
fn unsigned(text: &[u8]) -> &[u8] {
    if let [b'-' | b'+', rest @ ..] = text { rest } else { text }
}

/// The digits of `(12.5)` or `12.5-`.
pub(super) fn accountants_negative(text: &str) -> Option<&str> {
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or_else(|| text.strip_suffix('-'))
}

/// Four bytes between points. Two last ones of `000` show a round number.
pub(super) fn is_address(text: &str) -> bool {
    text.len() >= 7
        && text.split('.').all(|part| part.parse::<u8>().is_ok())
        && text.split('.').count() == 4
        && !text.ends_with("000.000")
}

/// Groups of three, or the Indian 12,34,567.
fn is_grouped(whole: &str, separator: char) -> bool {
    let mut groups = whole.split(separator);
    let (Some(first), Some(last)) = (groups.next(), groups.next_back()) else { return false };
    let middle_is = |size: usize| first.len() <= size && groups.clone().all(|group| group.len() == size);
    matches!(separator, '.' | ',' | ' ' | '\'')
        && whole.chars().all(|letter| letter == separator || letter.is_ascii_digit())
        && first.starts_with(|digit| digit != '0')
        && last.len() == 3
        && (middle_is(3) || separator == ',' && middle_is(2))
}

/// The ASCII character that a typographic or full-width one stands for.
fn narrow(letter: char) -> char {
    match letter {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' => ' ',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}
