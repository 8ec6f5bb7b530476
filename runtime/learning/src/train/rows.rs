//! The rows that are trained on: those with a label and with every number.

use std::sync::Arc;

use rayon::prelude::*;
use rqc_runtime::storage::{SEGMENT, TupleMap};
use rqc_store::Compressed;
use rqc_values::cast::decimal_to_double;
use rqc_values::{Column, Key, Type, Value, Values};

use super::Data;

pub struct Rows {
    pub count: usize,
    pub names: Vec<String>,
    pub label: Option<usize>,
    pub parts: Vec<Part>,
}

/// Columns with a value per entry. An entry is a tuple if there is a coding, and else a row.
pub struct Part {
    pub coding: Option<Coding>,
    pub columns: Vec<(usize, Column)>,
}

pub struct Coding {
    pub map: Arc<TupleMap>,
    /// The rows of each tuple.
    pub counts: Vec<usize>,
}

/// The distinct values of a column.
pub struct Ranking {
    /// An entry with each value, in rising order of the values.
    pub examples: Vec<usize>,
    /// The rank of each entry's value, and `UNRANKED` if that is NULL or the entry has no row.
    pub ranks: Vec<u32>,
}

pub const UNRANKED: u32 = crate::matrix::NO_CATEGORY;

pub fn is_number(ty: Type) -> bool {
    ty.is_numeric() || matches!(ty, Type::Boolean | Type::Null)
}

impl Rows {
    /// Checks the types of the features, and leaves out the rows with a NULL label or a NULL number.
    pub fn complete(data: Data) -> Result<Rows, String> {
        let Data { rows, names, label, mut parts } = data;
        let features = parts.iter().flat_map(columns).filter(|(number, _)| Some(*number) != label);
        let unfit = features.filter(|(_, column)| !is_number(column.ty) && column.ty != Type::Text);
        if let Some((number, Column { ty, .. })) = unfit.min_by_key(|(number, _)| *number) {
            return Err(format!(
                "the feature `{}` is {ty}, but a feature is a number, a BOOLEAN or TEXT; \
                 cast it to TEXT for a weight per value, or compute a number from it",
                names[number]
            ));
        }
        let mut count = rows;
        if let Some(kept) = complete_rows(&parts, rows, label)? {
            count = kept.len();
            if count > 0 {
                parts = parts.into_par_iter().map(|part| part.select(rows, &kept)).collect();
            }
        }
        match (rows, count) {
            (0, _) => Err("there are no rows to train on".into()),
            (_, 0) => {
                Err(format!("there are no rows to train on: each of the {rows} has a NULL label or a NULL number"))
            }
            _ => Ok(Rows { count, names, label, parts: parts.into_par_iter().map(|p| Part::new(p, count)).collect() }),
        }
    }
}

fn columns(part: &Compressed) -> Vec<(usize, &Column)> {
    match part {
        Compressed::Group { columns, values, .. } => columns.iter().copied().zip(values).collect(),
        Compressed::Plain { column, values } => vec![(*column, values)],
    }
}

/// `None` if every row is complete.
fn complete_rows(parts: &[Compressed], rows: usize, label: Option<usize>) -> Result<Option<Vec<u32>>, String> {
    let mut lacking: Vec<bool> = Vec::new();
    for part in parts {
        let mut needed = columns(part);
        needed.retain(|(number, column)| (Some(*number) == label || column.ty != Type::Text) && column.nulls.any());
        let Some((_, first)) = needed.first() else { continue };
        let mut of_entry = vec![false; first.len()];
        needed.iter().flat_map(|(_, column)| column.nulls.iter_ones()).for_each(|entry| of_entry[entry] = true);
        lacking.resize(rows, false);
        match part {
            Compressed::Group { map, .. } => {
                let tuples = map.decode_all(rows);
                lacking.iter_mut().zip(tuples).for_each(|(lacks, tuple)| *lacks |= of_entry[usize::from(tuple)]);
            }
            Compressed::Plain { .. } => lacking.iter_mut().zip(of_entry).for_each(|(lacks, is_null)| *lacks |= is_null),
        }
    }
    if !lacking.contains(&true) {
        return Ok(None);
    }
    let rows = u32::try_from(rows).map_err(|_| format!("{rows} rows are too many to train on"))?;
    Ok(Some((0..rows).filter(|row| !lacking[*row as usize]).collect()))
}

