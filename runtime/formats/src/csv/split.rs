//! Reads the pieces of a file in parallel, though a line end may lie inside quotes.
//!
//! Each piece starts at a guess. The piece before it, read from a true start, shows whether the guess was right, and a
//! piece that started wrongly is read again. So the result is that of one reader, however poor the guesses are.

use std::ops::Range;

use rayon::prelude::*;

use super::records::{Dialect, Records, next_line};

pub(super) struct Splitter<'a> {
    pub text: &'a str,
    pub dialect: Dialect,
    /// The cells in a good record.
    pub cells: usize,
    pub piece_bytes: usize,
    /// The start of a record. All before it has been read.
    pub at: usize,
}

impl Splitter<'_> {
    /// Reads a few pieces per thread, or gives `None` at the end. `read` takes the records that start before the
    /// given offset.
    pub fn next_pieces<T: Send>(&mut self, read: impl Fn(&mut Records, usize) -> T + Sync) -> Option<Vec<T>> {
        let from = self.at;
        let starts = (from..self.text.len()).step_by(self.piece_bytes).take(rayon::current_num_threads() * 4);
        let pieces: Vec<Range<usize>> =
            starts.map(|start| start..self.text.len().min(start + self.piece_bytes)).collect();
        let read_from = |start: usize, limit: usize| {
            let mut records = Records::new(self.text, start, self.dialect);
            (read(&mut records, limit), start..records.at)
        };
        let guessed = |piece: &Range<usize>| {
            read_from(if piece.start == from { from } else { self.guess(piece.start) }, piece.end)
        };
        let attempts: Vec<_> = pieces.par_iter().with_max_len(1).map(guessed).collect();
        let mut at = from;
        let mut results = Vec::new();
        for (piece, attempt) in pieces.iter().zip(attempts) {
            let (result, span) = if attempt.1.start == at { attempt } else { read_from(at, piece.end) };
            results.push(result);
            at = span.end;
        }
        self.at = at;
        (!results.is_empty()).then_some(results)
    }

    /// The first line at or after `offset` from which some records look right.
    fn guess(&self, offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        let first = next_line(bytes, offset - 1);
        let mut cells = Vec::new();
        let looks_right = |&start: &usize| {
            let mut records = Records::new(self.text, start, self.dialect);
            (0..3).all(|_| {
                records.is_done()
                    || records.read(&mut cells).is_ok()
                        && (cells.len() == self.cells || cells.len() == 1 && cells[0].is_blank())
                        && !cells.iter().any(|cell| !cell.is_quoted && cell.text.ends_with('"'))
            })
        };
        std::iter::successors(Some(first), |&line| Some(next_line(bytes, line)))
            .take(32)
            .find(looks_right)
            .unwrap_or(first)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::records::Flaw;
    use super::*;

    type Record = Result<Vec<(String, bool)>, Flaw>;

    fn in_pieces(text: &str, piece_bytes: usize) -> Vec<Record> {
        let dialect = Dialect { delimiter: b',', quote: Some(b'"'), escape: None, trim: false };
        let mut splitter = Splitter { text, dialect, cells: 2, piece_bytes, at: 0 };
        let read = |records: &mut Records, limit| {
            let (mut all, mut cells) = (Vec::new(), Vec::new());
            while records.at < limit {
                let read = records.read(&mut cells);
                all.push(read.map(|()| cells.iter().map(|cell| (cell.text.to_string(), cell.is_quoted)).collect()));
            }
            all
        };
        std::iter::from_fn(|| splitter.next_pieces(read)).flatten().flatten().collect()
    }

    /// RFC 4180, a character at a time, for text in which every record ends in a line end.
    fn naive(text: &str) -> Vec<Record> {
        let (mut records, mut cells, mut cell) = (Vec::new(), Vec::new(), (String::new(), false));
        let (mut inside, mut previous) = (false, ' ');
        for letter in text.chars() {
            match letter {
                '"' => {
                    cell.0.extend((!inside && previous == '"').then_some('"'));
                    (inside, cell.1) = (!inside, true);
                }
                '\n' if !inside && previous == '\r' => {}
                ',' | '\n' | '\r' if !inside => {
                    cells.push(std::mem::take(&mut cell));
                    records.extend((letter != ',').then(|| Ok(std::mem::take(&mut cells))));
                }
                _ => cell.0.push(letter),
            }
            previous = letter;
        }
        records
    }

    proptest! {
        #[test]
        fn pieces_give_what_a_naive_reader_gives(
            text in r#"((([aé ]{0,12}|"([aé,\n\r]|""){0,12}"),){0,2}(a?|"([a,\n]|""){0,9}")(\n|\r\n|\r)){0,30}"#,
            piece_bytes in 1..40usize,
        ) {
            prop_assert_eq!(in_pieces(&text, piece_bytes), naive(&text));
        }

        #[test]
        fn pieces_give_what_one_piece_gives_on_any_text(text in r#"[aé ,"\\\n\r]{0,200}"#, piece_bytes in 1..40usize) {
            prop_assert_eq!(in_pieces(&text, piece_bytes), in_pieces(&text, 1000));
        }
    }
}
