//! Gives columns that were read as text their final types.

use rayon::prelude::*;
use rqc_values::{Column, Type, Value};
use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::names::Slot;
use crate::rejects::{self, Reject};
use crate::typing::{Fits, Habits, Mark, Reading, Rules};
use crate::{Error, Field, Loaded, Options, Origins, columns};

/// The columns of some files that have no types of their own, each with what its cells fit.
pub(crate) struct Survey<'a> {
    pub columns: Vec<(Column, Fits)>,
    pub slots: Vec<Slot>,
    /// The separator of the cells, which hints at the decimal mark.
    pub delimiter: Option<u8>,
    pub origins: Origins,
    pub rejects: Vec<Reject<'a>>,
    pub notes: Vec<String>,
}

impl Survey<'_> {
    /// Types the columns, and leaves out or reports the rows that do not fit.
    pub fn settle(self) -> Result<Loaded, Error> {
        let Survey { columns, slots, delimiter, mut origins, rejects, mut notes } = self;
        let (options, mut habits) = (&origins.options, Habits { delimiter, ..Habits::default() });
        let read = columns.iter().zip(&slots).filter(|(_, slot)| slot.text_cell.is_none());
        read.for_each(|(&(_, fits), _)| habits.learn(fits));
        let settle = |((column, fits), slot)| settle(column, fits, slot, habits, &origins, options);
        let mut settled: Vec<_> = columns.into_par_iter().zip(&slots).map(settle).collect();

        // A separator at the end of each line leaves a last column with no name and no values.
        let is_spare = |slot: &Slot, column: &Column| {
            !slot.is_named && column.ty == Type::Text && columns::texts(column).all(|(_, text)| text.trim().is_empty())
        };
        while settled.len() > 1 && is_spare(&slots[settled.len() - 1], &settled[settled.len() - 1].column) {
            settled.pop();
        }

        let (mut fields, mut misfits) = (Vec::new(), Vec::new());
        for (settled, slot) in settled.into_iter().zip(slots) {
            misfits.extend(
                settled.misfits.into_iter().map(|(row, reason)| (row, format!("column `{}`: {reason}", slot.name))),
            );
            notes.extend(settled.notes);
            fields.push(Field {
                name: slot.name,
                column: Ok(settled.column),
                caveat: settled.caveat,
                spelling: settled.spelling,
            });
        }
        misfits.sort_by_key(|(row, _)| *row);
        misfits.dedup_by_key(|(row, _)| *row);
        if let Some((row, reason)) = misfits.first().filter(|_| !options.skip_errors) {
            return Err(Error::new(format!("{}, {reason}", origins.describe(*row))));
        }
        let dropped: Vec<usize> = misfits.iter().map(|(row, _)| *row).collect();
        let rejects = rejects.into_iter().chain(rejects::locate_rows(&origins, misfits)?).collect();
        notes.extend(rejects::report(rejects, options)?);
        if !dropped.is_empty() {
            fields
                .par_iter_mut()
                .flat_map(|field| &mut field.column)
                .for_each(|column| *column = columns::without(column, &dropped));
        }
        origins.dropped = dropped;
        Ok(Loaded { fields, rows: origins.rows(), notes, origins })
    }
}

struct Settled {
    spelling: Option<&'static str>,
    column: Column,
    caveat: Option<String>,
    notes: Vec<String>,
    /// The rows that do not fit a type that was asked for, with the reason.
    misfits: Vec<(usize, String)>,
}

