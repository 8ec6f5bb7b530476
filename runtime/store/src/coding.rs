//! Turns a column of values into codes: an offset from a base where the values are close, else a rank.

use std::cmp::Ordering;

use bitvec::vec::BitVec;
use rayon::prelude::*;
use rqc_runtime::storage::{Array, NULL_FLOAT};
use rqc_values::{Column, Key, Texts, Type, Value, Values};

use crate::Entries;

#[derive(Clone)]
pub enum Codes {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

/// What codes stand for, in memory.
#[derive(Clone)]
pub enum Meaning {
    Range {
        base: i64,
        codes: usize,
    },
    /// Sorted, with no repeats and no NULLs.
    Dictionary(Column),
    Float,
}

pub struct Coded {
    pub ty: Type,
    pub meaning: Meaning,
    pub codes: Codes,
}

/// Whether an array with one slot per code is affordable for a table of `rows` rows.
pub fn is_dense(codes: usize, rows: usize) -> bool {
    codes <= rows.saturating_mul(8).clamp(1 << 16, u32::MAX as usize - 1)
}

impl Codes {
    pub fn len(&self) -> usize {
        match self {
            Codes::Narrow(codes) => codes.len(),
            Codes::Wide(codes) => codes.len(),
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> usize {
        match self {
            Codes::Narrow(codes) => codes[row] as usize,
            Codes::Wide(codes) => codes[row] as usize,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|row| self.get(row))
    }

    pub fn gather<R: Copy + Into<u32> + Sync>(&self, rows: &[R]) -> Codes {
        let rows = rows.par_iter().map(|row| (*row).into() as usize);
        match self {
            Codes::Narrow(codes) => Codes::Narrow(rows.map(|row| codes[row]).collect()),
            Codes::Wide(codes) => Codes::Wide(rows.map(|row| codes[row]).collect()),
        }
    }

    /// Whether each code is its row's position, so that nothing need be stored.
    pub fn are_positions(&self) -> bool {
        matches!(self, Codes::Narrow(codes) if codes.iter().copied().eq(0..codes.len() as u32))
    }
}

impl Meaning {
    /// The number of codes of values, which is NULL's code.
    pub fn codes(&self) -> usize {
        match self {
            Meaning::Range { codes, .. } => *codes,
            Meaning::Dictionary(values) => values.len(),
            Meaning::Float => NULL_FLOAT as usize,
        }
    }

    pub fn value(&self, code: usize) -> Value<'_> {
        match self {
            _ if code == self.codes() => Value::Null,
            Meaning::Range { base, .. } => Value::from(base + code as i64),
            Meaning::Dictionary(values) => values.get(code),
            Meaning::Float => Value::Float(f64::from_bits(code as u64)),
        }
    }

    pub fn values(&self, ty: Type, codes: &Codes) -> Column {
        let mut values = Column::new(ty);
        codes.iter().for_each(|code| values.push(self.value(code)));
        values
    }

    /// For each code of a dense column, the code of the same value in `other`.
    pub fn translate(&self, other: &Meaning) -> Vec<Option<u32>> {
        let mut at = 0;
        let translate = |code| {
            while at < other.codes() {
                match other.value(at).order(self.value(code)) {
                    Ordering::Less => at += 1,
                    Ordering::Equal => return Some(at as u32),
                    Ordering::Greater => break,
                }
            }
            None
        };
        (0..self.codes()).map(translate).collect()
    }
}

impl Coded {
    /// `dense` asks for codes that can index an array, whatever the type.
    pub fn new(column: Column, dense: bool) -> Coded {
        let Column { ty, values, nulls } = column;
        let (meaning, codes) = match values {
            Values::Int(values) => whole(ty, values, &nulls, dense),
            Values::Wide(values) if ty != Type::Interval && values.iter().all(|v| i64::try_from(*v).is_ok()) => {
                whole(ty, values.into_iter().map(|value| value as i64).collect(), &nulls, dense)
            }
            Values::Wide(values) => ranked(ty, &values, &nulls, Values::Wide),
            Values::Float(values) if dense => ranked(ty, &values, &nulls, Values::Float),
            Values::Float(values) => {
                let bits = |value: f64| if value.is_nan() { f64::NAN.to_bits() } else { value.to_bits() };
                let mut codes: Vec<u64> = values.into_iter().map(bits).collect();
                nulls.iter_ones().for_each(|row| codes[row] = NULL_FLOAT);
                (Meaning::Float, Codes::Wide(codes))
            }
            Values::Text(values) => texts(ty, &values, &nulls),
        };
        Coded { ty, meaning, codes }
    }

