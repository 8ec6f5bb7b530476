//! Which chart suits a result.

use super::canvas::COLOURS;
use super::columns::{Names, Numbers, Table, Unit};
use super::scale::{extent, spell};
use super::{Chart, Form, Panel, Series};
use crate::Error;

const MOST_SERIES: usize = COLOURS.len();
const MOST_PANELS: usize = 4;
const MOST_LABELS: usize = 50;
/// Columns share an axis if their largest values differ by no more than this factor.
const COMPARABLE: f64 = 4.0;
/// Below this, a float holds every integer.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;
const NO_ROWS: &str = "The result has no rows.";

pub fn chart(table: Table) -> Result<Chart, Error> {
    let Table { rows, mut numbers, times, names, description } = table;
    let Some(last) = numbers.last().map(|column| column.position) else {
        return Err(Error::new(format!(
            "cannot draw a chart: it needs a column of numbers, and the last result has only {description}"
        )));
    };
    let joined = Names::joined(&names);
    // Names that seldom recur label their rows. Those that often do are series.
    let is_named = |names: &Names| 4 * names.labels.len() >= 3 * rows || (times.is_empty() && numbers.len() == 1);
    let mut chart = if let Some(joined) = joined.clone().filter(is_named) {
        // A number before the names, with another after them, is a rank or a key.
        numbers.retain(|column| column.position > joined.position || last < joined.position);
        named_bars(&names, joined, &numbers)
    } else if let Some(time) = times.first() {
        points(time, &numbers, joined)
    } else if rows == 1 {
        row_bars(&numbers)
    } else if numbers.len() == 1 {
        let values = (1..=rows).map(|row| row as f64).collect();
        points(&Numbers { name: "row".into(), position: 0, unit: Unit::Whole, values }, &numbers, None)
    } else if let Some(keys) = ranked_keys(&numbers).filter(|_| names.is_empty()) {
        named_bars(&[], keys, &numbers[1..])
    } else {
        points(&numbers[0], &numbers[1..], joined)
    };
    if rows == 0 {
        chart.notes = vec![NO_ROWS.into()];
    }
    Ok(chart)
}

/// Trends over each other, from a table of (grouping, the trend's name, measure).
pub fn trends(table: Option<Table>, mut notes: Vec<String>) -> Result<Chart, Error> {
    let Some(Table { mut numbers, times, names, description, .. }) = table else {
        let (form, notes) = (Form::Bars { labels: Vec::new() }, vec![NO_ROWS.into()]);
        return Ok(Chart { title: "Trends".into(), notes, form, panels: Vec::new() });
    };
    let refusal = || {
        Error::new(format!(
            "cannot draw trends of {description}: the measure must be a number, and the grouping no list"
        ))
    };
    let measure = [numbers.pop().filter(|column| column.position == 2).ok_or_else(refusal)?];
    let mut chart = match (numbers.iter().chain(&times).next(), Names::joined(&names)) {
        (Some(grouping), labels) => placed(grouping, &measure, labels, true),
        (None, Some(joined)) if names.len() == 2 => named_bars(&names, joined, &measure),
        (None, _) => return Err(refusal()),
    };
    notes.append(&mut chart.notes);
    Ok(Chart { notes, ..chart })
}

fn count(count: usize) -> String {
    spell(count as f64, Unit::Whole)
}

fn counted(number: usize, one: &str, many: &str) -> String {
    format!("{} {}", count(number), if number == 1 { one } else { many })
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(String::as_str).collect::<Vec<_>>().join(", ")
}

/// The first column as names, if it holds distinct integers and the rows are ranked by another column.
fn ranked_keys(numbers: &[Numbers]) -> Option<Names> {
    let (Numbers { name, position, unit, values }, others) = numbers.split_first()?;
    let is_exact = *unit == Unit::Whole && values.iter().all(|key| key.abs() < EXACT_INTEGERS);
    let is_ranked = !is_ordered(values) && others.iter().any(|column| is_ordered(&column.values));
    (is_exact && is_ranked && is_distinct(values.clone())).then(|| Names {
        name: name.clone(),
        position: *position,
        labels: values.iter().map(f64::to_string).collect(),
        codes: (0..values.len()).collect(),
    })
}

