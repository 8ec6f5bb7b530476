//! Gives a column that was read as text its final type.

use rqc_values::{Column, Type, Value};
use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::names::Slot;
use crate::typing::{Fits, Habits, Mark, Rules};
use crate::{Options, Origins, columns};

pub(super) struct Settled {
    pub column: Column,
    pub caveat: Option<String>,
    pub notes: Vec<String>,
    /// The rows that do not fit a type that was asked for, with the reason.
    pub misfits: Vec<(usize, String)>,
}

/// `fits` is the survey of the whole column if it is text, and of its start if it has its type already.
pub(super) fn settle(
    column: Column,
    fits: Fits,
    slot: &Slot,
    habits: Habits,
    origins: &Origins,
    options: &Options,
) -> Settled {
    let rules = Rules::new(options);
    let reading = rules.choose(fits, slot.wanted, habits);
    let mut settled = Settled { column, caveat: None, notes: Vec::new(), misfits: Vec::new() };
    let about = |remark: &str| format!("{}: column `{}` {remark}", origins.name(), slot.name);
    if settled.column.ty == Type::Text && reading.ty != Type::Text {
        (settled.column, settled.misfits) = rules.convert(&settled.column, reading, options.skip_errors);
    }
    if settled.column.ty != Type::Text {
        // Where commas also separate the cells, a comma in a number deserves a word.
        if habits.delimiter == Some(b',')
            && options.decimal.is_none()
            && options.thousands.is_none()
            && !habits.has_decimal_points
        {
            match reading.mark {
                Some(Mark::Comma) => settled.notes.push(about("is read with decimal commas; `types` keeps it as text")),
                Some(Mark::Point) if fits.intersects(Fits::COMMA) && !fits.contains(Fits::NO_COMMA) => {
                    settled.notes.push(about(
                        "is read with commas between thousands; decimal_separator = ',' reads them as fractions",
                    ));
                }
                Some(Mark::Point) | None => {}
            }
        }
        return settled;
    }
    if let Some(doubt) = slot.wanted.is_none().then(|| rules.doubt(&settled.column, fits)).flatten() {
        // Finding the line reads the file again, which only a surprise is worth.
        let place = if doubt.is_surprise { origins.describe(doubt.row) } else { origins.name() };
        let caveat = format!("{place}: column `{}` is text, because {}", slot.name, doubt.reason);
        settled.notes.extend(doubt.is_surprise.then(|| caveat.clone()));
        settled.caveat = Some(caveat);
    }
    if options.normalize != Some(false) && columns::texts(&settled.column).any(|(_, text)| has_loose_accent(text)) {
        settled.column = composed(&settled.column);
        settled.notes.push(about(
            "has accents apart from their letters, which were joined (NFC); normalize = false keeps them apart",
        ));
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