impl Part {
    fn new(part: Compressed, rows: usize) -> Part {
        match part {
            Compressed::Plain { column, values } => Part { coding: None, columns: vec![(column, values)] },
            Compressed::Group { columns, values, map } => {
                let mut counts = vec![0; values.first().map_or(SEGMENT, Column::len)];
                let mut tuples = vec![0; SEGMENT.min(rows)];
                for segment in 0..rows.div_ceil(SEGMENT) {
                    let tuples = &mut tuples[..SEGMENT.min(rows - segment * SEGMENT)];
                    map.decode(segment, tuples);
                    tuples.iter().for_each(|tuple| counts[usize::from(*tuple)] += 1);
                }
                let coding = Some(Coding { map: Arc::new(map), counts });
                Part { coding, columns: columns.into_iter().zip(values).collect() }
            }
        }
    }
}

pub fn rows_of(coding: Option<&Coding>, entry: usize) -> usize {
    coding.map_or(1, |coding| coding.counts[entry])
}

/// The value of each entry of a column of numbers. One with no row is 0.
pub fn numbers(column: Column, coding: Option<&Coding>, name: &str) -> Result<Vec<f64>, String> {
    let scale = column.ty.scale();
    let mut numbers: Vec<f64> = match column.values {
        Values::Int(values) => values.into_iter().map(|value| decimal_to_double(value.into(), scale)).collect(),
        Values::Wide(values) => values.into_iter().map(|value| decimal_to_double(value, scale)).collect(),
        Values::Float(values) => values,
        Values::Text(_) => return Err(format!("`{name}` is {}, not a number", column.ty)),
    };
    for (entry, number) in numbers.iter_mut().enumerate() {
        if rows_of(coding, entry) == 0 {
            *number = 0.0;
        } else if !number.is_finite() {
            let what = if number.is_nan() { "NaN" } else { "an infinity" };
            return Err(format!("the column `{name}` holds {what}; leave such rows out with WHERE isfinite({name})"));
        }
    }
    Ok(numbers)
}

impl Ranking {
    pub fn new(column: &Column, coding: Option<&Coding>) -> Ranking {
        let occurs = |entry: &usize| rows_of(coding, *entry) > 0 && !column.is_null(*entry);
        let mut entries: Vec<usize> = (0..column.len()).filter(occurs).collect();
        let order = |left: &usize, right: &usize| typed(column, *left).order(typed(column, *right));
        entries.par_sort_by(order);
        let mut ranking = Ranking { examples: Vec::new(), ranks: vec![UNRANKED; column.len()] };
        for same in entries.chunk_by(|left, right| order(left, right).is_eq()) {
            same.iter().for_each(|entry| ranking.ranks[*entry] = ranking.examples.len() as u32);
            ranking.examples.push(same[0]);
        }
        ranking
    }

    /// The values as `CAST` writes them.
    pub fn texts(&self, column: &Column) -> Vec<String> {
        let text = |entry: &usize| {
            let mut text = String::new();
            rqc_values::format::write(&mut text, column.get(*entry), column.ty);
            text
        };
        self.examples.iter().map(text).collect()
    }
}

/// A column holds a list as its text, which has another order.
fn typed(column: &Column, entry: usize) -> Value<'_> {
    match (column.get(entry), column.ty) {
        (held @ Value::Text(text), Type::List(_)) => rqc_values::parse::value(text, column.ty).unwrap_or(held),
        (held, _) => held,
    }
}
