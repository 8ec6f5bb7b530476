//! A cursor over the bytes of a date, a time or an interval.

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    pub rest: &'a [u8],
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Scanner { rest: text.as_bytes().trim_ascii() }
    }

    pub fn done(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest.first().copied()
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.eat(byte).then_some(())
    }

    /// Ignores case.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        if found {
            self.rest = &self.rest[word.len()..];
        }
        found
    }

    pub fn skip_spaces(&mut self) {
        self.rest = self.rest.trim_ascii_start();
    }

    pub fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(self.rest.iter().take_while(|byte| wanted(byte)).count());
        self.rest = rest;
        taken
    }

    /// A number of 1 to `most` digits, 18 at most.
    pub fn number(&mut self, most: usize) -> Option<i64> {
        let length = self.rest.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        let (digits, rest) = self.rest.split_at(length);
        self.rest = rest;
        (length > 0).then(|| digits.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0')))
    }

    /// A point and the digits after it, in millionths; 0 if there is no point.
    pub fn fraction(&mut self) -> i64 {
        if !self.eat(b'.') {
            return 0;
        }
        let digits = self.take_while(u8::is_ascii_digit);
        (0..6).fold(0, |micros, place| micros * 10 + digits.get(place).map_or(0, |digit| i64::from(digit - b'0')))
    }

    /// The `MM[:SS[.ffffff]]` that follows the hours, in microseconds.
    pub fn minutes_and_seconds(&mut self) -> Option<i64> {
        let minutes = self.number(2)?;
        let (seconds, micros) = if self.eat(b':') { (self.number(2)?, self.fraction()) } else { (0, 0) };
        (minutes < 60 && seconds < 60).then_some((minutes * 60 + seconds) * 1_000_000 + micros)
    }
}