/// `fits` is the survey of the whole column if it is text, and of its start if it has its type already.
fn settle(column: Column, fits: Fits, slot: &Slot, habits: Habits, origins: &Origins, options: &Options) -> Settled {
    let rules = Rules::new(options);
    let guess = rules.choose(fits, slot.wanted, habits);
    let reading = if slot.text_cell.is_some() { Reading::TEXT } else { guess };
    let mut settled =
        Settled { spelling: reading.spelling(), column, caveat: None, notes: Vec::new(), misfits: Vec::new() };
    let about = |remark: &str| format!("{}: column `{}` {remark}", origins.name(), slot.name);
    if settled.column.ty == Type::Text && reading.ty != Type::Text {
        if slot.wanted.is_none()
            && reading.ty.is_numeric()
            && let Some((text, number)) = rules.doubtful_number(&settled.column, reading)
        {
            let (text, name) = (quoted(text), quoted(&slot.name));
            let remark =
                format!("is read as numbers, with {text} as {number}; types = {{{name}: 'TEXT'}} keeps it as text");
            settled.notes.push(about(&remark));
        }
        (settled.column, settled.misfits) = rules.convert(&settled.column, reading, options.skip_errors);
    }
    if settled.column.ty != Type::Text {
        let is_guessed = options.decimal.is_none() && options.thousands.is_none();
        settled.notes.extend(mark_remark(reading.mark, fits, habits).filter(|_| is_guessed).map(about));
        if slot.wanted.is_none() && looks_like_serial_dates(&slot.name, &settled.column) {
            settled
                .notes
                .push(about("is read as numbers, but may be a spreadsheet's serial dates: days since 1899-12-30"));
        }
        return settled;
    }
    if let Some(cell) = slot.text_cell.as_ref().filter(|_| guess.ty != Type::Text) {
        let (cell, name, ty) = (quoted(cell), quoted(&slot.name), guess.ty);
        let caveat = about(&format!("is text, because {cell} is a text cell; types = {{{name}: '{ty}'}} converts it"));
        settled.notes.push(caveat.clone());
        settled.caveat = Some(caveat);
    } else if let Some(doubt) = slot.wanted.is_none().then(|| rules.doubt(&settled.column, fits)).flatten() {
        // Finding the line reads the file again, which only a surprise is worth.
        let place = if doubt.is_surprise { origins.describe(doubt.row) } else { origins.name() };
        let caveat = format!("{place}: column `{}` is text, because {}", slot.name, doubt.reason);
        settled.notes.extend(doubt.is_surprise.then(|| caveat.clone()));
        settled.caveat = Some(caveat);
    }
    if options.normalize != Some(false) && columns::texts(&settled.column).any(|(_, text)| has_loose_accent(text)) {
        let remark = if options.normalize.unwrap_or(!options.is_verbatim()) {
            settled.column = composed(&settled.column);
            "has accents apart from their letters, which were joined (NFC); normalize = false keeps them apart"
        } else {
            "has accents apart from their letters, so it may not equal typed text; normalize = true joins them"
        };
        settled.notes.push(about(remark));
    }
    let is_padded = |text: &&str| text.starts_with([' ', '\u{a0}']) || text.ends_with([' ', '\u{a0}']);
    if slot.wanted.is_none()
        && options.trim.is_none()
        && let Some(text) = columns::texts(&settled.column).map(|(_, text)| text).find(is_padded)
    {
        settled
            .notes
            .push(about(&format!("keeps the spaces around values such as {}; trim = true removes them", quoted(text))));
    }
    settled
}

/// What to say where the decimal mark was chosen by custom, with nothing in the file to prove it.
fn mark_remark(mark: Option<Mark>, fits: Fits, habits: Habits) -> Option<&'static str> {
    let has_commas_between_cells = habits.delimiter == Some(b',');
    match mark? {
        Mark::Comma if has_commas_between_cells => Some("is read with decimal commas; `types` keeps it as text"),
        Mark::Point if fits.intersects(Fits::COMMA) && !habits.has_decimal_points => {
            match fits.contains(Fits::NO_COMMA) {
                false => Some("is read with commas between thousands; decimal_separator = ',' reads them as fractions"),
                true if has_commas_between_cells => None,
                true => Some("is read with decimal points; thousands = '.' reads 1.200 as 1200"),
            }
        }
        Mark::Comma | Mark::Point => None,
    }
}

/// A column named like a date, whose numbers as serial dates all lie between 1954 and 2064.
fn looks_like_serial_dates(name: &str, column: &Column) -> bool {
    let name = name.to_lowercase();
    let is_date_word = |word: &str| {
        matches!(word, "day" | "at" | "when" | "timestamp" | "datetime" | "datum" | "fecha") || word.ends_with("date")
    };
    let is_serial = |row| match column.get(row) {
        Value::Int(days) => column.ty == Type::BigInt && (20_000..60_000).contains(&days),
        Value::Float(days) => (20_000.0..60_000.0).contains(&days),
        other => other == Value::Null,
    };
    name.split(['_', ' ']).any(is_date_word) && (0..column.len()).all(is_serial)
}

/// Text from macOS may hold `ö` as two characters, and then equals no `ö` that is typed.
fn has_loose_accent(text: &str) -> bool {
    !text.is_ascii()
        && text.contains(
            |letter| matches!(letter, '\u{300}'..='\u{36f}' | '\u{1161}'..='\u{11c2}' | '\u{3099}' | '\u{309a}'),
        )
        && !unicode_normalization::is_nfc(text)
}

fn composed(column: &Column) -> Column {
    let mut composed = Column::new(Type::Text);
    for value in (0..column.len()).map(|row| column.get(row)) {
        match value {
            Value::Text(text) if has_loose_accent(text) => composed.push(Value::Text(&text.nfc().collect::<String>())),
            _ => composed.push(value),
        }
    }
    composed
}
