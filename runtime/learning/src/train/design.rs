//! The matrix of the features, and the way back from weights on it to weights on the features as given.

use std::ops::Range;
use std::sync::Arc;

use rqc_runtime::storage::TupleMap;
use rqc_store::{Feature, Output};
use rqc_values::{Column, Type};

use super::rows::{self, Coding, Ranking, Rows, UNRANKED};
use crate::matrix::{Group, Matrix, Member};

pub struct Design {
    /// Its values lie between -1 and 1. The last column is the intercept's.
    pub matrix: Matrix,
    pub features: Vec<Feature>,
    /// The matrix's columns of each feature.
    pub places: Vec<Range<usize>>,
    /// Of each column of the matrix.
    pub scalings: Vec<Scaling>,
}

/// A value x stands in the matrix as `(x - shift) * scale`.
#[derive(Clone, Copy)]
pub struct Scaling {
    pub shift: f64,
    pub scale: f64,
}

impl Scaling {
    const NONE: Scaling = Scaling { shift: 0.0, scale: 1.0 };

    /// The shift is a median, which no outlier drags away from the other rows, and which makes a constant exactly 0.
    /// The scale is a power of two, so integers stay exact.
    pub fn new(numbers: &[f64], coding: Option<&Coding>, name: &str) -> Result<Scaling, String> {
        let entries = || numbers.iter().enumerate().map(|(entry, number)| (*number, rows::rows_of(coding, entry)));
        let every = if coding.is_some() { 1 } else { (numbers.len() / 4096) | 1 };
        let mut sample: Vec<(f64, usize)> = entries().step_by(every).collect();
        sample.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        let (half, mut seen) = (sample.iter().map(|(_, rows)| rows).sum::<usize>() / 2, 0);
        let median = sample.iter().find(|(_, rows)| {
            seen += rows;
            seen > half
        });
        let shift = median.map_or(0.0, |(number, _)| *number);
        let spread = entries().filter(|(_, rows)| *rows > 0).fold(0.0, |most, (x, _)| (x - shift).abs().max(most));
        if spread > 1e300 {
            return Err(format!("the values of `{name}` lie too far apart to train on; rescale them"));
        }
        let scale = if spread > 0.0 { 0.5_f64.powi(spread.log2().ceil().max(-1000.0) as i32) } else { 1.0 };
        Ok(Scaling { shift, scale })
    }
}

/// A feature, and its scaling if it is a number.
struct Source {
    number: usize,
    feature: Feature,
    scaling: Scaling,
}

impl Design {
    /// `model` names what takes no more than `most` columns.
    pub fn new(rows: Rows, l2_reg: f64, most: usize, model: &str) -> Result<Design, String> {
        let (mut sources, mut parts) = (Vec::new(), Vec::new());
        for part in rows.parts {
            let mut members = Vec::new();
            for (number, column) in part.columns.into_iter().filter(|(number, _)| Some(*number) != rows.label) {
                let (member, feature, mut scaling) = member(column, part.coding.as_ref(), &rows.names[number])?;
                // The penalty grows with the square of the scale, and must stay finite.
                scaling.scale = scaling.scale.min(1e100 / l2_reg.sqrt().min(1e100));
                members.push(member);
                sources.push(Source { number, feature, scaling });
            }
            parts.push((part.coding, members));
        }
        check_width(&sources, most, model)?;
        let mut groups: Vec<Group> = parts.into_iter().filter_map(|(coding, members)| group(coding, members)).collect();
        groups.push(Group::constant(rows.count, 1.0));

        let (mut scalings, mut placed) = (Vec::new(), Vec::new());
        for Source { number, feature, scaling } in sources {
            let place = scalings.len()..scalings.len() + feature.width();
            scalings.resize(place.end, scaling);
            placed.push((number, (feature, place)));
        }
        scalings.push(Scaling::NONE);
        placed.sort_by_key(|(number, _)| *number);
        let (features, places) = placed.into_iter().map(|(_, placed)| placed).unzip();
        let (shifts, scales): (Vec<f64>, Vec<f64>) =
            scalings.iter().map(|scaling| (scaling.shift, scaling.scale)).unzip();
        Ok(Design { matrix: Matrix::new(rows.count, groups).standardize(&shifts, &scales), features, places, scalings })
    }

