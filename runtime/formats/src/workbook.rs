//! Excel and OpenDocument workbooks. A sheet is written out as CSV, so that titles, headers and totals are found as
//! they are in any other file.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{Data, ExcelDateTime, Range, Reader, SheetType, SheetVisible, Sheets};

use crate::Options;
use crate::error::{counted, guarded, quoted};
use crate::names::key;
use crate::typing::{Mark, Number};

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub(crate) struct Sheet {
    pub name: String,
    pub csv: String,
    /// The start of the record and the position in it of each text cell, sorted.
    pub text_cells: Vec<(usize, usize)>,
    pub notes: Vec<String>,
}

/// Makes the options say how a sheet is written, so that it is not guessed.
pub(crate) fn fix_dialect(options: &mut Options) {
    (options.delimiter, options.quote, options.escape) = (Some(b','), Some(Some(b'"')), Some(None));
}

/// The sheet that the options name, or else the first that is visible and has cells.
pub(crate) fn sheet(bytes: &[u8], options: &Options) -> Result<Sheet, String> {
    let unfit = |reason| format!("it is no workbook that can be read ({reason}); is it whole, and free of a password?");
    let mut book = guarded(|| calamine::open_workbook_auto_from_rs(Cursor::new(bytes))).map_err(unfit)?;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let all = sheets.iter().map(|sheet| quoted(&sheet.name)).collect::<Vec<_>>().join(", ");
    let (is_guess, mut notes) = (options.sheet.is_none() && sheets.len() > 1, Vec::new());
    match &options.sheet {
        Some(wanted) => sheets.retain(|sheet| key(&sheet.name) == key(wanted)),
        None => sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible),
    }
    for (at, calamine::Sheet { name, .. }) in sheets.iter().enumerate() {
        let damaged = |reason| format!("its sheet {} is damaged ({reason})", quoted(name));
        let cells = guarded(|| book.worksheet_range(name)).map_err(damaged)?;
        if !cells.is_empty() || at + 1 == sheets.len() {
            notes.extend(is_guess.then(|| format!("read the sheet {} of {all}; `sheet` names another", quoted(name))));
            notes.extend(uncomputed(&mut book, name, &cells));
            let (csv, text_cells) = as_csv(&cells, options);
            return Ok(Sheet { name: name.clone(), csv, text_cells, notes });
        }
    }
    Err(options
        .sheet
        .as_ref()
        .map_or("it has no sheet".into(), |wanted| format!("it has no sheet {}, only {all}", quoted(wanted))))
}

/// A program that is no spreadsheet writes formulas without their results.
fn uncomputed(book: &mut Book, name: &str, cells: &Range<Data>) -> Option<String> {
    cells.cells().find(|(.., cell)| **cell == Data::Empty)?;
    let formulas = guarded(|| book.worksheet_formula(name)).ok()?;
    let (top, left) = formulas.start()?;
    let is_empty = |(row, column, _): &(usize, usize, _)| {
        cells.get_value((top + *row as u32, left + *column as u32)).is_none_or(|cell| *cell == Data::Empty)
    };
    let count = Some(formulas.used_cells().filter(is_empty).count()).filter(|count| *count > 0)?;
    Some(format!(
        "read NULL for {} with no result; saving it in a spreadsheet computes them",
        counted(count, "formula")
    ))
}

fn as_csv(cells: &Range<Data>, options: &Options) -> (String, Vec<(usize, usize)>) {
    let has_decimal_commas = options.decimal.is_some_and(|mark| mark.symbol() == ',') || options.thousands == Some('.');
    let is_comma_number = |text: &str| text.contains(',') && Number::read(text.trim(), Mark::Comma).is_some();
    let has_comma_texts =
        cells.used_cells().any(|(.., cell)| matches!(cell, Data::String(text) if is_comma_number(text)));
    let mut text_cells = Vec::new();
    // The empty rows at the top are kept, so that `skip` and messages count as the spreadsheet does.
    let mut csv = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
    for row in cells.rows() {
        let start = csv.len();
        for (at, cell) in row.iter().enumerate() {
            csv.extend((at > 0).then_some(','));
            let text = match cell {
                Data::Empty => continue,
                Data::String(text) => {
                    text_cells.push((start, at));
                    text.trim_start_matches('\u{feff}')
                }
                Data::DurationIso(text) => text,
                Data::DateTimeIso(text) => text.trim_end_matches("T00:00:00"),
                Data::Float(value) if has_decimal_commas => &number(*value).replace('.', ","),
                Data::Float(value) if has_comma_texts => &unmistakable(number(*value)),
                Data::Float(value) => &number(*value),
                Data::DateTime(serial) => &moment(serial),
                Data::Int(_) | Data::Bool(_) | Data::Error(_) => &cell.to_string(),
            };
            if text.contains([',', '"', '\n', '\r']) {
                let _ = write!(csv, "\"{}\"", text.replace('"', "\"\""));
            } else {
                csv.push_str(text);
            }
        }
        csv.push('\n');
    }
    (csv, text_cells)
}

fn number(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).into()
}

/// With a fourth digit, the point cannot be taken for one between thousands.
fn unmistakable(number: String) -> String {
    let has_three = number.split_once('.').is_some_and(|(_, fraction)| fraction.len() == 3 && !fraction.contains('e'));
    if has_three { number + "0" } else { number }
}

fn moment(serial: &ExcelDateTime) -> String {
    let (days, millis) = (serial.as_f64(), (serial.as_f64().abs() * 86_400_000.0).round() as u64);
    let clock = |millis: u64| {
        let fraction = if millis.is_multiple_of(1000) { String::new() } else { format!(".{:03}", millis % 1000) };
        format!("{:02}:{:02}:{:02}{fraction}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60)
    };
    if serial.is_duration() || (0.0..1.0).contains(&days) {
        return format!("{}{}", if days < 0.0 { "-" } else { "" }, clock(millis));
    }
    // A spreadsheet shows no date before its epoch or after the year 9999.
    if !(1.0..2_958_466.0).contains(&days) {
        return number(days);
    }
    let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
    match ((u64::from(hour) * 60 + u64::from(minute)) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => format!("{year:04}-{month:02}-{day:02}"),
        time => format!("{year:04}-{month:02}-{day:02} {}", clock(time)),
    }
}