fn is_ordered(values: &[f64]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

fn is_distinct(mut values: Vec<f64>) -> bool {
    values.sort_by(f64::total_cmp);
    values.windows(2).all(|pair| pair[0] != pair[1])
}

/// One row of numbers: a bar for each column.
fn row_bars(numbers: &[Numbers]) -> Chart {
    let shown = &numbers[..numbers.len().min(MOST_LABELS)];
    let unit = if shown.iter().all(|column| column.unit == Unit::Whole) { Unit::Whole } else { Unit::Real };
    let points = shown.iter().enumerate().map(|(index, column)| (index as f64, column.values[0])).collect();
    let note = (shown.len() < numbers.len()).then(|| format!("The first {MOST_LABELS} of {} columns.", numbers.len()));
    let series = vec![Series { name: String::new(), colour: 0, points }];
    Chart {
        title: listed(shown.iter().map(|column| &column.name)),
        notes: note.into_iter().collect(),
        form: Form::Bars { labels: shown.iter().map(|column| column.name.clone()).collect() },
        panels: vec![Panel { unit, title: String::new(), series }],
    }
}

/// A bar for each row. The last column of names gives the colours, if it has few and they recur under the others.
fn named_bars(names: &[Names], joined: Names, numbers: &[Numbers]) -> Chart {
    let rows = joined.codes.len();
    let grouped = names.split_last().and_then(|(inner, others)| Some((Names::joined(others)?, inner)));
    let grouped = grouped.filter(|(outer, inner)| {
        let (labels, colours) = (outer.labels.len(), inner.labels.len());
        joined.labels.len() == rows && labels < rows && colours <= MOST_SERIES && labels * colours <= 2 * rows
    });
    let (subject, total, labels, places, colours) = match &grouped {
        Some((outer, inner)) => {
            let labels = outer.labels.iter().take(MOST_LABELS).cloned().collect();
            (&outer.name, outer.labels.len(), labels, outer.codes.clone(), Some(*inner))
        }
        None => {
            let labels = joined.codes.iter().take(MOST_LABELS).map(|code| joined.labels[*code].clone()).collect();
            (&joined.name, rows, labels, (0..rows).collect(), None)
        }
    };
    let x: Vec<f64> = places.iter().map(|&place| if place < MOST_LABELS { place as f64 } else { f64::NAN }).collect();
    let mut chart = compose(Form::Bars { labels }, &format!("by {subject}"), &x, numbers, colours);
    if total > MOST_LABELS {
        let what = if grouped.is_some() { "groups" } else { "rows" };
        chart.notes.insert(0, format!("The first {MOST_LABELS} of {} {what}.", count(total)));
    }
    chart
}

fn points(x: &Numbers, numbers: &[Numbers], names: Option<Names>) -> Chart {
    let is_joined = is_sequence(x, names.as_ref());
    placed(x, numbers, names, is_joined)
}

fn placed(x: &Numbers, numbers: &[Numbers], names: Option<Names>, is_joined: bool) -> Chart {
    let too_many = names.as_ref().filter(|names| names.labels.len() > MOST_SERIES);
    let note = too_many.map(|Names { name, labels, .. }| match count(labels.len()) {
        total if is_joined => format!("The first {MOST_SERIES} of {total} values of {name}."),
        total => format!("The {total} values of {name} are too many to colour."),
    });
    let colours = names.as_ref().filter(|_| is_joined || too_many.is_none());
    let subject = format!("{} {}", if is_joined || x.unit.is_time() { "by" } else { "against" }, x.name);
    let form = Form::Points { x_name: x.name.clone(), x_unit: x.unit, is_joined };
    let mut chart = compose(form, &subject, &x.values, numbers, colours);
    chart.notes.extend(note);
    if let unplaced @ 1.. = x.values.iter().filter(|value| value.is_nan()).count() {
        chart.notes.push(format!("{} no {}.", counted(unplaced, "row has", "rows have"), x.name));
    }
    if is_joined {
        let series = chart.panels.iter_mut().flat_map(|panel| &mut panel.series);
        series.for_each(|series| series.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    }
    chart
}

/// Whether lines make sense: no series has an x twice, and x is a time, is sorted, or counts with few gaps.
fn is_sequence(x: &Numbers, names: Option<&Names>) -> bool {
    let mut series = vec![Vec::new(); names.map_or(1, |names| names.labels.len())];
    for (row, value) in x.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        series[names.map_or(0, |names| names.codes[row])].push(*value);
    }
    let is_sorted = series.iter().all(|points| is_ordered(points));
    let (least, most) = extent(x.values.iter().copied());
    let longest = series.iter().map(Vec::len).max().unwrap_or(0);
    let is_dense = x.unit == Unit::Whole && most - least < 2.0 * longest as f64;
    // A few rows are often in order by chance.
    (x.unit.is_time() || is_dense || (is_sorted && longest > 2)) && series.into_iter().all(is_distinct)
}

/// With `colours`, each column has a panel, and each name a series in it. Without, each column is a series.
fn compose(form: Form, subject: &str, x: &[f64], numbers: &[Numbers], colours: Option<&Names>) -> Chart {
    let (mut panels, mut magnitudes) = (Vec::<Panel>::new(), Vec::<f64>::new());
    let (mut shown, mut omitted, mut missing) = (Vec::new(), Vec::new(), 0);
    for column in numbers {
        let magnitude = column.magnitude();
        let is_like = |other: &f64| colours.is_none() && magnitude.max(*other) / COMPARABLE <= magnitude.min(*other);
        let place = magnitudes.iter().position(is_like).unwrap_or(panels.len());
        if place == MOST_PANELS || shown.len() == MOST_SERIES {
            omitted.push(&column.name);
            continue;
        }
        let empty = |(colour, name): (usize, &String)| Series { name: name.clone(), colour, points: Vec::new() };
        let mut series: Vec<Series> = match colours {
            Some(names) => names.labels.iter().take(MOST_SERIES).enumerate().map(empty).collect(),
            None => vec![empty((shown.len(), &column.name))],
        };
        for (row, (&x, &y)) in x.iter().zip(&column.values).enumerate().filter(|(_, (x, _))| !x.is_nan()) {
            if let Some(series) = series.get_mut(colours.map_or(0, |names| names.codes[row])) {
                series.points.push((x, y));
                missing += usize::from(y.is_nan());
            }
        }
        shown.push(&column.name);
        if let Some(panel) = panels.get_mut(place) {
            panel.title = format!("{}, {}", panel.title, column.name);
            panel.unit = if panel.unit == column.unit { column.unit } else { Unit::Real };
            panel.series.append(&mut series);
        } else {
            panels.push(Panel { unit: column.unit, title: column.name.clone(), series });
            magnitudes.push(magnitude);
        }
    }
    let notes = [
        (!omitted.is_empty()).then(|| format!("Not drawn: {}.", listed(omitted.into_iter()))),
        (missing > 0).then(|| format!("{} NULL or not finite.", counted(missing, "value is", "values are"))),
    ];
    let colours = colours.map_or_else(String::new, |names| format!(", for each {}", names.name));
    let title = format!("{} {subject}{colours}", listed(shown.into_iter()));
    Chart { title, notes: notes.into_iter().flatten().collect(), form, panels }
}