    /// The intercept's column, which is also the number of the others.
    pub fn intercept(&self) -> usize {
        self.scalings.len() - 1
    }

    /// The matrix's column of each weight of a model.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.places.iter().cloned().flatten()
    }

    /// The function of the features as given that equals `unit` times these weights' score, plus `origin`.
    pub fn output(&self, weights: &[f64], unit: f64, origin: f64) -> Output {
        // Adding 0 turns -0 into 0.
        let given = |column: usize| weights[column] * self.scalings[column].scale * unit + 0.0;
        let shifted: f64 = self.columns().map(|column| given(column) * self.scalings[column].shift).sum();
        let intercept = weights[self.intercept()] * unit + origin - shifted;
        Output { weights: self.columns().map(given).collect(), intercept }
    }

    /// The features with a chosen column, as a list in words.
    pub fn names(&self, is_chosen: impl Fn(usize) -> bool) -> String {
        const SHOWN: usize = 8;
        let chosen = self.features.iter().zip(&self.places).filter(|(_, place)| (*place).clone().any(&is_chosen));
        let mut names: Vec<String> = chosen.map(|(feature, _)| format!("`{}`", feature.name)).collect();
        if names.len() > SHOWN + 1 {
            let more = names.drain(SHOWN..).count();
            names.push(format!("{more} more"));
        }
        match names.split_last() {
            Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
            _ => names.concat(),
        }
    }
}

fn member(column: Column, coding: Option<&Coding>, name: &str) -> Result<(Member, Feature, Scaling), String> {
    if column.ty == Type::Text {
        let ranking = Ranking::new(&column, coding);
        let feature = Feature { name: name.into(), categories: Some(ranking.texts(&column)) };
        return Ok((Member::Category { columns: feature.width(), of_tuple: ranking.ranks }, feature, Scaling::NONE));
    }
    let numbers = rows::numbers(column, coding, name)?;
    let scaling = Scaling::new(&numbers, coding, name)?;
    Ok((Member::Number(numbers), Feature { name: name.into(), categories: None }, scaling))
}

/// `None` for a part that holds only the label.
fn group(coding: Option<Coding>, mut members: Vec<Member>) -> Option<Group> {
    if let Some(Coding { map, counts }) = coding {
        return (!members.is_empty()).then_some(Group::Coded { map, tuples: counts.len(), members });
    }
    Some(match members.pop()? {
        Member::Number(numbers) => Group::Uncompressed(Arc::new(numbers)),
        Member::Category { columns, of_tuple: of_row } => {
            // The limit on columns leaves room for a tuple per category and one for NULL.
            let tuples: Vec<u16> = of_row.iter().map(|rank| (*rank).min(columns as u32) as u16).collect();
            let of_tuple = (0..columns as u32).chain([UNRANKED]).collect();
            let map = Arc::new(TupleMap::ddc(&tuples, columns + 1));
            Group::Coded { map, tuples: columns + 1, members: vec![Member::Category { columns, of_tuple }] }
        }
    })
}

fn check_width(sources: &[Source], most: usize, model: &str) -> Result<(), String> {
    let width: usize = sources.iter().map(|source| source.feature.width()).sum();
    if width <= most {
        return Ok(());
    }
    let texts = sources.iter().map(|source| &source.feature).filter(|feature| feature.categories.is_some());
    let widest = texts.max_by_key(|feature| feature.width()).map_or(String::new(), |feature| {
        format!("; the text feature `{}` has {} values, and each has a weight", feature.name, feature.width())
    });
    Err(format!("the features need {width} weights, but {model} takes at most {most}{widest}"))
}
