//! CSV and TSV, after RFC 4180. NULL is an empty cell and the empty text is `""`, which the csv crate writes alike.

use crate::{Type, Value, format};

pub struct Delimited {
    delimiter: u8,
    /// The delimiter is a character that numbers or times hold, so those need a look too.
    check_all: bool,
    spreadsheet_safe: bool,
}

impl Delimited {
    pub fn new(delimiter: u8, spreadsheet_safe: bool) -> Delimited {
        Delimited { delimiter, check_all: !b",\t;|".contains(&delimiter), spreadsheet_safe }
    }

    pub fn header(&self, out: &mut String, names: &[String]) {
        let names: Vec<_> = names.iter().map(|name| Value::Text(name)).collect();
        self.row(out, &names, &vec![Type::Text; names.len()]);
    }

    pub fn row(&self, out: &mut String, values: &[Value], types: &[Type]) {
        for (index, (&value, &ty)) in values.iter().zip(types).enumerate() {
            if index > 0 {
                out.push(self.delimiter.into());
            }
            let start = out.len();
            match value {
                Value::Null => {}
                Value::Text(text) => {
                    let defuse = self.spreadsheet_safe && text.starts_with(['=', '+', '-', '@', '\t', '\r']);
                    self.cell(out, text, defuse);
                }
                _ => {
                    format::write(out, value, ty);
                    if (self.check_all || matches!(value, Value::List(_))) && self.needs_quotes(&out[start..]) {
                        let bare = out.split_off(start);
                        self.cell(out, &bare, false);
                    }
                }
            }
        }
        out.push('\n');
    }

    #[inline]
    fn cell(&self, out: &mut String, text: &str, defuse: bool) {
        let quoted = self.needs_quotes(text);
        if quoted {
            out.push('"');
        }
        if defuse {
            out.push('\'');
        }
        if !quoted {
            return out.push_str(text);
        }
        for piece in text.split_inclusive('"') {
            out.push_str(piece);
            if piece.ends_with('"') {
                out.push('"');
            }
        }
        out.push('"');
    }

    /// No early exit, so that the loop is vectorised.
    #[inline]
    fn needs_quotes(&self, text: &str) -> bool {
        let special = |byte| (byte == self.delimiter) | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
        text.bytes().fold(text.is_empty(), |found, byte| found | special(byte))
    }
}
