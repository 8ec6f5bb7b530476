//! Turns bytes into UTF-8 text.

use std::ops::Range;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use rayon::prelude::*;

use crate::error::quoted;
use crate::format::Format;
use crate::source::Bytes;
use crate::{Error, Input, Options, workbook};

/// Decodes a query file, whatever editor saved it.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    Ok(Text::decode(Bytes::Owned(bytes.to_vec()), None)?.as_str().to_owned())
}

/// Bytes that are known to be UTF-8.
pub(crate) struct Text {
    bytes: Bytes,
    origin: Making,
    /// What was guessed on the way.
    pub notes: Vec<String>,
}

/// What a text was made from.
enum Making {
    Encoded(&'static Encoding),
    /// The sheet of this name, written as CSV with a record for each row.
    Sheet {
        name: String,
        text_cells: Vec<(usize, usize)>,
    },
}

impl Text {
    pub fn open(input: &Input, options: &Options) -> Result<Text, Error> {
        let bytes = Bytes::open(input)?;
        let text = match options.format {
            Some(Format::Workbook) => workbook::sheet(&bytes, options).map(|sheet| Text {
                bytes: Bytes::Owned(sheet.csv.into_bytes()),
                origin: Making::Sheet { name: sheet.name, text_cells: sheet.text_cells },
                notes: sheet.notes,
            }),
            _ => Text::decode(bytes, options.encoding),
        };
        text.map_err(|problem| Error::at(input.display(), problem))
    }

    fn decode(bytes: Bytes, declared: Option<&'static Encoding>) -> Result<Text, String> {
        let owned = |text: String, encoding, guess: Option<String>| {
            let (bytes, notes) = (Bytes::Owned(text.into_bytes()), guess.into_iter().collect());
            Ok(Text { bytes, origin: Making::Encoded(encoding), notes })
        };
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err("UTF-32 is not supported; save the file as UTF-8".into());
        }
        let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
        let known = marked.or(declared).or_else(|| unmarked_utf16(&bytes));
        if known.is_none_or(|encoding| encoding == UTF_8) && is_utf8(&bytes) {
            return Ok(Text { bytes, origin: Making::Encoded(UTF_8), notes: Vec::new() });
        }
        if let Some(encoding) = known.filter(|&encoding| encoding != UTF_8 || declared == Some(UTF_8)) {
            return owned(strictly(&bytes, encoding)?, encoding, None);
        }
        let first_stray = Encoding::utf8_valid_up_to(&bytes);
        let line = line_at(&bytes, first_stray);
        if marked.is_some() || is_mostly_utf8(&bytes) {
            let guess =
                format!("it is UTF-8 but for some bytes, the first in line {line}, which were read as windows-1252");
            return owned(repaired(&bytes), UTF_8, Some(guess));
        }
        if bytes.iter().take(4096).filter(|&&byte| byte < 9).count() > 4 {
            return Err("it is binary data, not text".into());
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let evidence = &bytes[first_stray.saturating_sub(64)..bytes.len().min(first_stray + (1 << 20))];
        detector.feed(evidence, evidence.len() < 1 << 20);
        let likeliest = detector.guess(None, Utf8Detection::Deny);
        // Code pages overlap. Where the evidence reads the same in the commonest one, that is the better bet.
        let encoding =
            if likeliest.decode(evidence).0 == WINDOWS_1252.decode(evidence).0 { WINDOWS_1252 } else { likeliest };
        let guess =
            format!("it is not UTF-8 and was read as {}; if letters look wrong, set `encoding`", encoding.name());
        owned(strictly(&bytes, encoding)?, encoding, Some(guess))
    }

    /// The text, without its byte-order mark.
    pub fn as_str(&self) -> &str {
        // SAFETY: a `Text` is made only here, from a `String` or from bytes that `is_utf8` has passed.
        unsafe { str::from_utf8_unchecked(&self.bytes) }.trim_start_matches('\u{feff}')
    }

    /// How many lines end within `part`, which starts at a record. The rows of a sheet are its lines.
    pub fn line_ends(&self, part: Range<usize>) -> usize {
        let bytes = self.as_str().as_bytes().get(part).unwrap_or_default();
        match self.origin {
            Making::Encoded(_) => line_at(bytes, bytes.len()) - 1,
            Making::Sheet { .. } => {
                let unquoted = bytes.split(|byte| *byte == b'"').step_by(2);
                unquoted.map(|piece| memchr::memchr_iter(b'\n', piece).count()).sum()
            }
        }
    }

    /// Whether the sheet holds text at this position of the record that starts at `record`.
    pub fn is_text_cell(&self, record: usize, position: usize) -> bool {
        matches!(&self.origin, Making::Sheet { text_cells, .. } if text_cells.binary_search(&(record, position)).is_ok())
    }

    /// What to call a line in a message.
    pub fn place(&self, line: usize) -> String {
        match &self.origin {
            Making::Encoded(_) => format!("line {line}"),
            Making::Sheet { name, .. } => format!("sheet {}, row {line}", quoted(name)),
        }
    }

    /// The option that the making of the text depends on, with its value.
    pub fn setting(&self) -> (&'static str, String) {
        match &self.origin {
            Making::Encoded(encoding) => ("encoding", encoding.name().to_lowercase()),
            Making::Sheet { name, .. } => ("sheet", name.clone()),
        }
    }

    pub fn release(&self, part: Range<usize>) {
        self.bytes.release(part);
    }
}

/// The number of the line that holds `offset`, for line ends of all three kinds.
pub(crate) fn line_at(bytes: &[u8], offset: usize) -> usize {
    let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
    1 + memchr::memchr2_iter(b'\n', b'\r', &bytes[..offset]).filter(ends_line).count()
}

fn is_utf8(bytes: &Bytes) -> bool {
    const PIECE: usize = 8 << 20;
    // Pieces meet at the start of a character. The first starts at 0 whatever is there, so every byte is checked.
    let boundary = |at: usize| match at {
        0 => 0,
        _ => (at..bytes.len()).find(|&at| bytes[at] & 0xc0 != 0x80).unwrap_or(bytes.len()),
    };
    let is_valid = |piece: usize| {
        let part = boundary(piece * PIECE)..boundary((piece + 1) * PIECE);
        let valid = Encoding::utf8_valid_up_to(&bytes[part.clone()]) == part.len();
        bytes.release(part);
        valid
    };
    // A query file is read this way too, and must not pay for starting the threads.
    if bytes.len() <= PIECE { is_valid(0) } else { (0..bytes.len().div_ceil(PIECE)).into_par_iter().all(is_valid) }
}

/// In UTF-16, every other byte of Latin text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let is_high = |side: usize| zeros(side) * 4 > head.len() && zeros(1 - side) * 16 < head.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_high(side)).map(|(_, encoding)| encoding)
}

/// Text in a legacy code page seldom forms UTF-8 sequences by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        strays += chunk.invalid().len();
    }
    sequences >= strays
}

fn repaired(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn strictly(mut bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let mut text = String::new();
    loop {
        text.reserve(bytes.len() + 16);
        match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
            (DecoderResult::InputEmpty, _) => return Ok(text),
            (DecoderResult::OutputFull, read) => bytes = &bytes[read..],
            (DecoderResult::Malformed(..), _) => {
                let line = line_at(text.as_bytes(), text.len());
                return Err(format!("line {line} is not valid {}; set `encoding` to the right one", encoding.name()));
            }
        }
    }
}
