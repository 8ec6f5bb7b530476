//! JSON objects as rows: one a line, one after another, or in one array. Each key is a column.

mod records;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;
use rqc_values::{Column, Type, Value};

use crate::encoding::Text;
use crate::error::quoted;
use crate::names::{MOST_COLUMNS, Schema, Slot, too_many_columns};
use crate::origins::{Origin, Places};
use crate::settle::Survey;
use crate::typing::{Fits, Rules};
use crate::{Error, Loaded, Options, Origins, Request, columns, rejects};

const PIECE_ROWS: usize = 4096;

/// The values of one key, as text.
struct Gathered {
    column: Column,
    has_numbers: bool,
    has_truths: bool,
}

/// Some consecutive records.
#[derive(Default)]
struct Piece {
    keys: Vec<String>,
    positions: HashMap<String, usize>,
    values: Vec<Gathered>,
    /// The bytes of each record that is a row, and of each that is none with the reason.
    rows: Vec<Range<usize>>,
    rejects: Vec<(Range<usize>, String)>,
}

impl Gathered {
    fn new() -> Gathered {
        Gathered { column: Column::new(Type::Text), has_numbers: false, has_truths: false }
    }

    fn append(&mut self, after_rows: usize, later: &Gathered) {
        columns::pad(&mut self.column, after_rows);
        columns::append(&mut self.column, &later.column);
        self.has_numbers |= later.has_numbers;
        self.has_truths |= later.has_truths;
    }

    /// JSON has one spelling for numbers, and strings alone are text or dates whatever they look like.
    fn fits(&self, slot: &Slot, options: &Options) -> Fits {
        let fits = Rules::new(options).survey(&self.column, slot.wanted);
        match (self.has_numbers, self.has_truths || slot.wanted.is_some()) {
            (true, _) => fits - Fits::COMMA,
            (false, true) => fits,
            (false, false) => fits - Fits::NUMBER - Fits::BOOLEAN,
        }
    }
}

impl Piece {
    /// The place of a key, which in most files is the `likely` one.
    fn position(&mut self, key: &str, likely: usize) -> Result<usize, String> {
        if self.keys.get(likely).is_some_and(|known| known == key) {
            return Ok(likely);
        }
        if !self.positions.contains_key(key) {
            if self.keys.len() == MOST_COLUMNS {
                return Err(too_many_columns());
            }
            self.positions.insert(key.into(), self.keys.len());
            self.keys.push(key.into());
            self.values.push(Gathered::new());
        }
        Ok(self.positions[key])
    }

    fn parse(text: &str, strict: &str, spans: &[Range<usize>], options: &Options) -> Result<Piece, String> {
        let mut piece = Piece::default();
        for span in spans {
            let member = |(key, value)| Member::new(key, &text[records::span(strict, value)], options);
            match records::members(&strict[span.clone()]).and_then(|members| members.into_iter().map(member).collect())
            {
                Ok(members) => piece.add(span.clone(), members)?,
                Err(reason) => piece.rejects.push((span.clone(), reason)),
            }
        }
        Ok(piece)
    }

    fn add(&mut self, span: Range<usize>, members: Vec<Member>) -> Result<(), String> {
        let places = members.iter().enumerate().map(|(at, member)| self.position(&member.key, at));
        let places = places.collect::<Result<Vec<_>, _>>()?;
        if !places.is_sorted_by(|a, b| a < b)
            && let Some(at) = (0..places.len()).find(|at| places[..*at].contains(&places[*at]))
        {
            self.rejects.push((span, format!("the object has the key {} twice", quoted(&members[at].key))));
            return Ok(());
        }
        for (place, Member { value, opening, .. }) in places.into_iter().zip(members) {
            let gathered = &mut self.values[place];
            columns::pad(&mut gathered.column, self.rows.len());
            gathered.column.push(value.as_deref().map_or(Value::Null, Value::Text));
            gathered.has_numbers |= matches!(opening, b'-' | b'N' | b'I') || opening.is_ascii_digit();
            gathered.has_truths |= matches!(opening, b't' | b'f');
        }
        self.rows.push(span);
        Ok(())
    }

    fn join(mut self, mut later: Piece) -> Result<Piece, String> {
        for (at, (key, values)) in later.keys.iter().zip(&later.values).enumerate() {
            let place = self.position(key, at)?;
            self.values[place].append(self.rows.len(), values);
        }
        self.rows.append(&mut later.rows);
        self.rejects.append(&mut later.rejects);
        Ok(self)
    }
}

struct Member<'t> {
    key: Cow<'t, str>,
    /// A string's content, and anything else as it is written.
    value: Option<Cow<'t, str>>,
    opening: u8,
}

impl<'t> Member<'t> {
    fn new(key: Cow<'t, str>, written: &'t str, options: &Options) -> Result<Member<'t>, String> {
        let opening = written.bytes().next().unwrap_or(b'n');
        let mut value = if opening == b'"' { records::string(written)? } else { written.into() };
        if options.trim == Some(true) {
            value = value.trim().to_owned().into();
        }
        let is_null = opening == b'n' || options.nulls.iter().any(|null| *null == value);
        Ok(Member { key, value: (!is_null).then_some(value), opening })
    }
}

fn parse(text: &str, options: &Options) -> Result<Piece, String> {
    let (mut whole, strict) = (Piece::default(), &*records::strict(text));
    for round in records::find(strict)?.chunks(64 * PIECE_ROWS) {
        let pieces: Vec<_> =
            round.par_chunks(PIECE_ROWS).map(|spans| Piece::parse(text, strict, spans, options)).collect();
        whole = pieces.into_iter().try_fold(whole, |whole, piece| whole.join(piece?))?;
    }
    Ok(whole)
}

pub(crate) fn read(request: &Request) -> Result<Loaded, Error> {
    let (options, mut schema, mut origins) = (request.options, Schema::new(request), Origins::new(request.options));
    let (mut all, mut rejects, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for (done, input) in (1..).zip(request.paths) {
        let text = Text::open(input, options)?;
        notes.extend(text.notes.iter().map(|note| format!("{}: {note}", input.display())));
        let piece = parse(text.as_str(), options).map_err(|problem| Error::at(input.display(), problem))?;
        rejects.extend(rejects::locate(input, &text, piece.rejects, options)?);
        let slots = if piece.keys.is_empty() { Vec::new() } else { schema.admit(input, piece.keys)? };
        all.resize_with(schema.slots.len(), Gathered::new);
        slots.into_iter().zip(piece.values).for_each(|(slot, values)| all[slot].append(origins.rows(), &values));
        let (input, rows, settings) = (input.clone(), piece.rows.len(), vec![text.setting()]);
        origins.files.push(Origin { input, rows, places: Places::Listed(piece.rows), settings });
        (request.progress)(done, request.paths.len() as u64);
    }
    let slots = schema.finish(&mut notes)?;
    if slots.is_empty() {
        return Err(Error::at(origins.name(), "the file is empty, or its objects have no keys"));
    }
    let survey = |(mut gathered, slot): (Gathered, &Slot)| {
        columns::pad(&mut gathered.column, origins.rows());
        let fits = gathered.fits(slot, options);
        (gathered.column, fits)
    };
    let columns = all.into_par_iter().zip(&slots).map(survey).collect();
    Survey { columns, slots, delimiter: Some(b','), origins, rejects, notes }.settle()
}