    /// This column followed by `more`. Text that is here already is not hashed or sorted row by row again.
    pub fn append(self, more: Column, dense: bool) -> Coded {
        let kept = self.codes.len();
        let mut all = match &self.meaning {
            Meaning::Dictionary(entries) if matches!(self.ty, Type::Text | Type::List(_)) => entries.clone(),
            _ => {
                let mut all = self.meaning.values(self.ty, &self.codes);
                (0..more.len()).for_each(|row| all.push(more.get(row)));
                return Coded::new(all, dense);
            }
        };
        all.push(Value::Null);
        let known = all.len();
        (0..more.len()).for_each(|row| all.push(more.get(row)));
        let merged = Coded::new(all, dense);
        let mut codes = Vec::with_capacity(kept + more.len());
        codes.extend(self.codes.iter().chain(known..merged.codes.len()).map(|entry| merged.codes.get(entry) as u32));
        Coded { codes: Codes::Narrow(codes), ..merged }
    }

    pub fn describe(&self, row: usize) -> String {
        match self.meaning.value(self.codes.get(row)) {
            Value::Null => "NULL".into(),
            Value::Text(text) => format!("'{}'", text.escape_debug()),
            value => rqc_values::format::text(value, self.ty).into(),
        }
    }
}

fn is_null(nulls: &BitVec, row: usize) -> bool {
    row < nulls.len() && nulls[row]
}

fn whole(ty: Type, values: Vec<i64>, nulls: &BitVec, dense: bool) -> (Meaning, Codes) {
    let present = || values.iter().enumerate().filter(|(row, _)| !is_null(nulls, *row)).map(|(_, value)| *value);
    let (least, greatest) = (present().min().unwrap_or(0), present().max().unwrap_or(0));
    let span = i128::from(greatest) - i128::from(least) + 1;
    // An integer may be a join key though nobody said so; amounts and times seldom are.
    if span > i64::MAX.into() || ((dense || ty.is_integer()) && !is_dense(span as usize, values.len())) {
        return ranked(Type::BigInt, &values, nulls, Values::Int);
    }
    // Ids that start near zero are their own codes, so that columns agree without being told. A column that may
    // number its rows keeps its own base, since it then needs no storage.
    let near_zero = (0..=span / 16).contains(&least.into()) && span != values.len() as i128;
    let base = if near_zero && span < i32::MAX.into() { 0 } else { least };
    let null = (greatest - base) as usize + 1;
    let code = |(row, value): (usize, &i64)| if is_null(nulls, row) { null } else { (value - base) as usize };
    let codes = values.iter().enumerate().map(code);
    let codes = if null < u32::MAX as usize {
        Codes::Narrow(codes.map(|code| code as u32).collect())
    } else {
        Codes::Wide(codes.map(|code| code as u64).collect())
    };
    (Meaning::Range { base, codes: null }, codes)
}

fn ranked<T: Key + Send + Sync>(
    ty: Type,
    values: &[T],
    nulls: &BitVec,
    wrap: fn(Vec<T>) -> Values,
) -> (Meaning, Codes) {
    let mut rows: Vec<(T, u32)> =
        values.iter().zip(0..).filter(|(_, row)| !is_null(nulls, *row as usize)).map(|(v, row)| (*v, row)).collect();
    rows.par_sort_unstable_by(|a, b| a.0.order(b.0).then(a.1.cmp(&b.1)));
    let (mut entries, mut codes) = (Vec::<T>::new(), vec![0; values.len()]);
    for (value, row) in rows {
        if entries.last().is_none_or(|last| !last.same(value)) {
            entries.push(value);
        }
        codes[row as usize] = entries.len() as u32 - 1;
    }
    nulls.iter_ones().for_each(|row| codes[row] = entries.len() as u32);
    (Meaning::Dictionary(Column { ty, values: wrap(entries), nulls: BitVec::new() }), Codes::Narrow(codes))
}

fn texts(ty: Type, values: &Texts, nulls: &BitVec) -> (Meaning, Codes) {
    let (entries, codes) = crate::ranking::rank(values, &|row| is_null(nulls, row));
    (Meaning::Dictionary(Column { ty, values: Values::Text(entries), nulls: BitVec::new() }), Codes::Narrow(codes))
}

/// The file of a dictionary.
pub fn dictionary_file(entries: &Column) -> (Entries, Vec<u8>) {
    let file = |first: &[u8], second: &[u8]| Array::assemble(entries.len(), 0, [first, second, &[], &[], &[]]);
    match &entries.values {
        Values::Int(values) => (Entries::Int, file(bytemuck::cast_slice(values), &[])),
        Values::Wide(values) => (Entries::Wide, file(bytemuck::cast_slice(values), &[])),
        Values::Float(values) => (Entries::Float, file(bytemuck::cast_slice(values), &[])),
        Values::Text(values) => {
            let (mut bytes, mut starts) = (Vec::new(), vec![0u64]);
            for row in 0..values.len() {
                bytes.extend_from_slice(values.get(row).as_bytes());
                starts.push(bytes.len() as u64);
            }
            (Entries::Text, file(&bytes, bytemuck::cast_slice(&starts)))
        }
    }
}
