//! What the planner knows about a column.

use bitvec::bitvec;
use rqc_values::{Key, Type, Value};

use crate::Statistics;
use crate::coding::{Coded, Meaning, is_dense};

/// `dense` says that the codes were made dense, as a key's are, even if this table has few rows.
pub fn observe(column: &Coded, dense: bool) -> Statistics {
    let (rows, null) = (column.codes.len(), column.meaning.codes());
    let present = || column.codes.iter().filter(|code| *code != null);
    let mut statistics = Statistics {
        nulls: rows - present().count(),
        // Equal intervals, such as a month and thirty days, may have different codes.
        dense: column.ty != Type::Interval && (dense || is_dense(null, rows)),
        ascending: column.codes.iter().is_sorted(),
        ..Statistics::default()
    };
    let values = (rows - statistics.nulls).max(1) as f64;
    if statistics.dense {
        let mut counts = vec![0u32; null];
        present().for_each(|code| counts[code] += 1);
        statistics.distinct = counts.iter().filter(|count| **count > 0).count();
        statistics.most_repeats = counts.iter().max().map_or(0, |most| *most as usize);
        statistics.mean_repeats = counts.iter().map(|count| f64::from(*count).powi(2)).sum::<f64>() / values;
    } else {
        statistics.distinct = linear_count(present(), rows);
        statistics.most_repeats = rows;
        statistics.mean_repeats = values / statistics.distinct.max(1) as f64;
    }
    if column.ty == Type::Double {
        let mut range = Some((f64::INFINITY, f64::NEG_INFINITY));
        for code in present() {
            range = match (range, column.meaning.value(code)) {
                (Some((least, most)), Value::Float(x)) if x.is_finite() => Some((x.min(least), x.max(most))),
                _ => None,
            };
        }
        statistics.float_bounds = range.map(|(least, most)| if least <= most { (least, most) } else { (0.0, 0.0) });
    } else if column.ty.limits().is_some() {
        let whole = |code: Option<usize>| match (code.map(|code| column.meaning.value(code)), &column.meaning) {
            (Some(Value::Int(value)), _) => value,
            (_, Meaning::Range { base, .. }) => (*base).into(),
            _ => 0,
        };
        statistics.bounds = Some((whole(present().min()), whole(present().max())));
    }
    statistics
}

/// Estimates the distinct codes from how much of a bitmap their hashes leave empty.
fn linear_count(codes: impl Iterator<Item = usize>, rows: usize) -> usize {
    let mut seen = bitvec![0; rows.max(1024).next_power_of_two()];
    let mask = seen.len() - 1;
    codes.for_each(|code| seen.set((code as u64).mix(0) as usize & mask, true));
    let empty = seen.count_zeros().max(1) as f64 / seen.len() as f64;
    ((-(seen.len() as f64) * empty.ln()).round() as usize).min(rows)
}
